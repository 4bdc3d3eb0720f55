//! Errors and warnings of the data, each with its remedies as buttons.

use egui::Ui;
use oncofront_core::scenario::{Scenario, ScenarioError, parse_value};

use super::without_flag_advice;
use crate::gui::action::Actions;
use crate::gui::remedy::rerun;
use crate::gui::shown::Shown;
use crate::study::fit::{DataRemedy, Doubt, FitPlan, RemedyChange};

pub(super) fn error<'a>(doubt: &'a Doubt, ui: &mut Ui) -> Option<&'a DataRemedy> {
    ui.colored_label(ui.visuals().error_fg_color, without_flag_advice(doubt));
    buttons(doubt, ui)
}

pub(super) fn warning<'a>(doubt: &'a Doubt, ui: &mut Ui) -> Option<&'a DataRemedy> {
    ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}.", without_flag_advice(doubt)));
    buttons(doubt, ui)
}

/// Returns the remedy that was clicked.
fn buttons<'a>(doubt: &'a Doubt, ui: &mut Ui) -> Option<&'a DataRemedy> {
    let clicked =
        |ui: &mut Ui| doubt.remedies.iter().filter(|it| ui.button(&it.label).clicked()).last();
    if doubt.remedies.is_empty() { None } else { ui.horizontal_wrapped(clicked).inner }
}

/// Changes the plan, and starts a branch if the remedy changes the scenario.
pub(super) fn apply(remedy: &DataRemedy, plan: &mut FitPlan, shown: &Shown, actions: &mut Actions) {
    remedy.changes.iter().for_each(|change| change.apply_to(plan));
    let branch = shown.frame.branch();
    let scenario = remedy.changes.iter().try_fold(Scenario::clone(&branch.scenario), changed);
    if scenario.as_ref() != Ok(&*branch.scenario) {
        rerun(scenario, "for the data", actions);
    }
}

fn changed(mut scenario: Scenario, change: &RemedyChange) -> Result<Scenario, ScenarioError> {
    match change {
        RemedyChange::Set { key, value } => {
            return scenario.with_all_along(key, &parse_value(key, value)?);
        }
        RemedyChange::WidenBox(width) => {
            while scenario.domain.grid().whole().size().iter().any(|side| side < width) {
                scenario = scenario.widened()?;
            }
        }
        _ => {}
    }
    Ok(scenario)
}

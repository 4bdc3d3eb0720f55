//! The panel beside the fields: the data, the misfit, the parameters to free, and the answer.

use std::sync::Arc;

use egui::{Button, DragValue, RichText, ScrollArea, Ui};
use oncofront_core::scenario::Scenario;

use super::columns::{ColumnsDialog, choose, choose_among};
use super::{Fits, ask_for, chart, form, remedies, without_flag_advice};
use crate::gui::action::{Action, Actions, Purpose};
use crate::gui::remedy::Remedy;
use crate::gui::shown::{Sheet, Shown};
use crate::gui::widgets::{notice, short, with_control_names};
use crate::job::JobError;
use crate::session::{Fitted, Fitting};
use crate::study::fit::{FitChart, FitPlan, FitProblem, Noise, Verdict, refinement_for};

impl Fits {
    pub(in crate::gui) fn panel(&mut self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        ui.add_space(4.0);
        ui.horizontal(|ui| {
            ui.strong("Fit to measurements");
            ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                if ui.button("Close").accessible_name("Close the fit").clicked() {
                    actions.push(Action::SetOpen(Sheet::Fit, false));
                }
            });
        });
        let Some(fitting) = self.fitting.clone() else {
            let give = if shown.takes_drops { "Drop" } else { "Choose" };
            ui.label(format!("{give} a table of radii, areas or profiles by time, as CSV or Excel, or else masks or micrographs of several days."));
            if ui.button("Choose a file…").clicked() {
                actions.push(ask_for(Purpose::Measurements, shown));
            }
            return;
        };
        let scenario = shown.as_set();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            self.data(&fitting.plan, shown, ui, actions);
            match &self.live.doubt {
                None => self.comparison(&fitting, &scenario, ui),
                Some(doubt) => {
                    if let Some(remedy) = remedies::error(doubt, ui) {
                        let mut plan = fitting.plan.clone();
                        remedies::apply(remedy, &mut plan, shown, actions);
                        self.columns_dialog =
                            (plan != fitting.plan).then(|| ColumnsDialog::of_plan(plan));
                    }
                }
            }
            ui.separator();
            self.search(&fitting, &scenario, shown, ui, actions);
            if let Some(fitted) = fitting.fitted.as_ref().filter(|_| self.running.is_none()) {
                ui.separator();
                self.answer(fitted, shown, ui, actions);
            }
        });
    }

    fn data(&mut self, plan: &FitPlan, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        ui.horizontal(|ui| {
            if ui
                .button("Data…")
                .on_hover_text("Change the columns, the rows or the times")
                .clicked()
            {
                self.columns_dialog = Some(ColumnsDialog::of_plan(plan.clone()));
            }
            if ui.button("Add…").on_hover_text("Take another table, or one more image").clicked()
            {
                actions.push(ask_for(Purpose::Measurements, shown));
            }
            if ui.button("Remove").on_hover_text("Forget these data and their fit").clicked() {
                self.keep(None, actions);
            }
            let report = self.live.problem.as_ref().map(|problem| problem.data.report.join("\n"));
            ui.add(egui::Label::new(plan.name()).truncate())
                .on_hover_text(report.unwrap_or_default());
        });
        if let Some(problem) = self.live.problem.as_ref().filter(|it| it.conditions.len() > 1) {
            let names = problem.conditions.iter().map(|condition| condition.name.clone()).zip(0..);
            let now = &problem.conditions[self.condition.min(problem.conditions.len() - 1)].name;
            ui.horizontal(|ui| {
                ui.label("On the fields and plots");
                self.condition = choose(ui, "Condition", now, names).unwrap_or(self.condition);
            });
        }
    }

    /// The chart and the misfit: of the search while it goes on, of the best fit while the sliders
    /// stand there, and otherwise of the values now set.
    fn comparison(&mut self, fitting: &Fitting, scenario: &Scenario, ui: &mut Ui) {
        let searching = self.started.as_ref().filter(|_| self.running.is_some());
        let closest = searching.and_then(|fit| Some((&fit.problem, fit.runs.status().best?)));
        let best =
            fitting.fitted.as_ref().filter(|_| self.best.iter().any(|(_, best)| best == scenario));
        let found;
        let (charts, text): (&[FitChart], _) = match (closest, best, &self.live.misfit) {
            (Some((problem, closest)), ..) => {
                let values: Vec<_> = closest
                    .values
                    .iter()
                    .map(|(name, value)| format!("{name} = {}", short(*value)))
                    .collect();
                found = problem.charts(Some(&closest.model));
                (
                    &found,
                    RichText::new(format!(
                        "{}, at {}",
                        problem.data.misfit_in_words(&closest.model),
                        values.join(", ")
                    ))
                    .strong(),
                )
            }
            (.., Some(Err(cause))) => {
                (&self.live.charts, RichText::new(cause).color(ui.visuals().error_fg_color))
            }
            (_, Some(best), _) => (
                &best.findings.charts,
                RichText::new(format!("{}, at the best fit", best.findings.misfit)).strong(),
            ),
            (.., Some(Ok(misfit))) if self.live.is_exact() => (
                &self.live.charts,
                RichText::new(format!("{misfit}, with the values now set")).strong(),
            ),
            (.., Some(Ok(misfit))) => {
                (&self.live.charts, RichText::new(format!("{misfit}, on a coarse mesh")))
            }
            (.., None) => (
                &self.live.charts,
                RichText::new("Running from t = 0 with the values now set…").weak(),
            ),
        };
        self.chart = self.chart.min(charts.len().saturating_sub(1));
        if charts.len() > 1 {
            let name = |chart: &FitChart| {
                format!("{}, {}", chart.labels[1], chart.title)
                    .trim_end_matches([',', ' '])
                    .to_owned()
            };
            self.chart =
                choose(ui, "Chart", &name(&charts[self.chart]), charts.iter().map(name).zip(0..))
                    .unwrap_or(self.chart);
        }
        charts.get(self.chart).inspect(|shown| chart::show(shown, ui));
        notice(ui, ui.available_width(), text);
    }

    fn search(
        &mut self,
        fitting: &Arc<Fitting>,
        scenario: &Scenario,
        shown: &Shown,
        ui: &mut Ui,
        actions: &mut Actions,
    ) {
        let mut free = form::offered(&fitting.plan.free, scenario);
        let FitPlan { mut starts, mut seed, .. } = fitting.plan;
        let mut noise = fitting.plan.stated_noise();
        let Some(live) = self.live.problem.clone() else { return };
        let before = free.clone();
        ui.add_enabled_ui(self.running.is_none(), |ui| {
            ui.weak("Parameters to fit");
            form::show(&mut free, scenario, live.conditions.len() > 1, ui)
                .into_iter()
                .for_each(|cause| actions.error(cause));
        });
        if let (Some(task), Some(fit)) = (&self.running, &self.started) {
            ui.horizontal(|ui| task.show(ui, Some("runs or so"), "Stop"));
            ui.weak(fit.runs.status().activity);
            return;
        }
        ui.horizontal(|ui| {
            ui.label("Noise").on_hover_text(
                "Constant, in proportion to the value, or whichever the data favour",
            );
            choose_among(ui, "Noise", &mut noise, &Noise::CHOICES);
        });
        let noise_doubt = live.check_noise(noise).err();
        if noise_doubt.as_ref().and_then(|doubt| remedies::error(doubt, ui)).is_some() {
            noise = Some(Noise::Constant);
        }
        let checked = |mut problem: FitProblem| {
            problem.plan.set_noise(noise);
            problem.check().map(|warnings| (problem, warnings))
        };
        let problem = (noise_doubt.is_none() && live.can_rebase_on(scenario)).then(|| {
            live.rebased(scenario.clone(), free.clone()).map_err(JobError::from).and_then(checked)
        });
        let is_ready = !free.is_empty() && matches!(problem, Some(Ok(_)));
        let row = ui.horizontal(|ui| {
            let fit =
                ui.add_enabled(is_ready, Button::new("Fit").fill(ui.visuals().selection.bg_fill));
            let drag = DragValue::new(&mut starts)
                .range(1..=FitPlan::MAX_STARTS)
                .speed(0.05)
                .prefix("from ")
                .suffix(" starts");
            ui.add(drag)
                .accessible_name("Starts")
                .on_hover_text("More starts take longer, and miss the best fit less often");
            ui.add(DragValue::new(&mut seed).speed(0.05).prefix("seed "))
                .accessible_name("Seed")
                .on_hover_text("Another seed gives other random starts");
            fit.on_disabled_hover_text("Tick the parameters to fit.").clicked()
        });
        if (&free, starts, seed, noise)
            != (&before, fitting.plan.starts, fitting.plan.seed, fitting.plan.stated_noise())
        {
            let mut plan = FitPlan { free, starts, seed, ..fitting.plan.clone() };
            plan.set_noise(noise);
            self.keep(Some(Fitting { plan, fitted: fitting.fitted.clone() }), actions);
        }
        match problem {
            Some(Ok((mut problem, _))) if row.inner => {
                (problem.plan.starts, problem.plan.seed) = (starts, seed);
                self.start(problem, shown);
            }
            Some(Ok((_, warnings))) => {
                let told =
                    fitting.fitted.as_ref().map_or(&[][..], |fitted| &fitted.findings.warnings);
                warnings
                    .iter()
                    .filter(|warning| !told.contains(warning))
                    .for_each(|warning| warn(ui, warning));
            }
            Some(Err(cause)) => {
                _ = ui.colored_label(ui.visuals().error_fg_color, without_flag_advice(cause))
            }
            None => {}
        }
    }

    fn answer(
        &self,
        Fitted { findings, scenario, .. }: &Fitted,
        shown: &Shown,
        ui: &mut Ui,
        actions: &mut Actions,
    ) {
        for estimate in &findings.estimates {
            let text = RichText::new(&estimate.sentence);
            ui.label(if estimate.verdict == Verdict::Determined { text.strong() } else { text });
        }
        findings.conclusions.iter().for_each(|sentence| _ = ui.strong(sentence));
        if !findings.noise.is_empty() {
            ui.label(&findings.noise);
        }
        ui.horizontal(|ui| {
            if ui.add_enabled(!self.best.is_empty(), Button::new("Open the best fit")).clicked() {
                self.open_best(actions);
            }
            if ui
                .button("Save the results…")
                .on_hover_text("The tables, the figure and the best scenario")
                .clicked()
            {
                actions.push(ask_for(Purpose::FitResults, shown));
            }
        });
        for warning in &findings.warnings {
            warn(ui, warning);
            let remedy = refinement_for(warning, scenario).map(Remedy::from);
            if let Some(remedy) = remedy.filter(|remedy| remedy.button(ui, scenario)) {
                remedy.apply(&shown.frame.branch().scenario, actions);
            }
        }
    }
}

fn warn(ui: &mut Ui, warning: &str) {
    ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", with_control_names(warning)));
}

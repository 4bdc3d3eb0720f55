//! How far the run can be trusted, found out in the background.

use std::path::Path;
use std::sync::Arc;

use egui::{Grid, Ui, Window};
use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{format_number, significant};

use super::action::{Action, Actions};
use super::action::{FileQuestion, Purpose};
use super::remedy::Remedy;
use super::shown::Shown;
use super::task::Task;
use super::widgets::{is_escaped, short, with_control_names};
use crate::job::JobError;
use crate::study::{Accuracy, Refinement};
use crate::view::{Unit, clock};

pub(super) struct AccuracyDialog {
    /// The name and the scenario of the branch when the check began.
    name: String,
    scenario: Arc<Scenario>,
    task: Option<Task<Accuracy>>,
    outcome: Option<Result<Accuracy, JobError>>,
}

impl AccuracyDialog {
    pub(super) fn start(shown: &Shown) -> Self {
        let branch = shown.frame.branch();
        let (name, scenario) = (branch.name.clone(), Arc::clone(&branch.scenario));
        let checked = Arc::clone(&scenario);
        let task = Task::start(&shown.ctx, move |progress| Accuracy::check(&checked, progress));
        Self { name, scenario, task: Some(task), outcome: None }
    }

    /// Draws the dialog, and returns whether it stays open.
    pub(super) fn show(&mut self, shown: &Shown, actions: &mut Actions) -> bool {
        let ctx = &shown.ctx;
        self.outcome = Task::finished(&mut self.task, ctx).or(self.outcome.take());
        let mut is_open =
            !is_escaped(ctx) && !matches!(self.outcome, Some(Err(JobError::Cancelled)));
        let window = Window::new("How far can I trust this run?").open(&mut is_open);
        let window = window.collapsible(false).auto_sized().default_pos([290.0, 70.0]);
        let remedy =
            window.show(ctx, |ui| self.contents(shown, ui, actions)).and_then(|it| it.inner?);
        remedy.inspect(|remedy| remedy.apply(&self.scenario, actions));
        is_open && remedy.is_none()
    }

    pub(super) fn save(&self, path: &Path, actions: &mut Actions) {
        let Some(Ok(accuracy)) = &self.outcome else { return };
        match accuracy.write_table(path) {
            Ok(()) => actions.saved(path),
            Err(cause) => actions.error(cause),
        }
    }

    /// Returns the remedy, if its button was clicked.
    fn contents(&self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) -> Option<Remedy> {
        ui.set_width(470.0);
        let end = clock(&self.scenario, self.scenario.time.end);
        ui.weak(format!(
            "“{}” at {end}, run again on other meshes and with shorter steps.",
            self.name
        ));
        if let Some(task) = &self.task {
            ui.horizontal(|ui| task.show(ui, None, "Stop"));
        }
        let accuracy = match self.outcome.as_ref()? {
            Ok(accuracy) => accuracy,
            Err(cause) => {
                ui.colored_label(
                    ui.visuals().error_fg_color,
                    format!("The check failed: {}", with_control_names(cause)),
                );
                return None;
            }
        };
        ui.strong(accuracy.verdict(|refinement| match refinement {
            Refinement::Method => "switch to Conserving mass".to_owned(),
            Refinement::Cells(cells) => format!("raise Resolution to {cells} cells"),
            Refinement::Step(step) => {
                format!("lower Time step to {}", Unit::time(&self.scenario).show(step, 3))
            }
            Refinement::Tolerance(tolerance) => {
                format!("set Tolerance to {}", format_number(tolerance))
            }
        }));
        ui.add_space(4.0);
        Grid::new("accuracy")
            .striped(true)
            .spacing([18.0, 3.0])
            .show(ui, |ui| self.table(ui, accuracy));
        ui.add_space(4.0);
        let buttons = ui.horizontal(|ui| {
            let remedies = accuracy.refinements().into_iter().map(Remedy::from);
            let remedy = remedies
                .fold(None, |chosen, it| it.button(ui, &self.scenario).then_some(it).or(chosen));
            if ui.button("Save the table…").clicked() {
                let (title, stem, endings) = ("Save the table", Some("accuracy"), &["csv"]);
                let (purpose, folder) = (Purpose::Accuracy, shown.folder.clone());
                let question = FileQuestion { purpose, title, folder, stem, endings };
                actions.push(Action::Choose(question));
            }
            remedy
        });
        buttons.inner
    }

    fn table(&self, ui: &mut Ui, accuracy: &Accuracy) {
        for heading in ["", "Value", "Mesh error", "Step error", "Converges"] {
            ui.weak(heading);
        }
        ui.end_row();
        for estimate in &accuracy.estimates {
            let unit = (estimate.unit)(&self.scenario);
            ui.label(unit.title(estimate.label));
            ui.label(format_number(significant(estimate.value * unit.factor, 4)));
            for trend in [estimate.by_mesh, estimate.by_step] {
                ui.label(format!("± {}", short(significant(trend.error * unit.factor, 2))));
            }
            ui.label(if estimate.converges { "yes" } else { "no" });
            ui.end_row();
        }
    }
}

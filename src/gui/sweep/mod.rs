//! Sweeps and sensitivity, run in the background and shown as they fill in.

mod chart;
mod cohort;
mod form;
mod results;
mod tiles;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Button, Ui, Window, vec2};
use oncofront_core::scenario::{Scenario, ScenarioError};
use tempfile::TempDir;

use super::action::{Action, Actions};
use super::action::{FileQuestion, Purpose};
use super::shown::Sheet;
use super::shown::Shown;
use super::task::Task;
use super::verb::Verb;
use super::widgets::is_escaped;
use crate::export::Size;
use crate::job::JobError;
use crate::session::live::Command;
use crate::study::sweep::{Design, Sweep, SweepPlan};
use crate::study::{Sensitivity, Shard};
use crate::view::Field;
use form::SweepForm;
use results::Results;

#[derive(Default)]
pub(super) struct Sweeps {
    form: SweepForm,
    results: Option<Results>,
    running: Option<Task<()>>,
    /// The temporary folder of a sweep that was started here. Tasks share it, so that it outlives
    /// them.
    scratch: Option<Arc<TempDir>>,
    saving: Option<Task<SavedSweep>>,
    /// How many runs of the sweep in `scratch` have been saved.
    saved: usize,
}

struct SavedSweep {
    path: PathBuf,
    /// How many runs were copied. `None` if only the figure was saved.
    runs: Option<usize>,
}

/// Closing the window finishes a save, and removes the temporary folder.
impl Drop for Sweeps {
    fn drop(&mut self) {
        self.running.take().into_iter().for_each(Task::stop);
        self.saving.take().into_iter().for_each(Task::stop);
    }
}

/// Asks where to save the sweep, or its figure.
pub(super) fn ask_where(purpose: Purpose, shown: &Shown) -> Action {
    let (title, endings): (_, &[_]) = match purpose {
        Purpose::SweepFigure => ("Export the figure", &["png", "svg"]),
        _ => ("Save the sweep", &[]),
    };
    let (folder, stem) = (shown.folder.clone(), Some("sweep"));
    Action::Choose(FileQuestion { purpose, title, folder, stem, endings })
}

impl Sweeps {
    /// Shows the sweep in `folder`, finished or not.
    pub(super) fn open(&mut self, folder: &Path, actions: &mut Actions) {
        match Sweep::open(folder) {
            Ok(sweep) => self.present(sweep, None, actions),
            Err(error) => actions.error(error),
        }
    }

    pub(super) fn rank_parameters(&mut self, shown: &Shown, actions: &mut Actions) {
        self.start(shown, actions, |_, scenario| Sensitivity::plan(scenario, Sensitivity::CHANGE));
    }

    /// Runs the subjects that the table at `path` lists.
    pub(super) fn run_cohort(&mut self, path: &Path, shown: &Shown, actions: &mut Actions) {
        self.start(shown, actions, |_, scenario| {
            SweepPlan::listed_cohort(path, scenario, Vec::new(), 0)
        });
    }

    /// Sweeps from t = 0 with the values now set, on the form's mesh.
    fn start(
        &mut self,
        shown: &Shown,
        actions: &mut Actions,
        plan: impl Fn(&SweepForm, &Scenario) -> Result<SweepPlan, ScenarioError>,
    ) {
        let scenario = self.form.coarsened(&shown.restarted());
        let started = plan(&self.form, &scenario).map_err(JobError::from).and_then(|plan| {
            let scratch = tempfile::Builder::new().prefix("oncofront-sweep-").tempdir();
            let scratch = scratch.map_err(|error| {
                JobError::Failed(format!("cannot make a folder for the sweep: {error}"))
            })?;
            Ok((Sweep::create(scratch.path(), scenario, plan)?, scratch))
        });
        match started {
            Ok((sweep, scratch)) => {
                self.present(sweep, Some(Arc::new(scratch)), actions);
                self.resume(&shown.ctx);
            }
            Err(error) => actions.error(error),
        }
    }

    pub(super) fn save(&mut self, what: Purpose, path: PathBuf, shown: &Shown) {
        let Some(Results { sweep, metric, along, .. }) = &self.results else { return };
        let (sweep, metric, along, scratch) =
            (sweep.clone(), *metric, *along, self.scratch.clone());
        let map = shown.view.colouring(Field::named("c"), &shown.model.in_force).map;
        self.saving = Some(Task::start(&shown.ctx, move |_| {
            let mut runs = None;
            match (what, sweep.plan.design) {
                (Purpose::Sweep, _) => runs = Some(sweep.copy_to(&path)?),
                (_, Design::Sensitivity) => {
                    Sensitivity::new(&sweep, |run| sweep.outcome(run)?.metrics)
                        .write_figure(&path, Size::wide(1600))?;
                }
                _ => sweep.write_figure(&path, Size::wide(2000), &metric, along, map)?,
            }
            drop(scratch);
            Ok(SavedSweep { path, runs })
        }));
    }

    /// Whether closing the window would lose finished runs.
    pub(super) fn is_unsaved(&self) -> bool {
        let finished = self.results.as_ref().map_or(0, Results::finished);
        self.scratch.is_some() && finished > self.saved
    }

    /// Leaves an unsaved sweep's temporary folder in place, and says where that is.
    pub(super) fn rescue(&mut self) -> Option<PathBuf> {
        let is_unsaved = self.is_unsaved();
        let scratch = self.scratch.take().filter(|_| is_unsaved)?;
        let path = scratch.path().to_owned();
        std::mem::forget(scratch);
        Some(path)
    }

    fn present(&mut self, sweep: Sweep, scratch: Option<Arc<TempDir>>, actions: &mut Actions) {
        (self.running, self.results, self.scratch, self.saved) =
            (None, Some(Results::new(sweep)), scratch, 0);
        actions.push(Action::SetOpen(Sheet::Sweep, true));
    }

    fn resume(&mut self, ctx: &egui::Context) {
        let Some(results) = &self.results else { return };
        let (sweep, scratch) = (results.sweep.clone(), self.scratch.clone());
        self.running = Some(Task::start(ctx, move |progress| {
            sweep.run(Shard::WHOLE, progress).map(|_| drop(scratch))
        }));
    }

    pub(super) fn show(&mut self, shown: &Shown, actions: &mut Actions) {
        let ctx = &shown.ctx;
        let ended = Task::finished(&mut self.running, ctx);
        if let Some(results) = &mut self.results {
            let done = self.running.as_ref().map(|task| task.progress.get().0);
            results.catch_up(
                ctx,
                done,
                shown.view.colouring(Field::named("c"), &shown.model.in_force).map,
            );
        }
        match ended {
            Some(Ok(()) | Err(JobError::Cancelled)) | None => {}
            Some(Err(cause)) => actions.error(format!("The sweep stopped: {cause}")),
        }
        match Task::finished(&mut self.saving, ctx) {
            Some(Ok(SavedSweep { path, runs })) => {
                actions.saved(&path);
                self.saved = runs.unwrap_or(self.saved);
                actions.push(Action::SweepSaved(runs.is_some()));
            }
            Some(Err(cause)) => {
                actions.error(cause);
                actions.push(Action::SweepSaved(false));
            }
            None => {}
        }

        let (mut is_open, screen) = (shown.sheets.contains(&Sheet::Sweep), ctx.content_rect());
        let size = (screen.size() - vec2(60.0, 110.0)).min(vec2(1100.0, 760.0));
        let window = Window::new("Sweep").open(&mut is_open).collapsible(false).fixed_size(size);
        window
            .pivot(egui::Align2::CENTER_CENTER)
            .default_pos(screen.center())
            .show(ctx, |ui| self.contents(shown, ui, actions));
        if shown.sheets.contains(&Sheet::Sweep) && (!is_open || is_escaped(ctx)) {
            actions.push(Action::SetOpen(Sheet::Sweep, false));
        }
    }

    fn contents(&mut self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        ui.set_min_size(ui.available_size());
        self.form.show(&shown.frame.scene.scenario, ui);
        ui.horizontal(|ui| self.buttons(shown, ui, actions));
        let live = &shown.frame.scene.scenario;
        let swept = match &self.results {
            Some(results) => results.nodal_mesh(),
            None => self.form.nodal_mesh(live),
        };
        if let Some(note) = swept.and_then(|swept| form::nodal_note(swept, live)) {
            ui.colored_label(ui.visuals().warn_fg_color, note);
        }
        ui.separator();
        let Some(results) = &mut self.results else {
            ui.weak("Each run starts from t = 0 with the values now set. The final shapes appear here; click one to open its run.");
            return;
        };
        if results.sweep.plan.design == Design::Sensitivity {
            return chart::ranking(ui, results);
        }
        let chart = if results.sweep.plan.cohort.is_some() { cohort::show } else { chart::show };
        let [left, right] = ui.columns(2, |columns| {
            [tiles::show(&mut columns[0], results), chart(&mut columns[1], results)]
        });
        if let Some(run) = left.or(right) {
            let (name, scenario) =
                (results.sweep.plan.caption(run), results.sweep.scenario_of(run));
            match scenario {
                Ok(scenario) => {
                    actions.load(&name, scenario, true);
                    actions.send(Command::Play);
                }
                Err(error) => actions.error(error),
            }
            actions.push(Action::SetOpen(Sheet::Sweep, false));
        }
    }

    fn buttons(&mut self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        if ui.button("Run the sweep").clicked() {
            self.start(shown, actions, |form, _| form.plan());
        }
        let listed = ui.button("Cohort from a table…");
        if listed
            .on_hover_text("A row for each virtual subject, and a column for each parameter")
            .clicked()
        {
            let (title, endings) = ("Open a table of subjects", &["csv", "tsv", "txt", "xlsx"]);
            let question = FileQuestion {
                purpose: Purpose::Cohort,
                title,
                folder: shown.folder.clone(),
                stem: None,
                endings,
            };
            actions.push(Action::Choose(question));
        }
        Verb::Sensitivity.button(shown, ui, actions);
        ui.separator();
        for (purpose, label) in
            [(Purpose::SweepFigure, "Export the figure…"), (Purpose::Sweep, "Save the sweep…")]
        {
            if ui.add_enabled(self.results.is_some(), Button::new(label)).clicked() {
                actions.push(ask_where(purpose, shown));
            }
        }
        ui.separator();
        match (&self.running, &mut self.results) {
            (Some(task), _) => task.show(ui, Some("runs"), "Stop"),
            (None, Some(results)) => {
                let is_complete = results.is_complete();
                ui.label(results.summary());
                let retries = results.failed() > 0 && ui.button("Retry the failed").clicked();
                if retries && let Err(error) = results.forget_failures() {
                    actions.error(error);
                }
                if retries || !is_complete && ui.button("Run the rest").clicked() {
                    self.resume(ui.ctx());
                }
            }
            (None, None) => {}
        }
    }
}

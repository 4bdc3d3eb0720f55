//! Measurements beside the run, and fitting its parameters to them in the background.

mod chart;
mod columns;
mod example;
mod form;
mod images;
mod live;
mod panel;
mod remedies;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oncofront_core::files;
use oncofront_core::image::IMAGE_ENDINGS;
use oncofront_core::scenario::Scenario;

use super::action::{Action, Actions, FileQuestion, Purpose};
use super::shown::{Measured, Sheet, Shown, SolverStatus};
use super::task::Task;
use super::widgets::{sentence, with_control_names};
use crate::job::JobError;
use crate::session::live::Command;
use crate::session::{Fitted, Fitting};
use crate::study::Shard;
use crate::study::fit::{Findings, Fit, FitPlan, FitProblem, RunCache};
use columns::ColumnsDialog;
use live::LiveMisfit;

pub(super) use columns::holds_measurements;

#[derive(Default)]
pub(super) struct Fits {
    /// The session's data and fit, or newer ones that have been sent to it.
    fitting: Option<Arc<Fitting>>,
    /// Data whose columns are yet to be confirmed.
    columns_dialog: Option<ColumnsDialog>,
    live: LiveMisfit,
    /// The condition and the chart on show.
    condition: usize,
    chart: usize,
    running: Option<Task<Findings>>,
    /// The last fit that was started. Its runs are reused, so a stopped fit resumes where it was.
    started: Option<StartedFit>,
    /// The best fit's scenario for each condition, and the task that makes them for a saved fit.
    best: Vec<(String, Scenario)>,
    restoring: Option<Task<Vec<(String, Scenario)>>>,
    saving: Option<Task<PathBuf>>,
    /// Reads a fit's folder.
    opening: Option<Task<(Fit, Option<Findings>)>>,
}

#[derive(Clone)]
struct StartedFit {
    problem: Arc<FitProblem>,
    runs: Arc<RunCache>,
}

impl Drop for Fits {
    fn drop(&mut self) {
        self.saving.take().into_iter().for_each(Task::stop);
    }
}

fn ask_for(purpose: Purpose, shown: &Shown) -> Action {
    let (title, stem, endings) = match purpose {
        Purpose::FitResults => ("Save the fit's results", Some("fit"), &[][..]),
        _ => ("Choose a table of measurements, or an image", None, IMAGE_ENDINGS),
    };
    Action::Choose(FileQuestion { purpose, title, folder: shown.folder.clone(), stem, endings })
}

/// A message without its advice on options of the command line.
fn without_flags(text: &str) -> String {
    Vec::from_iter(text.split("; ").filter(|clause| !clause.contains(" --"))).join("; ")
}

/// As [`without_flags`], as a sentence that calls keys by their controls.
fn without_flag_advice(text: impl ToString) -> String {
    sentence(&with_control_names(without_flags(&text.to_string())))
}

impl Fits {
    /// Takes a table in place of the present data, or adds it to those that are being confirmed. An
    /// image is added to those that were dropped before.
    pub(super) fn add(&mut self, path: &Path, shown: &Shown, actions: &mut Actions) {
        let earlier = self
            .columns_dialog
            .as_ref()
            .map(|columns_dialog| &columns_dialog.plan)
            .or(self.fitting.as_ref().map(|it| &it.plan));
        match ColumnsDialog::of_file(path, earlier, &shown.restarted()) {
            Ok(new) => {
                let unjoined = match &mut self.columns_dialog {
                    Some(open) => open.join(new, files::folder_of(path)),
                    None => Some(new),
                };
                self.columns_dialog = unjoined.or(self.columns_dialog.take());
                actions.push(Action::SetOpen(Sheet::Fit, true));
            }
            Err(cause) => actions.error(cause),
        }
    }

    pub(super) fn open(&mut self, folder: PathBuf, shown: &Shown) {
        self.opening = Some(Task::start(&shown.ctx, move |_| {
            let fit = Fit::open(&folder)?;
            let findings = fit.findings();
            Ok((fit, findings))
        }));
    }

    /// Shows the results of a fit from a folder, or goes on with it if it has none.
    fn take_up(
        &mut self,
        fit: Fit,
        findings: Option<Findings>,
        shown: &Shown,
        actions: &mut Actions,
    ) {
        (self.condition, self.chart, self.running, self.columns_dialog) = (0, 0, None, None);
        self.keep(Some(Fitting { plan: fit.problem.plan.clone(), fitted: None }), actions);
        let runs = Arc::new(fit.runs_so_far());
        self.started = Some(StartedFit { problem: Arc::new(fit.problem.clone()), runs });
        actions.push(Action::SetOpen(Sheet::Fit, true));
        match findings {
            Some(findings) => self.conclude(findings, actions),
            None => {
                actions.load("before the fit", fit.problem.base.clone(), false);
                self.start(fit.problem, shown);
            }
        }
    }

    fn keep(&mut self, fitting: Option<Fitting>, actions: &mut Actions) {
        if fitting.as_ref().is_none_or(|fitting| fitting.fitted.is_none()) {
            (self.best, self.restoring) = (Vec::new(), None);
        }
        self.fitting = fitting.map(Arc::new);
        actions.send(Command::SetFitting(self.fitting.clone()));
    }

    /// Takes the data and the fit of a session that has been opened.
    fn adopt(&mut self, shown: &Shown, actions: &mut Actions) {
        (self.fitting, self.best) = (shown.frame.fitting.clone(), Vec::new());
        self.restoring = self.fitting.clone().filter(|it| it.fitted.is_some()).map(|fitting| {
            Task::start(&shown.ctx, move |_| {
                fitting.result().and_then(|(problem, findings)| findings.best(&problem))
            })
        });
        actions.push(Action::SetOpen(Sheet::Fit, self.fitting.is_some()));
    }

    /// Keeps up with the session and the tasks, whether or not the panel is open.
    pub(super) fn update(&mut self, shown: &Shown, actions: &mut Actions) {
        let is_unsent =
            actions.0.iter().any(|action| matches!(action, Action::Send(Command::SetFitting(_))));
        let is_other =
            self.fitting.as_ref().map(Arc::as_ptr) != shown.frame.fitting.as_ref().map(Arc::as_ptr);
        if is_other && shown.solver == SolverStatus::UpToDate && !is_unsent {
            self.adopt(shown, actions);
        }
        match Task::finished(&mut self.opening, &shown.ctx) {
            Some(Ok((fit, findings))) => self.take_up(fit, findings, shown, actions),
            Some(Err(cause)) => actions.error(without_flag_advice(cause)),
            None => {}
        }
        match Task::finished(&mut self.restoring, &shown.ctx) {
            Some(Ok(best)) => self.best = best,
            Some(Err(cause)) => actions.error(without_flag_advice(cause)),
            None => {}
        }
        if let Some(mut columns_dialog) = self.columns_dialog.take() {
            match columns_dialog.show(shown, actions) {
                None => self.columns_dialog = Some(columns_dialog),
                Some(confirmed) => {
                    confirmed.into_iter().for_each(|problem| self.confirm(&problem, actions))
                }
            }
        }
        let plan = self.fitting.as_ref().map(|fitting| &fitting.plan);
        if self
            .started
            .as_ref()
            .is_some_and(|fit| !plan.is_some_and(|plan| plan.shares_data(&fit.problem.plan)))
        {
            (self.running, self.started) = (None, None);
        }
        self.live.follow(plan, shown.sheets.contains(&Sheet::Fit) && self.running.is_none(), shown);
        let problem = self.live.problem.as_ref();
        self.condition =
            self.condition.min(problem.map_or(usize::MAX, |it| it.conditions.len() - 1));
        let on_show = shown.measured.as_ref().map(|it| (Arc::as_ptr(&it.data), it.condition));
        if on_show != problem.map(|it| (Arc::as_ptr(&it.data), self.condition)) {
            actions.push(Action::SetMeasured(problem.map(|problem| Measured {
                data: problem.data.clone(),
                condition: self.condition,
                name: problem.conditions[self.condition].name.clone(),
                curves: problem.measured_curves().into(),
            })));
        }

        match Task::finished(&mut self.running, &shown.ctx) {
            Some(Ok(findings)) => self.conclude(findings, actions),
            Some(Err(JobError::Cancelled)) | None => {}
            Some(Err(cause)) => {
                actions.error(format!("The fit stopped. {}", without_flag_advice(cause)))
            }
        }
        match Task::finished(&mut self.saving, &shown.ctx) {
            Some(Ok(path)) => actions.saved(&path),
            Some(Err(cause)) => {
                actions.error(cause.to_string().replace(", or add --force to replace it", ""))
            }
            None => {}
        }
    }

    fn confirm(&mut self, problem: &FitProblem, actions: &mut Actions) {
        // Copy the table, so that `shares_data` treats these as new data, whatever was changed.
        let plan =
            FitPlan { table: Arc::new((*problem.plan.table).clone()), ..problem.plan.clone() };
        if plan.starts_from_data {
            actions.load("from the data", problem.conditions[0].scenario.clone(), true);
            actions.send(Command::Play);
        }
        (self.condition, self.chart) = (0, 0);
        self.keep(Some(Fitting { plan, fitted: None }), actions);
    }

    fn start(&mut self, problem: FitProblem, shown: &Shown) {
        let is_same = |fit: &StartedFit| fit.problem.base == problem.base;
        let runs = self.started.take().filter(is_same).map(|fit| fit.runs).unwrap_or_default();
        let fit = StartedFit { problem: Arc::new(problem), runs };
        let StartedFit { problem, runs } = self.started.insert(fit).clone();
        self.running = Some(Task::start(&shown.ctx, move |progress| {
            problem.fit(&runs, Shard::WHOLE, progress)?.ok_or(JobError::Cancelled)
        }));
    }

    fn conclude(&mut self, findings: Findings, actions: &mut Actions) {
        let (Some(StartedFit { problem, .. }), Some(fitting)) =
            (self.started.clone(), &self.fitting)
        else {
            return;
        };
        let fitted = Fitted::new(&problem, findings);
        let plan = fitting.plan.clone();
        self.best = fitted.findings.best(&problem).unwrap_or_default();
        self.open_best(actions);
        self.keep(Some(Fitting { plan, fitted: Some(fitted) }), actions);
    }

    /// Opens the best fit as a branch, for the condition on show.
    fn open_best(&self, actions: &mut Actions) {
        let Some((name, scenario)) = self.best.get(self.condition) else { return };
        actions.load(
            format!("best fit, {name}").trim_end_matches([',', ' ']),
            scenario.clone(),
            true,
        );
        actions.send(Command::Play);
    }

    pub(super) fn save(&mut self, folder: PathBuf, shown: &Shown) {
        let Some(fitting) = self.fitting.clone() else { return };
        self.saving = Some(Task::start(&shown.ctx, move |_| {
            let (problem, findings) = fitting.result()?;
            Fit::create(&folder, problem, false)?.write(findings).map(|()| folder)
        }));
    }
}

//! The misfit of the values now set, which follows the sliders: first on a coarse mesh, then on the
//! scenario's own.

use std::sync::Arc;

use oncofront_core::scenario::Scenario;

use super::without_flag_advice;
use crate::gui::shown::Shown;
use crate::gui::task::Task;
use crate::job::JobError;
use crate::study::fit::{Doubt, FitChart, FitPlan, FitProblem};

/// How far the work for one scenario has come.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
enum LiveStage {
    #[default]
    Read,
    Coarse,
    Own,
}

struct LiveResult {
    problem: Arc<FitProblem>,
    charts: Vec<FitChart>,
    /// The misfit in words, or why the run failed.
    misfit: Option<Result<String, String>>,
}

#[derive(Default)]
pub(super) struct LiveMisfit {
    /// The data, as read with the latest scenario.
    pub(super) problem: Option<Arc<FitProblem>>,
    pub(super) charts: Vec<FitChart>,
    pub(super) misfit: Option<Result<String, String>>,
    /// Why the data cannot be read with the latest scenario.
    pub(super) doubt: Option<Doubt>,
    /// The plan and the scenario of the latest task.
    asked: Option<(FitPlan, Scenario)>,
    stage: LiveStage,
    task: Option<Task<Result<LiveResult, Doubt>>>,
}

impl LiveMisfit {
    /// Whether the misfit is that of the values now set, on their own mesh.
    pub(super) fn is_exact(&self) -> bool {
        self.stage == LiveStage::Own && self.task.is_none()
    }

    /// Keeps the misfit up to date. Unless runs `are_wanted`, only the data are read.
    pub(super) fn follow(&mut self, plan: Option<&FitPlan>, are_wanted: bool, shown: &Shown) {
        let is_same = |(asked, _): &(FitPlan, _)| plan.is_some_and(|plan| plan.shares_data(asked));
        if !self.asked.as_ref().is_none_or(is_same) {
            *self = Self::default();
        }
        let Some(plan) = plan else { return };
        let finished = Task::finished(&mut self.task, &shown.ctx);
        match finished.map(|result| result.unwrap_or_else(|cause| Err(cause.to_string().into()))) {
            Some(Ok(LiveResult { problem, charts, misfit })) => {
                (self.problem, self.charts, self.misfit) = (Some(problem), charts, misfit);
                self.doubt = None;
            }
            Some(Err(doubt)) => {
                (self.problem, self.misfit, self.stage) = (None, None, LiveStage::Own);
                self.doubt = Some(doubt);
                self.charts.clear();
            }
            None => {}
        }
        let scenario = shown.as_set();
        let is_outdated = self.asked.as_ref().is_none_or(|(_, asked)| *asked != scenario);
        // Cancel an outdated full run. A coarse run is left to finish, or a slider that keeps
        // moving would never get a result.
        self.task.take_if(|_| is_outdated && self.stage == LiveStage::Own);
        self.stage = match (is_outdated, self.stage) {
            _ if self.task.is_some() => return,
            (true, _) if !are_wanted || self.problem.is_none() => LiveStage::Read,
            (true, _) => LiveStage::Coarse,
            (false, LiveStage::Read) if are_wanted => LiveStage::Coarse,
            (false, LiveStage::Coarse) if are_wanted && !shown.is_steering => LiveStage::Own,
            _ => return,
        };
        let (plan, scenario) = self.asked.insert((plan.clone(), scenario)).clone();
        let (earlier, stage) = (self.problem.clone(), self.stage);
        self.task = Some(Task::start(&shown.ctx, move |progress| {
            let problem = match earlier.filter(|earlier| earlier.can_rebase_on(&scenario)) {
                Some(earlier) => earlier.rebased(scenario, plan.free)?,
                None => match FitProblem::read(plan, scenario) {
                    Ok(problem) => problem,
                    Err(doubt) => return Ok(Err(doubt)),
                },
            };
            let model = (stage > LiveStage::Read)
                .then(|| problem.predict(stage == LiveStage::Coarse, progress));
            let charts = problem.charts(model.as_ref().and_then(|model| model.as_deref().ok()));
            let failure =
                |cause: JobError| format!("The run fails: {}", without_flag_advice(cause));
            let misfit = model.map(|model| {
                model.map(|model| problem.data.misfit_in_words(&model)).map_err(failure)
            });
            Ok(Ok(LiveResult { problem: Arc::new(problem), charts, misfit }))
        }));
    }
}

//! The objective function: the cost of any point of the search space, and its Jacobian.

use std::sync::Arc;

use oncofront_core::scenario::Scenario;

use super::data::FitProblem;
use super::linear::ResidualJacobian;
use super::misfit::Misfit;
use super::observe::Query;
use super::runs::{BestSoFar, FitRun, RunCache, RunRequest};
use super::space::SearchSpace;
use crate::job::{JobError, Progress};
use crate::study::runner::{Shard, run_in_parallel};

/// The coarse mesh has half the cells, within these limits.
const COARSE_CELLS: [usize; 2] = [48, 128];
/// A finite difference that changes the model by less than this share is lost in its roughness. It
/// is then repeated, `RETRY_FACTOR` times as long.
const MIN_RELATIVE_CHANGE: f64 = 1e-4;
const RETRY_FACTOR: f64 = 8.0;

/// The mesh and the time step of a run, relative to the scenario's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Discretisation {
    Coarse,
    Own,
    /// The scenario's cells times this number, divided by 2.
    Halves(usize),
    /// The scenario's mesh, with each step taken in two halves.
    ShortSteps,
}

#[derive(Clone, Copy)]
pub(super) struct Objective<'a> {
    pub(super) problem: &'a FitProblem,
    pub(super) space: &'a SearchSpace,
    pub(super) misfit: &'a Misfit<'a>,
    pub(super) runs: &'a RunCache,
    pub(super) progress: &'a Progress,
    pub(super) mesh: Discretisation,
    /// If false, only cached runs are used, and a missing one ends the work as if it were
    /// cancelled.
    pub(super) may_run: bool,
}

/// A point of the search space at which every condition's run succeeded.
#[derive(Clone)]
pub(super) struct Trial {
    /// The coordinate of each unknown, from 0 to 1.
    pub(super) at: Vec<f64>,
    /// The model's value at each data point.
    pub(super) model: Vec<f64>,
    pub(super) residuals: Vec<f64>,
    pub(super) cost: f64,
}

/// The indices of unknowns that move together: usually one, or all those of a tied key.
pub(super) type Direction = Vec<usize>;

impl Discretisation {
    pub(super) fn of(self, scenario: &Scenario) -> Scenario {
        let cells = scenario.domain.cells;
        match self {
            Self::Coarse => {
                let [least, most] = COARSE_CELLS.map(|cells| scenario.cells_for(cells));
                scenario.coarsened((cells / 2).clamp(least, most), 0.0)
            }
            Self::Halves(halves) => {
                let mut other = scenario.clone();
                other.domain.cells = cells * halves / 2;
                other
            }
            Self::Own | Self::ShortSteps => scenario.clone(),
        }
    }
}

impl Objective<'_> {
    /// Runs every condition at the point `at`. `queries` says what to take from each run, and
    /// `purpose` names that set of queries in the cache.
    pub(super) fn run(
        &self,
        at: &[f64],
        purpose: &str,
        queries: &(dyn Fn(usize) -> Vec<Query> + Sync),
    ) -> Result<Vec<Arc<FitRun>>, JobError> {
        let (values, parts) =
            (self.space.values(at), if self.mesh == Discretisation::ShortSteps { 2 } else { 1 });
        let run = |&condition: &usize| {
            let cells = self.mesh.of(&self.problem.conditions[condition].scenario).domain.cells;
            let (version, settings) =
                (env!("CARGO_PKG_VERSION"), self.space.settings(&values, condition));
            let name = format!(
                "{version}: {purpose} of condition {condition}, {cells} cells, {parts} parts, {settings:?}"
            );
            let scenario =
                || Ok(self.mesh.of(&self.space.scenario(self.problem, &values, condition)?));
            let request =
                RunRequest { name, scenario: &scenario, parts, queries: &queries(condition) };
            match self.runs.cached(&request, self.progress) {
                Some(run) => Ok(run),
                None if self.may_run => self.runs.make(&request, self.progress),
                None => Err(JobError::Cancelled),
            }
        };
        run_in_parallel(&Vec::from_iter(0..self.problem.conditions.len()), self.progress, run)
    }

    pub(super) fn run_at_points(&self, at: &[f64]) -> Result<Vec<Arc<FitRun>>, JobError> {
        self.run(at, "data", &|condition| self.problem.queries(condition))
    }

    /// Evaluates the cost at the point `at`. `None` if a run fails there.
    pub(super) fn trial(&self, at: &[f64]) -> Result<Option<Trial>, JobError> {
        let Some(model) = joined_values(&self.run_at_points(at)?) else { return Ok(None) };
        let trial = self.trial_from(at.to_vec(), model);
        if matches!(self.mesh, Discretisation::Coarse | Discretisation::Own) {
            self.report_progress(&trial);
        }
        Ok(Some(trial).filter(|trial| trial.cost.is_finite()))
    }

    pub(super) fn trial_from(&self, at: Vec<f64>, model: Vec<f64>) -> Trial {
        let residuals = self.misfit.residuals(&model);
        Trial { at, model, cost: self.misfit.cost(&residuals), residuals }
    }

    /// Lets the window show this trial, if it is the best so far.
    pub(super) fn report_progress(&self, Trial { at, model, cost, .. }: &Trial) {
        let names = self.space.unknowns.iter().map(|unknown| unknown.name.clone());
        let values = || names.zip(self.space.values(at)).collect();
        self.runs.offer(*cost, || BestSoFar {
            values: values(),
            model: model.clone(),
            cost: *cost,
        });
    }

    /// One direction for each unknown that is not `held`.
    pub(super) fn directions(&self, held: &[usize]) -> Vec<Direction> {
        (0..self.space.len())
            .filter(|place| !held.contains(place))
            .map(|place| vec![place])
            .collect()
    }

    /// The Jacobian by one-sided differences, taken the other way at a bound or where a run fails.
    pub(super) fn jacobian(
        &self,
        from: &Trial,
        directions: &[Direction],
    ) -> Result<ResidualJacobian, JobError> {
        let column = |direction: &Direction| {
            let mut column = vec![0.0; from.residuals.len()];
            let usual = self.space.difference(direction[0], from.at[direction[0]]);
            for length in [usual, (RETRY_FACTOR * usual).min(0.2)] {
                let Some((moved, step)) = self.neighbour(from, direction, length)? else { break };
                let changes = moved.residuals.iter().zip(&from.residuals);
                column = changes.map(|(there, here)| (there - here) / step).collect();
                let is_clear = |(there, here): (&f64, &f64)| {
                    (there - here).abs() > MIN_RELATIVE_CHANGE * here.abs().max(there.abs())
                };
                if moved.model.iter().zip(&from.model).any(is_clear) {
                    break;
                }
            }
            Ok(column)
        };
        Ok(ResidualJacobian::of_columns(
            from.residuals.len(),
            &run_in_parallel(directions, self.progress, column)?,
        ))
    }

    /// Does this shard's share of `jobs`. Returns the results of all of them if the other shards'
    /// runs are in the cache, and `None` otherwise.
    pub(super) fn run_shared<J: Sync, T: Send>(
        &self,
        jobs: &[J],
        shard: Shard,
        work: impl Fn(&Objective, &J) -> Result<T, JobError> + Sync,
    ) -> Result<Option<Vec<T>>, JobError> {
        let ours: Vec<_> = shard.of(jobs.len()).map(|place| &jobs[place]).collect();
        let done = run_in_parallel(&ours, self.progress, |job| work(self, job))?;
        if ours.len() == jobs.len() {
            return Ok(Some(done));
        }
        let retracing = Objective { may_run: false, ..*self };
        match run_in_parallel(jobs, self.progress, |job| work(&retracing, job)) {
            Err(JobError::Cancelled) => self.progress.check().map(|()| None),
            all => all.map(Some),
        }
    }

    /// The trial at `length` along `direction`, or else against it, with the signed step.
    fn neighbour(
        &self,
        from: &Trial,
        direction: &Direction,
        length: f64,
    ) -> Result<Option<(Trial, f64)>, JobError> {
        for step in [length, -length] {
            let mut at = from.at.clone();
            direction.iter().for_each(|&place| at[place] += step);
            if (0.0..=1.0).contains(&at[direction[0]])
                && let Some(moved) = self.trial(&at)?
            {
                return Ok(Some((moved, step)));
            }
        }
        Ok(None)
    }
}

/// The values from all `runs`, one after another. `None` if any run failed.
pub(super) fn joined_values(runs: &[Arc<FitRun>]) -> Option<Vec<f64>> {
    let all_ran = runs.iter().all(|run| run.failure.is_none());
    all_ran.then(|| runs.iter().flat_map(|run| run.found.iter().copied()).collect())
}

impl FitProblem {
    /// The model's value at each data point, with the scenario's own parameters.
    pub(crate) fn predict(
        &self,
        is_coarse: bool,
        progress: &Progress,
    ) -> Result<Vec<f64>, JobError> {
        let mesh = if is_coarse { Discretisation::Coarse } else { Discretisation::Own };
        let run = |&condition: &usize| {
            let scenario = mesh.of(&self.conditions[condition].scenario);
            super::readout::observe(&scenario, 1, &self.queries(condition), &progress.part())
        };
        Ok(run_in_parallel(&Vec::from_iter(0..self.conditions.len()), progress, run)?.concat())
    }
}

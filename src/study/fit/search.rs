//! The stages of a fit: starts on a coarse mesh, a descent on the scenario's own, and the intervals.

use super::data::{Doubt, FitProblem, RemedyChange};
use super::descent::Minimum;
use super::findings::Findings;
use super::misfit::Misfit;
use super::noise::Noise;
use super::objective::{Discretisation, Objective, Trial};
use super::plan::FitPlan;
use super::runs::RunCache;
use super::space::SearchSpace;
use crate::job::{JobError, Progress};
use crate::study::runner::{Shard, run_in_parallel};

/// Each start is the best of this many random points.
const CANDIDATES: usize = 3;
const MOST_REWEIGHTINGS: usize = 8;
/// Proportional noise is chosen if it lowers −2 ln of the likelihood by more than this. Where the
/// data hardly tell, as when all values are of one size, the two agree and the simpler one stays.
const NOISE_MARGIN: f64 = 2.0;
/// The most times that the intervals are computed. They start over if they find a better fit.
const MOST_ROUNDS: usize = 3;

/// Starts that end further apart than this, in any coordinate, have found different fits.
const MIN_SEPARATION: f64 = 0.1;

impl FitProblem {
    /// Refuses a problem that cannot be fitted, and returns the warnings that need no run.
    pub(crate) fn check(&self) -> Result<Vec<String>, JobError> {
        if !(1..=FitPlan::MAX_STARTS).contains(&self.plan.starts) {
            return Err(JobError::Refused(format!(
                "a fit takes 1 to {} starts",
                FitPlan::MAX_STARTS
            )));
        }
        self.check_noise(self.plan.noise).map_err(|doubt| JobError::Refused(doubt.text))?;
        Ok(SearchSpace::new(self)?.warnings(self))
    }

    /// Refuses proportional noise for values that have no logarithm.
    pub(crate) fn check_noise(&self, noise: Option<Noise>) -> Result<(), Doubt> {
        let lowest = self.data.readings.iter().find(|reading| reading.value <= 0.0);
        let Some(reading) = lowest.filter(|_| noise == Some(Noise::Proportional)) else {
            return Ok(());
        };
        let (table, _) = &self.data.tables[reading.cell.table];
        Err(Doubt::new(format!(
            "{}: line {}: proportional noise needs values above 0; write a value too small to measure as a limit, such as <0.01, or use --noise constant",
            table.name, table.records[reading.cell.row].line
        ))
        .offering("Use constant noise", [RemedyChange::Noise(Noise::Constant)]))
    }

    /// Whether the data can tell which kind of noise they have.
    pub(super) fn can_choose_noise(&self) -> bool {
        let data = &*self.data;
        !data.has_sd
            && data.quantities.iter().all(|quantity| !quantity.is_of_images)
            && data.readings.iter().all(|reading| reading.value > 0.0)
    }

    /// The most shards that the fit can keep busy.
    pub(super) fn max_parallel_jobs(&self) -> Result<usize, JobError> {
        Ok(self.plan.starts.max(2 * SearchSpace::new(self)?.len()))
    }

    /// Runs the fit. The starts and the profiles are divided among shards, and every shard does the
    /// rest. `None` if this shard has to wait for the others.
    pub(crate) fn fit(
        &self,
        runs: &RunCache,
        shard: Shard,
        progress: &Progress,
    ) -> Result<Option<Findings>, JobError> {
        self.check()?;
        let space = SearchSpace::new(self)?;
        let noise = self.plan.stated_noise().unwrap_or(Noise::Constant);
        let usual = (self.plan.free.len() + 1) * (4 * self.plan.starts + 3 + 5 * space.len());
        runs.begin();
        progress.set(0, (self.conditions.len() * usual) as u64);
        let unweighted = Misfit::new(&self.data, noise, space.len());
        let coarse = Objective {
            problem: self,
            space: &space,
            misfit: &unweighted,
            runs,
            progress,
            mesh: Discretisation::Coarse,
            may_run: true,
        };

        runs.begin_activity("Trying the starts on a coarse mesh");
        let Some(ends) = coarse.starts(shard)? else { return Ok(None) };
        runs.begin_activity("Closing in on the scenario's mesh");
        let own = Objective { mesh: Discretisation::Own, ..coarse };
        let (mut misfit, mut best) =
            own.settle(unweighted.clone(), &own.first_that_runs(&ends)?)?;
        if self.plan.stated_noise().is_none() && self.can_choose_noise() && space.len() > 0 {
            let proportional = Misfit::new(&self.data, Noise::Proportional, space.len());
            let (rival, its_best) = own.settle(proportional, &best.trial)?;
            if rival.deviance(&its_best.trial.model)
                < misfit.deviance(&best.trial.model) - NOISE_MARGIN
            {
                (misfit, best) = (rival, its_best);
            }
        }
        let own = Objective { misfit: &misfit, ..own };
        if self.plan.format > 1 {
            best.trial = own.polish(best.trial)?;
        }
        let search_runs = runs.count();

        let rivals = rivals(&ends, &unweighted);
        for round in 1.. {
            runs.begin_activity("Finding the intervals");
            own.report_progress(&best.trial);
            let Some(uncertainty) = own.uncertainty(&best.trial, &rivals, shard)? else {
                return Ok(None);
            };
            match uncertainty.better_than(&best.trial) {
                Some(better) if round < MOST_ROUNDS => {
                    best = own.descend(better.clone(), &own.directions(&[]))?
                }
                better => {
                    best.has_converged &= better.is_none();
                    return own.conclude(&best, &uncertainty, search_runs).map(Some);
                }
            }
        }
        unreachable!("the last round concludes")
    }
}

/// Rival fits: minima from other starts that are nearly as good as the best, and lie elsewhere.
fn rivals(ends: &[Trial], misfit: &Misfit) -> Vec<Vec<f64>> {
    let Some(first) = ends.first() else { return Vec::new() };
    let allowed = (2.0 * misfit.threshold(first.cost).unwrap_or(0.0))
        .max(0.5 * (first.cost - misfit.scatter()));
    let mut apart = vec![first.at.clone()];
    for end in ends.iter().filter(|end| end.cost <= first.cost + allowed) {
        if apart
            .iter()
            .all(|other| other.iter().zip(&end.at).any(|(a, b)| (a - b).abs() > MIN_SEPARATION))
        {
            apart.push(end.at.clone());
        }
    }
    apart.split_off(1)
}

impl Objective<'_> {
    /// Descends from `start`, estimates the noise there, and repeats both until they agree.
    fn settle<'d>(
        &self,
        mut misfit: Misfit<'d>,
        start: &Trial,
    ) -> Result<(Misfit<'d>, Minimum), JobError> {
        let descend = |misfit: &Misfit, from: &Trial| {
            let own = Objective { misfit, ..*self };
            own.descend(own.trial_from(from.at.clone(), from.model.clone()), &own.directions(&[]))
        };
        let mut best = descend(&misfit, start)?;
        for _ in 0..MOST_REWEIGHTINGS {
            let Some(reweighted) = misfit.reweighted(&best.trial.model) else { break };
            misfit = reweighted;
            best = descend(&misfit, &best.trial)?;
        }
        Ok((misfit, best))
    }

    /// The minimum from each start, the best first. The first start is the scenario's own values.
    fn starts(&self, shard: Shard) -> Result<Option<Vec<Trial>>, JobError> {
        if self.space.len() == 0 {
            return Ok(Some(Vec::new()));
        }
        let FitPlan { starts, seed, .. } = self.problem.plan;
        let random_points = self.space.random_points(CANDIDATES * (starts - 1), seed);
        let own = [self.space.first()];
        let starts: Vec<_> =
            [&own[..]].into_iter().chain(random_points.chunks(CANDIDATES)).collect();
        let ends = self.run_shared(&starts, shard, |objective, candidates| {
            let trials = run_in_parallel(candidates, objective.progress, |at| objective.trial(at))?;
            let start = trials.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost));
            start.map(|start| objective.descend(start, &objective.directions(&[]))).transpose()
        })?;
        Ok(ends.map(|ends| {
            let mut ends: Vec<_> = ends.into_iter().flatten().map(|end| end.trial).collect();
            ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            ends
        }))
    }

    /// The best of `ends` whose runs also succeed on this mesh, or else the scenario's own values.
    fn first_that_runs(&self, ends: &[Trial]) -> Result<Trial, JobError> {
        for at in ends.iter().map(|end| &end.at).chain([&self.space.first()]) {
            if let Some(trial) = self.trial(at)? {
                return Ok(trial);
            }
        }
        let cause = self
            .runs
            .failures()
            .into_iter()
            .next()
            .unwrap_or("its misfit is not finite".to_owned());
        Err(JobError::Failed(match self.space.len() {
            0 => format!("the run failed: {cause}"),
            _ => format!(
                "the runs failed at every start, so narrow the ranges or shorten time.step; one said: {cause}"
            ),
        }))
    }
}

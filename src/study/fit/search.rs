//! The stages of a fit: starts on a coarse mesh, a descent on the scenario's own, and the intervals.

use nalgebra_sparse::na::DMatrix;

use super::data::Problem;
use super::findings::Findings;
use super::landscape::{Landscape, Mesh, Trial};
use super::misfit::Misfit;
use super::plan::Plan;
use super::profile::{End, Side, Summit};
use super::runs::Runs;
use super::space::Space;
use crate::job::{JobError, Progress};
use crate::study::runner::{Shard, side_by_side};

/// Each start is the best of this many random points.
const CANDIDATES: usize = 3;
const MOST_REWEIGHTINGS: usize = 4;
/// How often the intervals are begun anew, after they have come upon a better fit.
const MOST_ROUNDS: usize = 3;
/// A fit is better if it gains this share of the threshold.
const BETTER: f64 = 0.05;
/// Starts that end further apart than this, in any coordinate, have found different fits.
const APART: f64 = 0.1;

/// What is found out about the surroundings of the best fit.
enum Question {
    /// An unknown, and an end of its range.
    Side(usize, usize),
    /// How well one value for these unknowns would do.
    Tie(Vec<usize>),
    /// Where another start's end leads on the scenario's own mesh.
    Rival(Vec<f64>),
}

pub(super) struct Surroundings {
    /// `None` if nothing tells the noise, or the model `is_rough`. There are then no intervals.
    pub(super) threshold: Option<f64>,
    pub(super) is_rough: bool,
    pub(super) spread: DMatrix<f64>,
    /// The low and the high side of each unknown.
    pub(super) sides: Vec<[Side; 2]>,
    /// The unknowns of a key that is free for each condition, and the least cost with one value for all.
    pub(super) ties: Vec<(Vec<usize>, Trial)>,
    pub(super) rivals: Vec<Trial>,
}

/// The best fit, and how it was reached.
pub(super) struct Best {
    pub(super) trial: Trial,
    pub(super) has_settled: bool,
    /// Those before the intervals.
    pub(super) runs: usize,
}

impl Problem {
    /// Refuses what cannot be fitted, and gives what to know before any run.
    pub(crate) fn check(&self) -> Result<Vec<String>, JobError> {
        if !(1..=Plan::MAX_STARTS).contains(&self.plan.starts) {
            return Err(JobError::Refused(format!("a fit takes 1 to {} starts", Plan::MAX_STARTS)));
        }
        Ok(Space::new(self)?.doubts(self))
    }

    /// The most pieces of work that can go on side by side.
    pub(super) fn breadth(&self) -> Result<usize, JobError> {
        Ok(self.plan.starts.max(2 * Space::new(self)?.len()))
    }

    /// Does the shard's share, and as much else as is not shared. `None` if it then has to wait for others.
    pub(crate) fn fit(
        &self,
        runs: &Runs,
        shard: Shard,
        progress: &Progress,
    ) -> Result<Option<Findings>, JobError> {
        self.check()?;
        let space = Space::new(self)?;
        let mut misfit = Misfit::new(&self.data, space.len());
        let usual = (self.plan.free.len() + 1) * (4 * self.plan.starts + 3 + 5 * space.len());
        runs.begin();
        progress.set(0, (self.conditions.len() * usual) as u64);
        let unweighted = misfit.clone();
        let coarse = Landscape {
            problem: self,
            space: &space,
            misfit: &unweighted,
            runs,
            progress,
            mesh: Mesh::Coarse,
            may_run: true,
        };

        runs.enter("Trying the starts on a coarse mesh");
        let Some(ends) = coarse.starts(shard)? else { return Ok(None) };
        runs.enter("Closing in on the scenario's mesh");
        let own = Landscape { mesh: Mesh::Own, ..coarse };
        let (mut trial, mut has_settled) =
            own.descend(own.first_that_runs(&ends)?, &own.directions(&[]))?;
        for _ in 0..MOST_REWEIGHTINGS {
            let Some(reweighted) = misfit.reweighted(&trial.model) else { break };
            misfit = reweighted;
            let own = Landscape { misfit: &misfit, ..own };
            (trial, has_settled) =
                own.descend(own.judge(trial.at, trial.model), &own.directions(&[]))?;
        }
        let (own, mut best) =
            (Landscape { misfit: &misfit, ..own }, Best { trial, has_settled, runs: runs.count() });

        let rivals = rivals(&ends, &unweighted);
        for round in 1.. {
            runs.enter("Finding the intervals");
            own.show(&best.trial);
            let Some(surroundings) = own.explore(&best.trial, &rivals, shard)? else {
                return Ok(None);
            };
            match surroundings.better_than(&best.trial) {
                Some(better) if round < MOST_ROUNDS => {
                    (best.trial, best.has_settled) =
                        own.descend(better.clone(), &own.directions(&[]))?
                }
                better => {
                    best.has_settled &= better.is_none();
                    return own.conclude(&best, &surroundings).map(Some);
                }
            }
        }
        unreachable!("the last round concludes")
    }
}

/// The ends of starts, after the first, that fit nearly as well and lie elsewhere.
fn rivals(ends: &[Trial], misfit: &Misfit) -> Vec<Vec<f64>> {
    let Some(first) = ends.first() else { return Vec::new() };
    let allowed = (2.0 * misfit.threshold(first.cost).unwrap_or(0.0))
        .max(0.5 * (first.cost - misfit.scatter()));
    let mut apart = vec![first.at.clone()];
    for end in ends.iter().filter(|end| end.cost <= first.cost + allowed) {
        if apart.iter().all(|other| other.iter().zip(&end.at).any(|(a, b)| (a - b).abs() > APART)) {
            apart.push(end.at.clone());
        }
    }
    apart.split_off(1)
}

impl Surroundings {
    fn better_than(&self, best: &Trial) -> Option<&Trial> {
        let (paths, margin) =
            (self.sides.iter().flatten().flat_map(|side| &side.path), BETTER * self.threshold?);
        let all = paths.chain(self.ties.iter().map(|(_, tied)| tied)).chain(&self.rivals);
        all.min_by(|a, b| a.cost.total_cmp(&b.cost)).filter(|least| least.cost < best.cost - margin)
    }
}

impl Landscape<'_> {
    /// Does the shard's share of `jobs`. Gives the results of all, if the other shards have done theirs.
    fn share<J: Sync, T: Send>(
        &self,
        jobs: &[J],
        shard: Shard,
        work: impl Fn(&Landscape, &J) -> Result<T, JobError> + Sync,
    ) -> Result<Option<Vec<T>>, JobError> {
        let ours: Vec<_> = shard.of(jobs.len()).map(|place| &jobs[place]).collect();
        let done = side_by_side(&ours, self.progress, |job| work(self, job))?;
        if ours.len() == jobs.len() {
            return Ok(Some(done));
        }
        let retracing = Landscape { may_run: false, ..*self };
        match side_by_side(jobs, self.progress, |job| work(&retracing, job)) {
            Err(JobError::Cancelled) => self.progress.check().map(|()| None),
            all => all.map(Some),
        }
    }

    /// Where the starts end, the best first. The first start is the scenario's own values.
    fn starts(&self, shard: Shard) -> Result<Option<Vec<Trial>>, JobError> {
        if self.space.len() == 0 {
            return Ok(Some(Vec::new()));
        }
        let Plan { starts, seed, .. } = self.problem.plan;
        let scattered = self.space.scattered(CANDIDATES * (starts - 1), seed);
        let own = [self.space.first()];
        let starts: Vec<_> = [&own[..]].into_iter().chain(scattered.chunks(CANDIDATES)).collect();
        let ends = self.share(&starts, shard, |landscape, candidates| {
            let trials = side_by_side(candidates, landscape.progress, |at| landscape.trial(at))?;
            let start = trials.into_iter().flatten().min_by(|a, b| a.cost.total_cmp(&b.cost));
            start.map(|start| landscape.descend(start, &landscape.directions(&[]))).transpose()
        })?;
        Ok(ends.map(|ends| {
            let mut ends: Vec<_> = ends.into_iter().flatten().map(|(end, _)| end).collect();
            ends.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            ends
        }))
    }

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

    fn explore(
        &self,
        best: &Trial,
        rivals: &[Vec<f64>],
        shard: Shard,
    ) -> Result<Option<Surroundings>, JobError> {
        let (count, threshold) = (self.space.len(), self.misfit.threshold(best.cost));
        let slopes = self.slopes(best, &self.directions(&[]))?;
        let spread = slopes.spread(threshold.unwrap_or(self.misfit.grain(best.cost)));
        let is_rough = threshold.map_or(Ok(false), |threshold| self.is_rough(best, threshold))?;
        let (threshold, mut questions) = (threshold.filter(|_| !is_rough), Vec::new());
        if threshold.is_some() {
            let confounded = self.space.confounded(self.problem);
            let told = (0..count).filter(|unknown| !confounded.contains(unknown));
            questions
                .extend(told.flat_map(|unknown| [0, 1].map(|end| Question::Side(unknown, end))));
            let own = |key: &str| {
                (0..count).filter(|&at| self.space.unknowns[at].free.key == key).collect()
            };
            let each = self.problem.plan.free.iter().filter(|free| free.each);
            questions.extend(each.map(|free| Question::Tie(own(&free.key))));
            questions.extend(rivals.iter().cloned().map(Question::Rival));
        }
        let summit = Summit { best, threshold: threshold.unwrap_or_default(), spread: &spread };
        let answers = self
            .share(&questions, shard, |landscape, question| landscape.answer(question, &summit))?;
        let Some(answers) = answers else { return Ok(None) };

        let sides =
            (0..count).map(|_| [0, 1].map(|_| Side { end: End::Open, path: Vec::new() })).collect();
        let mut all = Surroundings {
            threshold,
            is_rough,
            spread,
            sides,
            ties: Vec::new(),
            rivals: Vec::new(),
        };
        for (question, mut answer) in questions.into_iter().zip(answers) {
            match question {
                Question::Side(unknown, end) => all.sides[unknown][end] = answer,
                Question::Tie(tied) => all.ties.extend(Some(tied).zip(answer.path.pop())),
                Question::Rival(_) => all.rivals.extend(answer.path),
            }
        }
        Ok(Some(all))
    }

    /// A tie or a rival gives a path of one point, or of none if its run fails.
    fn answer(&self, question: &Question, summit: &Summit) -> Result<Side, JobError> {
        let (at, directions) = match question {
            Question::Side(unknown, end) => return self.profile(summit, *unknown, *end),
            Question::Tie(tied) => {
                let mut at = summit.best.at.clone();
                let mean = tied.iter().map(|&place| at[place]).sum::<f64>() / tied.len() as f64;
                tied.iter().for_each(|&place| at[place] = mean);
                (at, [self.directions(tied), vec![tied.clone()]].concat())
            }
            Question::Rival(at) => (at.clone(), self.directions(&[])),
        };
        let end = self.trial(&at)?.map(|start| self.descend(start, &directions)).transpose()?;
        Ok(Side { end: End::Open, path: end.map(|(trial, _)| trial).into_iter().collect() })
    }
}

//! How well the data pin down the best fit: profiles, shared values and competing fits.

use nalgebra_sparse::na::{DMatrix, DVector};

use super::linear::ResidualJacobian;
use super::objective::{Objective, Trial};
use super::profile::{IntervalEnd, Optimum, ProfileSide};
use crate::job::JobError;
use crate::study::runner::Shard;

/// A point counts as a better fit if it lowers the cost by this share of the threshold.
const MIN_IMPROVEMENT: f64 = 0.05;

/// One independent piece of work around the best fit. Shards divide these among them.
enum Refit {
    /// Profile `unknown` towards one `end` of its range: 0 for the lower, 1 for the upper.
    Profile { unknown: usize, end: usize },
    /// Refit with one shared value for these unknowns.
    Tie(Vec<usize>),
    /// Descend on the scenario's own mesh from the minimum of another start.
    Rival(Vec<f64>),
}

/// A key that is free for each condition, refitted with one value for all of them.
pub(super) struct Tie {
    /// The key's unknowns, one for each condition.
    pub(super) unknowns: Vec<usize>,
    pub(super) trial: Trial,
}

pub(super) struct Uncertainty {
    /// The rise of the cost at the ends of an interval. `None` if the noise cannot be estimated or
    /// the model `is_rough`; there are then no intervals.
    pub(super) threshold: Option<f64>,
    pub(super) is_rough: bool,
    /// At the best fit.
    pub(super) jacobian: ResidualJacobian,
    /// The confidence ellipsoid of the linear model.
    pub(super) ellipsoid: DMatrix<f64>,
    /// The profile of each unknown, below and above its best value.
    pub(super) sides: Vec<[ProfileSide; 2]>,
    pub(super) ties: Vec<Tie>,
    /// The minima that other starts led to.
    pub(super) rivals: Vec<Trial>,
}

impl Uncertainty {
    /// How far each unknown's best value would move if the residuals changed by `changes`. Empty if
    /// there are no intervals.
    pub(super) fn shifts(&self, changes: &[f64]) -> Vec<f64> {
        let Some(threshold) = self.threshold else { return Vec::new() };
        let pull = self.jacobian.0.tr_mul(&DVector::from_column_slice(changes));
        (&self.ellipsoid * pull).iter().map(|shift| -shift / threshold).collect()
    }

    /// The best point met on the way, if it is clearly better than `best`.
    pub(super) fn better_than(&self, best: &Trial) -> Option<&Trial> {
        let (paths, margin) = (
            self.sides.iter().flatten().flat_map(|side| &side.path),
            MIN_IMPROVEMENT * self.threshold?,
        );
        let all = paths.chain(self.ties.iter().map(|tie| &tie.trial)).chain(&self.rivals);
        all.min_by(|a, b| a.cost.total_cmp(&b.cost)).filter(|least| least.cost < best.cost - margin)
    }
}

impl Objective<'_> {
    /// Does this shard's share of the refits around `best`. `None` if other shards have work left.
    pub(super) fn uncertainty(
        &self,
        best: &Trial,
        rivals: &[Vec<f64>],
        shard: Shard,
    ) -> Result<Option<Uncertainty>, JobError> {
        let (count, threshold) = (self.space.len(), self.misfit.threshold(best.cost));
        let jacobian = self.jacobian(best, &self.directions(&[]))?;
        let ellipsoid =
            jacobian.ellipsoid(threshold.unwrap_or(self.misfit.cost_resolution(best.cost)));
        let is_rough = threshold.map_or(Ok(false), |threshold| self.is_rough(best, threshold))?;
        let (threshold, mut refits) = (threshold.filter(|_| !is_rough), Vec::new());
        if threshold.is_some() {
            let confounded = self.space.confounded(self.problem);
            let identifiable = (0..count).filter(|unknown| !confounded.contains(unknown));
            refits.extend(
                identifiable.flat_map(|unknown| [0, 1].map(|end| Refit::Profile { unknown, end })),
            );
            let own = |key: &str| {
                (0..count).filter(|&at| self.space.unknowns[at].free.key == key).collect()
            };
            let each = self.problem.plan.free.iter().filter(|free| free.each);
            refits.extend(each.map(|free| Refit::Tie(own(&free.key))));
            refits.extend(rivals.iter().cloned().map(Refit::Rival));
        }
        let optimum =
            Optimum { best, threshold: threshold.unwrap_or_default(), ellipsoid: &ellipsoid };
        let results =
            self.run_shared(&refits, shard, |objective, refit| objective.refit(refit, &optimum))?;
        let Some(results) = results else { return Ok(None) };

        let sides = (0..count)
            .map(|_| [0, 1].map(|_| ProfileSide { end: IntervalEnd::Open, path: Vec::new() }))
            .collect();
        let mut all = Uncertainty {
            threshold,
            is_rough,
            jacobian,
            ellipsoid,
            sides,
            ties: Vec::new(),
            rivals: Vec::new(),
        };
        for (refit, mut result) in refits.into_iter().zip(results) {
            match refit {
                Refit::Profile { unknown, end } => all.sides[unknown][end] = result,
                Refit::Tie(unknowns) => {
                    all.ties.extend(result.path.pop().map(|trial| Tie { unknowns, trial }))
                }
                Refit::Rival(_) => all.rivals.extend(result.path),
            }
        }
        Ok(Some(all))
    }

    /// A tie or a rival gives a path of one point, or of none if its run fails.
    fn refit(&self, refit: &Refit, optimum: &Optimum) -> Result<ProfileSide, JobError> {
        let (at, directions) = match refit {
            Refit::Profile { unknown, end } => return self.profile(optimum, *unknown, *end),
            Refit::Tie(tied) => {
                let mut at = optimum.best.at.clone();
                let mean = tied.iter().map(|&place| at[place]).sum::<f64>() / tied.len() as f64;
                tied.iter().for_each(|&place| at[place] = mean);
                (at, [self.directions(tied), vec![tied.clone()]].concat())
            }
            Refit::Rival(at) => (at.clone(), self.directions(&[])),
        };
        let end = self.trial(&at)?.map(|start| self.descend(start, &directions)).transpose()?;
        Ok(ProfileSide {
            end: IntervalEnd::Open,
            path: end.map(|end| end.trial).into_iter().collect(),
        })
    }
}

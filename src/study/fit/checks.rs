//! Reasons to doubt a fit: a model that jumps, and residuals that are not noise.

use oncofront_kernels::text::{format_number, significant};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};

use super::bounds::bound_at;
use super::linear::ResidualJacobian;
use super::misfit::format_p_value;
use super::objective::{Objective, Trial};
use super::trend;
use crate::job::JobError;
use crate::study::runner::run_in_parallel;

/// How often each test of the residuals rejects a model that is right.
const FALSE_ALARM_RATE: f64 = 0.005;
/// A model that jumps by less than this share of its values is smooth, however exact the data.
const SMOOTH_JUMP: f64 = 2e-3;

impl Objective<'_> {
    /// Whether the model jumps, under small changes of an unknown, by enough to be mistaken for the
    /// end of an interval.
    ///
    /// A third difference cancels the smooth part of the model and keeps the jumps, with 1² + 3² +
    /// 3² + 1² = 20 times their variance.
    pub(super) fn is_rough(&self, best: &Trial, threshold: f64) -> Result<bool, JobError> {
        let smooth = self.misfit.cost_of_share(SMOOTH_JUMP);
        let is_rough = |&unknown: &usize| {
            let length = self.space.difference(unknown, best.at[unknown]);
            let step = if best.at[unknown] + 3.0 * length <= 1.0 { length } else { -length };
            let mut third = best.residuals.clone();
            for (steps, factor) in [(1.0, -3.0), (2.0, 3.0), (3.0, -1.0)] {
                let mut at = best.at.clone();
                at[unknown] += steps * step;
                let Some(trial) = self.trial(&at)? else { return Ok(false) };
                third.iter_mut().zip(trial.residuals).for_each(|(sum, it)| *sum += factor * it);
            }
            let jumps = third.iter().map(|it| it * it).sum::<f64>() / 20.0;
            Ok(jumps > (0.5 * threshold).max(smooth))
        };
        Ok(run_in_parallel(&Vec::from_iter(0..self.space.len()), self.progress, is_rough)?
            .contains(&true))
    }

    /// A warning if the residuals are too large, or too correlated, to be noise.
    pub(super) fn lack_of_fit(&self, best: &Trial, jacobian: &ResidualJacobian) -> Option<String> {
        let data = &*self.problem.data;
        if self.misfit.is_exact(best.cost) {
            return None;
        }
        // Censoring would bias these tests, so they leave out the points that it touches.
        let points = self.misfit.uncensored_points();
        let scatters = points.iter().map(|&point| self.misfit.scatter_at(point));
        let (scatter, repeats) =
            scatters.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1 as f64));
        let of_means: f64 = points.iter().map(|&point| best.residuals[point].powi(2)).sum();
        let spare = points.len().saturating_sub(self.space.len()) as f64;
        let (cost, degrees_of_freedom) = (scatter + of_means, repeats + spare);
        let times = |ratio: f64| format_number(significant(ratio.sqrt(), 2));
        let against_sd = || {
            let p_value =
                ChiSquared::new(degrees_of_freedom).ok().filter(|_| data.has_sd)?.sf(cost);
            Some((
                format!(
                    "the residuals are {} times as large as sd allows",
                    times(cost / degrees_of_freedom)
                ),
                p_value,
            ))
        };
        let against_replicates = || {
            let ratio = Some(of_means / spare / (scatter / repeats)).filter(|it| it.is_finite())?;
            let p_value = FisherSnedecor::new(spare, repeats).ok()?.sf(ratio);
            Some((
                format!(
                    "it misses the replicates' means by {} times what their scatter allows",
                    times(ratio)
                ),
                p_value,
            ))
        };
        let trend = || {
            let p_value = self.p_value_of_trend(best, &points, jacobian)?;
            Some((
                "neighbouring residuals have the same sign, as noise would not".to_owned(),
                p_value,
            ))
        };
        let mut tests = [against_sd(), against_replicates(), trend()].into_iter().flatten();
        let (finding, p_value) = tests.find(|(_, p_value)| *p_value < FALSE_ALARM_RATE)?;
        let outcome = if self.space.len() > 0 {
            " The intervals assume that it does, so they are too narrow."
        } else {
            ""
        };
        Some(format!(
            "The model does not describe the data: {finding} ({}).{outcome}",
            format_p_value(p_value)
        ))
    }

    /// The probability that noise would leave neighbouring residuals of these `points` so alike.
    fn p_value_of_trend(
        &self,
        best: &Trial,
        points: &[usize],
        jacobian: &ResidualJacobian,
    ) -> Option<f64> {
        let data = &*self.problem.data;
        let are_neighbours = |&at: &usize| {
            data.share_a_curve(&data.points[points[at]], &data.points[points[at + 1]])
        };
        let pairs: Vec<_> = (0..points.len().saturating_sub(1)).filter(are_neighbours).collect();
        let residuals: Vec<_> = points.iter().map(|&point| best.residuals[point]).collect();
        // An unknown on a bound has not been free to take up a trend.
        let free: Vec<_> =
            (0..best.at.len()).filter(|&unknown| bound_at(best.at[unknown]).is_none()).collect();
        trend::p_value(&residuals, &pairs, jacobian.0.select_rows(points).select_columns(&free))
    }
}

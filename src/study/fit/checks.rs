//! Reasons to doubt a fit: a model that jumps, residuals that are not noise, and a mesh whose error rivals the noise.

use oncofront_kernels::text::{format_number, significant};
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, Normal};

use super::data::Data;
use super::misfit::format_p_value;
use super::objective::{Discretisation, Objective, Trial};
use crate::job::JobError;
use crate::study::runner::run_in_parallel;

/// How often each test of the residuals rejects a model that is right.
const FALSE_ALARM_RATE: f64 = 0.005;
/// The test for a trend needs at least this many pairs of neighbouring residuals.
const FEWEST_PAIRS: usize = 5;
/// A numerical error of at least this share of the noise gets a warning.
const LARGE_ERROR_SHARE: f64 = 0.5;
/// The mesh error is estimated from a mesh twice as fine up to this many cells, and from one half
/// as fine above it.
const FEW_CELLS: usize = 256;
/// A model that jumps by less than this share of its values is smooth, however exact the data.
const SMOOTH_JUMP: f64 = 2e-3;

impl Objective<'_> {
    /// Whether the model jumps, under small changes of an unknown, by enough to be mistaken for the
    /// end of an interval.
    ///
    /// A third difference cancels the smooth part of the model and keeps the jumps, with 1² + 3² +
    /// 3² + 1² = 20 times their variance.
    pub(super) fn is_rough(&self, best: &Trial, threshold: f64) -> Result<bool, JobError> {
        let size: f64 =
            self.misfit.residuals(&vec![0.0; best.model.len()]).iter().map(|it| it * it).sum();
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
            Ok(jumps > (0.5 * threshold).max(SMOOTH_JUMP * SMOOTH_JUMP * size))
        };
        Ok(run_in_parallel(&Vec::from_iter(0..self.space.len()), self.progress, is_rough)?
            .contains(&true))
    }

    /// A warning if the residuals are too large, or too correlated, to be noise.
    pub(super) fn lack_of_fit(&self, best: &Trial) -> Option<String> {
        let data = &*self.problem.data;
        if self.misfit.is_exact(best.cost) {
            return None;
        }
        let (scatter, degrees_of_freedom) =
            (self.misfit.scatter(), self.misfit.degrees_of_freedom());
        let (repeats, spare) = (
            (data.readings.len() - data.points.len()) as f64,
            (data.points.len() - self.space.len()) as f64,
        );
        let times = |ratio: f64| format_number(significant(ratio.sqrt(), 2));
        let against_sd = || {
            let p_value =
                ChiSquared::new(degrees_of_freedom).ok().filter(|_| data.has_sd)?.sf(best.cost);
            Some((
                format!(
                    "the residuals are {} times as large as sd allows",
                    times(best.cost / degrees_of_freedom)
                ),
                p_value,
            ))
        };
        let against_replicates = || {
            let ratio = Some((best.cost - scatter) / spare / (scatter / repeats))
                .filter(|it| it.is_finite())?;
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
            let p_value = p_value_of_trend(data, &best.residuals)?;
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

    /// Warnings if another mesh, or shorter steps, would move the model by about the noise.
    pub(super) fn numerical_errors(&self, best: &Trial) -> Result<Vec<String>, JobError> {
        let (base, data) = (&self.problem.base, &*self.problem.data);
        // The factor turns the change between two runs into an error, for a method of order 1.6 in
        // h, and 2 in k with a tolerance or 1 without.
        let by_mesh = if base.domain.cells <= base.cells_for(FEW_CELLS) {
            (Discretisation::Halves(4), 1.5)
        } else {
            (Discretisation::Halves(1), 0.5)
        };
        let by_step = match base.tolerance_in_force() {
            Some(_) => {
                ((Discretisation::ShortSteps, 4.0 / 3.0), "time step's", "Lower time.tolerance")
            }
            None => ((Discretisation::ShortSteps, 2.0), "time step's", "Lower time.step"),
        };
        let others = [(by_mesh, "mesh's", "Raise domain.cells"), by_step];
        let warning = |&((mesh, multiple), whose, remedy): &((Discretisation, f64), &str, &str)| {
            let Some(other) = Objective { mesh, ..*self }.trial(&best.at)? else {
                return Ok(Some(format!(
                    "The {whose} error is not known, because the run to compare with failed."
                )));
            };
            let errors = data.quantities.iter().enumerate().map(|(quantity, own)| {
                let changes = data.points.iter().zip(other.model.iter().zip(&best.model));
                let changes = changes
                    .filter(|(point, _)| point.quantity == quantity)
                    .map(|(_, (a, b))| (a - b).powi(2));
                let error =
                    multiple * (changes.clone().sum::<f64>() / changes.count() as f64).sqrt();
                (&own.scale, error, self.misfit.noise(quantity, best.cost))
            });
            let worst = errors.max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
            Ok(worst.filter(|(_, error, noise)| *error >= LARGE_ERROR_SHARE * noise).map(|(scale, error, noise)| {
                let size = if error > 2.0 * noise { "larger than" } else { "about as large as" };
                let [error, noise] = [error, noise].map(|amount| scale.show(amount, 2));
                format!("The {whose} error, about {error} in {}, is {size} the noise of {noise}, and the intervals leave it out. {remedy}.", scale.name)
            }))
        };
        let mut warnings: Vec<_> =
            run_in_parallel(&others, self.progress, warning)?.into_iter().flatten().collect();
        if self.problem.is_nodal() && self.space.len() > 0 {
            warnings.push("With the nodal extension the values hold for this mesh and step alone. Set numerics.extension=conservative.".to_owned());
        }
        Ok(warnings)
    }
}

/// The probability that pure noise would correlate neighbouring residuals this strongly, by von
/// Neumann's ratio.
fn p_value_of_trend(data: &Data, residuals: &[f64]) -> Option<f64> {
    let pairs = data
        .points
        .windows(2)
        .zip(residuals.windows(2))
        .filter(|(points, _)| data.share_a_curve(&points[0], &points[1]));
    let products: Vec<_> = pairs
        .map(|(_, pair)| (pair[0] * pair[1], 0.5 * (pair[0].powi(2) + pair[1].powi(2))))
        .collect();
    let (shared, own) =
        products.iter().fold((0.0, 0.0), |(shared, own), pair| (shared + pair.0, own + pair.1));
    let deviations = shared / own * (products.len() as f64).sqrt();
    (products.len() >= FEWEST_PAIRS && deviations.is_finite())
        .then(|| Normal::standard().sf(deviations))
}

//! How far the errors of the mesh and of the time step move the fitted values.
//!
//! Many values narrow an interval, but do not average out an error that they all share. So the error
//! is held against the interval, and not against the noise of one value.

use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{format_number, significant};

use super::objective::{Discretisation, Objective, Trial};
use super::uncertainty::Uncertainty;
use super::verdict::{ParameterEstimate, Verdict};
use crate::job::JobError;
use crate::study::Refinement;
use crate::study::runner::run_in_parallel;

/// A shift of this share of an interval's half width would lower its coverage from 95% to 93%.
/// From there on, the interval is widened.
const NOTABLE_SHIFT: f64 = 0.2;
/// A shift of this share would lower it to 83%, and gets a warning.
const LARGE_SHIFT: f64 = 0.5;
/// An error of the model's values gets a warning from this share of the noise on.
const LARGE_ERROR: f64 = 0.5;
/// The mesh error is estimated from a mesh twice as fine up to this many cells, and from one half
/// as fine above it.
const FEW_CELLS: usize = 256;

const FINER_MESH: &str = "Raise domain.cells";
const LOWER_TOLERANCE: &str = "Lower time.tolerance";
const SHORTER_STEP: &str = "Lower time.step";
const OTHER_EXTENSION: &str = "Set numerics.extension=conservative";

/// What a warning of a fit of `scenario` advises. Sessions store warnings as text, so it is read from that.
pub(crate) fn refinement_for(warning: &str, scenario: &Scenario) -> Option<Refinement> {
    Some(match warning.trim_end_matches('.').rsplit(". ").next()? {
        FINER_MESH => Refinement::Cells(2 * scenario.domain.cells),
        LOWER_TOLERANCE => Refinement::Tolerance(significant(0.1 * scenario.time.tolerance?, 6)),
        SHORTER_STEP => Refinement::Step(significant(0.25 * scenario.time.step, 12)),
        OTHER_EXTENSION => Refinement::Method,
        _ => return None,
    })
}

/// A second run of the best fit, from which one kind of error is estimated.
struct Comparison {
    mesh: Discretisation,
    /// The exact solution differs from the best fit by this many times what that run does, for a
    /// method of order 1.6 in h, and 2 in k with a tolerance or 1 without.
    multiple: f64,
    whose: &'static str,
    remedy: &'static str,
}

#[derive(Default)]
pub(super) struct NumericalErrors {
    /// For each unknown, by how much the ends of its interval move outward, in its coordinate.
    pub(super) widening: Vec<[f64; 2]>,
    pub(super) warnings: Vec<String>,
}

impl Objective<'_> {
    fn comparisons(&self) -> [Comparison; 2] {
        let base = &self.problem.base;
        let (halves, multiple) =
            if base.domain.cells <= base.cells_for(FEW_CELLS) { (4, 1.5) } else { (1, -0.5) };
        let by_mesh = Comparison {
            mesh: Discretisation::Halves(halves),
            multiple,
            whose: "mesh's",
            remedy: FINER_MESH,
        };
        let (multiple, remedy) = match base.tolerance_in_force() {
            Some(_) => (4.0 / 3.0, LOWER_TOLERANCE),
            None => (2.0, SHORTER_STEP),
        };
        [
            by_mesh,
            Comparison { mesh: Discretisation::ShortSteps, multiple, whose: "time step's", remedy },
        ]
    }

    /// `estimates` have the intervals that the noise alone gives.
    pub(super) fn numerical_errors(
        &self,
        best: &Trial,
        uncertainty: &Uncertainty,
        estimates: &[ParameterEstimate],
    ) -> Result<NumericalErrors, JobError> {
        let comparisons = self.comparisons();
        let others = run_in_parallel(&comparisons, self.progress, |it| {
            Objective { mesh: it.mesh, ..*self }.trial(&best.at)
        })?;
        let mut errors =
            NumericalErrors { widening: vec![[0.0; 2]; estimates.len()], warnings: Vec::new() };
        let widens = self.problem.plan.format > 1;
        for (Comparison { multiple, whose, remedy, .. }, other) in
            comparisons.into_iter().zip(others)
        {
            let Some(other) = other else {
                errors.warnings.push(format!(
                    "The {whose} error is not known, because the run to compare with failed."
                ));
                continue;
            };
            let changes: Vec<_> = other
                .residuals
                .iter()
                .zip(&best.residuals)
                .map(|(a, b)| multiple * (a - b))
                .collect();
            let mut worst = None;
            let mut largest = LARGE_SHIFT;
            for (place, shift) in uncertainty.shifts(&changes).into_iter().enumerate() {
                let unknown = &self.space.unknowns[place];
                let [low, high] = estimates[place].interval.map(|end| unknown.coordinate(end));
                let share = shift.abs() / (0.5 * (high - low));
                if estimates[place].verdict == Verdict::Undetermined || share < NOTABLE_SHIFT {
                    continue;
                } else if widens {
                    errors.widening[place][usize::from(shift > 0.0)] += shift.abs();
                }
                if share >= largest {
                    (worst, largest) = (
                        Some((
                            unknown,
                            unknown.value(best.at[place] + shift) - estimates[place].value,
                        )),
                        share,
                    );
                }
            }
            let outcome = if widens {
                "so the intervals are widened by it"
            } else {
                "and the intervals leave it out"
            };
            let of_values = worst.map(|(unknown, shift)| {
                let amount = format_number(significant(shift.abs(), 2));
                let side = if shift > 0.0 { "low" } else { "high" };
                format!("The {whose} error makes {} about {amount} too {side}, which is much beside what the noise does, {outcome}. {remedy}.", unknown.name)
            });
            let of_model = || {
                self.large_error(best, &other, multiple)
                    .map(|size| format!("The {whose} error, {size}. {remedy}."))
            };
            errors.warnings.extend(of_values.or_else(of_model));
        }
        if self.problem.is_nodal() && self.space.len() > 0 {
            errors.warnings.push(format!("With the nodal extension the values hold for this mesh and step alone. {OTHER_EXTENSION}."));
        }
        Ok(errors)
    }

    /// In words, the error of the model's values, if it rivals the noise.
    fn large_error(&self, best: &Trial, other: &Trial, multiple: f64) -> Option<String> {
        let data = &*self.problem.data;
        let errors = data.quantities.iter().enumerate().map(|(quantity, own)| {
            let changes = data.points.iter().zip(other.model.iter().zip(&best.model));
            let squares = changes
                .filter(|(point, _)| point.quantity == quantity)
                .map(|(_, (a, b))| (a - b).powi(2));
            let error =
                multiple.abs() * (squares.clone().sum::<f64>() / squares.count() as f64).sqrt();
            (&own.scale, error, self.misfit.sd(quantity, best.cost))
        });
        let large = errors.filter(|(_, error, noise)| *error >= LARGE_ERROR * noise);
        let (scale, error, noise) = large.max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)))?;
        let size = if error > 2.0 * noise { "larger than" } else { "about as large as" };
        let [error, noise] = [error, noise].map(|amount| scale.show(amount, 2));
        Some(format!("about {error} in {}, is {size} the noise of {noise}", scale.name))
    }
}

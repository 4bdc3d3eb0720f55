//! The error that the length of the steps has put into the species, by estimate.
//!
//! Implicit Euler's error in one step is half the step times the change of the rate within it.

use oncofront_kernels::tissue::StepChange;
use serde::{Deserialize, Serialize};

use crate::solver::compiled::CompiledModel;

/// An estimated error above this is reported,
const INTOLERABLE: f64 = 0.05;
/// with the time step that would give this one.
const ADVISED_ERROR: f64 = 0.02;

/// Saved sessions hold it, so the names of its fields are part of their format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::solver) struct ErrorEstimate {
    /// The share by which the cancer mass has been overstated so far. Growth compounds its errors.
    growth_error: f64,
    /// The greatest scale that c has had, if its terms are typed.
    greatest_size: f64,
    /// A time step that would have been short enough, once this run's has proved too long.
    pub(in crate::solver) advised_step: Option<f64>,
}

impl ErrorEstimate {
    pub(super) fn is_valid(&self) -> bool {
        self.growth_error.is_finite() && self.advised_step.is_none_or(f64::is_finite)
    }

    /// Adds a substep of length `k`, given the `changes` and the `scales` of the species in it.
    pub(in crate::solver) fn add_substep(
        &mut self,
        model: &CompiledModel,
        changes: &[StepChange],
        scales: &[f64],
        k: f64,
    ) {
        let c = &changes[0];
        self.growth_error += relative(0.5 * k * c.change_of_rate, c);

        // Typed terms may make c dwindle, and its relative error then counts for less.
        let mut weight = 1.0;
        if !model.equations.has_papers_tissue() {
            self.greatest_size = self.greatest_size.max(scales[0]);
            weight = scales[0] / self.greatest_size;
        }

        // The spreading of c and the reactions of what does not move settle down, and so forget
        // their errors. A stiff reaction reaches its balance, which caps its error at part of the change.
        let of_spreading = 0.5 * relative(c.change, c).powi(2);
        let of_reaction = |it: &StepChange| {
            relative((0.5 * k * it.change_of_rate.abs()).min(0.3 * it.change), it)
        };
        let others = changes.iter().zip(&model.equations.species).skip(1);
        let at_rest = others.filter(|(_, species)| !species.moves).map(|(change, _)| change);
        let settling = at_rest.map(of_reaction).fold(of_spreading, f64::max);

        let error = (weight * self.growth_error.abs()).max(settling);
        if error > INTOLERABLE {
            let advised = k * ADVISED_ERROR / error;
            self.advised_step = Some(self.advised_step.map_or(advised, |step| step.min(advised)));
        }
    }
}

/// `sum` as a share of the species' size.
fn relative(sum: f64, species: &StepChange) -> f64 {
    if species.size > 0.0 { sum / species.size } else { 0.0 }
}

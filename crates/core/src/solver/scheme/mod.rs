//! The schemes that `numerics.extension` chooses from: how the species reach the moved domain, how
//! they are limited there, and what takes over when that fails.

mod conservative;
mod nodal;

use oncofront_kernels::front::Motion;
use oncofront_kernels::tissue::{Limits, Load, Stabilisation, Substep, Tissue};

use super::compiled::CompiledModel;
use super::error::SolverError;
use super::state::State;
use crate::scenario::{Extension, Numerics};
use conservative::Conservative;
use nodal::Nodal;

pub(super) trait Scheme {
    /// The share of a cell that must be inside the tumour for the cell to be active.
    fn min_cut_fraction(&self, numerics: &Numerics) -> f64;

    /// With the paper's speed, a step is not divided while the front jumps at most this many cells in it.
    fn undivided_jump(&self) -> f64;

    fn stabilisation(&self) -> Stabilisation;

    /// Fills in the load of one species. Returns the share of it that has gone with a vanished island.
    fn set_load(&self, load: Load) -> f64;

    /// Whether the solution that `tissue` holds must be rejected, although it has converged.
    fn has_run_wild(
        &self,
        tissue: &Tissue,
        old: &State,
        model: &CompiledModel,
        substep: Substep,
    ) -> bool;

    /// For each species.
    fn limits(&self, substep: Substep) -> Vec<Limits>;

    /// The scheme that finishes a step after this `error`, if shorter substeps would not help.
    fn rescuer(&self, error: SolverError) -> Option<&'static dyn Scheme>;
}

impl Numerics {
    pub(super) fn scheme(&self) -> &'static dyn Scheme {
        match self.extension {
            Extension::Nodal => &Nodal,
            Extension::Conservative => &Conservative,
        }
    }

    /// The share of a cell that must be inside the tumour for the cell to be active, between steps.
    pub(super) fn active_fraction(&self) -> f64 {
        self.scheme().min_cut_fraction(self)
    }
}

/// The scheme of the step under way: the scenario's, or the one that has taken over from it.
pub(super) struct SchemeInUse {
    pub(super) scheme: &'static dyn Scheme,
    pub(super) is_rescued: bool,
    /// A front that stands still extends nothing, so a failure is then not the scheme's fault.
    was_moving: bool,
}

impl SchemeInUse {
    pub(super) fn new(numerics: &Numerics) -> Self {
        Self { scheme: numerics.scheme(), is_rescued: false, was_moving: false }
    }

    /// Hands the rest of the step to the scheme's rescuer, and says whether it has one.
    pub(super) fn rescue(&mut self, error: SolverError, motion: &Motion) -> bool {
        let Some(scheme) = self.scheme.rescuer(error) else { return false };
        *self = Self { scheme, is_rescued: true, was_moving: motion.top_speed > 0.0 };
        true
    }

    /// Hands a rescued state back to the scenario's scheme.
    pub(super) fn finish_step(self, state: &mut State, numerics: &Numerics) {
        if self.is_rescued {
            state.tumour.recut(numerics.active_fraction());
            state.ledger.rescued_steps += u64::from(self.was_moving);
        }
    }
}

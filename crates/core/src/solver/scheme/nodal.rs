//! The paper's scheme: nodes keep their values as the front passes, with no stabilisation or limits.
//!
//! It makes cells on the ground that it gains, and more of them the smaller k/h is. It also
//! extrapolates from small cut cells, which can set off peaks that grow without bound.

use oncofront_kernels::tissue::{Limits, Load, Outlier, Stabilisation, Substep, Tissue};

use super::{Conservative, Scheme};
use crate::scenario::Numerics;
use crate::solver::compiled::CompiledModel;
use crate::solver::error::{SolverError, StepError};
use crate::solver::state::State;

/// A substep has run wild if a density inside is this far below what the equations allow,
const WILD_UNDERSHOOT: f64 = 0.25;
/// or if one outside is this large. Both are shares of the density's scale.
const WILD_PEAK: f64 = 50.0;

pub(super) struct Nodal;

impl Scheme for Nodal {
    fn min_cut_fraction(&self, numerics: &Numerics) -> f64 {
        numerics.min_cut_fraction
    }

    /// Its results depend on k/h, so a coarse run only resembles a fine one while steps stay whole.
    fn undivided_jump(&self) -> f64 {
        8.0
    }

    fn stabilisation(&self) -> Stabilisation {
        Stabilisation { upwinding: false, ghost_penalty: false }
    }

    fn set_load(&self, mut load: Load) -> f64 {
        load.integrate_over_new_domain();
        0.0
    }

    fn has_run_wild(
        &self,
        tissue: &Tissue,
        old: &State,
        model: &CompiledModel,
        substep: Substep,
    ) -> bool {
        // Where c exceeds 1, the paper's equations themselves make v negative. But once a step has
        // been rescued, such a c is one of the scheme's peaks, and no excuse.
        let has_peaks = old.ledger.rescued_steps > 0;
        let is_matrix_wild = |Outlier { value, scale, old_value, c, .. }| {
            let at_rest = if c > 1.0 { model.parameters.matrix_at_rest(c) } else { 0.0 };
            has_peaks || value < old_value.min(at_rest).min(0.0) - WILD_UNDERSHOOT * scale
        };
        let is_wild = |outlier: Outlier| {
            let species = &substep.species[outlier.species];
            if !outlier.is_inside {
                true
            } else if species.has_papers_terms && !species.moves {
                is_matrix_wild(outlier)
            } else {
                // A typed species may be meant to go below 0, but c is not.
                outlier.species == 0
            }
        };
        tissue.has_outlier(&old.tumour, substep, WILD_UNDERSHOOT, WILD_PEAK, &is_wild)
    }

    fn limits(&self, substep: Substep) -> Vec<Limits> {
        vec![Limits::default(); substep.species.len()]
    }

    /// Shorter substeps would only feed its peaks. They do help a front that could not be moved.
    fn rescuer(&self, error: SolverError) -> Option<&'static dyn Scheme> {
        (error.kind() != StepError::Transport).then_some(&Conservative)
    }
}

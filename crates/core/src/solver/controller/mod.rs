//! Step control: where steps stop, how long their substeps are, and what follows a rejected one.

mod error_estimate;
mod front_pacing;
mod stops;

use oncofront_kernels::front::Motion;
use oncofront_kernels::tissue::Bounds;
use serde::{Deserialize, Serialize};

use super::compiled::CompiledModel;
use super::error::{MOST_SUBSTEPS, SolverError, StepError};
use super::scheme::Scheme;
use super::state::State;
use crate::scenario::{LinearSolver, Numerics};
use error_estimate::ErrorEstimate;
use front_pacing::FrontPacing;
pub(super) use stops::{Clock, StepPlan, Timeline};

/// After this many failures in a row, each of which halves the substep, the direct solver has a last try.
const MOST_HALVINGS: usize = 8;
/// In one step.
const MOST_FAILURES: usize = 60;
/// After a failure, each substep that succeeds lets the next be this much longer.
const RECOVERY: f64 = 1.25;

/// What step control remembers from one step to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct ControlState {
    #[serde(flatten)]
    pub(super) clock: Clock,
    #[serde(flatten)]
    pub(super) pacing: FrontPacing,
    #[serde(flatten)]
    pub(super) error: ErrorEstimate,
}

impl ControlState {
    /// Whether its numbers can be those of a run.
    pub(super) fn is_valid(&self) -> bool {
        self.clock.is_valid() && self.pacing.is_valid() && self.error.is_valid()
    }
}

/// A substep to try.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub(super) start: f64,
    pub(super) length: f64,
    /// Whether its linear systems are solved by iteration, and not by factorisation.
    pub(super) is_iterative: bool,
    /// Whether the enzyme source is computed anew after it.
    pub(super) updates_sources: bool,
    /// Whether the front's speed is evaluated after it. The step can then still fail, although the
    /// substep has changed the tumour.
    pub(super) needs_next_motion: bool,
    is_last: bool,
}

/// Divides one step into substeps.
pub(super) struct Controller<'a> {
    model: &'a CompiledModel,
    plan: StepPlan,
    solver: LinearSolver,
    is_coupling_step: bool,
    refinement: u32,
    /// Of the step's length.
    remaining: f64,
    /// The longest substep that the failures so far allow.
    longest: f64,
    /// Since the last substep that succeeded.
    halvings: usize,
    failures: usize,
    /// What keeps the substeps short, to report if there are too many.
    obstacle: SolverError,
}

impl<'a> Controller<'a> {
    pub(super) fn new(
        model: &'a CompiledModel,
        numerics: &Numerics,
        plan: StepPlan,
        refinement: u32,
        state: &State,
    ) -> Self {
        let number = state.control.clock.step + 1;
        Self {
            model,
            plan,
            solver: numerics.solver,
            is_coupling_step: number.is_multiple_of(numerics.coupling_interval as u64),
            refinement,
            remaining: plan.length,
            longest: plan.length,
            halvings: 0,
            failures: 0,
            obstacle: StepError::TooFast.into(),
        }
    }

    /// The time that the substeps so far have reached.
    pub(super) fn time(&self) -> f64 {
        self.plan.start + (self.plan.length - self.remaining)
    }

    pub(super) fn is_finished(&self) -> bool {
        self.remaining == 0.0
    }

    /// Gives up a step that has taken too many substeps.
    pub(super) fn check_progress(&self, state: &State) -> Result<(), SolverError> {
        let most = MOST_SUBSTEPS * self.refinement as usize;
        if state.ledger.substeps < most { Ok(()) } else { Err(self.obstacle) }
    }

    /// The first of the fewest equal substeps that finish the step and are all short enough.
    pub(super) fn next_attempt(
        &mut self,
        state: &State,
        scheme: &dyn Scheme,
        motion: &Motion,
        bounds: &Bounds,
    ) -> Result<Attempt, SolverError> {
        let State { tumour, control, .. } = state;
        let k = self.plan.length;
        let for_growth = bounds.longest_step;
        let for_front =
            control.pacing.longest_substep(self.model, scheme, motion, tumour.grid.h, k);
        let blow_up = || self.model.tissue_error(|| bounds.blow_up(tumour));
        if k > for_growth * MOST_SUBSTEPS as f64 {
            return Err(blow_up());
        } else if for_growth < for_front {
            self.obstacle = blow_up();
        }
        let stable = k.min(self.plan.usual_length).min(for_growth).min(for_front);
        let allowed = self.longest.min(stable / f64::from(self.refinement));
        let count = (self.remaining / allowed - 1e-9).ceil().max(1.0);
        let length = self.remaining / count;
        let is_last_try =
            self.halvings == MOST_HALVINGS && LinearSolver::Direct.suits(&tumour.grid);
        Ok(Attempt {
            start: self.time(),
            length,
            is_iterative: self.solver == LinearSolver::Iterative && !is_last_try,
            updates_sources: self.is_coupling_step || length < k,
            // The paper's speed is always finite, but a typed one may not be on the state reached.
            needs_next_motion: count > 1.0 || !self.model.equations.has_papers_speed,
            is_last: count <= 1.0,
        })
    }

    /// Goes on from a substep that has succeeded, and brings `motion` up to date for the next.
    pub(super) fn accept(
        &mut self,
        attempt: Attempt,
        state: &mut State,
        motion: &mut Motion,
    ) -> Result<(), SolverError> {
        let Attempt { start, length, .. } = attempt;
        if attempt.needs_next_motion {
            let next = self.model.speed.motion(&state.tumour, start + length)?;
            let pacing = &mut state.control.pacing;
            pacing.add_substep(self.model, [motion, &next], length, state.tumour.grid.h);
            pacing.undo_refinement(self.refinement);
            *motion = next;
        }
        self.remaining = if attempt.is_last { 0.0 } else { self.remaining - length };
        self.longest *= RECOVERY;
        self.halvings = 0;
        Ok(())
    }

    /// Counts a substep that has failed, and gives up with its `error` if too many have.
    pub(super) fn reject(&mut self, error: SolverError) -> Result<(), SolverError> {
        self.failures += 1;
        let is_hopeless = self.halvings == MOST_HALVINGS || self.failures == MOST_FAILURES;
        if is_hopeless { Err(error) } else { Ok(()) }
    }

    /// Makes the next attempt at most half as long as `failed`.
    pub(super) fn halve(&mut self, failed: Attempt) {
        self.longest = 0.5 * failed.length;
        self.halvings += 1;
    }
}

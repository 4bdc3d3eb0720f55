//! Choosing the substeps of implicit Euler: the whole step, unless growth, the front or a failure
//! asks for less.

use oncofront_kernels::front::Motion;
use oncofront_kernels::tissue::Bounds;
use oncofront_kernels::treatment::Crossing;

use super::pulses::missed_pulse;
use super::{Attempt, Landing, MOST_HALVINGS, RECOVERY, StepPlan};
use crate::scenario::{LinearSolver, Numerics};
use crate::solver::compiled::CompiledModel;
use crate::solver::error::{MOST_SUBSTEPS, SolverError, StepError};
use crate::solver::scheme::Scheme;
use crate::solver::state::State;

/// In one step.
const MOST_FAILURES: usize = 60;
/// The share of a substep by which a rule may act late.
const LATENESS: f64 = 0.01;

/// Divides one step into substeps.
pub(in crate::solver) struct EulerController<'a> {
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
    landing: Landing,
}

impl<'a> EulerController<'a> {
    pub(in crate::solver) fn new(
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
            landing: Landing::new(LATENESS, plan.event_margin(plan.start + plan.length)),
        }
    }

    /// The time that the substeps so far have reached.
    pub(in crate::solver) fn time(&self) -> f64 {
        self.plan.start + (self.plan.length - self.remaining)
    }

    pub(in crate::solver) fn is_finished(&self) -> bool {
        self.remaining == 0.0
    }

    /// Gives up a step that has taken too many substeps.
    pub(in crate::solver) fn check_progress(&self, state: &State) -> Result<(), SolverError> {
        let most = MOST_SUBSTEPS * self.refinement as usize;
        if state.ledger.substeps < most { Ok(()) } else { Err(self.obstacle) }
    }

    /// The first of the fewest equal substeps that finish the step and are all short enough.
    pub(in crate::solver) fn next_attempt(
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
            length,
            end: self.time() + length,
            is_iterative: self.solver == LinearSolver::Iterative && !is_last_try,
            updates_sources: self.is_coupling_step || length < k,
            is_last: count <= 1.0,
        })
    }

    /// Whether the front's speed is evaluated after `attempt`. The step can then still fail, although the
    /// substep has changed the tumour: the paper's speed is always finite, but a typed one may not be.
    pub(in crate::solver) fn needs_next_motion(&self, attempt: Attempt) -> bool {
        !attempt.is_last || !self.model.equations.structure.has_papers_speed
    }

    /// Goes on from a substep that has succeeded, and brings `motion` up to date for the next.
    pub(in crate::solver) fn accept(
        &mut self,
        attempt: Attempt,
        state: &mut State,
        motion: &mut Motion,
    ) -> Result<(), SolverError> {
        let Attempt { end, length, .. } = attempt;
        let missed = &mut state.control.missed_pulse;
        *missed = missed.or_else(|| missed_pulse(&self.model.schedule, self.time(), end));
        if self.needs_next_motion(attempt) {
            let next = self.model.speed.motion(&state.tumour, state.treatment.at(end))?;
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

    /// Whether `attempt` has gone too far past a `crossing`. The step then ends just after that.
    pub(in crate::solver) fn has_overshot(&mut self, attempt: Attempt, crossing: Crossing) -> bool {
        let Some(length) = self.landing.shortened(crossing, attempt.length, true) else {
            return false;
        };
        self.plan.length += length - self.remaining;
        self.remaining = length;
        true
    }

    /// Counts a substep that has failed, and gives up with its `error` if too many have.
    pub(in crate::solver) fn reject(&mut self, error: SolverError) -> Result<(), SolverError> {
        self.failures += 1;
        let is_hopeless = self.halvings == MOST_HALVINGS || self.failures == MOST_FAILURES;
        if is_hopeless { Err(error) } else { Ok(()) }
    }

    /// Makes the next attempt at most half as long as `failed`.
    pub(in crate::solver) fn halve(&mut self, failed: Attempt) {
        self.longest = 0.5 * failed.length;
        self.halvings += 1;
    }
}

//! A step with the tolerance off: implicit Euler, divided only as far as stability asks.

use oncofront_kernels::front::{Motion, Moved, TransportSettings};

use super::{Conditions, Stepper};
use crate::scenario::Numerics;
use crate::solver::compiled::CompiledModel;
use crate::solver::controller::{EulerController, StepPlan};
use crate::solver::error::{SolverError, StepError};
use crate::solver::scheme::SchemeInUse;
use crate::solver::state::{Rollback, State};

impl Stepper {
    pub(super) fn take_euler_substeps(
        &mut self,
        state: &mut State,
        model: &CompiledModel,
        numerics: &Numerics,
        plan: StepPlan,
        rollback: &mut Rollback,
    ) -> Result<(), SolverError> {
        let mut controller = EulerController::new(model, numerics, plan, self.refinement, state);
        let mut in_use = SchemeInUse::new(numerics);
        let mut motion = model.speed.motion(&state.tumour, plan.start)?;
        while !controller.is_finished() {
            controller.check_progress(state)?;
            self.check_interrupt()?;
            let scheme = in_use.scheme;
            let bounds = &model.terms.bounds(&state.tumour, controller.time(), plan.length)?;
            let attempt = controller.next_attempt(state, scheme, &motion, bounds)?;
            if controller.needs_next_motion(attempt) {
                rollback.keep(state);
            }
            let conditions = Conditions { model, numerics, scheme, bounds, attempt };
            match self.euler_substep(state, &motion, conditions) {
                Ok(()) => controller.accept(attempt, state, &mut motion)?,
                Err(error) => {
                    self.discard_working_memory(&state.tumour);
                    self.check_interrupt()?;
                    controller.reject(error)?;
                    if !in_use.rescue(error, &motion) {
                        controller.halve(attempt);
                    }
                }
            }
        }
        in_use.finish_step(state, numerics);
        Ok(())
    }

    /// Advances `state` by one substep, or leaves it as it is.
    fn euler_substep(
        &mut self,
        state: &mut State,
        motion: &Motion,
        conditions: Conditions,
    ) -> Result<(), SolverError> {
        let moved = self.transport_front(state, motion, conditions)?;
        self.follow_front(state, moved, conditions, None).map(drop)
    }

    /// Spreads the velocity of the front points, and moves the level set with it.
    fn transport_front(
        &mut self,
        state: &State,
        motion: &Motion,
        Conditions { model, numerics, scheme, attempt, .. }: Conditions,
    ) -> Result<Moved, StepError> {
        let h = state.tumour.grid.h;
        let duration = attempt.length * state.control.pacing.lag_correction(motion, attempt.length);
        let jumps: Vec<f64> = motion.speeds.iter().map(|speed| duration * speed / h).collect();
        let has_depth = model.equations.structure.has_papers_speed;
        let settings = TransportSettings {
            delta: numerics.delta,
            depth: if has_depth { numerics.rho / h } else { f64::INFINITY },
            min_cut_fraction: scheme.min_cut_fraction(numerics),
            is_iterative: attempt.is_iterative,
        };
        self.transport
            .advance(&state.tumour, &jumps, &settings, &self.interrupt, &mut self.stopwatch)
            .map_err(|_| StepError::Transport)
    }
}

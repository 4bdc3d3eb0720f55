//! One time step, as one or more substeps. Each moves the front, and solves for the species behind it.
//!
//! Three parts decide how. The [`Controller`] chooses each substep's length, and what follows a failure.
//! The [`Scheme`](super::scheme::Scheme) carries the species to the moved domain and limits them.
//! The model's [`TissueTerms`](oncofront_kernels::tissue::TissueTerms) say what their equations are.

use oncofront_kernels::front::{Motion, Moved, Transport, TransportSettings};
use oncofront_kernels::interrupt::Interrupt;
use oncofront_kernels::profile::{Stage, Stopwatch};
use oncofront_kernels::simd::Arch;
use oncofront_kernels::storage::Support;
use oncofront_kernels::tissue::{Bounds, Substep, Tissue};
use oncofront_kernels::tumour::Tumour;

use super::compiled::CompiledModel;
use super::controller::{Attempt, Controller, StepPlan};
use super::error::{SolverError, StepError};
use super::scheme::{Scheme, SchemeInUse};
use super::state::{Rollback, State};
use crate::scenario::Numerics;

/// The working memory of the stages. Nothing in it carries over from one step to the next.
pub(super) struct Stepper {
    transport: Transport,
    tissue: Tissue,
    arch: Arch,
    pub(super) stopwatch: Stopwatch,
    pub(super) interrupt: Interrupt,
    /// Every substep is divided by this, to see how much that changes the results.
    pub(super) refinement: u32,
}

/// What a substep needs besides the state.
#[derive(Clone, Copy)]
struct Conditions<'a> {
    model: &'a CompiledModel,
    numerics: &'a Numerics,
    scheme: &'a dyn Scheme,
    /// Of the state before.
    motion: &'a Motion,
    bounds: &'a Bounds,
    attempt: Attempt,
}

impl Stepper {
    pub(super) fn new(tumour: &Tumour, arch: Arch) -> Self {
        Self {
            transport: Transport::new(tumour.grid.nodes(), arch),
            tissue: Tissue::new(&tumour.grid, tumour.densities.len(), arch),
            arch,
            stopwatch: Stopwatch::default(),
            interrupt: Interrupt::default(),
            refinement: 1,
        }
    }

    /// Takes the step that `plan` describes, or leaves `state` as it is.
    pub(super) fn step(
        &mut self,
        state: &mut State,
        model: &CompiledModel,
        numerics: &Numerics,
        plan: StepPlan,
    ) -> Result<(), SolverError> {
        self.stopwatch.resume();
        if self.tissue.scales().len() != state.tumour.densities.len() {
            self.discard_working_memory(&state.tumour);
        }
        let mut rollback = Rollback::new(state);
        state.ledger.start_step();
        let outcome = self.take_substeps(state, model, numerics, plan, &mut rollback);
        match outcome {
            Ok(()) => state.control.clock = plan.arrival,
            Err(_) => rollback.restore(state),
        }
        outcome
    }

    fn take_substeps(
        &mut self,
        state: &mut State,
        model: &CompiledModel,
        numerics: &Numerics,
        plan: StepPlan,
        rollback: &mut Rollback,
    ) -> Result<(), SolverError> {
        let mut controller = Controller::new(model, numerics, plan, self.refinement, state);
        let mut in_use = SchemeInUse::new(numerics);
        let mut motion = model.speed.motion(&state.tumour, plan.start)?;
        while !controller.is_finished() {
            controller.check_progress(state)?;
            self.check_interrupt()?;
            let scheme = in_use.scheme;
            let bounds = &model.terms.bounds(&state.tumour, controller.time(), plan.length)?;
            let attempt = controller.next_attempt(state, scheme, &motion, bounds)?;
            if attempt.needs_next_motion {
                rollback.keep(&state.tumour);
            }
            let conditions =
                Conditions { model, numerics, scheme, motion: &motion, bounds, attempt };
            match self.substep(state, conditions) {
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
    fn substep(&mut self, state: &mut State, conditions: Conditions) -> Result<(), SolverError> {
        let Moved { mesh, common } = self.move_front(state, conditions)?;

        let Conditions { model, scheme, bounds, attempt, .. } = conditions;
        let Self { tissue, stopwatch, interrupt, .. } = self;
        let support = Support::new(&mesh.active_nodes, self.arch);
        let substep = Substep {
            species: &model.equations.species,
            bounds,
            stabilisation: scheme.stabilisation(),
            mesh: &mesh,
            common: common.as_ref(),
            support: &support,
            t: attempt.start + attempt.length,
            k: attempt.length,
            h: state.tumour.grid.h,
            interrupt,
        };

        // Carry the species to the new domain.
        let mut share_lost = 0.0;
        tissue.carry(&model.terms, &state.tumour, substep, &mut |load| {
            share_lost = scheme.set_load(load).max(share_lost);
        });
        stopwatch.book(Stage::Carry, support.len());

        // Solve for them there.
        let solved = tissue.solve(&model.terms, substep, attempt.is_iterative, stopwatch).ok();
        let iterations = solved
            .filter(|_| !scheme.has_run_wild(tissue, state, model, substep))
            .ok_or_else(|| model.tissue_error(|| tissue.unsolved(&state.tumour.grid, substep)))?;

        // Accept the solution, within the scheme's limits.
        let changes = tissue.changes(&model.terms, &state.tumour, substep);
        state.control.error.add_substep(model, &changes, tissue.scales(), attempt.length);
        let grown =
            tissue.accept(&model.terms, &mut state.tumour, substep, &scheme.limits(substep));
        state.ledger.add_substep(iterations, grown, share_lost, common.is_some());
        let old_mesh = state.tumour.replace_mesh(mesh);
        stopwatch.book(Stage::Accept, support.len());

        // Find the enzyme source at the new front points, from which their speeds follow.
        if attempt.updates_sources {
            state.tumour.update_sources(model.parameters.r_m);
        } else {
            state.tumour.carry_sources(&old_mesh);
        }
        stopwatch.book(Stage::Source, 0);
        Ok(())
    }

    /// Spreads the velocity of the front points, and moves the level set with it.
    fn move_front(&mut self, state: &State, conditions: Conditions) -> Result<Moved, StepError> {
        let Conditions { model, numerics, scheme, motion, attempt, .. } = conditions;
        let h = state.tumour.grid.h;
        let duration = attempt.length * state.control.pacing.lag_correction(motion, attempt.length);
        let jumps: Vec<f64> = motion.speeds.iter().map(|speed| duration * speed / h).collect();
        let settings = TransportSettings {
            delta: numerics.delta,
            depth: if model.equations.has_papers_speed { numerics.rho / h } else { f64::INFINITY },
            min_cut_fraction: scheme.min_cut_fraction(numerics),
            is_iterative: attempt.is_iterative,
        };
        self.transport
            .advance(&state.tumour, &jumps, &settings, &self.interrupt, &mut self.stopwatch)
            .map_err(|_| StepError::Transport)
    }

    fn check_interrupt(&self) -> Result<(), StepError> {
        if self.interrupt.is_raised() { Err(StepError::Interrupted) } else { Ok(()) }
    }

    /// A failed solve can leave values that are not finite where later ones expect leftovers.
    fn discard_working_memory(&mut self, tumour: &Tumour) {
        let Self { transport, tissue, .. } = Self::new(tumour, self.arch);
        self.transport = transport;
        self.tissue = tissue;
    }
}

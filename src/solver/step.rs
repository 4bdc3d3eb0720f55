//! One time step, and what happens when it is too long or fails.

use super::state::State;
use super::tissue::{Move, Tissue};
use super::transport::Transport;
use crate::geometry::{Grid, Layout, Support};
use crate::model::Parameters;
use crate::profile::{Stage, Stopwatch};
use crate::scenario::{Extension, LinearSolver, Numerics};
use crate::simd::Arch;

/// A step that fails is halved this many times before the direct solver has a last try.
const MOST_HALVINGS: usize = 8;
const MOST_SUBSTEPS: usize = 5000;

/// Why a step could not be taken, even in small parts. It says which parameter to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// Newton's method found no c and v.
    #[error(
        "the equations for c and v could not be solved, even in much shorter steps; lower model.eta, \
         model.mu1 or model.alpha, raise model.d1, or use the conservative extension"
    )]
    Tissue,
    /// The level set could not be moved.
    #[error(
        "the front could not be moved, even in much shorter steps; lower model.c_vel, or set numerics.delta to 0.5"
    )]
    Transport,
    /// The step would need too many parts.
    #[error(
        "the front is too fast to follow in {MOST_SUBSTEPS} parts of a step; lower model.c_vel or time.step"
    )]
    TooFast,
}

/// What a step needs besides the state.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub(super) model: &'a Parameters,
    pub(super) numerics: &'a Numerics,
    /// K.
    pub(super) gain: f64,
}

/// The working memory of the stages. Nothing in it carries over from one step to the next.
pub(super) struct Stepper {
    transport: Transport,
    tissue: Tissue,
    pub(super) stopwatch: Stopwatch,
}

impl Stepper {
    pub(super) fn new(grid: &Grid, arch: Arch) -> Self {
        let layout = Layout::new([grid.nx + 1, grid.ny + 1]);
        Self {
            transport: Transport::new(layout, arch),
            tissue: Tissue::new(layout, arch),
            stopwatch: Stopwatch::new(),
        }
    }

    /// Advances `state` by `k`, or leaves it as it is.
    fn advance(
        &mut self,
        state: &mut State,
        settings: Settings,
        k: f64,
        couple: bool,
    ) -> Result<(), StepError> {
        let Settings { model, numerics, gain } = settings;
        let Self { transport, tissue, stopwatch } = self;

        // Extend the velocity of the front points, and move the level set with it.
        let jumps: Vec<f64> = state.speeds(gain).map(|speed| k * speed / state.grid.h).collect();
        let mesh = transport
            .advance(state, &jumps, numerics, stopwatch)
            .map_err(|_| StepError::Transport)?;

        // Carry c and v to the new domain, and solve for them there.
        let support = Support::new(&mesh.active_nodes, tissue.arch);
        let step = Move { model, numerics, mesh: &mesh, support: &support, k };
        tissue.carry(state, step);
        let iterations =
            tissue.solve(state.grid.h, step, stopwatch).map_err(|_| StepError::Tissue)?;
        tissue.accept(state, step);
        state.ledger.newton_iterations += iterations;
        state.ledger.substeps += 1;
        let old_mesh = state.replace_mesh(mesh);
        stopwatch.book(Stage::Accept, support.len());

        // The enzyme source at the new front points, from which their speeds follow.
        if couple {
            state.update_sources(model.r_m);
        } else {
            state.carry_sources(&old_mesh);
        }
        stopwatch.book(Stage::Source, 0);
        Ok(())
    }

    /// Takes one step of length `k`, in as many parts as it needs, or leaves `state` as it is.
    pub(super) fn step(
        &mut self,
        state: &mut State,
        settings: Settings,
        k: f64,
    ) -> Result<(), StepError> {
        self.stopwatch.resume();
        let ledger = state.ledger;
        (state.ledger.newton_iterations, state.ledger.substeps) = (0, 0);
        let mut start = None;
        let outcome = self.step_in_parts(state, settings, k, &mut start);
        if outcome.is_ok() {
            state.ledger.step += 1;
        } else {
            if let Some(start) = start {
                *state = start;
            }
            state.ledger = ledger;
        }
        outcome
    }

    /// Keeps a copy of the state in `start` before it takes the first of several parts.
    fn step_in_parts(
        &mut self,
        state: &mut State,
        settings: Settings,
        k: f64,
        start: &mut Option<State>,
    ) -> Result<(), StepError> {
        let direct = Numerics { solver: LinearSolver::Direct, ..settings.numerics.clone() };
        let is_coupling_step =
            (state.ledger.step + 1).is_multiple_of(settings.numerics.coupling_interval as u64);
        let (mut remaining, mut longest, mut failures) = (k, k, 0);
        while state.ledger.substeps < MOST_SUBSTEPS {
            let allowed =
                longest.min(longest_jump(settings, state.grid.h) / state.top_speed(settings.gain));
            let parts = (remaining / allowed - 1e-9).ceil().max(1.0);
            let length = remaining / parts;
            if length < k && start.is_none() {
                *start = Some(state.clone());
            }
            let numerics = if failures > MOST_HALVINGS { &direct } else { settings.numerics };
            match self.advance(
                state,
                Settings { numerics, ..settings },
                length,
                is_coupling_step || length < k,
            ) {
                Ok(()) if parts == 1.0 => return Ok(()),
                Ok(()) => {
                    // Whatever made it fail may have passed, so feel back towards longer parts.
                    (remaining, longest, failures) = (remaining - length, 1.25 * longest, 0);
                }
                Err(error) => {
                    if std::env::var_os("FAILS").is_some() {
                        eprintln!("fail {error:?} step {} k {length:e}", state.ledger.step);
                    }
                    self.discard_working_memory(&state.grid);
                    failures += 1;
                    if failures > MOST_HALVINGS + 1 || state.ledger.substeps + 1 == MOST_SUBSTEPS {
                        return Err(error);
                    }
                    longest = 0.5 * length;
                }
            }
        }
        Err(if longest < 1e-3 * k { StepError::Tissue } else { StepError::TooFast })
    }

    /// A failed solve can leave values that are not finite where later ones expect leftovers.
    fn discard_working_memory(&mut self, grid: &Grid) {
        let Self { transport, tissue, .. } = Self::new(grid, self.tissue.arch);
        (self.transport, self.tissue) = (transport, tissue);
    }
}

/// Further than R_m/2 in one go, the front would outrun the cells whose enzyme drives it.
///
/// The answer of `nodal` depends on k/h, so its steps are not divided for a jump of under two cells:
/// a coarse run then stays like the fine one with the same k/h.
fn longest_jump(Settings { model, numerics, .. }: Settings, h: f64) -> f64 {
    match numerics.extension {
        Extension::Conservative => 0.5 * model.r_m,
        Extension::Nodal => (0.5 * model.r_m).max(2.0 * h),
    }
}

//! One time step, and what happens when it is too long or fails.

use super::fault::{MOST_SUBSTEPS, Setback, StepError};
use super::motion::Motion;
use super::program::Program;
use super::state::State;
use super::tissue::{Inspection, Move, Tissue};
use super::transport::{Moved, Transport};
use crate::interrupt::Interrupt;
use crate::profile::{Stage, Stopwatch};
use crate::scenario::{Extension, LinearSolver, Numerics};
use crate::simd::Arch;
use crate::storage::{Padding, Support};

/// After this many failures in a row, each of which halves the part, the direct solver has a last try.
const MOST_HALVINGS: usize = 8;
const MOST_FAILURES: usize = 60;

/// What a step needs besides the state.
#[derive(Clone, Copy)]
pub(super) struct Conditions<'a> {
    pub(super) program: &'a Program,
    pub(super) numerics: &'a Numerics,
    /// The time of the state.
    pub(super) t: f64,
}

/// The working memory of the stages. Nothing in it carries over from one step to the next.
pub(super) struct Stepper {
    transport: Transport,
    tissue: Tissue,
    pub(super) stopwatch: Stopwatch,
    pub(super) interrupt: Interrupt,
    /// Each part that a step needs is taken in this many, to see how much that changes.
    pub(super) refinement: u32,
}

impl Stepper {
    pub(super) fn new(state: &State, arch: Arch) -> Self {
        let lattice = state.grid.nodes();
        Self {
            transport: Transport::new(lattice, arch),
            tissue: Tissue::new(Padding::new(lattice), arch, state.densities.len()),
            stopwatch: Stopwatch::new(),
            interrupt: Interrupt::default(),
            refinement: 1,
        }
    }

    /// Advances `state` by `k`, or leaves it as it is.
    fn advance(
        &mut self,
        state: &mut State,
        Conditions { program, numerics, t }: Conditions,
        (motion, inspection): (&Motion, &Inspection),
        k: f64,
        couple: bool,
    ) -> Result<(), Setback> {
        let Self { transport, tissue, stopwatch, interrupt, .. } = self;
        let h = state.grid.h;

        // Spread the velocity of the front points, and move the level set with it.
        let duration = k * motion.catching_up(state.ledger.lag, k);
        let jumps: Vec<f64> = motion.speeds.iter().map(|speed| duration * speed / h).collect();
        let depth = if program.laws.has_papers_speed { numerics.rho / h } else { f64::INFINITY };
        let Moved { mesh, common } = transport
            .advance(state, &jumps, depth, numerics, interrupt, stopwatch)
            .map_err(|_| StepError::Transport)?;

        // Carry the species to the new domain, and solve for them there.
        let support = Support::new(&mesh.active_nodes, tissue.arch);
        let step = Move {
            program,
            inspection,
            numerics,
            mesh: &mesh,
            common: common.as_ref(),
            support: &support,
            t: t + k,
            k,
            h,
            interrupt,
        };
        let share_lost = tissue.carry(state, step);
        stopwatch.book(Stage::Carry, support.len());
        let iterations = tissue.solve(state, step, stopwatch)?;
        state.ledger.book_error(tissue.time_error(state, step), k);
        tissue.accept(state, step);
        state.ledger.share_lost += share_lost;
        state.ledger.newton_iterations += iterations;
        state.ledger.substeps += 1;
        let old_mesh = state.replace_mesh(mesh);
        stopwatch.book(Stage::Accept, support.len());

        // The enzyme source at the new front points, from which their speeds follow.
        if couple {
            state.update_sources(program.model.r_m);
        } else {
            state.carry_sources(&old_mesh);
        }
        stopwatch.book(Stage::Source, 0);
        Ok(())
    }

    /// Advances by `k`, in as many parts as it needs and none longer than `longest`, or leaves
    /// `state` as it is.
    pub(super) fn step(
        &mut self,
        state: &mut State,
        conditions: Conditions,
        k: f64,
        longest: f64,
    ) -> Result<(), Setback> {
        self.stopwatch.resume();
        if self.tissue.species() != state.densities.len() {
            self.discard_working_memory(state);
        }
        let ledger = state.ledger;
        (state.ledger.newton_iterations, state.ledger.substeps) = (0, 0);
        // A typed speed can fail on the state that a step has reached.
        let mut start = (!conditions.program.laws.has_papers_speed).then(|| state.clone());
        let outcome = self.step_in_parts(state, conditions, k, longest, &mut start);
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
        conditions: Conditions,
        k: f64,
        usual: f64,
        start: &mut Option<State>,
    ) -> Result<(), Setback> {
        let (program, refinement) = (conditions.program, f64::from(self.refinement));
        let is_coupling_step =
            (state.ledger.step + 1).is_multiple_of(conditions.numerics.coupling_interval as u64);
        let mut numerics = conditions.numerics.clone();
        let (mut remaining, mut longest, mut halvings, mut failures) = (k, k, 0, 0);
        // A front that stands still extends nothing, so then no failure is the extension's.
        let mut is_rescued = false;
        let mut motion = Motion::of(state, program, conditions.t).checked(state)?;
        let mut hindrance = Setback::Step(StepError::TooFast);
        while state.ledger.substeps < MOST_SUBSTEPS * self.refinement as usize {
            if self.interrupt.is_raised() {
                return Err(StepError::Interrupted.into());
            }
            numerics.solver =
                if halvings == MOST_HALVINGS && LinearSolver::Direct.suits(&state.grid) {
                    LinearSolver::Direct
                } else {
                    conditions.numerics.solver
                };
            let attempt =
                Conditions { program, numerics: &numerics, t: conditions.t + (k - remaining) };
            let inspection = Inspection::in_a_run(state, program, attempt.t, k)?;
            let for_front = motion.longest_step(state, program, numerics.extension, k);
            if inspection.longest_step < for_front {
                hindrance = inspection.blowing_up(state);
            }
            if k > inspection.longest_step * MOST_SUBSTEPS as f64 {
                return Err(inspection.blowing_up(state));
            }
            let allowed =
                longest.min(k.min(usual).min(inspection.longest_step).min(for_front) / refinement);
            let parts = (remaining / allowed - 1e-9).ceil().max(1.0);
            let length = remaining / parts;
            if length < k && start.is_none() {
                *start = Some(state.clone());
            }
            let Err(error) = self.advance(
                state,
                attempt,
                (&motion, &inspection),
                length,
                is_coupling_step || length < k,
            ) else {
                if parts > 1.0 || !program.laws.has_papers_speed {
                    let next = Motion::of(state, program, attempt.t + length).checked(state)?;
                    state.ledger.pace = program
                        .speed
                        .is_quick()
                        .then(|| motion.pace_after(&next, length, state) * refinement);
                    state.ledger.lag = motion.lag_after(&next, length);
                    motion = next;
                }
                if parts > 1.0 {
                    // Whatever made it fail may have passed, so feel back towards longer parts.
                    (remaining, longest, halvings) = (remaining - length, 1.25 * longest, 0);
                    continue;
                }
                if numerics.extension != conditions.numerics.extension {
                    state.recut(conditions.numerics);
                    state.ledger.rescued_steps += u64::from(is_rescued);
                }
                return Ok(());
            };

            self.discard_working_memory(state);
            failures += 1;
            if self.interrupt.is_raised() {
                return Err(StepError::Interrupted.into());
            } else if halvings == MOST_HALVINGS || failures == MOST_FAILURES {
                return Err(error);
            } else if error.kind() != StepError::Transport && numerics.extension == Extension::Nodal
            {
                // Shorter parts would only feed its peaks: it makes more cells the smaller k/h is.
                numerics.extension = Extension::Conservative;
                is_rescued = motion.top_speed > 0.0;
            } else {
                (longest, halvings) = (0.5 * length, halvings + 1);
            }
        }
        Err(hindrance)
    }

    /// A failed solve can leave values that are not finite where later ones expect leftovers.
    fn discard_working_memory(&mut self, state: &State) {
        let Self { transport, tissue, .. } = Self::new(state, self.tissue.arch);
        (self.transport, self.tissue) = (transport, tissue);
    }
}

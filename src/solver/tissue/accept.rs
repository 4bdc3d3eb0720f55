//! Taking the solution into the state: its mass, its floors, and what has grown.

use super::form::Growth;
use super::limiter::OUTER_FLOOR;
use super::{Move, TOLERANCE, Tissue};
use crate::fem::{Assembler, System};
use crate::model::Boundary;
use crate::scenario::Extension;
use crate::simd::{Arch, Chunk, dispatch};
use crate::solver::state::State;
use crate::storage::{Part, PartMut, lanes_of};
use crate::threads;

fn total(arch: Arch, chunks: &[Chunk<f64>]) -> f64 {
    dispatch!(arch, |_| {
        let mut sum = Chunk::default();
        for &chunk in chunks {
            sum += chunk;
        }
        sum.sum()
    })
}

/// The residual that Newton leaves adds up to a little `excess`, which would build up over many steps.
/// Scaling a species by this factor, within the tolerance of 1, takes it out.
fn mass_correction(excess: f64, mass: f64) -> f64 {
    if mass > 0.0 { 1.0 - (excess / mass).clamp(-TOLERANCE, TOLERANCE) } else { 1.0 }
}

impl Tissue {
    /// Writes the solution into `state`, limits it, and books what proliferation added.
    pub(in crate::solver) fn accept(&mut self, state: &mut State, step: Move) {
        if let Some(common) = step.common {
            state.densities.iter_mut().for_each(|density| {
                density.leave_behind(&state.grid, [&state.mesh, common, step.mesh])
            });
            state.ledger.has_retreated = true;
        }
        let balance = |(residual, load): (&Vec<_>, &Vec<_>)| {
            threads::join(|| total(self.arch, residual), || total(self.arch, load))
        };
        let mut balances: Vec<_> =
            self.newton.residuals().iter().zip(&self.loads).map(balance).collect();
        let grown = step.k * self.growth(step);
        balances[0].1 += grown;
        for (n, (excess, mass)) in balances.into_iter().enumerate() {
            self.accept_species(n, mass_correction(excess, mass), state, step);
        }
        state.ledger.mass_grown += state.grid.measure(grown);
    }

    fn accept_species(
        &mut self,
        n: usize,
        correction: f64,
        state: &mut State,
        step @ Move { mesh, support, .. }: Move,
    ) {
        let (species, is_conservative) =
            (&step.species()[n], step.numerics.extension == Extension::Conservative);
        let is_closed = species.front == Boundary::Closed;
        let is_limited = is_conservative && step.inspection.species[n].keeps_its_sign;
        let correction =
            if is_conservative && is_closed && species.moves { correction } else { 1.0 };
        // Beyond a front that lets it out, a species rightly continues far below 0.
        let outer_floor = if is_closed { OUTER_FLOOR * self.scales[n] } else { f64::NEG_INFINITY };
        let (grid, solution, values) =
            (&state.grid, &self.newton.inputs.fields[n].double, &mut state.densities[n].values);
        let low = support.reduce(
            PartMut::by_node(values),
            |part, mut field| {
                let mut low = Vec::new();
                dispatch!(support.arch, |_| for site in &support.sites[part.slots.clone()] {
                    let (first, values) =
                        (grid.node(site.i, site.j), solution.chunk(site.index) * correction);
                    match site.members {
                        u16::MAX => field.store(first, values),
                        some => {
                            lanes_of(some).for_each(|lane| field[first + lane] = values.0[lane])
                        }
                    }
                    if is_limited {
                        let floor =
                            Chunk::default().or(mesh.inside.chunk(site.i, site.j), outer_floor);
                        let below = site.members & (values - floor).bits(|above| above < 0.0);
                        low.extend(lanes_of(below).map(|lane| (site.i + lane, site.j)));
                    }
                });
                low
            },
            |lower, upper| [lower, upper].concat(),
        );
        if !low.is_empty() {
            self.limiter.limit(grid, mesh, &low, self.scales[n], values);
        }
    }

    /// The integral of c's reaction, in cells. It uses up the load.
    fn growth(&mut self, step @ Move { program, mesh, support, .. }: Move) -> f64 {
        let (inputs, spent) = (&self.newton.inputs, &mut self.loads[0]);
        let of_part = |part: &Part, mut sums: [PartMut<Chunk<f64>>; 1]| {
            let assembler = Assembler { support, cover: mesh.cover(), part };
            let Some(tissue) = &program.tissue else {
                let fields = [0, 1].map(|n| &inputs.fields[n].double);
                return assembler.integral(&Growth(&program.model), fields.into());
            };
            sums[0].range(part.slots.clone()).fill(Chunk::default());
            step.taped(&tissue.growth, None, &self.scales, |system| {
                system.add_residual(&assembler, inputs, &mut sums)
            });
            total(support.arch, sums[0].range(part.slots.clone()))
        };
        support.reduce([PartMut::by_slot(spent)], of_part, |lower, upper| lower + upper)
    }
}

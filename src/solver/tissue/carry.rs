//! Carrying the species to the moved domain, by one extension or the other.

use super::inspection::in_cells;
use super::typed::at_nodes;
use super::{Move, Tissue};
use crate::fem::{Assembler, Mass, assemble_ghost_penalty};
use crate::geometry::Cover;
use crate::linalg::Penalty;
use crate::model::{Boundary, Input, MAX_DENSITY};
use crate::scenario::Extension;
use crate::simd::{Chunk, dispatch};
use crate::solver::state::State;
use crate::storage::{BitGrid, ByRow, MixedArray, PartMut};

/// The least scale of a density.
const LEAST_SCALE: f64 = 1e-290;

/// The power of two next above `greatest`, by which dividing is exact. A share of the room has at most 1.
fn scale_for(greatest: f64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let above = f64::from_bits((greatest.max(LEAST_SCALE).to_bits() + FRACTION) & !FRACTION);
    match greatest {
        ..=0.0 => 1.0,
        ..=MAX_DENSITY => above.min(1.0),
        _ => above,
    }
}

impl Tissue {
    /// Sets the loads, the penalty and the first guess from the state on the old domain. Returns the
    /// greatest share of a species that has gone with a vanished island.
    pub(in crate::solver) fn carry(&mut self, old: &State, step: Move) -> f64 {
        let (mut share_lost, kept) = (0.0, &step.common.unwrap_or(&old.mesh).whole);
        let rim = step.mesh.active_nodes.without(&kept.inner_corners());
        for (n, species) in step.species().iter().enumerate() {
            self.read(n, old, step, &rim);
            self.set_upwinding(n, old, step);
            let has_ground = !species.moves || matches!(species.front, Boundary::Value(_));
            self.set_load(n, old, step, has_ground);
            if species.moves {
                self.guess_new_nodes(n, old, step);
            }
            if !has_ground && step.numerics.extension == Extension::Conservative {
                share_lost = self.sweep_along(n, old, step).max(share_lost);
            }
        }
        match step.numerics.extension {
            Extension::Nodal => self.penalty = Penalty::default(),
            Extension::Conservative => {
                assemble_ghost_penalty(step.mesh, step.support, &mut self.penalty)
            }
        }
        share_lost
    }

    /// Copies a species into its working field, and sets its scale and what new ground brings of it:
    /// what lies there if it does not move, or else its value at the front. That is only needed at the
    /// nodes of the `rim`, which have a cell that was not whole.
    fn read(&mut self, n: usize, old: &State, step: Move, rim: &BitGrid) {
        let (Move { support, k, h, t, .. }, grid, density) = (step, &old.grid, &old.densities[n]);
        let imposed = step.program.tissue.as_ref().and_then(|tissue| tissue.values[n].as_ref());
        let output =
            (self.newton.inputs.fields[n].parts(), [self.ground.parts(), self.disturbance.parts()]);
        let greatest = support.reduce(
            output,
            |part, (mut field, [mut ground, mut disturbance])| {
                let (sites, mut most) =
                    (&support.sites[part.slots.clone()], Chunk::<f64>::default());
                dispatch!(support.arch, |_| for site in sites {
                    let values = grid.chunk(&density.values, site);
                    most = most.max(values.abs().masked(site.members));
                    MixedArray::store(&mut field, site.index, values);
                    if let Some(outside) = &density.outside
                        && rim.chunk(site.i, site.j) != 0
                    {
                        ground.store(site.index, grid.chunk(outside, site));
                        disturbance.store(site.index, values - grid.chunk(outside, site));
                    }
                });
                if let Some(mut registers) = imposed.map(|tape| tape.registers(1)) {
                    registers.fill(Input::Time, t);
                    for site in sites.iter().filter(|site| rim.chunk(site.i, site.j) != 0) {
                        at_nodes(&mut registers, grid, site, old.densities.len(), |other| {
                            grid.chunk(&old.densities[other].values, site)
                        });
                        registers.run(support.arch);
                        // Away from the front it cancels, and need not make sense.
                        let value = registers.output(0)[0]
                            .map(|value| if value.is_finite() { value } else { 0.0 });
                        ground.store(site.index, value);
                        disturbance.store(site.index, grid.chunk(&density.values, site) - value);
                    }
                }
                most.greatest()
            },
            f64::max,
        );
        let findings = &step.inspection.species[n];
        // A flux spreads over a cell, or as far as it diffuses in a step.
        let per_supply = if imposed.is_some() {
            1.0
        } else {
            k / h.max((k * findings.greatest_diffusion).sqrt())
        };
        let made = if greatest > 0.0 && step.program.tissue.is_some() {
            0.0
        } else {
            k * findings.greatest_rate
        };
        let scale = scale_for(
            greatest
                .max(made)
                .max(per_supply * findings.greatest_supply)
                .max(1e-3 * k * findings.greatest_rate),
        );
        // A peak must not widen the bounds that are there to catch it.
        self.scales[n] = if step.program.laws.has_papers_tissue() { scale.min(1.0) } else { scale };
    }

    /// Where the cell Péclet number η·|∇v|·h/(2·D₁) is above 1, plain Galerkin oscillates. There
    /// `conservative` raises the diffusion until it is 1, which is upwinding and conserves mass.
    fn set_upwinding(
        &mut self,
        n: usize,
        old: &State,
        step @ Move { program, support, k, h, t, .. }: Move,
    ) {
        let strength = f64::from(step.numerics.extension == Extension::Conservative);
        let upwinding = self.newton.inputs.coefficients[n].parts();
        match program.tissue.as_ref().map(|tissue| &tissue.upwinding[n]) {
            // The paper's kernels take the whole diffusion, k·D₁/h².
            None if n == 0 => support.for_each(upwinding, |part, mut upwinding| {
                dispatch!(support.arch, |_| for site in &support.sites[part.slots.clone()] {
                    let least = old.grid.steepness(&old.densities[1].values, site)
                        * (0.5 * program.model.eta * strength);
                    MixedArray::store(
                        &mut upwinding,
                        site.index,
                        Chunk::splat(program.model.d1).max(least) * (k / (h * h)),
                    );
                });
            }),
            Some(Some(tape)) => support.for_each(upwinding, |part, mut upwinding| {
                let mut registers = tape.registers(1);
                registers.fill(Input::Time, t);
                for site in &support.sites[part.slots.clone()] {
                    in_cells(&mut registers, old, site, support.arch);
                    let least = registers.output(0)[0]
                        .map(|least| if least.is_finite() { strength * least } else { 0.0 });
                    MixedArray::store(&mut upwinding, site.index, least);
                }
            }),
            _ => {}
        }
    }

    /// `conservative` integrates the old state over what is left of the old domain.
    fn set_load(
        &mut self,
        n: usize,
        old: &State,
        step @ Move { mesh, support, .. }: Move,
        has_ground: bool,
    ) {
        let (field, left) =
            (&self.newton.inputs.fields[n].double, step.common.unwrap_or(&old.mesh));
        let (no_cells, no_pieces) = (BitGrid::empty(support.lattice, 0..0), ByRow::default());
        let gained;
        let parts: &[_] = match step.numerics.extension {
            Extension::Nodal => &[(mesh.cover(), field)],
            Extension::Conservative if has_ground => {
                gained = mesh.whole.without(&left.whole);
                &[
                    (Cover { whole: &left.whole, pieces: &no_pieces }, field),
                    (Cover { whole: &no_cells, pieces: &left.pieces }, &self.disturbance),
                    (Cover { whole: &gained, pieces: &mesh.pieces }, &self.ground),
                ]
            }
            Extension::Conservative => &[(left.cover(), field)],
        };
        support.for_each([PartMut::sized(&mut self.loads[n], support)], |part, mut load| {
            load[0].range(part.slots.clone()).fill(Chunk::default());
            for &(cover, field) in parts {
                Assembler { support, cover, part }.add_vector(&Mass, [field].into(), &mut load);
            }
        });
    }

    /// A node that has just become active starts from the mean of its older neighbours.
    fn guess_new_nodes(&mut self, n: usize, old: &State, step: Move) {
        let (grid, known) = (&old.grid, &old.mesh.active_nodes);
        let (guess, values) = (&mut self.newton.inputs.fields[n], &old.densities[n].values);
        step.mesh.active_nodes.without(known).iter().for_each(|(i, j)| {
            let (mut sum, mut count) = (0.0, 0.0);
            grid.nodes().around(i, j, 1).filter(|&(i, j)| known.contains(i, j)).for_each(
                |(i, j)| {
                    (sum, count) = (sum + values[grid.node(i, j)], count + 1.0);
                },
            );
            guess.set(step.support.padding.index(i, j), sum / f64::max(count, 1.0));
        });
    }
}

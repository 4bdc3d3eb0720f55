//! The equations of the species that obey an ordinary differential equation at each node:
//!
//! ```text
//! u − k f = load
//! ```

use super::inputs::{set_nodes, uniforms};
use super::near_zero::solvable_reaction;
use crate::fem::{Assembler, System, Workspace};
use crate::formula::{Builder, Registers, Tape};
use crate::linalg::{CENTRE, Stencil};
use crate::model::{Input, ResolvedEquations};
use crate::simd::{Chunk, dispatch};
use crate::storage::{PartMut, Site};
use crate::tissue::Substep;

pub(in crate::tissue) struct PointwiseTerms {
    species: Vec<usize>,
    /// The reaction of each of `species`.
    rates: Tape,
    /// The [equation, unknown] of each output of `slopes`.
    couplings: Vec<[usize; 2]>,
    slopes: Tape,
}

impl PointwiseTerms {
    /// `None` if there are no such species.
    pub(super) fn new(equations: &ResolvedEquations) -> Option<Self> {
        let builder = Builder::new(equations.tree.clone());
        let all = 0..equations.species.len();
        let species: Vec<_> = all.clone().filter(|&n| equations.species[n].is_pointwise).collect();
        let rates: Vec<_> =
            species.iter().map(|&n| solvable_reaction(&builder, equations, n)).collect();
        let (mut couplings, mut slopes) = (Vec::new(), Vec::new());
        for (&equation, rate) in species.iter().zip(&rates) {
            for unknown in all.clone() {
                let slope = rate.derivative(Input::Density(unknown));
                if unknown == equation || !builder.tree().is_zero(slope.id) {
                    couplings.push([equation, unknown]);
                    slopes.push(slope);
                }
            }
        }
        let [rates, slopes] = [rates, slopes].map(|outputs| builder.tape(&outputs));
        (!species.is_empty()).then_some(Self { species, rates, couplings, slopes })
    }
}

/// The system `others`, with the rows of the pointwise species replaced.
pub(in crate::tissue) struct WithPointwise<'a> {
    pub(in crate::tissue) others: &'a dyn System,
    pub(in crate::tissue) terms: &'a PointwiseTerms,
    pub(in crate::tissue) substep: Substep<'a>,
    pub(in crate::tissue) scales: &'a [f64],
    pub(in crate::tissue) loads: &'a [Vec<Chunk<f64>>],
}

impl WithPointwise<'_> {
    fn registers<'t>(&self, tape: &'t Tape) -> Registers<'t> {
        let mut registers = tape.registers(1);
        for (input, value) in uniforms(self.substep, self.scales) {
            registers.fill(input, value);
        }
        registers
    }

    #[inline(always)]
    fn evaluate(&self, registers: &mut Registers, inputs: &Workspace, site: &Site) {
        let Substep { support, h, .. } = self.substep;
        let density = |n: usize| inputs.fields[n].double.chunk(site.index);
        set_nodes(registers, (support.lattice, h), site, self.scales.len(), density);
        registers.run(support.arch);
    }

    /// A term need only be finite inside the tumour. At the outer nodes of cut cells it may count as 0.
    #[inline(always)]
    fn usable(&self, values: Chunk<f64>, site: &Site) -> Chunk<f64> {
        let inside = self.substep.mesh.inside.chunk(site.i, site.j);
        values.masked(site.members & (inside | values.bits(f64::is_finite)))
    }
}

impl System for WithPointwise<'_> {
    fn couplings(&self) -> Vec<[usize; 2]> {
        let mut couplings = [self.others.couplings(), self.terms.couplings.clone()].concat();
        couplings.sort_unstable();
        couplings.dedup();
        couplings
    }

    fn add_residual(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        sums: &mut [PartMut<Chunk<f64>>],
    ) {
        self.others.add_residual(assembler, inputs, sums);
        let Assembler { support, part, .. } = assembler;
        let mut registers = self.registers(&self.terms.rates);
        dispatch!(support.arch, |_| for slot in part.slots.clone() {
            let site = &support.sites[slot];
            self.evaluate(&mut registers, inputs, site);
            for (output, &n) in self.terms.species.iter().enumerate() {
                let u = inputs.fields[n].double.chunk(site.index).masked(site.members);
                let rate = self.usable(registers.output(output)[0], site);
                sums[n][slot] = u - self.loads[n][slot] - rate * self.substep.k;
            }
        });
    }

    fn set_jacobian(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        blocks: &mut [PartMut<Stencil>],
    ) {
        let Assembler { support, part, .. } = assembler;
        let planes = support.planes();
        let entries = planes * part.slots.start..planes * part.slots.end;
        let (couplings, of_others) = (self.couplings(), self.others.couplings());
        let mut theirs: Vec<_> = (blocks.iter_mut().zip(&couplings))
            .filter(|(_, coupling)| of_others.contains(coupling))
            .map(|(block, _)| block.reborrow())
            .collect();
        self.others.set_jacobian(assembler, inputs, &mut theirs);
        for (block, [equation, _]) in blocks.iter_mut().zip(&couplings) {
            if self.terms.species.contains(equation) {
                block.range(entries.clone()).fill(Stencil::default());
            }
        }

        let places: Vec<_> = (self.terms.couplings.iter())
            .map(|coupling| couplings.partition_point(|other| other < coupling))
            .collect();
        let mut registers = self.registers(&self.terms.slopes);
        dispatch!(support.arch, |_| for slot in part.slots.clone() {
            let site = &support.sites[slot];
            self.evaluate(&mut registers, inputs, site);
            for (output, &place) in places.iter().enumerate() {
                let [equation, unknown] = couplings[place];
                let factor = self.substep.k * self.scales[unknown] / self.scales[equation];
                let slope = self.usable(registers.output(output)[0], site) * factor;
                let entry = Chunk::splat(f64::from(equation == unknown)) - slope;
                blocks[place][planes * slot + planes / 2][CENTRE] = entry.cast();
            }
        });
    }
}

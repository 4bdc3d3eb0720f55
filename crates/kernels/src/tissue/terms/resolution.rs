//! Comparing the lengths that the terms set with the size of a cell, where a species is steep.

use super::inputs::set_cells;
use super::weak_form::upwinding;
use crate::formula::{Builder, Tape};
use crate::model::{Input, Moment, ResolvedEquations};
use crate::simd::{Arch, Chunk, dispatch};
use crate::storage::Support;
use crate::tissue::Unresolved;
use crate::tumour::Tumour;

/// A wave is as thin as the mesh can draw it if the species changes by this share of its greatest
/// value within a cell.
const STEEP: f64 = 0.2;
/// A wave rises over a few times √(D/rate), so it is thinner than a cell that holds this many of those.
const WIDTHS_IN_A_CELL: f64 = 2.0;
/// Added diffusion only acts on a species that varies: by this share, within a cell.
const VARYING: f64 = 0.02;

pub(in crate::tissue) struct ResolutionTerms {
    /// For each species that moves: its index, and a tape for its diffusion, its upwinding and the
    /// rate of its reaction.
    tapes: Vec<(usize, Tape)>,
}

impl ResolutionTerms {
    pub(in crate::tissue) fn new(equations: &ResolvedEquations) -> Self {
        let builder = Builder::new(equations.tree.clone());
        let moving = equations
            .species
            .iter()
            .enumerate()
            .filter(|(_, species)| species.moves && !species.is_pointwise);
        let tapes = moving.map(|(n, species)| {
            let own = Input::Density(n);
            let reaction = builder.node(species.reaction);
            let per_head = (reaction - reaction.limit_at_zero(own)) / builder.variable(own);
            let rate = reaction.derivative(own).abs().max(per_head);
            let upwinding = upwinding(&builder, n, species).unwrap_or(builder.number(0.0));
            (n, builder.tape(&[builder.node(species.diffusion), upwinding, rate]))
        });
        Self { tapes: tapes.collect() }
    }

    /// `sizes` are the greatest magnitudes of the species.
    pub(in crate::tissue) fn unresolved(
        &self,
        tumour: &Tumour,
        sizes: &[f64],
        now: Moment,
    ) -> Unresolved {
        let Tumour { grid, mesh, densities, .. } = tumour;
        let support = Support::new(&mesh.whole, Arch::new());
        let mut found = Unresolved::default();
        for &(n, ref tape) in &self.tapes {
            let mut registers = tape.registers(1);
            now.fill(&mut registers);
            // A reaction and a diffusion make waves and layers about √(D/rate) wide.
            let [mut fastest, mut widest] = [Chunk::<f64>::default(); 2];
            let mut is_upwinded = false;
            dispatch!(support.arch, |_| for site in support.sites.iter() {
                let steepness = grid.steepness(&densities[n].values, site);
                let above = |share: f64| site.members & steepness.bits(|it| it > share * sizes[n]);
                if above(VARYING) == 0 {
                    continue;
                }
                set_cells(&mut registers, tumour, site);
                registers.run(support.arch);
                let [diffusion, upwinding, rate] =
                    [0, 1, 2].map(|output| registers.output(output)[0]);
                is_upwinded |= above(VARYING) & (upwinding - diffusion).bits(|it| it > 0.0) != 0;
                fastest = fastest.max(rate.masked(above(STEEP) & rate.bits(f64::is_finite)));
                widest = widest.max(diffusion.max(upwinding).masked(above(VARYING)));
            });
            let (name, by) = (
                densities[n].name,
                (grid.h * (fastest.greatest() / widest.greatest().max(f64::MIN_POSITIVE)).sqrt())
                    .min(1e6),
            );
            found.thin_wave = found.thin_wave.or((by > WIDTHS_IN_A_CELL).then_some((name, by)));
            found.upwinded = found.upwinded.or(is_upwinded.then_some(name));
        }
        found
    }
}

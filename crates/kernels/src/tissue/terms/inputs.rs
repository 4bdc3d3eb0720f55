//! The variables that the method adds to typed terms, and giving a tape its variables.

use crate::fem::FormInput;
use crate::formula::Registers;
use crate::geometry::Grid;
use crate::model::{Input, MAX_SPECIES};
use crate::simd::Chunk;
use crate::storage::Site;
use crate::tumour::Tumour;

#[derive(Clone, Copy)]
pub(super) enum MethodInput {
    /// k.
    TimeStep,
    /// 1/h.
    InverseSpacing,
    /// The share by which densities may be off before a negative diffusion is the model's fault.
    Slack,
    /// The greatest difference of a species along an edge of a cell.
    Steepness(usize),
    /// Of a species, anywhere in the tumour.
    GreatestDiffusion(usize),
}

impl From<MethodInput> for usize {
    #[inline(always)]
    fn from(input: MethodInput) -> Self {
        FormInput::END
            + match input {
                MethodInput::TimeStep => 0,
                MethodInput::InverseSpacing => 1,
                MethodInput::Slack => 2,
                MethodInput::Steepness(n) => 3 + n,
                MethodInput::GreatestDiffusion(n) => 3 + MAX_SPECIES + n,
            }
    }
}

/// Gives registers of one chunk's width the positions of the nodes of `site`, and the `density` of
/// each of `count` species.
pub(super) fn set_nodes(
    registers: &mut Registers,
    grid: &Grid,
    site: &Site,
    count: usize,
    density: impl Fn(usize) -> Chunk<f64>,
) {
    for n in 0..count {
        registers.input(Input::Density(n)).iter_mut().for_each(|chunk| *chunk = density(n));
    }
    for axis in 0..3 {
        let position =
            || Chunk::from_fn(|lane| grid.nodes().point(site.i + lane, site.j)[axis] * grid.h);
        registers.input(Input::Position(axis)).iter_mut().for_each(|chunk| *chunk = position());
    }
}

/// Gives registers of one chunk's width each species' mean and steepness in the cells of `site`.
pub(super) fn set_cells(registers: &mut Registers, tumour: &Tumour, site: &Site) {
    let Tumour { grid, densities, .. } = tumour;
    set_nodes(registers, grid, site, densities.len(), |n| {
        grid.cell_means(&densities[n].values, site)
    });
    for (n, density) in densities.iter().enumerate() {
        for chunk in registers.input(MethodInput::Steepness(n)) {
            *chunk = grid.steepness(&density.values, site);
        }
    }
}

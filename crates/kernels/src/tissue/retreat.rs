//! What becomes of the species on ground that the front gives up.

use std::sync::Arc;

use super::{Load, Substep};
use crate::geometry::vector::{moved, shape_functions};
use crate::geometry::{CutMesh, Grid};
use crate::tumour::{Density, Tumour};

/// Mass further than this many cells from any front has gone with its island.
const REACH: f64 = 6.0;

/// The integral of `values` over the part of cell (i, j) that is inside `mesh`.
fn mass_in(mesh: &CutMesh, grid: &Grid, values: &[f64], (i, j): (usize, usize)) -> f64 {
    let corners = grid.cell(values, i, j);
    if mesh.whole.contains(i, j) {
        0.125 * corners.iter().sum::<f64>()
    } else {
        mesh.cut_cell(i, j).map_or(0.0, |cell| cell.integral(corners))
    }
}

/// The share of cell (i, j) that is inside `mesh`.
fn share_in(mesh: &CutMesh, i: usize, j: usize) -> f64 {
    mesh.cut_cell(i, j).map_or(f64::from(mesh.whole.contains(i, j)), |cell| cell.size())
}

impl Load<'_> {
    /// Adds the mass on the ground that the front has given up, at the nearest point of the new front.
    /// Returns the share of the species that is lost because its island has no front left.
    pub fn add_swept_mass(&mut self) -> f64 {
        let Substep { mesh, common: Some(common), support, .. } = self.substep else { return 0.0 };
        let Tumour { grid, mesh: old, densities, .. } = self.old;
        let values = &densities[self.n].values;
        let lattice = mesh.lattice();
        let centre = [0.5, 0.5, if lattice.is_solid() { 0.5 } else { 0.0 }];
        let mut lost = 0.0;
        for cell @ (i, j) in old.active_cells.without(&common.whole).iter() {
            let swept = mass_in(old, grid, values, cell) - mass_in(common, grid, values, cell);
            let from = match old.cut_cell(i, j) {
                Some(cut) => old.facets[cut.facets.start].midpoint,
                None => moved(lattice.point(i, j), centre, 1.0),
            };
            let Some((cell, at)) = mesh.nearest_on_front(from, REACH) else {
                lost += swept;
                continue;
            };
            for ((i, j), share) in lattice.corners(cell.i, cell.j).zip(shape_functions(at)) {
                let slot = support.slot(i, j).expect("the corners of a cut cell are active");
                self.vector[slot].0[i - support.sites[slot].i] += share * swept;
            }
        }
        if lost == 0.0 {
            return 0.0;
        }
        let kept: f64 = self.vector.iter().map(|chunk| chunk.sum()).sum();
        lost.abs() / (lost.abs() + kept.abs())
    }
}

/// Clears the nodes that the front gives up on its way to the `new` domain, which shares `common` with
/// the tumour's. A species that does not move is left behind there as it is.
pub(super) fn leave_behind(tumour: &mut Tumour, common: &CutMesh, new: &CutMesh) {
    let Tumour { grid, mesh: old, densities, .. } = tumour;
    let shrunk = old.active_cells.without(&common.whole);
    let uncovered = old.covered_nodes().without(&new.covered_nodes());
    for density in densities {
        if let Density { values, outside: Some(outside), .. } = density {
            let outside = Arc::make_mut(outside);
            let has_shrunk = |&(i, j): &_| share_in(common, i, j) < share_in(old, i, j) - 1e-9;
            let corners =
                shrunk.iter().filter(has_shrunk).flat_map(|(i, j)| grid.nodes().corners(i, j));
            for (i, j) in corners.filter(|&(i, j)| old.inside.contains(i, j)) {
                outside[grid.node(i, j)] = values[grid.node(i, j)];
            }
        }
        for (i, j) in uncovered.iter() {
            density.values[grid.node(i, j)] = density.outside_at(grid.node(i, j));
        }
    }
}

//! What becomes of the species on ground that the front gives up.

use std::sync::Arc;

use super::{Move, Tissue};
use crate::geometry::vector::{moved, shape_functions};
use crate::geometry::{CutMesh, Grid};
use crate::solver::state::{Density, State};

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

impl Tissue {
    /// Adds what each cell has lost of a closed species to the load, at the nearest point of the new
    /// front. Returns the share of the species for which there is none.
    pub(super) fn sweep_along(
        &mut self,
        n: usize,
        old: &State,
        Move { mesh, common, support, .. }: Move,
    ) -> f64 {
        let Some(common) = common else { return 0.0 };
        let (values, mut lost) = (&old.densities[n].values, 0.0);
        for cell @ (i, j) in old.mesh.active_cells.without(&common.whole).iter() {
            let swept = mass_in(&old.mesh, &old.grid, values, cell)
                - mass_in(common, &old.grid, values, cell);
            let (lattice, cut) = (mesh.lattice(), old.mesh.cut_cell(i, j));
            let centre = [0.5, 0.5, if lattice.is_solid() { 0.5 } else { 0.0 }];
            let from = cut.map_or(moved(lattice.point(i, j), centre, 1.0), |cell| {
                old.mesh.facets[cell.facets.start].midpoint
            });
            let Some((cell, at)) = mesh.nearest_on_front(from, REACH) else {
                lost += swept;
                continue;
            };
            for ((i, j), share) in lattice.corners(cell.i, cell.j).zip(shape_functions(at)) {
                let slot = support.slot(i, j).expect("the corners of a cut cell are active");
                self.loads[n][slot].0[i - support.sites[slot].i] += share * swept;
            }
        }
        if lost == 0.0 {
            return 0.0;
        }
        let kept: f64 = self.loads[n].iter().map(|chunk| chunk.sum()).sum();
        lost.abs() / (lost.abs() + kept.abs())
    }
}

impl Density {
    /// Once the front has moved from `old` to `new`, by way of `common`. A species that does not move
    /// is left behind as it is, at every node that the retreat has exposed.
    pub(super) fn leave_behind(&mut self, grid: &Grid, [old, common, new]: [&CutMesh; 3]) {
        if let Some(outside) = &mut self.outside {
            let outside = Arc::make_mut(outside);
            let area = |mesh: &CutMesh, i, j| {
                mesh.cut_cell(i, j).map_or(f64::from(mesh.whole.contains(i, j)), |cell| cell.size())
            };
            let given_up = old.active_cells.without(&common.whole);
            for (i, j) in
                given_up.iter().filter(|&(i, j)| area(common, i, j) < area(old, i, j) - 1e-9)
            {
                let corners = grid.nodes().corners(i, j);
                for node in corners
                    .filter(|&(i, j)| old.inside.contains(i, j))
                    .map(|(i, j)| grid.node(i, j))
                {
                    outside[node] = self.values[node];
                }
            }
        }
        for (i, j) in old.covered_nodes().without(&new.covered_nodes()).iter() {
            self.values[grid.node(i, j)] = self.outside_at(grid.node(i, j));
        }
    }
}

//! The same state on a coarser mesh, for a quick look ahead.

use super::ledger::Ledger;
use super::state::{Density, State, mesh_of};
use crate::geometry::Grid;
use crate::geometry::vector::{moved, norm};
use crate::scenario::Numerics;

impl State {
    /// Leaves the sources to be updated and the step count at 0.
    pub(super) fn resampled(&self, coarse: Grid, numerics: &Numerics) -> Self {
        let fine = &self.grid;
        let distances = self.distances((2.0 * coarse.h / fine.h).ceil() as usize + 2, fine.h);
        let positions = || (0..coarse.node_count()).map(|node| coarse.position(node));
        let phi: Vec<f64> =
            positions().map(|point| fine.interpolate_3d(&distances, point) / coarse.h).collect();

        // A node outside takes the densities at the nearest point of the front.
        let source = |node: usize| {
            let (point, outside) = (coarse.position(node), (-phi[node] * coarse.h).max(0.0));
            let rises = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(|axis| {
                let at =
                    |step: f64| fine.interpolate_3d(&distances, moved(point, axis, step * fine.h));
                at(0.5) - at(-0.5)
            });
            moved(point, rises, outside / norm(rises).max(1e-3 * fine.h))
        };
        let mesh = mesh_of(&coarse, &phi, numerics);
        let covered = mesh.covered_nodes();
        let resample = |Density { name, values, outside }: &Density| {
            let outside = outside.as_ref().map(|outside| {
                positions().map(|point| fine.interpolate_3d(outside, point)).collect()
            });
            Density::new(*name, &coarse, &covered, outside, |node| {
                fine.interpolate_3d(values, source(node))
            })
        };
        let ledger = Ledger { step: 0, landed_at: None, pace: None, ..self.ledger };
        Self { ledger, ..Self::new(coarse, mesh, self.densities.iter().map(resample).collect()) }
    }
}

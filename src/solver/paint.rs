//! What a brush stroke does to the state.

use super::measure::Survey;
use super::state::{State, mesh_of};
use crate::geometry::Grid;
use crate::scenario::{Brush, Numerics, Stroke};

/// How far from the front and the stroke distances are needed, in cells: beyond a cut cell's corners.
const REACH: usize = 3;

impl State {
    /// Leaves the sources to be updated.
    pub(super) fn paint(&mut self, stroke: &Stroke, numerics: &Numerics) {
        let grid = self.grid;
        let depths = depths_in(stroke, &grid);
        let mut phi = self.distances(REACH, 1.0);
        let (mut c, mut v, mut v0) = (self.c.clone(), self.v.clone(), self.v0.to_vec());
        for (node, &depth) in
            depths.iter().enumerate().filter(|&(_, &depth)| depth > -(REACH as f64))
        {
            match stroke.brush {
                Brush::Seed => {
                    // The outer corners of the new cut cells continue the seeded density.
                    if depth > phi[node].min(0.0) {
                        c[node] = c[node].max(stroke.value);
                    }
                    phi[node] = phi[node].max(depth);
                }
                Brush::Cut => {
                    // The matrix stays as the tumour left it.
                    if phi[node] > 0.0 && depth >= 0.0 {
                        v0[node] = v[node];
                    }
                    phi[node] = phi[node].min(-depth);
                }
                Brush::Matrix => {
                    // An edge one cell wide is the sharpest that the mesh can hold.
                    let share = (depth + 0.5).clamp(0.0, 1.0);
                    for density in [&mut v[node], &mut v0[node]] {
                        *density += share * (stroke.value - *density);
                    }
                }
            }
        }

        let painted =
            Self::new(grid, mesh_of(&grid, &phi, numerics), v0.into(), |node| [c[node], v[node]]);
        let mut ledger = self.ledger;
        ledger.mass_given +=
            Survey::of(&painted).cancer_mass(grid.h) - Survey::of(self).cancer_mass(grid.h);
        *self = Self { ledger, ..painted };
    }
}

/// How many cells each node lies inside the stroke; negative outside, down to −[`REACH`].
fn depths_in(stroke: &Stroke, grid: &Grid) -> Vec<f64> {
    let radius = stroke.radius / grid.h;
    let path: Vec<[f64; 2]> =
        stroke.path.iter().map(|point| point.map(|length| length / grid.h)).collect();
    let mut depths = vec![-(REACH as f64); grid.node_count()];
    for (from, to) in path.iter().zip(path.iter().skip(1).chain(path.last())) {
        let along = [to[0] - from[0], to[1] - from[1]];
        let length_squared = (along[0] * along[0] + along[1] * along[1]).max(f64::MIN_POSITIVE);
        let span = |axis: usize, cells: usize| {
            let margin = radius + REACH as f64;
            (from[axis].min(to[axis]) - margin) as usize
                ..=((from[axis].max(to[axis]) + margin) as usize).min(cells)
        };
        for j in span(1, grid.ny) {
            for i in span(0, grid.nx) {
                let (x, y) = (i as f64 - from[0], j as f64 - from[1]);
                let share = ((x * along[0] + y * along[1]) / length_squared).clamp(0.0, 1.0);
                let distance =
                    ((x - share * along[0]).powi(2) + (y - share * along[1]).powi(2)).sqrt();
                let depth = &mut depths[grid.node(i, j)];
                *depth = depth.max(radius - distance);
            }
        }
    }
    depths
}

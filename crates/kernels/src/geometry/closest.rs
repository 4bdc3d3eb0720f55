//! The closest point of the smooth front that the facets stand for, and the distance to it.
//!
//! Facets cut corners, so a distance to them is short by O(h²). A front that moved by such distances
//! would gain that error with every cell, and be only first order. Here φ is taken as quadratic round
//! the nearest facet, which leaves O(h³). Lengths are in cells.

use rayon::prelude::*;

use super::distance::nearest_facets;
use super::vector::{Vector, dot, minus, norm, trilinear, trilinear_gradient};
use super::{CutCell, LevelSet};
use crate::simd::{Arch, dispatch};
use crate::storage::{BitGrid, Site, Support, lanes_of};

/// A second difference of φ above this comes from a kink, such as where two fronts meet.
const MAX_BEND: f64 = 0.6;
/// The most by which the smooth front may lie off its facets. At a corner the facets know better.
const MAX_CORRECTION: f64 = 0.1;

/// A point of the front, and the signed distance to it.
#[derive(Clone, Copy)]
pub(crate) struct Closest<'a> {
    pub(crate) cell: &'a CutCell,
    /// In the cell's own coordinates.
    pub(crate) at: Vector,
    /// Positive inside.
    pub(crate) distance: f64,
}

impl<'a> LevelSet<'a> {
    /// For each of `nodes` in order, the mean of what `measure` gives at its closest points. There are
    /// two of those on a line of symmetry. All nodes must lie within `reach` of the front.
    pub(crate) fn at_closest<const N: usize>(
        &self,
        nodes: &BitGrid,
        reach: f64,
        measure: impl Fn(Closest) -> [f64; N] + Sync,
    ) -> Vec<[f64; N]> {
        let support = Support::new(nodes, Arch::new());
        let cells: Vec<_> = self.mesh.cells_of_facets(self.mesh.cut.rows()).collect();
        let of_site = |site: &Site| {
            let nearest =
                dispatch!(support.arch, |simd| nearest_facets(simd, self.mesh, site, reach));
            let (site, cells, measure) = (*site, &cells, &measure);
            lanes_of(site.members).map(move |lane| {
                let on = |place: f64| {
                    measure(self.closest((site.i + lane, site.j), cells[place as usize]))
                };
                match nearest.positions.map(|places| places.0[lane]) {
                    [first, last] if first == last => on(first),
                    places => {
                        let [first, last] = places.map(on);
                        std::array::from_fn(|n| 0.5 * (first[n] + last[n]))
                    }
                }
            })
        };
        support.sites.par_iter().with_min_len(64).flat_map_iter(of_site).collect()
    }

    fn closest(&self, (i, j): (usize, usize), (cell, facet): (&'a CutCell, usize)) -> Closest<'a> {
        let lattice = self.grid.nodes();
        let node = lattice.point(i, j);
        let foot = self.mesh.facets[facet].foot(node);
        let at = minus(foot, lattice.point(cell.i, cell.j));
        let offset = minus(node, foot);

        // The trilinear function falls short of the quadratic by its error of interpolation.
        let mut level = trilinear(cell.level, at);
        let mut gradient = trilinear_gradient(cell.level, at);
        for axis in 0..lattice.dimensions() {
            let bend = self.second_derivative(cell, axis);
            level -= 0.5 * bend * at[axis] * (1.0 - at[axis]);
            gradient[axis] += bend * (at[axis] - 0.5);
        }
        let to_facet = if self.mesh.inside.contains(i, j) { norm(offset) } else { -norm(offset) };
        let to_surface = (level + dot(gradient, offset)) / norm(gradient).max(1e-9);
        let distance = to_facet + (to_surface - to_facet).clamp(-MAX_CORRECTION, MAX_CORRECTION);
        Closest { cell, at: at.map(|at| at.clamp(0.0, 1.0)), distance }
    }

    /// Of φ along `axis`, from the cut cells before and after `cell`.
    fn second_derivative(&self, cell: &CutCell, axis: usize) -> f64 {
        let lattice = self.grid.nodes();
        let mean_rise = |level| trilinear_gradient(level, [0.5; 3])[axis];
        let towards = |side: isize| {
            let mut offset = [0; 3];
            offset[axis] = side;
            let (i, j) = lattice.shifted(cell.i, cell.j, offset)?;
            let beyond = self.mesh.cut.contains(i, j).then(|| self.grid.cell(self.phi, i, j))?;
            Some(side as f64 * (mean_rise(beyond) - mean_rise(cell.level)))
                .filter(|bend| bend.abs() <= MAX_BEND)
        };
        match [towards(-1), towards(1)] {
            [Some(before), Some(after)] => 0.5 * (before + after),
            [Some(only), None] | [None, Some(only)] => only,
            [None, None] => second_derivative_across(cell.level, axis),
        }
    }
}

/// Along an `axis` that crosses the front, so that the cell has no cut neighbour that way. The gradient
/// of a distance does not change along itself, which gives this derivative from the mixed ones.
fn second_derivative_across(level: [f64; 8], axis: usize) -> f64 {
    let gradient = trilinear_gradient(level, [0.5; 3]);
    if gradient[axis].abs() < 0.5 {
        return 0.0;
    }
    let on_face = |side: f64| {
        let mut point = [0.5; 3];
        point[axis] = side;
        trilinear_gradient(level, point)
    };
    let mixed = minus(on_face(1.0), on_face(0.0));
    (-dot(mixed, gradient) / gradient[axis]).clamp(-MAX_BEND, MAX_BEND)
}

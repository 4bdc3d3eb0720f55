//! The tumour at one time: its domain, and the species in it.

mod density;
mod totals;

use rayon::prelude::*;

use crate::geometry::vector::{reflected, trilinear};
use crate::geometry::{CutMesh, Facet, Grid, LevelSet};
use crate::storage::BitGrid;
use crate::text::Name;

pub use density::Density;
pub use totals::Totals;

#[derive(Clone)]
pub struct Tumour {
    pub grid: Grid,
    pub mesh: CutMesh,
    /// φ in cells. It is kept only at the corners of cut cells, which is all that fixes the front.
    pub phi: Vec<f64>,
    /// In the order of the equations, so c comes first.
    pub densities: Vec<Density>,
    /// The enzyme source F at each of the mesh's facets.
    pub sources: Vec<f64>,
}

/// The mesh that `phi` cuts, where `phi` is given at every node. Cells with less than
/// `min_cut_fraction` inside are not active.
pub fn cut_mesh(grid: &Grid, phi: &[f64], min_cut_fraction: f64) -> CutMesh {
    cut_mesh_round(BitGrid::above(grid.nodes(), phi, 0.0), grid, phi, min_cut_fraction)
}

/// As [`cut_mesh`], where the nodes `inside` are known. It reads `phi` only in the cut cells.
pub fn cut_mesh_round(inside: BitGrid, grid: &Grid, phi: &[f64], min_cut_fraction: f64) -> CutMesh {
    CutMesh::new(inside, |i, j| phi[grid.node(i, j)], min_cut_fraction)
}

impl Tumour {
    /// It has no sources until [`Self::update_sources`] is called.
    pub fn new(grid: Grid, mesh: CutMesh, densities: Vec<Density>) -> Self {
        let phi = vec![0.0; grid.node_count()];
        let mut tumour = Self { grid, mesh, phi, densities, sources: Vec::new() };
        tumour.record_level_set();
        tumour
    }

    pub fn c(&self) -> &[f64] {
        &self.densities[0].values
    }

    pub fn density(&self, name: Name) -> Option<&Density> {
        self.densities.iter().find(|density| density.name == name)
    }

    /// Takes `mesh` as the domain, and returns the one before.
    pub fn replace_mesh(&mut self, mesh: CutMesh) -> CutMesh {
        let old = std::mem::replace(&mut self.mesh, mesh);
        self.record_level_set();
        old
    }

    fn record_level_set(&mut self) {
        for cell in self.mesh.cut_cells.iter() {
            for ((i, j), value) in self.grid.nodes().corners(cell.i, cell.j).zip(cell.level) {
                self.phi[self.grid.node(i, j)] = value;
            }
        }
    }

    /// Decides anew which cut cells are active.
    pub fn recut(&mut self, min_cut_fraction: f64) {
        let inside = self.mesh.inside.clone();
        self.mesh = cut_mesh_round(inside, &self.grid, &self.phi, min_cut_fraction);
    }

    pub fn level_set(&self) -> LevelSet<'_> {
        LevelSet { grid: &self.grid, phi: &self.phi, mesh: &self.mesh }
    }

    /// `scale` times φ at every node, levelling off `reach` cells from the front.
    pub fn distances(&self, reach: usize, scale: f64) -> Vec<f64> {
        let Self { grid, mesh, .. } = self;
        let far = reach as f64 * scale;
        let mut distances = vec![-far; grid.node_count()];
        for j in mesh.inside.rows() {
            for run in mesh.inside.runs(j) {
                distances[grid.node(run.start, j)..][..run.len()].fill(far);
            }
        }
        let kept = mesh.cut.corners();
        let near = kept.dilated(reach - 1);
        self.level_set().write_distances(&near, Some(&kept), reach as f64, scale, &mut distances);
        distances
    }

    /// Whether a point, given in cells, lies inside.
    pub(crate) fn holds(&self, point: [f64; 3]) -> bool {
        let Self { grid, mesh, phi, .. } = self;
        let ((i, j), at) = grid.locate(point);
        mesh.whole.contains(i, j)
            || (mesh.cut.contains(i, j) && trilinear(grid.cell(phi, i, j), at) > 0.0)
    }

    /// The area over the perimeter, or the volume over the surface, in cells. It is infinite with no front.
    pub fn thickness(&self) -> f64 {
        let [size, front] = self.size_and_front();
        if front > 0.0 { size / front } else { f64::INFINITY }
    }

    /// The area and the perimeter, or the volume and the surface, in cells.
    pub(crate) fn size_and_front(&self) -> [f64; 2] {
        let cut: f64 = self.mesh.cut_cells.iter().map(|cell| cell.size()).sum();
        let front = self.mesh.facets.iter().fold(0.0, |sum, facet| sum + facet.size);
        [self.mesh.whole.len() as f64 + cut, front]
    }

    /// A species at a point of the whole box, or 0 if there is no such species.
    pub fn sample(&self, name: Name, point: [f64; 3]) -> f64 {
        let grid = &self.grid;
        let Some(density) = self.density(name) else { return 0.0 };
        let point = reflected(point, grid.reflection_of(point));
        if self.holds(point.map(|at| at / grid.h)) {
            grid.interpolate_3d(&density.values, point)
        } else {
            density.outside.as_ref().map_or(0.0, |outside| grid.interpolate_3d(outside, point))
        }
    }

    /// Sets F to the mean of c over the disc or ball of radius `r_m` round each front point.
    pub fn update_sources(&mut self, r_m: f64) {
        self.sources = self.means(self.c(), r_m);
        // An undershoot of c must not drive the front, as it would once F is squared.
        self.sources.iter_mut().for_each(|source| *source = source.max(0.0));
    }

    /// Gives each front point the source of the nearest point of the `old` front.
    pub fn carry_sources(&mut self, old: &CutMesh) {
        let source =
            |facet: &Facet| old.nearest_facet(facet.midpoint).map_or(0.0, |n| self.sources[n]);
        self.sources = self.mesh.facets.par_iter().with_min_len(64).map(source).collect();
    }

    /// The mean of `field` within `radius` of each front point, with 0 outside the tumour.
    pub(crate) fn means(&self, field: &[f64], radius: f64) -> Vec<f64> {
        self.level_set().means(field, radius / self.grid.h)
    }
}

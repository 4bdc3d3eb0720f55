//! The enzyme source at each front point.

use rayon::prelude::*;

use super::FrontPoint;
use super::state::State;
use crate::geometry::vector::{moved, scaled};
use crate::geometry::{CutCell, CutMesh, Facet};

impl State {
    /// F: the mean of c over the disc or ball of radius `r_m` around each front point.
    pub(super) fn update_sources(&mut self, r_m: f64) {
        self.sources = self.means(self.c(), r_m);
        // An undershoot of c must not drive the front, as it would once F is squared.
        self.sources.iter_mut().for_each(|source| *source = source.max(0.0));
    }

    /// The mean of `field` over that, with 0 outside the tumour.
    pub(super) fn means(&self, field: &[f64], r_m: f64) -> Vec<f64> {
        self.level_set().means(field, r_m / self.grid.h)
    }

    /// Gives each front point the source of the nearest point of the front before, on `old`.
    pub(super) fn carry_sources(&mut self, old: &CutMesh) {
        let source =
            |facet: &Facet| old.nearest_facet(facet.midpoint).map_or(0.0, |n| self.sources[n]);
        self.sources = self.mesh.facets.par_iter().with_min_len(64).map(source).collect();
    }

    /// The vertices round each facet of a solid, in the box. Neighbours share theirs bit for bit.
    pub(super) fn loops(&self) -> Vec<Vec<[f64; 3]>> {
        let Self { grid, mesh, .. } = self;
        let facets = mesh.cells_of_facets(if grid.is_solid() { mesh.cut.rows() } else { 0..0 });
        let vertices = |(cell, facet): (&CutCell, usize)| {
            let origin = grid.nodes().point(cell.i, cell.j);
            let in_box = |&vertex| scaled(moved(origin, vertex, 1.0), grid.h);
            mesh.vertices_of(facet).iter().map(in_box).collect()
        };
        facets.map(vertices).collect()
    }

    pub(super) fn front_points(&self, speeds: &[f64]) -> Vec<FrontPoint> {
        let Self { grid, mesh, .. } = self;
        let point = |(cell, n): (&CutCell, usize)| {
            let Facet { midpoint, normal: [nx, ny, normal_z], size, .. } = mesh.facets[n];
            let [x, y, z] = midpoint.map(|cells| cells * grid.h);
            let in_box =
                |[s, t, _]: [f64; 3]| [(cell.i as f64 + s) * grid.h, (cell.j as f64 + t) * grid.h];
            let (ends, area) = match *mesh.vertices_of(n) {
                [from, to] => ([from, to].map(in_box), 0.0),
                _ => ([[x, y]; 2], size * grid.h * grid.h),
            };
            let (source, speed) = (self.sources[n], speeds[n]);
            FrontPoint {
                position: [x, y],
                z,
                ends,
                area,
                normal: [nx, ny],
                normal_z,
                source,
                speed,
            }
        };
        let mut points = Vec::with_capacity(speeds.len());
        points.extend(mesh.cells_of_facets(mesh.cut.rows()).map(point));
        points
    }
}

//! The lines over the 3D picture. Positions are from its middle, in units of half its shorter side.

use oncofront_core::solver::FrontPoint;
use oncofront_kernels::geometry::Axis;
use oncofront_kernels::geometry::vector::{Vector, dot, moved};

use super::SolidRenderer;

type PicturePoint = [f64; 2];

/// Each edge of the slice is cut into this many pieces, and the hidden ones are left out.
const EDGE_PIECES: usize = 24;

impl SolidRenderer<'_> {
    /// The length of an arrow at the key's speed, were it seen from the side.
    pub(crate) const KEY_LENGTH: f64 = 0.17;

    fn place(&self, point: Vector) -> PicturePoint {
        let [right, up, _] = self.camera.project(point);
        [right, up]
    }

    /// The tail and the tip of each velocity arrow that is in sight.
    pub(crate) fn arrows(&self, key_speed: f64) -> Vec<[PicturePoint; 2]> {
        let arrow = |point: &FrontPoint| {
            let length =
                Self::KEY_LENGTH * self.camera.reach * (point.speed / key_speed).clamp(-3.0, 3.0);
            let (foot, normal) = (point.position_3d(), point.normal_3d());
            // An arrow that points inward ends on the front, where it can be seen.
            let outer = moved(foot, normal, length.abs());
            let ends = if length < 0.0 { [outer, foot] } else { [foot, outer] };
            let is_in_sight = dot(normal, self.camera.axes[2]) > -0.05 && self.shows(foot);
            is_in_sight.then(|| ends.map(|end| self.place(end)))
        };
        self.volume.tails.iter().filter_map(arrow).collect()
    }

    /// The corners of the part of the slice that lies round the tumour.
    fn slice_corners(&self) -> [Vector; 4] {
        let (grid, half) = (&self.volume.grid, 0.7 * self.volume.radius);
        let (slice, sides) =
            (self.look.slice(grid), self.look.axis.others().map(|axis| grid.sides()[axis]));
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|signs: [f64; 2]| {
            slice.lifted([0, 1].map(|n| 0.5 * sides[n] + signs[n] * half.min(0.5 * sides[n])))
        })
    }

    /// The visible pieces of the slice's edges.
    pub(crate) fn slice_edges(&self) -> Vec<[PicturePoint; 2]> {
        let corners = self.slice_corners();
        let whole = Self { look: super::Look { is_cut_away: false, ..self.look }, ..*self };
        let pieces = (0..4 * EDGE_PIECES).filter_map(|piece| {
            let [from, to] = [0, 1].map(|next| corners[(piece / EDGE_PIECES + next) % 4]);
            let at = |offset: f64| {
                let share = ((piece % EDGE_PIECES) as f64 + offset) / EDGE_PIECES as f64;
                moved(moved(from, from, -share), to, share)
            };
            whole.shows(at(0.5)).then(|| [0.0, 1.0].map(|offset| self.place(at(offset))))
        });
        pieces.collect()
    }

    /// The position of the slice's handle, and how far it moves as the slice crosses the whole box.
    pub(crate) fn handle(&self) -> [PicturePoint; 2] {
        let corners = self.slice_corners();
        let middles = [0, 1, 2, 3]
            .map(|n| [0, 1, 2].map(|axis| corners[n][axis].midpoint(corners[(n + 1) % 4][axis])));
        let rank =
            |point: Vector| self.camera.project(point)[0] + 0.5 * self.camera.project(point)[2];
        let held = middles
            .into_iter()
            .fold(middles[0], |best, it| if rank(it) > rank(best) { it } else { best });
        let axis = self.look.axis as usize;
        let travel = [0, 1].map(|n| {
            self.camera.axes[n][axis] * self.volume.grid.sides()[axis] / self.camera.reach
        });
        [self.place(held), travel]
    }

    /// The direction of each axis in the picture.
    pub(crate) fn triad(&self) -> [(&'static str, PicturePoint); 3] {
        Axis::ALL.map(|axis| (axis.name(), [0, 1].map(|n| self.camera.axes[n][axis as usize])))
    }
}

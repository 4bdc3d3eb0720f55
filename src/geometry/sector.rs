//! The part of a cell within one quadrant of a disc.
//!
//! The arc is replaced by two chords that enclose the same area.

use super::polygon::{Polygon, bilinear, cross};
use crate::simd::Real;

/// Half the chord at `offset` from the centre of a disc, or 0 beyond it.
#[inline(always)]
pub(super) fn half_chord<R: Real>(radius: f64, offset: R) -> R {
    (-(offset * offset) + radius * radius).at_least(offset.constant(0.0)).root()
}

/// Its points are mirrored into the first quadrant, with the disc's centre at zero.
pub(super) struct Sector<R> {
    /// The disc's centre in the cell's coordinates, and the quadrant's direction from it.
    origin: [R; 2],
    signs: [R; 2],
    /// The corners of the cell's part of the quadrant.
    near: [R; 2],
    far: [R; 2],
    /// Where the arc enters and leaves, anticlockwise. They coincide if it misses the cell.
    start: [R; 2],
    end: [R; 2],
    /// Where the two chords meet.
    apex: [R; 2],
}

impl<R: Real> Sector<R> {
    #[inline(always)]
    pub(super) fn new(radius: f64, origin: [R; 2], signs: [R; 2]) -> Self {
        let (mut near, mut far) = (origin, origin);
        for axis in 0..2 {
            let (first, second) =
                (-origin[axis] * signs[axis], (-origin[axis] + 1.0) * signs[axis]);
            near[axis] = first.at_most(second).at_least(first.constant(0.0));
            far[axis] = first.at_least(second);
        }
        let (mut start, mut end) = ([near[1], far[0]], [far[1], near[0]]);
        for axis in 0..2 {
            start[axis] = half_chord(radius, start[axis]).at_least(near[axis]).at_most(far[axis]);
            end[axis] = half_chord(radius, end[axis]).at_least(near[axis]).at_most(far[axis]);
        }
        let chord = [end[0] - start[0], end[1] - start[1]];
        let sine = (chord[0] * chord[0] + chord[1] * chord[1]).root() * (0.5 / radius);
        // The series of twice the circular segment's area over its chord squared.
        let square = sine * sine;
        let bulge =
            sine * (((square * (5.0 / 144.0) + 3.0 / 56.0) * square + 0.1) * square + 1.0 / 3.0);
        let apex = [
            (start[0] + end[0]) * 0.5 + bulge * chord[1],
            (start[1] + end[1]) * 0.5 - bulge * chord[0],
        ];
        Self { origin, signs, near, far, start, end, apex }
    }

    /// The integral of a bilinear function: over a rectangle, a trapezium on it and a triangle on that.
    #[inline(always)]
    pub(super) fn integral(&self, corners: [R; 4]) -> R {
        const GAUSS: f64 = 0.288_675_134_594_812_9;
        let Self { near, start, end, apex, .. } = *self;
        let rectangle =
            (start[1] - near[1]) * self.across(corners, [start[0], (near[1] + start[1]) * 0.5]);
        let mut trapezium = rectangle.constant(0.0);
        for share in [0.5 - GAUSS, 0.5 + GAUSS] {
            let on_chord =
                [start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share];
            trapezium = trapezium + self.across(corners, on_chord);
        }
        let centroid = [
            (start[0] + apex[0] + end[0]) * (1.0 / 3.0),
            (start[1] + apex[1] + end[1]) * (1.0 / 3.0),
        ];
        rectangle
            + (trapezium * (end[1] - start[1])
                + cross(start, apex, end) * self.value(corners, centroid))
                * 0.5
    }

    /// The integral along a level line, from the near side to `point`.
    #[inline(always)]
    fn across(&self, corners: [R; 4], [x, y]: [R; 2]) -> R {
        (x - self.near[0]) * self.value(corners, [(self.near[0] + x) * 0.5, y])
    }

    #[inline(always)]
    fn value(&self, corners: [R; 4], [x, y]: [R; 2]) -> R {
        bilinear(corners, [self.origin[0] + self.signs[0] * x, self.origin[1] + self.signs[1] * y])
    }
}

impl Sector<f64> {
    /// The part of `piece` within this sector.
    #[inline]
    pub(super) fn clip(&self, piece: &Polygon) -> Polygon {
        let Self { origin, signs, near, far, start, end, apex } = *self;
        let mirrored = |[s, t]: [f64; 2]| [signs[0] * (s - origin[0]), signs[1] * (t - origin[1])];
        let mut kept = if (start[0] - end[0]) + (end[1] - start[1]) > 1e-7 {
            piece
                .clipped(|point| cross(start, apex, mirrored(point)))
                .clipped(|point| cross(apex, end, mirrored(point)))
        } else if start[0] + start[1] > 0.5 * (near[0] + far[0] + near[1] + far[1]) {
            // The arc passes outside the far corner, or grazes it.
            *piece
        } else {
            return Polygon::default();
        };
        for axis in (0..2).filter(|&axis| near[axis] == 0.0) {
            kept = kept.clipped(|point| mirrored(point)[axis]);
        }
        kept
    }
}

//! The part of a cell within one quadrant of a disc.
//!
//! The arc is replaced by two chords that enclose the same area.

use super::GAUSS_POINTS;
use super::polygon::{bilinear, cross};
use crate::simd::{Lanes, Real};

/// Half the chord at `offset` from the centre of a disc, or 0 beyond it.
#[inline(always)]
pub(super) fn half_chord<R: Real>(radius: f64, offset: R) -> R {
    (-(offset * offset) + radius * radius).at_least(offset.constant(0.0)).root()
}

/// A sector's points are mirrored into the first quadrant, with the disc's centre at the origin.
pub(super) struct Sector<R> {
    /// The disc's centre in the cell's coordinates, and the quadrant's direction from it.
    origin: [R; 2],
    signs: [R; 2],
    /// The corner of the cell's part of the quadrant that is nearest the centre.
    near: [R; 2],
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
        Self { origin, signs, near, start, end, apex }
    }

    /// The integral of a bilinear function: over a rectangle, a trapezium on it and a triangle on that.
    #[inline(always)]
    pub(super) fn integral(&self, corners: [R; 4]) -> R {
        let Self { near, start, end, apex, .. } = *self;
        let rectangle =
            (start[1] - near[1]) * self.across(corners, [start[0], (near[1] + start[1]) * 0.5]);
        let mut trapezium = rectangle.constant(0.0);
        for share in GAUSS_POINTS {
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

    /// The integral along a horizontal line, from the near side to (x, y).
    #[inline(always)]
    fn across(&self, corners: [R; 4], [x, y]: [R; 2]) -> R {
        (x - self.near[0]) * self.value(corners, [(self.near[0] + x) * 0.5, y])
    }

    #[inline(always)]
    fn value(&self, corners: [R; 4], [x, y]: [R; 2]) -> R {
        bilinear(corners, [self.origin[0] + self.signs[0] * x, self.origin[1] + self.signs[1] * y])
    }
}

impl<R: Lanes> Sector<R> {
    /// As [`Self::integral`], over what lies behind the line through `point` with the outward `normal`.
    ///
    /// It clips each side to the half-plane and sums the triangles from `point` to the clipped
    /// sides. The side along the line itself contributes no area, so no lane needs a special case.
    #[inline(always)]
    pub(super) fn integral_behind(&self, corners: [R; 4], point: [R; 2], normal: [R; 2]) -> R {
        let Self { origin, signs, near, start, end, apex } = *self;
        let zero = near[0].constant(0.0);
        let mut vertices = [near, [start[0], near[1]], start, apex, end, [near[0], end[1]]];
        let mut heights = [zero; 6];
        for (vertex, height) in vertices.iter_mut().zip(&mut heights) {
            for axis in 0..2 {
                vertex[axis] = (origin[axis] - point[axis]) + signs[axis] * vertex[axis];
            }
            *height = vertex[0] * normal[0] + vertex[1] * normal[1];
        }
        let [mut one, mut s, mut t, mut st] = [zero; 4];
        for from in 0..6 {
            let to = (from + 1) % 6;
            let mut a = vertices[from];
            let mut b = vertices[to];
            let rise = heights[to] - heights[from];
            let share = heights[from].at_least(-heights[from]) / (rise.at_least(-rise) + 1e-100);
            for axis in 0..2 {
                let crossing = a[axis] + (b[axis] - a[axis]) * share.at_most(zero.constant(1.0));
                a[axis] = zero.if_below(heights[from], crossing, a[axis]);
                b[axis] = zero.if_below(heights[to], crossing, b[axis]);
            }
            let twice_area = a[0] * b[1] - a[1] * b[0];
            let sum_s = a[0] + b[0];
            let sum_t = a[1] + b[1];
            one = one + twice_area;
            s = s + twice_area * sum_s;
            t = t + twice_area * sum_t;
            st = st + twice_area * (sum_s * sum_t + a[0] * a[1] + b[0] * b[1]);
        }
        let [sw, se, nw, ne] = corners;
        let twist = (ne - nw) - (se - sw);
        let linear = s * (se - sw + twist * point[1]) + t * (nw - sw + twist * point[0]);
        (one * bilinear(corners, point) * 0.5 + linear * (1.0 / 6.0) + st * twist * (1.0 / 24.0))
            * (signs[0] * signs[1])
    }
}

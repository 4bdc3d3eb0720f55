//! Convex polygons within the unit cell.

use crate::simd::Real;

/// The bilinear function with the given corner values, at (s, t) in the unit cell.
#[inline(always)]
pub(crate) fn bilinear<R: Real>([sw, se, nw, ne]: [R; 4], [s, t]: [R; 2]) -> R {
    let (south, north) = (sw + s * (se - sw), nw + s * (ne - nw));
    south + t * (north - south)
}

/// The most vertices possible: a saddle's hexagon, clipped by the six sides of another.
const CAPACITY: usize = 12;

/// A convex polygon, anticlockwise.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Polygon {
    vertices: [[f64; 2]; CAPACITY],
    len: usize,
}

impl Polygon {
    #[inline]
    pub(crate) fn push(&mut self, vertex: [f64; 2]) {
        // Only rounding can make more vertices, and then they coincide with others.
        if self.len < CAPACITY {
            self.vertices[self.len] = vertex;
            self.len += 1;
        }
    }

    #[inline]
    pub(crate) fn vertices(&self) -> &[[f64; 2]] {
        &self.vertices[..self.len]
    }

    /// The part where the affine function `side` is not negative.
    #[inline]
    fn clipped(&self, side: impl Fn([f64; 2]) -> f64) -> Self {
        let mut kept = Self::default();
        let Some(&last) = self.vertices().last() else { return kept };
        let mut from = last;
        let mut from_side = side(last);
        for &to in self.vertices() {
            let to_side = side(to);
            if (from_side >= 0.0) != (to_side >= 0.0) {
                let share = from_side / (from_side - to_side);
                kept.push([
                    from[0] + share * (to[0] - from[0]),
                    from[1] + share * (to[1] - from[1]),
                ]);
            }
            if to_side >= 0.0 {
                kept.push(to);
            }
            (from, from_side) = (to, to_side);
        }
        kept
    }

    /// The part that is also in `other`.
    pub(crate) fn intersection(&self, other: &Self) -> Self {
        let sides = other.vertices().iter().zip(other.vertices().iter().cycle().skip(1));
        let start = if other.area() > 0.0 { *self } else { Self::default() };
        sides.fold(start, |kept, (&from, &to)| kept.clipped(|point| cross(from, to, point)))
    }

    #[inline]
    pub(super) fn triangles(&self) -> impl Iterator<Item = [[f64; 2]; 3]> {
        (2..self.len).map(|last| [self.vertices[0], self.vertices[last - 1], self.vertices[last]])
    }

    pub(crate) fn area(&self) -> f64 {
        self.triangles().map(|[a, b, c]| 0.5 * cross(a, b, c)).sum()
    }

    /// The integral of each corner's shape function, exactly.
    #[inline]
    pub(crate) fn shape_integrals(&self) -> [f64; 4] {
        let [mut one, mut s, mut t, mut st] = [0.0; 4];
        for [a, b, c] in self.triangles() {
            let area = 0.5 * cross(a, b, c);
            let sum_s = a[0] + b[0] + c[0];
            let sum_t = a[1] + b[1] + c[1];
            one += area;
            s += area * sum_s;
            t += area * sum_t;
            st += area * (sum_s * sum_t + a[0] * a[1] + b[0] * b[1] + c[0] * c[1]);
        }
        let [s, t, st] = [s * (1.0 / 3.0), t * (1.0 / 3.0), st * (1.0 / 12.0)];
        [one - s - t + st, s - st, t - st, st]
    }
}

/// Twice the area of the triangle: positive if `point` is left of the line from `from` to `to`.
#[inline(always)]
pub(super) fn cross<R: Real>(from: [R; 2], to: [R; 2], point: [R; 2]) -> R {
    (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0])
}

//! Quadrature rules on one cell, or on one cell in each lane.
//!
//! A square has one layer of corners and a cube has two. Each layer is listed south-west, south-east,
//! north-west, north-east.

use super::Sample;
use crate::geometry::GAUSS_POINTS;
use crate::simd::{Real, Several};

pub(super) type Corners<R, const LAYERS: usize> = [[R; 4]; LAYERS];

/// Carries a cell's number of corner layers and of quadrature points as a type.
#[derive(Clone, Copy)]
pub(super) struct Shape<const LAYERS: usize, const POINTS: usize>;
pub(super) const SQUARE: Shape<1, 4> = Shape;
pub(super) const CUT_SQUARE: Shape<1, 9> = Shape;
/// Whole and cut cubes both have eight points.
pub(super) const CUBE: Shape<2, 8> = Shape;

pub(super) trait Rule<R: Real, const LAYERS: usize, const POINTS: usize> {
    /// The multilinear function with the given corner values, at the points.
    fn sample(&self, corners: Corners<R, LAYERS>) -> Sample<Several<R, POINTS>>;

    /// The integrals of `values` times products of 1D shape functions: X − 1 factors in s, Y − 1 in
    /// t and Z − 1 in u. The result is indexed by the powers of u, t and s. For X = 3 the products
    /// are (1 − s)², s(1 − s) and s². In 2D there is no u, and only the first layer is meaningful.
    fn moments<const X: usize, const Y: usize, const Z: usize>(
        &self,
        values: Several<R, POINTS>,
    ) -> [[[R; X]; Y]; Z];
}

/// The tensor-product Gauss rule with two points along each axis. It is exact for degree 3 in each
/// direction, and so for every term of the model with a constant μ₁. It integrates one direction at
/// a time (sum factorisation), which saves most of the arithmetic.
pub(super) struct WholeCell<R, const LAYERS: usize> {
    /// 1, or 0 in a lane whose cell is left out.
    pub(super) share: R,
}

/// The linear interpolant from `start` to `end`, at the two Gauss points.
#[inline(always)]
fn at_gauss_points<R: Real>(start: R, end: R) -> [R; 2] {
    let shift = (end - start) * GAUSS_POINTS[0];
    [start + shift, end - shift]
}

/// [`Rule::moments`] in one direction, times `scale`.
#[inline(always)]
fn line_moments<R: Real, const COUNT: usize>([first, second]: [R; 2], scale: R) -> [R; COUNT] {
    let sum = first + second;
    let mean = sum * (scale * (0.5 / COUNT as f64));
    let mut moments = [mean; COUNT];
    if COUNT > 1 {
        let tilt = (second - first) * (scale * (0.5 * (0.5 - GAUSS_POINTS[0])));
        (moments[0], moments[COUNT - 1]) = (mean - tilt, mean + tilt);
    }
    if COUNT > 2 {
        moments[COUNT / 2] = mean * 0.5;
    }
    moments
}

/// The bilinear function with the given corner values, and its slopes, at the 2 × 2 Gauss points.
#[inline(always)]
fn sample_square<R: Real>([sw, se, nw, ne]: [R; 4]) -> [[R; 4]; 3] {
    let (south, north) = (at_gauss_points(sw, se), at_gauss_points(nw, ne));
    let (west, east) = (at_gauss_points(south[0], north[0]), at_gauss_points(south[1], north[1]));
    let (along_x, along_y) =
        (at_gauss_points(se - sw, ne - nw), [north[0] - south[0], north[1] - south[1]]);
    [
        [west[0], east[0], west[1], east[1]],
        [along_x[0], along_x[0], along_x[1], along_x[1]],
        [along_y[0], along_y[1], along_y[0], along_y[1]],
    ]
}

/// [`Rule::moments`] in a square, times `scale`.
#[inline(always)]
fn square_moments<R: Real, const X: usize, const Y: usize>(
    [sw, se, nw, ne]: [R; 4],
    scale: R,
) -> [[R; X]; Y] {
    let one = sw.constant(1.0);
    let mut moments = [[sw; X]; Y];
    // Integrating first in the direction with fewer moments leaves less work for the other.
    if X <= Y {
        let south: [R; X] = line_moments([sw, se], scale);
        let north: [R; X] = line_moments([nw, ne], scale);
        for x in 0..X {
            let column: [R; Y] = line_moments([south[x], north[x]], one);
            for y in 0..Y {
                moments[y][x] = column[y];
            }
        }
    } else {
        let west: [R; Y] = line_moments([sw, nw], scale);
        let east: [R; Y] = line_moments([se, ne], scale);
        for y in 0..Y {
            moments[y] = line_moments([west[y], east[y]], one);
        }
    }
    moments
}

impl<R: Real, const LAYERS: usize, const POINTS: usize> Rule<R, LAYERS, POINTS>
    for WholeCell<R, LAYERS>
{
    #[inline(always)]
    fn sample(&self, mut corners: Corners<R, LAYERS>) -> Sample<Several<R, POINTS>> {
        let zero = Several::splat(self.share.constant(0.0));
        let mut sample = Sample { value: zero, gradient: [zero; 3] };
        let mut rises = [zero.0[0]; 4];
        if LAYERS > 1 {
            for n in 0..4 {
                rises[n] = corners[LAYERS - 1][n] - corners[0][n];
                [corners[0][n], corners[LAYERS - 1][n]] =
                    at_gauss_points(corners[0][n], corners[LAYERS - 1][n]);
            }
            rises = sample_square(rises)[0];
        }
        for (layer, &corners) in corners.iter().enumerate() {
            let [value, along_x, along_y] = sample_square(corners);
            for n in 0..4 {
                let [x, y, z] = &mut sample.gradient;
                let point = 4 * layer + n;
                sample.value.0[point] = value[n];
                x.0[point] = along_x[n];
                y.0[point] = along_y[n];
                z.0[point] = rises[n];
            }
        }
        sample
    }

    #[inline(always)]
    fn moments<const X: usize, const Y: usize, const Z: usize>(
        &self,
        Several(values): Several<R, POINTS>,
    ) -> [[[R; X]; Y]; Z] {
        let mut layers = [[values[0]; 4]; Z];
        for n in 0..4 {
            let column: [R; Z] = match LAYERS {
                1 => [values[n]; Z],
                _ => line_moments([values[n], values[POINTS - 4 + n]], self.share),
            };
            for z in 0..Z {
                layers[z][n] = column[z];
            }
        }
        let scale = if LAYERS > 1 { self.share.constant(1.0) } else { self.share };
        let mut moments = [square_moments(layers[0], scale); Z];
        if LAYERS > 1 && Z > 1 {
            moments[Z - 1] = square_moments(layers[Z - 1], scale);
        }
        if LAYERS > 1 && Z > 2 {
            moments[Z / 2] = square_moments(layers[Z / 2], scale);
        }
        moments
    }
}

/// A quadrature rule with arbitrary points (s, t, u) in the unit cell.
#[derive(Clone, Copy)]
pub(super) struct PointRule<R, const LAYERS: usize, const POINTS: usize> {
    pub(super) at: [Several<R, POINTS>; 3],
    pub(super) weights: Several<R, POINTS>,
}

impl<R: Real, const LAYERS: usize, const POINTS: usize> PointRule<R, LAYERS, POINTS> {
    /// The rule of a [`crate::geometry::Piece`]. Its weights are positive.
    #[inline(always)]
    pub(super) fn in_piece(frame: &[[R; 3]; 4], volume: R) -> Self {
        if LAYERS == 1 { Self::in_quadrilateral(frame) } else { Self::in_polyhedron(frame, volume) }
    }

    /// 3 × 3 Gauss points mapped onto a convex quadrilateral: exact for total degree 4.
    #[inline(always)]
    fn in_quadrilateral([a, b, c, d]: &[[R; 3]; 4]) -> Self {
        const OFFSET: f64 = 0.387_298_334_620_741_7;
        const GAUSS: [(f64, f64); 3] =
            [(0.5 - OFFSET, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + OFFSET, 5.0 / 18.0)];
        let blank = Several::splat(a[0].constant(0.0));
        let mut points = Self { at: [blank; 3], weights: blank };
        for n in 0..POINTS {
            let ((p, p_weight), (q, q_weight)) = (GAUSS[n % 3], GAUSS[n / 3]);
            let (mut by_p, mut by_q) = (*a, *a);
            for axis in 0..2 {
                let (bottom, top) = (b[axis] - a[axis], c[axis] - d[axis]);
                let foot = a[axis] + bottom * p;
                by_p[axis] = bottom + (top - bottom) * q;
                by_q[axis] = d[axis] + top * p - foot;
                points.at[axis].0[n] = foot + by_q[axis] * q;
            }
            points.weights.0[n] = (by_p[0] * by_q[1] - by_p[1] * by_q[0]) * (p_weight * q_weight);
        }
        points
    }

    /// Eight points that match the centroid and covariance of a cut cube's inside: exact for total
    /// degree 2.
    #[inline(always)]
    fn in_polyhedron([centre, x, y, z]: &[[R; 3]; 4], volume: R) -> Self {
        let weights = Several::splat(volume * 0.125);
        let mut at = [weights; 3];
        for axis in 0..3 {
            for n in 0..POINTS {
                at[axis].0[n] = centre[axis]
                    + x[axis] * sign(n)
                    + y[axis] * sign(n >> 1)
                    + z[axis] * sign(n >> 2);
            }
        }
        Self { at, weights }
    }

    /// A bilinear function of s and t, and its two partial derivatives, at the points.
    #[inline(always)]
    fn sample_square(&self, [sw, se, nw, ne]: [R; 4]) -> [Several<R, POINTS>; 3] {
        let [s, t, _] = self.at;
        let south = Several::splat(se - sw);
        let west = Several::splat(nw - sw);
        let twist = Several::splat((ne - nw) - (se - sw));
        let (along_x, along_y) = (south + twist * t, west + twist * s);
        [Several::splat(sw) + south * s + along_y * t, along_x, along_y]
    }
}

#[inline(always)]
fn sign(bit: usize) -> f64 {
    if bit & 1 == 0 { -1.0 } else { 1.0 }
}

/// The product of COUNT − 1 shape functions, of which `power` are s and the others 1 − s.
#[inline(always)]
fn shapes<R: Real, const COUNT: usize>(s: R, power: usize) -> R {
    let mut product = s.constant(1.0);
    for factor in 1..COUNT {
        product = product * if factor <= power { s } else { -s + 1.0 };
    }
    product
}

impl<R: Real, const LAYERS: usize, const POINTS: usize> Rule<R, LAYERS, POINTS>
    for PointRule<R, LAYERS, POINTS>
{
    #[inline(always)]
    fn sample(&self, corners: Corners<R, LAYERS>) -> Sample<Several<R, POINTS>> {
        let [value, x, y] = self.sample_square(corners[0]);
        let u = self.at[2];
        if LAYERS == 1 {
            return Sample { value, gradient: [x, y, value.constant(0.0)] };
        }
        let Several(rises) = Several(corners[LAYERS - 1]) - Several(corners[0]);
        let [z, z_by_x, z_by_y] = self.sample_square(rises);
        Sample { value: value + z * u, gradient: [x + z_by_x * u, y + z_by_y * u, z] }
    }

    #[inline(always)]
    fn moments<const X: usize, const Y: usize, const Z: usize>(
        &self,
        values: Several<R, POINTS>,
    ) -> [[[R; X]; Y]; Z] {
        let [s, t, u] = &self.at;
        let mut moments = [[[values.0[0].constant(0.0); X]; Y]; Z];
        for (z, layer) in moments.iter_mut().enumerate().take(if LAYERS == 1 { 1 } else { Z }) {
            for n in 0..POINTS {
                let mut weighted = values.0[n] * self.weights.0[n];
                if LAYERS > 1 {
                    weighted = weighted * shapes::<R, Z>(u.0[n], z);
                }
                for (y, moments) in layer.iter_mut().enumerate() {
                    let row = weighted * shapes::<R, Y>(t.0[n], y);
                    for (x, moment) in moments.iter_mut().enumerate() {
                        *moment = *moment + row * shapes::<R, X>(s.0[n], x);
                    }
                }
            }
        }
        moments
    }
}

//! Element vectors and matrices, for one cell or for one cell in each SIMD lane.

use super::quadrature::{Corners, Rule};
use super::{Inputs, Integrand, Samples, Slopes};
use crate::simd::{Chunk, Lanes, Real, Several, store_each};

/// The element matrix between two layers of corners, indexed by test and then trial corner.
pub(super) type Matrix<R> = [[R; 4]; 4];
/// The whole element matrix, indexed by test layer and then trial layer.
pub(super) type Matrices<R, const LAYERS: usize> = [[Matrix<R>; LAYERS]; LAYERS];

/// How a shape function enters an integrand: by its value or by one partial derivative.
#[derive(Clone, Copy, PartialEq)]
enum Factor {
    Value,
    Slope { axis: usize },
}
const VALUE: Factor = Factor::Value;
const ALONG_X: Factor = Factor::Slope { axis: 0 };
const ALONG_Y: Factor = Factor::Slope { axis: 1 };
const ALONG_Z: Factor = Factor::Slope { axis: 2 };

impl Factor {
    /// For the shape function of a corner, the powers of s, t and u in this factor, and whether its
    /// sign is negative.
    #[inline(always)]
    fn at(self, layer: usize, corner: usize) -> ([usize; 3], bool) {
        let mut powers = [corner % 2, corner / 2, layer];
        let is_negative = match self {
            Self::Value => false,
            Self::Slope { axis } => std::mem::take(&mut powers[axis]) == 0,
        };
        (powers, is_negative)
    }
}

/// Interpolates a form's inputs to the quadrature points of `rule`.
#[inline(always)]
pub(super) fn sample<
    R: Real,
    const LAYERS: usize,
    const POINTS: usize,
    const FIELDS: usize,
    const CELL: usize,
>(
    rule: &impl Rule<R, LAYERS, POINTS>,
    cell: &Inputs<Corners<R, LAYERS>, R, FIELDS, CELL>,
) -> Samples<Several<R, POINTS>, FIELDS, CELL> {
    let first = rule.sample(cell.fields[0]);
    let mut at = Inputs { fields: [first; FIELDS], coefficients: [first.value; CELL] };
    for n in 1..FIELDS {
        at.fields[n] = rule.sample(cell.fields[n]);
    }
    for n in 0..CELL {
        at.coefficients[n] = Several::splat(cell.coefficients[n]);
    }
    at
}

/// The starting value of a sum, −0. The compiler can drop an addition of −0, but not one of +0.
#[inline(always)]
fn negative_zero<R: Real, const POINTS: usize>(kind: Several<R, POINTS>) -> R {
    kind.0[0].constant(-0.0)
}

/// The element vector: `integrand`, tested with each corner's shape function.
#[inline(always)]
pub(super) fn vector<R: Real, const LAYERS: usize, const POINTS: usize>(
    rule: &impl Rule<R, LAYERS, POINTS>,
    integrand: Integrand<Several<R, POINTS>>,
) -> Corners<R, LAYERS> {
    let values: [[[R; 2]; 2]; LAYERS] = rule.moments(integrand.value);
    let mut vector = [[values[0][0][0]; 4]; LAYERS];
    for (corners, [[sw, se], [nw, ne]]) in vector.iter_mut().zip(values) {
        *corners = [sw, se, nw, ne];
    }
    let Some([x, y, z]) = integrand.flux else { return vector };
    let (along_x, along_y) = (rule.moments::<1, 2, LAYERS>(x), rule.moments::<2, 1, LAYERS>(y));
    for layer in 0..LAYERS {
        let [[south], [north]] = along_x[layer];
        let [[west, east]] = along_y[layer];
        let [sw, se, nw, ne] = vector[layer];
        vector[layer] =
            [sw - (south + west), se + (south - east), nw + (west - north), ne + (north + east)];
    }
    if LAYERS > 1 {
        let [[[sw, se], [nw, ne]]] = rule.moments(z);
        let along_z = Several([sw, se, nw, ne]);
        vector[0] = (Several(vector[0]) - along_z).0;
        vector[LAYERS - 1] = (Several(vector[LAYERS - 1]) + along_z).0;
    }
    vector
}

/// The element matrix: `slopes`, integrated for each pair of test and trial shape functions.
#[inline(always)]
pub(super) fn matrix<R: Real, const LAYERS: usize, const POINTS: usize>(
    rule: &impl Rule<R, LAYERS, POINTS>,
    slopes: Slopes<Several<R, POINTS>>,
) -> Matrices<R, LAYERS> {
    let mut matrix = [[[[negative_zero(slopes.mass); 4]; 4]; LAYERS]; LAYERS];
    let is_solid = LAYERS > 1;
    add(&mut matrix, rule.moments::<3, 3, 3>(slopes.mass), [VALUE; 2]);
    if let Some([x, y, z]) = slopes.advection {
        add(&mut matrix, rule.moments::<2, 3, 3>(x), [VALUE, ALONG_X]);
        add(&mut matrix, rule.moments::<3, 2, 3>(y), [VALUE, ALONG_Y]);
        if is_solid {
            add(&mut matrix, rule.moments::<3, 3, 2>(z), [VALUE, ALONG_Z]);
        }
    }
    if let Some([x, y, z]) = slopes.diffusion {
        add(&mut matrix, rule.moments::<1, 3, 3>(x), [ALONG_X; 2]);
        add(&mut matrix, rule.moments::<3, 1, 3>(y), [ALONG_Y; 2]);
        if is_solid {
            add(&mut matrix, rule.moments::<3, 3, 1>(z), [ALONG_Z; 2]);
        }
    }
    if let Some([x, y, z]) = slopes.drift {
        add(&mut matrix, rule.moments::<2, 3, 3>(x), [ALONG_X, VALUE]);
        add(&mut matrix, rule.moments::<3, 2, 3>(y), [ALONG_Y, VALUE]);
        if is_solid {
            add(&mut matrix, rule.moments::<3, 3, 2>(z), [ALONG_Z, VALUE]);
        }
    }
    if let Some([xy, xz, yz]) = slopes.off_diagonal {
        add_both_ways(&mut matrix, rule.moments::<2, 2, 3>(xy), [ALONG_X, ALONG_Y]);
        if is_solid {
            add_both_ways(&mut matrix, rule.moments::<2, 3, 2>(xz), [ALONG_X, ALONG_Z]);
            add_both_ways(&mut matrix, rule.moments::<3, 2, 2>(yz), [ALONG_Y, ALONG_Z]);
        }
    }
    matrix
}

/// Stores each register of `matrix` in its chunk, from `lane` on.
#[inline(always)]
pub(super) fn store<R: Lanes, const LAYERS: usize>(
    matrix: &Matrices<R, LAYERS>,
    chunks: &mut Matrices<Chunk<R::Scalar>, LAYERS>,
    lane: usize,
) {
    for (matrix, chunks) in matrix.as_flattened().iter().zip(chunks.as_flattened_mut()) {
        store_each(matrix.as_flattened(), chunks.as_flattened_mut(), lane);
    }
}

#[inline(always)]
fn add_both_ways<R: Real, const LAYERS: usize, const X: usize, const Y: usize, const Z: usize>(
    matrix: &mut Matrices<R, LAYERS>,
    moments: [[[R; X]; Y]; Z],
    [first, second]: [Factor; 2],
) {
    add(matrix, moments, [first, second]);
    add(matrix, moments, [second, first]);
}

/// Adds one term to the element matrix, given the `moments` of its coefficient. The loop over
/// layers is unrolled by hand, because the compiler would not unroll a loop of this size and would
/// compute every index at run time.
#[inline(always)]
fn add<R: Real, const LAYERS: usize, const X: usize, const Y: usize, const Z: usize>(
    matrix: &mut Matrices<R, LAYERS>,
    moments: [[[R; X]; Y]; Z],
    factors: [Factor; 2],
) {
    add_between(&mut matrix[0][0], [0, 0], &moments, factors);
    if const { LAYERS > 1 } {
        add_between(&mut matrix[0][LAYERS - 1], [0, 1], &moments, factors);
        add_between(&mut matrix[LAYERS - 1][0], [1, 0], &moments, factors);
        add_between(&mut matrix[LAYERS - 1][LAYERS - 1], [1, 1], &moments, factors);
    }
}

#[inline(always)]
fn add_between<R: Real, const X: usize, const Y: usize, const Z: usize>(
    matrix: &mut Matrix<R>,
    layers: [usize; 2],
    moments: &[[[R; X]; Y]; Z],
    [of_test, of_trial]: [Factor; 2],
) {
    for (test, row) in matrix.iter_mut().enumerate() {
        for (trial, entry) in row.iter_mut().enumerate() {
            let ([s, t, u], first) = of_test.at(layers[0], test);
            let ([p, q, r], second) = of_trial.at(layers[1], trial);
            let moment = moments[u + r][t + q][s + p];
            *entry = if first == second { *entry + moment } else { *entry - moment };
        }
    }
}

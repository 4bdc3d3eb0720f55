//! The ghost penalty's matrix, which has a wide stencil and has rows only along the front.

use crate::simd::{Chunk, Lanes, Scalar, WIDTH, dispatch};
use crate::storage::{Lattice, NodeArray, Part, Support};

/// As [`super::Stencil`], but for the neighbours in [`wide_offsets`] and with small integer
/// coefficients.
pub(crate) type WideStencil = [[i8; WIDTH]; 21];
/// The nodes that share a cell or two adjacent cells with a node.
#[rustfmt::skip]
const OFFSETS_2D: [[isize; 3]; 21] = [
                 [-1, -2, 0], [0, -2, 0], [1, -2, 0],
    [-2, -1, 0], [-1, -1, 0], [0, -1, 0], [1, -1, 0], [2, -1, 0],
    [-2,  0, 0], [-1,  0, 0], [0,  0, 0], [1,  0, 0], [2,  0, 0],
    [-2,  1, 0], [-1,  1, 0], [0,  1, 0], [1,  1, 0], [2,  1, 0],
                 [-1,  2, 0], [0,  2, 0], [1,  2, 0],
];
/// The nodes up to two away along an axis.
#[rustfmt::skip]
const OFFSETS_3D: [[isize; 3]; 13] = [
    [0, 0, -2], [0, 0, -1], [0, 0, 1], [0, 0, 2],
    [0, -2, 0], [0, -1, 0], [0, 1, 0], [0, 2, 0],
    [-2, 0, 0], [-1, 0, 0], [0, 0, 0], [1, 0, 0], [2, 0, 0],
];
/// The index of the diagonal entry, in 2D and in 3D.
const WIDE_CENTRE: usize = 10;

pub(crate) fn wide_offsets(lattice: Lattice) -> &'static [[isize; 3]] {
    if lattice.is_solid() { &OFFSETS_3D } else { &OFFSETS_2D }
}

#[derive(Default)]
pub(crate) struct Penalty {
    /// The slots that have rows, in rising order, and those rows.
    pub(crate) slots: Vec<usize>,
    pub(crate) stencils: Vec<WideStencil>,
    positions: Vec<Option<u32>>,
}

impl Penalty {
    /// Rebuilds the map from slots to rows. Call it after changing `slots`.
    pub(crate) fn index(&mut self, support: &Support) {
        self.positions.clear();
        self.positions.resize(support.len(), None);
        for (position, &slot) in (0..).zip(&self.slots) {
            self.positions[slot] = Some(position);
        }
    }

    #[inline(always)]
    pub(crate) fn at(&self, slot: usize) -> Option<&WideStencil> {
        self.positions
            .get(slot)
            .copied()
            .flatten()
            .map(|position| &self.stencils[position as usize])
    }

    #[inline(always)]
    pub(crate) fn diagonal(&self, slot: usize) -> Chunk {
        self.at(slot).map_or_else(Chunk::default, |stencil| {
            Chunk::from_fn(|lane| stencil[WIDE_CENTRE][lane].into())
        })
    }

    /// Adds `weight` times the product of the penalty and `field` to `sums`, which holds the rows
    /// of `part`.
    pub(crate) fn add_product<T: Scalar>(
        &self,
        support: &Support,
        part: &Part,
        weight: f64,
        field: &NodeArray<T>,
        sums: &mut [Chunk<T>],
    ) {
        let position = |slot| self.slots.partition_point(|&other| other < slot);
        let positions = position(part.slots.start)..position(part.slots.end);
        if positions.is_empty() || weight == 0.0 {
            return;
        }
        if support.lattice.is_solid() {
            let rows = self.slots[positions.clone()].iter().zip(&self.stencils[positions]);
            let (stride, rise) = (support.padding.stride as isize, support.padding.rise as isize);
            let steps = OFFSETS_3D.map(|[x, y, z]| x + y * stride + z * rise);
            return dispatch!(support.arch, |simd| for (&slot, stencil) in rows {
                let zero = T::zeros(simd);
                let index = support.sites[slot].index;
                let sum = &mut sums[slot - part.slots.start];
                add_along_axes(zero, stencil, field.values(), index, &steps, weight, sum);
            });
        }
        dispatch!(support.arch, |simd| {
            let zero = T::zeros(simd);
            let stride = support.padding.stride;
            let sums = &mut *sums;
            // The slices have equal length, so that one bounds check covers them all.
            let length = field.values().len() - 4 * stride;
            let mut rows = [&[][..]; 5];
            for (dy, row) in rows.iter_mut().enumerate() {
                *row = &field.values()[dy * stride..][..length];
            }
            for (&slot, stencil) in
                self.slots[positions.clone()].iter().zip(&self.stencils[positions])
            {
                let start = support.sites[slot].index - 2 * stride - 2;
                let sum = &mut sums[slot - part.slots.start];
                add_rows(zero, stencil, &rows, start, weight, sum);
            }
        });
    }
}

#[inline(always)]
fn add_rows<R: Lanes>(
    zero: R,
    stencil: &WideStencil,
    rows: &[&[R::Scalar]; 5],
    start: usize,
    weight: f64,
    sum: &mut Chunk<R::Scalar>,
) {
    for lane in zero.lanes() {
        if is_idle::<R>(stencil, lane) {
            continue;
        }
        let near = start + lane..start + lane + R::COUNT + 4;
        let product = line::<R, 5>(zero, &stencil[8..], lane, &rows[2][near.clone()])
            + (line::<R, 5>(zero, &stencil[3..], lane, &rows[1][near.clone()])
                + line::<R, 5>(zero, &stencil[13..], lane, &rows[3][near.clone()]))
            + (line::<R, 3>(zero, &stencil[0..], lane, &rows[0][near.clone()][1..])
                + line::<R, 3>(zero, &stencil[18..], lane, &rows[4][near][1..]));
        (product * weight).add_to(&mut sum.0[lane..]);
    }
}

/// The 3D product. `steps` are the offsets from `index` to each neighbour's value.
#[inline(always)]
fn add_along_axes<R: Lanes>(
    zero: R,
    stencil: &WideStencil,
    values: &[R::Scalar],
    index: usize,
    steps: &[isize; 13],
    weight: f64,
    sum: &mut Chunk<R::Scalar>,
) {
    for lane in zero.lanes() {
        if is_idle::<R>(stencil, lane) {
            continue;
        }
        let mut product = zero;
        for (k, &step) in steps.iter().enumerate() {
            let near = &values[(index + lane).wrapping_add_signed(step)..];
            product = product + line::<R, 1>(zero, &stencil[k..], lane, near);
        }
        (product * weight).add_to(&mut sum.0[lane..]);
    }
}

/// Whether the register at `lane` has no rows. The front crosses most chunks in a few lanes.
#[inline(always)]
fn is_idle<R: Lanes>(stencil: &WideStencil, lane: usize) -> bool {
    let used = u128::from_le_bytes(bytemuck::cast(stencil[WIDE_CENTRE]));
    used >> (8 * lane) << (8 * (WIDTH - R::COUNT)) == 0
}

/// The part of a product that comes from one row of nodes.
#[inline(always)]
fn line<R: Lanes, const COUNT: usize>(
    zero: R,
    coefficients: &[[i8; WIDTH]],
    lane: usize,
    values: &[R::Scalar],
) -> R {
    let mut sum = -zero;
    for k in 0..COUNT {
        let mut widened = [R::Scalar::default(); WIDTH];
        for n in 0..R::COUNT {
            widened[n] = Scalar::from_f64(coefficients[k][lane + n].into());
        }
        sum = sum + zero.load(&widened) * zero.load(&values[k..]);
    }
    sum
}

//! Adding the vectors and matrices of cells to the nodes at their corners.
//!
//! Each part also integrates the cells just before its first row of nodes, but writes only its own
//! rows. So no two threads write to the same node, and every sum has a fixed order.

use std::ops::Range;

use super::Assembler;
use super::element::Matrices;
use super::quadrature::Corners;
use crate::linalg::Stencil;
use crate::simd::{Chunk, Lanes, WIDTH};
use crate::storage::{PartMut, Site};

/// The whole cells whose first corners are in one chunk.
#[derive(Clone, Copy)]
pub(super) struct CellRow<'a, const LAYERS: usize> {
    pub(super) site: &'a Site,
    /// Which cells are whole. Bit 0 is the cell before the chunk, whose east corners are in the
    /// chunk, and the chunk's own cells follow.
    bits: u32,
    /// The slots of the cells' south and north nodes in each layer, if this part owns them.
    pub(super) slots: [[Option<usize>; 2]; LAYERS],
}

/// The slot and lane of each corner of a cell that a part owns.
pub(super) type Targets<const LAYERS: usize> = Corners<Option<(usize, usize)>, LAYERS>;

/// The east-corner contributions passed from one register to the next, by layer and then by row.
pub(super) type Carries<T, const LAYERS: usize> = [[T; 2]; LAYERS];

impl<'a> Assembler<'a> {
    pub(super) fn cell_rows(&self) -> Range<usize> {
        self.part.rows.start.saturating_sub(1 + self.support.lattice.rise())..self.part.rows.end
    }

    #[inline(always)]
    fn slots<const LAYERS: usize>(&self, i: usize, j: usize) -> [[Option<usize>; 2]; LAYERS] {
        let mut slots = [[None; 2]; LAYERS];
        for (layer, slots) in slots.iter_mut().enumerate() {
            for (row, slot) in slots.iter_mut().enumerate() {
                let j = j + row + layer * self.support.lattice.0[1];
                *slot = if self.part.rows.contains(&j) { self.support.slot(i, j) } else { None };
            }
        }
        slots
    }

    /// `None` if no whole cell has a corner of its first row in `site`.
    #[inline(always)]
    pub(super) fn cell_row<const LAYERS: usize>(
        &self,
        site: &'a Site,
    ) -> Option<CellRow<'a, LAYERS>> {
        let bits = self.cover.whole.window(site.i as isize - 1, site.j as isize) & 0x1_ffff;
        if bits == 0 {
            return None;
        }
        Some(CellRow { site, bits, slots: self.slots(site.i, site.j) })
    }

    #[inline(always)]
    pub(super) fn targets<const LAYERS: usize>(&self, i: usize, j: usize) -> Targets<LAYERS> {
        let mut targets = [[None; 4]; LAYERS];
        let lane = i % WIDTH;
        for (targets, slots) in targets.iter_mut().zip(self.slots::<LAYERS>(i, j)) {
            for row in 0..2 {
                if let Some(slot) = slots[row] {
                    targets[2 * row] = Some((slot, lane));
                    targets[2 * row + 1] = Some((slot + (lane + 1) / WIDTH, (lane + 1) % WIDTH));
                }
            }
        }
        targets
    }
}

/// The index of the stencil that couples the nodes at `slot`, in a cell's `test_layer`, to its
/// `trial_layer`.
#[inline(always)]
fn plane<const LAYERS: usize>(slot: usize, test_layer: usize, trial_layer: usize) -> usize {
    if LAYERS == 1 { slot } else { 3 * slot + 1 + trial_layer - test_layer }
}

/// A cell's east corners are the nodes of the next lane, and `carries` pass those of the last lane
/// on to the next register. A run of registers ends in a cell that is not whole, so nothing is
/// carried across a gap.
impl<const LAYERS: usize> CellRow<'_, LAYERS> {
    pub(super) fn cells(&self) -> u16 {
        (self.bits >> 1) as u16
    }

    /// Whether the register at `lane` has anything to add.
    #[inline(always)]
    pub(super) fn uses<R: Lanes>(&self, lane: usize) -> bool {
        (self.bits >> lane) & ((2 << R::COUNT) - 1) != 0
    }

    #[inline(always)]
    pub(super) fn add_vector<R: Lanes<Scalar = f64>>(
        &self,
        lane: usize,
        vector: Corners<R, LAYERS>,
        carries: &mut Carries<R, LAYERS>,
        sums: &mut PartMut<Chunk<f64>>,
    ) {
        for layer in 0..LAYERS {
            for row in 0..2 {
                let east = vector[layer][2 * row + 1].shift_up(&mut carries[layer][row]);
                if let Some(slot) = self.slots[layer][row] {
                    (vector[layer][2 * row] + east).add_to(&mut sums[slot].0[lane..]);
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn add_matrix<R: Lanes<Scalar = f32>>(
        &self,
        lane: usize,
        matrix: &Matrices<R, LAYERS>,
        carries: &mut Carries<Corners<R, LAYERS>, LAYERS>,
        stencils: &mut PartMut<Stencil>,
    ) {
        for (layer, other) in (0..LAYERS * LAYERS).map(|pair| (pair / LAYERS, pair % LAYERS)) {
            for row in 0..2 {
                let (west, mut east) =
                    (matrix[layer][other][2 * row], matrix[layer][other][2 * row + 1]);
                for (east, carry) in east.iter_mut().zip(&mut carries[layer][row][other]) {
                    *east = east.shift_up(carry);
                }
                let Some(slot) = self.slots[layer][row] else { continue };
                let stencil = &mut stencils[plane::<LAYERS>(slot, layer, other)];
                for side in [0, 2] {
                    let own = neighbour(2 * row, side);
                    east[side].add_to(&mut stencil[own - 1].0[lane..]);
                    (west[side] + east[side + 1]).add_to(&mut stencil[own].0[lane..]);
                    west[side + 1].add_to(&mut stencil[own + 1].0[lane..]);
                }
            }
        }
    }
}

/// Adds the element vectors of arbitrary cells, one from each lane.
#[inline(never)]
pub(super) fn add_vectors<const LAYERS: usize>(
    cells: &[Targets<LAYERS>],
    vectors: &Corners<Chunk<f64>, LAYERS>,
    sums: &mut PartMut<Chunk<f64>>,
) {
    for (from, targets) in (0..WIDTH).zip(cells) {
        for (target, values) in targets.as_flattened().iter().zip(vectors.as_flattened()) {
            if let Some((slot, lane)) = *target {
                sums[slot].0[lane % WIDTH] += values.0[from];
            }
        }
    }
}

/// Adds the element matrices of arbitrary cells, one from each lane.
#[inline(never)]
pub(super) fn add_matrices<const LAYERS: usize>(
    cells: &[Targets<LAYERS>],
    matrices: &Matrices<Chunk, LAYERS>,
    stencils: &mut PartMut<Stencil>,
) {
    for (from, targets) in (0..WIDTH).zip(cells) {
        for (layer, other) in (0..LAYERS * LAYERS).map(|pair| (pair / LAYERS, pair % LAYERS)) {
            for (test, row) in matrices[layer][other].iter().enumerate() {
                let Some((slot, lane)) = targets[layer][test] else { continue };
                let stencil = &mut stencils[plane::<LAYERS>(slot, layer, other)];
                for trial in 0..4 {
                    stencil[neighbour(test, trial)].0[lane % WIDTH] += row[trial].0[from];
                }
            }
        }
    }
}

/// The position of a cell's corner `trial` in the stencil of its corner `test`.
#[inline(always)]
fn neighbour(test: usize, trial: usize) -> usize {
    (1 + trial / 2 - test / 2) * 3 + 1 + trial % 2 - test % 2
}

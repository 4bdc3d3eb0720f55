//! LU factorisation of sixteen band matrices of the same shape, one in each SIMD lane.

use crate::simd::Chunk;

/// A pivot is at least this fraction of its diagonal entry, because the matrix of a tiny island of
/// tumour is singular in single precision.
const LEAST_PIVOT: f32 = 1e-5;

#[derive(Default)]
pub(super) struct BandSystems {
    /// The number of diagonals on each side of the main one.
    reach: usize,
    /// Row by row. After factorising: L below the diagonal, U above it, one over the pivots on it.
    entries: Vec<Chunk>,
    least_pivots: Vec<Chunk>,
}

impl BandSystems {
    /// Calls `fill` to set each row in turn. A row starts as zeros, with its diagonal entry in the
    /// middle. Rows that stay zero are padding, and their solution is zero.
    #[inline(always)]
    pub(super) fn set(
        &mut self,
        size: usize,
        reach: usize,
        mut fill: impl FnMut(usize, &mut [Chunk]),
    ) {
        let width = 2 * reach + 1;
        self.reach = reach;
        self.entries.clear();
        self.entries.reserve_exact(size * width);
        // Grow by one row at a time, so that each row is filled while it is in the L1 cache.
        for row in 0..size {
            self.entries.resize((row + 1) * width, Chunk::default());
            fill(row, &mut self.entries[row * width..]);
        }
    }

    /// Gaussian elimination without pivoting.
    #[inline(always)]
    pub(super) fn factorise(&mut self) {
        let reach = self.reach;
        let width = 2 * self.reach + 1;
        self.least_pivots.clear();
        for row in self.entries.chunks_exact(width) {
            self.least_pivots.push(row[reach].abs() * LEAST_PIVOT + 1e-20);
        }
        for (k, &least) in self.least_pivots.iter().enumerate() {
            let (pivot_row, below) = self.entries[k * width..].split_at_mut(width);
            let inverse = Chunk::splat(1.0) / pivot_row[reach].abs().max(least);
            pivot_row[reach] = inverse;
            for (row, first) in below.chunks_exact_mut(width).zip((0..reach).rev()) {
                let factor = row[first] * inverse;
                row[first] = factor;
                for (entry, &upper) in row[first + 1..].iter_mut().zip(&pivot_row[reach + 1..]) {
                    *entry = *entry - factor * upper;
                }
            }
        }
    }

    /// Replaces the right-hand sides by the solutions.
    #[inline(always)]
    pub(super) fn solve(&self, values: &mut [Chunk]) {
        let reach = self.reach;
        let rows = self.entries.chunks_exact(2 * reach + 1).enumerate();
        for (k, row) in rows.clone() {
            let mut value = values[k];
            let known = k.min(reach);
            for (&factor, &earlier) in row[reach - known..reach].iter().zip(&values[k - known..k]) {
                value = value - factor * earlier;
            }
            values[k] = value;
        }
        for (k, row) in rows.rev() {
            let mut value = values[k];
            for (&upper, &later) in row[reach + 1..].iter().zip(&values[k + 1..]).rev() {
                value = value - upper * later;
            }
            values[k] = value * row[reach];
        }
    }
}

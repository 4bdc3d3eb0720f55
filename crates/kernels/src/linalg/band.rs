//! LU factorisation of sixteen band matrices of the same shape, one in each SIMD lane.

use crate::simd::Chunk;

/// A pivot is at least this fraction of its diagonal entry, because the matrix of a tiny island of
/// tumour is singular in single precision.
const MIN_PIVOT: f32 = 1e-5;

#[derive(Default)]
pub(super) struct BandSystems {
    /// The number of diagonals on each side of the main one.
    bandwidth: usize,
    /// Row by row. After factorising: L below the diagonal, U above it, one over the pivots on it.
    entries: Vec<Chunk>,
    min_pivots: Vec<Chunk>,
}

impl BandSystems {
    /// Calls `fill` to set each row in turn. A row starts as zeros, with its diagonal entry in the
    /// middle. Rows that stay zero are padding, and their solution is zero.
    #[inline(always)]
    pub(super) fn set(
        &mut self,
        size: usize,
        bandwidth: usize,
        mut fill: impl FnMut(usize, &mut [Chunk]),
    ) {
        let width = 2 * bandwidth + 1;
        self.bandwidth = bandwidth;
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
        let bandwidth = self.bandwidth;
        let width = 2 * self.bandwidth + 1;
        self.min_pivots.clear();
        for row in self.entries.chunks_exact(width) {
            self.min_pivots.push(row[bandwidth].abs() * MIN_PIVOT + 1e-20);
        }
        for (k, &min_pivot) in self.min_pivots.iter().enumerate() {
            let (pivot_row, below) = self.entries[k * width..].split_at_mut(width);
            let inverse = Chunk::splat(1.0) / pivot_row[bandwidth].abs().max(min_pivot);
            pivot_row[bandwidth] = inverse;
            for (row, first) in below.chunks_exact_mut(width).zip((0..bandwidth).rev()) {
                let factor = row[first] * inverse;
                row[first] = factor;
                for (entry, &upper) in row[first + 1..].iter_mut().zip(&pivot_row[bandwidth + 1..])
                {
                    *entry = *entry - factor * upper;
                }
            }
        }
    }

    /// Replaces the right-hand sides by the solutions.
    #[inline(always)]
    pub(super) fn solve(&self, values: &mut [Chunk]) {
        let bandwidth = self.bandwidth;
        let rows = self.entries.chunks_exact(2 * bandwidth + 1).enumerate();
        for (k, row) in rows.clone() {
            let mut value = values[k];
            let known = k.min(bandwidth);
            for (&factor, &earlier) in
                row[bandwidth - known..bandwidth].iter().zip(&values[k - known..k])
            {
                value = value - factor * earlier;
            }
            values[k] = value;
        }
        for (k, row) in rows.rev() {
            let mut value = values[k];
            for (&upper, &later) in row[bandwidth + 1..].iter().zip(&values[k + 1..]).rev() {
                value = value - upper * later;
            }
            values[k] = value * row[bandwidth];
        }
    }
}

//! Fields packed into one texture, with the rectangle that has changed since the last.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use oncofront_kernels::geometry::Grid;
use rayon::prelude::*;

/// The most cells along a side of a texture. No mesh is wider, and a taller one is drawn from some
/// of its rows.
const MAX_TEXTURE_CELLS: usize = 4096;

/// A range of columns and a range of rows.
pub(crate) type TexelRect = [Range<usize>; 2];

pub(crate) struct Texels {
    /// Different for every texture.
    pub(crate) id: u64,
    pub(crate) size: [usize; 2],
    /// At each node φ, and then three channels for the fields.
    pub(crate) values: Vec<[f32; 4]>,
    /// The id of an earlier texture, and a rectangle that holds all that differs from it.
    change: Option<(u64, TexelRect)>,
}

impl Texels {
    pub(super) fn new(grid: &Grid, arrays: [&[f64]; 4], last: Option<&Self>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let size = [grid.nx, grid.ny].map(|cells| cells.min(MAX_TEXTURE_CELLS) + 1);
        let last = last.filter(|last| last.size == size);
        let mut values = vec![[0.0; 4]; size[0] * size[1]];
        let rows = values.par_chunks_mut(size[0]).with_min_len(64).enumerate();
        let changes = rows.filter_map(|(row, texels)| {
            let start = grid.node(0, row * grid.ny / (size[1] - 1));
            let rows = arrays.map(|array| &array[start..][..texels.len()]);
            for (i, texel) in texels.iter_mut().enumerate() {
                *texel = rows.map(|row| row[i] as f32);
            }
            let pairs = texels.iter().zip(&last?.values[row * size[0]..][..size[0]]);
            let differs =
                |(new, old): (&[f32; 4], &[f32; 4])| new.map(f32::to_bits) != old.map(f32::to_bits);
            Some([
                pairs.clone().position(differs)?..pairs.clone().rposition(differs)? + 1,
                row..row + 1,
            ])
        });
        let span = |a: TexelRect, b: TexelRect| {
            [0, 1].map(|n| a[n].start.min(b[n].start)..a[n].end.max(b[n].end))
        };
        let changed = changes.reduce_with(span).unwrap_or_default();
        let change = last.map(|last| (last.id, changed));
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), size, values, change }
    }

    /// The rectangle to write over the texture with the id `held` to make this one. `None` if all
    /// of it must be written.
    pub(crate) fn change_from(&self, held: u64) -> Option<TexelRect> {
        self.change.clone().filter(|(last, _)| *last == held).map(|(_, patch)| patch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_change_is_the_least_rectangle_round_all_that_differs() {
        let grid = Grid::of_squares([9, 200], 1.0);
        let (zeros, mut field) = (vec![0.0; grid.node_count()], vec![0.0; grid.node_count()]);
        let first = Texels::new(&grid, [&zeros; 4], None);
        (field[grid.node(7, 3)], field[grid.node(2, 150)]) = (1.0, f64::NAN);
        let second = Texels::new(&grid, [&zeros, &zeros, &zeros, &field], Some(&first));
        assert_eq!(second.change_from(first.id), Some([2..8, 3..151]));
        assert_eq!(second.change_from(second.id), None);
        let third = Texels::new(&grid, [&zeros, &zeros, &zeros, &field], Some(&second));
        assert_eq!(third.change_from(second.id), Some([0..0, 0..0]));
        let other = Texels::new(&Grid::of_squares([200, 9], 1.0), [&zeros; 4], Some(&first));
        assert_eq!(other.change_from(first.id), None);
    }
}

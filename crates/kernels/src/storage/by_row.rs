//! A list in order of rows, with quick access to any stretch of rows.

use std::ops::{Deref, Range};

#[derive(Clone, Debug)]
pub struct ByRow<T> {
    items: Vec<T>,
    first_row: usize,
    /// Where each row from `first_row` on begins.
    starts: Vec<usize>,
}

impl<T> Default for ByRow<T> {
    fn default() -> Self {
        Self { items: Vec::new(), first_row: 0, starts: Vec::new() }
    }
}

impl<T> ByRow<T> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self { items: Vec::with_capacity(capacity), ..Self::default() }
    }

    /// Appends an item to `row`, which is not below any row so far.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, item: T) {
        if self.items.is_empty() {
            self.first_row = row;
        }
        while self.first_row + self.starts.len() <= row {
            self.starts.push(self.items.len());
        }
        self.items.push(item);
    }

    /// From the first row that has an item to the last.
    #[inline]
    pub(crate) fn used_rows(&self) -> Range<usize> {
        self.first_row..self.first_row + self.starts.len()
    }

    /// The positions in the list of the items in `rows`.
    #[inline(always)]
    pub(crate) fn positions(&self, rows: Range<usize>) -> Range<usize> {
        self.start(rows.start)..self.start(rows.end)
    }

    #[inline(always)]
    fn start(&self, row: usize) -> usize {
        self.starts.get(row.saturating_sub(self.first_row)).copied().unwrap_or(self.items.len())
    }

    #[inline(always)]
    pub(crate) fn rows(&self, rows: Range<usize>) -> &[T] {
        &self.items[self.positions(rows)]
    }
}

impl<T> Deref for ByRow<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

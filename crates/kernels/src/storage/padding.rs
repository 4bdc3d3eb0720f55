//! Where a working array keeps each node.

use super::Lattice;
use crate::simd::WIDTH;

/// Nodes of padding round the mesh: the reach of the widest stencil.
const MARGIN: usize = 2;

/// The memory layout of a [`super::NodeArray`]. There is no padding between layers: whatever a
/// stencil reads beyond a wall has a zero coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Padding {
    /// The distance between rows: a whole number of chunks.
    pub(crate) stride: usize,
    /// The distance between layers; 0 in 2D.
    pub(crate) rise: usize,
    /// The index of the first node.
    first: usize,
    rows: usize,
}

impl Padding {
    pub(crate) fn new(lattice: Lattice) -> Self {
        let stride = (lattice.columns() + MARGIN).next_multiple_of(WIDTH);
        let rise = lattice.rise() * stride;
        Self { stride, rise, first: WIDTH + MARGIN * (stride + rise), rows: lattice.rows() }
    }

    #[inline(always)]
    pub(crate) fn index(&self, i: usize, j: usize) -> usize {
        self.first + j * self.stride + i
    }

    /// How far each corner of a cell is from its index, by layer and from south-west to north-east.
    #[inline(always)]
    pub(crate) fn corners(&self) -> [[usize; 4]; 2] {
        let square = |first| [first, first + 1, first + self.stride, first + self.stride + 1];
        [square(0), square(self.rise)]
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.index(0, self.rows) + self.first
    }
}

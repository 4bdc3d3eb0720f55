//! A part of the box.

use oncofront_kernels::geometry::Grid;
use serde::{Deserialize, Serialize};

/// A rectangle in the coordinates of the box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ViewRegion {
    pub(crate) min: [f64; 2],
    pub(crate) max: [f64; 2],
}

impl ViewRegion {
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self { min: [0.0; 2], max: grid.size() }
    }

    pub(crate) fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    pub(crate) fn contains(&self, point: [f64; 2]) -> bool {
        (0..2).all(|axis| (self.min[axis]..=self.max[axis]).contains(&point[axis]))
    }
}

//! A part of the box.

use oncofront_kernels::geometry::Grid;
use serde::{Deserialize, Serialize};

/// A rectangle. In a picture of the box, its coordinates count from the box's lowest corner.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ViewRegion {
    pub(crate) min: [f64; 2],
    pub(crate) max: [f64; 2],
}

impl ViewRegion {
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self { min: [0.0; 2], max: grid.size() }
    }

    pub(crate) fn about(centre: [f64; 2], size: [f64; 2]) -> Self {
        let [min, max] =
            [-0.5, 0.5].map(|side| [0, 1].map(|axis| centre[axis] + side * size[axis]));
        Self { min, max }
    }

    pub(crate) fn shifted(self, by: [f64; 2]) -> Self {
        let [min, max] = [self.min, self.max].map(|end| [0, 1].map(|axis| end[axis] + by[axis]));
        Self { min, max }
    }

    pub(crate) fn centre(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.min[axis].midpoint(self.max[axis]))
    }

    /// Moved, and cut if need be, so that it lies in a box of this `size`.
    pub(crate) fn within(self, size: [f64; 2]) -> Self {
        let own = [0, 1].map(|axis| self.size()[axis].min(size[axis]));
        let min = [0, 1].map(|axis| self.min[axis].clamp(0.0, size[axis] - own[axis]));
        Self { min, max: [0, 1].map(|axis| min[axis] + own[axis]) }
    }

    pub(crate) fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.max[axis] - self.min[axis])
    }

    pub(crate) fn contains(&self, point: [f64; 2]) -> bool {
        (0..2).all(|axis| (self.min[axis]..=self.max[axis]).contains(&point[axis]))
    }
}

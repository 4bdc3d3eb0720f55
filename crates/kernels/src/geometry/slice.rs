//! A plane through a 3D box, at right angles to an axis.

use serde::{Deserialize, Serialize};

use super::Grid;
use super::vector::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
    Z,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub fn name(self) -> &'static str {
        ["x", "y", "z"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.name().eq_ignore_ascii_case(name.trim()))
    }

    /// The axes that run across and up a slice at right angles to this one.
    pub fn others(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slice {
    pub axis: Axis,
    /// Its coordinate along that axis.
    pub at: f64,
}

impl Slice {
    /// The plane in which a 2D mesh lies.
    pub const FLAT: Self = Self { axis: Axis::Z, at: 0.0 };

    /// The 2D grid that it cuts from `grid_3d`.
    pub fn grid(self, grid_3d: &Grid) -> Grid {
        Grid::of_squares(self.axis.others().map(|axis| grid_3d.cells()[axis]), grid_3d.h)
    }

    /// The 3D coordinates of a point of the slice.
    pub fn lifted(self, point: [f64; 2]) -> Vector {
        let mut lifted = [self.at; 3];
        let [across, up] = self.axis.others();
        [lifted[across], lifted[up]] = point;
        lifted
    }

    /// A point or a direction, projected onto the slice.
    pub fn flattened(self, vector: Vector) -> [f64; 2] {
        self.axis.others().map(|axis| vector[axis])
    }

    pub fn distance(self, point: Vector) -> f64 {
        (point[self.axis as usize] - self.at).abs()
    }

    /// A field on `grid_3d`, interpolated to the nodes of [`Self::grid`].
    pub fn values<T: Copy + Into<f64>>(self, grid_3d: &Grid, field: &[T]) -> Vec<f64> {
        let steps = [1, grid_3d.nx + 1, (grid_3d.nx + 1) * (grid_3d.ny + 1)];
        let cells = grid_3d.cells()[self.axis as usize];
        let step = steps[self.axis as usize];
        let at = (self.at / grid_3d.h).max(0.0).min(cells as f64);
        let layer = (at as usize).min(cells - 1);
        let flat = self.grid(grid_3d);
        let share = at - layer as f64;
        let [across, up] = self.axis.others().map(|axis| steps[axis]);
        let value = |node: usize| {
            let below = layer * step + node % (flat.nx + 1) * across + node / (flat.nx + 1) * up;
            (1.0 - share) * field[below].into() + share * field[below + step].into()
        };
        (0..flat.node_count()).map(value).collect()
    }
}

//! The grid, the level set, cut cells and quadrature.
//!
//! Apart from [`Grid`], [`contour`] and [`signed_distance`], lengths here are in cells.

mod bits;
mod by_row;
mod cell;
mod disc;
mod distance;
mod field;
mod grid;
mod islands;
mod mesh;
mod polygon;
mod sector;
mod support;

pub(crate) use bits::{BitGrid, lanes_of};
pub(crate) use by_row::ByRow;
pub(crate) use cell::{CellCut, contour};
pub(crate) use disc::DiscMeans;
pub(crate) use distance::{LevelSet, nearest_midpoints, signed_distance};
pub(crate) use field::{Field, Layout, MixedField, neighbourhood};
pub use grid::Grid;
pub(crate) use islands::count_islands;
pub(crate) use mesh::{CutMesh, Quad, Region, Segment};
pub(crate) use polygon::bilinear;
pub(crate) use support::{Part, PartMut, Site, Support};

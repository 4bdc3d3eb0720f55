//! The grid, the level set, cut cells and quadrature.
//!
//! Apart from [`Grid`], [`contour`] and [`signed_distance`], lengths here are in cells.

mod along;
mod ball;
mod cell;
mod cube;
mod disc;
mod distance;
mod facet;
mod grid;
mod islands;
mod mesh;
mod moments;
mod polygon;
mod sector;
mod slice;
pub(crate) mod vector;

pub(crate) use along::{CURVATURE_RESPONSE, Stretch};
pub(crate) use cell::{CellCut, contour};
pub(crate) use cube::{CubeCut, fan};
#[cfg(test)]
pub(crate) use disc::DiscMeans;
pub(crate) use distance::{LevelSet, nearest_midpoints, signed_distance};
pub(crate) use facet::{Facet, FrontNode};
pub use grid::Grid;
pub(crate) use grid::Place;
pub(crate) use islands::count_islands;
pub(crate) use mesh::CutCell;
pub(crate) use mesh::{Cover, CutMesh, Piece};
pub(crate) use polygon::bilinear;
pub(crate) use slice::{Axis, Slice};

/// The two Gauss points of the unit interval.
pub(crate) const GAUSS_POINTS: [f64; 2] =
    [0.5 - 0.288_675_134_594_812_9, 0.5 + 0.288_675_134_594_812_9];

//! The grid, the level set, cut cells and quadrature.

mod grid;

pub use grid::Grid;

//! A two-scale level-set model of tumour invasion.

mod geometry;
mod model;
mod scenario;
mod solver;

pub use geometry::Grid;
pub use model::{Parameters, ProliferationLaw};
pub use scenario::{Domain, Extension, LinearSolver, Numerics, Scenario, Time};
pub use solver::{FrontPoint, Metrics, Snapshot, Warning};

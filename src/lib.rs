//! A two-scale level-set model of tumour invasion.

mod files;
mod geometry;
mod model;
mod scenario;
mod solver;
mod view;

pub use geometry::Grid;
pub use model::{Parameters, ProliferationLaw};
pub use scenario::{Domain, Extension, LinearSolver, Numerics, Scenario, ScenarioError, Time};
pub use solver::{FrontPoint, Metrics, Snapshot, Warning};

//! A two-scale level-set model of tumour invasion.

mod fem;
pub mod cli;
mod export;
mod files;
mod geometry;
mod linalg;
mod model;
mod profile;
mod scenario;
mod simd;
mod solver;
mod view;

pub use geometry::Grid;
pub use model::{Parameters, ProliferationLaw};
pub use profile::StageCost;
pub use scenario::{Domain, Extension, LinearSolver, Numerics, Scenario, ScenarioError, Time};
pub use solver::{FrontPoint, Metrics, Simulation, Snapshot, StepError, Warning};

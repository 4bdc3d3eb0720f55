//! A two-scale level-set model of tumour invasion.

pub mod cli;
mod export;
mod fem;
mod files;
mod geometry;
#[cfg(feature = "gui")]
mod gui;
mod linalg;
mod model;
mod profile;
mod scenario;
mod session;
mod simd;
mod solver;
mod sweep;
mod threads;
mod view;

pub use geometry::Grid;
pub use model::{Parameters, ProliferationLaw};
pub use profile::StageCost;
pub use scenario::{Domain, Extension, LinearSolver, Numerics, Scenario, ScenarioError, Time};
pub use solver::{FrontPoint, Metrics, Simulation, Snapshot, StepError, Warning};

#[cfg(feature = "gui")]
#[doc(hidden)]
pub use gui::bench;

//! A two-scale level-set model of tumour invasion.
//!
//! Cancer cells c and extracellular matrix v evolve inside a moving front, whose speed comes from an
//! enzyme problem at each of its points. Build a [`Scenario`], step its [`Simulation`], and read the
//! fields from a [`Snapshot`]:
//!
//! ```
//! use oncofront::{Scenario, Simulation};
//!
//! let mut scenario = Scenario::preset("conservative")?;
//! scenario.set("domain.cells", "128")?;
//! scenario.model.mu1 = 0.5;
//!
//! let mut simulation = Simulation::new(&scenario)?;
//! while !simulation.is_finished() {
//!     simulation.step()?;
//!     if simulation.steps_taken() == 50 {
//!         simulation.set("model.c_vel", "500")?;
//!     }
//! }
//!
//! let snapshot = simulation.snapshot();
//! assert!(snapshot.metrics.area > 8.0);
//! assert!(snapshot.grid.interpolate(&snapshot.c, [4.0, 4.0]) > 0.5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It is a research tool, and makes no clinical claim.

// What only the window calls is then unused. The default build still reports dead code.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

pub mod cli;
mod export;
mod fem;
mod files;
mod formula;
#[cfg(any(test, feature = "fuzz"))]
#[doc(hidden)]
pub mod fuzz;
mod geometry;
#[cfg(feature = "gui")]
mod gui;
mod image;
mod interrupt;
mod job;
mod linalg;
mod model;
mod profile;
mod scenario;
mod session;
mod simd;
mod solver;
mod storage;
mod study;
mod table;
mod text;
mod threads;
mod view;

pub use geometry::Grid;
pub use model::{Parameters, ProliferationLaw};
pub use profile::StageCost;
pub use scenario::{Domain, Extension, LinearSolver, Numerics, Scenario, ScenarioError, Time};
pub use solver::{
    FrontPoint, Metrics, Simulation, Snapshot, SpeciesField, SpeciesMetrics, StepError, Warning,
};

#[cfg(feature = "gui")]
#[doc(hidden)]
pub use gui::bench;

//! The time step and its stages. `step.rs` reads like the algorithm.

mod checkpoint;
mod fault;
mod front;
mod ledger;
mod measure;
mod motion;
mod paint;
mod preview;
mod program;
mod section;
mod simulation;
mod snapshot;
mod state;
mod step;
mod tissue;
mod transport;
#[cfg(test)]
mod verification;
mod warning;

pub(crate) use checkpoint::Checkpoint;
pub(crate) use fault::Setback;
pub use fault::StepError;
pub use simulation::Simulation;
pub use snapshot::{FrontPoint, Metrics, Snapshot, SpeciesField, SpeciesMetrics};
pub(crate) use warning::Caution;
pub use warning::Warning;

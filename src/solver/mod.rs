//! The time step and its stages.

mod snapshot;

pub use snapshot::{FrontPoint, Metrics, Snapshot, Warning};

//! Many runs of one scenario with some keys varied.
//!
//! A sweep lives in a folder: its plan, its scenario, and one file for each finished run. Each file
//! is written atomically and by one process, so resuming and sharding need no locks.

mod axis;
mod chart;
mod figure;
mod folder;
mod outcome;
mod plan;
mod runner;
mod sensitivity;
mod shape;
mod slurm;

pub(crate) use axis::Variation;
pub(crate) use folder::Sweep;
pub(crate) use plan::{Design, Plan};
pub(crate) use runner::Shard;
pub(crate) use sensitivity::Sensitivity;
#[cfg(feature = "gui")]
pub(crate) use {
    axis::Axis,
    chart::{MAX_TILES, Positions, SERIES, extremes, padded_range},
    outcome::Outcome,
    shape::{BACKGROUND, Shape},
};

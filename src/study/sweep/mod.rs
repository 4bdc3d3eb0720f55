//! Many runs of one scenario with some keys varied.
//!
//! A sweep lives in a folder: its plan, its scenario, and one file for each finished run. Each file
//! is written atomically and by one process, so resuming and sharding need no locks.

mod axis;
mod chart;
mod cohort;
mod figure;
mod folder;
mod outcome;
mod plan;
mod shape;
mod shard;
mod table;

pub(crate) use axis::{SweepAxis, Variation};
pub(crate) use chart::{MAX_TILES, Positions, SERIES, extremes, padded_range};
pub(crate) use cohort::{CohortSummary, Curves};
pub(crate) use folder::Sweep;
pub(crate) use outcome::Outcome;
pub(crate) use plan::{Design, SweepPlan};
pub(crate) use shape::{BACKGROUND, FinalShape};

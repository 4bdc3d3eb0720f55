//! What is kept of one run of a sweep.

use oncofront_core::solver::Metrics;
use serde::{Deserialize, Serialize};

use super::Curves;
use super::shape::FinalShape;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Outcome {
    /// The values of the varied keys, which tie this to its place in the plan.
    pub(super) values: Vec<String>,
    /// Why the run failed, if it did.
    pub(crate) failure: Option<String>,
    pub(crate) warnings: Vec<String>,
    /// The metrics at the end time. `None` if the run failed.
    pub(crate) metrics: Option<Metrics>,
    pub(crate) shape: Option<FinalShape>,
    /// Only a cohort keeps them.
    pub(crate) curves: Option<Curves>,
}

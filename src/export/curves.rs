//! What the plots of a figure show: the metrics of some runs over time, and measurements.

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{Firing, Metrics, Simulation};

use crate::job::{JobError, Progress, advance_counting};
use crate::view::{Chart, Metric};

#[derive(Clone, Debug, Default)]
pub(crate) struct Curves {
    pub(crate) charts: Vec<Chart>,
    /// The first is the run that is exported.
    pub(crate) runs: Vec<PlottedRun>,
    pub(crate) measured: Vec<MeasuredCurve>,
}

#[derive(Clone, Debug)]
pub(crate) struct PlottedRun {
    pub(crate) name: String,
    pub(crate) scenario: Scenario,
    /// Empty until it has been run.
    pub(crate) rows: Vec<Metrics>,
    pub(crate) firings: Vec<Firing>,
}

/// The measurements of one metric under one condition.
#[derive(Clone, Debug)]
pub(crate) struct MeasuredCurve {
    /// Empty if there is only one condition.
    pub(crate) condition: String,
    pub(crate) metric: Metric,
    /// Times and values, in the model's units.
    pub(crate) points: Vec<[f64; 2]>,
}

impl PlottedRun {
    pub(crate) fn new(name: &str, scenario: &Scenario) -> Self {
        Self {
            name: name.to_owned(),
            scenario: scenario.clone(),
            rows: Vec::new(),
            firings: Vec::new(),
        }
    }

    /// Runs it to the time `until`, or else to its end, unless its rows are known.
    pub(super) fn complete(
        &mut self,
        until: Option<f64>,
        progress: &Progress,
    ) -> Result<(), JobError> {
        if !self.rows.is_empty() {
            return Ok(());
        }
        advance_counting(
            &mut Simulation::new(&self.scenario)?,
            until,
            progress,
            |state, is_last| {
                self.rows.push(state.metrics());
                if is_last {
                    self.firings = state.firings().cloned().collect();
                }
                Ok(())
            },
        )
    }
}

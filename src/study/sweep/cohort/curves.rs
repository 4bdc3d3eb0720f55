//! The metrics of one run at every step.

use base64::prelude::{BASE64_STANDARD, Engine};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Metrics;
use serde::{Deserialize, Serialize};

use crate::view::Metric;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredCurves", into = "StoredCurves")]
pub(crate) struct Curves {
    /// The first is `t`.
    names: Vec<String>,
    /// Row by row. There is at least one.
    values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredCurves {
    names: Vec<String>,
    /// Little-endian, in base64.
    values: String,
}

impl From<Curves> for StoredCurves {
    fn from(Curves { names, values }: Curves) -> Self {
        let bytes: Vec<_> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        Self { names, values: BASE64_STANDARD.encode(bytes) }
    }
}

impl TryFrom<StoredCurves> for Curves {
    type Error = &'static str;

    fn try_from(StoredCurves { names, values }: StoredCurves) -> Result<Self, Self::Error> {
        let bytes = BASE64_STANDARD.decode(values).unwrap_or_default();
        let values: Vec<_> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        let is_whole = !values.is_empty() && values.len().is_multiple_of(names.len());
        is_whole.then_some(Self { names, values }).ok_or("its curves are damaged")
    }
}

impl Curves {
    pub(in crate::study::sweep) fn of(rows: &[Metrics], scenario: &Scenario) -> Self {
        let metrics = [Metric::standard(scenario), Metric::further(scenario)].concat();
        Self {
            names: metrics.iter().map(|metric| metric.name.to_owned()).collect(),
            values: rows
                .iter()
                .flat_map(|row| metrics.iter().map(|metric| metric.of(row)))
                .collect(),
        }
    }

    pub(super) fn column_of(&self, metric: &Metric) -> Option<usize> {
        self.names.iter().position(|name| name == metric.name)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.names.len())
    }

    /// The times and the values of a metric.
    pub(crate) fn points(&self, metric: &Metric) -> Vec<[f64; 2]> {
        let column = self.column_of(metric);
        self.rows().filter_map(|row| Some([row[0], row[column?]])).collect()
    }
}

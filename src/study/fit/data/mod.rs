//! From a table and its images to points that a run can be held against.

mod columns;
mod conditions;
mod headings;
mod pictures;
mod reader;
mod rows;

use std::sync::Arc;

use super::observe::{Probe, Query};
use super::plan::{Free, Plan};
use crate::job::JobError;
use crate::scenario::{Extension, Scenario, ScenarioError};
use crate::text::{format_number, significant};
use crate::view::Metric;

pub(crate) use conditions::Condition;
pub(crate) use headings::{guessed_names, names};

/// A plan, with its data read against a scenario.
#[derive(Clone)]
pub(crate) struct Problem {
    pub(crate) plan: Plan,
    /// What the conditions have in common.
    pub(crate) base: Scenario,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) data: Arc<Data>,
}

/// Times, places and values are in the model's units.
#[derive(Default)]
pub(crate) struct Data {
    pub(crate) measures: Vec<Measure>,
    /// By condition, measure, time and place.
    pub(crate) points: Vec<Point>,
    /// In the order of the table.
    pub(crate) readings: Vec<Reading>,
    pub(crate) outlines: Vec<MeasuredOutline>,
    pub(crate) clock: Scale,
    /// Whether the table gives the noise.
    pub(crate) has_sd: bool,
    /// What was read.
    pub(crate) report: Vec<String>,
    pub(crate) doubts: Vec<String>,
}

/// How the table writes a kind of number.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scale {
    pub(crate) name: String,
    /// Empty if none is stated.
    pub(crate) unit: String,
    /// One of its units, in the model's.
    pub(crate) factor: f64,
}

/// One thing that was measured. It has a noise of its own.
pub(crate) struct Measure {
    pub(crate) scale: Scale,
    /// What a profile runs along. A metric has none.
    pub(crate) along: Option<Scale>,
    pub(crate) is_of_images: bool,
}

/// The replicates at one time and place.
pub(crate) struct Point {
    pub(crate) condition: usize,
    pub(crate) measure: usize,
    /// From the start of its condition's run.
    pub(crate) t: f64,
    pub(crate) place: f64,
    pub(crate) probe: Probe,
    pub(crate) count: usize,
    /// The sum of 1/sd², or the count.
    pub(crate) weight: f64,
    pub(crate) mean: f64,
    /// The weighted sum of squares about the mean.
    pub(crate) scatter: f64,
}

/// One number that was measured.
pub(crate) struct Reading {
    pub(crate) point: usize,
    pub(crate) value: f64,
    pub(super) cell: TableCell,
    /// That column's unit, in the model's.
    pub(super) factor: f64,
    weight: f64,
}

/// Where in the table a number was read. Cells sort in reading order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TableCell {
    pub(super) row: usize,
    pub(super) column: usize,
}

/// The outline of an image's core, about its centre.
pub(crate) struct MeasuredOutline {
    pub(crate) condition: usize,
    pub(crate) t: f64,
    pub(crate) lines: Vec<Vec<[f64; 2]>>,
}

impl Scale {
    pub(crate) fn title(&self) -> String {
        if self.unit.is_empty() {
            self.name.clone()
        } else {
            format!("{} ({})", self.name, self.unit)
        }
    }

    /// A number in the model's units, as the table would write it.
    pub(crate) fn show(&self, value: f64, digits: usize) -> String {
        let number = format_number(significant(value / self.factor, digits));
        format!("{number} {}", self.unit).trim_end().to_owned()
    }
}

impl Problem {
    pub(crate) fn new(mut plan: Plan, base: Scenario) -> Result<Self, JobError> {
        base.validate()?;
        let mut files = plan.files.clone();
        let (conditions, data) = reader::read(&plan, &base, &mut files)
            .map_err(|cause| JobError::Refused(format!("{}: {cause}", plan.table.name)))?;
        plan.files = files.held();
        Ok(Self { plan, base, conditions, data: Arc::new(data) })
    }

    /// Whether the data would be read against `other` just as they were.
    pub(crate) fn suits(&self, other: &Scenario) -> bool {
        let own = &self.base;
        (own.domain.grid().sides(), own.time.end, &own.units)
            == (other.domain.grid().sides(), other.time.end, &other.units)
            && own.initial == other.initial
            && own.every_species() == other.every_species()
    }

    /// The same data against a scenario that [`Self::suits`] them, with other parameters free.
    pub(crate) fn rebased(&self, base: Scenario, free: Vec<Free>) -> Result<Self, ScenarioError> {
        let mut problem = Self { base, ..self.clone() };
        problem.plan.free = free;
        for condition in &mut problem.conditions {
            condition.rebase(&problem.base, &self.plan.files)?;
        }
        Ok(problem)
    }

    /// Whether the nodal extension carries the densities over a moving front.
    pub(super) fn is_nodal(&self) -> bool {
        self.base.numerics.extension == Extension::Nodal && !self.base.fills_the_box()
    }

    /// The times and probes of a condition's points.
    pub(super) fn wanted(&self, condition: usize) -> Vec<Query> {
        let points = self.data.points.iter().filter(|point| point.condition == condition);
        points.map(|point| Query { t: point.t, probe: point.probe }).collect()
    }
}

impl Data {
    /// Whether two points lie on one curve: a metric over time, or a profile at one time.
    pub(super) fn share_a_curve(&self, a: &Point, b: &Point) -> bool {
        (a.condition, a.measure) == (b.condition, b.measure)
            && (a.t == b.t || self.measures[a.measure].along.is_none())
    }

    /// The metrics that were measured.
    pub(crate) fn metrics(&self) -> Vec<Metric> {
        let of_measure =
            |measure: usize| match self.points.iter().find(|it| it.measure == measure)?.probe {
                Probe::Metric(metric) => Some(metric),
                _ => None,
            };
        (0..self.measures.len()).filter_map(of_measure).collect()
    }

    /// The times and the values of a metric under one condition.
    pub(crate) fn readings_of(
        &self,
        condition: usize,
        metric: &Metric,
    ) -> impl Iterator<Item = [f64; 2]> {
        self.readings.iter().filter_map(move |reading| {
            let point = &self.points[reading.point];
            let is_it = matches!(point.probe, Probe::Metric(own) if own.name == metric.name);
            (is_it && point.condition == condition).then_some([point.t, reading.value])
        })
    }

    /// For each measure, the root mean square of `model` less its readings.
    pub(crate) fn misfits(&self, model: &[f64]) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.measures.len()];
        for Reading { point, value, .. } in &self.readings {
            let (squares, count) = &mut sums[self.points[*point].measure];
            (*squares, *count) = (*squares + (model[*point] - value).powi(2), *count + 1.0);
        }
        sums.into_iter().map(|(squares, count): (f64, f64)| (squares / count).sqrt()).collect()
    }

    /// As in "RMS misfit 7.6 µm in radius".
    pub(crate) fn misfit_in_words(&self, model: &[f64]) -> String {
        let each = self.measures.iter().zip(self.misfits(model));
        let each = each.map(|(Measure { scale, .. }, misfit)| {
            format!("{} in {}", scale.show(misfit, 3), scale.name)
        });
        format!("RMS misfit {}", each.collect::<Vec<_>>().join(", "))
    }
}

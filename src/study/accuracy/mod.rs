//! How far a run can be trusted, from the same run on other meshes and with shorter steps.

mod advice;
mod runs;
mod trend;

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Warning;
use oncofront_kernels::text::{format_number, intern, significant};

use super::runner::run_in_parallel;
use crate::job::{JobError, Progress};
use crate::view::{Metric, Unit};
pub(crate) use advice::Refinement;
use runs::{Ending, Variant, meshes};
use trend::Trend;

/// The least ratio of one difference to the last, for a method of the second order and of the first.
const SECOND_ORDER: f64 = 0.25;
const FIRST_ORDER: f64 = 0.5;
/// A method that creates more than this share of the mass, even with the shortest steps, does not
/// converge.
const GREATEST_DEFECT: f64 = 0.01;
/// A size or a mass with no error above this share needs no refining,
const ACCEPTABLE_IN_AMOUNTS: f64 = 0.01;
/// and nor does a peak or a field with none above this.
const ACCEPTABLE_IN_SHAPES: f64 = 0.05;
/// With an error above this share, a value is too far from its limit to be said to converge.
const FAR_OFF: f64 = 0.3;

pub(crate) struct Accuracy {
    pub(crate) estimates: Vec<ErrorEstimate>,
    /// The cells along x of the three meshes.
    pub(crate) meshes: [usize; 3],
    /// The share of the cancer mass that the method makes with the shortest steps.
    mass_made: f64,
    /// Runs that miss a thing altogether agree with one another, so these come from their warnings.
    misses_a_pulse: bool,
    misses_a_feature: bool,
    scenario: Scenario,
}

pub(crate) struct ErrorEstimate {
    pub(crate) name: &'static str,
    pub(crate) label: &'static str,
    pub(crate) unit: fn(&Scenario) -> Unit,
    pub(crate) value: f64,
    pub(crate) by_mesh: Trend,
    pub(crate) by_step: Trend,
    pub(crate) converges: bool,
    /// What its errors are compared with.
    size: f64,
    /// The share of that which they may be.
    acceptable: f64,
}

impl ErrorEstimate {
    /// Both errors together, as a share of its size.
    fn share(&self) -> f64 {
        let error = self.by_mesh.error + self.by_step.error;
        if error > 0.0 { error / self.size } else { 0.0 }
    }

    fn is_amount(&self) -> bool {
        self.acceptable == ACCEPTABLE_IN_AMOUNTS
    }

    /// Its label, without the capital. The name of a species or an output keeps its case.
    fn in_a_sentence(&self) -> String {
        let (first, rest) =
            self.label.split_at(self.label.chars().next().map_or(0, char::len_utf8));
        if self.label == self.name { self.label.to_owned() } else { first.to_lowercase() + rest }
    }
}

/// The endings of the runs, from coarse to fine.
struct Series<'a> {
    by_mesh: [&'a Ending; 3],
    by_step: [&'a Ending; 3],
    /// The order in time.
    best_for_step: f64,
}

impl Series<'_> {
    fn own(&self) -> &Ending {
        self.by_step[0]
    }

    fn of_metric(&self, metric: Metric) -> ErrorEstimate {
        let value = metric.of(&self.own().metrics);
        let acceptable =
            if metric.is_amount { ACCEPTABLE_IN_AMOUNTS } else { ACCEPTABLE_IN_SHAPES };
        // The dense part may be nearly empty, so it is also compared with the whole area.
        let whole = if metric.name.starts_with("dense_") && !metric.is_own() {
            self.own().metrics.area
        } else {
            value.abs()
        };
        let trend = |ends: [&Ending; 3], best_ratio| {
            Trend::new(
                value,
                ends.map(|end| metric.of(&end.metrics)),
                best_ratio,
                0.5 * acceptable * whole,
            )
        };
        let Metric { name, label, unit, .. } = metric;
        let (by_mesh, by_step) =
            (trend(self.by_mesh, SECOND_ORDER), trend(self.by_step, self.best_for_step));
        let size = value.abs().max(0.1 * whole);
        ErrorEstimate {
            name,
            label,
            unit,
            value,
            by_mesh,
            by_step,
            converges: true,
            size,
            acceptable,
        }
    }

    /// Of the field of species `n`. Its value is the mean magnitude, and its errors are mean magnitudes too.
    fn of_field(&self, (n, species): (usize, &str)) -> ErrorEstimate {
        let size = self.own().size_of(n);
        let trend = |ends: [&Ending; 3], best_ratio| {
            // The distances between the runs, laid end to end.
            let [first, second] = [0, 1].map(|run| ends[run].difference_from(ends[run + 1], n));
            let places = [0.0, first, first + second];
            let own = ends.iter().position(|end| std::ptr::eq(*end, self.own())).unwrap_or(0);
            Trend::new(places[own], places, best_ratio, 0.5 * ACCEPTABLE_IN_SHAPES * size)
        };
        ErrorEstimate {
            name: intern(&format!("{species}_field")),
            label: intern(&format!("Field of {species}")),
            unit: Unit::none,
            value: size,
            by_mesh: trend(self.by_mesh, SECOND_ORDER),
            by_step: trend(self.by_step, self.best_for_step),
            converges: true,
            size,
            acceptable: ACCEPTABLE_IN_SHAPES,
        }
    }
}

impl Accuracy {
    pub(crate) fn check(scenario: &Scenario, progress: &Progress) -> Result<Self, JobError> {
        scenario.validate()?;
        let (cells, meshes) = (scenario.domain.cells, meshes(scenario)?);
        let by_mesh = meshes.map(|cells| Variant { cells, parts: 1 });
        let by_step = [1, 2, 4].map(|parts| Variant { cells, parts });
        let mut variants = [&by_mesh[..], &by_step[1..]].concat();
        variants.sort_by_key(|variant| std::cmp::Reverse(variant.cost(scenario)));
        // Progress is counted in steps of the cheapest run, so that the estimate of the time left
        // is right.
        let unit = by_mesh[0].cost(scenario);
        let total: u64 = variants.iter().map(|variant| variant.cost(scenario) / unit).sum();
        progress.set(0, total * scenario.time.steps());
        let ends = run_in_parallel(&variants, progress, |variant| {
            variant.run(scenario, progress, variant.cost(scenario) / unit)
        })?;
        let end_of = |wanted| {
            let place = variants.iter().position(|&variant| variant == wanted);
            &ends[place.expect("every variant was run")]
        };
        let series = Series {
            by_mesh: by_mesh.map(end_of),
            by_step: by_step.map(end_of),
            best_for_step: if scenario.tolerance_in_force().is_some() {
                SECOND_ORDER
            } else {
                FIRST_ORDER
            },
        };

        let finest = series.by_step[2].metrics;
        let mass_made =
            if finest.cancer_mass > 0.0 { finest.mass_defect / finest.cancer_mass } else { 0.0 };
        let misses_a_pulse = series.own().warnings.contains(&Warning::MissedPulse);
        let misses_a_feature = series.by_mesh[2].warnings.contains(&Warning::ThinFeature);

        let measures = Metric::measures(scenario);
        let amounts = measures.iter().filter(|metric| {
            metric.is_amount && ends.iter().all(|end| metric.is_known_in(&end.metrics))
        });
        let is_peak = |metric: &&Metric| {
            series.own().species().any(|name| metric.name == format!("{name}_max"))
        };
        let metrics =
            amounts.chain(measures.iter().filter(is_peak)).map(|&metric| series.of_metric(metric));
        let fields = series.own().species().enumerate().map(|species| series.of_field(species));
        let mut estimates: Vec<_> = metrics.chain(fields).collect();
        for estimate in &mut estimates {
            estimate.converges = estimate.by_mesh.shrinks
                && estimate.by_step.shrinks
                && estimate.share() <= FAR_OFF
                && mass_made <= GREATEST_DEFECT
                && !(misses_a_pulse || misses_a_feature);
        }
        let scenario = scenario.clone();
        Ok(Self { estimates, meshes, mass_made, misses_a_pulse, misses_a_feature, scenario })
    }

    pub(crate) fn to_text(&self) -> String {
        let width = self.estimates.iter().map(|it| it.name.chars().count()).fold(12, usize::max);
        let line = |cells: [&str; 5]| {
            let [metric, value, mesh, step, converges] = cells;
            format!("{metric:width$}{value:>12}{mesh:>12}{step:>12}{converges:>11}\n")
        };
        let row =
            |ErrorEstimate { name, value, by_mesh, by_step, converges, .. }: &ErrorEstimate| {
                let [value, mesh, step] = [(*value, 5), (by_mesh.error, 2), (by_step.error, 2)]
                    .map(|(number, digits)| format_number(significant(number, digits)));
                line([name, &value, &mesh, &step, if *converges { "yes" } else { "no" }])
            };
        line(["", "value", "mesh error", "step error", "converges"])
            + &self.estimates.iter().map(row).collect::<String>()
    }

    pub(crate) fn write_table(&self, path: &Path) -> Result<(), FileError> {
        let row =
            |ErrorEstimate { name, value, by_mesh, by_step, converges, .. }: &ErrorEstimate| {
                let numbers = [*value, by_mesh.error, by_step.error].map(format_number).join(",");
                format!("{name},{numbers},{converges}\n")
            };
        let rows: String = self.estimates.iter().map(row).collect();
        files::write(path, format!("metric,value,mesh_error,step_error,converges\n{rows}"))
    }
}

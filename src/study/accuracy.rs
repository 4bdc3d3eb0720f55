//! How far a run can be trusted, from the same run on other meshes and with shorter steps.
//!
//! Three values u₀, u₁, u₂, each twice as fine as the last, whose differences shrink by the ratio ρ,
//! tend to u₂ + (u₂ − u₁)·ρ/(1 − ρ). A value's error is its distance from that limit.

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Metrics;
use oncofront_kernels::text::{format_number, significant};

use super::runner::{run_in_parallel, run_to_the_end};
use crate::job::{JobError, Progress};
use crate::view::Metric;

/// Up to this many cells along x, in 2D and in 3D, both other meshes are finer than the scenario's:
/// they are cheap, and a coarser one says little.
const FEW_CELLS: usize = 128;
const FEW_CUBES: usize = 32;
/// The least ρ that the method can have: it is of second order in h and of first order in k.
const BEST_FOR_MESH: f64 = 0.25;
const BEST_FOR_STEP: f64 = 0.5;
/// Roache's safety factor for three meshes. It also covers the interaction of the two errors.
const SAFETY: f64 = 1.25;
/// With a greater ρ the differences are not taken to shrink.
const WORST_RATIO: f64 = 0.8;
/// Differences below this share of the value need not shrink: errors of several kinds cancel there.
const NEGLIGIBLE: f64 = 0.005;
/// A method that creates more than this share of the mass, even with the shortest steps, does not
/// converge.
const GREATEST_DEFECT: f64 = 0.01;
/// An answer with no error above this share needs no refining.
const ACCEPTABLE_ERROR: f64 = 0.01;

pub(crate) struct Accuracy {
    pub(crate) estimates: Vec<ErrorEstimate>,
    /// The cells along x of the three meshes.
    pub(crate) meshes: [usize; 3],
    /// The share of the cancer mass that the method makes with the shortest steps.
    mass_made: f64,
    cells: usize,
    step: f64,
}

pub(crate) struct ErrorEstimate {
    pub(crate) metric: Metric,
    pub(crate) value: f64,
    pub(crate) by_mesh: Trend,
    pub(crate) by_step: Trend,
    pub(crate) converges: bool,
}

/// How a value changes as either the mesh or the time step is refined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trend {
    /// The estimate of the absolute error.
    pub(crate) error: f64,
    /// Whether the differences shrink, or are negligible.
    shrinks: bool,
}

/// What to change for a better answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refinement {
    Method,
    Cells(usize),
    Step(f64),
}

/// One of the runs: its cells, and into how many parts it divides each step.
#[derive(Clone, Copy, PartialEq)]
struct Variant {
    cells: usize,
    parts: u32,
}

impl Trend {
    /// The trend of `values`, from coarse to fine, with the error of `value`, which is one of them.
    /// Differences are negligible if they are small compared with `size`.
    fn new(value: f64, values: [f64; 3], best_ratio: f64, size: f64) -> Self {
        let [first, second] = [values[1] - values[0], values[2] - values[1]];
        let ratio = if second == 0.0 { 0.0 } else { second / first };
        let assumed = ratio.abs().clamp(best_ratio, WORST_RATIO);
        let beyond = second * assumed / (1.0 - assumed);
        let error = if ratio >= 0.0 {
            (values[2] + beyond - value).abs()
        } else {
            (values[2] - value).abs().max(second.abs())
        };
        let shrinks = ratio.abs() <= WORST_RATIO || second.abs() <= NEGLIGIBLE * size;
        Self { error: SAFETY * error, shrinks }
    }
}

impl ErrorEstimate {
    /// Both errors together, as a share of the value.
    fn share(&self) -> f64 {
        let error = self.by_mesh.error + self.by_step.error;
        if error > 0.0 { error / self.value.abs().max(error) } else { 0.0 }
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
            ends[place.expect("every variant was run")]
        };
        let [by_mesh, by_step] = [by_mesh, by_step].map(|variants| variants.map(end_of));

        let [own, .., finest] = by_step;
        let mass_made =
            if finest.cancer_mass > 0.0 { finest.mass_defect / finest.cancer_mass } else { 0.0 };
        let estimate = |metric: Metric| {
            let value = metric.of(&own);
            // The dense part may be nearly empty, so its differences are compared with the whole
            // area.
            let size = if metric.name.starts_with("dense_") { own.area } else { value.abs() };
            let trend = |ends: [Metrics; 3], best_ratio| {
                Trend::new(value, ends.map(|end| metric.of(&end)), best_ratio, size)
            };
            let (by_mesh, by_step) = (trend(by_mesh, BEST_FOR_MESH), trend(by_step, BEST_FOR_STEP));
            let converges = by_mesh.shrinks && by_step.shrinks && mass_made <= GREATEST_DEFECT;
            ErrorEstimate { metric, value, by_mesh, by_step, converges }
        };
        let checked = Metric::measures(scenario).into_iter().filter(|metric| metric.is_amount);
        let estimates = checked.map(estimate).collect();
        Ok(Self { estimates, meshes, mass_made, cells, step: scenario.time.step })
    }

    /// The estimate that does not converge, or else the one with the greatest relative error.
    fn worst(&self) -> &ErrorEstimate {
        let rank = |estimate: &&ErrorEstimate| f64::from(!estimate.converges) + estimate.share();
        self.estimates
            .iter()
            .max_by(|a, b| rank(a).total_cmp(&rank(b)))
            .expect("metrics are checked")
    }

    /// What to refine first. `None` if nothing needs refining.
    pub(crate) fn refinement(&self) -> Option<Refinement> {
        let ErrorEstimate { by_mesh, by_step, converges, .. } = *self.worst();
        let is_the_mesh = match (by_mesh.shrinks, by_step.shrinks) {
            (true, false) => false,
            (false, true) => true,
            _ => by_mesh.error >= by_step.error,
        };
        if self.mass_made > GREATEST_DEFECT {
            Some(Refinement::Method)
        } else if converges && self.worst().share() <= ACCEPTABLE_ERROR {
            None
        } else if is_the_mesh {
            Some(Refinement::Cells(2 * self.cells))
        } else {
            Some(Refinement::Step(self.step / 2.0))
        }
    }

    /// The answer in a sentence, with `advice` to say what a refinement asks of the reader.
    pub(crate) fn verdict(&self, advice: impl Fn(Refinement) -> String) -> String {
        let percent = |share: f64| format!("{}%", format_number(significant(100.0 * share, 2)));
        // The tumour's area or volume comes first.
        let (worst, size) = (self.worst(), self.estimates[0].metric.name);
        let area = percent(self.estimates[0].share());
        let (name, error) = (worst.metric.label.to_lowercase(), percent(worst.share()));
        let Some(refinement) = self.refinement() else {
            return format!(
                "The answer converges, and no size or mass is off by more than about {error}: \
                 nothing needs refining."
            );
        };
        let cause = if matches!(refinement, Refinement::Cells(_)) { "mesh" } else { "time step" };
        let finding = match refinement {
            Refinement::Method => format!(
                "The answer does not converge: with shorter steps the method makes {} of the cancer \
                 mass out of nothing, so no refining helps",
                percent(self.mass_made)
            ),
            _ if !worst.converges => format!(
                "The answer does not converge yet: the {name} keeps changing as the {cause} is refined"
            ),
            _ if worst.metric.name == size => format!(
                "The answer converges: the {size} is off by about {area}, mostly through the {cause}"
            ),
            _ => format!(
                "The answer converges: the {size} is off by about {area} and the {name} by {error}, \
                 mostly through the {cause}"
            ),
        };
        format!("{finding}; {}.", advice(refinement))
    }

    pub(crate) fn to_text(&self) -> String {
        let line = |cells: [&str; 5]| {
            let [metric, value, mesh, step, converges] = cells;
            format!("{metric:12}{value:>12}{mesh:>12}{step:>12}{converges:>11}\n")
        };
        let row = |ErrorEstimate { metric, value, by_mesh, by_step, converges }: &ErrorEstimate| {
            let [value, mesh, step] = [(*value, 5), (by_mesh.error, 2), (by_step.error, 2)]
                .map(|(number, digits)| format_number(significant(number, digits)));
            line([metric.name, &value, &mesh, &step, if *converges { "yes" } else { "no" }])
        };
        line(["", "value", "mesh error", "step error", "converges"])
            + &self.estimates.iter().map(row).collect::<String>()
    }

    pub(crate) fn write_table(&self, path: &Path) -> Result<(), FileError> {
        let row = |ErrorEstimate { metric, value, by_mesh, by_step, converges }: &ErrorEstimate| {
            let numbers = [*value, by_mesh.error, by_step.error].map(format_number).join(",");
            format!("{},{numbers},{converges}\n", metric.name)
        };
        let rows: String = self.estimates.iter().map(row).collect();
        files::write(path, format!("metric,value,mesh_error,step_error,converges\n{rows}"))
    }
}

impl Variant {
    fn cost(self, scenario: &Scenario) -> u64 {
        (self.cells as u64).pow(2 + u32::from(scenario.is_solid())) * u64::from(self.parts)
    }

    /// Runs this variant. Each step adds `weight` to `progress`. Only the user's own mesh and step
    /// pass on their warnings.
    fn run(self, given: &Scenario, progress: &Progress, weight: u64) -> Result<Metrics, JobError> {
        let (mut scenario, silent) = (given.clone(), progress.part());
        scenario.domain.cells = self.cells;
        let is_given = self == Self { cells: given.domain.cells, parts: 1 };
        let notes = if is_given { progress } else { &silent };
        match run_to_the_end(&scenario, self.parts, notes, || progress.add(weight)) {
            Err(JobError::Failed(cause)) => Err(JobError::Failed(format!(
                "the run with {} cells and steps of {} failed: {cause}",
                self.cells,
                format_number(scenario.time.step / f64::from(self.parts))
            ))),
            ended => ended.map(|simulation| simulation.metrics()),
        }
    }
}

/// Three meshes with the scenario's among them, each twice as fine as the last.
fn meshes(scenario: &Scenario) -> Result<[usize; 3], JobError> {
    let cells = scenario.domain.cells;
    let (finer, around) = ([cells, 2 * cells, 4 * cells], [cells / 2, cells, 2 * cells]);
    let choices = [
        if cells <= if scenario.is_solid() { FEW_CUBES } else { FEW_CELLS } {
            finer
        } else {
            around
        },
        around,
        finer,
        [cells / 4, cells / 2, cells],
    ];
    let is_allowed = |&cells: &usize| {
        let mut other = scenario.clone();
        other.domain.cells = cells;
        other.validate().is_ok()
    };
    choices.into_iter().find(|meshes| meshes.iter().all(is_allowed)).ok_or_else(|| {
        JobError::Refused(
            "domain.size: the box is too long and thin to be meshed in three ways".to_owned(),
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trend_finds_the_error_of_any_order_and_sees_when_there_is_no_limit() {
        for order in [1.0, 1.5, 2.0] {
            let values = [1.0_f64, 0.5, 0.25].map(|h| 3.0 + 0.4 * h.powf(order));
            for value in values {
                let trend = Trend::new(value, values, 0.25, 3.0);
                assert!(trend.shrinks && (trend.error - SAFETY * (value - 3.0)).abs() < 1e-12);
            }
        }
        assert!(!Trend::new(2.0, [2.0, 3.0, 4.0], 0.25, 2.0).shrinks);
        assert!(!Trend::new(2.0, [2.0, 3.0, 1.5], 0.25, 2.0).shrinks);
        assert_eq!(Trend::new(0.0, [0.0; 3], 0.25, 0.0), Trend { error: 0.0, shrinks: true });
    }
}

//! What the subjects of each arm have in common: the band of their curves, and the share that has not
//! yet progressed.

use oncofront_core::solver::Metrics;
use oncofront_kernels::text::{counted, significant};
use statrs::statistics::{Data, OrderStatistics};

use super::Curves;
use crate::study::sweep::{Outcome, Sweep};
use crate::view::{Metric, clock};

/// A band has at most about this many times.
const MOST_TIMES: u64 = 400;

pub(crate) struct CohortSummary<'a> {
    pub(crate) arms: Vec<Arm<'a>>,
    /// The times of the scenario's steps, or some of them.
    pub(crate) times: Vec<f64>,
    /// Whether an event can end a run.
    pub(crate) has_progression: bool,
}

pub(crate) struct Arm<'a> {
    /// Empty if it is the only one.
    pub(crate) name: String,
    /// The last metrics and the curves of each subject whose run has ended well.
    pub(crate) subjects: Vec<(&'a Metrics, &'a Curves)>,
}

impl<'a> CohortSummary<'a> {
    /// The band runs between the first and the last of these quantiles.
    pub(crate) const QUANTILES: [f64; 3] = [0.05, 0.5, 0.95];
    pub(crate) const KEY: &'static str = "Line: the median. Band: the middle 90% of the subjects.";
    pub(crate) const KEY_TO_PROGRESSION: &'static str =
        "One that has progressed keeps its last value.";

    /// `None` if the sweep is no cohort. `outcome` gives that of a run, if it has finished.
    pub(crate) fn new(
        sweep: &Sweep,
        outcome: impl Fn(usize) -> Option<&'a Outcome>,
    ) -> Option<Self> {
        let count = sweep.plan.cohort.as_ref()?.subjects.len();
        let ended =
            |run: usize| outcome(run).and_then(|it| it.metrics.as_ref().zip(it.curves.as_ref()));
        let arm = |first: usize| Arm {
            name: sweep.plan.arm_of(first),
            subjects: (first..first + count).filter_map(ended).collect(),
        };
        let arms: Vec<_> = (0..sweep.plan.runs()).step_by(count).map(arm).collect();

        let mut time = sweep.scenario.time.clone();
        time.end = arms
            .iter()
            .flat_map(|arm| &arm.subjects)
            .fold(time.end, |end, (last, _)| end.max(last.t));
        let steps = (0..time.steps()).step_by(time.steps().div_ceil(MOST_TIMES).max(1) as usize);
        let times = steps.map(|step| time.multiple(step)).chain([time.end]).collect();
        Some(Self {
            arms,
            times,
            has_progression: sweep.scenario.equations.rules.iter().any(|rule| rule.stops),
        })
    }

    /// A line for each arm on its progression.
    pub(crate) fn to_text(&self, sweep: &Sweep) -> String {
        let line = |arm: &Arm| {
            let progressed =
                arm.subjects.iter().filter(|(last, _)| last.progressed_at.is_some()).count();
            let median = arm.not_progressed().into_iter().find(|[_, share]| *share <= 0.5 + 1e-9);
            let median = median.map_or("is not reached".to_owned(), |[t, _]| {
                format!(
                    "is {}",
                    clock(&sweep.scenario, significant(t, 4)).trim_start_matches("t = ")
                )
            });
            let name = if arm.name.is_empty() { String::new() } else { format!("{}: ", arm.name) };
            format!(
                "{name}{progressed} of {} progressed, and the median time to progression {median}.\n",
                counted(arm.subjects.len(), "subject")
            )
        };
        self.arms.iter().filter(|_| self.has_progression).map(line).collect()
    }
}

impl Arm<'_> {
    /// The quantiles of a metric at each of `times`, or NaN where no subject has a value. A subject
    /// that has progressed keeps its last, since the band would otherwise sink as the largest left it.
    pub(crate) fn band(&self, metric: &Metric, times: &[f64]) -> Vec<[f64; 3]> {
        let curves: Vec<_> =
            self.subjects.iter().map(|(last, curves)| (last, curves.points(metric))).collect();
        let quantiles = |&t: &f64| {
            let values = curves.iter().filter_map(|(last, points)| {
                let after = points.partition_point(|point| point[0] < t * (1.0 - 1e-12));
                match (points[..after].last(), points.get(after)) {
                    (Some([from, first]), Some([to, next])) if *to > t => {
                        Some(first + (next - first) * (t - from) / (to - from))
                    }
                    (_, Some([_, value])) => Some(*value),
                    (before, None) => {
                        before.filter(|_| last.progressed_at.is_some()).map(|point| point[1])
                    }
                }
            });
            let mut values = Data::new(Vec::from_iter(values.filter(|value| value.is_finite())));
            CohortSummary::QUANTILES.map(|share| values.quantile(share))
        };
        times.iter().map(quantiles).collect()
    }

    /// The Kaplan–Meier estimate of the share that has not progressed: its value from each time on.
    pub(crate) fn not_progressed(&self) -> Vec<[f64; 2]> {
        let mut ends: Vec<_> =
            self.subjects.iter().map(|(last, _)| (last.t, last.progressed_at.is_none())).collect();
        ends.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (mut steps, mut share) = (vec![[0.0, 1.0]], 1.0);
        for (before, &(t, is_censored)) in ends.iter().enumerate() {
            if !is_censored {
                share *= 1.0 - 1.0 / (ends.len() - before) as f64;
                steps.push([t, share]);
            }
        }
        steps
    }

    /// The same as a staircase that goes on to the time `end`.
    pub(crate) fn staircase(&self, end: f64) -> Vec<[f64; 2]> {
        let steps = self.not_progressed();
        let untils = steps.iter().skip(1).map(|[t, _]| *t).chain([end]);
        steps
            .iter()
            .zip(untils)
            .flat_map(|(&[t, share], until)| [[t, share], [until, share]])
            .collect()
    }
}

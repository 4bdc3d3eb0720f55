//! The unknowns. Each has a coordinate from 0 to 1 along its range, so that all are searched alike.

use oncofront_core::scenario::{ParameterKind, Scenario, ScenarioError, name_of};
use oncofront_kernels::text::{counted, number_value, significant};

use super::data::FitProblem;
use super::plan::FreeParameter;
use crate::job::JobError;
use crate::study::hypercube::{Shuffle, latin_column};

/// These act only through the enzyme's gain K.
const GAIN_KEYS: [&str; 4] = ["model.c_vel", "model.d2", "model.epsilon", "model.delta_t"];
/// A finite difference changes a value by this share. A much smaller one would only measure how the
/// front cuts the cells. The nodal extension is rougher, and needs a larger one.
const DIFFERENCE: f64 = 0.02;
const NODAL_DIFFERENCE: f64 = 0.05;

#[derive(Clone)]
pub(super) struct Unknown {
    pub(super) free: FreeParameter,
    /// The group of conditions that it is for. `None` if all share it.
    pub(super) group: Option<usize>,
    /// Its key as `fit.csv` writes it, with the condition in brackets if it has one.
    pub(super) key: String,
    pub(super) name: String,
    /// The scenario's own value.
    first: f64,
    /// The least and the greatest valid value, however the range were widened.
    limits: [f64; 2],
}

pub(super) struct SearchSpace {
    pub(super) unknowns: Vec<Unknown>,
    /// Of each condition.
    groups: Vec<usize>,
    difference: f64,
}

impl Unknown {
    fn ends(&self) -> [f64; 2] {
        self.free.range.map(|end| if self.free.log { end.ln() } else { end })
    }

    /// The value at `coordinate`. It is rounded, so that another machine finds the same run in the
    /// cache.
    pub(super) fn value(&self, coordinate: f64) -> f64 {
        let ([from, to], [low, high]) = (self.ends(), self.free.range);
        let along = from + (to - from) * (coordinate * 1e9).round() / 1e9;
        significant(if self.free.log { along.exp() } else { along }, 9).clamp(low, high)
    }

    pub(super) fn coordinate(&self, value: f64) -> f64 {
        let [from, to] = self.ends();
        (if self.free.log { value.max(f64::MIN_POSITIVE).ln() } else { value } - from) / (to - from)
    }

    /// The coordinates that a wider range could reach.
    pub(super) fn widened(&self) -> [f64; 2] {
        let [least, most] = self.limits.map(|limit| self.coordinate(limit));
        [least.clamp(-1.0, 0.0), most.clamp(1.0, 2.0)]
    }
}

impl SearchSpace {
    pub(super) fn new(problem: &FitProblem) -> Result<Self, JobError> {
        let (FitProblem { plan, base, conditions, data }, mut unknowns) = (problem, Vec::new());
        let (names, groups) = problem.groups();
        for (place, free) in plan.free.iter().enumerate() {
            let (key, first) = (free.key.as_str(), free.check(base)?);
            let refuse = |cause: &str| Err(ScenarioError::invalid(key, cause).into());
            if plan.free[..place].iter().any(|other| other.key == key) {
                return refuse("it is freed twice");
            } else if conditions.iter().any(|condition| condition.sets(key)) {
                return refuse("the data give it, so it cannot also be free");
            } else if free.each && conditions.len() < 2 {
                return refuse(
                    "it is to be free for each condition, but the data have only one; name a column condition",
                );
            }
            let valid = if let ParameterKind::Real(scale) = base.row(key)?.kind {
                scale.valid
            } else {
                [f64::MIN, f64::MAX]
            };
            // A range that is not negative is taken to mean that the parameter cannot be.
            let limits =
                [if free.range[0] >= 0.0 { valid[0].max(0.0) } else { valid[0] }, valid[1]];
            let unknown = |group: Option<usize>| {
                let of = group.map(|place| names[place]);
                let key = of.map_or(key.to_owned(), |of| format!("{key}[{of}]"));
                let name = of.map_or(name_of(&free.key).to_owned(), |of| {
                    format!("{} ({of})", name_of(&free.key))
                });
                Unknown { free: free.clone(), group, key, name, first, limits }
            };
            match free.each {
                true => unknowns.extend((0..names.len()).map(Some).map(unknown)),
                false => unknowns.push(unknown(None)),
            }
        }
        let too_few = |points: usize, wanted: usize, of: &str| match points < wanted {
            true => Err(JobError::Refused(format!(
                "there are fewer points than parameters{of}: {} at different times or places, and {}; free fewer",
                counted(points, "point"),
                counted(wanted, "free parameter")
            ))),
            false => Ok(()),
        };
        too_few(data.points.len(), unknowns.len(), "")?;
        for (place, name) in names.iter().enumerate() {
            let own = unknowns.iter().filter(|unknown| unknown.group == Some(place)).count();
            let points = data.points.iter().filter(|point| groups[point.condition] == place);
            too_few(points.count(), own, &format!(" for the condition {name}"))?;
        }
        let difference = if problem.is_nodal() { NODAL_DIFFERENCE } else { DIFFERENCE };
        Ok(Self { unknowns, groups, difference })
    }

    pub(super) fn len(&self) -> usize {
        self.unknowns.len()
    }

    /// The scenario's own values, or the nearest within the ranges.
    pub(super) fn first(&self) -> Vec<f64> {
        self.unknowns.iter().map(|it| it.coordinate(it.first).clamp(0.0, 1.0)).collect()
    }

    /// `count` points that form a Latin hypercube.
    pub(super) fn random_points(&self, count: usize, seed: u32) -> Vec<Vec<f64>> {
        let (mut random, mut points) =
            (fastrand::Rng::with_seed(seed.into()), vec![Vec::new(); count]);
        for _ in &self.unknowns {
            let column = latin_column(count, Shuffle::BeforeDrawing, &mut random);
            for (point, coordinate) in points.iter_mut().zip(column) {
                point.push(coordinate);
            }
        }
        points
    }

    pub(super) fn values(&self, at: &[f64]) -> Vec<f64> {
        self.unknowns
            .iter()
            .zip(at)
            .map(|(unknown, &coordinate)| unknown.value(coordinate))
            .collect()
    }

    /// The keys and the values that a condition takes.
    pub(super) fn settings(&self, values: &[f64], condition: usize) -> Vec<(&str, f64)> {
        let pairs = self.unknowns.iter().zip(values);
        let own = pairs
            .filter(|(unknown, _)| unknown.group.is_none_or(|own| own == self.groups[condition]));
        own.map(|(unknown, &value)| (unknown.free.key.as_str(), value)).collect()
    }

    pub(super) fn scenario(
        &self,
        problem: &FitProblem,
        values: &[f64],
        condition: usize,
    ) -> Result<Scenario, ScenarioError> {
        let mut scenario = problem.conditions[condition].scenario.clone();
        for (key, value) in self.settings(values, condition) {
            scenario.set_value(key, &number_value(value))?;
        }
        Ok(scenario)
    }

    /// The step of a finite difference in the coordinate of one unknown.
    pub(super) fn difference(&self, unknown: usize, coordinate: f64) -> f64 {
        let unknown = &self.unknowns[unknown];
        let [from, to] = unknown.ends();
        let size = if unknown.free.log {
            1.0
        } else {
            unknown.value(coordinate).abs().max(0.01 * (to - from))
        };
        (self.difference * size / (to - from)).min(0.05)
    }

    /// The unknowns that the data cannot tell apart, because they act only through K. Empty if just
    /// one such key is free, or if the conditions or events vary these keys in a way that separates
    /// them.
    pub(super) fn confounded(&self, problem: &FitProblem) -> Vec<usize> {
        let in_use = problem.base.equations.built_in_names_in_use();
        let is_through_gain =
            |key: &str| GAIN_KEYS.contains(&key) && !in_use.contains(&&key["model.".len()..]);
        let is_set = |key: &&str| {
            problem.conditions.iter().any(|condition| condition.sets(key))
                || problem.base.may_set_later(key)
        };
        let freed = problem.plan.free.iter().filter(|free| is_through_gain(&free.key)).count();
        // c_vel is a plain factor, so varying it tells nothing of how the rest share K.
        let are_told_apart = GAIN_KEYS[1..].iter().any(is_set)
            || is_set(&GAIN_KEYS[0])
                && problem.plan.free.iter().any(|free| free.key == GAIN_KEYS[0]);
        let places =
            (0..self.len()).filter(|&place| is_through_gain(&self.unknowns[place].free.key));
        places.filter(|_| freed > 1 && !are_told_apart).collect()
    }

    /// Warnings that need no run.
    pub(super) fn warnings(&self, problem: &FitProblem) -> Vec<String> {
        let mut warnings = Vec::new();
        let freed = problem.plan.free.iter().filter(|free| GAIN_KEYS.contains(&free.key.as_str()));
        let names: Vec<_> = freed.map(|free| name_of(&free.key)).collect();
        if names.len() > 1 && problem.base.equations.built_in_names_in_use().contains(&"K") {
            warnings.push(format!(
                "{} move the front only through the enzyme's gain K, so the data can tell K but not how they share it. Free only one of them.",
                names.join(" and ")
            ));
        }
        for FreeParameter { key, .. } in &problem.plan.free {
            let event = problem.base.events.iter().find(|event| event.change.sets(key));
            warnings.extend(event.map(|event| {
                format!(
                    "An event sets {key} at t = {}, so the fitted value holds only until then.",
                    event.t
                )
            }));
        }
        warnings
    }
}

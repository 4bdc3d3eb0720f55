//! The state of the variables and the rules.

use std::sync::Arc;

use oncofront_kernels::model::Moment;
use oncofront_kernels::treatment::{CompiledRule, Schedule, Treatment};
use serde::{Deserialize, Serialize};

use super::Firings;

/// Saved sessions hold it, so the names of its fields are part of their format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct TreatmentState {
    /// As [`Moment::globals`].
    pub(super) globals: Vec<f64>,
    /// The greatest magnitude of each variable so far.
    pub(super) sizes: Vec<f64>,
    /// For each rule that waits for a condition, whether that has held ever since the rule last saw it.
    pub(super) were_true: Vec<bool>,
    /// Only a firing changes it, so the copies that every substep makes share it.
    pub(super) rules: Arc<RuleRecord>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct RuleRecord {
    /// By rule.
    pub(super) progress: Vec<RuleProgress>,
    pub(super) firings: Firings,
    pub(super) mass_removed: f64,
    pub(super) stopped_at: Option<f64>,
    /// The last value that rules have given to each key, in the order in which they did.
    pub(super) settings: Vec<RuleSetting>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RuleSetting {
    /// How many of the scenario's fixed events had acted by then.
    pub(super) events_applied: usize,
    pub(super) key: String,
    pub(super) value: toml::Value,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct RuleProgress {
    /// How many of its times are behind it, and the last of them.
    pub(super) passed: u64,
    pub(super) last: Option<f64>,
    /// How many times in a row it has acted again almost at once.
    pub(super) rapid: u32,
}

impl RuleProgress {
    /// The number and the time of the next turn of a scheduled `rule`, at or after `now`.
    ///
    /// A slider may have changed the schedule. Turns that this has moved into the past are left out
    /// if the rule has yet to begin. Otherwise the next turn follows the last by the new period.
    pub(super) fn next_turn(
        self,
        rule: &CompiledRule,
        now: f64,
        margin: f64,
    ) -> Option<(u64, f64)> {
        let schedule @ Schedule { first, every } =
            rule.schedule.filter(|_| self.passed < rule.times)?;
        let planned = |n: u64| schedule.time_of(n);
        let (n, t) = match self.last {
            None if first >= now - margin => (0, first),
            None => {
                let n = (((now - margin - first) / every).ceil() as u64).max(1);
                (n, planned(n))
            }
            Some(last) if (planned(self.passed.saturating_sub(1)) - last).abs() <= 2.0 * margin => {
                (self.passed, planned(self.passed))
            }
            Some(last) => (self.passed, last + every),
        };
        (n < rule.times).then_some((n, t.max(now)))
    }
}

impl TreatmentState {
    /// With every variable at 0, before any rule has acted.
    pub(super) fn new(treatment: &Treatment) -> Self {
        let progress = vec![RuleProgress::default(); treatment.rules.len()];
        Self {
            globals: vec![0.0; treatment.count_of_globals()],
            sizes: vec![0.0; treatment.variables.len()],
            were_true: vec![false; treatment.waiting.len()],
            rules: Arc::new(RuleRecord { progress, ..RuleRecord::default() }),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.globals.is_empty()
    }

    pub(super) fn at(&self, t: f64) -> Moment<'_> {
        Moment { t, globals: &self.globals }
    }

    pub(super) fn set_variable(&mut self, n: usize, value: f64) {
        self.globals[n] = value;
        self.sizes[n] = self.sizes[n].max(value.abs());
    }

    /// The conditions at the time `t`. Without a tumour, one that is not a number counts as false.
    pub(super) fn conditions(&self, treatment: &Treatment, t: f64, has_tumour: bool) -> Vec<f64> {
        let mut values = treatment.conditions(self.at(t));
        values
            .iter_mut()
            .filter(|value| value.is_nan() && !has_tumour)
            .for_each(|value| *value = 0.0);
        values
    }

    /// Notes the conditions that are false, and returns whether any has turned true or is not a number.
    pub(super) fn look_at_conditions(
        &mut self,
        treatment: &Treatment,
        t: f64,
        has_tumour: bool,
    ) -> bool {
        let mut has_turned = false;
        for (value, was_true) in
            self.conditions(treatment, t, has_tumour).into_iter().zip(&mut self.were_true)
        {
            has_turned |= value != 0.0 && !*was_true || value.is_nan();
            *was_true &= value != 0.0;
        }
        has_turned
    }

    /// Whether it can belong to a run with this `treatment`. It may have come from a file.
    pub(super) fn fits(&self, treatment: Option<&Treatment>) -> bool {
        let counts =
            treatment.map_or([0; 3], |it| [it.variables.len(), it.waiting.len(), it.rules.len()]);
        let RuleRecord { progress, mass_removed, stopped_at, .. } = &*self.rules;
        let times = progress.iter().filter_map(|it| it.last.as_ref()).chain(stopped_at);
        let variables = self.globals.iter().take(counts[0]);
        counts == [self.sizes.len(), self.were_true.len(), progress.len()]
            && self.globals.len() >= counts[0]
            && variables
                .chain(&self.sizes)
                .chain(times)
                .chain([mass_removed])
                .all(|it| it.is_finite())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.globals.as_slice())
            + size_of_val(self.rules.progress.as_slice()) / Arc::strong_count(&self.rules)
    }
}

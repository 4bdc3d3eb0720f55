//! Where steps stop: at the multiples of the time step, or earlier to land on a given time.

use serde::{Deserialize, Serialize};

use crate::scenario::Time;

/// How far a run has come. Saved sessions hold it, so the names of its fields are part of their format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::solver) struct Clock {
    /// The steps taken.
    pub(in crate::solver) step: u64,
    /// The time, if the last step was cut short to land on it.
    #[serde(default)]
    landed_at: Option<f64>,
}

impl Clock {
    /// A step on, with the time still `t`.
    pub(in crate::solver) fn standing_at(self, t: f64) -> Self {
        Self { step: self.step + 1, landed_at: Some(t) }
    }

    pub(super) fn is_valid(&self) -> bool {
        self.landed_at.is_none_or(f64::is_finite)
    }
}

/// A step to take.
#[derive(Clone, Copy)]
pub(in crate::solver) struct StepPlan {
    pub(in crate::solver) start: f64,
    pub(in crate::solver) length: f64,
    /// The scenario's time step. No substep is longer.
    pub(in crate::solver) usual_length: f64,
    /// The clock after it.
    pub(in crate::solver) arrival: Clock,
}

/// Events this close to the time `t` act at `t`. It allows for rounding alone.
fn event_margin(t: f64, step: f64) -> f64 {
    1e-13 * t.max(step)
}

impl StepPlan {
    pub(in crate::solver) fn event_margin(self, t: f64) -> f64 {
        event_margin(t, self.usual_length)
    }

    /// Whether it goes on after the time `t`.
    pub(in crate::solver) fn passes(self, t: f64) -> bool {
        t < self.start + self.length - self.event_margin(t)
    }

    /// Its parts before and after the time `t`.
    pub(in crate::solver) fn split_at(self, t: f64) -> [Self; 2] {
        let arrival = Clock { landed_at: Some(t), ..self.arrival };
        let rest = self.start + self.length - t;
        [Self { length: t - self.start, arrival, ..self }, Self { start: t, length: rest, ..self }]
    }
}

/// The times of a run's steps.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Timeline<'a> {
    pub(in crate::solver) time: &'a Time,
    /// The time at step 0. It is 0, except in a preview.
    pub(in crate::solver) origin: f64,
}

impl Timeline<'_> {
    /// The time at which step number `step` ends, unless it is cut short.
    pub(in crate::solver) fn end_of(self, step: u64) -> f64 {
        self.origin + self.time.multiple(step)
    }

    pub(in crate::solver) fn now(self, clock: Clock) -> f64 {
        clock.landed_at.unwrap_or_else(|| self.end_of(clock.step))
    }

    pub(in crate::solver) fn has_reached(self, clock: Clock, t: f64) -> bool {
        self.now(clock) >= t - self.margin()
    }

    /// The step after `clock`. It stops at `until` if it would pass it.
    pub(in crate::solver) fn next_step(self, clock: Clock, until: f64) -> StepPlan {
        let start = self.now(clock);
        let is_ahead = !self.has_reached(clock, until);
        // If the last step was cut short and `until` lies in the rest of it, that step goes on.
        let goes_on = is_ahead && until <= self.end_of(clock.step) + self.margin();
        let step = if goes_on { clock.step } else { clock.step + 1 };
        let end = self.end_of(step);
        let landed_at = (is_ahead && until < end - self.margin()).then_some(until);
        let length = match (clock.landed_at, landed_at) {
            (None, None) => self.time.step,
            _ => landed_at.unwrap_or(end) - start,
        };
        StepPlan { start, length, usual_length: self.time.step, arrival: Clock { step, landed_at } }
    }

    pub(in crate::solver) fn event_margin(self, t: f64) -> f64 {
        event_margin(t, self.time.step)
    }

    /// Times closer than this count as the same.
    fn margin(self) -> f64 {
        Time::MARGIN * self.time.step
    }
}

//! What a run remembers of the events behind it, so that no step has to look through them.

use crate::scenario::Time;

#[derive(Clone, Default)]
pub(super) struct AppliedEvents {
    count: usize,
    /// The first few distinct times among them that lie between two steps.
    between_steps: Vec<f64>,
}

impl AppliedEvents {
    /// One more than the end times that [`Self::first_between_steps`] passes over.
    const TIMES_KEPT: usize = 3;

    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// Counts the next event, which was due at `t`.
    pub(super) fn add(&mut self, t: f64, time: &Time) {
        self.count += 1;
        let times = &mut self.between_steps;
        if times.len() < Self::TIMES_KEPT && time.is_between_steps(t) && !times.contains(&t) {
            times.push(t);
        }
    }

    /// The first of their times that lies between two steps and is neither of the `ends`, on which
    /// a step lands.
    pub(super) fn first_between_steps(&self, ends: [f64; 2]) -> Option<f64> {
        self.between_steps.iter().copied().find(|t| !ends.contains(t))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_on_steps_and_at_the_ends_are_passed_over() {
        let mut applied = AppliedEvents::default();
        for t in [0.1, 0.25, 0.25, 0.25, 0.3, 0.45, 0.55, 0.65] {
            applied.add(t, &Time::default());
        }
        assert_eq!(applied.count(), 8);
        assert_eq!(applied.first_between_steps([1.0, 1.0]), Some(0.25));
        assert_eq!(applied.first_between_steps([0.45, 0.25]), Some(0.55));
    }
}

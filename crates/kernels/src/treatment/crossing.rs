//! Finding when, within a substep, a rule's condition turns true.

use super::Course;
use crate::model::Moment;

/// The conditions are looked at this many times in each step of the variables.
const LOOKS: u32 = 4;
/// Just after a rule has acted, its condition may be false for a very short time. So after a start
/// there are this many more looks, each a quarter as far from it as the next.
const EARLY_LOOKS: i32 = 7;
const BISECTIONS: usize = 24;

/// A time within a substep at which the run must stop to look at the conditions.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// Since the start of the substep.
    pub elapsed: f64,
    /// The length of the variables' own step there, in which they change little.
    pub time_scale: f64,
}

impl Course<'_> {
    /// The first time at which a condition turns true. If one that `was_true` turns false and then
    /// true again, it is a time at which that one is false.
    pub fn first_crossing(&self, was_true: &[bool], is_start: bool) -> Option<Crossing> {
        if was_true.is_empty() {
            return None;
        }
        let conditions = |knot: usize, elapsed: f64| {
            let t = (self.start + elapsed).min((self.start + self.length) * (1.0 - 2e-14));
            self.treatment.conditions(Moment { t, globals: &self.globals_at(knot, elapsed) })
        };
        let has_turned = |values: &[f64]| {
            values.iter().zip(was_true).any(|(value, was)| !was && value.abs() > 0.0)
        };
        let mut false_at = vec![None; was_true.len()];
        let mut before = 0.0;
        for knot in 1..self.knots.len() {
            let [from, to] = [knot - 1, knot].map(|knot| self.knots[knot].elapsed);
            let early = (2..2 + EARLY_LOOKS)
                .rev()
                .filter(|_| is_start && knot == 1)
                .map(|n| 0.25_f64.powi(n));
            for share in early.chain((1..=LOOKS).map(|look| f64::from(look) / f64::from(LOOKS))) {
                let mut elapsed = to - (1.0 - share) * (to - from);
                let values = conditions(knot, elapsed);
                let returned = values
                    .iter()
                    .zip(&false_at)
                    .find_map(|(value, at)| at.filter(|_| value.abs() > 0.0));
                if let Some(elapsed) = returned {
                    return Some(Crossing { elapsed, time_scale: elapsed });
                } else if has_turned(&values) {
                    for _ in 0..BISECTIONS {
                        let middle = elapsed.midpoint(before);
                        if has_turned(&conditions(knot, middle)) {
                            elapsed = middle;
                        } else {
                            before = middle;
                        }
                    }
                    return Some(Crossing { elapsed, time_scale: to - from });
                }
                for n in (0..values.len()).filter(|&n| was_true[n] && values[n] == 0.0) {
                    false_at[n].get_or_insert(elapsed);
                }
                before = elapsed;
            }
        }
        None
    }
}

//! Noticing a term in t that implicit Euler gets wrong, since it only looks at the ends of its steps.

use oncofront_kernels::formula::Signals;
use oncofront_kernels::text::significant;

/// A pulse is wrong if the steps give it a length that is off by this share.
const WRONG_LENGTH: f64 = 0.05;
/// A smooth term is missed if it departs from a straight line within a step by this share of its size.
const BULGE: f64 = 0.25;

/// The time of a pulse that starts within the step from `start` to `end`, if steps of that length
/// get it wrong.
pub(super) fn missed_pulse(schedule: &Signals, start: f64, end: f64) -> Option<f64> {
    if schedule.is_empty() {
        return None;
    }
    let k = end - start;
    let rounding = 1e-14 * end;
    // A pulse that is longer than this cannot be off by much.
    let horizon = end + k / WRONG_LENGTH;
    let Some(mut begins) = schedule.next_jump(start - rounding, end - rounding) else {
        let sizes = schedule.sizes([(start - 10.0 * k).max(0.0), end + 10.0 * k], 47);
        return schedule.bulges([start + rounding, end - rounding], &sizes, BULGE).then_some(start);
    };
    while begins < end - rounding {
        let ends = schedule.next_jump(begins + 2.0 * rounding, horizon)?;
        // A jump is found to the last bit, so this also decides a step that ends on the pulse's edge.
        let is_within = |t: &f64| (begins..ends).contains(t);
        let step_ends = (0..=(1.0 / WRONG_LENGTH) as u32 + 1)
            .map(|n| significant(start + f64::from(n) * k, 14));
        let seen = k * step_ends.filter(is_within).count() as f64;
        if (seen - (ends - begins)).abs() > WRONG_LENGTH * (ends - begins) {
            return Some(begins.max(0.0));
        }
        begins = ends;
    }
    None
}

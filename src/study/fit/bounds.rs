//! When an unknown counts as being at a bound of its range. Coordinates run from 0 to 1.

use std::ops::Range;

/// A coordinate this close to 0 or 1 is on that bound. It is tight, because it decides what the
/// user is told and which side of a profile is skipped.
const ON_BOUND: f64 = 1e-5;

/// Outside this range a bound may be what stopped a descent. It is loose, because a descent stops
/// early, short of the bound, and a false alarm costs only the runs of a closer test.
const CLEAR_OF_BOUNDS: Range<f64> = 0.01..0.99;

/// The bound that `coordinate` is on: 0 for the lower, 1 for the upper.
pub(super) fn bound_at(coordinate: f64) -> Option<usize> {
    [0, 1].into_iter().find(|&end| (coordinate - end as f64).abs() <= ON_BOUND)
}

/// Whether a bound is close enough that it may have held `coordinate` back.
pub(super) fn is_near_bound(coordinate: f64) -> bool {
    !CLEAR_OF_BOUNDS.contains(&coordinate)
}

/// The point `from + step`, with each coordinate that is on a bound put exactly there. `None` unless
/// the step moves some coordinate onto a bound.
///
/// The trust-region method stays strictly inside its bounds, so without this last step a best value
/// on a bound would not be reported as such.
pub(super) fn step_onto_bound(from: &[f64], step: &[f64]) -> Option<Vec<f64>> {
    let snapped = |coordinate: f64| bound_at(coordinate).map_or(coordinate, |end| end as f64);
    let to: Vec<_> = from.iter().zip(step).map(|(at, step)| snapped(at + step)).collect();
    let lands = from.iter().zip(&to).any(|(from, &to)| *from != to && bound_at(to).is_some());
    lands.then_some(to)
}

//! One end of a confidence interval, by profile likelihood. An unknown is moved, and the others
//! refitted, until the cost has risen by the threshold. The square root of that rise is nearly
//! linear in the distance, so the secant method finds the end quickly.

use nalgebra_sparse::na::DMatrix;

use super::bounds::{bound_at, is_near_bound};
use super::linear::LinearStep;
use super::objective::{Objective, Trial};
use crate::job::JobError;

const MOST_TRIALS: usize = 16;
const MOST_FAILURES: usize = 3;
/// The search ends when a point's `height` is this close to 1.
const TOLERANCE: f64 = 0.03;
/// The longest step along the profile, so that a curved ridge can be followed.
const MAX_STEP: f64 = 0.3;
/// If widening another unknown's range would undo this share of the rise, that range narrows the
/// interval.
const NARROWING_SHARE: f64 = 0.3;
/// If it would undo this share, that range is all that closes the interval.
const CLOSING_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum IntervalEnd {
    /// The data rule out what lies beyond the coordinate `at`. `narrowed_by` is another unknown
    /// whose range makes the interval narrower than the data alone would.
    Closed { at: f64, narrowed_by: Option<usize> },
    /// The data allow every value up to the end of the range.
    Open,
    /// The cost rises only because this other unknown has met the end of its range.
    Held(usize),
    /// Runs fail, or the cost is too rough, before it has risen enough.
    Lost,
}

/// The profile of one unknown on one side of the best fit.
pub(super) struct ProfileSide {
    pub(super) end: IntervalEnd,
    /// Every point that was evaluated along the profile.
    pub(super) path: Vec<Trial>,
}

/// The best fit, with the threshold of its intervals and its confidence ellipsoid.
pub(super) struct Optimum<'a> {
    pub(super) best: &'a Trial,
    pub(super) threshold: f64,
    pub(super) ellipsoid: &'a DMatrix<f64>,
}

/// A point of the profile.
#[derive(Clone)]
struct ProfilePoint {
    /// How far the unknown is from its best value.
    distance: f64,
    /// √(rise of the cost / threshold), which is 1 at the end of the interval.
    height: f64,
    at: Vec<f64>,
}

impl Objective<'_> {
    /// Follows the profile of `unknown` from the best fit `towards` one end of its range, 0 or 1.
    pub(super) fn profile(
        &self,
        optimum: &Optimum,
        unknown: usize,
        towards: usize,
    ) -> Result<ProfileSide, JobError> {
        let Optimum { best, threshold, ellipsoid } = *optimum;
        let (origin, sign) = (best.at[unknown], if towards == 0 { -1.0 } else { 1.0 });
        let (room, others) = ((towards as f64 - origin).abs(), self.directions(&[unknown]));
        let mut path = Vec::new();
        if bound_at(origin) == Some(towards) {
            return Ok(ProfileSide { end: IntervalEnd::Open, path });
        }
        // The secant needs two points, so the linear model supplies one on the far side of the best
        // fit.
        let width = ellipsoid[(unknown, unknown)].sqrt();
        let at = best
            .at
            .iter()
            .enumerate()
            .map(|(other, at)| at - sign * ellipsoid[(other, unknown)] / width);
        let mut behind = ProfilePoint { distance: -width, height: -1.0, at: at.collect() };
        let mut inner = ProfilePoint { distance: 0.0, height: 0.0, at: best.at.clone() };
        let (mut outer, mut failures) = (None::<ProfilePoint>, 0);
        let mut distance = width.min(MAX_STEP).min(room);
        for _ in 0..MOST_TRIALS {
            let guide = outer.as_ref().unwrap_or(&behind);
            let share = (distance - inner.distance) / (guide.distance - inner.distance);
            let along = inner
                .at
                .iter()
                .zip(&guide.at)
                .map(|(from, to)| (from + share * (to - from)).clamp(0.0, 1.0));
            let mut start = None;
            for mut at in [along.collect(), inner.at.clone()] {
                at[unknown] =
                    if distance < room { origin + sign * distance } else { towards as f64 };
                if start.is_none() {
                    start = self.trial(&at)?;
                }
            }
            let Some(start) = start else {
                (failures, distance) = (failures + 1, inner.distance.midpoint(distance));
                if failures > MOST_FAILURES {
                    break;
                }
                continue;
            };
            let trial = self.descend(start, &others)?.trial;
            let height = ((trial.cost - best.cost).max(0.0) / threshold).sqrt();
            let point = ProfilePoint { distance, height, at: trial.at.clone() };
            path.push(trial);
            if height < 1.0 && distance >= room {
                return Ok(ProfileSide { end: IntervalEnd::Open, path });
            } else if height < 1.0 {
                behind = std::mem::replace(&mut inner, point);
            } else {
                outer = Some(point);
            }
            let guide = outer.as_ref().unwrap_or(&behind);
            let gap = guide.distance - inner.distance;
            let secant =
                inner.distance + gap * (1.0 - inner.height) / (guide.height - inner.height);
            let is_tight = outer.is_some() && gap < TOLERANCE * distance;
            if (height - 1.0).abs() < TOLERANCE || is_tight {
                let crossing = if outer.is_some() { secant } else { distance / height };
                let end =
                    self.end(optimum, unknown, &path, (origin + sign * crossing).clamp(0.0, 1.0))?;
                return Ok(ProfileSide { end, path });
            }
            distance = match outer {
                Some(_) => secant.clamp(inner.distance + 0.05 * gap, inner.distance + 0.95 * gap),
                None => {
                    let farthest = (5.0 * distance).min(distance + MAX_STEP);
                    if secant > distance { secant.min(farthest) } else { farthest }.min(room)
                }
            };
        }
        // No trials are left. The nearest point that is ruled out is a safe end.
        let end = match outer {
            Some(point) => self.end(optimum, unknown, &path, point.at[unknown])?,
            None => IntervalEnd::Lost,
        };
        Ok(ProfileSide { end, path })
    }

    /// Classifies the end at `crossing`: the cost may have risen because of the data, or only
    /// because another unknown met a bound of its range.
    fn end(
        &self,
        optimum: &Optimum,
        unknown: usize,
        path: &[Trial],
        crossing: f64,
    ) -> Result<IntervalEnd, JobError> {
        let beyond = path.iter().filter(|trial| trial.cost - optimum.best.cost > optimum.threshold);
        let last =
            beyond.min_by(|a, b| a.cost.total_cmp(&b.cost)).or(path.last()).unwrap_or(optimum.best);
        let others = self.directions(&[unknown]);
        // The step that wider ranges would allow, and what it would gain.
        let step_if_widened = |trial: &Trial| -> Result<_, JobError> {
            let room = |direction: &Vec<usize>| {
                self.space.unknowns[direction[0]].widened().map(|end| end - trial.at[direction[0]])
            };
            let room: Vec<_> = others.iter().map(room).collect();
            Ok(self.jacobian(trial, &others)?.best_step(&trial.residuals, &room))
        };
        if !others.iter().any(|direction| is_near_bound(last.at[direction[0]])) {
            return Ok(IntervalEnd::Closed { at: crossing, narrowed_by: None });
        }
        let LinearStep { step, gain } = step_if_widened(last)?;
        let gain_at_best = step_if_widened(optimum.best)?.gain;
        let leaves = |(direction, step): &(&Vec<usize>, f64)| {
            !(0.0..=1.0).contains(&(last.at[direction[0]] + step))
        };
        let holder = others.iter().zip(step).find(leaves).map(|(direction, _)| direction[0]);
        let share = (gain - gain_at_best) / (last.cost - optimum.best.cost);
        // On a ridge, wider ranges would not improve the best fit itself.
        let is_ridge = share > CLOSING_SHARE && gain_at_best < 0.05 * optimum.threshold;
        Ok(match holder.filter(|_| share > NARROWING_SHARE) {
            Some(holder) if is_ridge => IntervalEnd::Held(holder),
            narrowed_by => IntervalEnd::Closed { at: crossing, narrowed_by },
        })
    }
}

//! One end of an interval: an unknown is moved, and the others refitted, until the cost has risen
//! by the threshold. The root of that rise is close to linear in the distance, so secants find it.

use nalgebra_sparse::na::DMatrix;

use super::bounds::{bound_at, is_near_bound};
use super::landscape::{Landscape, Trial};
use super::linear::LinearStep;
use crate::job::JobError;

const MOST_TRIALS: usize = 16;
const MOST_FAILURES: usize = 3;
/// How near 1 the root of the rise, over the threshold's, has to come.
const CLOSE: f64 = 0.03;
/// The longest stride, so that a curved ridge can be followed.
const STRIDE: f64 = 0.3;
/// If widening another unknown's range would undo this share of the rise, that range narrows the
/// interval.
const NARROWING_SHARE: f64 = 0.3;
/// If it would undo this share, that range is all that closes the interval.
const CLOSING_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    /// The data rule out what lies beyond this coordinate, perhaps helped by another's range.
    Closed { at: f64, narrowed_by: Option<usize> },
    /// They allow the end of the range.
    Open,
    /// The cost rises only because this other unknown has met the end of its range.
    Held(usize),
    /// Runs fail, or the cost is too rough, before it has risen enough.
    Lost,
}

pub(super) struct Side {
    pub(super) end: End,
    /// Every point on the way.
    pub(super) path: Vec<Trial>,
}

/// The best fit, and what is known of its surroundings.
pub(super) struct Summit<'a> {
    pub(super) best: &'a Trial,
    pub(super) threshold: f64,
    pub(super) spread: &'a DMatrix<f64>,
}

/// A point of the profile.
#[derive(Clone)]
struct Mark {
    distance: f64,
    /// The root of the rise over the threshold.
    height: f64,
    at: Vec<f64>,
}

impl Landscape<'_> {
    /// `towards` is the end of the range, 0 or 1.
    pub(super) fn profile(
        &self,
        summit: &Summit,
        unknown: usize,
        towards: usize,
    ) -> Result<Side, JobError> {
        let Summit { best, threshold, spread } = *summit;
        let (origin, sign) = (best.at[unknown], if towards == 0 { -1.0 } else { 1.0 });
        let (room, others) = ((towards as f64 - origin).abs(), self.directions(&[unknown]));
        let mut path = Vec::new();
        if bound_at(origin) == Some(towards) {
            return Ok(Side { end: End::Open, path });
        }
        // The linear model's profile stands in for a mark before the first.
        let width = spread[(unknown, unknown)].sqrt();
        let at = best
            .at
            .iter()
            .enumerate()
            .map(|(other, at)| at - sign * spread[(other, unknown)] / width);
        let mut behind = Mark { distance: -width, height: -1.0, at: at.collect() };
        let mut inner = Mark { distance: 0.0, height: 0.0, at: best.at.clone() };
        let (mut outer, mut failures) = (None::<Mark>, 0);
        let mut distance = width.min(STRIDE).min(room);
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
            let mark = Mark { distance, height, at: trial.at.clone() };
            path.push(trial);
            if height < 1.0 && distance >= room {
                return Ok(Side { end: End::Open, path });
            } else if height < 1.0 {
                behind = std::mem::replace(&mut inner, mark);
            } else {
                outer = Some(mark);
            }
            let guide = outer.as_ref().unwrap_or(&behind);
            let gap = guide.distance - inner.distance;
            let secant =
                inner.distance + gap * (1.0 - inner.height) / (guide.height - inner.height);
            let is_tight = outer.is_some() && gap < CLOSE * distance;
            if (height - 1.0).abs() < CLOSE || is_tight {
                let crossing = if outer.is_some() { secant } else { distance / height };
                let end =
                    self.end(summit, unknown, &path, (origin + sign * crossing).clamp(0.0, 1.0))?;
                return Ok(Side { end, path });
            }
            distance = match outer {
                Some(_) => secant.clamp(inner.distance + 0.05 * gap, inner.distance + 0.95 * gap),
                None => {
                    let farthest = (5.0 * distance).min(distance + STRIDE);
                    if secant > distance { secant.min(farthest) } else { farthest }.min(room)
                }
            };
        }
        // Out of trials: the nearest point that is ruled out is a safe end.
        let end = match outer {
            Some(mark) => self.end(summit, unknown, &path, mark.at[unknown])?,
            None => End::Lost,
        };
        Ok(Side { end, path })
    }

    /// Whether the rise at the last point of `path` is the data's doing, or that of another's range.
    fn end(
        &self,
        summit: &Summit,
        unknown: usize,
        path: &[Trial],
        crossing: f64,
    ) -> Result<End, JobError> {
        let beyond = path.iter().filter(|trial| trial.cost - summit.best.cost > summit.threshold);
        let last =
            beyond.min_by(|a, b| a.cost.total_cmp(&b.cost)).or(path.last()).unwrap_or(summit.best);
        let others = self.directions(&[unknown]);
        // The step that wider ranges would allow, and what it would gain.
        let step_if_widened = |trial: &Trial| -> Result<_, JobError> {
            let room = |direction: &Vec<usize>| {
                self.space.unknowns[direction[0]].widened().map(|end| end - trial.at[direction[0]])
            };
            let room: Vec<_> = others.iter().map(room).collect();
            Ok(self.slopes(trial, &others)?.best_step(&trial.residuals, &room))
        };
        if !others.iter().any(|direction| is_near_bound(last.at[direction[0]])) {
            return Ok(End::Closed { at: crossing, narrowed_by: None });
        }
        let LinearStep { step, gain } = step_if_widened(last)?;
        let gain_at_best = step_if_widened(summit.best)?.gain;
        let leaves = |(direction, step): &(&Vec<usize>, f64)| {
            !(0.0..=1.0).contains(&(last.at[direction[0]] + step))
        };
        let holder = others.iter().zip(step).find(leaves).map(|(direction, _)| direction[0]);
        let share = (gain - gain_at_best) / (last.cost - summit.best.cost);
        // On a ridge nothing pulls the best fit out of the ranges.
        let is_ridge = share > CLOSING_SHARE && gain_at_best < 0.05 * summit.threshold;
        Ok(match holder.filter(|_| share > NARROWING_SHARE) {
            Some(holder) if is_ridge => End::Held(holder),
            narrowed_by => End::Closed { at: crossing, narrowed_by },
        })
    }
}

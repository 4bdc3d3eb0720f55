//! Which front points get an arrow, and how long it is.

use std::collections::HashMap;

use oncofront_core::scenario::{Extension, Scenario};
use oncofront_core::solver::{FrontPoint, Snapshot};

use super::ticks::round_up;
use super::{Unit, ViewRegion, style};

/// How many points long the arrow of the scale key is.
pub(crate) const ARROW_KEY_LENGTH: f64 = 36.0;
/// The least distance between the tails of thinned arrows, in points.
const SPACING: f64 = 11.0;

/// No arrow is longer than this, in points.
const LONGEST: f64 = 3.0 * ARROW_KEY_LENGTH;

/// The greatest speed, leaving out a few points that are far faster than the rest of the front.
pub(crate) fn usual_top_speed(front: &[FrontPoint]) -> f64 {
    let mut speeds: Vec<f64> = front.iter().map(|point| point.speed.abs()).collect();
    let Some(fastest) = speeds.iter().copied().reduce(f64::max) else { return 0.0 };
    fastest.min(2.0 * *speeds.select_nth_unstable_by(front.len() * 9 / 10, f64::total_cmp).1)
}

/// The mean of F over the front, as a share of the tumour's mean density. Where it is small, the
/// front has outrun its cells. `None` unless the paper's law moves the front, and mass is conserved.
pub(crate) fn share_at_the_front(snapshot: &Snapshot, scenario: &Scenario) -> Option<f64> {
    let applies =
        scenario.equations.speed.is_default() && scenario.numerics.extension != Extension::Nodal;
    let Snapshot { front, metrics, step, .. } = snapshot;
    let source = front.iter().map(|point| point.source).sum::<f64>() / front.len() as f64;
    Some(source * metrics.area / metrics.cancer_mass)
        .filter(|share| applies && *step > 0 && share.is_finite())
}

/// An arrow in the coordinates of the box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrow {
    /// The index of its point in the front.
    pub(crate) index: usize,
    pub(crate) tail: [f64; 2],
    pub(crate) tip: [f64; 2],
    /// Whether it is too fast to be drawn to scale.
    pub(crate) is_shortened: bool,
}

impl Arrow {
    pub(crate) fn colour(&self) -> [u8; 4] {
        if self.is_shortened { style::SHORTENED_ARROW } else { style::ARROW }
    }
}

/// The arrows in `region`: every one once the front's pieces are far enough apart on the screen,
/// and an evenly spaced choice otherwise. One as long as the key stands for `key_speed`.
pub(crate) fn arrows(
    front: &[FrontPoint],
    region: ViewRegion,
    points_per_unit: f64,
    key_speed: f64,
) -> Vec<Arrow> {
    let spacing = SPACING / points_per_unit;
    let longest_piece = front.iter().map(FrontPoint::length).fold(0.0, f64::max);
    let mut tails = Tails { spacing, taken: HashMap::new(), latest: None };
    front
        .iter()
        .enumerate()
        // Thinning comes first, so that panning does not change the choice.
        .filter(|(_, point)| longest_piece >= spacing || tails.claim(point.position))
        .filter(|(_, point)| region.contains(point.position))
        .map(|(index, point)| {
            let (tail, points) = (point.position, ARROW_KEY_LENGTH * point.speed / key_speed);
            let length = points.clamp(-LONGEST, LONGEST) / points_per_unit;
            let tip = [0, 1].map(|axis| tail[axis] + length * point.normal[axis]);
            Arrow { index, tail, tip, is_shortened: points.abs() > LONGEST }
        })
        .collect()
}

/// The speed of an arrow as long as the key: at least `speed`, and round in `unit`.
pub(crate) fn arrow_key(speed: f64, unit: &Unit) -> f64 {
    round_up(speed.max(0.01) * unit.factor) / unit.factor
}

/// The tails so far, binned so that each is compared only with its neighbours.
struct Tails {
    spacing: f64,
    taken: HashMap<[i64; 2], Vec<[f64; 2]>>,
    /// A tail near the last point, which mostly crowds the next one too.
    latest: Option<[f64; 2]>,
}

impl Tails {
    /// Takes `point` if no tail is near it.
    fn claim(&mut self, point: [f64; 2]) -> bool {
        let is_near = |[x, y]: &[f64; 2]| {
            (x - point[0]).powi(2) + (y - point[1]).powi(2) < self.spacing.powi(2)
        };
        if self.latest.as_ref().is_some_and(is_near) {
            return false;
        }
        let [i, j] = point.map(|coordinate| (coordinate / self.spacing).floor() as i64);
        let bins =
            [0, -1, 1].into_iter().flat_map(|up| [0, -1, 1].map(|along| [i + along, j + up]));
        let crowding = bins.filter_map(|bin| self.taken.get(&bin)).flatten().copied().find(is_near);
        if crowding.is_none() {
            self.taken.entry([i, j]).or_default().push(point);
        }
        self.latest = crowding.or(Some(point));
        crowding.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrows_are_thinned_when_zoomed_out_and_one_fast_point_does_not_shrink_them() {
        let piece = |index: u32| {
            let x = f64::from(index) * 0.01;
            let stored = serde_json::json!({
                "position": [x, 1.0],
                "ends": [[x + 0.005, 1.0], [x - 0.005, 1.0]],
                "normal": [0.0, 1.0],
                "source": 0.1,
                "speed": 0.25,
            });
            serde_json::from_value::<FrontPoint>(stored).unwrap()
        };
        let mut front: Vec<_> = (0..400).map(piece).collect();
        front[0].speed = 1e3;
        let region = ViewRegion { min: [0.0; 2], max: [4.0; 2] };
        let key = arrow_key(usual_top_speed(&front), &Unit::NONE);
        let far = arrows(&front, region, 60.0, key);
        assert_eq!((far.len(), key), (22, 0.5));
        assert!(far[0].is_shortened && (far[0].tip[1] - 2.8).abs() < 1e-12);
        assert!(!far[1].is_shortened && (far[1].tip[1] - 1.3).abs() < 1e-12);
        assert_eq!(arrows(&front, region, 1200.0, key).len(), 400);
    }
}

//! Which front points get an arrow, and how long it is.

use std::collections::HashMap;

use super::Region;
use super::ticks::round_up;
use crate::solver::FrontPoint;

/// How many points long the arrow of the scale key is.
pub(crate) const ARROW_KEY_LENGTH: f64 = 36.0;
/// The least distance between the tails of thinned arrows, in points.
const SPACING: f64 = 11.0;

/// An arrow in the coordinates of the box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrow {
    /// Its place in the front.
    pub(crate) index: usize,
    pub(crate) tail: [f64; 2],
    pub(crate) tip: [f64; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arrows {
    pub(crate) arrows: Vec<Arrow>,
    /// The speed of an arrow [`ARROW_KEY_LENGTH`] long.
    pub(crate) key_speed: f64,
}

impl Arrows {
    /// The arrows in `region`: every one once the front's pieces are far enough apart on the
    /// screen, and an evenly spaced choice otherwise.
    pub(crate) fn new(
        front: &[FrontPoint],
        region: Region,
        points_per_unit: f64,
        key_speed: Option<f64>,
    ) -> Self {
        let key_speed = key_speed.unwrap_or_else(|| {
            Self::key_for(front.iter().map(|point| point.speed).fold(0.0, f64::max))
        });
        let spacing = SPACING / points_per_unit;
        let longest_piece = front.iter().map(FrontPoint::length).fold(0.0, f64::max);
        let mut tails = Tails { spacing, taken: HashMap::new() };
        let length = ARROW_KEY_LENGTH / points_per_unit / key_speed;
        let arrows = front
            .iter()
            .enumerate()
            // Thinning comes first, so that panning does not change the choice.
            .filter(|(_, point)| longest_piece >= spacing || tails.claim(point.position))
            .filter(|(_, point)| region.contains(point.position))
            .map(|(index, point)| {
                let (tail, velocity) = (point.position, point.velocity());
                Arrow { index, tail, tip: [0, 1].map(|axis| tail[axis] + length * velocity[axis]) }
            })
            .collect();
        Self { arrows, key_speed }
    }

    /// A round speed that keeps the fastest arrow no longer than the key.
    pub(crate) fn key_for(fastest: f64) -> f64 {
        round_up(fastest.max(0.01))
    }
}

/// The tails so far, binned so that each is compared only with its neighbours.
struct Tails {
    spacing: f64,
    taken: HashMap<[i64; 2], Vec<[f64; 2]>>,
}

impl Tails {
    /// Takes `point` if no tail is near it.
    fn claim(&mut self, point: [f64; 2]) -> bool {
        let [i, j] = point.map(|coordinate| (coordinate / self.spacing).floor() as i64);
        let crowded = (0..9)
            .filter_map(|near| self.taken.get(&[i + near % 3 - 1, j + near / 3 - 1]))
            .flatten()
            .any(|[x, y]| (x - point[0]).powi(2) + (y - point[1]).powi(2) < self.spacing.powi(2));
        if !crowded {
            self.taken.entry([i, j]).or_default().push(point);
        }
        !crowded
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrows_are_thinned_only_when_zoomed_out() {
        let piece = |index: u32| {
            let x = f64::from(index) * 0.01;
            let ends = [[x + 0.005, 1.0], [x - 0.005, 1.0]];
            FrontPoint { position: [x, 1.0], ends, normal: [0.0, 1.0], source: 0.1, speed: 0.25 }
        };
        let front: Vec<_> = (0..400).map(piece).collect();
        let region = Region { min: [0.0; 2], max: [4.0; 2] };
        let far = Arrows::new(&front, region, 60.0, None);
        assert_eq!((far.arrows.len(), far.key_speed), (22, 0.5));
        assert!((far.arrows[0].tip[1] - 1.3).abs() < 1e-12);
        assert_eq!(Arrows::new(&front, region, 1200.0, None).arrows.len(), 400);
    }
}

//! The darkest and the brightest value of a picture, ignoring outliers such as hot pixels and dust.
//!
//! A percentile would also cut off the real tail of every picture. So values are left out only
//! beyond a gap in the histogram, and only if they are not the very thing that was photographed.

use super::filter::otsu;
use super::{Plane, Role};

/// At each end of the histogram, at most one pixel in this many is an outlier.
const PIXELS_PER_OUTLIER: usize = 50;
/// A gap in the histogram counts if it is wider than this fraction of the range of the values
/// before it.
const GAP: f64 = 0.2;
/// Between integer values a gap must also be wider than this, because low photon counts leave gaps
/// by chance.
const LEAST_WHOLE_GAP: f64 = 8.0;
/// Up to this many pixels beyond a gap are always outliers: they are too few to be the subject.
const SPECK: usize = 25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    pub(super) span: [f64; 2],
    pub(super) outliers: usize,
    /// Whether the outliers form a connected patch, which might be real signal.
    pub(super) is_patch: bool,
}

impl Levels {
    pub(super) fn of(plane: &Plane, role: Role) -> Self {
        let extremes = plane.extremes();
        let mut levels = Self { span: extremes, outliers: 0, is_patch: false };
        let mut values: Vec<_> = plane.numbers().collect();
        let tail = values.len() / PIXELS_PER_OUTLIER;
        let least_gap =
            if values.iter().all(|value| value.fract() == 0.0) { LEAST_WHOLE_GAP } else { 0.0 };
        // The dark tail is negated, so that both tails rise away from the bulk of the values.
        let signs = [-1.0, 1.0];
        let tails = signs.map(|sign| {
            values.select_nth_unstable_by(tail, |a, b| {
                (sign * f64::from(*b)).total_cmp(&(sign * f64::from(*a)))
            });
            let mut outward: Vec<_> =
                values[..=tail].iter().map(|&value| sign * f64::from(value)).collect();
            outward.sort_by(f64::total_cmp);
            outward
        });
        let is_flat = -tails[0][0] == tails[1][0];
        for (end, (sign, outward)) in signs.into_iter().zip(&tails).enumerate() {
            let far = if is_flat { sign * extremes[1 - end] } else { -tails[1 - end][0] };
            let is_gap = |&(_, pair): &(usize, &[f64])| {
                pair[0] > far && pair[1] - pair[0] > least_gap.max(GAP * (pair[0] - far))
            };
            // Only the first few gaps are tried, because each costs a pass over the picture.
            for (place, pair) in outward.windows(2).enumerate().filter(is_gap).take(8) {
                let share = |value: f64| (sign * value - far) / (pair[0] - far);
                let rest = plane.map(|value| {
                    if share(value) > 1.0 { f64::NAN } else { share(value).clamp(0.0, 1.0) }
                });
                let count = tail - place;
                let is_beyond = |value: f32| share(value.into()) > 1.0;
                let joins =
                    plane.neighbours().filter(|&(a, b)| is_beyond(a) && is_beyond(b)).count();
                let is_patch = count > SPECK && joins >= count;
                let is_scatter = !is_patch && role != Role::Cells;
                if count <= SPECK || is_scatter || has_a_subject(&rest, role, count) {
                    levels.span[end] = sign * pair[0];
                    levels.outliers += count;
                    levels.is_patch |= is_patch;
                    break;
                }
            }
        }
        levels
    }
}

/// Whether shares from 0 to 1 show something much larger than the `outliers`: a texture for the
/// matrix, and otherwise an object.
fn has_a_subject(shares: &Plane, role: Role, outliers: usize) -> bool {
    let mean = shares.mean();
    let (alike, all) = shares.neighbours().fold((0.0, 0.0), |(alike, all), (a, b)| {
        let (a, b) = (f64::from(a) - mean, f64::from(b) - mean);
        (alike + a * b, all + a * a)
    });
    let otsu = otsu(shares);
    let bright = shares.numbers().filter(|&share| f64::from(share) > otsu.threshold).count();
    let object = bright.min(shares.numbers().count() - bright);
    alike > 0.5 * all && object > 4 * outliers && (role == Role::Matrix || otsu.is_clear())
}

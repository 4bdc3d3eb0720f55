//! What the values of a picture look like, before any option acts on them.

use std::collections::HashMap;

use super::decode::{Page, Storage};
use super::filter::otsu;
use super::levels::Levels;
use super::parts::count_parts;
use super::plane::share_of;
use super::{Plane, Role};

/// Up to this many distinct values are taken for classes, however many objects each has.
const CLASSES: usize = 8;
const MAX_LABELS: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pattern {
    Flat,
    TwoValued,
    /// Patches of one value each. With `is_numbered` the values are small integers, like label
    /// numbers. Otherwise they may be colours or shades.
    Patches {
        is_numbered: bool,
    },
    /// It passes smoothly through 0.
    Signed,
    Shaded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Background {
    /// The background is NaN, and every pixel with a number belongs to the object.
    Nothing,
    /// The value that surrounds the patches.
    Value(f32),
}

#[derive(Debug)]
pub(super) struct Survey {
    pub(super) pattern: Pattern,
    pub(super) background: Background,
    pub(super) extremes: [f64; 2],
    pub(super) levels: Levels,
    /// How many pixels are NaN.
    pub(super) missing: usize,
}

impl Survey {
    pub(super) fn of(page: &Page, role: Role) -> Self {
        let plane = &page.plane;
        let extremes = plane.extremes();
        let pattern = if extremes[0] == extremes[1] {
            Pattern::Flat
        } else if page.is_level_set && extremes[0] < 0.0 && extremes[1] > 0.0 {
            Pattern::Signed
        } else if plane.numbers().all(|value| extremes.contains(&value.into())) {
            Pattern::TwoValued
        } else if let Some(patches) = patches(plane) {
            patches
        } else if passes_through_zero(plane, extremes) {
            Pattern::Signed
        } else {
            Pattern::Shaded
        };
        let levels = match pattern {
            Pattern::Signed | Pattern::Shaded => Levels::of(plane, role),
            _ => Levels { span: extremes, outliers: 0, is_patch: false },
        };
        let missing = plane.values.len() - plane.numbers().count();
        let background = background(page, pattern, levels.span, missing);
        Self { pattern, background, extremes, levels, missing }
    }
}

/// The value that is commonest among `values`, and its share of them.
fn commonest(mut values: Vec<f32>) -> (f32, f64) {
    values.sort_by(f32::total_cmp);
    let longest = values.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
    longest.map_or((0.0, 0.0), |run| (run[0], run.len() as f64 / values.len() as f64))
}

fn background(
    page: &Page,
    pattern: Pattern,
    [black, white]: [f64; 2],
    missing: usize,
) -> Background {
    let plane = &page.plane;
    let rim = plane.rim();
    let has_zero = plane.values.contains(&0.0);
    let zero_share = share_of(&rim, |value| value == 0.0);
    let is_cut_out = share_of(&plane.sides().concat(), f32::is_nan) > 0.5;
    let has_no_background_value = match pattern {
        Pattern::Flat => missing > 0,
        _ if !is_cut_out => false,
        Pattern::Signed => false,
        Pattern::Shaded => {
            let share = |value: f64| ((value - black) / (white - black)).clamp(0.0, 1.0);
            let otsu = otsu(&plane.map(share));
            !otsu.is_clear() || share_of(&rim, |value| share(value.into()) <= otsu.threshold) < 0.9
        }
        // In a drawing, black may be one of several colours on a transparent background.
        _ if matches!(page.storage, Storage::Counts { .. }) => {
            !has_zero || (1e-9..0.9).contains(&zero_share)
        }
        _ => !has_zero,
    };
    let (usual, share) = commonest(rim);
    let is_numbered = pattern == Pattern::Patches { is_numbered: true };
    let is_zero = has_zero && share < 0.9 && (is_numbered || zero_share > 0.1);
    if has_no_background_value {
        Background::Nothing
    } else {
        Background::Value(if is_zero { 0.0 } else { usual })
    }
}

/// For one value: how many pixels have it, and how many pairs of neighbours both have it.
#[derive(Clone, Copy, Default)]
struct ValueCounts {
    pixels: usize,
    joins: usize,
}

/// Recognises a label image, whose values fill compact patches. It must not be confused with the
/// soft edge of a mask, which has thin rings of each value, or with a smooth slope, whose bands
/// each touch only the next.
fn patches(plane: &Plane) -> Option<Pattern> {
    let borders = plane.neighbours().filter(|(a, b)| a != b);
    let border_count = borders.clone().count();
    if 2 * border_count > plane.neighbours().count() {
        return None;
    }
    // Adding 0 makes −0 and 0 one key.
    let key = |value: f32| (value + 0.0).to_bits();
    let mut counts_by_value: HashMap<u32, ValueCounts> = HashMap::new();
    for (y, row) in plane.values.chunks(plane.width).enumerate() {
        let mut start = (y + 1) * plane.width;
        for run in row.chunk_by(|a, b| a == b) {
            let below = plane.values.get(start..start + run.len()).unwrap_or_default();
            start += run.len();
            if !run[0].is_nan() {
                let counts = counts_by_value.entry(key(run[0])).or_default();
                counts.pixels += run.len();
                counts.joins +=
                    run.len() - 1 + below.iter().filter(|&&value| value == run[0]).count();
            }
        }
        if counts_by_value.len() > MAX_LABELS {
            return None;
        }
    }
    let mut values: Vec<_> = counts_by_value.keys().copied().map(f32::from_bits).collect();
    values.sort_by(f32::total_cmp);
    let is_compact: Vec<_> = values
        .iter()
        .map(|&value| counts_by_value[&key(value)])
        .map(|counts| counts.joins >= counts.pixels)
        .collect();
    let mut between_compact = 0;
    let mut between_next = 0;
    for pair in borders {
        let [a, b] =
            <[f32; 2]>::from(pair).map(|value| values.partition_point(|&other| other < value));
        between_compact += usize::from(is_compact[a] && is_compact[b]);
        between_next += usize::from(a.abs_diff(b) == 1);
    }
    let are_most = |count: usize| 10 * count >= 9 * border_count;
    let is_numbered = values.iter().all(|value| value.fract() == 0.0)
        && values[0] >= -1.0
        && values[values.len() - 1] <= 4.0 * values.len() as f32;
    let are_objects = || {
        let has_background =
            commonest(plane.sides().concat().iter().map(|value| value.max(f32::MIN)).collect()).1
                > 0.25;
        !are_most(between_next)
            && (is_numbered || has_background)
            && count_parts(plane, |value| value > values[0]) <= 2 * values.len()
    };
    (are_most(between_compact) && (values.len() <= CLASSES || are_objects()))
        .then_some(Pattern::Patches { is_numbered })
}

/// Whether the values cross 0 as a level set does: along a short border, and without a jump. Noise
/// about 0 changes sign everywhere, and a negative code for missing data does so with a jump.
fn passes_through_zero(plane: &Plane, [least, most]: [f64; 2]) -> bool {
    let is_compact = |is_in: fn(f32) -> bool| {
        let border = plane.neighbours().filter(|&(a, b)| is_in(a) != is_in(b));
        let (length, jumps) = border.fold((0, 0.0), |(length, jumps), (a, b)| {
            (length + 1, jumps + f64::from((a - b).abs()))
        });
        length <= 2 * plane.numbers().filter(|&value| is_in(value)).count() / 3 + 16
            && jumps < 0.4 * (most - least) * length as f64
    };
    least < 0.0 && most > 0.0 && is_compact(|value| value < 0.0) && is_compact(|value| value > 0.0)
}

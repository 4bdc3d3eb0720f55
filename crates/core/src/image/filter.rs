//! Averaging by area, smoothing and thresholds.

use rayon::prelude::*;

use super::Plane;

/// The mean of values from 0 to 1 over each rectangle `columns[i] × rows[j]`, given in pixels and
/// clipped to the image. A rectangle wholly outside gives 0, and NaN counts as 0.
pub(super) fn average(plane: &Plane, columns: &[[f64; 2]], rows: &[[f64; 2]]) -> Plane {
    transpose(&average_along_rows(&transpose(&average_along_rows(plane, columns)), rows))
}

/// A mask that is 1 where `plane` has a number and 0 where it has NaN. `None` if it has no NaN.
pub(super) fn presence(plane: &Plane) -> Option<Plane> {
    let has_gaps = plane.values.iter().any(|value| value.is_nan());
    has_gaps.then(|| plane.map(|value| f64::from(!value.is_nan())))
}

fn average_along_rows(plane: &Plane, spans: &[[f64; 2]]) -> Plane {
    let mut values = vec![0.0; spans.len() * plane.height];
    let rows = values.par_chunks_mut(spans.len()).zip(plane.values.par_chunks(plane.width));
    rows.for_each_init(Vec::new, |sums, (means, row)| {
        sums.clear();
        sums.push(0.0);
        for (pixel, &value) in row.iter().enumerate() {
            sums.push(sums[pixel] + f64::from(value.max(0.0)));
        }
        let integral = |x: f64| {
            let pixel = (x as usize).min(row.len() - 1);
            sums[pixel] + (x - pixel as f64) * f64::from(row[pixel].max(0.0))
        };
        for (mean, span) in means.iter_mut().zip(spans) {
            let [from, to] = span.map(|x| x.clamp(0.0, row.len() as f64));
            if to > from {
                *mean = ((integral(to) - integral(from)) / (to - from)).clamp(0.0, 1.0) as f32;
            }
        }
    });
    Plane { width: spans.len(), height: plane.height, slices: 1, values }
}

fn transpose(plane: &Plane) -> Plane {
    Plane::from_fn(plane.height, plane.width, |x, y| plane.at(y, x))
}

/// Approximates a Gaussian blur by three box filters with the same total variance, at a cost that
/// does not depend on `sigma`. The box has whole pixels up to `radius`, and a fraction of the next
/// on each side.
pub(super) fn smooth(plane: Plane, sigma: f64) -> Plane {
    let variance = sigma * sigma / 3.0;
    let radius = (0.5 * (12.0 * variance + 1.0).sqrt() - 0.5).floor();
    let fraction = (2.0 * radius + 1.0) * (variance - radius * (radius + 1.0) / 3.0)
        / (2.0 * ((radius + 1.0).powi(2) - variance));
    let reach = radius + fraction;
    let spans = |pixels: usize| -> Vec<_> {
        (0..pixels).map(|pixel| [pixel as f64 - reach, pixel as f64 + 1.0 + reach]).collect()
    };
    let (columns, rows) = (spans(plane.width), spans(plane.height));
    let blur = |plane| (0..3).fold(plane, |plane, _| average(&plane, &columns, &rows));
    let Some(presence) = presence(&plane) else { return blur(plane) };
    // NaN pixels stay NaN. Dividing by the blurred mask keeps them from darkening their neighbours.
    let weights =
        blur(presence).zip(&plane, |weight, value| if value.is_nan() { value } else { weight });
    blur(plane).zip(&weights, |sum, weight| (sum / weight).clamp(0.0, 1.0))
}

/// Otsu's threshold: the one that best separates values from 0 to 1 into a dark and a bright class.
pub(super) struct Otsu {
    pub(super) threshold: f64,
    /// The share of the variance that lies between the classes: 0.64 for noise, and 1 for a mask.
    separation: f64,
}

impl Otsu {
    /// Whether the values really fall into two classes.
    pub(super) fn is_clear(&self) -> bool {
        self.separation > 0.8
    }
}

pub(super) fn otsu(plane: &Plane) -> Otsu {
    const BINS: usize = 256;
    let mut counts = [0.0; BINS];
    for value in plane.numbers() {
        counts[((value * BINS as f32) as usize).min(BINS - 1)] += 1.0;
    }
    let total: f64 = counts.iter().sum();
    let total_moment: f64 = counts.iter().enumerate().map(|(bin, count)| bin as f64 * count).sum();
    let mut dark = 0.0;
    let mut dark_moment = 0.0;
    // Thresholds within a run of empty bins are equally good, so the middle of the run is taken.
    let mut best = 0.0;
    let mut first = 0;
    let mut last = BINS - 2;
    for (bin, count) in counts.iter().enumerate() {
        dark += count;
        dark_moment += bin as f64 * count;
        let bright = total - dark;
        let between =
            dark * bright * (dark_moment / dark - (total_moment - dark_moment) / bright).powi(2);
        if between > best {
            best = between;
            first = bin;
            last = bin;
        } else if between == best {
            last = bin;
        }
    }
    let deviation =
        |(bin, count): (usize, &f64)| count * (bin as f64 - total_moment / total).powi(2);
    let spread: f64 = counts.iter().enumerate().map(deviation).sum();
    let threshold = (first + last + 2) as f64 / (2 * BINS) as f64;
    Otsu { threshold, separation: best / (total * spread) }
}

impl Plane {
    /// Resamples values from 0 to 1 so that the longer side is `side` pixels long.
    pub fn resized(&self, side: usize) -> Self {
        let scale = side as f64 / self.width.max(self.height) as f64;
        let spans = |pixels: usize| -> Vec<_> {
            let count = (pixels as f64 * scale).ceil();
            (0..count as usize)
                .map(|at| [at, at + 1].map(|edge| edge as f64 * pixels as f64 / count))
                .collect()
        };
        average(self, &spans(self.width), &spans(self.height))
    }
}

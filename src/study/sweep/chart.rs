//! Where a sweep's runs go in a grid of tiles and in a chart, in the window and in a figure alike.

use oncofront_kernels::text::{format_number, significant};

use super::axis::SweepAxis;
use super::{Design, SweepPlan};
use crate::view::{Tick, ticks};

/// Colours that stay apart for colour-blind readers (Okabe and Ito).
pub(crate) const SERIES: [[u8; 4]; 7] = [
    [0, 114, 178, 255],
    [230, 159, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [86, 180, 233, 255],
    [213, 94, 0, 255],
    [60, 60, 60, 255],
];
/// The most runs that are shown as tiles.
pub(crate) const MAX_TILES: usize = 1024;

impl SweepPlan {
    /// The two axes, if the runs form a table that is small enough to show.
    pub(crate) fn table_axes(&self) -> Option<[&SweepAxis; 2]> {
        match self.axes.as_slice() {
            [across, up] if self.design == Design::Grid && self.runs() <= MAX_TILES => {
                Some([across, up])
            }
            _ => None,
        }
    }

    /// The columns and rows of tiles.
    pub(crate) fn tiling(&self) -> [usize; 2] {
        let tiles = self.runs().min(MAX_TILES);
        let columns = (tiles as f64).sqrt().ceil() as usize;
        self.table_axes()
            .map_or([columns, tiles.div_ceil(columns)], |axes| axes.map(|axis| axis.values.len()))
    }

    /// A run's column, and its row from the top. In a table, values rise to the right and upward.
    pub(crate) fn tile(&self, run: usize) -> [usize; 2] {
        let [columns, rows] = self.tiling();
        match self.table_axes() {
            Some(_) => [self.index(run, 0), rows - 1 - self.index(run, 1)],
            None => [run % columns, run / columns],
        }
    }
}

/// Positions along a chart's x axis: numbers by value or by logarithm, and other values in order.
pub(crate) struct Positions {
    /// The position of each value of the axis.
    pub(crate) of_value: Vec<f64>,
    pub(crate) ticks: Vec<Tick>,
}

impl Positions {
    pub(crate) fn new(axis: &SweepAxis) -> Self {
        let numbers: Option<Vec<f64>> =
            axis.values.iter().map(|value| value.parse().ok()).collect();
        let is_numeric = numbers.is_some();
        let of_value: Vec<_> = match numbers {
            Some(numbers) => numbers
                .into_iter()
                .map(|number| if axis.log { number.log10() } else { number })
                .collect(),
            None => {
                let mut seen = std::collections::HashMap::new();
                let place = |value| {
                    let next = seen.len() as f64;
                    *seen.entry(value).or_insert(next)
                };
                axis.values.iter().map(place).collect()
            }
        };
        let range = padded_range(of_value.iter().copied());
        if is_numeric && !axis.log {
            return Self { ticks: ticks(range, 6), of_value };
        }
        let own = of_value
            .iter()
            .enumerate()
            .map(|(index, &value)| Tick { value, label: axis.label(index) });
        let round = round_by_ratio(range);
        let mut labelled = if is_numeric && round.len() > 2 { round } else { own.collect() };
        labelled.sort_by(|a, b| a.value.total_cmp(&b.value));
        labelled.dedup_by(|next, last| next.value - last.value < (range[1] - range[0]) / 7.0);
        Self { of_value, ticks: labelled }
    }
}

/// Ticks at 1, 3, 10, 30, … within a range of logarithms.
fn round_by_ratio([from, to]: [f64; 2]) -> Vec<Tick> {
    let numbers = (from.floor() as i32..=to as i32)
        .flat_map(|power| [1.0, 3.0].map(|digit| digit * 10_f64.powi(power)));
    let ticks = numbers
        .map(|number| Tick { value: number.log10(), label: format_number(significant(number, 1)) });
    ticks.filter(|tick| (from..=to).contains(&tick.value)).collect()
}

/// The range of some values with a little room at each end. It is never empty.
pub(crate) fn padded_range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let [least, most] = extremes(values);
    [least - 0.06 * (most - least), most + 0.06 * (most - least)]
}

/// The least and the greatest of some values, moved apart if they are equal.
pub(crate) fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    match values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) {
        Some([least, most]) if most - least > 1e-12 * most.abs() => [least, most],
        Some([only, _]) => [only - 0.5, only + 0.5],
        None => [0.0, 1.0],
    }
}

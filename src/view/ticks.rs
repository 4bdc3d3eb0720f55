//! Round numbers for axes, colour bars and keys.

use oncofront_kernels::text::Quantity;
use oncofront_kernels::text::{format_number, significant};

/// Longer labels than this would not fit beside a colour bar, and are written with powers of ten.
const LONGEST_LABEL: usize = 6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tick {
    pub(crate) value: f64,
    pub(crate) label: String,
}

/// The least of 1, 2, 5, 10, 20, … times a power of ten that is at least `value`.
pub(super) fn round_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.log10().floor());
    let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= value * (1.0 - 1e-9));
    significant(factor.unwrap_or(10.0) * power, 1)
}

/// Round values in a range, dividing it into at most `most` intervals, or as many more as it takes
/// to give the two ticks without which a scale cannot be read.
pub(crate) fn ticks(range: [f64; 2], most: usize) -> Vec<Tick> {
    let mut tries = (most..most + 8).map(|most| at_most(range, most));
    tries.find(|ticks| ticks.len() > 1).unwrap_or_default()
}

fn at_most([from, to]: [f64; 2], most: usize) -> Vec<Tick> {
    let spacing = round_up((to - from) / most.max(1) as f64);
    if !spacing.is_normal() || spacing < 0.0 {
        return Vec::new();
    }
    let decimals = (-spacing.log10().floor()).max(0.0) as usize;
    let (first, last) =
        ((from / spacing - 1e-6).ceil() as i64, (to / spacing + 1e-6).floor() as i64);
    let values = (first..=last).take(most + 2).map(|index| significant(index as f64 * spacing, 14));
    let plain = |value: f64| format!("{value:.decimals$}");
    let powers = |value: f64| if value == 0.0 { "0".to_owned() } else { format!("{value:e}") };
    let longest = |write: &dyn Fn(f64) -> String| {
        values.clone().map(|value| write(value).len()).max().unwrap_or(0)
    };
    let is_plain = longest(&plain) <= LONGEST_LABEL.max(longest(&powers));
    let tick = |value| Tick {
        value,
        label: if is_plain { plain(value) } else { powers(value) }.replace('-', "−"),
    };
    values.clone().map(tick).collect()
}

/// A bar of round physical length for a view `width` units wide: its length in units, and its label.
pub(crate) fn scale_bar(width: f64, unit: &Quantity) -> (f64, String) {
    let physical = round_up(width * unit.value / 10.0);
    (physical / unit.value, format!("{} {}", format_number(physical), unit.unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_reach_both_ends() {
        let labels =
            |range, most| ticks(range, most).into_iter().map(|tick| tick.label).collect::<Vec<_>>();
        assert_eq!(labels([0.0, 8.0], 5), ["0", "2", "4", "6", "8"]);
        assert_eq!(labels([-0.3, 0.3], 4), ["−0.2", "0.0", "0.2"]);
        assert_eq!(labels([-4.2, 4.2], 2), ["−4", "−2", "0", "2", "4"]);
        assert!(labels([1.0, 1.0], 5).is_empty() && labels([0.0, f64::NAN], 5).is_empty());
    }
}

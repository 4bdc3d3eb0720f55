//! Richardson extrapolation.
//!
//! Three values u₀, u₁, u₂, each twice as fine as the last, whose differences shrink by the ratio ρ,
//! tend to u₂ + (u₂ − u₁)·ρ/(1 − ρ). A value's error is its distance from that limit.

/// Roache's safety factor for three meshes. It also covers the interaction of the two errors.
const SAFETY: f64 = 1.25;
/// With a greater ρ the differences are not taken to shrink.
const WORST_RATIO: f64 = 0.8;
/// Where they do not shrink yet, advice assumes that they will at first order.
const HOPED_FOR_RATIO: f64 = 0.5;

/// How a value changes as either the mesh or the time step is refined.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trend {
    /// The estimate of the absolute error.
    pub(crate) error: f64,
    /// Whether the differences shrink, or are negligible.
    pub(super) shrinks: bool,
    /// What each halving should multiply the error by.
    ratio: f64,
}

impl Trend {
    /// The trend of `values`, from coarse to fine, with the error of `value`, which is one of them.
    /// Differences up to `negligible` need not shrink: errors of several kinds cancel there.
    pub(super) fn new(value: f64, values: [f64; 3], best_ratio: f64, negligible: f64) -> Self {
        let [first, second] = [values[1] - values[0], values[2] - values[1]];
        let ratio = if second == 0.0 { 0.0 } else { second / first };
        let assumed = ratio.abs().clamp(best_ratio, WORST_RATIO);
        let beyond = second * assumed / (1.0 - assumed);
        let error = if ratio >= 0.0 {
            (values[2] + beyond - value).abs()
        } else {
            (values[2] - value).abs().max(second.abs())
        };
        let shrinks = ratio.abs() <= WORST_RATIO || second.abs() <= negligible;
        Self { error: SAFETY * error, shrinks, ratio: assumed.min(HOPED_FOR_RATIO) }
    }

    /// How many halvings should bring the error down to `wanted`.
    pub(super) fn halvings_for(self, wanted: f64) -> i32 {
        let needed =
            if self.error > wanted { (wanted / self.error).log(self.ratio).ceil() } else { 0.0 };
        (needed.min(20.0) as i32).max(i32::from(!self.shrinks))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trend_finds_the_error_of_any_order_and_sees_when_there_is_no_limit() {
        for order in [1.0, 1.5, 2.0] {
            let values = [1.0_f64, 0.5, 0.25].map(|h| 3.0 + 0.4 * h.powf(order));
            for value in values {
                let trend = Trend::new(value, values, 0.25, 0.015);
                assert!(trend.shrinks && (trend.error - SAFETY * (value - 3.0)).abs() < 1e-12);
            }
            let halvings = Trend::new(values[0], values, 0.25, 0.015).halvings_for(0.001);
            let error_after = |halvings: i32| SAFETY * 0.4 * 0.5_f64.powi(halvings).powf(order);
            assert!(error_after(halvings) <= 0.001 && error_after(halvings - 1) > 0.001);
        }
        assert!(!Trend::new(2.0, [2.0, 3.0, 4.0], 0.25, 0.01).shrinks);
        assert!(!Trend::new(2.0, [2.0, 3.0, 1.5], 0.25, 0.01).shrinks);
        let still = Trend::new(0.0, [0.0; 3], 0.25, 0.0);
        assert!(still.shrinks && still.error == 0.0 && still.halvings_for(0.0) == 0);
    }
}

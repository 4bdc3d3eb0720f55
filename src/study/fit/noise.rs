//! The noise of the measurements: the scale on which it is even, and the likelihood of censored values.

use std::f64::consts::{PI, SQRT_2};

use serde::{Deserialize, Serialize};
use statrs::function::erf::erfc;

/// Below this many standard deviations, the normal tail underflows and its expansion is used.
const FAR_TAIL: f64 = -30.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Noise {
    Constant,
    /// In proportion to the value, so that logarithms are compared.
    Proportional,
}

impl Noise {
    /// What a user can choose. `None` is the one that the data favour.
    pub(crate) const CHOICES: [(&str, Option<Self>); 3] = [
        ("auto", None),
        ("constant", Some(Self::Constant)),
        ("proportional", Some(Self::Proportional)),
    ];

    /// `value` on the scale where the noise is even. Below `floor`, which lies far under all data,
    /// the logarithm goes on as a straight line, so that a model at 0 has a finite cost.
    pub(super) fn scaled(self, value: f64, floor: f64) -> f64 {
        match self {
            Self::Constant => value,
            Self::Proportional if value >= floor => value.ln(),
            Self::Proportional => floor.ln() + value / floor - 1.0,
        }
    }
}

/// ln Φ(z), where Φ is the standard normal distribution function.
pub(super) fn log_probability_below(z: f64) -> f64 {
    match z {
        ..FAR_TAIL => log_density(z) - (-z).ln() - z.powi(-2),
        ..0.0 => (0.5 * erfc(-z / SQRT_2)).ln(),
        _ => (-0.5 * erfc(z / SQRT_2)).ln_1p(),
    }
}

fn log_density(z: f64) -> f64 {
    -0.5 * (z * z + (2.0 * PI).ln())
}

/// The likeliest standard deviation, at least `least`, of readings whose residuals have this sum of
/// `squares` with these degrees of `freedom`, and of censored ones whose limits leave the model these
/// `margins`. It solves squares/σ² − Σ z φ(z)/Φ(z) = freedom, with z = margin/σ.
pub(super) fn likeliest_sd(squares: f64, freedom: f64, margins: &[f64], least: f64) -> f64 {
    let excess = |sd: f64| {
        let pull = |z: f64| z * (log_density(z) - log_probability_below(z)).exp();
        squares / (sd * sd) - margins.iter().map(|margin| pull(margin / sd)).sum::<f64>() - freedom
    };
    let (mut low, mut high) = (least, 1e8 * least);
    for _ in 0..40 {
        let middle = (low * high).sqrt();
        if excess(middle) > 0.0 { low = middle } else { high = middle }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_normal_tail_has_its_tabulated_values_on_both_sides_of_the_expansion() {
        for (z, expected) in [(1.0, -0.172_753_779), (-5.0, -15.064_998_39), (-40.0, -804.608_442)]
        {
            assert!((log_probability_below(z) / expected - 1.0).abs() < 1e-7, "{z}");
        }
    }
}

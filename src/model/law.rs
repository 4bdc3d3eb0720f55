//! How the proliferation rate depends on the matrix.

use std::sync::Arc;

/// The factor f in μ₁(v) = μ₁*·f(v).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ProliferationLaw {
    /// f = 1.
    Constant,
    /// f = exp(1 + 1/((1−v)² − 1)), 0 for v ≤ 0 and 1 for v ≥ 1.
    Ecm,
    /// A formula in v.
    Formula(Arc<TabulatedLaw>),
}

/// A formula in v as a cubic Hermite spline, which costs the same whatever the formula.
///
/// It is held constant outside 0 ≤ v ≤ 2, so that an undershoot cannot leave the formula's domain.
#[derive(Debug, PartialEq)]
pub struct TabulatedLaw {
    source: String,
    /// The value and the slope at each knot.
    knots: Vec<[f64; 2]>,
}

impl TabulatedLaw {
    const V_MAX: f64 = 2.0;
    const INTERVALS: usize = 4096;
    const SPACING: f64 = Self::V_MAX / Self::INTERVALS as f64;

    /// Tabulates `value_and_slope`, or returns the first v at which the value is not finite.
    pub(crate) fn new(
        source: &str,
        value_and_slope: impl Fn(f64) -> [f64; 2],
    ) -> Result<Self, f64> {
        let at = |knot: usize| knot as f64 * Self::SPACING;
        let mut knots: Vec<_> =
            (0..=Self::INTERVALS).map(|knot| value_and_slope(at(knot))).collect();
        if let Some(knot) = knots.iter().position(|[value, _]| !value.is_finite()) {
            return Err(at(knot));
        }
        // A cusp such as √v at 0 has a value but no slope.
        for knot in 0..knots.len() {
            if !knots[knot][1].is_finite() {
                let (left, right) = (knot.saturating_sub(1), (knot + 1).min(Self::INTERVALS));
                knots[knot][1] = (knots[right][0] - knots[left][0]) / (at(right) - at(left));
            }
        }
        Ok(Self { source: source.to_owned(), knots })
    }

    /// The formula as the user wrote it.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// f(v) and f′(v).
    pub(crate) fn value_and_slope(&self, v: f64) -> [f64; 2] {
        let position = v.clamp(0.0, Self::V_MAX) / Self::SPACING;
        let knot = (position as usize).min(Self::INTERVALS - 1);
        let s = position - knot as f64;
        let ([f0, d0], [f1, d1]) = (self.knots[knot], self.knots[knot + 1]);
        let (m0, m1) = (d0 * Self::SPACING, d1 * Self::SPACING);
        let (square, cube) = (3.0 * (f1 - f0) - 2.0 * m0 - m1, 2.0 * (f0 - f1) + m0 + m1);
        let slope = (m0 + s * (2.0 * square + 3.0 * s * cube)) / Self::SPACING;
        let inside = (0.0..=Self::V_MAX).contains(&v);
        [f0 + s * (m0 + s * (square + s * cube)), if inside { slope } else { 0.0 }]
    }
}

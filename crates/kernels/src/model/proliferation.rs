//! How the proliferation rate depends on the matrix.

use std::sync::Arc;

use crate::formula::Formula;
use crate::simd::Real;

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

impl ProliferationLaw {
    /// What a scenario file says for this law.
    #[doc(hidden)]
    pub fn as_written(&self) -> &str {
        match self {
            Self::Constant => "constant",
            Self::Ecm => "ecm",
            Self::Formula(table) => table.source(),
        }
    }

    /// f as a formula in v, which must be held between 0 and [`TabulatedLaw::V_MAX`].
    #[doc(hidden)]
    pub fn formula(&self) -> Formula {
        match self {
            Self::Constant => Formula::stated("1"),
            Self::Ecm => Formula::stated("if(v < 0.0123, 0, exp(1 + 1/((1 - min(v, 1))^2 - 1)))"),
            Self::Formula(table) => table.formula.clone(),
        }
    }

    /// The greatest magnitude of f.
    #[doc(hidden)]
    pub fn greatest(&self) -> f64 {
        match self {
            Self::Constant | Self::Ecm => 1.0,
            Self::Formula(table) => table.knots.iter().map(|[f, _]| f.abs()).fold(0.0, f64::max),
        }
    }

    /// f(v) and f′(v).
    #[inline(always)]
    pub(crate) fn value_and_slope<R: Real>(&self, v: R) -> [R; 2] {
        match self {
            Self::Constant => [v.constant(1.0), v.constant(0.0)],
            Self::Ecm => {
                // Below this f is under 10⁻¹⁷, which is as good as the 0 that the law asks for.
                let v = v.at_least(v.constant(0.0123)).at_most(v.constant(1.0));
                let inverse = v.constant(1.0) / (v * (-v + 2.0));
                let value = exp_of_negative(-inverse + 1.0);
                [value, value * inverse * inverse * (-v + 1.0) * 2.0]
            }
            Self::Formula(table) => v.each(|v| table.value_and_slope(v)),
        }
    }
}

/// eˣ for −40 ≤ x ≤ 0, to 10⁻¹⁴, from operations that every register has: (e^(x/64))⁶⁴.
#[inline(always)]
fn exp_of_negative<R: Real>(x: R) -> R {
    let y = x * (1.0 / 64.0);
    let (y2, y4) = (y * y, (y * y) * (y * y));
    let low = (y + 1.0) + y2 * (y * (1.0 / 6.0) + 0.5);
    let high = (y * (1.0 / 120.0) + 1.0 / 24.0) + y2 * (y * (1.0 / 5040.0) + 1.0 / 720.0);
    let mut power = low + y4 * high;
    for _ in 0..6 {
        power = power * power;
    }
    power
}

/// A formula in v as a cubic Hermite spline, which costs the same whatever the formula.
///
/// It is held constant outside 0 ≤ v ≤ 2, so that an undershoot cannot leave the formula's domain.
#[derive(Debug, PartialEq)]
pub struct TabulatedLaw {
    formula: Formula,
    /// The value and the slope at each knot.
    knots: Vec<[f64; 2]>,
}

impl TabulatedLaw {
    pub(crate) const V_MAX: f64 = 2.0;
    const INTERVALS: usize = 4096;
    const SPACING: f64 = Self::V_MAX / Self::INTERVALS as f64;

    /// Tabulates `formula`, or returns the first v at which the value is not finite.
    #[doc(hidden)]
    pub fn new(formula: Formula) -> Result<Self, f64> {
        let at = |knot: usize| knot as f64 * Self::SPACING;
        let [values, slopes] =
            formula.values_and_slopes("v", &Vec::from_iter((0..=Self::INTERVALS).map(at)));
        let mut knots: Vec<_> = values.into_iter().zip(slopes).map(<[f64; 2]>::from).collect();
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
        Ok(Self { formula, knots })
    }

    /// The formula as the user wrote it.
    pub fn source(&self) -> &str {
        self.formula.source()
    }

    /// f(v) and f′(v).
    #[doc(hidden)]
    pub fn value_and_slope(&self, v: f64) -> [f64; 2] {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn ecm(v: f64) -> f64 {
        if v <= 0.0 { 0.0 } else { (1.0 + 1.0 / ((1.0 - v.min(1.0)).powi(2) - 1.0)).exp() }
    }

    #[test]
    fn the_ecm_law_matches_its_formula_and_its_slope() {
        for v in (-100..=1500).map(|step| f64::from(step) / 1000.0) {
            let [value, slope] = ProliferationLaw::Ecm.value_and_slope(v);
            assert!((value - ecm(v)).abs() < 1e-13, "f({v}) = {value}");
            assert!(
                (slope - (ecm(v + 1e-7) - ecm(v - 1e-7)) / 2e-7).abs() < 1e-6,
                "f′({v}) = {slope}"
            );
        }
    }

    #[test]
    fn a_tabulated_law_follows_its_formula_and_is_constant_outside() {
        let table = TabulatedLaw::new(Formula::stated("sin(3*v)")).unwrap();
        for v in (0..=1999).map(|step| f64::from(step) / 1000.0) {
            let [value, slope] = table.value_and_slope(v);
            assert!((value - (3.0 * v).sin()).abs() < 1e-12);
            assert!((slope - 3.0 * (3.0 * v).cos()).abs() < 1e-8);
        }
        assert_eq!(table.value_and_slope(-0.5), [0.0, 0.0]);
    }

    #[test]
    fn a_law_that_is_not_finite_says_where() {
        assert_eq!(TabulatedLaw::new(Formula::stated("1/(v-1)")), Err(1.0));
    }
}

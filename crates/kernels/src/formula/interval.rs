//! Interval arithmetic: bounds on a formula's values while its variables stay within bounds.
//!
//! The bounds may be too wide, but close in as the variables' do. Unlike samples, they miss no pulse.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::operations::{Binary, Unary};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    pub(crate) const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub(crate) const NOT_NEGATIVE: Self = Self { low: 0.0, high: f64::INFINITY };

    /// The least one that holds `values`. A NaN could stand for anything.
    pub(crate) fn of<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ANY;
        }
        Self {
            low: values.into_iter().fold(f64::INFINITY, f64::min),
            high: values.into_iter().fold(f64::NEG_INFINITY, f64::max),
        }
    }

    pub(crate) fn is_point(self) -> bool {
        self.low == self.high
    }

    pub(crate) fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    /// Of a function that only rises or only falls.
    fn mapped(self, function: impl Fn(f64) -> f64) -> Self {
        Self::of([self.low, self.high].map(function))
    }

    fn magnitude(self) -> Self {
        let ends = self.mapped(f64::abs);
        if self.holds_zero() { Self { low: 0.0, ..ends } } else { ends }
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn holds_phase(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    /// Of the sine or the cosine, whose greatest value is at `crest`.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let ends = self.mapped(function);
        Self {
            low: if self.holds_phase(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.holds_phase(crest, TAU) { 1.0 } else { ends.high },
        }
    }

    /// Of a condition that is known to hold, known to fail, or neither.
    fn truth(holds: bool, fails: bool) -> Self {
        Self { low: f64::from(holds), high: f64::from(!fails) }
    }

    fn is_zero(self) -> bool {
        self.is_point() && self.low == 0.0
    }

    pub(super) fn unary(operation: Unary, a: Self) -> Self {
        let apply = |value| operation.apply(value);
        match operation {
            Unary::Abs | Unary::Cosh => a.magnitude().mapped(apply),
            Unary::Sin => a.wave(f64::sin, FRAC_PI_2),
            Unary::Cos => a.wave(f64::cos, 0.0),
            Unary::Tan if a.holds_phase(FRAC_PI_2, PI) => Self::ANY,
            _ => a.mapped(apply),
        }
    }

    pub(super) fn binary(operation: Binary, a: Self, b: Self) -> Self {
        let corners = |a: Self, b: Self| {
            let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
            // An infinite end is never reached, so 0 times it is 0.
            let vanishes = |a, b| operation == Binary::Multiply && (a == 0.0 || b == 0.0);
            Self::of(pairs.map(|(a, b)| if vanishes(a, b) { 0.0 } else { operation.apply(a, b) }))
        };
        let are_apart = a.high < b.low || b.high < a.low;
        let are_equal = a.is_point() && a == b;
        match operation {
            _ if a.is_point() && b.is_point() => corners(a, b),
            Binary::Add => Self::of([a.low + b.low, a.high + b.high]),
            Binary::Subtract => Self::of([a.low - b.high, a.high - b.low]),
            Binary::Multiply | Binary::Max | Binary::Min => corners(a, b),
            Binary::Divide if b.holds_zero() => Self::ANY,
            Binary::Divide => {
                let quotient = corners(a, b);
                let is_unbounded = quotient == Self::ANY;
                if is_unbounded {
                    Self::binary(Binary::Multiply, a, b.mapped(f64::recip))
                } else {
                    quotient
                }
            }
            Binary::Less => Self::truth(a.high < b.low, a.low >= b.high),
            Binary::AtMost => Self::truth(a.high <= b.low, a.low > b.high),
            Binary::Equal => Self::truth(are_equal, are_apart),
            Binary::Unequal => Self::truth(are_apart, are_equal),
            Binary::And => {
                Self::truth(!a.holds_zero() && !b.holds_zero(), a.is_zero() || b.is_zero())
            }
            Binary::Or => {
                Self::truth(!a.holds_zero() || !b.holds_zero(), a.is_zero() && b.is_zero())
            }
            Binary::Hypot => corners(a.magnitude(), b.magnitude()),
            Binary::Atan2 if b.low > 0.0 || !a.holds_zero() => corners(a, b),
            Binary::Atan2 => Self::of([-PI, PI]),
            Binary::Modulo if a.wraps(b) => Self::of([0.0, b.magnitude().high]),
            Binary::Modulo => corners(a, b),
            Binary::Noise => Self::of([-1.0, 1.0]),
            Binary::Power if b.is_point() && b.low % 2.0 == 0.0 => corners(a.magnitude(), b),
            Binary::Power if a.holds_zero() && b.low < 0.0 => Self::ANY,
            Binary::Power => corners(a, b),
        }
    }

    /// Whether `mod(self, period)` may jump.
    pub(super) fn wraps(self, period: Self) -> bool {
        // The remainder is exact, so the number of whole periods is taken from it.
        let turns = |a: f64, b: f64| ((a - a.rem_euclid(b)) / b).round();
        let [low, high] =
            [period.low, period.high].map(|b| [self.low, self.high].map(|a| turns(a, b)));
        period.holds_zero() || !Self::of([low[0], low[1], high[0], high[1]]).is_point()
    }

    pub(super) fn squared(self) -> Self {
        self.magnitude().mapped(|value| value * value)
    }

    pub(super) fn choice(condition: Self, then: Self, otherwise: Self) -> Self {
        if condition.is_zero() {
            otherwise
        } else if !condition.holds_zero() {
            then
        } else {
            Self::of([then.low, then.high, otherwise.low, otherwise.high])
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bounds_of_every_operation_hold_its_values() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut interval_and_point = || {
            let low = (8.0 * (random.f64() - 0.5) * 4.0).round() / 4.0;
            let width = [0.0, 0.01, 0.5, 5.0][random.usize(..4)];
            (Interval { low, high: low + width }, low + width * random.f64())
        };
        let holds = |bounds: Interval, value: f64| {
            !value.is_finite() || (bounds.low - 1e-12..=bounds.high + 1e-12).contains(&value)
        };
        use Binary::{Add, And, AtMost, Divide, Equal, Less, Multiply, Or, Subtract, Unequal};
        let operators = [Add, Subtract, Multiply, Divide, Less, AtMost, Equal, Unequal, And, Or];
        for _ in 0..5000 {
            let [(a, x), (b, y)] = [interval_and_point(), interval_and_point()];
            for &(name, operation) in Unary::FUNCTIONS {
                assert!(holds(Interval::unary(operation, a), operation.apply(x)), "{name}({a:?})");
            }
            for operation in Binary::FUNCTIONS.iter().map(|function| function.1).chain(operators) {
                let bounds = Interval::binary(operation, a, b);
                assert!(holds(bounds, operation.apply(x, y)), "{operation:?}({a:?}, {b:?})");
            }
        }
    }
}

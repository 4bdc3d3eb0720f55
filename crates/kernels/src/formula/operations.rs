//! The operators and functions that a formula may use.

use super::exponential::{exp, ln};
use super::noise::noise;

/// Declares an operation once: its variant, its name if it is a function, and its value.
macro_rules! operations {
    ($kind:ident($($argument:ident),+) { $($variant:ident $($name:literal)|* => $value:expr,)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $kind {
            $($variant,)+
        }

        impl $kind {
            pub(super) const FUNCTIONS: &[(&str, Self)] = &[$($(($name, Self::$variant),)*)+];

            #[inline(always)]
            pub(super) fn apply(self, $($argument: f64),+) -> f64 {
                match self {
                    $(Self::$variant => $value,)+
                }
            }
        }
    };
}

operations!(Unary(a) {
    Abs "abs" => a.abs(),
    Acos "acos" => a.acos(),
    Asin "asin" => a.asin(),
    Atan "atan" => a.atan(),
    Ceil "ceil" => a.ceil(),
    Cos "cos" => a.cos(),
    Cosh "cosh" => a.cosh(),
    Exp "exp" => exp([a])[0],
    Floor "floor" => a.floor(),
    Heaviside "heaviside" => 0.5 + 0.5 * sign(a),
    Ln "ln" | "log" => ln([a])[0],
    Log10 "log10" => a.log10(),
    Round "round" => a.round(),
    Sign "sign" => sign(a),
    Sin "sin" => a.sin(),
    Sinh "sinh" => a.sinh(),
    Sqrt "sqrt" => a.sqrt(),
    Tan "tan" => a.tan(),
    Tanh "tanh" => a.tanh(),
    // An integral over the tumour has no value at a point: see `totals.rs`.
    Total "total" => f64::NAN * a,
});

operations!(Binary(a, b) {
    Add => a + b,
    Subtract => a - b,
    Multiply => a * b,
    Divide => a / b,
    Less => keeping_nan(a, b, f64::from(a < b)),
    AtMost => keeping_nan(a, b, f64::from(a <= b)),
    Equal => keeping_nan(a, b, f64::from(a == b)),
    Unequal => keeping_nan(a, b, f64::from(a != b)),
    And => keeping_nan(a, b, f64::from(a != 0.0 && b != 0.0)),
    Or => keeping_nan(a, b, f64::from(a != 0.0 || b != 0.0)),
    Atan2 "atan2" => a.atan2(b),
    Hypot "hypot" => a.hypot(b),
    Max "max" => keeping_nan(a, b, a.max(b)),
    Min "min" => keeping_nan(a, b, a.min(b)),
    Modulo "mod" => a.rem_euclid(b),
    Noise "noise" => noise(a, b),
    Power "pow" => if b == 2.0 { a * a } else { a.powf(b) },
});

/// `if(condition, then, otherwise)`. The branch that is not taken need not be a number.
#[inline(always)]
pub(super) fn choose(condition: f64, then: f64, otherwise: f64) -> f64 {
    keeping_nan(condition, 0.0, if condition == 0.0 { otherwise } else { then })
}

#[inline(always)]
fn sign(a: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a.signum() }
}

/// Propagates NaN, so that a comparison cannot hide an error such as the root of a negative number.
#[inline(always)]
fn keeping_nan(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { result }
}

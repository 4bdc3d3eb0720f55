//! exp and ln in plain arithmetic with no branches, which the compiler can vectorise.
//!
//! The system's versions take one number at a time. These are within two units in the last place of
//! them, and give the same bits on every system.

use std::f64::consts::{LOG2_E, SQRT_2};

/// ln 2 in two parts. The first has so few bits that its whole multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = 4.749_325_039_031_672_6e-7;
/// Adding this to a small number rounds it, and leaves it as an integer in the last bits of the sum.
const ROUNDING: f64 = (3_u64 << 51) as f64;
const FRACTION_BITS: u32 = 52;
const EXPONENT_BIAS: u64 = 1023;

/// 1/2!, 1/3! and so on, as far as an argument below ½·ln 2 needs.
const EXP_SERIES: [f64; 12] = {
    let (mut terms, mut n) = ([0.5; 12], 1);
    while n < terms.len() {
        terms[n] = terms[n - 1] / (n + 2) as f64;
        n += 1;
    }
    terms
};
/// 2/3, 2/5 and so on: the series of 2·artanh, after its first term.
const LN_SERIES: [f64; 10] = {
    let (mut terms, mut n) = ([0.0; 10], 0);
    while n < terms.len() {
        terms[n] = 2.0 / (2 * n + 3) as f64;
        n += 1;
    }
    terms
};

/// The compiler vectorises a loop over the lanes only if its body is short, so each stage has its own.
#[inline(always)]
fn each<const N: usize>(value: impl Fn(usize) -> f64) -> [f64; N] {
    let mut lanes = [0.0; N];
    for (lane, result) in lanes.iter_mut().enumerate() {
        *result = value(lane);
    }
    lanes
}

#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64], x: [f64; N]) -> [f64; N] {
    let mut sum = [0.0; N];
    for coefficient in coefficients.iter().rev() {
        sum = each(|n| sum[n] * x[n] + coefficient);
    }
    sum
}

/// For a whole `power` from −1022 to 1023.
#[inline(always)]
fn two_to(power: f64) -> f64 {
    f64::from_bits((power + ROUNDING).to_bits().wrapping_add(EXPONENT_BIAS) << FRACTION_BITS)
}

#[inline(always)]
fn rounded(x: f64) -> f64 {
    x + ROUNDING - ROUNDING
}

#[inline(always)]
pub(super) fn exp<const N: usize>(x: [f64; N]) -> [f64; N] {
    // Beyond these the result is 0 or infinite anyway.
    let x: [f64; N] = each(|n| x[n].clamp(-750.0, 750.0));
    let doublings: [f64; N] = each(|n| rounded(x[n] * LOG2_E));
    let rest = each(|n| x[n] - doublings[n] * LN_2_HIGH - doublings[n] * LN_2_LOW);
    let series = polynomial::<N>(&EXP_SERIES, rest);
    let of_rest: [f64; N] = each(|n| 1.0 + (rest[n] + rest[n] * rest[n] * series[n]));
    // Each half of the power is a normal number, even if the result is not.
    let half: [f64; N] = each(|n| rounded(0.5 * doublings[n]));
    let partly: [f64; N] = each(|n| of_rest[n] * two_to(half[n]));
    each(|n| partly[n] * two_to(doublings[n] - half[n]))
}

#[inline(always)]
pub(super) fn ln<const N: usize>(x: [f64; N]) -> [f64; N] {
    // x is a power of two times a number between 1/√2 and √2.
    let lift: [f64; N] = each(|n| if x[n] < f64::MIN_POSITIVE { 60.0 } else { 0.0 });
    let normal: [f64; N] = each(|n| x[n] * two_to(lift[n]));
    let exponent: [f64; N] = each(|n| {
        f64::from_bits(ROUNDING.to_bits() | normal[n].to_bits() >> FRACTION_BITS) - ROUNDING
    });
    let fraction: [f64; N] = each(|n| {
        f64::from_bits(normal[n].to_bits() & ((1 << FRACTION_BITS) - 1) | 1.0_f64.to_bits())
    });
    let carry: [f64; N] = each(|n| if fraction[n] > SQRT_2 { 1.0 } else { 0.0 });
    let doublings: [f64; N] = each(|n| exponent[n] + carry[n] - lift[n] - EXPONENT_BIAS as f64);
    let excess: [f64; N] = each(|n| fraction[n] * (1.0 - 0.5 * carry[n]) - 1.0);

    // ln(1 + e) = 2·artanh(s) with s = e/(2 + e), and 2s = e − s·e.
    let s: [f64; N] = each(|n| excess[n] / (2.0 + excess[n]));
    let square = each(|n| s[n] * s[n]);
    let series = polynomial::<N>(&LN_SERIES, square);
    let of_rest: [f64; N] = each(|n| excess[n] - s[n] * (excess[n] - square[n] * series[n]));
    let result: [f64; N] =
        each(|n| doublings[n] * LN_2_HIGH + (of_rest[n] + doublings[n] * LN_2_LOW));

    // These are added, since a choice between them and the result would become a branch.
    let at_ends: [f64; N] = each(|n| if x[n] == 0.0 { f64::NEG_INFINITY } else { 0.0 });
    let at_ends: [f64; N] = each(|n| if x[n] < f64::INFINITY { at_ends[n] } else { x[n] });
    let at_ends: [f64; N] = each(|n| if x[n] < 0.0 { f64::NAN } else { at_ends[n] });
    each(|n| result[n] + at_ends[n])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_close(found: f64, right: f64, x: f64) {
        let is_close = match right.is_finite() {
            true => found.to_bits().abs_diff(right.to_bits()) <= 2,
            false => found == right || found.is_nan() && right.is_nan(),
        };
        assert!(is_close, "{found:e} at {x:e}, and should be {right:e}");
    }

    #[test]
    fn they_agree_with_the_systems_for_all_numbers() {
        let mut random = fastrand::Rng::with_seed(1);
        let ends =
            [0.0, 1.0, 5e-324, 709.7, 709.8, 745.0, 746.0, f64::MAX, f64::INFINITY, f64::NAN];
        let draws = (0..100_000).flat_map(|_| {
            let share = random.f64();
            [f64::from_bits(random.u64(..)), 750.0 * share, 2.0 * share, 1.0 + 1e-8 * share]
        });
        for x in ends.into_iter().chain(draws).flat_map(|x| [x, -x]) {
            assert_close(exp([x])[0], x.exp(), x);
            assert_close(ln([x])[0], x.ln(), x);
        }
        assert_eq!((exp([0.0, -800.0]), ln([1.0])), ([1.0, 0.0], [0.0]));
    }
}

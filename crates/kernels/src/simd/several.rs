//! An array with elementwise arithmetic, so that a formula is evaluated at all the quadrature
//! points of a cell at once.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Real;

#[derive(Clone, Copy)]
pub(crate) struct Several<R, const COUNT: usize>(pub(crate) [R; COUNT]);

impl<R: Real, const COUNT: usize> Several<R, COUNT> {
    #[inline(always)]
    pub(crate) fn splat(value: R) -> Self {
        Self([value; COUNT])
    }
}

macro_rules! one_by_one {
    ($method:ident $(, $other:ident)?) => {
        #[inline(always)]
        fn $method(mut self $(, $other: Self)?) -> Self {
            for n in 0..COUNT {
                self.0[n] = self.0[n].$method($($other.0[n])?);
            }
            self
        }
    };
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<R: Real, const COUNT: usize> $name for Several<R, COUNT> {
            type Output = Self;
            one_by_one!($method, other);
        }

        impl<R: Real, const COUNT: usize> $name<f64> for Several<R, COUNT> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<R: Real, const COUNT: usize> Neg for Several<R, COUNT> {
    type Output = Self;
    one_by_one!(neg);
}

impl<R: Real, const COUNT: usize> Real for Several<R, COUNT> {
    one_by_one!(at_least, other);
    one_by_one!(at_most, other);
    one_by_one!(root);

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::splat(self.0[0].constant(value))
    }

    #[inline(always)]
    fn each(self, function: impl Fn(f64) -> [f64; 2]) -> [Self; 2] {
        let (mut first, mut second) = (self, self);
        for n in 0..COUNT {
            [first.0[n], second.0[n]] = self.0[n].each(&function);
        }
        [first, second]
    }
}

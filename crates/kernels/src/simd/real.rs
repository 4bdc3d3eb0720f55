//! Numbers that are one `f64` or a whole register, so that a formula is written once for both.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Chunk, Scalar, Simd, WIDTH};

/// What a formula needs of its numbers. Constants go on the right: `v * 2.0`, `-v + 1.0`.
pub(crate) trait Real:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// `value`, as a number of the same kind as `self`.
    fn constant(self, value: f64) -> Self;
    fn at_least(self, other: Self) -> Self;
    fn at_most(self, other: Self) -> Self;
    fn root(self) -> Self;
    /// Applies a function that has no vector form, lane by lane.
    fn each(self, function: impl Fn(f64) -> [f64; 2]) -> [Self; 2];
}

/// A register of [`Self::COUNT`] numbers.
pub(crate) trait Lanes: Real {
    type Scalar: Scalar;
    const COUNT: usize;

    /// The first values of `values`, as a register of the same kind as `self`.
    fn load(self, values: &[Self::Scalar]) -> Self;
    fn store(self, values: &mut [Self::Scalar]);
    /// `then` where `self < other`, else `otherwise`.
    fn if_below(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// Moves every value one lane up. `carry` passes the last one on to the next call.
    fn shift_up(self, carry: &mut Self) -> Self;

    /// The first lane of each register of this kind in a chunk.
    #[inline(always)]
    fn lanes(self) -> impl Iterator<Item = usize> {
        (0..WIDTH / Self::COUNT).map(|register| register * Self::COUNT)
    }

    /// The register at `lane` of each of the first `chunks`.
    #[inline(always)]
    fn load_each<const N: usize>(self, chunks: &[Chunk<Self::Scalar>], lane: usize) -> [Self; N] {
        let mut registers = [self; N];
        for (register, chunk) in registers.iter_mut().zip(&chunks[..N]) {
            *register = self.load(&chunk.0[lane..]);
        }
        registers
    }

    /// Sets `results` to `operation` of `operands`, one register at a time. If the loop were over
    /// whole chunks, the compiler would vectorise across them, with gathers that are many times
    /// slower.
    #[inline(always)]
    fn combine<const N: usize>(
        self,
        mut operands: [&[Chunk<Self::Scalar>]; N],
        results: &mut [Chunk<Self::Scalar>],
        operation: impl Fn([Self; N]) -> Self,
    ) {
        for operand in &mut operands {
            *operand = &operand[..results.len()];
        }
        for (n, result) in results.iter_mut().enumerate() {
            for lane in self.lanes() {
                let mut values = [self; N];
                for (value, operand) in values.iter_mut().zip(operands) {
                    *value = self.load(&operand[n].0[lane..]);
                }
                operation(values).store(&mut result.0[lane..]);
            }
        }
    }

    /// Adds to the first values of `values`.
    #[inline(always)]
    fn add_to(self, values: &mut [Self::Scalar]) {
        (self.load(values) + self).store(values);
    }
}

/// Stores each of `registers` in its chunk, from `lane` on.
#[inline(always)]
pub(crate) fn store_each<R: Lanes>(registers: &[R], chunks: &mut [Chunk<R::Scalar>], lane: usize) {
    for (register, chunk) in registers.iter().zip(&mut chunks[..registers.len()]) {
        register.store(&mut chunk.0[lane..]);
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn at_least(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn at_most(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
    #[inline(always)]
    fn root(self) -> Self {
        self.sqrt()
    }
    #[inline(always)]
    fn each(self, function: impl Fn(f64) -> [f64; 2]) -> [Self; 2] {
        function(self)
    }
}

macro_rules! operator {
    ($register:ident, $name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $name for $register<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }

        impl<S: Simd> $name<f64> for $register<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    };
}

macro_rules! register {
    ($register:ident, $scalar:ty, $native:ident: $add:ident, $sub:ident, $mul:ident, $div:ident, $neg:ident,
     $min:ident, $max:ident, $sqrt:ident, $splat:ident, $less:ident, $select:ident, $shift:ident) => {
        // Aligned, so that one spilled to the stack does not straddle two cache lines.
        #[derive(Clone, Copy)]
        #[repr(align(64))]
        pub(crate) struct $register<S: Simd>(S, S::$native);

        impl<S: Simd> $register<S> {
            #[inline(always)]
            pub(crate) fn zero(simd: S) -> Self {
                Self(simd, simd.$splat(0.0))
            }
        }

        operator!($register, Add, add, $add);
        operator!($register, Sub, sub, $sub);
        operator!($register, Mul, mul, $mul);
        operator!($register, Div, div, $div);

        impl<S: Simd> Neg for $register<S> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(self.0, self.0.$neg(self.1))
            }
        }

        impl<S: Simd> Real for $register<S> {
            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self(self.0, self.0.$splat(Scalar::from_f64(value)))
            }
            #[inline(always)]
            fn at_least(self, other: Self) -> Self {
                Self(self.0, self.0.$max(self.1, other.1))
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> Self {
                Self(self.0, self.0.$min(self.1, other.1))
            }
            #[inline(always)]
            fn root(self) -> Self {
                Self(self.0, self.0.$sqrt(self.1))
            }
            #[inline(always)]
            fn each(self, function: impl Fn(f64) -> [f64; 2]) -> [Self; 2] {
                let (mut first, mut second) = ([0.0; WIDTH], [0.0; WIDTH]);
                self.store(&mut first);
                for lane in 0..Self::COUNT {
                    [first[lane], second[lane]] =
                        function(first[lane].to_f64()).map(Scalar::from_f64);
                }
                [self.load(&first), self.load(&second)]
            }
        }

        impl<S: Simd> Lanes for $register<S> {
            type Scalar = $scalar;
            const COUNT: usize = size_of::<S::$native>() / size_of::<$scalar>();

            #[inline(always)]
            fn load(mut self, values: &[$scalar]) -> Self {
                let lanes: &mut [$scalar] =
                    bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1));
                lanes.copy_from_slice(&values[..Self::COUNT]);
                self
            }
            #[inline(always)]
            fn store(self, values: &mut [$scalar]) {
                values[..Self::COUNT]
                    .copy_from_slice(bytemuck::cast_slice(std::slice::from_ref(&self.1)));
            }
            #[inline(always)]
            fn if_below(self, other: Self, then: Self, otherwise: Self) -> Self {
                Self(self.0, self.0.$select(self.0.$less(self.1, other.1), then.1, otherwise.1))
            }
            #[inline(always)]
            fn shift_up(self, carry: &mut Self) -> Self {
                let before = std::mem::replace(carry, self);
                Self(self.0, self.0.$shift(before.1, self.1))
            }
        }
    };
}

register!(Doubles, f64, f64s: add_f64s, sub_f64s, mul_f64s, div_f64s, neg_f64s,
    min_f64s, max_f64s, sqrt_f64s, splat_f64s, less_than_f64s, select_f64s, shift_f64s);
register!(Singles, f32, f32s: add_f32s, sub_f32s, mul_f32s, div_f32s, neg_f32s,
    min_f32s, max_f32s, sqrt_f32s, splat_f32s, less_than_f32s, select_f32s, shift_f32s);

//! Sixteen neighbours in a row: the unit in which fields and operators are stored and streamed.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use super::{Doubles, Lanes, Simd, Singles};

/// The number of values in a [`Chunk`].
pub(crate) const WIDTH: usize = 16;

/// `f32` or `f64`.
pub(crate) trait Scalar:
    bytemuck::Pod
    + Default
    + PartialOrd
    + Send
    + Sync
    + AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn zeros<S: Simd>(simd: S) -> impl Lanes<Scalar = Self>;
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
}

impl Scalar for f32 {
    #[inline(always)]
    fn zeros<S: Simd>(simd: S) -> impl Lanes<Scalar = Self> {
        Singles::zero(simd)
    }
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
    #[inline(always)]
    fn to_f64(self) -> f64 {
        f64::from(self)
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn zeros<S: Simd>(simd: S) -> impl Lanes<Scalar = Self> {
        Doubles::zero(simd)
    }
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
}

/// The values at sixteen consecutive nodes. Its loops are simple enough for the compiler to
/// vectorise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Chunk<T = f32>(pub(crate) [T; WIDTH]);

impl<T: Scalar> Chunk<T> {
    #[inline(always)]
    pub(crate) fn splat(value: T) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub(crate) fn from_fn(mut value: impl FnMut(usize) -> T) -> Self {
        let mut chunk = Self::default();
        for lane in 0..WIDTH {
            chunk.0[lane] = value(lane);
        }
        chunk
    }

    /// The first values of `values`.
    #[inline(always)]
    pub(crate) fn load(values: &[T]) -> Self {
        let mut chunk = Self::default();
        chunk.0.copy_from_slice(&values[..WIDTH]);
        chunk
    }

    #[inline(always)]
    pub(crate) fn store(self, values: &mut [T]) {
        values[..WIDTH].copy_from_slice(&self.0);
    }

    /// The values from `start` on, and zeros where `values` ends.
    #[inline(always)]
    pub(crate) fn load_padded(values: &[T], start: usize) -> Self {
        match values.get(start..start + WIDTH) {
            Some(values) => Self::load(values),
            None => Self::from_fn(|lane| values.get(start + lane).copied().unwrap_or_default()),
        }
    }

    /// A bit for each lane that passes `test`.
    #[inline(always)]
    pub(crate) fn bits(self, test: impl Fn(T) -> bool) -> u16 {
        let mut bits = 0;
        for lane in 0..WIDTH {
            bits |= u16::from(test(self.0[lane])) << lane;
        }
        bits
    }

    /// 1 in the lanes whose bit is set, 0 in the others.
    #[inline(always)]
    pub(crate) fn from_bits(bits: u16) -> Self {
        Self::splat(T::from_f64(1.0)).masked(bits)
    }

    /// Zero in the lanes whose bit is clear.
    #[inline(always)]
    pub(crate) fn masked(self, bits: u16) -> Self {
        self.or(bits, T::default())
    }

    /// `otherwise` in the lanes whose bit is clear.
    #[inline(always)]
    pub(crate) fn or(self, bits: u16, otherwise: T) -> Self {
        if bits == u16::MAX {
            return self;
        }
        Self::from_fn(
            |lane| if u32::from(bits) & (1 << lane) != 0 { self.0[lane] } else { otherwise },
        )
    }

    #[inline(always)]
    pub(crate) fn map<U: Scalar>(self, function: impl Fn(T) -> U) -> Chunk<U> {
        Chunk::from_fn(|lane| function(self.0[lane]))
    }

    #[inline(always)]
    pub(crate) fn cast<U: Scalar>(self) -> Chunk<U> {
        self.map(|value| U::from_f64(value.to_f64()))
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        Self::from_fn(
            |lane| if self.0[lane] > other.0[lane] { self.0[lane] } else { other.0[lane] },
        )
    }

    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        Self::from_fn(
            |lane| if self.0[lane] < other.0[lane] { self.0[lane] } else { other.0[lane] },
        )
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        self.max(Self::default() - self)
    }

    pub(crate) fn sum(&self) -> f64 {
        self.0.iter().map(|value| value.to_f64()).sum()
    }

    pub(crate) fn greatest(&self) -> f64 {
        self.0.iter().map(|value| value.to_f64()).fold(f64::NEG_INFINITY, f64::max)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<T: Scalar> $name for Chunk<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }

        impl<T: Scalar> $name<T> for Chunk<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<T: Scalar> AddAssign for Chunk<T> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

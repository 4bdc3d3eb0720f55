//! Vector arithmetic, with the instruction set chosen at run time.
//!
//! No kernel fuses a multiplication with an addition, and every sum has a fixed order, so all
//! instruction sets give the same bits.
//!
//! A function only gets the chosen instructions if it is inlined into [`dispatch!`]. That is why
//! kernels are `#[inline(always)]` and prefer plain loops to iterator adaptors.

mod chunk;
mod real;
mod several;
mod shift;

pub(crate) use chunk::{Chunk, Scalar, WIDTH};
pub use pulp::Arch;
pub(crate) use real::{Doubles, Lanes, Real, Singles, store_each};
pub(crate) use several::Several;
pub(crate) use shift::Simd;

/// Evaluates `$kernel`, compiled for the instruction set `$arch`.
macro_rules! dispatch {
    ($arch:expr, |$simd:pat_param| $kernel:expr) => {
        match $arch {
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V4(token) => $crate::simd::dispatch!(@with token, $simd, $kernel),
            #[cfg(target_arch = "x86_64")]
            pulp::Arch::V3(token) => $crate::simd::dispatch!(@with token, $simd, $kernel),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon(token) => $crate::simd::dispatch!(@with token, $simd, $kernel),
            _ => $crate::simd::dispatch!(@with pulp::Scalar, $simd, $kernel),
        }
    };
    (@with $token:expr, $simd:pat_param, $kernel:expr) => {{
        let $simd = $token;
        pulp::Simd::vectorize($token, $crate::simd::once(#[inline(always)] || $kernel))
    }};
}
pub(crate) use dispatch;

/// The sum of all lanes of all `chunks`.
pub(crate) fn total(arch: Arch, chunks: &[Chunk<f64>]) -> f64 {
    dispatch!(arch, |_| {
        let mut sum = Chunk::default();
        for &chunk in chunks {
            sum += chunk;
        }
        sum.sum()
    })
}

/// Starts to bring `count` values from `start` on into the cache. They need not exist.
///
/// Each row of a field is on a different memory page, and hardware prefetching restarts at every
/// page.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub(crate) fn prefetch<T>(values: &[T], start: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        let first = values.as_ptr().wrapping_add(start).cast::<i8>();
        for line in (0..count * size_of::<T>()).step_by(align_of::<Chunk>()) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(first.wrapping_add(line));
        }
    }
}

/// Makes a closure implement only `FnOnce`. Other closures are called through a shim that is not
/// inlined.
#[inline(always)]
pub(crate) fn once<T, F: FnOnce() -> T>(kernel: F) -> F {
    kernel
}

/// Every instruction set that this processor runs, the portable one first. Tests compare them.
pub fn available() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V4::try_new().map(Arch::V4));
    #[cfg(not(target_arch = "x86_64"))]
    all.push(Arch::new());
    all
}

//! The one instruction that pulp lacks: a shift across two registers.

use super::WIDTH;

/// 0 in the first lane and 1 in the others.
#[inline(always)]
fn lane_is_later<T: bytemuck::Pod + From<u8>, Register: bytemuck::Pod>() -> Register {
    let mut lanes = [T::from(1); WIDTH];
    lanes[0] = T::from(0);
    bytemuck::pod_read_unaligned(&bytemuck::cast_slice(&lanes)[..size_of::<Register>()])
}

/// An instruction set. A shift gives the last lane of `before`, and then all but the last of `after`.
pub(crate) trait Simd: pulp::Simd {
    #[inline(always)]
    fn shift_f32s(self, before: Self::f32s, after: Self::f32s) -> Self::f32s {
        let is_first = self.less_than_f32s(lane_is_later::<f32, _>(), self.splat_f32s(0.5));
        self.select_f32s(
            is_first,
            self.rotate_right_f32s(before, 1),
            self.rotate_right_f32s(after, 1),
        )
    }

    #[inline(always)]
    fn shift_f64s(self, before: Self::f64s, after: Self::f64s) -> Self::f64s {
        let is_first = self.less_than_f64s(lane_is_later::<f64, _>(), self.splat_f64s(0.5));
        self.select_f64s(
            is_first,
            self.rotate_right_f64s(before, 1),
            self.rotate_right_f64s(after, 1),
        )
    }
}

impl Simd for pulp::Scalar {}

#[cfg(target_arch = "aarch64")]
impl Simd for pulp::aarch64::Neon {}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use bytemuck::cast;
    use pulp::x86::{V3, V4};

    impl super::Simd for V3 {
        #[inline(always)]
        fn shift_f32s(self, before: Self::f32s, after: Self::f32s) -> Self::f32s {
            let middle = self.avx2._mm256_permute2x128_si256::<0x21>(cast(before), cast(after));
            cast(self.avx2._mm256_alignr_epi8::<12>(cast(after), middle))
        }

        #[inline(always)]
        fn shift_f64s(self, before: Self::f64s, after: Self::f64s) -> Self::f64s {
            let middle = self.avx2._mm256_permute2x128_si256::<0x21>(cast(before), cast(after));
            cast(self.avx2._mm256_alignr_epi8::<8>(cast(after), middle))
        }
    }

    impl super::Simd for V4 {}
}

//! Shuffles that have no portable operation, and for which the compiler finds no good way.

use bytemuck::Pod;
use fearless_simd::{Simd, kernel, prelude::*};
use std::arch::x86_64::*;

/// `R` is as wide as `V`.
#[inline(always)]
pub(super) fn to_raw<S: Simd, V: SimdBase<S, Element = f32>, R: Pod>(vectors: [V; 4]) -> [R; 4] {
    unrolled!(i in [0, 1, 2, 3] => bytemuck::pod_read_unaligned(bytemuck::cast_slice(vectors[i].as_slice())))
}

#[inline(always)]
pub(super) fn from_raw<S: Simd, V: SimdBase<S, Element = f32>, R: Pod>(simd: S, raw: [R; 4]) -> [V; 4] {
    unrolled!(i in [0, 1, 2, 3] => V::from_slice(simd, bytemuck::cast_slice(&raw[i..=i])))
}

/// A 4x4 transposition in two rounds of four shuffles.
macro_rules! transposition {
    ($name:ident($level:ident, $vector:ty): $low:expr, $high:expr, $first:expr, $second:expr) => {
        kernel!(
            #[inline(always)]
            pub(super) fn $name(level: $level, rows: [$vector; 4]) -> [$vector; 4] {
                let [a, b, c, d] = rows;
                let (ab_low, ab_high, cd_low, cd_high) = ($low(a, b), $high(a, b), $low(c, d), $high(c, d));
                [
                    $first(ab_low, cd_low),
                    $second(ab_low, cd_low),
                    $first(ab_high, cd_high),
                    $second(ab_high, cd_high),
                ]
            }
        );
    };
}

transposition!(transpose_8(Avx2, __m256):
    _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps::<0x44>, _mm256_shuffle_ps::<0xEE>);
transposition!(transpose_16(Avx512, __m512):
    _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps::<0x44>, _mm512_shuffle_ps::<0xEE>);
transposition!(deal_quads_16(Avx512, __m512):
    _mm512_shuffle_f32x4::<0x44>, _mm512_shuffle_f32x4::<0xEE>, _mm512_shuffle_f32x4::<0x88>, _mm512_shuffle_f32x4::<0xDD>);

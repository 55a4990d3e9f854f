//! Shuffles and estimates that have no portable operation, and for which the compiler finds no good way.
//!
//! The number in a name is the vector's width. `shuffle.rs` draws what each shuffle does, and has its portable form.

use bytemuck::Pod;
use fearless_simd::{Simd, kernel, prelude::*};
use std::arch::x86_64::*;

/// Hands vectors to a function of the processor's own type `R`, which is as wide.
#[inline(always)]
pub(super) fn with_native<S: Simd, V: SimdBase<S, Element = f32>, R: Pod, const N: usize>(
    mut vectors: [V; N],
    shuffle: impl FnOnce([R; N]) -> [R; N],
) -> [V; N] {
    let mut raw = [R::zeroed(); N];
    for i in 0..N {
        bytemuck::cast_slice_mut(&mut raw[i..=i]).copy_from_slice(vectors[i].as_slice());
    }
    raw = shuffle(raw);
    for i in 0..N {
        vectors[i].as_mut_slice().copy_from_slice(bytemuck::cast_slice(&raw[i..=i]));
    }
    vectors
}

kernel!(
    #[inline(always)]
    pub(super) fn zip_quads_16(level: Avx512, pair: [__m512; 2]) -> [__m512; 2] {
        let low = _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 4, 5, 6, 7, 20, 21, 22, 23);
        let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
        [_mm512_permutex2var_ps(pair[0], low, pair[1]), _mm512_permutex2var_ps(pair[0], high, pair[1])]
    }
);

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

// Each two bits of a mask choose a lane, or a quad: 0x44 takes 0 and 1 of both inputs, 0xEE takes 2 and 3, 0x88 the
// even ones and 0xDD the odd ones.
transposition!(transpose_8(Avx2, __m256):
    _mm256_unpacklo_ps, _mm256_unpackhi_ps, _mm256_shuffle_ps::<0x44>, _mm256_shuffle_ps::<0xEE>);
transposition!(transpose_16(Avx512, __m512):
    _mm512_unpacklo_ps, _mm512_unpackhi_ps, _mm512_shuffle_ps::<0x44>, _mm512_shuffle_ps::<0xEE>);
transposition!(deal_quads_16(Avx512, __m512):
    _mm512_shuffle_f32x4::<0x44>, _mm512_shuffle_f32x4::<0xEE>, _mm512_shuffle_f32x4::<0x88>, _mm512_shuffle_f32x4::<0xDD>);

kernel!(
    #[inline(always)]
    pub(super) fn inverse_sqrt_estimate_8(level: Avx2, numbers: [__m256; 1]) -> [__m256; 1] {
        [_mm256_rsqrt_ps(numbers[0])]
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn inverse_sqrt_estimate_16(level: Avx512, numbers: [__m512; 1]) -> [__m512; 1] {
        [_mm512_rsqrt14_ps(numbers[0])]
    }
);

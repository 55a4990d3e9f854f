//! Moving numbers between lanes. A vector is two halves of four lanes.

use fearless_simd::{Simd, f32x4, f32x8, prelude::*, u8x32};

/// Transposes the lower halves as a 4x4 matrix, and the upper halves as another.
///
/// This turns four components of eight items into items `i` and `i + 4` side by side, and back.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = rows[0].simd.level().as_avx2() {
        let columns =
            x86::transpose(avx2, unrolled!(i in [0, 1, 2, 3] => bytemuck::cast(rows[i].to_array())));
        return unrolled!(i in [0, 1, 2, 3] => f32x8::load_array(rows[0].simd, bytemuck::cast(columns[i])));
    }
    let [low, high] = unrolled!(half in [0, 1] => {
        let [a, b, c, d] = unrolled!(i in [0, 1, 2, 3] => if half == 0 { rows[i].split().0 } else { rows[i].split().1 });
        let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
        let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
        [first, second, third, fourth]
    });
    unrolled!(i in [0, 1, 2, 3] => low[i].combine(high[i]))
}

/// No portable operation zips within halves, and the compiler finds no good way to these eight instructions.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256, _mm256_shuffle_ps, _mm256_unpackhi_ps, _mm256_unpacklo_ps};

    fearless_simd::kernel!(
        #[inline(always)]
        pub(super) fn transpose(avx2: Avx2, rows: [__m256; 4]) -> [__m256; 4] {
            let [a, b, c, d] = rows;
            let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
            let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
            [
                _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
                _mm256_shuffle_ps::<0xEE>(ab_low, cd_low),
                _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
                _mm256_shuffle_ps::<0xEE>(ab_high, cd_high),
            ]
        }
    );
}

/// The byte indices that repeat each of four floats.
const SPREADS: [[u8; 16]; 4] = unrolled!(lane in [0, 1, 2, 3] => {
    let [a, b, c, d] = unrolled!(byte in [0, 1, 2, 3] => (4 * lane + byte) as u8);
    [a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d]
});

/// Fills each half with one of its own four lanes.
#[inline(always)]
pub(super) fn spread<S: Simd>(simd: S, vector: f32x8<S>, lane: usize) -> f32x8<S> {
    // The compiler folds constant byte indices into one shuffle.
    vector.swizzle_dyn_within_blocks(u8x32::from_slice(simd, [SPREADS[lane]; 2].as_flattened()))
}

/// The lower halves of both, side by side; or for `half` 1, the upper ones.
#[inline(always)]
pub(super) fn join_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>, half: usize) -> f32x8<S> {
    if half == 0 { a.split().0.combine(b.split().0) } else { a.split().1.combine(b.split().1) }
}

/// The `i`th four numbers.
#[inline(always)]
pub(super) fn quad<S: Simd>(simd: S, numbers: &[f32], i: usize) -> f32x4<S> {
    f32x4::load_array_ref(simd, &numbers.as_chunks().0[i])
}

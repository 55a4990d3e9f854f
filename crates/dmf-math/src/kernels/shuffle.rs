//! Moving numbers between lanes: the parts that every conversion between SoA and AoS is made of.
//!
//! A quad is four lanes (128 bits). Shuffles within quads are the cheap ones, so they are kept apart from those that
//! move whole quads. With eight lanes, and `|` between quads:
//!
//! ```text
//! within quads
//! transpose    [x0 x1 x2 x3 | x4 ..], [y..], [z..], [w..]  ->  [x0 y0 z0 w0 | x4 y4 z4 w4], [x1 .. | x5 ..], ..
//! spread(1)    [a b c d | e f g h]                         ->  [b b b b | f f f f]
//!
//! whole quads
//! zip_quads    [A0 | A1], [B0 | B1]                        ->  [A0 | B0], [A1 | B1]
//! deal_quads   [A0 | A1], [B0 | B1], [C0 | C1], [D0 | D1]  ->  [A0 | B0], [C0 | D0], [A1 | B1], [C1 | D1]
//! ```

#[cfg(target_arch = "x86_64")]
use super::x86;
use fearless_simd::{Simd, f32x4, prelude::*};

/// Transposes the first quads of four vectors as a 4x4 matrix, the second quads as another, and so on.
///
/// With eight lanes, it turns the `x`, `y`, `z` and `w` of eight items (SoA) into four vectors, of which vector `i`
/// holds items `i` and `i + 4` (AoS). It is its own inverse.
#[inline(always)]
pub(super) fn transpose<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, mut rows: [V; 4]) -> [V; 4] {
    #[cfg(target_arch = "x86_64")]
    match (V::LEN, simd.level().as_avx512(), simd.level().as_avx2()) {
        (16, Some(avx512), _) => {
            return x86::with_native(
                rows,
                #[inline(always)]
                |raw| x86::transpose_16(avx512, raw),
            );
        }
        (8, _, Some(avx2)) => {
            return x86::with_native(
                rows,
                #[inline(always)]
                |raw| x86::transpose_8(avx2, raw),
            );
        }
        _ => {}
    }
    for i in 0..V::LEN / 4 {
        let [a, b, c, d] = unrolled!(row in [0, 1, 2, 3] => quad(simd, rows[row].as_slice(), i));
        let ((ac_low, ac_high), (bd_low, bd_high)) = (a.interleave(c), b.interleave(d));
        let ((first, second), (third, fourth)) = (ac_low.interleave(bd_low), ac_high.interleave(bd_high));
        unrolled!(row in [0, 1, 2, 3] => [first, second, third, fourth][row].store_slice(&mut rows[row].as_mut_slice()[4 * i..][..4]));
    }
    rows
}

/// Reorders the quads of four vectors: first quad 0 of each vector, then quad 1 of each, and so on. The vectors may
/// have 4, 8 or 16 lanes.
#[inline(always)]
pub(super) fn deal_quads<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, vectors: [V; 4]) -> [V; 4] {
    #[cfg(target_arch = "x86_64")]
    if let (16, Some(avx512)) = (V::LEN, simd.level().as_avx512()) {
        return x86::with_native(
            vectors,
            #[inline(always)]
            |raw| x86::deal_quads_16(avx512, raw),
        );
    }
    unrolled!(i in [0, 1, 2, 3] => {
        join_quads(simd, unrolled!(part in [0, 1, 2, 3] => {
            let dealt = (i * V::LEN / 4 + part) % V::LEN;
            quad(simd, vectors[dealt % 4].as_slice(), dealt / 4)
        }))
    })
}

/// Undoes [`deal_quads`].
#[inline(always)]
pub(super) fn collect_quads<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, dealt: [V; 4]) -> [V; 4] {
    // With 4 or 16 lanes, `deal_quads` is its own inverse.
    if V::LEN != 8 {
        return deal_quads(simd, dealt);
    }
    let [[a, b], [c, d]] = unrolled!(i in [0, 1] => zip_quads(simd, [dealt[i], dealt[i + 2]]));
    [a, b, c, d]
}

/// Interleaves the quads of two vectors.
#[inline(always)]
pub(super) fn zip_quads<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, pair: [V; 2]) -> [V; 2] {
    #[cfg(target_arch = "x86_64")]
    if let (16, Some(avx512)) = (V::LEN, simd.level().as_avx512()) {
        return x86::with_native(
            pair,
            #[inline(always)]
            |raw| x86::zip_quads_16(avx512, raw),
        );
    }
    unrolled!(i in [0, 1] => join_quads(simd, unrolled!(part in [0, 1, 2, 3] => {
        let zipped = (i * V::LEN / 4 + part) % (V::LEN / 2);
        quad(simd, pair[zipped % 2].as_slice(), zipped / 2)
    })))
}

/// Concatenates quads into one vector. A vector of 4 or 8 lanes takes only the first one or two.
#[inline(always)]
pub(super) fn join_quads<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, [a, b, c, d]: [f32x4<S>; 4]) -> V {
    match V::LEN {
        4 => V::from_slice(simd, a.as_slice()),
        8 => V::from_slice(simd, a.combine(b).as_slice()),
        _ => V::from_slice(simd, a.combine(b).combine(c.combine(d)).as_slice()),
    }
}

/// For each lane of a quad, the byte shuffle indices that copy it to all four lanes.
const SPREADS: [[u8; 16]; 4] = unrolled!(lane in [0, 1, 2, 3] => {
    let [a, b, c, d] = unrolled!(byte in [0, 1, 2, 3] => (4 * lane + byte) as u8);
    [a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d]
});

/// Broadcasts one lane of each quad to that whole quad.
#[inline(always)]
pub(super) fn spread<S: Simd, V: SimdBase<S, Element = f32>>(simd: S, vector: V, lane: usize) -> V {
    // The compiler folds constant byte indices into one shuffle.
    vector.swizzle_dyn_within_blocks(V::Bytes::from_slice(
        simd,
        &[SPREADS[lane]; 4].as_flattened()[..4 * V::LEN],
    ))
}

/// Loads quad `i` of a slice: `numbers[4 * i..4 * i + 4]`.
#[inline(always)]
pub(super) fn quad<S: Simd>(simd: S, numbers: &[f32], i: usize) -> f32x4<S> {
    f32x4::load_array_ref(simd, &numbers.as_chunks().0[i])
}

//! Interpolating and combining blocks of bones.
//!
//! Everything here is in SoA, with a bone in each lane (see `block.rs`), and needs no shuffle. Each kernel loads a block
//! of each pose, lerps positions and scales, slerps rotations, and stores the block.
//!
//! Slerp is approximated without trigonometry, in two ways:
//!
//! - For any angle: nlerp (a lerp, then normalised) at a corrected `t`. See [`nlerp_correction`].
//! - For the small angles between neighbouring keys: polynomials for the two weights. See [`ShortSlerp`].
//!
//! Both take the *gap*, `1 - cos(a)`, where `a` is the angle between the unit quaternions: half that of the rotation.
//!
//! # Fitting the coefficients again
//!
//! Each fit is linear in its coefficients. Take 60 by 60 samples of `t` from 0 to 1/2 (the other half is symmetric) and
//! of the gap, and minimise the largest weighted error. Lawson's algorithm does that: solve by least squares, multiply
//! each sample's weight by its error, and repeat some 400 times. The two items give their targets and weights. The
//! optimum is flat, so a new fit has the same error but may differ in the second decimal place of the highest terms.

use super::block::{Block, LoadedBlock};
use super::weights::BoneWeights;
use crate::Layer;
use crate::simd::level;
use fearless_simd::{Simd, dispatch, f32x8, mask32x8, prelude::*};
use std::marker::PhantomData;

type Quaternion<S> = [f32x8<S>; 4];

/// The `t` at which nlerp is within 4e-6 radians of slerp, for a `gap` from 0 to 1. Plain nlerp is up to 0.14 off.
///
/// The result is `t + t (t - 1) (t - 1/2) k`, the form of Arseny Kapoulkine's "Approximating slerp". Here `k` is a
/// polynomial in `gap` whose coefficients, `second` to `fifth`, are polynomials in `s = (t - 1/2)^2`. So in a loop with a
/// constant `t`, the compiler hoists all the work on `t`.
///
/// The first term, `2/3 gap`, is that of the Taylor series. The other twelve coefficients are fitted to the exact
/// `u = sin(t a) / (sin(t a) + sin((1 - t) a))`, with the weight `2 sin(a) / (1 - 2 u (1 - u) gap)`, which converts an
/// error in `u` to radians of rotation. The largest error is 2.9e-6 before rounding to single precision.
#[inline(always)]
fn nlerp_correction<S: Simd, V: SimdFloat<S, Element = f32>>(t: V, gap: V) -> V {
    let centred = t - 0.5;
    let (s, cubic) = (centred * centred, t * (t - 1.0) * centred);
    let second = s.mul_add(0.499952, 0.132427);
    let third = s.mul_add(0.76564, 0.319688).mul_add(s, 0.046261);
    let fourth = s.mul_add(-0.731581, -0.085598).mul_add(s, -0.006192);
    let fifth = s.mul_add(1.367634, 0.733796).mul_add(s, 0.120015).mul_add(s, 0.019183);
    let square = gap * gap;
    let k = fifth.mul_add(square, fourth.mul_add(gap, third)).mul_add(square, second.mul_add(gap, 2.0 / 3.0));
    k.mul_add(gap * cubic, t)
}

/// Slerp by the shorter arc. The result is normalised, so it can be fed back any number of times.
#[inline(always)]
fn renormalized_slerp<S: Simd>(from: Quaternion<S>, to: Quaternion<S>, t: f32x8<S>) -> Quaternion<S> {
    let (one, cosine) = (f32x8::splat(t.simd, 1.0), dot(from, to));
    let t = nlerp_correction(t, one - cosine.abs());
    let (from_weight, to_weight) = (one - t, t.copysign(cosine));
    normalize(unrolled!(i in [0, 1, 2, 3] => to[i].mul_add(to_weight, from[i] * from_weight)))
}

/// How much of each unit quaternion a slerp by the shorter arc takes, from their dot product.
#[inline(always)]
pub(super) fn slerp_weights<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, cosine: V, t: V) -> [V; 2] {
    let one = V::splat(simd, 1.0);
    let gap = one - cosine.abs();
    let t = nlerp_correction(t, gap);
    // The lerp's squared length is `1 - 2 t (1 - t) gap`, so normalising need not wait for the lerp itself.
    let scale = one / (t.mul_add(t, -t).mul_add(gap + gap, one)).sqrt();
    let to_weight = t * scale;
    [scale - to_weight, to_weight.copysign(cosine)]
}

#[inline(always)]
pub(super) fn weighted_sum<S: Simd, V: SimdFloat<S>>(
    from: [V; 4],
    to: [V; 4],
    [from_weight, to_weight]: [V; 2],
) -> [V; 4] {
    unrolled!(i in [0, 1, 2, 3] => to[i].mul_add(to_weight, from[i] * from_weight))
}

/// The least dot product for [`ShortSlerp`], whose fit ends there: a rotation of 74 degrees between two keys.
pub(super) const SHORT_ARC: f32 = 0.8;

/// How far some bones rotate between two keys, which decides the slerp that they need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Arcs {
    /// Every dot product is at least [`SHORT_ARC`].
    Short,
    Any,
}

impl Arcs {
    pub(crate) fn between(from: [f32; 4], to: [f32; 4]) -> Self {
        if (0..4).map(|i| from[i] * to[i]).sum::<f32>() >= SHORT_ARC { Self::Short } else { Self::Any }
    }

    /// `is_t_fixed` tells that the loop around it keeps its `t`.
    #[inline(always)]
    pub(super) fn slerp<S: Simd>(
        self,
        from: Quaternion<S>,
        to: Quaternion<S>,
        t: f32x8<S>,
        is_t_fixed: bool,
    ) -> Quaternion<S> {
        let (simd, cosine) = (t.simd, dot(from, to));
        let gap = f32x8::splat(simd, 1.0) - cosine;
        let weights = match self {
            Self::Short if is_t_fixed => ShortSlerp::at(simd, t).weights_by_powers(gap),
            Self::Short => ShortSlerp::at(simd, t).weights(gap),
            Self::Any => slerp_weights(simd, cosine, t),
        };
        weighted_sum(from, to, weights)
    }
}

/// [`slerp_weights`] over a short arc, within 1e-6 radians and with no square root.
///
/// The weights, `sin((1/2 ± c) a) / sin(a)`, share a part that is even in `c = t - 1/2` and one that is odd. Each is a
/// polynomial in `c^2` and the gap, and is exact at both ends. With `b = t (1 - t) gap`, they are fitted as:
///
/// ```text
/// cos(c a) / (2 cos(a/2)) = 1/2 + b (even[0] + even[1] gap + even[2] gap^2)    weight 1
/// sin(c a) / (2 sin(a/2)) = c + c b (odd[0] + odd[1] gap)                      weight sin(a/2)
/// ```
///
/// The gap runs up to `1 - SHORT_ARC`. `even[0]` and `odd[0]` are constants, and the others are linear in `c^2`. Before
/// rounding to single precision, the rotation is within 3.4e-7 radians and the quaternion's length within 3.3e-7 of 1.
pub(super) struct ShortSlerp<S, V> {
    level: PhantomData<S>,
    /// `t - 1/2`.
    centred: V,
    /// `t (1 - t)`.
    bulge: V,
    /// The coefficients of the gap's powers from the first on, over `bulge`.
    even: [V; 3],
    /// Likewise, over `bulge * centred`.
    odd: [V; 2],
}

impl<S: Simd, V: SimdFloat<S, Element = f32>> ShortSlerp<S, V> {
    #[inline(always)]
    pub(super) fn at(simd: S, t: V) -> Self {
        let centred = t - 0.5;
        let square = centred * centred;
        Self {
            level: PhantomData,
            centred,
            bulge: V::splat(simd, 0.25) - square,
            even: [
                V::splat(simd, 0.5000617),
                square.mul_add(-0.082018, 0.185678),
                square.mul_add(-0.058793, 0.093126),
            ],
            odd: [V::splat(simd, 0.3328405), square.mul_add(-0.035946, 0.082107)],
        }
    }

    /// The two weights by Horner's rule, which takes the fewest operations.
    #[inline(always)]
    pub(super) fn weights(self, gap: V) -> [V; 2] {
        let (bulge, Self { centred, even, odd, .. }) = (self.bulge * gap, self);
        let even = even[2].mul_add(gap, even[1]).mul_add(gap, even[0]).mul_add(bulge, 0.5);
        let odd = odd[1].mul_add(gap, odd[0]).mul_add(bulge, 1.0);
        [(-centred).mul_add(odd, even), centred.mul_add(odd, even)]
    }

    /// The two weights as polynomials in the gap. In a loop with a constant `t`, their coefficients are hoisted.
    #[inline(always)]
    fn weights_by_powers(self, gap: V) -> [V; 2] {
        let Self { centred, bulge, even, odd, .. } = self;
        unrolled!(end in [0, 1] => {
            let c = [-centred, centred][end];
            let [first, second] = unrolled!(i in [0, 1] => c.mul_add(odd[i], even[i]) * bulge);
            (even[2] * bulge).mul_add(gap, second).mul_add(gap * gap, first.mul_add(gap, c + 0.5))
        })
    }
}

#[inline(always)]
pub(super) fn lerp<S: Simd, V: SimdFloat<S>>(from: V, to: V, t: V) -> V {
    (to - from).mul_add(t, from)
}

#[inline(always)]
pub(super) fn dot<S: Simd, V: SimdFloat<S>>(a: [V; 4], b: [V; 4]) -> V {
    a[0].mul_add(b[0], a[1] * b[1]) + a[2].mul_add(b[2], a[3] * b[3])
}

#[inline(always)]
pub(super) fn normalize<S: Simd>(q: Quaternion<S>) -> Quaternion<S> {
    let scale = f32x8::splat(q[0].simd, 1.0) / dot(q, q).sqrt();
    unrolled!(i in [0, 1, 2, 3] => q[i] * scale)
}

/// `a * b`, which applies `b` first.
#[inline(always)]
fn compose<S: Simd>([ax, ay, az, aw]: Quaternion<S>, [bx, by, bz, bw]: Quaternion<S>) -> Quaternion<S> {
    normalize([
        aw.mul_add(bx, ax * bw) + ay.mul_sub(bz, az * by),
        aw.mul_add(by, ay * bw) + az.mul_sub(bx, ax * bz),
        aw.mul_add(bz, az * bw) + ax.mul_sub(by, ay * bx),
        aw.mul_sub(bw, ax * bx) - ay.mul_add(by, az * bz),
    ])
}

#[inline(always)]
fn interpolate<S: Simd>(from: LoadedBlock<S>, to: LoadedBlock<S>, t: f32x8<S>) -> LoadedBlock<S> {
    LoadedBlock {
        position: unrolled!(i in [0, 1, 2] => lerp(from.position[i], to.position[i], t)),
        rotation: renormalized_slerp(from.rotation, to.rotation, t),
        scale: unrolled!(i in [0, 1, 2] => lerp(from.scale[i], to.scale[i], t)),
    }
}

#[inline(always)]
fn select_lanes<S: Simd>(
    lanes: mask32x8<S>,
    these: LoadedBlock<S>,
    others: LoadedBlock<S>,
) -> LoadedBlock<S> {
    LoadedBlock {
        position: unrolled!(i in [0, 1, 2] => lanes.select(these.position[i], others.position[i])),
        rotation: unrolled!(i in [0, 1, 2, 3] => lanes.select(these.rotation[i], others.rotation[i])),
        scale: unrolled!(i in [0, 1, 2] => lanes.select(these.scale[i], others.scale[i])),
    }
}

/// [`interpolate`] for any `t`. At 0 or 1 nothing of the other end is left, neither rounding nor a NaN.
#[inline(always)]
fn interpolate_clamped<S: Simd>(from: LoadedBlock<S>, to: LoadedBlock<S>, t: f32x8<S>) -> LoadedBlock<S> {
    let has_arrived = t.simd_ge(1.0);
    select_lanes(has_arrived | t.simd_le(0.0), select_lanes(has_arrived, to, from), interpolate(from, to, t))
}

/// Interpolates from `from`, or else from what the blocks hold, with one `t` from 0 to 1 for all bones.
pub(crate) fn mix(blocks: &mut [Block], from: Option<&[Block]>, to: &[Block], t: f32) {
    if t >= 1.0 {
        return blocks.copy_from_slice(&to[..blocks.len()]);
    }
    dispatch!(level(), simd => {
        let (from, t) = (from, f32x8::splat(simd, t));
        for (i, (block, to)) in blocks.iter_mut().zip(to).enumerate() {
            let from = if let Some(from) = from { &from[i] } else { &*block };
            block.store(interpolate(from.load(simd), to.load(simd), t));
        }
    });
}

/// The weighted mean, as a running mean over the layers, with separate weights for each bone.
pub(crate) fn blend(blocks: &mut [Block], layers: &[Layer<'_>]) {
    let Some((first, others)) = layers.split_first() else { return };
    dispatch!(level(), simd => {
        for (i, block) in blocks.iter_mut().enumerate() {
            let mut total = first.weights().of_block(i).load(simd);
            let mut mean = select_lanes(total.simd_gt(0.0), first.pose.blocks[i].load(simd), block.load(simd));
            for layer in others {
                let weight = layer.weights().of_block(i).load(simd);
                total += weight;
                let t = total.simd_gt(0.0).select(weight / total, total);
                mean = interpolate_clamped(mean, layer.pose.blocks[i].load(simd), t);
            }
            block.store(mean);
        }
    });
}

/// Interpolates towards the layer, by each bone's weight.
pub(crate) fn overlay(blocks: &mut [Block], layer: &[Block], weights: BoneWeights<'_>) {
    if weights.weight == 0.0 {
        return;
    }
    if weights.mask.is_none() {
        return mix(blocks, None, layer, weights.t(1.0));
    }
    dispatch!(level(), simd => {
        for (i, (block, over)) in blocks.iter_mut().zip(layer).enumerate() {
            block.store(interpolate_clamped(block.load(simd), over.load(simd), weights.of_block(i).load(simd)));
        }
    });
}

/// Applies an additive layer, scaled by each bone's weight.
pub(crate) fn add(blocks: &mut [Block], layer: &[Block], weights: BoneWeights<'_>) {
    dispatch!(level(), simd => {
        for (i, (block, difference)) in blocks.iter_mut().zip(layer).enumerate() {
            let base = block.load(simd);
            let part = interpolate_clamped(Block::IDENTITY.load(simd), difference.load(simd), weights.of_block(i).load(simd));
            block.store(LoadedBlock {
                position: unrolled!(i in [0, 1, 2] => base.position[i] + part.position[i]),
                rotation: compose(base.rotation, part.rotation),
                scale: unrolled!(i in [0, 1, 2] => base.scale[i] * part.scale[i]),
            });
        }
    });
}

/// Makes the blocks an additive layer: their difference from the references.
pub(crate) fn subtract(blocks: &mut [Block], references: &[Block]) {
    dispatch!(level(), simd => {
        for (block, reference) in blocks.iter_mut().zip(references) {
            let (pose, LoadedBlock { position, rotation: [x, y, z, w], scale }) = (block.load(simd), reference.load(simd));
            let one = f32x8::splat(simd, 1.0);
            block.store(LoadedBlock {
                position: unrolled!(i in [0, 1, 2] => pose.position[i] - position[i]),
                rotation: compose([-x, -y, -z, w], pose.rotation),
                scale: unrolled!(i in [0, 1, 2] => scale[i].simd_eq(0.0).select(one, pose.scale[i] / scale[i])),
            });
        }
    });
}

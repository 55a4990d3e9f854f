//! Interpolating and combining blocks of bones.

use super::block::{Block, Wide};
use crate::Layer;
use crate::simd::level;
use fearless_simd::{Simd, dispatch, f32x8, mask32x8, prelude::*};
use std::marker::PhantomData;

type Quaternion<S> = [f32x8<S>; 4];

/// The `t` at which a normalised lerp is within 4e-6 radians of slerp. `gap` is `1 - cos` of the angle between two unit
/// quaternions, from 0 to 1.
///
/// `t` is bent by `t (t - 1) (t - 1/2) k`. `k` is a minimax polynomial in `gap` and `(t - 1/2)^2`, arranged so that all the
/// work on `t` leaves a loop in which `t` is constant.
#[inline(always)]
fn bend<S: Simd, V: SimdFloat<S, Element = f32>>(t: V, gap: V) -> V {
    let centred = t - 0.5;
    let (s, bend) = (centred * centred, t * (t - 1.0) * centred);
    let second = s.mul_add(0.499952, 0.132427);
    let third = s.mul_add(0.76564, 0.319688).mul_add(s, 0.046261);
    let fourth = s.mul_add(-0.731581, -0.085598).mul_add(s, -0.006192);
    let fifth = s.mul_add(1.367634, 0.733796).mul_add(s, 0.120015).mul_add(s, 0.019183);
    let square = gap * gap;
    let k = fifth.mul_add(square, fourth.mul_add(gap, third)).mul_add(square, second.mul_add(gap, 2.0 / 3.0));
    k.mul_add(gap * bend, t)
}

/// Slerp by the shorter arc. The result is normalised, so it can be fed back any number of times.
#[inline(always)]
fn renormalized_slerp<S: Simd>(from: Quaternion<S>, to: Quaternion<S>, t: f32x8<S>) -> Quaternion<S> {
    let (one, cosine) = (f32x8::splat(t.simd, 1.0), dot(from, to));
    let t = bend(t, one - cosine.abs());
    let (of_from, of_to) = (one - t, t.copysign(cosine));
    normalize(unrolled!(i in [0, 1, 2, 3] => to[i].mul_add(of_to, from[i] * of_from)))
}

/// How much of each unit quaternion a slerp by the shorter arc takes, from their dot product.
#[inline(always)]
pub(super) fn slerp_weights<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, cosine: V, t: V) -> [V; 2] {
    let one = V::splat(simd, 1.0);
    let gap = one - cosine.abs();
    let t = bend(t, gap);
    // The chord's length follows from `t` and the angle, so it need not wait for the chord.
    let scale = one / (t.mul_add(t, -t).mul_add(gap + gap, one)).sqrt();
    let of_to = t * scale;
    [scale - of_to, of_to.copysign(cosine)]
}

#[inline(always)]
fn weighted_sum<S: Simd, V: SimdFloat<S>>(from: [V; 4], to: [V; 4], [of_from, of_to]: [V; 2]) -> [V; 4] {
    unrolled!(i in [0, 1, 2, 3] => to[i].mul_add(of_to, from[i] * of_from))
}

/// The least dot product for [`ShortSlerp`]: a turn of 74 degrees.
pub(super) const SHORT_ARC: f32 = 0.8;

/// How far some rotations turn between two keys, which decides the slerp that they need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Arcs {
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
/// minimax polynomial in `c^2` and the gap, `1 - cos(a)`, and is exact at both ends.
pub(super) struct ShortSlerp<S, V> {
    level: PhantomData<S>,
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

    /// In the fewest operations.
    #[inline(always)]
    pub(super) fn weights(self, gap: V) -> [V; 2] {
        let (bulge, Self { centred, even, odd, .. }) = (self.bulge * gap, self);
        let even = even[2].mul_add(gap, even[1]).mul_add(gap, even[0]).mul_add(bulge, 0.5);
        let odd = odd[1].mul_add(gap, odd[0]).mul_add(bulge, 1.0);
        [(-centred).mul_add(odd, even), centred.mul_add(odd, even)]
    }

    /// With the least wait for the gap: all other work leaves a loop in which `t` is constant.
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
fn dot<S: Simd, V: SimdFloat<S>>(a: [V; 4], b: [V; 4]) -> V {
    a[0].mul_add(b[0], a[1] * b[1]) + a[2].mul_add(b[2], a[3] * b[3])
}

#[inline(always)]
fn normalize<S: Simd>(q: Quaternion<S>) -> Quaternion<S> {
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
fn between<S: Simd>(from: Wide<S>, to: Wide<S>, t: f32x8<S>) -> Wide<S> {
    Wide {
        position: unrolled!(i in [0, 1, 2] => lerp(from.position[i], to.position[i], t)),
        rotation: renormalized_slerp(from.rotation, to.rotation, t),
        scale: unrolled!(i in [0, 1, 2] => lerp(from.scale[i], to.scale[i], t)),
    }
}

#[inline(always)]
fn choose<S: Simd>(lanes: mask32x8<S>, these: Wide<S>, others: Wide<S>) -> Wide<S> {
    Wide {
        position: unrolled!(i in [0, 1, 2] => lanes.select(these.position[i], others.position[i])),
        rotation: unrolled!(i in [0, 1, 2, 3] => lanes.select(these.rotation[i], others.rotation[i])),
        scale: unrolled!(i in [0, 1, 2] => lanes.select(these.scale[i], others.scale[i])),
    }
}

/// [`between`] for any `t`. At 0 or 1 nothing of the other end is left, neither rounding nor a NaN.
#[inline(always)]
fn towards<S: Simd>(from: Wide<S>, to: Wide<S>, t: f32x8<S>) -> Wide<S> {
    let has_arrived = t.simd_ge(1.0);
    choose(has_arrived | t.simd_le(0.0), choose(has_arrived, to, from), between(from, to, t))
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
            block.store(between(from.load(simd), to.load(simd), t));
        }
    });
}

/// The weighted mean, with each bone's own weights.
pub(crate) fn blend(blocks: &mut [Block], layers: &[Layer<'_>]) {
    let Some((first, others)) = layers.split_first() else { return };
    dispatch!(level(), simd => {
        for (i, block) in blocks.iter_mut().enumerate() {
            let mut total = first.weights(i).load(simd);
            let mut mean = choose(total.simd_gt(0.0), first.pose.blocks[i].load(simd), block.load(simd));
            for layer in others {
                let weight = layer.weights(i).load(simd);
                total += weight;
                let t = total.simd_gt(0.0).select(weight / total, total);
                mean = towards(mean, layer.pose.blocks[i].load(simd), t);
            }
            block.store(mean);
        }
    });
}

pub(crate) fn overlay(blocks: &mut [Block], layer: Layer<'_>) {
    dispatch!(level(), simd => {
        for (i, (block, over)) in blocks.iter_mut().zip(&layer.pose.blocks).enumerate() {
            block.store(towards(block.load(simd), over.load(simd), layer.weights(i).load(simd)));
        }
    });
}

pub(crate) fn add(blocks: &mut [Block], layer: Layer<'_>) {
    dispatch!(level(), simd => {
        for (i, (block, difference)) in blocks.iter_mut().zip(&layer.pose.blocks).enumerate() {
            let base = block.load(simd);
            let part = towards(Block::IDENTITY.load(simd), difference.load(simd), layer.weights(i).load(simd));
            block.store(Wide {
                position: unrolled!(i in [0, 1, 2] => base.position[i] + part.position[i]),
                rotation: compose(base.rotation, part.rotation),
                scale: unrolled!(i in [0, 1, 2] => base.scale[i] * part.scale[i]),
            });
        }
    });
}

pub(crate) fn subtract(blocks: &mut [Block], references: &[Block]) {
    dispatch!(level(), simd => {
        for (block, reference) in blocks.iter_mut().zip(references) {
            let (own, Wide { position, rotation: [x, y, z, w], scale }) = (block.load(simd), reference.load(simd));
            let one = f32x8::splat(simd, 1.0);
            block.store(Wide {
                position: unrolled!(i in [0, 1, 2] => own.position[i] - position[i]),
                rotation: compose([-x, -y, -z, w], own.rotation),
                scale: unrolled!(i in [0, 1, 2] => scale[i].simd_eq(0.0).select(one, own.scale[i] / scale[i])),
            });
        }
    });
}

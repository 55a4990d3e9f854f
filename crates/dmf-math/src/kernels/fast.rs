//! Sampling and blending clips in the fast layout, with one bone in each lane.
//!
//! All the clips of a rig share one layout, so the bones of two clips meet in the same lanes: nothing is unpacked by
//! table, and nothing is scattered. Bones go in groups of eight. A frame has one cache line, a [`Line`], for each
//! channel of each group that any clip moves:
//!
//! ```text
//! frame      [ group 0: rotation | position ] [ group 1: rotation ] [ group 2: rotation ] ..
//!
//! a bone's two words in a line     31                              0     31                              0
//! rotation                         [       x: 16    |    y: 16     ]     [       z: 16    |    w: 16     ]
//! position or scale                [       x: 21      | z high: 11 ]     [       y: 21      | z low: 11  ]
//! ```
//!
//! Each field is a signed fraction of the word's range. A word converts to a float as it is to give its upper field,
//! since the encoder has allowed for the bits below. A shift to the top gives the lower field.
//!
//! 1. [`sample_rotations`] and [`sample_vectors`] decode a group in two frames, and interpolate between them.
//! 2. [`sample_layer`] stores that, or blends it into the running mean of the earlier layers. All of it is in SoA.

use super::block::{Block, LANES, Lanes};
use super::mix::{SHORT_ARC, ShortSlerp, dot, lerp, normalize, slerp_weights, weighted_sum};
use super::prefetch;
use crate::simd::level;
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, SimdCvtFloat, dispatch, f32x8, i32x8, prelude::*};

/// The word that stands for 1. It is a little below the largest, so that no field overflows.
const ONE: f64 = 32767.0 * 65536.0;
/// The bits of a lower field, in a rotation and in a position or scale.
const ROTATION_BITS: u32 = 16;
const VECTOR_BITS: u32 = 11;

/// One channel of eight bones in one frame: the first word of each bone, and then the second.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line(pub(crate) [[i32; LANES]; 2]);

impl Line {
    /// Stores a unit quaternion.
    pub(crate) fn set_rotation(&mut self, lane: usize, rotation: [f32; 4]) {
        let [x, y, z, w] = rotation.map(|component| f64::from(component) * ONE);
        let lower = |level: f64| (level / f64::from(1 << (32 - ROTATION_BITS))).round() as i32;
        self.0[0][lane] = word(x, lower(y), ROTATION_BITS);
        self.0[1][lane] = word(z, lower(w), ROTATION_BITS);
    }

    /// The stored quaternion as the kernel reads it, before it is normalised.
    pub(crate) fn rotation(&self, lane: usize) -> [f64; 4] {
        let [xy, zw] = self.0.map(|words| words[lane]);
        [xy, xy << (32 - ROTATION_BITS), zw, zw << (32 - ROTATION_BITS)].map(f64::from)
    }

    /// Stores a position or a scale. `step` is from [`step_for`].
    pub(crate) fn set_vector(&mut self, lane: usize, vector: [f32; 4], step: f32) {
        let [x, y, z, _] = vector.map(|component| f64::from(component) / f64::from(step));
        let largest = (1 << (VECTOR_BITS - 1)) - 1;
        let field = |level: f64, unit: f64| ((level / unit).round() as i32).clamp(-largest - 1, largest);
        let high_unit = f64::from(1 << (32 - VECTOR_BITS));
        let high = field(z, high_unit);
        let low = field(z - f64::from(high) * high_unit, high_unit / f64::from(1 << VECTOR_BITS));
        self.0[0][lane] = word(x, high, VECTOR_BITS);
        self.0[1][lane] = word(y, low, VECTOR_BITS);
    }
}

/// The value of a word's lowest bit, for a position or scale whose components are at most `largest` in magnitude.
pub(crate) fn step_for(largest: f32) -> f32 {
    /// The upper half of `z` has to round within its field.
    const HEADROOM: f64 = 1.0 + 1.0 / 512.0;
    ((HEADROOM * f64::from(largest) / ONE) as f32).max(f32::MIN_POSITIVE)
}

/// The word nearest to `level` whose lowest `bits` are those of `lower`.
fn word(level: f64, lower: i32, bits: u32) -> i32 {
    let lower = lower & ((1 << bits) - 1);
    let upper = ((level - f64::from(lower)) / f64::from(1 << bits)).round() as i32;
    upper << bits | lower
}

/// Eight bones of a layout.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Group {
    /// Of positions and of scales: the value of a word's lowest bit.
    pub(crate) steps: [Lanes; 2],
    /// How many lines it has in a frame, up to three: for rotations, then positions, then scales. The other channels
    /// stay at rest.
    pub(crate) lines: u8,
}

/// All that sampling a clip at one time needs: the two frames around the time, and `t` between them.
#[derive(Clone, Copy)]
pub(crate) struct FastCue<'a> {
    pub(crate) frames: [&'a [Line]; 2],
    pub(crate) t: f32,
}

impl FastCue<'_> {
    /// Hints that the first lines of its frames are about to be sampled.
    #[inline(always)]
    pub(crate) fn prefetch(&self, lines: usize) {
        for line in 0..lines {
            prefetch::into_l1(self.frames[0].as_ptr().wrapping_add(line), 1);
            prefetch::into_l1(self.frames[1].as_ptr().wrapping_add(line), 1);
        }
    }
}

/// Samples the first groups of a clip into as many blocks, whose channels with no lines are left alone.
///
/// With `blend`, each value goes that fraction of the way from what the block holds to the clip's. Rotations come out
/// within 1e-4 of unit length.
#[inline(always)]
pub(super) fn sample_layer<S: Simd>(
    simd: S,
    groups: &[Group],
    cue: FastCue<'_>,
    blend: Option<f32>,
    blocks: &mut [Block],
) {
    let FastCue { frames: [from, to], t } = cue;
    // Of one length, so that one bounds check serves both.
    let (frames, t) = ([from, &to[..from.len()]], f32x8::splat(simd, t));
    let weight = f32x8::splat(simd, blend.unwrap_or_default());
    let mut line = 0;
    for (group, block) in groups.iter().zip(blocks) {
        if group.lines == 0 {
            continue;
        }
        let mut rotation = sample_rotations(simd, words(simd, [&frames[0][line], &frames[1][line]]), t);
        if blend.is_some() {
            let mean = unrolled!(i in [0, 1, 2, 3] => block.rotation[i].load(simd));
            rotation = weighted_sum(mean, rotation, slerp_weights(simd, dot(mean, rotation), weight));
        }
        block.rotation = unrolled!(i in [0, 1, 2, 3] => Lanes(rotation[i].to_array()));
        for (index, channel) in (1..usize::from(group.lines)).zip([&mut block.position, &mut block.scale]) {
            let lines = [&frames[0][line + index], &frames[1][line + index]];
            let mut vector = sample_vectors(words(simd, lines), t, group.steps[index - 1].load(simd));
            if blend.is_some() {
                vector = unrolled!(i in [0, 1, 2] => lerp(channel[i].load(simd), vector[i], weight));
            }
            *channel = unrolled!(i in [0, 1, 2] => Lanes(vector[i].to_array()));
        }
        line += usize::from(group.lines);
    }
}

/// Samples one group, which starts at the cue's first line, into a block. Its rotations are normalised.
pub(crate) fn sample_group(group: &Group, cue: FastCue<'_>, block: &mut Block) {
    dispatch!(level(), simd => {
        sample_layer(simd, std::slice::from_ref(group), cue, None, std::slice::from_mut(block));
        let rotation = normalize(unrolled!(i in [0, 1, 2, 3] => block.rotation[i].load(simd)));
        block.rotation = unrolled!(i in [0, 1, 2, 3] => Lanes(rotation[i].to_array()));
    });
}

/// Each bone's two words in each of two frames.
#[inline(always)]
fn words<S: Simd>(simd: S, lines: [&Line; 2]) -> [[i32x8<S>; 2]; 2] {
    unrolled!(frame in [0, 1] => unrolled!(i in [0, 1] => i32x8::load_array_ref(simd, &lines[frame].0[i])))
}

/// Decodes the words of rotations in two frames, and slerps between them.
#[inline(always)]
pub(super) fn sample_rotations<S, I, V>(simd: S, words: [[I; 2]; 2], t: V) -> [V; 4]
where
    S: Simd,
    I: SimdInt<S, Element = i32>,
    V: SimdFloat<S, Element = f32> + SimdCvtFloat<I>,
{
    // Both are `ONE` long. The weights make up for that, which saves scaling each component.
    let [from, to]: [[V; 4]; 2] = unrolled!(frame in [0, 1] => {
        let [xy, zw] = words[frame];
        [xy.to_float(), (xy << (32 - ROTATION_BITS)).to_float(), zw.to_float(), (zw << (32 - ROTATION_BITS)).to_float()]
    });
    let gap = dot(from, to).mul_add((-1.0 / (ONE * ONE)) as f32, 1.0);
    let [from_weight, to_weight] = if gap.simd_gt(1.0 - SHORT_ARC).any_true() {
        slerp_weights(simd, V::splat(simd, 1.0) - gap, t)
    } else {
        ShortSlerp::at(simd, t).weights(gap)
    };
    let unit = (1.0 / ONE) as f32;
    weighted_sum(from, to, [from_weight * unit, to_weight * unit])
}

/// Decodes the words of positions or scales in two frames, and lerps between them.
#[inline(always)]
pub(super) fn sample_vectors<S, I, V>(words: [[I; 2]; 2], t: V, step: V) -> [V; 3]
where
    S: Simd,
    I: SimdInt<S, Element = i32>,
    V: SimdFloat<S, Element = f32> + SimdCvtFloat<I>,
{
    let [from, to]: [[V; 3]; 2] = unrolled!(frame in [0, 1] => {
        let [first, second] = words[frame];
        let [high, low]: [V; 2] = [(first << (32 - VECTOR_BITS)).to_float(), (second << (32 - VECTOR_BITS)).to_float()];
        [first.to_float(), second.to_float(), low.mul_add(1.0 / (1 << VECTOR_BITS) as f32, high)]
    });
    unrolled!(i in [0, 1, 2] => lerp(from[i], to[i], t) * step)
}

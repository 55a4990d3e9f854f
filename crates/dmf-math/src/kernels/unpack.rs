//! From bit-packed frames to a pose.
//!
//! A frame is a little-endian stream of bit fields, one for each moving component, each of its own width. A byte
//! shuffle brings each field into its lane, a mask clears its neighbours, and its shift is folded into its step.
//!
//! Within a section, the movers of a channel fill whole vectors whatever their blocks, so the work is in proportion
//! to what moves. A rotation is three modified Rodrigues parameters, `xyz / (1 + w)`.

use super::block::LANES;
use super::layout::{Group, Movers, SECTION, Target, assemble};
use super::mix::{lerp, slerp};
use crate::simd::level;
use dmf_types::Channel;
use fearless_simd::{Simd, dispatch, f32x8, i32x8, prelude::*, u8x16, u8x32};

/// The widest field, in bits. It converts to single precision exactly, and with its shift fits a signed 32-bit lane.
pub(crate) const MOST_BITS: u8 = 24;
/// The bytes that are loaded for four fields. The last frame is followed by as many.
pub(crate) const WINDOW: usize = 16;

/// How to read one component of eight tracks: `base + (bits & mask) * step`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Fields {
    pub(crate) base: [f32; LANES],
    /// The lowest byte of each doubles as the index in the window of its field's first byte.
    pub(crate) step: [f32; LANES],
    pub(crate) mask: [i32; LANES],
    /// For each four lanes, the index in the frame of their window.
    pub(crate) windows: [u32; 2],
}

/// The fields of a section: for each channel in turn, three [`Fields`] for each vector of tracks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Section {
    pub(crate) first_vector: u32,
    /// By channel, and at most [`SECTION`].
    pub(crate) vectors: [u8; 3],
}

/// A section's moving values: for each channel and component, one after another. A group's place is its index here.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Unpacked([[[f32; LANES]; SECTION + 1]; 10]);

impl Unpacked {
    pub(crate) const ZERO: Self = Self([[[0.0; LANES]; SECTION + 1]; 10]);

    #[inline(always)]
    const fn first_component(channel: Channel) -> usize {
        [0, 3, 7][channel as usize]
    }

    #[inline(always)]
    fn store<S: Simd, const N: usize>(&mut self, channel: Channel, vector: usize, values: [f32x8<S>; N]) {
        for (i, value) in values.iter().enumerate() {
            value.store_array(&mut self.0[Self::first_component(channel) + i][vector % SECTION]);
        }
    }
}

impl<S: Simd> Movers<S> for &Unpacked {
    const ARE_READY: bool = true;

    #[inline(always)]
    fn values<const N: usize>(&mut self, simd: S, channel: Channel, group: Group) -> [f32x8<S>; N] {
        let (place, mut values) = (group.place as usize % (SECTION * LANES), [f32x8::splat(simd, 0.0); N]);
        for (i, value) in values.iter_mut().enumerate() {
            let numbers = self.0[Unpacked::first_component(channel) + i].as_flattened();
            *value = f32x8::from_slice(simd, &numbers[place..][..LANES]);
        }
        values
    }
}

/// For each lane's four bytes, the index of the lowest.
const LOWEST_BYTES: [u8; 32] = {
    let (mut indices, mut i) = ([0; 32], 0);
    while i < 32 {
        indices[i] = (i % 16 / 4 * 4) as u8 + if cfg!(target_endian = "big") { 3 } else { 0 };
        i += 1;
    }
    indices
};

/// One component of eight tracks, in both frames.
#[inline(always)]
fn read<S: Simd>(simd: S, fields: &Fields, frames: [&[u8]; 2]) -> [f32x8<S>; 2] {
    let step = f32x8::load_array_ref(simd, &fields.step);
    let first_bytes = step.to_bytes().swizzle_dyn_within_blocks(u8x32::load_array(simd, LOWEST_BYTES));
    let indices = first_bytes + i32x8::splat(simd, 0x0302_0100).to_bytes();
    unrolled!(side in [0, 1] => {
        let [low, high] = unrolled!(half in [0, 1] => {
            let start = fields.windows[half] as usize;
            u8x16::from_slice(simd, &frames[side][start..start + WINDOW])
        });
        let bits = i32x8::from_bytes(low.combine(high).swizzle_dyn_within_blocks(indices));
        let levels: f32x8<S> = (bits & i32x8::load_array_ref(simd, &fields.mask)).to_float();
        levels.mul_add(step, f32x8::load_array_ref(simd, &fields.base))
    })
}

/// The unit quaternion of modified Rodrigues parameters.
#[inline(always)]
fn quaternion<S: Simd>(simd: S, [x, y, z]: [f32x8<S>; 3]) -> [f32x8<S>; 4] {
    let scale = f32x8::splat(simd, 2.0) / (x.mul_add(x, 1.0) + y.mul_add(y, z * z));
    [x * scale, y * scale, z * scale, scale - 1.0]
}

/// Interpolates a section's movers. Each frame is followed by anything, and at least by [`WINDOW`] bytes.
pub(crate) fn unpack(
    section: Section,
    fields: &[[Fields; 3]],
    [from, to]: [&[u8]; 2],
    t: f32,
    out: &mut Unpacked,
) {
    let (positions, rest) = fields[section.first_vector as usize..].split_at(section.vectors[0].into());
    let (rotations, rest) = rest.split_at(section.vectors[1].into());
    let scales = &rest[..section.vectors[2].into()];
    dispatch!(level(), simd => {
        // Of one length, so that one bounds check serves both.
        let length = from.len().min(to.len());
        let (frames, t) = ([&from[..length], &to[..length]], f32x8::splat(simd, t));
        for (vector, fields) in rotations.iter().enumerate() {
            let [x, y, z] = unrolled!(axis in [0, 1, 2] => read(simd, &fields[axis], frames));
            let [from, to] = unrolled!(side in [0, 1] => quaternion(simd, [x[side], y[side], z[side]]));
            out.store(Channel::Rotation, vector, slerp(from, to, t));
        }
        for (channel, vectors) in [(Channel::Position, positions), (Channel::Scale, scales)] {
            for (vector, fields) in vectors.iter().enumerate() {
                out.store(channel, vector, unrolled!(axis in [0, 1, 2] => {
                    let [from, to] = read(simd, &fields[axis], frames);
                    lerp(from, to, t)
                }));
            }
        }
    });
}

/// `target` is the section that was unpacked.
pub(crate) fn from_unpacked(unpacked: &Unpacked, target: Target<'_>) {
    dispatch!(level(), simd => assemble(simd, unpacked, target));
}

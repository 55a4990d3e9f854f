//! Sampling a compressed clip: from bit-packed frames to rotations, positions and scales.
//!
//! A *frame* holds every animated track's value at one time. It is a little-endian stream of bit *fields*: one
//! quantised integer for each component, each with its own number of bits. `playback/fields.rs` writes it. Eight fields
//! are read with one 32-byte load, called a *window*, and decoded together:
//!
//! ```text
//! window     [ ........ f0 f1 f2 f3 | f4 f5 f6 f7 ........ ]    f4 starts on a byte boundary, at the middle
//! shuffle    each lane gets the four bytes that hold its field
//! mask       clears the neighbouring fields' bits, which leaves the field shifted left by 0 to 7 bits
//! value      base + field * step; the stored step is already divided by 2^shift, so no shift is needed
//! ```
//!
//! Animated tracks are packed into the lanes side by side, whichever bones they belong to, so bones that do not move
//! take no decoding. A rotation is stored as three numbers, the modified Rodrigues parameters `xyz / (1 + w)` of its
//! quaternion.
//!
//! 1. [`Queue::unpack`] decodes the frames before and after the sample time. Positions and scales are in AoS, two to a
//!    SIMD vector: they are lerped and written to the [`Sink`] at once. Rotations are in SoA, eight to a vector, and
//!    are queued.
//! 2. [`Queue::drain`] slerps the queued rotations as quaternions, and converts them from SoA to AoS for the [`Sink`].

use super::block::{Block, LANES};
use super::layout::SECTION;
use super::mix::{SHORT_ARC, ShortSlerp, lerp, slerp_weights};
use super::shuffle::{quad, transpose};
use crate::simd::eight_lanes_at_most;
use dmf_types::Channel;
use fearless_simd::{Simd, dispatch, f32x4, f32x8, i32x8, prelude::*, u8x32, u16x8};

/// The most bits in a field. An `f32` holds 24 bits exactly, and shifted left by 7 they still fit an `i32`.
pub(crate) const MAX_FIELD_BITS: u8 = 24;
/// The number of bytes loaded for eight fields. Four fields lie in each 16-byte half, because a byte shuffle cannot
/// move bytes between the halves.
pub(crate) const WINDOW: usize = 32;
/// The number of slots (bones) in a section: 64.
pub(super) const SLOTS: usize = SECTION * LANES;

/// The destination of a track within a section: `channel * SLOTS + slot`. The channel is position, rotation or scale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
pub(crate) struct Row(u16);

impl Row {
    /// A dummy row after the real ones. Lanes that hold no track write here, and nothing reads it.
    pub(crate) const SPARE: Self = Self(3 * SLOTS as u16);

    #[inline(always)]
    pub(crate) fn new(channel: Channel, slot: usize) -> Self {
        Self((channel as usize * SLOTS + slot % SLOTS) as u16)
    }

    #[inline(always)]
    pub(super) fn get(self) -> usize {
        self.0.into()
    }
}

/// How to decode the eight fields of a window, one in each lane: `base + (bits & mask) * step`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(crate) struct Fields {
    /// The value that a field of 0 stands for.
    pub(crate) base: [f32; LANES],
    /// The quantisation step, divided by `2^shift`. The float's lowest byte has a second use: it is the index of the
    /// field's first byte in its half of the window. The writer quantises with the step as altered by that byte.
    pub(crate) step: [f32; LANES],
    /// The field's bits among the four bytes that its lane gets.
    pub(crate) mask: [i32; LANES],
}

/// Up to eight rotation tracks, one in each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rotations {
    /// The `x`, `y` and `z` of the Rodrigues parameters.
    pub(crate) axes: [Fields; 3],
    /// For each axis, the byte offset of its window in [`Cue::frames`].
    pub(crate) windows: [u32; 3],
    pub(crate) rows: [Row; LANES],
    /// The number of lanes that hold a track. They are the lowest ones.
    pub(crate) count: u8,
}

/// Up to two position or scale tracks, one in each quad.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors {
    pub(crate) fields: Fields,
    /// The byte offset of the window in [`Cue::frames`].
    pub(crate) window: u32,
    pub(crate) rows: [Row; 2],
}

/// A constant track whose value differs from the rest pose. It is stored here, and not in the frames.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Held {
    pub(crate) value: [f32; 4],
    pub(crate) row: Row,
}

/// The tracks of one section.
#[derive(Clone, Debug, Default)]
pub(crate) struct Section {
    pub(crate) rotations: Box<[Rotations]>,
    pub(crate) vectors: Box<[Vectors]>,
    pub(crate) held: Box<[Held]>,
    /// For each channel, a bit for each slot that is in `rotations`, `vectors` or `held`.
    pub(crate) changed: [u64; 3],
    /// For each channel, a bit for each slot that has a track, even one that only holds the rest value.
    pub(crate) keyed: [u64; 3],
}

/// The input for sampling one section at one time.
#[derive(Clone, Copy)]
pub(crate) struct Cue<'a> {
    pub(crate) section: &'a Section,
    /// The frames before and after the time. Each slice must be long enough for all of the section's windows.
    pub(crate) frames: [&'a [u8]; 2],
    /// The interpolation weight: 0 at the first frame and 1 at the second.
    pub(crate) t: f32,
}

/// Where decoded values are written: one pose's blocks, or a crowd's table, whose rows have a value for each instance.
pub(super) trait Sink<S: Simd> {
    /// The stride between rows. A value's address is `row * ROW + offset`, where the offset selects the instance.
    const ROW: u16;

    fn put(&mut self, address: usize, value: f32x4<S>);
}

/// Decoded rotations that have yet to be interpolated. Those of several instances are packed together, with no gaps.
///
/// Each step of a slerp waits for the one before. Queuing lets the slerps run in short loops at the full SIMD width,
/// where the CPU can overlap one iteration with the next.
#[repr(C, align(64))]
pub(super) struct Queue<const CAPACITY: usize> {
    /// Arrays 0 to 2 are the Rodrigues parameters in the first frame, 3 to 5 those in the second, and 6 is `t`.
    numbers: [[f32; CAPACITY]; 7],
    /// Scratch space: the output of one loop of [`Self::drain`], and the input of the next.
    results: [[f32; CAPACITY]; 3],
    /// Each rotation's address in the sink.
    addresses: [u16; CAPACITY],
    len: usize,
}

impl<const CAPACITY: usize> Queue<CAPACITY> {
    pub(super) const EMPTY: Self = Self {
        numbers: [[0.0; CAPACITY]; 7],
        results: [[0.0; CAPACITY]; 3],
        addresses: [0; CAPACITY],
        len: 0,
    };

    /// Whether the rotations of one more section could overflow the queue.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.len + SLOTS > CAPACITY
    }

    /// Writes a section's positions, scales and constant tracks to the sink, and queues its animated rotations for
    /// [`Self::drain`]. `offset` selects the instance: see [`Sink::ROW`].
    #[inline(always)]
    pub(super) fn unpack<S: Simd, K: Sink<S>>(&mut self, simd: S, cue: Cue<'_>, offset: u16, sink: &mut K) {
        let (Cue { section, frames: [from, to], t }, mut len) = (cue, self.len);
        // Cut both frames to the same length, so that one bounds check serves both.
        let length = from.len().min(to.len());
        let (frames, t) = ([&from[..length], &to[..length]], f32x8::splat(simd, t));
        for Rotations { axes, windows, rows, count } in &section.rotations {
            assert!(len <= CAPACITY - LANES);
            unrolled!(axis in [0, 1, 2] => {
                let [from, to] = read_fields(simd, &axes[axis], windows[axis], frames);
                dequantize(simd, &axes[axis], from).store_slice(&mut self.numbers[axis][len..][..LANES]);
                dequantize(simd, &axes[axis], to).store_slice(&mut self.numbers[3 + axis][len..][..LANES]);
            });
            t.store_slice(&mut self.numbers[6][len..][..LANES]);
            let rows = u16x8::load_array(simd, unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => rows[lane].0));
            (rows * K::ROW + offset).store_slice(&mut self.addresses[len..][..LANES]);
            // All eight lanes were stored. The next tracks overwrite the unused ones.
            len += usize::from(*count);
        }
        self.len = len;
        let (row_stride, offset) = (usize::from(K::ROW), usize::from(offset));
        for Vectors { fields, window, rows } in &section.vectors {
            let [from, to] = read_fields(simd, fields, *window, frames);
            let (low, high) = dequantize(simd, fields, lerp(from, to, t)).split();
            sink.put(rows[0].get() * row_stride + offset, low);
            sink.put(rows[1].get() * row_stride + offset, high);
        }
        for held in &section.held {
            sink.put(held.row.get() * row_stride + offset, f32x4::load_array_ref(simd, &held.value));
        }
    }

    /// Interpolates the queued rotations, writes them to the sink, and empties the queue.
    #[inline(always)]
    pub(super) fn drain<S: Simd, K: Sink<S>>(&mut self, simd: S, sink: &mut K) {
        let (width, len) = (S::f32s::LEN, std::mem::take(&mut self.len));
        let end = len.next_multiple_of(width);
        assert!(end <= CAPACITY);
        // The lanes that pad the last vector write to the dummy row.
        self.addresses[len..end].fill(Row::SPARE.0 * K::ROW);
        let (numbers, firsts) = (&self.numbers, (0..end / width).map(|vector| vector * width));
        // 1. Measure each pair of rotations.
        for first in firsts.clone() {
            let [ax, ay, az, bx, by, bz] = unrolled!(i in [0, 1, 2, 3, 4, 5] => S::f32s::from_slice(simd, &numbers[i][first..][..width]));
            let results = scales_and_gap(simd, [ax, ay, az], [bx, by, bz]);
            unrolled!(i in [0, 1, 2] => results[i].store_slice(&mut self.results[i][first..][..width]));
        }
        // Zero the gaps of the padding lanes, so that stale data cannot make `slerp_factors` take its long-arc path.
        self.results[2][len..end].fill(0.0);
        // 2. Find the slerp's factors.
        for first in firsts.clone() {
            let measures =
                unrolled!(i in [0, 1, 2] => S::f32s::from_slice(simd, &self.results[i][first..][..width]));
            let results =
                slerp_factors(simd, measures, S::f32s::from_slice(simd, &numbers[6][first..][..width]));
            unrolled!(i in [0, 1, 2] => results[i].store_slice(&mut self.results[i][first..][..width]));
        }
        // 3. Build the quaternions, and write them out.
        for first in firsts {
            let [from_weight, to_weight, w] =
                unrolled!(i in [0, 1, 2] => S::f32s::from_slice(simd, &self.results[i][first..][..width]));
            let [x, y, z] = unrolled!(axis in [0, 1, 2] => {
                let [from, to] = unrolled!(i in [0, 3] => S::f32s::from_slice(simd, &numbers[i + axis][first..][..width]));
                to.mul_add(to_weight, from * from_weight)
            });
            // From SoA to AoS.
            let quaternions = transpose(simd, [x, y, z, w]);
            let addresses = &self.addresses[first..][..width];
            for i in 0..width / 4 {
                unrolled!(lane in [0, 1, 2, 3] => {
                    sink.put(addresses[4 * i + lane].into(), quad(simd, quaternions[lane].as_slice(), i))
                });
            }
        }
    }
}

/// Shuffle indices that copy the least significant byte of each 32-bit lane to all four of its bytes.
const LOWEST_BYTES: [u8; 32] = {
    let (mut indices, mut i) = ([0; 32], 0);
    while i < 32 {
        indices[i] = (i % 16 / 4 * 4) as u8 + if cfg!(target_endian = "big") { 3 } else { 0 };
        i += 1;
    }
    indices
};

/// Reads one window's eight fields from both frames, as floats. They are still shifted, and not yet dequantised.
#[inline(always)]
fn read_fields<S: Simd>(simd: S, fields: &Fields, window: u32, frames: [&[u8]; 2]) -> [f32x8<S>; 2] {
    let step = f32x8::load_array_ref(simd, &fields.step);
    // The lowest byte of each step is the index of its field's first byte.
    let first_bytes = step.to_bytes().swizzle_dyn_within_blocks(u8x32::load_array(simd, LOWEST_BYTES));
    // Adding 0, 1, 2 and 3 gives the indices of a field's four bytes.
    let (indices, start) = (first_bytes + i32x8::splat(simd, 0x0302_0100).to_bytes(), window as usize);
    unrolled!(side in [0, 1] => {
        let bytes = u8x32::from_slice(simd, &frames[side][start..start + WINDOW]);
        let bits = i32x8::from_bytes(bytes.swizzle_dyn_within_blocks(indices));
        (bits & i32x8::load_array_ref(simd, &fields.mask)).to_float()
    })
}

#[inline(always)]
fn dequantize<S: Simd>(simd: S, fields: &Fields, quantized: f32x8<S>) -> f32x8<S> {
    quantized.mul_add(f32x8::load_array_ref(simd, &fields.step), f32x8::load_array_ref(simd, &fields.base))
}

/// Takes two rotations as modified Rodrigues parameters, and returns `[r, s, gap]`.
///
/// The unit quaternion of parameters `p` has `xyz = r * p` and `w = r - 1`, where `r = 2 / (1 + dot(p, p))`. `r` is
/// that scale for `from`, and `s` for `to`. `gap` is 1 minus the dot product of the two quaternions.
#[inline(always)]
fn scales_and_gap<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, from: [V; 3], to: [V; 3]) -> [V; 3] {
    // Each is 1 plus a dot product.
    let [from_from, to_to, from_to] = unrolled!(i in [0, 1, 2] => {
        let (a, b) = [(from, from), (to, to), (from, to)][i];
        a[0].mul_add(b[0], a[1].mul_add(b[1], a[2].mul_add(b[2], 1.0)))
    });
    let (r, s) = (V::splat(simd, 2.0) / from_from, V::splat(simd, 2.0) / to_to);
    [r, s, (-(r * from_to)).mul_add(s, r + s)]
}

/// Takes the result of [`scales_and_gap`], and returns `[from_factor, to_factor, w]`.
///
/// The slerped quaternion has that `w`, and `xyz = from_factor * from + to_factor * to`, where `from` and `to` are the
/// Rodrigues parameters.
#[inline(always)]
fn slerp_factors<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, [r, s, gap]: [V; 3], t: V) -> [V; 3] {
    // `ShortSlerp` is fitted to short arcs only, so one long arc sends the whole vector down the general path.
    let [from_weight, to_weight] = if gap.simd_gt(1.0 - SHORT_ARC).any_true() {
        slerp_weights(simd, V::splat(simd, 1.0) - gap, t)
    } else {
        ShortSlerp::at(simd, t).weights(gap)
    };
    let (from_factor, to_factor) = (from_weight * r, to_weight * s);
    [from_factor, to_factor, (from_factor + to_factor) - (from_weight + to_weight)]
}

/// Writes to the blocks of one section of a single pose. An address is just a row, and [`Row::SPARE`] is ignored.
impl<S: Simd> Sink<S> for &mut [Block] {
    const ROW: u16 = 1;

    #[inline(always)]
    fn put(&mut self, row: usize, value: f32x4<S>) {
        if let (Some(&channel), Some(block)) =
            (Channel::ALL.get(row / SLOTS), self.get_mut(row % SLOTS / LANES))
        {
            block.set_channel(row % LANES, channel, value.to_array());
        }
    }
}

/// Samples one section into its blocks. Channels that the clip does not change are left as they are.
pub(crate) fn unpack(cue: Cue<'_>, mut blocks: &mut [Block]) {
    // With AVX-512 the compiler writes to the blocks by scatter instructions, which are slower than plain stores.
    dispatch!(eight_lanes_at_most(), simd => {
        let mut queue = Queue::<SLOTS>::EMPTY;
        stage!(simd, queue.unpack(simd, cue, 0, &mut blocks));
        stage!(simd, queue.drain(simd, &mut blocks));
    });
}

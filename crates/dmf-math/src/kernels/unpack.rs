//! Sampling a compressed clip: from bit-packed frames to rotations, positions and scales.
//!
//! A frame is a little-endian stream of bit fields, one for each animated component, each of its own width. Eight
//! fields are read with one load, of a 32-byte *window*:
//!
//! ```text
//! window     [ ........ f0 f1 f2 f3 | f4 f5 f6 f7 ........ ]    the middle is on a byte boundary
//! shuffle    each lane gets the four bytes that hold its field
//! mask       clears the neighbours' bits; the field stays shifted
//! value      base + field * step, with the shift folded into the step
//! ```
//!
//! Tracks fill whole vectors whatever their bones, so the work is in proportion to what moves. A rotation is three
//! modified Rodrigues parameters, `xyz / (1 + w)`.
//!
//! 1. [`Queue::unpack`] decodes both frames. Positions and scales are in AoS, two to a vector: they are lerped and
//!    stored at once. Rotations are in SoA, eight to a vector, and are queued.
//! 2. [`Queue::drain`] slerps the queued rotations as quaternions, and converts them from SoA to AoS for the [`Sink`].

use super::block::{Block, LANES};
use super::layout::SECTION;
use super::mix::{SHORT_ARC, ShortSlerp, lerp, slerp_weights};
use super::shuffle::{quad, transpose};
use crate::simd::level;
use dmf_types::Channel;
use fearless_simd::{Simd, dispatch, f32x4, f32x8, i32x8, prelude::*, u8x32, u16x8};

/// The widest field, in bits. It converts to single precision exactly, and with its shift fits a signed 32-bit lane.
pub(crate) const MAX_FIELD_BITS: u8 = 24;
/// The bytes that are loaded for eight fields. Four lie in each half, since a byte shuffle cannot cross the middle.
pub(crate) const WINDOW: usize = 32;
/// Slots in a section.
pub(super) const SLOTS: usize = SECTION * LANES;

/// One channel of one slot of a section.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
pub(crate) struct Row(u16);

impl Row {
    /// A row that nothing reads, for the results of lanes that hold no track.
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

/// How to read eight numbers: `base + (bits & mask) * step`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(32))]
pub(crate) struct Fields {
    pub(crate) base: [f32; LANES],
    /// The lowest byte of each doubles as the index of its field's first byte, in its half of the window.
    pub(crate) step: [f32; LANES],
    pub(crate) mask: [i32; LANES],
}

/// Up to eight rotation tracks, one in each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rotations {
    pub(crate) axes: [Fields; 3],
    /// The index in a frame of each axis's window.
    pub(crate) windows: [u32; 3],
    pub(crate) rows: [Row; LANES],
    pub(crate) count: u8,
}

/// Up to two position or scale tracks, one in each quad.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors {
    pub(crate) fields: Fields,
    pub(crate) window: u32,
    pub(crate) rows: [Row; 2],
}

/// A channel that keeps one value, other than its rest value.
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
    /// By channel, a bit for each slot that is in one of the lists.
    pub(crate) changed: [u64; 3],
    /// Likewise for each slot with a track, be it of the rest value.
    pub(crate) keyed: [u64; 3],
}

/// All that sampling a section at one time needs: its tracks, the two frames around the time, and `t` between them.
#[derive(Clone, Copy)]
pub(crate) struct Cue<'a> {
    pub(crate) section: &'a Section,
    /// Each goes on for at least as far as the section's windows reach.
    pub(crate) frames: [&'a [u8]; 2],
    pub(crate) t: f32,
}

/// Where unpacked values go. A row has a value for each of several instances.
pub(super) trait Sink<S: Simd> {
    /// A value's address is its row times this, plus an offset that stands for its instance.
    const ROW: u16;

    fn put(&mut self, address: usize, value: f32x4<S>);
}

/// Rotations that wait to be interpolated, with no gaps between those of different instances.
///
/// Slerp is one long chain of dependencies. Its iterations overlap better in loops of their own, at full width.
#[repr(C, align(64))]
pub(super) struct Queue<const CAPACITY: usize> {
    /// Rows 0 to 2 are the parameters in one frame, 3 to 5 those in the next, and 6 is `t`.
    numbers: [[f32; CAPACITY]; 7],
    /// What each loop of [`Self::drain`] hands to the next.
    results: [[f32; CAPACITY]; 3],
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

    /// Whether another section might not fit.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.len + SLOTS > CAPACITY
    }

    /// Sends a section's values to the sink, but for the rotations that move, which wait for [`Self::drain`].
    #[inline(always)]
    pub(super) fn unpack<S: Simd, K: Sink<S>>(&mut self, simd: S, cue: Cue<'_>, offset: u16, sink: &mut K) {
        let (Cue { section, frames: [from, to], t }, mut len) = (cue, self.len);
        // Of one length, so that one bounds check serves both.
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
            len += usize::from(*count);
        }
        self.len = len;
        let (row, offset) = (usize::from(K::ROW), usize::from(offset));
        for Vectors { fields, window, rows } in &section.vectors {
            let [from, to] = read_fields(simd, fields, *window, frames);
            let (low, high) = dequantize(simd, fields, lerp(from, to, t)).split();
            sink.put(rows[0].get() * row + offset, low);
            sink.put(rows[1].get() * row + offset, high);
        }
        for held in &section.held {
            sink.put(held.row.get() * row + offset, f32x4::load_array_ref(simd, &held.value));
        }
    }

    /// Interpolates the rotations that wait, and sends them to the sink.
    #[inline(always)]
    pub(super) fn drain<S: Simd, K: Sink<S>>(&mut self, simd: S, sink: &mut K) {
        let (width, len) = (S::f32s::LEN, std::mem::take(&mut self.len));
        let end = len.next_multiple_of(width);
        assert!(end <= CAPACITY);
        self.addresses[len..end].fill(Row::SPARE.0 * K::ROW);
        let (numbers, firsts) = (&self.numbers, (0..end / width).map(|vector| vector * width));
        for first in firsts.clone() {
            let [ax, ay, az, bx, by, bz] = unrolled!(i in [0, 1, 2, 3, 4, 5] => S::f32s::from_slice(simd, &numbers[i][first..][..width]));
            let results = scales_and_gap(simd, [ax, ay, az], [bx, by, bz]);
            unrolled!(i in [0, 1, 2] => results[i].store_slice(&mut self.results[i][first..][..width]));
        }
        // What the spare lanes were left with has no say in the choice of formula.
        self.results[2][len..end].fill(0.0);
        for first in firsts.clone() {
            let measures =
                unrolled!(i in [0, 1, 2] => S::f32s::from_slice(simd, &self.results[i][first..][..width]));
            let results =
                slerp_factors(simd, measures, S::f32s::from_slice(simd, &numbers[6][first..][..width]));
            unrolled!(i in [0, 1, 2] => results[i].store_slice(&mut self.results[i][first..][..width]));
        }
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

/// For each lane's four bytes, the index of the lowest.
const LOWEST_BYTES: [u8; 32] = {
    let (mut indices, mut i) = ([0; 32], 0);
    while i < 32 {
        indices[i] = (i % 16 / 4 * 4) as u8 + if cfg!(target_endian = "big") { 3 } else { 0 };
        i += 1;
    }
    indices
};

/// Eight quantised fields in both frames, each still shifted.
#[inline(always)]
fn read_fields<S: Simd>(simd: S, fields: &Fields, window: u32, frames: [&[u8]; 2]) -> [f32x8<S>; 2] {
    let step = f32x8::load_array_ref(simd, &fields.step);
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
fn dequantize<S: Simd>(simd: S, fields: &Fields, levels: f32x8<S>) -> f32x8<S> {
    levels.mul_add(f32x8::load_array_ref(simd, &fields.step), f32x8::load_array_ref(simd, &fields.base))
}

/// For two rotations, as modified Rodrigues parameters: `r` of each, and the gap, `1 - cos`, between them.
///
/// The unit quaternion of `p` is `(r p, r - 1)`, where `r = 2 / (1 + p.p)`.
#[inline(always)]
fn scales_and_gap<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, from: [V; 3], to: [V; 3]) -> [V; 3] {
    let [first, second, mixed] = unrolled!(i in [0, 1, 2] => {
        let (a, b) = [(from, from), (to, to), (from, to)][i];
        a[0].mul_add(b[0], a[1].mul_add(b[1], a[2].mul_add(b[2], 1.0)))
    });
    let (r, s) = (V::splat(simd, 2.0) / first, V::splat(simd, 2.0) / second);
    [r, s, (-(r * mixed)).mul_add(s, r + s)]
}

/// Slerp, from what [`scales_and_gap`] gives: the factor of each rotation's parameters in the quaternion's `xyz`, and
/// its `w`.
#[inline(always)]
fn slerp_factors<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, [r, s, gap]: [V; 3], t: V) -> [V; 3] {
    let [from_weight, to_weight] = if gap.simd_gt(1.0 - SHORT_ARC).any_true() {
        slerp_weights(simd, V::splat(simd, 1.0) - gap, t)
    } else {
        ShortSlerp::at(simd, t).weights(gap)
    };
    let (first, second) = (from_weight * r, to_weight * s);
    [first, second, (first + second) - (from_weight + to_weight)]
}

/// The blocks of a section of one pose.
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

/// Sets the channels that a clip changes, in the blocks of its section.
pub(crate) fn unpack(cue: Cue<'_>, mut blocks: &mut [Block]) {
    dispatch!(level(), simd => {
        let mut queue = Queue::<SLOTS>::EMPTY;
        stage!(simd, queue.unpack(simd, cue, 0, &mut blocks));
        stage!(simd, queue.drain(simd, &mut blocks));
    });
}

//! The local transforms of a group of instances, on their way from the clips into lanes.

use super::block::{Block, LANES};
use super::crowd::WIDEST;
use super::layout::SECTION;
use super::mix::{lerp, slerp};
use super::shuffle::{quad, transpose};
use super::unpack::{Row, SLOTS, Sink};
use dmf_types::Channel;
use fearless_simd::{Simd, f32x4, prelude::*};

/// A section's local transforms for a group of instances. A [`Row`] is four vectors.
///
/// A row is filled with a quad for each instance. Transposed, it has a vector for each component.
#[repr(C, align(64))]
pub(super) struct Table([f32; (3 * SLOTS + 1) * 4 * WIDEST]);

impl<S: Simd> Sink<S> for Table {
    const ROW: u16 = 4 * S::f32s::LEN as u16;

    #[inline(always)]
    fn put(&mut self, address: usize, value: f32x4<S>) {
        value.store_slice(&mut self.0[address..address + 4]);
    }
}

impl Table {
    pub(super) const ZERO: Self = Self([0.0; _]);

    /// The offset in a row of the quad that a transposition turns into this lane.
    #[inline(always)]
    pub(super) fn offset<S: Simd>(_: S, lane: usize) -> u16 {
        (lane % 4 * S::f32s::LEN + lane / 4 * 4) as u16
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, row: Row) -> [S::f32s; 4] {
        let width = S::f32s::LEN;
        unrolled!(i in [0, 1, 2, 3] => S::f32s::from_slice(simd, &self.0[(4 * row.get() + i) * width..][..width]))
    }

    #[inline(always)]
    fn store<S: Simd, const N: usize>(&mut self, _: S, row: Row, vectors: [S::f32s; N]) {
        let width = S::f32s::LEN;
        for (i, vector) in vectors.iter().enumerate() {
            vector.store_slice(&mut self.0[(4 * row.get() + i) * width..][..width]);
        }
    }
}

/// The slots whose bits are set.
#[derive(Clone, Copy)]
struct Slots(u64);

impl Iterator for Slots {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let slot = std::num::NonZero::new(self.0)?.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(slot)
    }
}

/// A vector for each component of one value. A position or scale repeats its first.
#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, block: &Block, channel: Channel, slot: usize) -> [S::f32s; 4] {
    let lanes = block.channel(channel);
    unrolled!(i in [0, 1, 2, 3] => S::f32s::splat(simd, lanes[i % lanes.len()].0[slot % LANES]))
}

/// Sets rows to the rest pose.
#[inline(always)]
pub(super) fn fill<S: Simd>(
    simd: S,
    table: &mut Table,
    rest: &[Block],
    slots: [u64; 3],
    is_transposed: bool,
) {
    unrolled!(i in [0, 1, 2] => for slot in Slots(slots[i]) {
        let components = splat(simd, &rest[slot / LANES], Channel::ALL[i], slot);
        let row = if is_transposed { components } else { [transpose(simd, components)[0]; 4] };
        table.store(simd, Row::new(Channel::ALL[i], slot), row);
    });
}

/// Sets one instance's quads in the blocks that have any of these slots.
#[inline(always)]
pub(super) fn put_blocks<S: Simd>(
    simd: S,
    table: &mut Table,
    blocks: &[Block],
    slots: [u64; 3],
    offset: u16,
) {
    for (i, block) in blocks.iter().enumerate() {
        unrolled!(channel in [0, 1, 2] => if slots[channel].to_le_bytes()[i % SECTION] != 0 {
            let (lanes, first) = (block.channel(Channel::ALL[channel]), Row::new(Channel::ALL[channel], i * LANES));
            let values = transpose(simd, unrolled!(i in [0, 1, 2, 3] => lanes[i % lanes.len()].load(simd)));
            unrolled!(lane in [0, 1, 2, 3, 4, 5, 6, 7] => {
                let address = (first.get() + lane) * 4 * S::f32s::LEN + usize::from(offset);
                table.put(address, quad(simd, values[lane % 4].as_slice(), lane / 4))
            });
        });
    }
}

#[inline(always)]
pub(super) fn transpose_rows<S: Simd>(simd: S, table: &mut Table, slots: [u64; 3]) {
    for (channel, slots) in Channel::ALL.into_iter().zip(slots) {
        for slot in Slots(slots) {
            let row = Row::new(channel, slot);
            table.store(simd, row, transpose(simd, table.load(simd, row)));
        }
    }
}

/// Interpolates rows of `mean` towards those of `next`, each instance by its own `t`, and leaves them transposed.
#[inline(always)]
pub(super) fn mix<S: Simd>(
    simd: S,
    mean: &mut Table,
    is_transposed: bool,
    next: &Table,
    slots: [u64; 3],
    t: S::f32s,
) {
    let has_arrived = t.simd_ge(1.0);
    unrolled!(channel in [0, 1, 2] => for slot in Slots(slots[channel]) {
        let row = Row::new(Channel::ALL[channel], slot);
        let (from, to) = (mean.load(simd, row), transpose(simd, next.load(simd, row)));
        let from = if is_transposed { from } else { transpose(simd, from) };
        if Channel::ALL[channel] == Channel::Rotation {
            mean.store(simd, row, slerp(simd, from, to, t));
        } else {
            mean.store(simd, row, unrolled!(i in [0, 1, 2] => has_arrived.select(to[i], lerp(from[i], to[i], t))));
        }
    });
}

//! Scratch memory in which a crowd's clips are sampled and blended, for as many instances as a vector has lanes.
//!
//! A [`Table`] has a row for each channel of each slot of a section. A row is in AoS, so that a sampled value takes one
//! store. With eight lanes, it is these four vectors, where `i0` is the `x y z w` of instance 0:
//!
//! ```text
//! [ i0 | i4 ]  [ i1 | i5 ]  [ i2 | i6 ]  [ i3 | i7 ]
//! ```
//!
//! In that order, one [`transpose`] gives SoA: the `x` of instances 0 to 7, then `y`, `z` and `w`.
//!
//! 1. [`fill_with_rest`] sets the rows that some instance is going to change.
//! 2. Each instance's values are written: by `unpack` from a compressed clip, or by [`put_blocks`] from sampled blocks.
//! 3. [`mix`] blends two tables. Only the rotations' dot products go to SoA.

use super::block::{Block, LANES};
use super::lanewise::{Joint, WIDEST};
use super::layout::SECTION;
use super::mix::slerp_weights;
use super::shuffle::{quad, spread, transpose};
use super::unpack::{Row, SLOTS, Sink};
use super::weights::BlendFactors;
use dmf_types::Channel;
use fearless_simd::{Simd, f32x4, prelude::*};

/// One section's local transforms for a group of instances. Each [`Row`] is four SIMD vectors, and the last row is
/// [`Row::SPARE`].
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

    /// Where instance `lane` has its quad in a row, in floats. [`transpose`] moves that quad's numbers to lane `lane`.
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
    fn store<S: Simd>(&mut self, _: S, row: Row, vectors: [S::f32s; 4]) {
        unrolled!(i in [0, 1, 2, 3] => vectors[i].store_slice(self.vector::<S>(row, i)));
    }

    #[inline(always)]
    fn vector<S: Simd>(&mut self, row: Row, i: usize) -> &mut [f32] {
        &mut self.0[(4 * row.get() + i) * S::f32s::LEN..][..S::f32s::LEN]
    }
}

/// Iterates over the slots whose bits are set.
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

/// Sets rows to the rest pose, for all instances. `slots` selects the rows: for each channel, a bit for each slot.
#[inline(always)]
pub(super) fn fill_with_rest<S: Simd>(simd: S, table: &mut Table, joints: &[Joint], slots: [u64; 3]) {
    unrolled!(i in [0, 1, 2] => for slot in Slots(slots[i]) {
        let quads = S::f32s::block_splat(f32x4::load_array_ref(simd, &joints[slot].rest[i]));
        table.store(simd, Row::new(Channel::ALL[i], slot), [quads; 4]);
    });
}

/// Copies one instance's sampled blocks into the table, at its [`Table::offset`]. A block's channel is copied whole if
/// any of its eight bits is set in `slots`.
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

/// Blends the selected rows of `next` into `mean`, the weighted mean of the layers so far. The section starts at
/// `first_slot`. The position rows of `next` are overwritten.
///
/// Each step of a slerp waits for the one before. Split into three short loops, it lets the CPU overlap iterations.
#[inline(always)]
pub(super) fn mix<S: Simd>(
    simd: S,
    mean: &mut Table,
    next: &mut Table,
    slots: [u64; 3],
    factors: impl BlendFactors<S>,
    first_slot: usize,
) {
    let [positions, rotations, scales] = unrolled!(i in [0, 1, 2] => Slots(slots[i]));
    for slot in positions {
        add_weighted(
            simd,
            mean,
            next,
            Row::new(Channel::Position, slot),
            lerp_weights(simd, factors.at(simd, first_slot + slot)),
        );
    }
    // The position rows of `next` are now free as scratch space. They take each rotation's dot product, and then its
    // two slerp weights.
    for slot in rotations {
        let row = Row::new(Channel::Rotation, slot);
        let (from, to) = (mean.load(simd, row), next.load(simd, row));
        let [x, y, z, w] = transpose(simd, unrolled!(i in [0, 1, 2, 3] => from[i] * to[i]));
        ((x + y) + (z + w)).store_slice(next.vector::<S>(Row::new(Channel::Position, slot), 0));
    }
    for slot in rotations {
        let spare = Row::new(Channel::Position, slot);
        let weights = slerp_weights(simd, next.load(simd, spare)[0], factors.at(simd, first_slot + slot));
        unrolled!(i in [0, 1] => weights[i].store_slice(next.vector::<S>(spare, i)));
    }
    for slot in rotations {
        let [from_weight, to_weight, ..] = next.load(simd, Row::new(Channel::Position, slot));
        let weights = spread_weights(simd, [from_weight, to_weight]);
        add_weighted(simd, mean, next, Row::new(Channel::Rotation, slot), weights);
    }
    for slot in scales {
        add_weighted(
            simd,
            mean,
            next,
            Row::new(Channel::Scale, slot),
            lerp_weights(simd, factors.at(simd, first_slot + slot)),
        );
    }
}

#[inline(always)]
fn lerp_weights<S: Simd>(simd: S, t: S::f32s) -> [[S::f32s; 2]; 4] {
    spread_weights(simd, [S::f32s::splat(simd, 1.0) - t, t])
}

/// Converts two weights from SoA (an instance in each lane) to the layout of a row (an instance in each quad). Returns
/// both weights for each of the row's four vectors.
#[inline(always)]
fn spread_weights<S: Simd>(simd: S, weights: [S::f32s; 2]) -> [[S::f32s; 2]; 4] {
    unrolled!(lane in [0, 1, 2, 3] => unrolled!(i in [0, 1] => spread(simd, weights[i], lane)))
}

#[inline(always)]
fn add_weighted<S: Simd>(simd: S, mean: &mut Table, next: &Table, row: Row, weights: [[S::f32s; 2]; 4]) {
    let (from, to) = (mean.load(simd, row), next.load(simd, row));
    let sum = unrolled!(i in [0, 1, 2, 3] => to[i].mul_add(weights[i][1], from[i] * weights[i][0]));
    mean.store(simd, row, sum);
}

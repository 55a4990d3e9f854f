//! A crowd's whole frame, with one instance in each lane.
//!
//! A group of instances goes through a section of the rig in short loops: each clip's values are unpacked into the
//! rows of a table, the rows that any clip changes are blended, and each bone goes from its rows to the palettes.

use super::block::{Block, LANES};
use super::crowd::{CacheIndices, Crowd, WIDEST, nothing_kept, pose_bone};
use super::layout::SECTION;
use super::mix::{lerp, slerp};
use super::shuffle::{quad, transpose};
use super::unpack::{Cue, Queue, Row, SLOTS, Sink};
use crate::simd::level;
use crate::{Mat4, Playing, Rig};
use dmf_types::Channel;
use fearless_simd::{Simd, dispatch, f32x4, prelude::*};
use std::hint::black_box;

/// Rotations that can wait to be interpolated: those of about eight characters.
const QUEUED: usize = 3 * SLOTS + WIDEST;

impl Crowd {
    /// Plays as many instances as fill whole vectors, each from `count` layers, and returns that number.
    /// It is 0 if the rig is too wide, or a bone may be sheared.
    pub(crate) fn play(
        &self,
        rig: &Rig,
        layers: &[Playing<'_>],
        count: usize,
        palettes: &mut [Mat4],
    ) -> usize {
        let is_plain =
            || rig.rest_pose.shears.is_empty() && layers.iter().all(|layer| layer.playback.is_plain());
        let Some(indices) = self.0.as_deref().filter(|_| count > 0 && !rig.is_empty() && is_plain()) else {
            return 0;
        };
        dispatch!(level(), simd => in_groups(simd, rig, indices, layers, count, palettes))
    }
}

/// A section's local transforms for a group of instances. A [`Row`] is four vectors.
///
/// A row is filled with a quad for each instance. Transposed, it has a vector for each component.
#[repr(C, align(64))]
struct Table([f32; (3 * SLOTS + 1) * 4 * WIDEST]);

impl<S: Simd> Sink<S> for Table {
    const ROW: u16 = 4 * S::f32s::LEN as u16;

    #[inline(always)]
    fn put(&mut self, address: usize, value: f32x4<S>) {
        value.store_slice(&mut self.0[address..address + 4]);
    }
}

impl Table {
    const ZERO: Self = Self([0.0; _]);

    /// The offset in a row of the quad that a transposition turns into this lane.
    #[inline(always)]
    fn offset<S: Simd>(_: S, lane: usize) -> u16 {
        (lane % 4 * S::f32s::LEN + lane / 4 * 4) as u16
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, row: Row) -> [S::f32s; 4] {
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

/// One layer of one instance, before it is sampled.
#[derive(Clone, Copy)]
enum Source<'a> {
    Rest,
    Packed(Cue<'a>),
    /// It has to be sampled into blocks. These are the slots that it changes, by channel.
    Blocks([u64; 3]),
}

#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    rig: &Rig,
    indices: &[CacheIndices],
    layers: &[Playing<'_>],
    count: usize,
    palettes: &mut [Mat4],
) -> usize {
    let (width, bones) = (S::f32s::LEN, rig.len());
    if layers.len() < width * count {
        return 0;
    }
    let (mut kept, mut queue, mut mean, mut next) =
        (nothing_kept(simd), Queue::EMPTY, Table::ZERO, Table::ZERO);
    // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
    let (kept, queue, mean, next) = black_box((&mut kept, &mut queue, &mut mean, &mut next));
    let mut sources = [Source::Rest; WIDEST];
    for (group, palettes) in layers.chunks_exact(width * count).zip(palettes.chunks_exact_mut(width * bones))
    {
        let next_palettes = palettes.as_ptr_range().end;
        let sections = rig.hierarchy().visits.chunks(SLOTS).zip(indices.chunks(SLOTS));
        for (section, ((visits, indices), rest)) in
            sections.zip(rig.rest_pose.blocks.chunks(SECTION)).enumerate()
        {
            let (first, in_rig) = (section * SECTION, u64::MAX >> (SLOTS - visits.len()));
            // The rows of `mean` that are in use, which are transposed once a second layer has been mixed in.
            let (mut used, mut is_transposed) = ([0; 3], false);
            let mut total = S::f32s::splat(simd, 0.0);
            for layer in 0..count {
                let (mut changed, mut weights) = (used, [0.0; WIDEST]);
                for lane in 0..width {
                    let Playing { playback, time, weight } = group[lane * count + layer];
                    weights[lane] = weight;
                    sources[lane] = Source::Rest;
                    if weight > 0.0 {
                        let (slots, cue) = playback.changes(&rig.rest_pose, time, first);
                        unrolled!(channel in [0, 1, 2] => changed[channel] |= slots[channel] & in_rig);
                        sources[lane] = cue.map_or(Source::Blocks(slots), Source::Packed);
                    }
                }
                if layer > 0 && weights == [0.0; WIDEST] {
                    continue;
                }
                let table = if layer == 0 { &mut *mean } else { &mut *next };
                fill(simd, table, rest, changed, false);
                for (lane, source) in sources[..width].iter().enumerate() {
                    let offset = Table::offset(simd, lane);
                    match *source {
                        Source::Rest => {}
                        Source::Packed(cue) => {
                            if Queue::<QUEUED>::is_full(queue) {
                                queue.drain(simd, table);
                            }
                            queue.unpack(simd, cue, offset, table);
                        }
                        Source::Blocks(slots) => {
                            let mut blocks = [Block::IDENTITY; SECTION];
                            let (playing, blocks) = (&group[lane * count + layer], &mut blocks[..rest.len()]);
                            playing.playback.sample_section(playing.time, first, blocks);
                            put_blocks(simd, table, blocks, slots, offset);
                        }
                    }
                }
                queue.drain(simd, table);
                let weights = S::f32s::from_slice(simd, &weights[..width]);
                total += weights;
                if layer > 0 {
                    fill(simd, mean, rest, unrolled!(i in [0, 1, 2] => changed[i] & !used[i]), is_transposed);
                    let t = total.simd_gt(0.0).select(weights / total, total);
                    mix(simd, mean, is_transposed, next, changed, t);
                    is_transposed = true;
                }
                used = changed;
            }
            if !is_transposed {
                transpose_rows(simd, mean, used);
            }
            for (slot, (visit, indices)) in visits.iter().zip(indices).enumerate() {
                let (bone, rest) = (visit.bone().get(), &rest[slot / LANES]);
                let [[px, py, pz, _], [x, y, z, w], [sx, sy, sz, _]] = unrolled!(i in [0, 1, 2] => {
                    if used[i] >> slot & 1 == 1 {
                        mean.load(simd, Row::new(Channel::ALL[i], slot))
                    } else {
                        splat(simd, rest, Channel::ALL[i], slot)
                    }
                });
                let (local, bind) = ([px, py, pz, x, y, z, w, sx, sy, sz], &rig.inverse_binds()[bone]);
                let ahead = next_palettes.wrapping_add(width * (section * SLOTS + slot));
                pose_bone(simd, local, *indices, kept, bind, (&mut palettes[bone..], bones), ahead);
            }
        }
    }
    layers.len() / (width * count) * width
}

/// A vector for each component of one value. A position or scale repeats its first.
#[inline(always)]
fn splat<S: Simd>(simd: S, block: &Block, channel: Channel, slot: usize) -> [S::f32s; 4] {
    let lanes = block.channel(channel);
    unrolled!(i in [0, 1, 2, 3] => S::f32s::splat(simd, lanes[i % lanes.len()].0[slot % LANES]))
}

/// Sets rows to the rest pose.
#[inline(always)]
fn fill<S: Simd>(simd: S, table: &mut Table, rest: &[Block], slots: [u64; 3], is_transposed: bool) {
    unrolled!(i in [0, 1, 2] => for slot in Slots(slots[i]) {
        let components = splat(simd, &rest[slot / LANES], Channel::ALL[i], slot);
        let row = if is_transposed { components } else { [transpose(simd, components)[0]; 4] };
        table.store(simd, Row::new(Channel::ALL[i], slot), row);
    });
}

/// Sets one instance's quads in the blocks that have any of these slots.
#[inline(always)]
fn put_blocks<S: Simd>(simd: S, table: &mut Table, blocks: &[Block], slots: [u64; 3], offset: u16) {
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
fn transpose_rows<S: Simd>(simd: S, table: &mut Table, slots: [u64; 3]) {
    for (channel, slots) in Channel::ALL.into_iter().zip(slots) {
        for slot in Slots(slots) {
            let row = Row::new(channel, slot);
            table.store(simd, row, transpose(simd, table.load(simd, row)));
        }
    }
}

/// Interpolates rows of `mean` towards those of `next`, each instance by its own `t`, and leaves them transposed.
#[inline(always)]
fn mix<S: Simd>(simd: S, mean: &mut Table, is_transposed: bool, next: &Table, slots: [u64; 3], t: S::f32s) {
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

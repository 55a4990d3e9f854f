//! A crowd's whole frame, with one instance in each lane.
//!
//! A group of instances goes through a section of the rig in short loops: each clip's values are unpacked into the
//! rows of a table, the rows that any clip changes are blended, and each bone goes from its rows to the palettes.

use super::block::{Block, LANES};
use super::crowd::Crowd;
use super::lanewise::{Joint, Kept, WIDEST, nothing_kept, pose_bone};
use super::layout::SECTION;
use super::shuffle::transpose;
use super::table::{Table, fill, mix, put_blocks};
use super::unpack::{Cue, Queue, Row, SLOTS};
use crate::simd::level;
use crate::{Mat4, Playing, Rig};
use dmf_types::Channel;
use fearless_simd::{Simd, dispatch, prelude::*};
use std::hint::black_box;

/// Rotations that can wait to be interpolated: those of several characters.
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
        let Some(joints) = self.0.as_deref().filter(|_| count > 0 && !rig.is_empty() && is_plain()) else {
            return 0;
        };
        // Inlined here, the baseline's tables would take stack at every level.
        dispatch!(level(), simd => apart!(simd, in_groups(simd, rig, joints, layers, count, palettes)))
    }
}

#[inline(always)]
fn in_groups<S: Simd>(
    simd: S,
    rig: &Rig,
    joints: &[Joint],
    layers: &[Playing<'_>],
    count: usize,
    palettes: &mut [Mat4],
) -> usize {
    let (width, bones) = (S::f32s::LEN, rig.len());
    if layers.len() < width * count {
        return 0;
    }
    // Built in a tuple, the cache would be copied out of it, and take its room on the stack twice.
    let mut kept = nothing_kept(simd);
    let mut mean = Table::ZERO;
    let mut next = Table::ZERO;
    let mut sampler = Sampler { sources: [Source::Rest; WIDEST], queue: Queue::EMPTY };
    // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
    let (kept, sampler, mean, next) = black_box((&mut kept, &mut sampler, &mut mean, &mut next));
    let groups = layers.chunks_exact(width * count).zip(palettes.chunks_exact_mut(width * bones));
    for (group, palettes) in groups {
        for (index, joints) in joints.chunks(SLOTS).enumerate() {
            let section = Section { rig, first: index * SECTION, joints };
            let used = blend(simd, section, group, sampler, mean, next);
            let ahead = palettes.as_ptr_range().end.wrapping_add(width * index * SLOTS);
            apart!(simd, pose(simd, joints, mean, used, kept, palettes, ahead));
        }
    }
    layers.len() / (width * count) * width
}

/// Takes a section's bones from their rows, or where those are not `used` from the rest pose, to the palettes.
#[inline(always)]
fn pose<S: Simd>(
    simd: S,
    joints: &[Joint],
    table: &Table,
    used: [u64; 3],
    kept: &mut Kept<S>,
    palettes: &mut [Mat4],
    ahead: *const Mat4,
) {
    for (slot, joint) in (0..SLOTS).zip(joints) {
        let [[px, py, pz, _], [x, y, z, w], [sx, sy, sz, _]] = unrolled!(channel in [0, 1, 2] => {
            if used[channel] >> slot & 1 == 1 {
                transpose(simd, table.load(simd, Row::new(Channel::ALL[channel], slot)))
            } else {
                unrolled!(i in [0, 1, 2, 3] => S::f32s::splat(simd, joint.rest[channel][i]))
            }
        });
        let ahead = ahead.wrapping_add(S::f32s::LEN * slot);
        stage!(simd, pose_bone(simd, [px, py, pz, x, y, z, w, sx, sy, sz], joint, kept, palettes, ahead));
    }
}

/// One section of a rig.
#[derive(Clone, Copy)]
struct Section<'a> {
    rig: &'a Rig,
    /// The index of its first block.
    first: usize,
    /// At least one.
    joints: &'a [Joint],
}

/// Leaves a group's weighted mean in `mean`. It returns the rows that it has set: by channel, a bit for each slot.
/// The others are at rest.
#[inline(always)]
fn blend<'a, S: Simd>(
    simd: S,
    section: Section<'_>,
    group: &[Playing<'a>],
    sampler: &mut Sampler<'a>,
    mean: &mut Table,
    next: &mut Table,
) -> [u64; 3] {
    let (width, count) = (S::f32s::LEN, group.len() / S::f32s::LEN);
    let (mut used, mut total) = ([0; 3], S::f32s::splat(simd, 0.0));
    let with_bones = u64::MAX >> (SLOTS - section.joints.len());
    for layer in 0..count {
        let (mut changed, mut weights) = (used, [0.0; WIDEST]);
        for (lane, weight) in weights[..width].iter_mut().enumerate() {
            let playing = group[lane * count + layer];
            let slots = sampler.cue(section, lane, playing);
            unrolled!(channel in [0, 1, 2] => changed[channel] |= slots[channel] & with_bones);
            *weight = playing.weight;
        }
        if layer > 0 && weights == [0.0; WIDEST] {
            continue;
        }
        let table = if layer == 0 { &mut *mean } else { &mut *next };
        stage!(simd, fill(simd, table, section.joints, changed));
        sampler.sample(simd, section, table);
        let weights = S::f32s::from_slice(simd, &weights[..width]);
        total += weights;
        if layer > 0 {
            let new = unrolled!(i in [0, 1, 2] => changed[i] & !used[i]);
            stage!(simd, fill(simd, mean, section.joints, new));
            let t = total.simd_gt(0.0).select(weights / total, total);
            apart!(simd, mix(simd, mean, next, changed, t));
        }
        used = changed;
    }
    used
}

/// One layer of one instance, before it is sampled.
#[derive(Clone, Copy)]
enum Source<'a> {
    Rest,
    Packed(Cue<'a>),
    /// It has to be sampled into blocks, of which these slots count.
    Blocks(Playing<'a>, [u64; 3]),
}

/// Samples one layer of a group. All its lanes are cued first, so that their cache misses overlap.
struct Sampler<'a> {
    sources: [Source<'a>; WIDEST],
    queue: Queue<QUEUED>,
}

impl<'a> Sampler<'a> {
    /// Returns the slots that the lane is going to change, by channel.
    #[inline(always)]
    fn cue(&mut self, section: Section<'_>, lane: usize, playing: Playing<'a>) -> [u64; 3] {
        if playing.weight == 0.0 {
            self.sources[lane] = Source::Rest;
            return [0; 3];
        }
        let (slots, cue) = playing.playback.changes(&section.rig.rest_pose, playing.time, section.first);
        self.sources[lane] = cue.map_or(Source::Blocks(playing, slots), Source::Packed);
        slots
    }

    #[inline(always)]
    fn sample<S: Simd>(&mut self, simd: S, section: Section<'_>, table: &mut Table) {
        for (lane, source) in self.sources[..S::f32s::LEN].iter().enumerate() {
            let offset = Table::offset(simd, lane);
            match *source {
                Source::Rest => {}
                Source::Packed(cue) => stage!(simd, self.queue.unpack(simd, cue, offset, table)),
                Source::Blocks(playing, slots) => {
                    let blocks = &mut [Block::IDENTITY; SECTION][..section.joints.len().div_ceil(LANES)];
                    playing.playback.sample_section(playing.time, section.first, blocks);
                    stage!(simd, put_blocks(simd, table, blocks, slots, offset));
                }
            }
            if self.queue.is_full() || lane + 1 == S::f32s::LEN {
                apart!(simd, self.queue.drain(simd, table));
            }
        }
    }
}

//! A crowd's whole frame, from clips to palettes, with one instance in each lane.
//!
//! ```text
//! clips  --sample-->  Table `next`  --mix-->  Table `mean`  --transpose-->  SoA  --pose_bone-->  palettes
//!                     (AoS: a quad for each instance)                                            (AoS)
//! ```
//!
//! A group of as many instances as a vector has lanes goes through one section of the rig at a time, in short loops:
//!
//! 1. [`Sampler::cue`] finds each instance's frames in one layer, and prefetches them.
//! 2. [`Sampler::sample`] unpacks them into the rows of a [`Table`]. The first layer goes straight to `mean`.
//! 3. [`mix`] blends each later layer into `mean`, in only the rows that some clip changes.
//! 4. [`pose_section`] converts each bone's rows from AoS to SoA, and hands them to [`pose_bone`].
//!
//! The two [`Tables`] and the parent matrix cache are most of the stack that [`Rig::play_crowd`] documents.

use super::block::{Block, LANES};
use super::crowd::LanewiseRig;
use super::input::Instances;
use super::lanewise::{Joint, PaletteMatrix, ParentCache, WIDEST, new_parent_cache, pose_bone, set_roots};
use super::layout::SECTION;
use super::prefetch::NextPalettes;
use super::shuffle::transpose;
use super::table::{Table, fill_with_rest, mix, put_blocks};
use super::unpack::{Cue, Queue, Row, SLOTS};
use super::weights::Even;
use crate::simd::level;
use crate::{Mat3x4, Mat4, Playing, Rig};
use dmf_types::Channel;
use fearless_simd::{Level, Simd, dispatch, prelude::*};
use std::hint::black_box;
use std::ops::Range;

/// Rotations that can wait to be interpolated: three full sections, and room to round up to a whole vector.
const QUEUED: usize = 3 * SLOTS + WIDEST;

/// The running mean of the layers so far, and the next layer. What they hold between frames does not matter.
pub(crate) struct Tables {
    mean: Table,
    next: Table,
}

impl Tables {
    pub(crate) const ZERO: Self = Self { mean: Table::ZERO, next: Table::ZERO };
}

/// One call.
#[derive(Clone, Copy)]
struct Frame<'a> {
    rig: &'a Rig,
    joints: &'a [Joint],
    posed: &'a PosedSlots,
    instances: Instances<'a>,
}

/// The bones that a crowd poses.
pub(crate) struct PosedSlots {
    /// For each section, a bit for each slot. Sections past its end are posed whole.
    pub(crate) bits: Vec<u64>,
    /// From the first of them in a palette to the last.
    pub(crate) bones: Range<usize>,
}

enum Palettes<'a> {
    Mat4(&'a mut [Mat4]),
    Mat3x4(&'a mut [Mat3x4]),
}

impl LanewiseRig {
    /// Plays as many instances as fill whole vectors, each from `layer_count` layers, and returns that number.
    /// It is 0 if the rig is too wide, or a bone may be sheared.
    pub(crate) fn play(
        &self,
        rig: &Rig,
        layers: &[Playing<'_>],
        layer_count: usize,
        palettes: &mut [Mat4],
    ) -> usize {
        /// Out of line, so that a call with too few instances does not pay for clearing the tables.
        #[inline(never)]
        fn with_tables(frame: Frame<'_>, palettes: &mut [Mat4]) -> usize {
            let mut tables = Tables::ZERO;
            frame.play(level(), &mut tables, Palettes::Mat4(palettes))
        }
        let all = PosedSlots { bits: Vec::new(), bones: 0..rig.len() };
        let frame = self.frame(rig, &all, Instances::plain(layers, layer_count));
        frame.filter(|frame| frame.fills(level())).map_or(0, |frame| with_tables(frame, palettes))
    }

    /// The same into 3x4 matrices, for only some bones. Instances that fill only a narrower vector use that.
    pub(crate) fn play_posed(
        &self,
        rig: &Rig,
        posed: &PosedSlots,
        instances: Instances<'_>,
        tables: &mut Tables,
        palettes: &mut [Mat3x4],
    ) -> usize {
        let Some(Frame { joints, .. }) = self.frame(rig, posed, instances) else { return 0 };
        instances.in_batches(palettes, rig.len(), |level, instances, palettes| {
            let frame = Frame { rig, joints, posed, instances };
            if frame.fills(level) { frame.play(level, tables, Palettes::Mat3x4(palettes)) } else { 0 }
        })
    }

    fn frame<'a>(
        &'a self,
        rig: &'a Rig,
        posed: &'a PosedSlots,
        instances: Instances<'a>,
    ) -> Option<Frame<'a>> {
        let has_work = instances.layer_count > 0 && !rig.is_empty();
        let joints = self.0.as_deref().filter(|_| has_work && !rig.may_shear(instances.layers))?;
        Some(Frame { rig, joints, posed, instances })
    }
}

impl Frame<'_> {
    /// Whether its instances fill one vector.
    fn fills(&self, level: Level) -> bool {
        #[inline(always)]
        fn width<S: Simd>(_: S) -> usize {
            S::f32s::LEN
        }
        self.instances.layers.len() >= self.instances.layer_count * dispatch!(level, simd => width(simd))
    }

    fn play(self, level: Level, tables: &mut Tables, palettes: Palettes<'_>) -> usize {
        // Inlined here, the baseline's cache would take stack at every level.
        dispatch!(level, simd => separate_loop!(simd, in_groups(simd, self, tables, palettes)))
    }
}

#[inline(always)]
fn in_groups<S: Simd>(simd: S, frame: Frame<'_>, tables: &mut Tables, mut palettes: Palettes<'_>) -> usize {
    let Frame { rig, joints, posed: PosedSlots { bits: needed, bones }, instances } = frame;
    let width = S::f32s::LEN;
    let group_count = instances.layers.len() / (width * instances.layer_count);
    // Built in a tuple, the cache would be copied out of it, and take its room on the stack twice.
    let mut cache = new_parent_cache(simd);
    let mut sampler = Sampler { sources: [Source::Rest; WIDEST], queue: Queue::EMPTY };
    // Each stage goes through memory. Left to itself, the compiler would join them and run out of registers.
    let (cache, sampler, Tables { mean, next }) = black_box((&mut cache, &mut sampler, tables));
    for group_index in 0..group_count {
        let group = instances.skip(group_index * width);
        set_roots(simd, cache, group.roots);
        let matrices = group_index * width * rig.len()..(group_index + 1) * width * rig.len();
        let ahead = &mut match &palettes {
            Palettes::Mat4(all) => NextPalettes::after(&all[matrices.clone()], width, bones),
            Palettes::Mat3x4(all) => NextPalettes::after(&all[matrices.clone()], width, bones),
        };
        for (index, joints) in joints.chunks(SLOTS).enumerate() {
            let needed = needed.get(index).unwrap_or(&u64::MAX) & u64::MAX >> (SLOTS - joints.len());
            let section = Section { rig, first: index * SECTION, joints, needed };
            let used = blend(simd, section, group, sampler, mean, next);
            match &mut palettes {
                Palettes::Mat4(all) => separate_loop!(
                    simd,
                    pose_section(simd, section, mean, used, cache, &mut all[matrices.clone()], ahead)
                ),
                Palettes::Mat3x4(all) => separate_loop!(
                    simd,
                    pose_section(simd, section, mean, used, cache, &mut all[matrices.clone()], ahead)
                ),
            }
        }
    }
    group_count * width
}

/// Takes a section's bones from their rows, or where those are not `used` from the rest pose, to the palettes.
#[inline(always)]
fn pose_section<S: Simd, M: PaletteMatrix>(
    simd: S,
    section: Section<'_>,
    table: &Table,
    used: [u64; 3],
    cache: &mut ParentCache<S>,
    palettes: &mut [M],
    ahead: &mut NextPalettes,
) {
    for (slot, joint) in (0..SLOTS).zip(section.joints) {
        if section.needed >> slot & 1 == 0 {
            continue;
        }
        let [[px, py, pz, _], [x, y, z, w], [sx, sy, sz, _]] = unrolled!(channel in [0, 1, 2] => {
            if used[channel] >> slot & 1 == 1 {
                transpose(simd, table.load(simd, Row::new(Channel::ALL[channel], slot)))
            } else {
                unrolled!(i in [0, 1, 2, 3] => S::f32s::splat(simd, joint.rest[channel][i]))
            }
        });
        stage!(simd, pose_bone(simd, [px, py, pz, x, y, z, w, sx, sy, sz], joint, cache, palettes, ahead));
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
    /// A bit for each slot that is blended and posed. Its parent is too.
    needed: u64,
}

/// Leaves a group's weighted mean in `mean`. It returns the rows that it has set: by channel, a bit for each slot.
/// The others are at rest.
#[inline(always)]
fn blend<'a, S: Simd>(
    simd: S,
    section: Section<'_>,
    group: Instances<'a>,
    sampler: &mut Sampler<'a>,
    mean: &mut Table,
    next: &mut Table,
) -> [u64; 3] {
    let (width, layer_count) = (S::f32s::LEN, group.layer_count);
    let (mut used, mut total) = ([0; 3], S::f32s::splat(simd, 0.0));
    for layer in 0..layer_count {
        let (mut changed, mut weights) = (used, [0.0; WIDEST]);
        for (lane, weight) in weights[..width].iter_mut().enumerate() {
            let playing = group.layers[lane * layer_count + layer];
            let slots = sampler.cue(section, lane, playing);
            unrolled!(channel in [0, 1, 2] => changed[channel] |= slots[channel] & section.needed);
            *weight = playing.weight;
        }
        if layer > 0 && weights == [0.0; WIDEST] {
            continue;
        }
        let overlay = group.overlay(simd, layer);
        if let Some(overlay) = &overlay {
            let masked = overlay.slots(section.first * LANES);
            changed = unrolled!(i in [0, 1, 2] => changed[i] & masked);
        }
        let table = if layer == 0 { &mut *mean } else { &mut *next };
        stage!(simd, fill_with_rest(simd, table, section.joints, changed));
        sampler.sample(simd, section, table);
        let weights = S::f32s::from_slice(simd, &weights[..width]);
        if overlay.is_none() {
            total += weights;
        }
        if layer > 0 {
            let new = unrolled!(i in [0, 1, 2] => changed[i] & !used[i]);
            stage!(simd, fill_with_rest(simd, mean, section.joints, new));
            if let Some(overlay) = &overlay {
                separate_loop!(simd, mix(simd, mean, next, changed, overlay, section.first * LANES));
            } else {
                let t = Even(total.simd_gt(0.0).select(weights / total, total));
                separate_loop!(simd, mix(simd, mean, next, changed, t, section.first * LANES));
            }
        }
        used = unrolled!(i in [0, 1, 2] => used[i] | changed[i]);
    }
    used
}

/// One layer of one instance, before it is sampled.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// It has no weight.
    Rest,
    /// A compressed clip, which is unpacked straight into the table.
    Packed(Cue<'a>),
    /// An exact clip, or one with another rest pose. It is sampled into blocks, of which these slots are copied.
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
        let (slots, cue) =
            playing.playback.changed_slots(&section.rig.rest_pose, playing.time, section.first);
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
                separate_loop!(simd, self.queue.drain(simd, table));
            }
        }
    }
}

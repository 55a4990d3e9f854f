//! Clips in the fast layout. `kernels/fast.rs` draws their frames.

use super::fast_rotations;
use super::source_tracks::SourceTracks;
use super::timeline::{Location, SampleTime, Timeline};
use crate::kernels::{self, Block, FastCue, Group, LANES, Lanes, Line};
use crate::{Pose, Rig};
use bytemuck::Zeroable;
use dmf_types::{Channel, Trs};
use std::sync::Arc;

/// The channel of each of a group's lines.
const LINES: [Channel; 3] = [Channel::Rotation, Channel::Position, Channel::Scale];
/// The slot of a lane that holds no bone.
pub(super) const NO_BONE: u32 = u32::MAX;

/// What the clips do with one bone, taken together.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// By channel, whether any clip moves it from its rest value.
    pub(super) moves: [bool; 3],
    /// Of its positions and of its scales, the largest magnitude of a component.
    pub(super) largest: [f32; 2],
    /// Whether a palette needs it.
    pub(super) is_drawn: bool,
}

impl Usage {
    fn lines(&self) -> u8 {
        LINES.iter().rposition(|&channel| self.moves[channel as usize]).map_or(0, |last| last as u8 + 1)
    }
}

/// Which bone is in which lane, and which lines a frame has. All of a rig's fast clips share one.
#[derive(Debug, PartialEq)]
pub(crate) struct FastLayout {
    pub(crate) groups: Box<[Group]>,
    /// By lane, counted through all the groups.
    pub(crate) slots: Box<[u32]>,
    /// By slot.
    pub(crate) lanes: Box<[u32]>,
    /// By group, its bones' rest pose.
    pub(crate) rest: Box<[Block]>,
    /// The lines in a frame.
    pub(super) stride: usize,
}

impl FastLayout {
    /// `usage` is by slot. Drawn bones come first, so that a frame can stop after them. Bones with as many lines go
    /// together, so that few lanes store a channel that never moves.
    pub(super) fn new(rest: &Pose, usage: &[Usage]) -> Self {
        let mut order: Vec<u32> = (0..usage.len() as u32).collect();
        order.sort_by_key(|&slot| {
            let usage = &usage[slot as usize];
            // The group that has both kinds should get the undrawn bones with the fewest lines.
            if usage.is_drawn { -i16::from(usage.lines()) } else { 1 + i16::from(usage.lines()) }
        });
        let groups = order.chunks(LANES).map(|slots| {
            let of_lane =
                |lane: usize| slots.get(lane).map_or(Usage::default(), |&slot| usage[slot as usize]);
            let steps = [0, 1]
                .map(|i| Lanes(std::array::from_fn(|lane| kernels::step_for(of_lane(lane).largest[i]))));
            Group { steps, lines: (0..LANES).map(|lane| of_lane(lane).lines()).max().unwrap_or(0) }
        });
        let groups: Box<[Group]> = groups.collect();
        order.resize(groups.len() * LANES, NO_BONE);
        Self::of_lanes(rest, groups, order.into())
    }

    /// `slots` has each of the pose's slots once, and an entry for every lane of the groups.
    pub(super) fn of_lanes(rest: &Pose, groups: Box<[Group]>, slots: Box<[u32]>) -> Self {
        let (mut lanes, mut blocks) = (vec![0; rest.len()], vec![Block::IDENTITY; groups.len()]);
        for (lane, &slot) in slots.iter().enumerate().filter(|&(_, &slot)| slot != NO_BONE) {
            lanes[slot as usize] = lane as u32;
            blocks[lane / LANES].set(lane % LANES, rest.trs_in(slot as usize));
        }
        let stride = groups.iter().map(|group| usize::from(group.lines)).sum();
        Self { groups, slots, lanes: lanes.into(), rest: blocks.into(), stride }
    }

    /// Whether frames hold this channel of a bone.
    pub(super) fn has_line(&self, slot: usize, channel: Channel) -> bool {
        let group = &self.groups[self.lanes[slot] as usize / LANES];
        LINES[..group.lines.into()].contains(&channel)
    }

    /// Each group's index, itself, and the index in a frame of its first line.
    pub(super) fn groups_with_lines(&self) -> impl Iterator<Item = (usize, &Group, usize)> {
        self.groups.iter().enumerate().scan(0, |next, (index, group)| {
            Some((index, group, std::mem::replace(next, *next + usize::from(group.lines))))
        })
    }
}

/// One clip.
#[derive(Clone, Debug)]
pub(super) struct Fast {
    pub(super) layout: Arc<FastLayout>,
    pub(super) timeline: Timeline,
    /// A frame for each time.
    pub(super) lines: Box<[Line]>,
    /// For each block of slots, by channel: a bit for each lane that has a track.
    pub(super) keyed: Box<[[u8; 3]]>,
}

impl Fast {
    /// There is at least one frame.
    pub(super) fn new(
        rig: &Rig,
        layout: &Arc<FastLayout>,
        sources: &SourceTracks,
        frames: &[SampleTime],
    ) -> Self {
        let mut lines = vec![Line::zeroed(); frames.len() * layout.stride];
        fast_rotations::write(rig, layout, sources, frames, &mut lines);
        for (index, group, first_line) in layout.groups_with_lines() {
            // A lane with no bone needs a rotation too, since the kernel divides by its length.
            for lane in
                (0..LANES).filter(|lane| group.lines > 0 && layout.slots[index * LANES + lane] == NO_BONE)
            {
                for lines in lines.chunks_mut(layout.stride) {
                    lines[first_line].set_rotation(lane, Trs::IDENTITY.rotation);
                }
            }
            for (offset, &channel) in LINES[..group.lines.into()].iter().enumerate().skip(1) {
                for lane in 0..LANES {
                    let values = sources.values(layout.slots[index * LANES + lane] as usize, channel, frames);
                    let rest = layout.rest[index].get(lane).get(channel);
                    for (frame, lines) in lines.chunks_mut(layout.stride).enumerate() {
                        let value = values.get(frame).copied().unwrap_or(rest);
                        lines[first_line + offset].set_vector(lane, value, group.steps[offset - 1].0[lane]);
                    }
                }
            }
        }
        let keyed = |block: usize| {
            Channel::ALL.map(|channel| {
                (0..LANES)
                    .map(|lane| u8::from(sources.track(block * LANES + lane, channel).is_some()) << lane)
                    .sum()
            })
        };
        Self {
            layout: Arc::clone(layout),
            timeline: Timeline::rounded(frames),
            lines: lines.into(),
            keyed: (0..layout.groups.len()).map(keyed).collect(),
        }
    }

    #[inline(always)]
    pub(super) fn cue(&self, time: f32) -> FastCue<'_> {
        self.cue_between(self.timeline.locate(time))
    }

    #[inline(always)]
    fn cue_between(&self, ([from, to], t): Location) -> FastCue<'_> {
        let stride = self.layout.stride;
        FastCue { frames: [&self.lines[from * stride..][..stride], &self.lines[to * stride..][..stride]], t }
    }

    /// Out of line, so that the other forms do not pay for its registers and stack.
    #[inline(never)]
    pub(super) fn sample_at(&self, time: f32, rest: &[Block], first: usize, out: &mut [Block]) {
        self.sample(self.timeline.locate(time), rest, first, out);
    }

    /// Samples the blocks of slots from `first` on. Unlike a crowd, it has to scatter the bones to their slots.
    pub(super) fn sample(&self, location: Location, rest: &[Block], first: usize, out: &mut [Block]) {
        out.copy_from_slice(&rest[first..][..out.len()]);
        let (FastCue { frames, t }, layout) = (self.cue_between(location), &*self.layout);
        let wanted = first * LANES..(first + out.len()) * LANES;
        for (index, group, line) in layout.groups_with_lines().filter(|(_, group, _)| group.lines > 0) {
            let slots = layout.slots[index * LANES..][..LANES].iter().map(|&slot| slot as usize);
            let mut lanes = slots.enumerate().filter(|(_, slot)| wanted.contains(slot)).peekable();
            if lanes.peek().is_none() {
                continue;
            }
            let mut block = layout.rest[index];
            kernels::sample_group(
                group,
                FastCue { frames: frames.map(|frame| &frame[line..]), t },
                &mut block,
            );
            for (lane, slot) in lanes {
                out[slot / LANES - first].copy_lane(slot % LANES, &block, lane);
            }
        }
    }

    /// The layout is shared, and does not count.
    pub(super) fn heap_bytes(&self) -> usize {
        self.timeline.heap_bytes() + size_of_val(&*self.lines) + size_of_val(&*self.keyed)
    }
}

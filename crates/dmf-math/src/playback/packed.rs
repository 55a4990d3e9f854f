//! Frames of bit fields: the form of a compressed clip.

use super::fields::{Frame, Series};
use super::timeline::{Location, SampleTime, Timeline};
use crate::kernels::{self, Block, ChannelState, Cue, Held, LANES, Row, SECTION, Section};
use dmf_types::Channel;

/// Each of a section's lists is in the order of the channels, and within one in the order of the slots.
#[derive(Clone, Debug)]
pub(super) struct Packed {
    pub(super) timeline: Timeline,
    /// The bytes in a frame.
    pub(super) stride: usize,
    /// A frame for each time, between two half windows of padding.
    pub(super) bytes: Box<[u8]>,
    /// Most rigs have only this section, and so need no allocation for more.
    pub(super) first_section: Section,
    pub(super) later_sections: Box<[Section]>,
}

impl Packed {
    /// `role` takes a slot, which may lie past the last bone. `series` has the components of each channel that moves.
    pub(super) fn new<'a>(
        rest: &[Block],
        times: &[SampleTime],
        role: impl Fn(usize, Channel) -> ChannelState,
        series: impl Fn(usize, Channel) -> &'a [Series; 3],
    ) -> Self {
        let (mut frame, mut sections) = (Frame::default(), Vec::new());
        for first in (0..rest.len()).step_by(SECTION) {
            let (mut section, mut held) = (Section::default(), Vec::new());
            let (mut rotations, mut vectors) = (Vec::new(), Vec::new());
            for channel in Channel::ALL {
                for (bit, slot) in (first * LANES..rest.len().min(first + SECTION) * LANES).enumerate() {
                    let (role, row) = (role(slot, channel), Row::new(channel, slot));
                    section.keyed[channel as usize] |= u64::from(role != ChannelState::Unkeyed) << bit;
                    match role {
                        ChannelState::Animated if channel == Channel::Rotation => {
                            rotations.push((row, series(slot, channel)))
                        }
                        ChannelState::Animated => vectors.push((row, series(slot, channel))),
                        ChannelState::Constant(value)
                            if value != rest[slot / LANES].get(slot % LANES).get(channel) =>
                        {
                            held.push(Held { value, row })
                        }
                        ChannelState::Constant(_) | ChannelState::Unkeyed => continue,
                    }
                    section.changed[channel as usize] |= 1 << bit;
                }
            }
            section.rotations = rotations.chunks(LANES).map(|tracks| frame.add_rotations(tracks)).collect();
            section.vectors = vectors.chunks(2).map(|tracks| frame.add_vectors(tracks)).collect();
            sections.push(Section { held: held.into(), ..section });
        }
        let mut sections = sections.into_iter();
        Self {
            timeline: Timeline::rounded(times),
            stride: frame.stride(),
            bytes: frame.write(times.len()),
            first_section: sections.next().unwrap_or_default(),
            later_sections: sections.collect(),
        }
    }

    /// The section that has this block.
    #[inline(always)]
    pub(super) fn section(&self, block: usize) -> &Section {
        (block / SECTION).checked_sub(1).map_or(&self.first_section, |later| &self.later_sections[later])
    }

    #[inline(always)]
    pub(super) fn cue(&self, time: f32, block: usize) -> Cue<'_> {
        self.cue_between(self.timeline.locate(time), block)
    }

    #[inline(always)]
    fn cue_between(&self, ([from, to], t): Location, block: usize) -> Cue<'_> {
        let frames = [&self.bytes[from * self.stride..], &self.bytes[to * self.stride..]];
        Cue { section: self.section(block), frames, t }
    }

    /// Whether a channel has fields in the frames.
    pub(super) fn is_animated(&self, slot: usize, channel: Channel) -> bool {
        let (section, row) = (self.section(slot / LANES), Row::new(channel, slot));
        section.rotations.iter().any(|rotations| rotations.rows.contains(&row))
            || section.vectors.iter().any(|vectors| vectors.rows.contains(&row))
    }

    /// Hints that a cue is about to be unpacked.
    #[inline(always)]
    pub(super) fn prefetch(cue: &Cue<'_>) {
        // Only the first lines of each: the hardware prefetcher takes over from there.
        kernels::prefetch::into_l1(cue.frames[0].as_ptr(), 4);
        kernels::prefetch::into_l2(cue.section.rotations.as_ptr(), 2);
        kernels::prefetch::into_l2(cue.section.vectors.as_ptr(), 1);
        kernels::prefetch::into_l2(cue.section.held.as_ptr(), 1);
    }

    /// Samples the blocks from `first` on, which starts a section.
    pub(super) fn sample(&self, location: Location, rest: &[Block], first: usize, out: &mut [Block]) {
        out.copy_from_slice(&rest[first..][..out.len()]);
        for (first, out) in (first..).step_by(SECTION).zip(out.chunks_mut(SECTION)) {
            kernels::unpack(self.cue_between(location, first), out);
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let lists = |section: &Section| {
            size_of_val(&*section.rotations) + size_of_val(&*section.vectors) + size_of_val(&*section.held)
        };
        self.timeline.heap_bytes()
            + self.bytes.len()
            + size_of_val(&*self.later_sections)
            + self.later_sections.iter().chain([&self.first_section]).map(lists).sum::<usize>()
    }
}

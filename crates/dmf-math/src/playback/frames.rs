//! All animated channels on one timeline: the form for clips whose tracks share their times.

use super::source_tracks::SourceTracks;
use super::timeline::{Location, SampleTime, Timeline};
use crate::kernels::{self, Arcs, LANES, Lanes, Layout, Target, components};
use dmf_types::Channel;

#[derive(Clone, Debug)]
pub(super) struct Frames {
    pub(super) timeline: Timeline,
    /// The numbers in a frame.
    stride: usize,
    /// A frame for each time, and then padding.
    numbers: Box<[Lanes]>,
    /// For each frame: how far its bones rotate on the way to the next.
    arcs: Box<[Arcs]>,
}

impl Frames {
    /// Gives the layout's groups their locations in a frame. There is at least one sample time.
    pub(super) fn new(layout: &mut Layout, sources: &SourceTracks, times: &[SampleTime]) -> Self {
        let mut stride = 0;
        for (_, channel, group) in layout.animated_groups() {
            group.location = stride as u32;
            stride += components(channel) * group.animated_count();
        }
        // Full groups come first in a frame, so this keeps their loads aligned.
        if layout.groups.as_flattened().iter().any(|group| group.animated_count() == LANES) {
            stride = stride.next_multiple_of(LANES);
        }
        let (mut numbers, mut arcs) = (vec![0.0; times.len() * stride], vec![Arcs::Short; times.len()]);
        for (block, channel, group) in layout.animated_groups() {
            for (lane, slot) in group.animated_slots(block).enumerate() {
                let values = sources.values(slot, channel, times);
                for (frame, value) in numbers.chunks_mut(stride).zip(&values) {
                    let runs = frame[group.location as usize..].chunks_mut(group.animated_count());
                    runs.zip(&value[..components(channel)]).for_each(|(run, &number)| run[lane] = number);
                }
                if channel == Channel::Rotation {
                    for (arcs, pair) in arcs.iter_mut().zip(values.windows(2)) {
                        *arcs = Arcs::between(pair[0], pair[1]).max(*arcs);
                    }
                }
            }
        }
        Self { timeline: Timeline::exact(times), stride, numbers: Lanes::padded(&numbers), arcs: arcs.into() }
    }

    #[inline]
    pub(super) fn sample(&self, ([from, to], t): Location, target: Target<'_>) {
        let numbers: &[f32] = bytemuck::cast_slice(&self.numbers);
        let frames = [&numbers[from * self.stride..], &numbers[to * self.stride..]];
        kernels::between_frames(frames, t, self.arcs[from], target);
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.timeline.heap_bytes() + size_of_val(&*self.numbers) + size_of_val(&*self.arcs)
    }
}

//! Frames of bit fields: the form of a compressed clip.

use super::timeline::{Moment, Timeline};
use crate::kernels::{self, Fields, LANES, Layout, SECTION, Section, Target, Unpacked, WINDOW, prefetch};
use dmf_types::Channel;

/// One component of one track over all frames, and how finely it is stored.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub(super) values: Vec<f32>,
    pub(super) least: f32,
    /// The greatest value less the least.
    pub(super) range: f32,
    /// The width of its field. With 0 it holds the middle of its range.
    pub(super) bits: u8,
}

impl Series {
    pub(super) fn new(values: Vec<f32>) -> Self {
        let least = values.iter().copied().fold(f32::INFINITY, f32::min);
        let range = values.iter().copied().fold(least, f32::max) - least;
        Self { values, least, range, bits: 0 }
    }

    pub(super) fn middle(&self) -> f32 {
        self.least + self.range / 2.0
    }

    /// The difference between neighbouring levels. Rounding moves a value by up to half of it.
    pub(super) fn step(&self) -> f32 {
        self.range / self.top_level().max(1) as f32
    }

    fn top_level(&self) -> u32 {
        (1 << self.bits) - 1
    }
}

#[derive(Clone, Debug)]
pub(super) struct Packed {
    timeline: Timeline,
    /// The bytes in a frame.
    stride: usize,
    /// Most rigs have no other, and then no allocation for them.
    first_section: Section,
    later_sections: Box<[Section]>,
    fields: Box<[[Fields; 3]]>,
    /// A frame for each time, and then padding.
    bytes: Box<[u8]>,
}

impl Packed {
    /// Gives the layout's groups their places. `series` has the components of each channel that the layout moves.
    pub(super) fn new<'a>(
        layout: &mut Layout,
        moments: &[Moment],
        series: impl Fn(usize, Channel) -> &'a [Series; 3],
    ) -> Self {
        let mut movers = vec![[const { Vec::new() }; 3]; layout.groups.len().div_ceil(SECTION).max(1)];
        for (block, channel, group) in layout.moving_groups() {
            let movers = &mut movers[block / SECTION][channel as usize];
            group.place = movers.len() as u32;
            movers.extend(group.moving_slots(block).map(|slot| series(slot, channel)));
        }
        let all = movers.iter().flatten().flatten().copied().flatten();
        let stride = all.map(|series| usize::from(series.bits)).sum::<usize>().div_ceil(8);
        let mut writer = Writer { bytes: vec![0; moments.len() * stride + WINDOW], stride, bit: 0 };
        let (mut sections, mut fields) = (Vec::new(), Vec::new());
        for channels in &movers {
            let vectors = channels.each_ref().map(|movers| movers.len().div_ceil(LANES) as u8);
            sections.push(Section { first_vector: fields.len() as u32, vectors });
            for vector in channels.iter().flat_map(|movers| movers.chunks(LANES)) {
                fields.push([0, 1, 2].map(|axis| writer.write(vector.iter().map(|series| &series[axis]))));
            }
        }
        Self {
            timeline: Timeline::rounded(moments),
            stride,
            first_section: sections[0],
            later_sections: sections[1..].into(),
            fields: fields.into(),
            bytes: writer.bytes.into(),
        }
    }

    /// Interpolates the movers of one section.
    #[inline]
    pub(super) fn unpack(&self, time: f32, section: usize, out: &mut Unpacked) {
        let ([from, to], t) = self.timeline.locate(time);
        let frames = [&self.bytes[from * self.stride..], &self.bytes[to * self.stride..]];
        let section = section.checked_sub(1).map_or(self.first_section, |later| self.later_sections[later]);
        kernels::unpack(section, &self.fields, frames, t, out);
    }

    #[inline]
    pub(super) fn sample(&self, time: f32, scratch: &mut Unpacked, target: Target<'_>) {
        let Target { layout, rest, first, out } = target;
        for (first, out) in (first..).step_by(SECTION).zip(out.chunks_mut(SECTION)) {
            self.unpack(time, first / SECTION, scratch);
            kernels::from_unpacked(scratch, Target { layout, rest, first, out });
        }
    }

    /// [`Self::sample`] with scratch memory of its own.
    #[inline(never)]
    pub(super) fn sample_alone(&self, time: f32, target: Target<'_>) {
        self.sample(time, &mut Unpacked::ZERO.clone(), target);
    }

    /// Hints that this time is about to be sampled.
    #[inline]
    pub(super) fn prefetch(&self, time: f32) {
        let ([from, _], _) = self.timeline.locate(time);
        prefetch::slice(&self.fields[..self.fields.len().min(2 * SECTION)]);
        prefetch::lines(
            self.bytes.as_ptr().wrapping_add(from * self.stride),
            (2 * self.stride).div_ceil(prefetch::LINE) + 1,
        );
    }

    pub(super) fn heap_bytes(&self) -> usize {
        self.timeline.heap_bytes()
            + size_of_val(&*self.later_sections)
            + size_of_val(&*self.fields)
            + self.bytes.len()
    }
}

/// Appends fields to all frames at once.
struct Writer {
    bytes: Vec<u8>,
    stride: usize,
    /// The bits of each frame that are taken.
    bit: usize,
}

impl Writer {
    /// Takes up to eight lanes.
    fn write<'a>(&mut self, lanes: impl Iterator<Item = &'a Series>) -> Fields {
        let mut fields = Fields::default();
        for (lane, series) in lanes.enumerate() {
            let (byte, shift) = (self.bit / 8, self.bit % 8);
            if lane % 4 == 0 {
                fields.windows[lane / 4] = byte as u32;
            }
            if series.bits == 0 {
                fields.base[lane] = series.middle();
                continue;
            }
            // The step is rounded up to make room for the byte's index, so its levels still span the range.
            let shifted = (series.step() / (1 << shift) as f32).max(f32::MIN_POSITIVE).to_bits();
            let shifted =
                f32::from_bits(shifted.next_multiple_of(256) + byte as u32 - fields.windows[lane / 4]);
            (fields.base[lane], fields.step[lane]) = (series.least, shifted);
            fields.mask[lane] = (series.top_level() << shift) as i32;
            let per_step = 1.0 / (f64::from(shifted) * f64::from(1 << shift));
            for (frame, &value) in series.values.iter().enumerate() {
                let level = ((f64::from(value) - f64::from(series.least)) * per_step + 0.5) as u32;
                let field = (level.min(series.top_level()) << shift).to_le_bytes();
                let bytes = &mut self.bytes[frame * self.stride + byte..];
                bytes.iter_mut().zip(field).for_each(|(byte, bits)| *byte |= bits);
            }
            self.bit += usize::from(series.bits);
        }
        fields
    }
}

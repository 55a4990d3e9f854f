//! Quantisation: laying out a frame's bit fields, and writing them. `kernels/unpack.rs` draws the layout, and reads it.

use crate::kernels::{Fields, LANES, Rotations, Row, Vectors, WINDOW};
use std::array::from_fn;

/// One component of one track over all frames, and how finely it is stored.
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub(super) values: Vec<f32>,
    /// The minimum of the values.
    pub(super) min: f32,
    /// The greatest value less the least.
    pub(super) range: f32,
    /// The width of its field. With 0 it holds the middle of its range.
    pub(super) bits: u8,
}

impl Series {
    pub(super) fn new(values: Vec<f32>) -> Self {
        let min = values.iter().copied().fold(f32::INFINITY, f32::min);
        let range = values.iter().copied().fold(min, f32::max) - min;
        Self { values, min, range, bits: 0 }
    }

    pub(super) fn middle(&self) -> f32 {
        self.min + self.range / 2.0
    }

    /// The difference between neighbouring levels. Rounding moves a value by up to half of it.
    pub(super) fn step(&self) -> f32 {
        self.range / self.top_level().max(1) as f32
    }

    fn top_level(&self) -> u32 {
        (1 << self.bits) - 1
    }
}

/// Where a track's values go, and its three stored components.
type AnimatedTrack<'a> = (Row, &'a [Series; 3]);

/// One field of every frame.
struct Field<'a> {
    series: &'a Series,
    first_bit: usize,
    /// The series's step, as it is stored.
    step: f64,
}

/// The layout of a frame.
#[derive(Default)]
pub(super) struct Frame<'a> {
    fields: Vec<Field<'a>>,
    bits: usize,
}

impl<'a> Frame<'a> {
    /// Takes up to eight tracks.
    pub(super) fn add_rotations(&mut self, tracks: &[AnimatedTrack<'a>]) -> Rotations {
        let axes = [0, 1, 2].map(|axis| self.add(from_fn(|lane| Some(&tracks.get(lane)?.1[axis]))));
        Rotations {
            axes: axes.map(|(fields, _)| fields),
            windows: axes.map(|(_, window)| window),
            rows: rows(tracks),
            count: tracks.len() as u8,
        }
    }

    /// Takes up to two tracks.
    pub(super) fn add_vectors(&mut self, tracks: &[AnimatedTrack<'a>]) -> Vectors {
        let (fields, window) = self.add(from_fn(|lane| tracks.get(lane / 4)?.1.get(lane % 4)));
        Vectors { fields, window, rows: rows(tracks) }
    }

    /// Lays out eight lanes, and returns their window. The first four end at its middle, where the others start.
    fn add(&mut self, lanes: [Option<&'a Series>; LANES]) -> (Fields, u32) {
        let low_bits: usize = lanes[..4].iter().flatten().map(|series| usize::from(series.bits)).sum();
        // A byte's index in the frame. With the padding before the first frame, it is also that of the window.
        let middle = (self.bits + low_bits).div_ceil(8);
        let mut fields = Fields::default();
        for (lane, series) in lanes.into_iter().enumerate() {
            if lane == 4 {
                self.bits = 8 * middle;
            }
            let Some(series) = series else { continue };
            if series.bits == 0 {
                fields.base[lane] = series.middle();
                continue;
            }
            let (index, shift) = ((self.bits / 8 + WINDOW / 2 - middle) % (WINDOW / 2), self.bits % 8);
            // The step's lowest byte holds the index. It is rounded up to make room, so its levels still span the range.
            let shifted = (series.step() / (1 << shift) as f32).max(f32::MIN_POSITIVE).to_bits();
            let shifted = f32::from_bits(shifted.next_multiple_of(256) + index as u32);
            (fields.base[lane], fields.step[lane]) = (series.min, shifted);
            fields.mask[lane] = (series.top_level() << shift) as i32;
            let step = f64::from(shifted) * f64::from(1 << shift);
            self.fields.push(Field { series, first_bit: self.bits, step });
            self.bits += usize::from(series.bits);
        }
        (fields, middle as u32)
    }

    /// The bytes in a frame.
    pub(super) fn stride(&self) -> usize {
        self.bits.div_ceil(8)
    }

    /// Quantises and packs every frame, with half a window of padding at each end.
    pub(super) fn write(&self, frames: usize) -> Box<[u8]> {
        let mut bytes = vec![0; frames * self.stride() + WINDOW];
        for &Field { series, first_bit, step } in &self.fields {
            for (frame, &value) in series.values.iter().enumerate() {
                let level = ((f64::from(value) - f64::from(series.min)) / step + 0.5) as u32;
                let field = (level.min(series.top_level()) << (first_bit % 8)).to_le_bytes();
                let bytes = &mut bytes[WINDOW / 2 + frame * self.stride() + first_bit / 8..];
                bytes.iter_mut().zip(field).for_each(|(byte, bits)| *byte |= bits);
            }
        }
        bytes.into()
    }
}

fn rows<const N: usize>(tracks: &[AnimatedTrack<'_>]) -> [Row; N] {
    from_fn(|i| tracks.get(i).map_or(Row::SPARE, |&(row, _)| row))
}

//! Quantisation: laying out a frame's bit fields, and writing them. `kernels/unpack.rs` draws the layout, and reads it.

use crate::kernels::{Fields, LANES, Rotations, Row, Vectors, WINDOW};
use std::array::from_fn;

/// The position of the exponent in the bits of an `f32`.
const EXPONENT_SHIFT: u32 = f32::MANTISSA_DIGITS - 1;

/// What the levels of a field stand for: `base + level * step`.
///
/// Both numbers are short floats, so that a stored range takes five bytes. With no bits, `base` has full precision
/// and `step` is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Range {
    pub(super) base: f32,
    pub(super) step: f32,
    /// The width of the field.
    pub(super) bits: u8,
}

impl Range {
    /// The low bits of `base` that are zero. Rounding it down widens the range by at most 2^-14 of its magnitude.
    pub(super) const BASE_ZEROS: u32 = 9;
    /// The low bits of `step` that are zero. Rounding it up costs a twentieth of a bit a frame, on average.
    pub(super) const STEP_ZEROS: u32 = 19;
    /// A step this large is still a normal number once a field's shift, of up to 7 bits, is folded into it.
    pub(super) const MIN_STEP: f32 = 128.0 * f32::MIN_POSITIVE;

    /// The range that [`FrameLayout`] put in a lane.
    pub(super) fn of_lane(fields: &Fields, lane: usize) -> Self {
        let (base, mask) = (fields.base[lane], fields.mask[lane]);
        if mask == 0 {
            return Self { base, ..Self::default() };
        }
        let step = (fields.step[lane].to_bits() & !0xff) + (mask.trailing_zeros() << EXPONENT_SHIFT);
        Self { base, step: f32::from_bits(step), bits: mask.count_ones() as u8 }
    }
}

/// One component of one track over all frames, and how finely it is stored.
#[derive(Clone, Debug)]
pub(super) struct Series {
    values: Vec<f32>,
    /// The minimum of the values.
    min: f32,
    /// The greatest value less the least.
    extent: f32,
    /// The width of its field. With 0 it holds the middle of its values.
    pub(super) bits: u8,
}

impl Series {
    pub(super) fn new(values: Vec<f32>) -> Self {
        let min = values.iter().copied().fold(f32::INFINITY, f32::min);
        let extent = values.iter().copied().fold(min, f32::max) - min;
        Self { values, min, extent, bits: 0 }
    }

    pub(super) fn middle(&self) -> f32 {
        self.min + self.extent / 2.0
    }

    /// The difference between neighbouring levels. Rounding moves a value by up to half of it.
    pub(super) fn step(&self) -> f32 {
        if self.bits == 0 { self.extent } else { self.range().step }
    }

    /// Rounded outwards, so that its levels span all the values.
    fn range(&self) -> Range {
        if self.bits == 0 {
            return Range { base: self.middle(), ..Range::default() };
        }
        let towards_zero = |number: f32, zeros: u32| f32::from_bits(number.to_bits() >> zeros << zeros);
        let from_zero =
            |number: f32, zeros: u32| f32::from_bits(number.to_bits().next_multiple_of(1 << zeros));
        let round_down = if self.min < 0.0 { from_zero } else { towards_zero };
        let base = round_down(self.min, Range::BASE_ZEROS);
        let step = (self.extent + (self.min - base)) / top_level(self.bits) as f32;
        Range { base, step: from_zero(step.max(Range::MIN_STEP), Range::STEP_ZEROS), bits: self.bits }
    }
}

#[inline(always)]
fn top_level(bits: u8) -> u32 {
    (1 << bits) - 1
}

/// Gives fields their locations in a frame, one after another.
///
/// Fields of up to [`MAX_FIELD_BITS`](crate::kernels::MAX_FIELD_BITS) always fit their window, and no window starts past
/// the end of the frame. So whatever it is given, the kernel reads within a frame and its padding.
#[derive(Default)]
pub(super) struct FrameLayout {
    bits: usize,
}

impl FrameLayout {
    /// Takes up to eight tracks. `range` takes the index of a track and an axis.
    #[inline(always)]
    pub(super) fn add_rotations(
        &mut self,
        rows: &[Row],
        mut range: impl FnMut(usize, usize) -> Range,
    ) -> Rotations {
        let mut rotations = Rotations {
            axes: [Fields::default(); 3],
            windows: [0; 3],
            rows: padded(rows),
            count: rows.len() as u8,
        };
        for (axis, (fields, window)) in rotations.axes.iter_mut().zip(&mut rotations.windows).enumerate() {
            let counts = [rows.len().min(4), rows.len().saturating_sub(4)];
            *window = self.add(fields, counts, |lane| range(lane, axis));
        }
        rotations
    }

    /// Takes one or two tracks. `range` takes the index of a track and an axis.
    #[inline(always)]
    pub(super) fn add_vectors(
        &mut self,
        rows: &[Row],
        mut range: impl FnMut(usize, usize) -> Range,
    ) -> Vectors {
        let mut fields = Fields::default();
        let window = self.add(&mut fields, [3, 3 * (rows.len() - 1)], |lane| range(lane / 4, lane % 4));
        Vectors { fields, window, rows: padded(rows) }
    }

    /// Lays out the first `counts` lanes of each quad, and returns their window. The first quad ends at the window's
    /// middle, where the second starts.
    #[inline(always)]
    fn add(&mut self, fields: &mut Fields, counts: [usize; 2], mut range: impl FnMut(usize) -> Range) -> u32 {
        let mut first_bytes = [0; 4];
        for (lane, first_byte) in first_bytes.iter_mut().enumerate().take(counts[0]) {
            *first_byte = self.add_field(fields, lane, range(lane));
        }
        // A byte's index in the frame. With the padding before the first frame, it is also that of the window.
        let middle = self.bits.div_ceil(8);
        self.bits = 8 * middle;
        // A step's lowest byte holds the index of the field's first byte, in its half of the window.
        let set_index = |step: &mut f32, first_byte: usize| {
            let index = first_byte.wrapping_sub(middle) % (WINDOW / 2);
            *step = f32::from_bits(step.to_bits() | index as u32);
        };
        for (step, &first_byte) in fields.step.iter_mut().zip(&first_bytes).take(counts[0]) {
            set_index(step, first_byte);
        }
        for lane in (4..LANES).take(counts[1]) {
            let first_byte = self.add_field(fields, lane, range(lane));
            set_index(&mut fields.step[lane], first_byte);
        }
        middle as u32
    }

    /// Returns the index in the frame of the field's first byte.
    #[inline(always)]
    fn add_field(&mut self, fields: &mut Fields, lane: usize, range: Range) -> usize {
        let (first_byte, shift) = (self.bits / 8, self.bits as u32 % 8);
        fields.base[lane] = range.base;
        // A field with no bits gets a step too, since a subnormal one would slow the kernel down.
        let step = range.step.to_bits().max(Range::MIN_STEP.to_bits());
        fields.step[lane] = f32::from_bits(step - (shift << EXPONENT_SHIFT));
        fields.mask[lane] = (top_level(range.bits) << shift) as i32;
        self.bits += usize::from(range.bits);
        first_byte
    }

    /// The bytes in a frame.
    pub(super) fn stride(&self) -> usize {
        self.bits.div_ceil(8)
    }
}

#[inline(always)]
fn padded<const N: usize>(rows: &[Row]) -> [Row; N] {
    from_fn(|i| rows.get(i).copied().unwrap_or(Row::SPARE))
}

/// Where a track's values go, and its three stored components.
type AnimatedTrack<'a> = (Row, &'a [Series; 3]);

/// One field of every frame.
struct Field<'a> {
    series: &'a Series,
    /// Counted from the start of the padding before the frame.
    first_bit: usize,
    /// The series's base and step, as the kernel has them.
    base: f64,
    step: f64,
}

/// The layout of a frame, with the values that go in it.
#[derive(Default)]
pub(super) struct Frame<'a> {
    layout: FrameLayout,
    fields: Vec<Field<'a>>,
}

impl<'a> Frame<'a> {
    /// Takes up to eight tracks.
    pub(super) fn add_rotations(&mut self, tracks: &[AnimatedTrack<'a>]) -> Rotations {
        let rows: Vec<Row> = tracks.iter().map(|&(row, _)| row).collect();
        let rotations = self.layout.add_rotations(&rows, |track, axis| tracks[track].1[axis].range());
        for (lane, (_, components)) in tracks.iter().enumerate() {
            for (axis, series) in components.iter().enumerate() {
                self.add_series(series, &rotations.axes[axis], rotations.windows[axis], lane);
            }
        }
        rotations
    }

    /// Takes one or two tracks.
    pub(super) fn add_vectors(&mut self, tracks: &[AnimatedTrack<'a>]) -> Vectors {
        let rows: Vec<Row> = tracks.iter().map(|&(row, _)| row).collect();
        let vectors = self.layout.add_vectors(&rows, |track, axis| tracks[track].1[axis].range());
        for (quad, (_, components)) in tracks.iter().enumerate() {
            for (axis, series) in components.iter().enumerate() {
                self.add_series(series, &vectors.fields, vectors.window, 4 * quad + axis);
            }
        }
        vectors
    }

    /// Notes where the kernel is going to look for a lane's field.
    fn add_series(&mut self, series: &'a Series, fields: &Fields, window: u32, lane: usize) {
        if series.bits == 0 {
            return;
        }
        let (step, shift) = (fields.step[lane], fields.mask[lane].trailing_zeros());
        let first_byte = window as usize + lane / 4 * (WINDOW / 2) + (step.to_bits() & 0xff) as usize;
        self.fields.push(Field {
            series,
            first_bit: 8 * first_byte + shift as usize,
            base: fields.base[lane].into(),
            step: f64::from(step) * f64::from(1 << shift),
        });
    }

    /// The bytes in a frame.
    pub(super) fn stride(&self) -> usize {
        self.layout.stride()
    }

    /// Quantises and packs every frame, with half a window of padding at each end.
    pub(super) fn write(&self, frames: usize) -> Box<[u8]> {
        let mut bytes = vec![0; frames * self.stride() + WINDOW];
        for &Field { series, first_bit, base, step } in &self.fields {
            for (frame, &value) in series.values.iter().enumerate() {
                let level = ((f64::from(value) - base) / step + 0.5) as u32;
                let field = (level.min(top_level(series.bits)) << (first_bit % 8)).to_le_bytes();
                let bytes = &mut bytes[frame * self.stride() + first_bit / 8..];
                bytes.iter_mut().zip(field).for_each(|(byte, bits)| *byte |= bits);
            }
        }
        bytes.into()
    }
}

//! An accessor's elements in the form that meshopt encodes, and the grid that floats are rounded to.

use super::{unencodable, workspace};
use crate::export::buffer::{Element, whole_bytes};
use crate::schema::{Component, Shape};
use dmf_types::Diagnostic;
use meshoptimizer_rs::codec;
use std::ops::RangeInclusive;

/// The exponential filter stores a float as `mantissa * 2^exponent`, with a signed mantissa of this many bits.
const MANTISSA_BITS: u32 = 24;
/// The exponents that its specification allows.
const EXPONENTS: RangeInclusive<i32> = -100..=100;
/// A shorter array keeps two bytes for its mantissas, as its neighbours in the view likely do.
const MIN_NUMBERS_IN_ONE_BYTE: usize = 256;
/// The bits of each octahedral coordinate. A direction is then within about a degree.
const DIRECTION_BITS: u32 = 8;
/// The bytes of a rotation: four of 16 bits.
const ROTATION_BYTES: usize = 8;

/// The multiples of a power of two.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    /// `None` rounds nothing.
    step: Option<f64>,
}

impl Grid {
    /// The coarsest one whose step is at most `step`.
    pub(super) fn with_max_step(step: f64) -> Self {
        let exponent = step.log2().floor();
        let is_usable = exponent.is_finite() && EXPONENTS.contains(&(exponent as i32));
        Self { step: is_usable.then(|| exponent.exp2()) }
    }

    /// The coarsest one that moves no point in space by more than `distance`.
    pub(super) fn with_max_error(distance: f64) -> Self {
        Self::with_max_step(Self::step_for_error(distance))
    }

    /// Rounding moves a point by up to half the diagonal of a cell.
    pub(super) fn step_for_error(distance: f64) -> f64 {
        2.0 * distance / 3f64.sqrt()
    }

    pub(super) fn round(self, number: f32) -> f32 {
        // Adding zero turns -0 into 0.
        self.step.map_or(number, |step| ((f64::from(number) / step).round() * step) as f32 + 0.0)
    }
}

/// What a loader does to an array's bytes after it has decompressed them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Filter {
    Exponential,
    Octahedral,
    Quaternion,
}

impl Filter {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Exponential => "EXPONENTIAL",
            Self::Octahedral => "OCTAHEDRAL",
            Self::Quaternion => "QUATERNION",
        }
    }
}

/// The elements of one accessor.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Array {
    pub(super) element: Element,
    pub(super) filter: Option<Filter>,
    pub(super) bytes: Vec<u8>,
}

impl Array {
    /// Exactly these numbers. They take fewer bytes if they lie on a [`Grid`].
    pub(super) fn floats(shape: Shape, numbers: &[f32]) -> Self {
        let filtered = exponential(numbers);
        let filter = filtered.is_some().then_some(Filter::Exponential);
        let words = filtered.unwrap_or_else(|| numbers.iter().map(|number| number.to_bits()).collect());
        Self {
            element: Element::new(Component::F32, shape),
            filter,
            bytes: whole_bytes(Component::U32, &words),
        }
    }

    /// Exactly these whole numbers.
    pub(super) fn wholes(element: Element, numbers: &[u32]) -> Self {
        Self { element, filter: None, bytes: whole_bytes(element.component, numbers) }
    }

    /// Normals or tangents, rounded to four bytes each.
    pub(super) fn directions(shape: Shape, numbers: &[f32]) -> Result<Self, Diagnostic> {
        let padded = |direction: &[f32]| [0, 1, 2, 3].map(|i| direction.get(i).copied().unwrap_or(0.0));
        let vectors: Vec<[f32; 4]> = numbers.chunks(shape.width()).map(padded).collect();
        let bytes = codec::encode_filter_oct(
            vectors.len(),
            4,
            DIRECTION_BITS,
            vectors.as_flattened(),
            &mut workspace(),
        );
        let element = Element::normalized(Component::I8, shape);
        Ok(Self { element, filter: Some(Filter::Octahedral), bytes: bytes.map_err(unencodable)? })
    }

    /// Unit quaternions as their three smallest components, of `bits` bits each, and what a loader makes of those.
    /// `None` for more bits than the filter has.
    pub(super) fn rotations(rotations: &[[f32; 4]], bits: u32) -> Option<(Self, Vec<[f32; 4]>)> {
        let (count, workspace) = (rotations.len(), &mut workspace());
        let bytes =
            codec::encode_filter_quat(count, ROTATION_BYTES, bits, rotations.as_flattened(), workspace)
                .ok()?;
        let mut decoded = bytes.clone();
        codec::decode_filter_quat(&mut decoded, count, ROTATION_BYTES, workspace).ok()?;
        let component = |&pair: &[u8; 2]| f32::from(i16::from_le_bytes(pair)) / Component::I16.one();
        let components: Vec<f32> = decoded.as_chunks().0.iter().map(component).collect();
        let element = Element::normalized(Component::I16, Shape::Vec4);
        Some((Self { element, filter: Some(Filter::Quaternion), bytes }, components.as_chunks().0.to_vec()))
    }

    /// The bytes from one element to the next. glTF aligns vectors to four bytes.
    pub(super) fn stride(&self) -> usize {
        match self.element.shape.width() {
            1 => self.element.component.bytes(),
            width => (width * self.element.component.bytes()).next_multiple_of(4),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len() / self.stride()
    }

    pub(super) fn element_bytes(&self, index: usize) -> &[u8] {
        &self.bytes[index * self.stride()..][..self.stride()]
    }

    /// The elements with these indices.
    pub(super) fn gather(&self, indices: &[u32]) -> Self {
        let bytes = indices.iter().flat_map(|&index| self.element_bytes(index as usize)).copied().collect();
        Self { bytes, ..*self }
    }
}

/// The words of the exponential filter, all with one exponent, if those can hold the numbers exactly.
fn exponential(numbers: &[f32]) -> Option<Vec<u32>> {
    let nonzero = numbers.iter().filter(|&&number| number != 0.0);
    let coarsest = nonzero.map(|&number| lowest_bit(number)).min().unwrap_or(0);
    let largest = f64::from(numbers.iter().fold(0.0f32, |largest, number| largest.max(number.abs())));
    let holds = |&exponent: &i32| {
        EXPONENTS.contains(&exponent) && largest * 2f64.powi(-exponent) < f64::from(1 << (MANTISSA_BITS - 1))
    };
    // Bytes that a mantissa does not need go at its low end, where they are always 0. At its high end they would follow
    // its sign, and cost bits at every change.
    let spare_bytes = if numbers.len() >= MIN_NUMBERS_IN_ONE_BYTE { 2 } else { 1 };
    let exponent = (0..=spare_bytes).rev().map(|bytes| coarsest - 8 * bytes).find(holds)?;
    let (scale, mask) = (2f64.powi(-exponent), (1 << MANTISSA_BITS) - 1);
    let word = |&number: &f32| (exponent << MANTISSA_BITS | (f64::from(number) * scale) as i32 & mask) as u32;
    Some(numbers.iter().map(word).collect())
}

/// The exponent of the largest power of two of which a number is a multiple.
fn lowest_bit(number: f32) -> i32 {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: i32 = f64::MAX_EXP - 1;
    // Every f32 but 0 is a normal f64, with a leading 1 before its fraction.
    let bits = f64::from(number.abs()).to_bits();
    let trailing_zeros = bits.trailing_zeros().min(FRACTION_BITS);
    (bits >> FRACTION_BITS) as i32 - BIAS - (FRACTION_BITS - trailing_zeros) as i32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_come_back_exactly_and_are_filtered_where_they_lie_on_a_grid() {
        let rounded = [0.1, -0.7, 1000.3].map(|number| Grid::with_max_step(0.001).round(number));
        for (numbers, is_filtered) in [
            (rounded, true),
            ([0.0, -4096.0, 3.0], true),
            ([0.0; 3], true),
            ([0.1, -0.7, 1000.3], false),
            ([1e-40, 0.0, 0.0], false),
            ([1.0, 8_388_608.0, 0.0], false),
        ] {
            let Array { filter, mut bytes, .. } = Array::floats(Shape::Vec3, &numbers);
            assert_eq!(filter.is_some(), is_filtered, "{numbers:?}");
            if is_filtered {
                codec::decode_filter_exp(&mut bytes, 1, 12, &mut workspace()).unwrap();
            }
            assert_eq!(bytes, numbers.map(f32::to_le_bytes).as_flattened());
        }
    }
}

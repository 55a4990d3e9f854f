//! The channels that a TIFF has beyond its colours. The rest is left to `image`.
//!
//! Photoshop saves an alpha channel as an extra sample of unspecified meaning, and engines take it as alpha.
//! `image` drops such a sample, and then garbles the colours if the file uses a predictor, as most compressed ones do.

use super::dds::divide_by_alpha;
use super::{corrupt, decode_with_image};
use dmf_types::{Diagnostic, Encoding, Image, Limits};

// Tags and their values, from the TIFF 6.0 specification.
const PHOTOMETRIC_INTERPRETATION: u64 = 262;
const RGB: u64 = 2;
const PLANAR_CONFIGURATION: u64 = 284;
const SEPARATE_PLANES: u64 = 2;
const PREDICTOR: u64 = 317;
const NO_PREDICTOR: u64 = 1;
const EXTRA_SAMPLES: u64 = 338;
const UNSPECIFIED: u64 = 0;
const PREMULTIPLIED_ALPHA: u64 = 1;
const STRAIGHT_ALPHA: u8 = 2;
/// The field type of 16-bit numbers, which all of these tags have.
const SHORT: u64 = 3;
/// The version number of BigTIFF, whose counts and offsets have 64 bits.
const BIG_TIFF: u64 = 43;

/// A tag's values.
struct Field {
    count: u64,
    first: u64,
    /// The offset in the file of the first value's least significant byte.
    low_byte: usize,
}

/// A tag of the first picture. `None` if it is absent or cannot be read.
fn field(file: &[u8], tag: u64) -> Option<Field> {
    let is_big_endian = file.starts_with(b"MM");
    let number = |at: usize, length: usize| {
        let bytes = file.get(at..)?.get(..length)?.iter();
        let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Some(if is_big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    };
    let (offset_bytes, count_bytes) = if number(2, 2)? == BIG_TIFF { (8, 8) } else { (4, 2) };
    let offset = |at: usize| usize::try_from(number(at, offset_bytes)?).ok();
    let directory = offset(offset_bytes)?;
    let entry_count = usize::try_from(number(directory, count_bytes)?).ok()?;
    // An entry has a tag, a type, a count, and then its values or their offset.
    let mut entries = (directory + count_bytes..file.len()).step_by(4 + 2 * offset_bytes).take(entry_count);
    let entry = entries.find(|&at| number(at, 2) == Some(tag) && number(at + 2, 2) == Some(SHORT))?;
    let count = number(entry + 4, offset_bytes).filter(|&count| count > 0)?;
    let inline = entry + 4 + offset_bytes;
    let values = if count <= offset_bytes as u64 / 2 { inline } else { offset(inline)? };
    Some(Field { count, first: number(values, 2)?, low_byte: values + usize::from(is_big_endian) })
}

/// The size, and RGBA with straight alpha. The first extra sample of an RGB picture is its alpha.
pub(super) fn decode(image: &Image, limits: &Limits) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let file = &*image.bytes;
    let Some(extra) = field(file, EXTRA_SAMPLES) else { return decode_with_image(image, limits) };
    let value = |tag| field(file, tag).map(|field| field.first);
    // The two interpretations before RGB are grey.
    let has_alpha = value(PHOTOMETRIC_INTERPRETATION).is_some_and(|colors| colors <= RGB);
    if extra.count > u64::from(has_alpha)
        && value(PREDICTOR).is_some_and(|predictor| predictor != NO_PREDICTOR)
        && value(PLANAR_CONFIGURATION) != Some(SEPARATE_PLANES)
    {
        return Err(corrupt("it is a compressed TIFF with more channels than red, green, blue and alpha"));
    }
    if has_alpha && extra.first == UNSPECIFIED {
        let mut bytes = file.to_vec();
        bytes[extra.low_byte] = STRAIGHT_ALPHA;
        let mut relabelled = Image::new(bytes);
        relabelled.encoding = Encoding::Tiff;
        return decode_with_image(&relabelled, limits);
    }
    let (size, mut rgba) = decode_with_image(image, limits)?;
    if extra.first == PREMULTIPLIED_ALPHA {
        rgba.as_chunks_mut().0.iter_mut().for_each(divide_by_alpha);
    }
    Ok((size, rgba))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PIXELS: [[u8; 4]; 3] = [[200, 100, 50, 255], [10, 20, 30, 51], [40, 0, 5, 85]];

    /// A row of `PIXELS`, with zeros in any further samples. The predictor stores each pixel less the one before.
    fn tiff(is_big_endian: bool, has_predictor: bool, extra_samples: &[u16]) -> Image {
        let short = |value: u16| if is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
        let long = |value: u32| if is_big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
        let (mut row, mut previous) = (Vec::new(), [0; 4]);
        for pixel in PIXELS {
            row.extend((0..4).map(|i| pixel[i].wrapping_sub(previous[i])));
            row.extend(extra_samples[1..].iter().map(|_| 0));
            previous = if has_predictor { pixel } else { [0; 4] };
        }
        let tags: [(u16, &[u16]); 10] = [
            (256, &[PIXELS.len() as u16]),
            (257, &[1]),
            (258, &[8]),
            (262, &[2]),
            (273, &[8]),
            (277, &[3 + extra_samples.len() as u16]),
            (278, &[1]),
            (279, &[row.len() as u16]),
            (317, &[1 + u16::from(has_predictor)]),
            (338, extra_samples),
        ];
        let mut file = if is_big_endian { b"MM".to_vec() } else { b"II".to_vec() };
        file.extend(short(42));
        file.extend(long(8 + row.len() as u32));
        file.extend(&row);
        file.extend(short(tags.len() as u16));
        for (tag, values) in tags {
            file.extend([short(tag), short(3)].concat());
            file.extend(long(values.len() as u32));
            file.extend([short(values[0]), short(values.get(1).copied().unwrap_or(0))].concat());
        }
        file.extend(long(0));
        Image::new(file)
    }

    fn rgba(image: &Image) -> Result<Vec<u8>, Diagnostic> {
        super::super::decode(image, &Limits::default()).map(|pixels| pixels.rgba().to_vec())
    }

    #[test]
    fn an_unspecified_fourth_channel_is_alpha_and_leaves_the_colours_whole() {
        for is_big_endian in [false, true] {
            for has_predictor in [false, true] {
                assert_eq!(rgba(&tiff(is_big_endian, has_predictor, &[0])).unwrap(), PIXELS.concat());
            }
        }
    }

    #[test]
    fn premultiplied_alpha_becomes_straight() {
        let straight = [[200, 100, 50, 255], [50, 100, 150, 51], [120, 0, 15, 85]];
        assert_eq!(rgba(&tiff(false, true, &[1])).unwrap(), straight.concat());
    }

    #[test]
    fn a_fifth_channel_is_left_out_or_refused_but_garbles_nothing() {
        assert_eq!(rgba(&tiff(false, false, &[2, 0])).unwrap(), PIXELS.concat());
        assert_eq!(rgba(&tiff(false, true, &[2, 0])).unwrap_err().code, dmf_types::Code::DataCorrupt);
    }
}

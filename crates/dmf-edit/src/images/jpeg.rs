//! JPEG, through `jpeg-decoder`, with no invented pixels where the data ends early.

use super::corrupt;
use dmf_types::Diagnostic;
use jpeg_decoder::{CodingProcess, Decoder, PixelFormat};
use std::io::Read;

const START_OF_SCAN: u8 = 0xDA;
const END_OF_IMAGE: u8 = 0xD9;
/// One-bits, each byte stuffed. No Huffman code is all ones, so a scan that reads into these fails, where it
/// would take a marker for endless zeros.
const TRIPWIRE: [[u8; 2]; 16] = [[0xFF, 0]; 16];

pub(super) fn size(bytes: &[u8]) -> Option<[u32; 2]> {
    let mut decoder = Decoder::new(bytes);
    decoder.read_info().ok()?;
    decoder.info().map(|info| [info.width, info.height].map(u32::from))
}

pub(super) fn is_greyscale(bytes: &[u8]) -> bool {
    let mut decoder = Decoder::new(bytes);
    decoder.read_info().is_ok() && decoder.info().is_some_and(|info| info.pixel_format == PixelFormat::L8)
}

pub(super) fn decode(bytes: &[u8]) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let Scans { data_end, finished } = Scans::of(bytes).ok_or_else(|| corrupt("it is cut short"))?;
    let ending = [TRIPWIRE.as_flattened(), &[0xFF, END_OF_IMAGE]].concat();
    let mut decoder = Decoder::new(bytes[..data_end].chain(&ending[..]));
    decoder.read_info().map_err(corrupt)?;
    let info = decoder.info().ok_or_else(|| corrupt("it has no frame header"))?;
    let count = usize::from(info.width) * usize::from(info.height);
    // A progressive image that is cut between two scans still decodes, to a blur.
    let is_whole =
        finished.iter().filter(|&&bands| bands == u64::MAX).count() >= info.pixel_format.pixel_bytes();
    // Each block of 64 pixels takes a bit at least.
    if count / 64 / 8 > data_end || !is_whole && info.coding_process == CodingProcess::DctProgressive {
        return Err(corrupt("it is cut short"));
    }
    let samples =
        decoder.decode().map_err(|error| corrupt(format!("it is cut short or damaged ({error})")))?;
    if samples.len() != count * info.pixel_format.pixel_bytes() {
        return Err(corrupt("its JPEG pixel format is not supported"));
    }
    let rgba: Vec<[u8; 4]> = match info.pixel_format {
        PixelFormat::L8 => samples.iter().map(|&grey| [grey, grey, grey, 255]).collect(),
        PixelFormat::RGB24 => samples.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, 255]).collect(),
        PixelFormat::CMYK32 => samples.as_chunks().0.iter().map(from_cmyk).collect(),
        PixelFormat::L16 => return Err(corrupt("JPEG of more than 8 bits a channel is not supported")),
    };
    Ok(([info.width, info.height].map(u32::from), rgba.into_flattened()))
}

fn from_cmyk(&[cyan, magenta, yellow, black]: &[u8; 4]) -> [u8; 4] {
    let light = |ink: u8| ((u32::from(255 - ink) * u32::from(255 - black) + 127) / 255) as u8;
    [light(cyan), light(magenta), light(yellow), 255]
}

/// What the headers of the scans tell.
struct Scans {
    /// Where the coded data of the last one ends.
    data_end: usize,
    /// For each component's id, a bit for each of the 64 coefficients that some scan gives down to its last bit.
    finished: [u64; 256],
}

impl Scans {
    /// Segments are skipped by their lengths, since one may hold a whole thumbnail.
    fn of(bytes: &[u8]) -> Option<Self> {
        // Not a stuffed byte, padding, or a restart or start marker, none of which has a length.
        let is_marker = |pair: &[u8]| pair[0] == 0xFF && !matches!(pair[1], 0 | 1 | 0xD0..=0xD8 | 0xFF);
        let next = |from: usize| Some(from + bytes.get(from..)?.windows(2).position(is_marker)?);
        let (mut marker, mut end, mut finished) = (next(0), None, [0; 256]);
        while let Some(at) = marker.filter(|at| bytes[at + 1] != END_OF_IMAGE) {
            let Some(&length) = bytes[at + 2..].first_chunk() else { break };
            let segment_end = at + 2 + usize::from(u16::from_be_bytes(length));
            marker = next(segment_end);
            if bytes[at + 1] == START_OF_SCAN {
                let data = &bytes[..marker.unwrap_or(bytes.len())];
                end = data.iter().rposition(|&byte| byte != 0xFF).map(|last| last + 1);
                // The count of components, an id and tables for each, the band, and the high and low bit.
                if let Some([_, components @ .., first, last, bits]) = bytes.get(at + 4..segment_end)
                    && bits & 0xF == 0
                {
                    let band = (*first..=*last.min(&63)).fold(0, |band, i| band | 1 << i);
                    components.iter().step_by(2).for_each(|&id| finished[usize::from(id)] |= band);
                }
            }
        }
        end.map(|data_end| Self { data_end, finished })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn segment(marker: u8, body: &[u8]) -> Vec<u8> {
        [&[0xFF, marker, 0, body.len() as u8 + 2], body].concat()
    }

    /// 16 by 16 pixels of Y 160, Cb 96 and Cr 160, with one scan for each component and the chroma halved.
    fn scans() -> Vec<Vec<u8>> {
        let lengths = |ones: u8, twos: u8| [[ones, twos].as_slice(), &[0; 14]].concat();
        let header = [
            vec![0xFF, 0xD8],
            segment(0xDB, &[[0].as_slice(), &[8; 64]].concat()),
            segment(0xC0, &[8, 0, 16, 0, 16, 3, 1, 0x22, 0, 2, 0x11, 0, 3, 0x11, 0]),
            // DC: 0 is no change, and 10 a change of six bits. AC: 0 ends the block.
            segment(0xC4, &[vec![0], lengths(1, 1), vec![0, 6]].concat()),
            segment(0xC4, &[vec![0x10], lengths(1, 0), vec![0]].concat()),
        ];
        let scan = |id, data: [u8; 2]| [segment(START_OF_SCAN, &[1, id, 0, 0, 63, 0]), data.into()].concat();
        vec![header.concat(), scan(1, [0xA0, 0x01]), scan(2, [0x9F, 0x7F]), scan(3, [0xA0, 0x7F])]
    }

    #[test]
    fn one_scan_for_each_component_gives_the_picture_with_or_without_an_end_marker() {
        for ending in [&[0xFF, END_OF_IMAGE][..], &[0xFF, 0xFF, END_OF_IMAGE, 1, 2], &[]] {
            let (size, rgba) = decode(&[&scans().concat(), ending].concat()).unwrap();
            assert_eq!((size, rgba), ([16, 16], [205, 148, 103, 255].repeat(256)));
        }
    }

    #[test]
    fn a_progressive_image_needs_every_band_and_every_bit() {
        let mut header = scans().swap_remove(0);
        let frame = header.windows(2).position(|pair| pair == [0xFF, 0xC0]).unwrap();
        header[frame + 1] = 0xC2;
        let scan = |id, [first, last, bits]: [u8; 3], data: &[u8]| {
            [&segment(START_OF_SCAN, &[1, id, 0, first, last, bits]), data].concat()
        };
        // Each block is a single 0 in each scan: no change, or the end of its band.
        let zeros = |id| if id == 1 { [0x0F] } else { [0x7F] };
        let passes = [[0, 0, 0], [1, 5, 0], [6, 63, 0x01], [6, 63, 0x10]];
        let all: Vec<_> =
            passes.iter().flat_map(|&pass| [1, 2, 3].map(|id| scan(id, pass, &zeros(id)))).collect();
        let first =
            |count: usize| decode(&[&header, &all[..count].concat(), &[0xFF, END_OF_IMAGE][..]].concat());
        assert_eq!(first(all.len()).unwrap(), ([16, 16], [128, 128, 128, 255].repeat(256)));
        assert!((0..all.len()).all(|count| first(count).is_err()));
    }

    #[test]
    fn an_end_marker_does_not_hide_missing_data() {
        let whole = scans().concat();
        for length in 0..whole.len() {
            assert!(decode(&[&whole[..length], &[0xFF, END_OF_IMAGE]].concat()).is_err(), "cut to {length}");
        }
    }
}

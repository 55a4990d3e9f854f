//! QOI, through `rapid-qoi`.

use super::corrupt;
use dmf_types::{Diagnostic, Pixels};
use rapid_qoi::{Colors, Qoi};

const HEADER_BYTES: usize = 14;
/// One byte holds a run of at most this many pixels.
const LONGEST_RUN: u64 = 62;
const BLACK: [u8; 4] = [0, 0, 0, 255];
/// QOI's hash of opaque black: 255 * 11 % 64.
const INDEX_OF_BLACK: usize = 53;

pub(super) fn decode(bytes: &[u8]) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let Qoi { width, height, colors } = Qoi::decode_header(bytes).map_err(corrupt)?;
    if u64::from(width) * u64::from(height) > bytes.len() as u64 * LONGEST_RUN {
        return Err(corrupt(format!("{} bytes cannot hold {width} by {height} pixels", bytes.len())));
    }
    let mut rgba = vec![0; Qoi { width, height, colors: Colors::SrgbLinA }.decoded_size()];
    let chunks = &bytes[HEADER_BYTES..];
    // A leading run repeats the start pixel, which then belongs in the index. The crate leaves it out.
    let (mut index, mut pixel) = ([[0; 4]; 64], BLACK);
    if matches!(chunks.first(), Some(0xC0..=0xFD)) {
        index[INDEX_OF_BLACK] = BLACK;
    }
    Qoi::decode_range(&mut index, &mut pixel, &mut 0, chunks, &mut rgba).map_err(corrupt)?;
    if !colors.has_alpha() {
        rgba.iter_mut().skip(3).step_by(4).for_each(|alpha| *alpha = 255);
    }
    Ok(([width, height], rgba))
}

pub(super) fn encode(pixels: &Pixels) -> Result<Vec<u8>, Diagnostic> {
    let [width, height] = pixels.size();
    Qoi { width, height, colors: Colors::SrgbLinA }.encode_alloc(pixels.rgba()).map_err(corrupt)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leading_black_run_enters_the_index() {
        let (run_of_two, red, index_of_black) = ([0xC1], [0xFE, 200, 0, 0], [53]);
        let header = b"qoif\0\0\0\x04\0\0\0\x01\x04\0";
        let file = [&header[..], &run_of_two, &red, &index_of_black, &[0, 0, 0, 0, 0, 0, 0, 1]].concat();
        assert_eq!(decode(&file).unwrap().1[8..], [200, 0, 0, 255, 0, 0, 0, 255]);
    }

    #[test]
    fn a_header_alone_allocates_nothing() {
        let error = decode(b"qoif\0\0\x10\0\0\0\x10\0\x04\0\0\0\0\0\0\0\0\x01").unwrap_err();
        assert!(error.message.contains("cannot hold 4096 by 4096"), "{error}");
    }
}

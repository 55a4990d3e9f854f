//! Pictures as PNG and GIF files.

use crate::palette::Palette;
use dmf_types::{Code, Diagnostic, Pixels};

/// The most pixels of one picture that a GIF's palette is chosen from.
const SWATCH_PIXELS: usize = 100_000;
/// The cache of nearest colours has two to this power entries.
const CACHE_BITS: u32 = 15;

/// 2^32 divided by the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u32 = 0x9E37_79B9;
/// Browsers play a shorter frame as a tenth of a second.
const MIN_FRAME_CENTISECONDS: u16 = 2;

fn failed(why: impl ToString) -> Diagnostic {
    Code::FileUnwritable.found(why.to_string())
}

pub(crate) fn png(pixels: &Pixels) -> Result<Vec<u8>, Diagnostic> {
    let [width, height] = pixels.size();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(pixels.rgba()).and_then(|()| writer.finish()).map_err(failed)?;
    Ok(file)
}

/// A GIF has one bit of alpha, so anything less than half opaque is clear.
fn is_clear(pixel: [u8; 4]) -> bool {
    pixel[3] < 128
}

/// One palette for all the frames of a GIF, so that colours do not flicker. Entry 0 is exactly the background.
pub(crate) struct GifColors {
    background: [u8; 4],
    /// The other entries.
    palette: Palette,
}

impl GifColors {
    /// Chooses the colours from `swatches`, a few frames that stand for all.
    pub(crate) fn new(
        background: [u8; 4],
        swatches: impl Iterator<Item = Result<Pixels, Diagnostic>>,
    ) -> Result<Self, Diagnostic> {
        let mut colors = Vec::new();
        for swatch in swatches {
            let swatch = swatch?;
            let pixels = swatch.rgba().as_chunks().0.iter();
            let drawn = pixels.filter(|&&pixel| pixel != background && !is_clear(pixel));
            let step = drawn.clone().count() / SWATCH_PIXELS + 1;
            colors.extend(drawn.step_by(step).map(|&[r, g, b, _]| [r, g, b]));
        }
        Ok(Self { background, palette: Palette::new(colors, u8::MAX) })
    }

    /// A compressed frame, which any thread can make.
    pub(crate) fn frame(&self, pixels: &Pixels) -> gif::Frame<'static> {
        // Direct-mapped. It starts with clear pixels, which are never looked up.
        let mut cache = vec![([0; 4], 0); 1 << CACHE_BITS];
        let index = |&pixel: &[u8; 4]| {
            if pixel == self.background || is_clear(pixel) {
                return 0;
            }
            let hash = u32::from_le_bytes(pixel).wrapping_mul(HASH_MULTIPLIER) >> (u32::BITS - CACHE_BITS);
            let (cached_pixel, cached_index) = &mut cache[hash as usize];
            if *cached_pixel != pixel {
                *cached_pixel = pixel;
                *cached_index = 1 + self.palette.nearest([pixel[0], pixel[1], pixel[2]]);
            }
            *cached_index
        };
        let indices: Vec<u8> = pixels.rgba().as_chunks().0.iter().map(index).collect();
        let [width, height] = pixels.size().map(|side| side as u16);
        let mut frame =
            gif::Frame::from_indexed_pixels(width, height, indices, is_clear(self.background).then_some(0));
        frame.make_lzw_pre_encoded();
        frame
    }
}

/// A looping GIF file.
pub(crate) struct Gif(gif::Encoder<Vec<u8>>);

impl Gif {
    pub(crate) fn new([width, height]: [u32; 2], colors: &GifColors) -> Result<Self, Diagnostic> {
        let palette = [&colors.background[..3], colors.palette.colors().as_flattened()].concat();
        let mut encoder =
            gif::Encoder::new(Vec::new(), width as u16, height as u16, &palette).map_err(failed)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
        Ok(Self(encoder))
    }

    /// Appends one of [`GifColors::frame`].
    pub(crate) fn push(&mut self, mut frame: gif::Frame, centiseconds: u16) -> Result<(), Diagnostic> {
        frame.delay = centiseconds.max(MIN_FRAME_CENTISECONDS);
        frame.dispose = gif::DisposalMethod::Background;
        self.0.write_lzw_pre_encoded_frame(&frame).map_err(failed)
    }

    pub(crate) fn finish(self) -> Result<Vec<u8>, Diagnostic> {
        self.0.into_inner().map_err(failed)
    }
}

//! Pictures as PNG and GIF files.

use color_quant::NeuQuant;
use dmf_types::{Code, Diagnostic, Pixels};
use std::collections::HashMap;

/// How many pixels a GIF's palette is chosen from.
const SWATCH_PIXELS: usize = 100_000;

fn failed(why: impl ToString) -> Diagnostic {
    Code::FileUnwritable.found(why.to_string())
}

pub(crate) fn png(pixels: &Pixels) -> Result<Vec<u8>, Diagnostic> {
    let ([width, height], mut file) = (pixels.size(), Vec::new());
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(pixels.rgba()).and_then(|()| writer.finish()).map_err(failed)?;
    Ok(file)
}

/// A GIF with one palette for all frames, so that colours do not flicker. Entry 0 is exactly the background.
pub(crate) struct Gif {
    encoder: gif::Encoder<Vec<u8>>,
    quantizer: NeuQuant,
    indices: HashMap<[u8; 4], u8>,
    background: [u8; 4],
}

/// A GIF's pixel is there or not.
fn is_clear(pixel: [u8; 4]) -> bool {
    pixel[3] < 128
}

impl Gif {
    /// The palette suits the `swatches`.
    pub(crate) fn new(
        [width, height]: [u32; 2],
        background: [u8; 4],
        swatches: impl Iterator<Item = Result<Pixels, Diagnostic>>,
    ) -> Result<Self, Diagnostic> {
        let mut colors = Vec::new();
        for swatch in swatches {
            let swatch = swatch?;
            let drawn = || {
                swatch
                    .rgba()
                    .as_chunks::<4>()
                    .0
                    .iter()
                    .filter(|&&pixel| pixel != background && !is_clear(pixel))
            };
            colors.extend(
                drawn().step_by(drawn().count() / SWATCH_PIXELS + 1).flat_map(|&[r, g, b, _]| [r, g, b, 255]),
            );
        }
        if colors.is_empty() {
            colors.extend(background);
        }
        // The quantizer learns by repetition.
        let quantizer = NeuQuant::new(1, 255, &colors.repeat((4 * SWATCH_PIXELS).div_ceil(colors.len())));
        let palette = [&background[..3], &quantizer.color_map_rgb()].concat();
        let mut encoder =
            gif::Encoder::new(Vec::new(), width as u16, height as u16, &palette).map_err(failed)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
        Ok(Self { encoder, quantizer, indices: HashMap::new(), background })
    }

    pub(crate) fn push(&mut self, pixels: &Pixels, centiseconds: u16) -> Result<(), Diagnostic> {
        let index = |&pixel: &[u8; 4]| {
            if pixel == self.background || is_clear(pixel) {
                return 0;
            }
            let opaque = [pixel[0], pixel[1], pixel[2], 255];
            *self.indices.entry(opaque).or_insert_with(|| 1 + self.quantizer.index_of(&opaque) as u8)
        };
        let indices: Vec<u8> = pixels.rgba().as_chunks().0.iter().map(index).collect();
        let [width, height] = pixels.size().map(|side| side as u16);
        let mut frame =
            gif::Frame::from_indexed_pixels(width, height, indices, is_clear(self.background).then_some(0));
        // Browsers play a shorter frame as a tenth of a second.
        (frame.delay, frame.dispose) = (centiseconds.max(2), gif::DisposalMethod::Background);
        self.encoder.write_frame(&frame).map_err(failed)
    }

    pub(crate) fn finish(self) -> Result<Vec<u8>, Diagnostic> {
        self.encoder.into_inner().map_err(failed)
    }
}

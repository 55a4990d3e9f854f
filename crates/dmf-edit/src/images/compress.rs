//! Encoding for few bytes, with or without loss.

use super::corrupt;
#[cfg(feature = "import-images")]
use dmf_types::Encoding;
use dmf_types::{Diagnostic, Image, Pixels};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

/// libwebp's level at which a channel moves by at most 4 of 255.
#[cfg(feature = "webp-encoder")]
const NEAR_LOSSLESS_LEVEL: i32 = 40;

/// A way to encode an image. Each exists only where its encoder is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Codec {
    Png,
    /// It has no alpha.
    #[cfg(feature = "import-images")]
    Jpeg,
    /// Its alpha is lossless.
    #[cfg(feature = "webp-encoder")]
    LossyWebP,
    /// Lossy, and slower, with less bleeding where colours meet.
    #[cfg(feature = "webp-encoder")]
    SharpWebP,
    /// Lossless WebP of pixels that are first rounded a little. It keeps the channels apart, as lossy WebP cannot.
    #[cfg(feature = "webp-encoder")]
    NearLosslessWebP,
    #[cfg(feature = "webp-encoder")]
    LosslessWebP,
}

impl Codec {
    /// The nearest to the one that made `original`, among those that can hold `pixels`.
    #[cfg_attr(any(feature = "webp-encoder", not(feature = "import-images")), expect(unused_variables))]
    pub(super) fn like(original: &Image, pixels: &Pixels) -> Self {
        match (original.encoding, is_lossy_webp(&original.bytes)) {
            #[cfg(feature = "import-images")]
            (Encoding::Jpeg, _) => Self::Jpeg,
            #[cfg(feature = "webp-encoder")]
            (Encoding::WebP, true) => Self::LossyWebP,
            #[cfg(feature = "webp-encoder")]
            (Encoding::WebP, false) => Self::LosslessWebP,
            #[cfg(all(feature = "import-images", not(feature = "webp-encoder")))]
            (Encoding::WebP, true) if is_opaque(pixels) => Self::Jpeg,
            _ => Self::Png,
        }
    }

    pub(super) fn is_lossy(self) -> bool {
        match self {
            Self::Png => false,
            #[cfg(feature = "import-images")]
            Self::Jpeg => true,
            #[cfg(feature = "webp-encoder")]
            Self::LossyWebP | Self::SharpWebP | Self::NearLosslessWebP => true,
            #[cfg(feature = "webp-encoder")]
            Self::LosslessWebP => false,
        }
    }

    /// `quality` is from 1 to 100, and counts only for a lossy codec.
    #[cfg_attr(not(feature = "import-images"), expect(unused_variables))]
    pub(super) fn encode(self, pixels: &Pixels, quality: u8) -> Result<Image, Diagnostic> {
        match self {
            Self::Png => png(pixels),
            #[cfg(feature = "import-images")]
            Self::Jpeg => jpeg(pixels, quality),
            #[cfg(feature = "webp-encoder")]
            Self::LossyWebP => webp(pixels, |config| config.quality = quality.into()),
            #[cfg(feature = "webp-encoder")]
            Self::SharpWebP => webp(pixels, |config| {
                config.quality = quality.into();
                config.use_sharp_yuv = 1;
            }),
            #[cfg(feature = "webp-encoder")]
            Self::NearLosslessWebP => webp(pixels, |config| {
                config.lossless = 1;
                config.near_lossless = NEAR_LOSSLESS_LEVEL;
                // libwebp rounds nothing in exact mode.
                config.exact = (!is_opaque(pixels)).into();
            }),
            #[cfg(feature = "webp-encoder")]
            Self::LosslessWebP => webp(pixels, |config| config.lossless = 1),
        }
    }
}

/// Whether a WebP file's picture is in a `VP8 ` chunk, and not a `VP8L` one.
fn is_lossy_webp(file: &[u8]) -> bool {
    const HEADER_BYTES: usize = 12;
    let mut rest = file.get(HEADER_BYTES..).unwrap_or_default();
    while let Some((&[a, b, c, d, ref length @ ..], body)) = rest.split_first_chunk::<8>() {
        if &[a, b, c, d] == b"VP8 " {
            return true;
        }
        // Chunks are padded to an even length.
        let length = u32::from_le_bytes(*length) as usize;
        rest = body.get(length.saturating_add(length % 2)..).unwrap_or_default();
    }
    false
}

pub(super) fn is_opaque(pixels: &Pixels) -> bool {
    pixels.rgba().as_chunks::<4>().0.iter().all(|pixel| pixel[3] == 255)
}

/// With only the channels that the picture uses.
fn png(pixels: &Pixels) -> Result<Image, Diagnostic> {
    let rgba = pixels.rgba().as_chunks::<4>().0;
    let is_grey = rgba.iter().all(|&[red, green, blue, _]| red == green && green == blue);
    let (channels, layout): (&[usize], _) = match (is_grey, is_opaque(pixels)) {
        (true, true) => (&[0], ExtendedColorType::L8),
        (true, false) => (&[0, 3], ExtendedColorType::La8),
        (false, true) => (&[0, 1, 2], ExtendedColorType::Rgb8),
        (false, false) => (&[0, 1, 2, 3], ExtendedColorType::Rgba8),
    };
    let samples: Vec<u8> = rgba.iter().flat_map(|pixel| channels.iter().map(|&i| pixel[i])).collect();
    let ([width, height], mut file) = (pixels.size(), Vec::new());
    let encoder = PngEncoder::new_with_quality(&mut file, CompressionType::Default, FilterType::Adaptive);
    encoder.write_image(&samples, width, height, layout).map_err(corrupt)?;
    Ok(Image::new(file))
}

#[cfg(feature = "import-images")]
fn jpeg(pixels: &Pixels, quality: u8) -> Result<Image, Diagnostic> {
    let [width, height] = pixels.size().map(|side| u16::try_from(side).map_err(corrupt));
    let mut file = Vec::new();
    let encoder = jpeg_encoder::Encoder::new(&mut file, quality);
    encoder.encode(pixels.rgba(), width?, height?, jpeg_encoder::ColorType::Rgba).map_err(corrupt)?;
    Ok(Image::new(file))
}

#[cfg(feature = "webp-encoder")]
fn webp(pixels: &Pixels, configure: impl FnOnce(&mut webp::WebPConfig)) -> Result<Image, Diagnostic> {
    let mut config = webp::WebPConfig::new().map_err(|()| corrupt("libwebp has another version"))?;
    // Keeps the colour under an alpha of 0, which an opaque material shows.
    config.exact = 1;
    configure(&mut config);
    let [width, height] = pixels.size();
    let file = webp::Encoder::from_rgba(pixels.rgba(), width, height).encode_advanced(&config);
    Ok(Image::new(&*file.map_err(|error| corrupt(format!("libwebp reports {error:?}")))?))
}

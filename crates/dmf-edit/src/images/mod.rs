//! Finding, decoding and encoding the images of textures.

mod compress;
#[cfg(feature = "import-images")]
mod dds;
#[cfg(feature = "import-images")]
mod jpeg;
mod qoi;
mod reencode;
mod search;
mod shrink;
#[cfg(feature = "import-images")]
mod tiff;

pub use reencode::{ReencodeOptions, reencode};
#[doc(hidden)]
pub use search::{Found, find};
pub use shrink::shrink;

use crate::names::{NameRules, Unique};
use dmf_types::{Code, Diagnostic, Encoding, Image, Limit, Limits, Pixels, SideFile, Texture};
use image::codecs::png::PngEncoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageFormat, ImageReader};
use std::fmt::Display;
use std::io::Cursor;

/// Width and height, read from the header alone.
pub fn size(image: &Image) -> Option<[u32; 2]> {
    match image.encoding {
        Encoding::Png | Encoding::Qoi => image.size(),
        // Height and width follow the signature and two other fields.
        Encoding::Dds => {
            let field = |at: usize| Some(u32::from_le_bytes(*image.bytes.get(at..)?.first_chunk()?));
            Some([field(16)?, field(12)?])
        }
        #[cfg(feature = "import-images")]
        Encoding::Jpeg => jpeg::size(&image.bytes),
        _ => reader(image).ok()?.into_dimensions().ok().map(Into::into),
    }
}

/// Whether the file stores one channel for all three colours, by its header.
pub(crate) fn is_greyscale(image: &Image) -> bool {
    /// Where a PNG has its colour type, in which 0 is grey and 4 is grey with alpha.
    const PNG_COLOR_TYPE: usize = 25;
    match image.encoding {
        Encoding::Png => matches!(image.bytes.get(PNG_COLOR_TYPE), Some(0 | 4)),
        #[cfg(feature = "import-images")]
        Encoding::Jpeg => jpeg::is_greyscale(&image.bytes),
        #[cfg(feature = "import-images")]
        Encoding::Dds => dds::is_greyscale(&image.bytes),
        _ => false,
    }
}

/// How many pixels the textures have, by their headers. An image that several share counts once.
///
/// # Errors
/// [`Code::LimitExceeded`] for one image or for the total, so that nothing need be decoded to find out.
pub fn count_pixels(textures: &[Texture], limits: &Limits) -> Result<u64, Diagnostic> {
    let (mut seen, mut total) = (foldhash::HashSet::default(), 0u64);
    for (i, texture) in
        textures.iter().enumerate().filter(|(_, texture)| seen.insert(texture.image.bytes.as_ptr()))
    {
        let [width, height] = size(&texture.image).unwrap_or_default().map(u64::from);
        limits
            .check(Limit::ImagePixels, width * height)
            .map_err(|error| error.at(format!("texture[{i}]")))?;
        total = total.saturating_add(width * height);
    }
    limits.check(Limit::TotalPixels, total).map(|()| total)
}

/// The pixels, at 8 bits a channel. Of a DDS file, those of its first and largest picture.
///
/// # Errors
/// [`Code::LimitExceeded`] before anything is allocated, or [`Code::DataCorrupt`].
pub fn decode(image: &Image, limits: &Limits) -> Result<Pixels, Diagnostic> {
    size(image).map(|size| check_size(size, limits)).transpose()?;
    let ([width, height], rgba) = match image.encoding {
        Encoding::Qoi => qoi::decode(&image.bytes)?,
        #[cfg(feature = "import-images")]
        Encoding::Dds => dds::decode(&image.bytes)?,
        #[cfg(feature = "import-images")]
        Encoding::Jpeg => jpeg::decode(&image.bytes)?,
        #[cfg(feature = "import-images")]
        Encoding::Tiff => tiff::decode(image, limits)?,
        _ => decode_with_image(image, limits)?,
    };
    Pixels::new(width, height, rgba).ok_or_else(|| corrupt("it has no pixels"))
}

fn check_size([width, height]: [u32; 2], limits: &Limits) -> Result<(), Diagnostic> {
    limits.check(Limit::ImagePixels, u64::from(width) * u64::from(height))
}

/// The size and the RGBA bytes, as the `image` crate decodes them.
fn decode_with_image(image: &Image, limits: &Limits) -> Result<([u32; 2], Vec<u8>), Diagnostic> {
    let decoder = reader(image)?.into_decoder().map_err(corrupt)?;
    check_size(decoder.dimensions().into(), limits)?;
    let rgba = DynamicImage::from_decoder(decoder).map_err(corrupt)?.into_rgba8();
    Ok((rgba.dimensions().into(), rgba.into_raw()))
}

/// The pixels as a PNG or QOI image. Equal pixels give equal bytes.
///
/// # Errors
/// [`Code::FormatUnsupported`] for any other encoding.
pub fn encode(pixels: &Pixels, encoding: Encoding) -> Result<Image, Diagnostic> {
    let ([width, height], mut png) = (pixels.size(), Vec::new());
    match encoding {
        Encoding::Qoi => qoi::encode(pixels).map(Image::new),
        Encoding::Png => {
            let encoder = PngEncoder::new(&mut png);
            encoder.write_image(pixels.rgba(), width, height, ExtendedColorType::Rgba8).map_err(corrupt)?;
            Ok(Image::new(png))
        }
        _ => {
            Err(Code::FormatUnsupported.found(format!("{encoding:?} is not written")).expected("PNG or QOI"))
        }
    }
}

/// A file name without extension for each texture: safe on any system, and unique whatever the letter case.
pub fn file_stems(textures: &[Texture]) -> Vec<String> {
    let mut stems: Vec<String> =
        textures.iter().map(|texture| without_extension(&texture.name).into()).collect();
    NameRules { max_bytes: 64, filler: Some("texture_"), unique: Unique::AsFile }
        .apply(&mut stems.iter_mut().collect::<Vec<_>>());
    stems
}

/// Each texture's image as a file to lie beside a model, named `STEM_TEXTURE.EXTENSION`.
pub fn side_files(textures: &[Texture], stem: &str) -> Vec<SideFile> {
    let file = |(texture, name): (&Texture, String)| SideFile {
        name: format!("{stem}_{name}.{}", texture.image.encoding.extension()),
        bytes: texture.image.bytes.clone(),
    };
    textures.iter().zip(file_stems(textures)).map(file).collect()
}

fn without_extension(name: &str) -> &str {
    let is_image = |extension: &str| ImageFormat::from_extension(extension).is_some();
    name.rsplit_once('.').filter(|(_, extension)| is_image(extension)).map_or(name, |(stem, _)| stem)
}

fn reader(image: &Image) -> Result<ImageReader<Cursor<&[u8]>>, Diagnostic> {
    let format = ImageFormat::from_extension(image.encoding.extension());
    let format = format.ok_or_else(|| corrupt("its encoding is not known"))?;
    Ok(ImageReader::with_format(Cursor::new(&*image.bytes), format))
}

fn corrupt(reason: impl Display) -> Diagnostic {
    Code::DataCorrupt.found(format!("the image cannot be decoded: {}", reason.to_string().trim()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pixels_survive_both_encodings() {
        let (black, red, clear) = ([0, 0, 0, 255], [200, 0, 0, 255], [0; 4]);
        for row in [[black, black, red, black, clear, black], [black, red, black, clear, clear, red]] {
            let pixels = Pixels::new(3, 2, row.concat()).unwrap();
            for encoding in [Encoding::Png, Encoding::Qoi] {
                let image = encode(&pixels, encoding).unwrap();
                assert_eq!((image.encoding, size(&image)), (encoding, Some([3, 2])));
                assert_eq!(decode(&image, &Limits::default()).unwrap(), pixels);
                let few = Limits::default().with(Limit::ImagePixels, 5);
                assert_eq!(decode(&image, &few).unwrap_err().code, Code::LimitExceeded);
            }
        }
    }

    #[cfg(feature = "import-images")]
    #[test]
    fn imported_encodings_decode() {
        let picture = image::RgbImage::from_pixel(9, 5, image::Rgb([200, 100, 50]));
        for encoding in [Encoding::Jpeg, Encoding::WebP, Encoding::Bmp, Encoding::Tga, Encoding::Tiff] {
            let mut file = Cursor::new(Vec::new());
            picture.write_to(&mut file, ImageFormat::from_extension(encoding.extension()).unwrap()).unwrap();
            let mut image = Image::new(file.into_inner());
            image.encoding = encoding;
            let pixels = decode(&image, &Limits::default()).unwrap();
            assert_eq!(pixels.size(), [9, 5]);
            assert!(
                pixels.get(8, 4).iter().zip([200, 100, 50, 255]).all(|(a, b)| a.abs_diff(b) <= 2),
                "{encoding:?}"
            );
        }
    }

    #[cfg(feature = "import-images")]
    #[test]
    fn a_cut_image_is_refused_or_whole() {
        let noise = |x: u32, y: u32| image::Rgb([x * 37 + y * y, x * y * 11, y * 53].map(|c| c as u8));
        let picture = image::RgbImage::from_fn(19, 11, noise);
        let written =
            [Encoding::Png, Encoding::Jpeg, Encoding::WebP, Encoding::Bmp, Encoding::Tga, Encoding::Tiff]
                .map(|encoding| {
                    let mut file = Cursor::new(Vec::new());
                    picture
                        .write_to(&mut file, ImageFormat::from_extension(encoding.extension()).unwrap())
                        .unwrap();
                    (encoding, file.into_inner())
                });
        let pixels = Pixels::new(19, 11, DynamicImage::from(picture).into_rgba8().into_raw()).unwrap();
        for (encoding, file) in written.into_iter().chain([(Encoding::Qoi, qoi::encode(&pixels).unwrap())]) {
            let first = |length: usize| {
                let mut image = Image::new(&file[..length]);
                image.encoding = encoding;
                decode(&image, &Limits::default())
            };
            let whole = first(file.len()).unwrap();
            for length in 0..file.len() {
                assert!(first(length).ok().is_none_or(|cut| cut == whole), "{encoding:?} cut to {length}");
            }
        }
    }

    #[test]
    fn file_stems_stay_inside_a_folder() {
        let textures =
            ["../../skin.png", "", "Skin.DDS", "skin"].map(|name| Texture::new(name, Image::new([])));
        assert_eq!(file_stems(&textures), ["______skin", "texture_001", "Skin", "skin_2"]);
    }
}

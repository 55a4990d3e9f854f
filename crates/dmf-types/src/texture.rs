//! Textures and their images.

use crate::Extras;
use alloc::{string::String, sync::Arc, vec::Vec};
use core::fmt;

/// What a coordinate outside 0 to 1 shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Wrap {
    /// The image again.
    Repeat,
    /// The nearest edge.
    #[default]
    Clamp,
    /// The image again, every other copy mirrored.
    Mirror,
}

/// How a value between pixels, or between mipmap levels, is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Filter {
    /// The nearest one is taken.
    Nearest,
    /// The nearest ones are blended.
    Linear,
}

/// An image file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// PNG, the images of Dash 1.5.
    Png,
    /// QOI, the images of Dash 2.
    Qoi,
    /// JPEG.
    Jpeg,
    /// WebP.
    WebP,
    /// DirectDraw Surface.
    Dds,
    /// Windows bitmap.
    Bmp,
    /// Truevision TGA, which has no signature.
    Tga,
    /// None that is known.
    Unknown,
    /// KTX 2.0, which is kept and not decoded.
    Ktx2,
    /// AVIF, likewise.
    Avif,
    /// TIFF.
    Tiff,
}

impl Encoding {
    /// The format that the bytes' signature names.
    pub fn sniff(bytes: &[u8]) -> Self {
        match bytes {
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'q', b'o', b'i', b'f', ..] => Self::Qoi,
            [0xFF, 0xD8, 0xFF, ..] => Self::Jpeg,
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Self::WebP,
            [b'D', b'D', b'S', b' ', ..] => Self::Dds,
            [0xAB, b'K', b'T', b'X', b' ', b'2', b'0', 0xBB, ..] => Self::Ktx2,
            [_, _, _, _, b'f', b't', b'y', b'p', b'a', b'v', b'i', b'f', ..] => Self::Avif,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [b'B', b'M', ..] => Self::Bmp,
            _ => Self::Unknown,
        }
    }

    /// The usual file extension, without a dot.
    pub const fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Qoi => "qoi",
            Self::Jpeg => "jpg",
            Self::WebP => "webp",
            Self::Dds => "dds",
            Self::Bmp => "bmp",
            Self::Tga => "tga",
            Self::Unknown => "bin",
            Self::Ktx2 => "ktx2",
            Self::Avif => "avif",
            Self::Tiff => "tif",
        }
    }
}

/// An image file in its original encoding. Clones share the bytes.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Image {
    /// The format of `bytes`.
    pub encoding: Encoding,
    /// The whole file.
    pub bytes: Arc<[u8]>,
}

impl Image {
    /// An image whose encoding is read from its signature.
    pub fn new(bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        Self { encoding: Encoding::sniff(&bytes), bytes }
    }

    /// As [`Image::new`], but a file with no known signature whose name ends `.tga` is a TGA, which has none.
    pub fn from_file(name: &str, bytes: impl Into<Arc<[u8]>>) -> Self {
        let mut image = Self::new(bytes);
        let is_tga =
            name.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("tga"));
        if is_tga && image.encoding == Encoding::Unknown {
            image.encoding = Encoding::Tga;
        }
        image
    }

    /// Width and height from the header of a PNG or QOI image. `dmf-edit` measures the other encodings.
    pub fn size(&self) -> Option<[u32; 2]> {
        let start = match self.encoding {
            Encoding::Png => 16,
            Encoding::Qoi => 4,
            _ => return None,
        };
        let number = |at: usize| Some(u32::from_be_bytes(*self.bytes.get(at..)?.first_chunk()?));
        Some([number(start)?, number(start + 4)?])
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({:?}, {} bytes)", self.encoding, self.bytes.len())
    }
}

/// A decoded image: sRGB with straight alpha, rows from the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pixels {
    width: u32,
    height: u32,
    rgba: Vec<u8>,
}

impl Pixels {
    /// `None` unless the image has pixels and `rgba` has four bytes for each.
    pub fn new(width: u32, height: u32, rgba: Vec<u8>) -> Option<Self> {
        let length = (u64::from(width) * u64::from(height)).checked_mul(4)?;
        (length > 0 && length == rgba.len() as u64).then_some(Self { width, height, rgba })
    }

    /// Width and height, both at least 1.
    pub const fn size(&self) -> [u32; 2] {
        [self.width, self.height]
    }

    /// Four bytes a pixel.
    pub fn rgba(&self) -> &[u8] {
        &self.rgba
    }

    /// One pixel. Coordinates beyond an edge give that edge.
    #[inline]
    pub fn get(&self, x: u32, y: u32) -> [u8; 4] {
        let at = y.min(self.height - 1) as usize * self.width as usize + x.min(self.width - 1) as usize;
        self.rgba.as_chunks().0[at]
    }
}

/// An image and how it is sampled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Texture {
    /// Of any length; it may be empty or repeated.
    pub name: String,
    /// The picture.
    pub image: Image,
    /// False: `v = 0` is the image's top row. True: its bottom row.
    pub flip_y: bool,
    /// Along `u`.
    pub wrap_s: Wrap,
    /// Along `v`.
    pub wrap_t: Wrap,
    /// Where a pixel of the image covers several of the screen. `None` leaves it to the renderer.
    pub mag_filter: Option<Filter>,
    /// Where several cover one of the screen. `None` leaves it, and the use of mipmaps, to the renderer.
    pub min_filter: Option<Filter>,
    /// Between mipmap levels. It counts only with a `min_filter`, and then `None` means no mipmaps.
    pub mip_filter: Option<Filter>,
    /// The image's own name, where its file gives it another than the texture's.
    pub image_name: Option<String>,
    /// The application's own data.
    pub extras: Extras,
    /// Empty, or `image` as it was when the others were set, and then those.
    alternates: Vec<Image>,
}

impl Texture {
    /// A repeating texture whose top row is at `v = 0`.
    pub fn new(name: impl Into<String>, image: Image) -> Self {
        Self {
            name: name.into(),
            image,
            flip_y: false,
            wrap_s: Wrap::Repeat,
            wrap_t: Wrap::Repeat,
            mag_filter: None,
            min_filter: None,
            mip_filter: None,
            image_name: None,
            extras: None,
            alternates: Vec::new(),
        }
    }

    /// The same picture in other encodings, such as KTX2 beside a PNG. They are discarded when `image` is replaced.
    pub fn alternates(&self) -> &[Image] {
        match self.alternates.split_first() {
            Some((of, others)) if Arc::ptr_eq(&of.bytes, &self.image.bytes) => others,
            _ => &[],
        }
    }

    /// Sets [`Self::alternates`].
    pub fn set_alternates(&mut self, others: Vec<Image>) {
        self.alternates = others;
        if !self.alternates.is_empty() {
            self.alternates.insert(0, self.image.clone());
        }
    }
}

//! A pack's textures and images.

use crate::error::{DmfStatus, guard, item};
use crate::pack::DmfPack;
use crate::pointer::{Output, borrow};
use dmf_types::{Encoding, Filter, Wrap};
use std::ffi::{c_char, c_void};

/// What a texture coordinate outside 0 to 1 shows.
#[repr(C)]
pub enum DmfWrap {
    /// The image again.
    Repeat = 0,
    /// The nearest edge.
    Clamp = 1,
    /// The image again, with every other copy mirrored.
    Mirror = 2,
}

impl From<Wrap> for DmfWrap {
    fn from(wrap: Wrap) -> Self {
        match wrap {
            Wrap::Repeat => Self::Repeat,
            Wrap::Clamp => Self::Clamp,
            Wrap::Mirror => Self::Mirror,
        }
    }
}

/// How a value between pixels, or between mipmap levels, is found.
#[repr(C)]
pub enum DmfFilter {
    /// The file does not say.
    Unstated = 0,
    /// The nearest one is taken.
    Nearest = 1,
    /// The nearest ones are blended.
    Linear = 2,
}

impl From<Option<Filter>> for DmfFilter {
    fn from(filter: Option<Filter>) -> Self {
        match filter {
            None => Self::Unstated,
            Some(Filter::Nearest) => Self::Nearest,
            Some(Filter::Linear) => Self::Linear,
        }
    }
}

/// An image and how it is sampled. This struct can grow.
#[repr(C)]
pub struct DmfTexture {
    /// It may be empty or repeated.
    pub name: *const c_char,
    /// For dmf_pack_get_image. Textures may share an image.
    pub image: u32,
    /// Along u.
    pub wrap_u: DmfWrap,
    /// Along v.
    pub wrap_v: DmfWrap,
    /// Where the image is magnified.
    pub mag_filter: DmfFilter,
    /// Where it is minified.
    pub min_filter: DmfFilter,
    /// Between mipmap levels.
    pub mip_filter: DmfFilter,
}

/// The file format of an image.
#[repr(C)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum DmfEncoding {
    Unknown = 0,
    Png = 1,
    Jpeg = 2,
    Webp = 3,
    Ktx2 = 4,
    Avif = 5,
    Dds = 6,
    Qoi = 7,
    Bmp = 8,
    Tga = 9,
    Tiff = 10,
}

impl From<Encoding> for DmfEncoding {
    fn from(encoding: Encoding) -> Self {
        match encoding {
            Encoding::Png => Self::Png,
            Encoding::Jpeg => Self::Jpeg,
            Encoding::WebP => Self::Webp,
            Encoding::Ktx2 => Self::Ktx2,
            Encoding::Avif => Self::Avif,
            Encoding::Dds => Self::Dds,
            Encoding::Qoi => Self::Qoi,
            Encoding::Bmp => Self::Bmp,
            Encoding::Tga => Self::Tga,
            Encoding::Tiff => Self::Tiff,
            _ => Self::Unknown,
        }
    }
}

/// An image file inside a pack's bytes. dmf neither decodes nor checks it. This struct can grow.
#[repr(C)]
pub struct DmfImage {
    /// The whole file.
    pub data: *const c_void,
    /// In bytes.
    pub size: usize,
    /// Its format.
    pub encoding: DmfEncoding,
}

/// Gives one texture.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_texture(
    pack: *const DmfPack,
    index: u32,
    texture: *mut DmfTexture,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        let source = item(pack.textures(), index, "texture")?;
        Output::of_struct(texture, size, "texture")?.set(DmfTexture {
            name: names.get(source.name),
            image: source.image as u32,
            wrap_u: source.wrap_s.into(),
            wrap_v: source.wrap_t.into(),
            mag_filter: source.mag_filter.into(),
            min_filter: source.min_filter.into(),
            mip_filter: source.mip_filter.into(),
        })
    })
}

/// Gives one image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_image(
    pack: *const DmfPack,
    index: u32,
    image: *mut DmfImage,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let source = item(borrow(pack, "pack")?.pack.images(), index, "image")?;
        Output::of_struct(image, size, "image")?.set(DmfImage {
            data: source.bytes.as_ptr().cast(),
            size: source.bytes.len(),
            encoding: source.encoding.into(),
        })
    })
}

//! The numbers of the file's enumerations. A value's number is its index in its list, so the lists only grow at the end.

use crate::Storage;
use dmf_types::{Encoding, Filter, MapRole, Shader, Wrap};

pub(crate) const SHADERS: [Shader; 3] = [Shader::Basic, Shader::Lambert, Shader::Phong];
pub(crate) const WRAPS: [Wrap; 3] = [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror];
pub(crate) const FILTERS: [Option<Filter>; 3] = [None, Some(Filter::Nearest), Some(Filter::Linear)];
pub(crate) const STORAGES: [Storage; 3] = [Storage::Small, Storage::Fast, Storage::Exact];

/// An extension's role is followed by its JSON pointer.
pub(crate) const MAP_ROLES: [MapRole; 5] = [
    MapRole::Normal,
    MapRole::Occlusion,
    MapRole::MetalRoughness,
    MapRole::Emission,
    MapRole::Extension(String::new()),
];

pub(crate) const ENCODINGS: [Encoding; 11] = [
    Encoding::Unknown,
    Encoding::Png,
    Encoding::Jpeg,
    Encoding::WebP,
    Encoding::Ktx2,
    Encoding::Avif,
    Encoding::Dds,
    Encoding::Qoi,
    Encoding::Bmp,
    Encoding::Tga,
    Encoding::Tiff,
];

/// The numbers of a morph track's interpolation.
pub(crate) const LINEAR: u32 = 0;
pub(crate) const STEP: u32 = 1;
pub(crate) const CUBIC: u32 = 2;

/// A value's number, or 0 if it is not in the list.
pub(crate) fn number_of<T: PartialEq>(list: &[T], value: &T) -> u8 {
    list.iter().position(|listed| listed == value).unwrap_or(0) as u8
}

//! What the binary and JSON encodings of Dash have in common.

mod fits;
mod keys;
mod list;
mod numbers;
mod v15;

pub use fits::{check, check_bones};
#[doc(hidden)]
pub use keys::{BoneKey, Keys, bone_keys};
#[doc(hidden)]
pub use list::List;
pub use numbers::Numbered;
#[doc(hidden)]
pub use v15::{Equation15, Look15};

use crate::{Code, Encoding, Image, Report};
use alloc::format;
use core::fmt;

/// The most bytes of a name that a writer stores.
pub const NAME_BYTES: usize = 31;

/// The most bones, textures, materials or clips that version 1.5's ids can number.
pub const V15_MOST_RECORDS: usize = 1 << 15;

/// The frame rate that version 1.5 states for a clip that has none.
pub const V15_DEFAULT_FPS: u16 = 30;

/// A version of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Version {
    /// 1.5, in `.dmf` files: bones are matrices and images are PNG.
    V15,
    /// 2, in `.dmx` files: bones are position, rotation and scale, and images are QOI.
    V2,
}

impl Version {
    /// The encoding of its images.
    pub const fn image_encoding(self) -> Encoding {
        match self {
            Self::V15 => Encoding::Png,
            Self::V2 => Encoding::Qoi,
        }
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::V15 => "Dash 1.5",
            Self::V2 => "Dash 2",
        })
    }
}

/// Reports a record whose stored id is not its index in `list`.
#[inline]
#[doc(hidden)]
pub fn check_id(list: &str, index: usize, stored: i64, report: &mut Report) {
    if stored != index as i64 {
        report.push_with(Code::IdMismatch, |code| {
            code.found(format!("the record's id, {stored}, is not its index"))
                .at(format!("{list}[{index}].id"))
                .expected(format!("{index}"))
        });
    }
}

/// Reports an image that is not in the version's encoding, or not of the width and height stated for it.
#[doc(hidden)]
pub fn check_image(
    index: usize,
    image: &Image,
    stated: [Option<u32>; 2],
    version: Version,
    report: &mut Report,
) {
    let (message, expected) = match image.size() {
        _ if image.encoding != version.image_encoding() => (
            format!("the image's encoding is {:?}", image.encoding),
            format!("{:?}", version.image_encoding()),
        ),
        Some([width, height])
            if stated[0].is_some_and(|w| w != width) || stated[1].is_some_and(|h| h != height) =>
        {
            (
                format!("the image is {width} by {height}"),
                format!("{} by {}", stated[0].unwrap_or(width), stated[1].unwrap_or(height)),
            )
        }
        _ => return,
    };
    let warning = Code::ImageMismatch.found(message).at(format!("texture[{index}]")).expected(expected);
    report.push(warning.about(List::Texture.topic(index)).one_of_many());
}

/// The byte nearest to a colour component from 0 to 1.
pub fn color_byte(component: f32) -> u8 {
    (component * 255.0 + 0.5) as u8
}

//! Version 1.5: files that start `DASH`.

mod decode;
mod encode;
mod records;
mod view;

pub(crate) use decode::decode_bones;
pub(crate) use encode::{encode_bone, write};
pub use records::*;
pub use view::{View, bones};

/// The first four bytes of a file.
pub const SIGNATURE: [u8; 4] = *b"DASH";

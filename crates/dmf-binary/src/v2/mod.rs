//! Version 2: files that start `DMX\0`.

mod decode;
mod encode;
mod records;
mod view;

pub(crate) use decode::decode_bones;
pub(crate) use encode::{encode_bone, write};
pub use records::*;
pub use view::{Faces, View, bones};

/// The first four bytes of a file.
pub const SIGNATURE: [u8; 4] = *b"DMX\0";

const SHADER_NAMES: [(&str, dmf_types::Shader); 3] = {
    use dmf_types::Shader::*;
    [("basic", Basic), ("lambert", Lambert), ("phong", Phong)]
};

//! The file: a header, a directory, and sections that are arrays of records. `docs/pack.md` gives every field.

mod conversions;
pub(crate) mod enums;
pub(crate) mod records;
mod sections;

pub(crate) use sections::{Section, Sections, assemble};

/// The version of the format that this crate writes, and the latest that it reads.
pub const VERSION: u32 = 1;

const SIGNATURE: [u8; 8] = *b"DMFPACK\0";

/// Sections and images start at a multiple of this many bytes, which suits any vector load or GPU upload.
pub(crate) const ALIGNMENT: usize = 16;

/// Whether the bytes start with a pack's signature.
pub fn is_pack(bytes: &[u8]) -> bool {
    bytes.starts_with(&SIGNATURE)
}

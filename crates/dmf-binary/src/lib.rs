#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod decoder;
mod error;
mod layout;
mod record;
pub mod v15;
pub mod v2;

pub use dmf_types as types;
pub use error::ViewError;
pub use record::Name;
pub use zerocopy::little_endian::{F32, I16, U16, U32};

use alloc::vec::Vec;
use dmf_types::dash::{self, Version};
use dmf_types::{Bone, Diagnostic, Limits, Model, Position, Report};

/// A view of a file of either version.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// A file that starts `DASH`.
    V15(v15::View<'a>),
    /// A file that starts `DMX\0`.
    V2(v2::View<'a>),
}

impl<'a> View<'a> {
    /// Opens the bytes as the version that their signature names.
    ///
    /// # Errors
    /// When the header is not Dash's or a section runs past the end.
    pub fn new(bytes: &'a [u8]) -> Result<Self, ViewError> {
        match sniff(bytes) {
            Some(Version::V15) => v15::View::new(bytes).map(Self::V15),
            _ => v2::View::new(bytes).map(Self::V2),
        }
    }

    /// Copies the file into a model, without validating it.
    ///
    /// # Errors
    /// When an image or a clip runs past the end, a key is of no known kind, or a limit is exceeded.
    pub fn decode(&self, limits: &Limits, report: &mut Report) -> Result<Model, Diagnostic> {
        match self {
            Self::V15(view) => view.decode(limits, report),
            Self::V2(view) => view.decode(limits, report),
        }
    }

    /// Gives diagnostics about the decoded model the byte offsets of their records.
    pub fn locate(&self, report: &mut Report) {
        for diagnostic in report.iter_mut().filter(|diagnostic| diagnostic.place.position.is_none()) {
            let offset = diagnostic.place.record().and_then(|(list, index, field)| match self {
                Self::V15(view) => view.offset_of(list, index, field),
                Self::V2(view) => view.offset_of(list, index, field),
            });
            diagnostic.place.position = offset.map(|offset| Position::Byte(offset as u64));
        }
    }
}

/// The version whose signature the bytes start with.
pub fn sniff(bytes: &[u8]) -> Option<Version> {
    let signature = bytes.first_chunk()?;
    [(v15::SIGNATURE, Version::V15), (v2::SIGNATURE, Version::V2)]
        .into_iter()
        .find_map(|(known, version)| record::same_tag(signature, &known).then_some(version))
}

/// Writes a model. Equal models give equal bytes.
///
/// # Errors
/// When the model is invalid, does not fit the version, or needs more than 4 GiB.
pub fn write(model: &Model, version: Version) -> Result<Vec<u8>, Diagnostic> {
    let mut file = Vec::new();
    write_with(model, version, |bytes| {
        file.extend_from_slice(bytes);
        Ok::<_, Diagnostic>(())
    })?;
    Ok(file)
}

/// Writes a model piece by piece, without holding the file in memory.
///
/// # Errors
/// As [`write()`], before the first piece; or the first error from `sink`.
pub fn write_with<E: From<Diagnostic>>(
    model: &Model,
    version: Version,
    sink: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    dash::check(model, version)?;
    let out = layout::Output::new(sink);
    if version == Version::V15 { v15::write(model, out) } else { v2::write(model, out) }
}

/// Reads a bare array of bone records, which has no signature to tell its version.
///
/// # Errors
/// When the length is not a whole number of records, or there are too many.
pub fn read_bones(
    bytes: &[u8],
    version: Version,
    limits: &Limits,
    report: &mut Report,
) -> Result<Vec<Bone>, Diagnostic> {
    if version == Version::V15 {
        let records = v15::bones(bytes)?;
        let names = records.iter().map(|bone| &bone.name);
        v15::decode_bones(records, &mut decoder::Decoder::new(version, names, limits, report))
    } else {
        let records = v2::bones(bytes)?;
        let names = records.iter().map(|bone| &bone.name);
        v2::decode_bones(records, &mut decoder::Decoder::new(version, names, limits, report))
    }
}

/// Writes a bare array of bone records.
///
/// # Errors
/// When the bones are invalid or do not fit the version.
pub fn write_bones(bones: &[Bone], version: Version) -> Result<Vec<u8>, Diagnostic> {
    use zerocopy::IntoBytes;
    dash::check_bones(bones, version)?;
    let numbered = bones.iter().enumerate();
    Ok(if version == Version::V15 {
        numbered.map(v15::encode_bone).collect::<Vec<_>>().as_bytes().into()
    } else {
        numbered.map(v2::encode_bone).collect::<Vec<_>>().as_bytes().into()
    })
}

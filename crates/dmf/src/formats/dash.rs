//! Dash 1.5 and 2: binary, JSON, and bare bone records.

use super::spec::{Decoded, Encoded, Source};
use crate::error::unwritable;
use dmf_binary::{View, v2, v15};
use dmf_types::dash::Version;
use dmf_types::{Diagnostic, Model, Report};
use std::io::Write;

pub(super) fn is_v2(bytes: &[u8]) -> bool {
    dmf_binary::sniff(bytes) == Some(Version::V2)
}

pub(super) fn is_v15(bytes: &[u8]) -> bool {
    dmf_binary::sniff(bytes) == Some(Version::V15)
}

pub(super) fn read_v2(source: &Source, report: &mut Report) -> Decoded {
    Ok((v2::View::new(source.bytes)?.decode(&source.options.limits, report)?, source.format))
}

pub(super) fn read_v15(source: &Source, report: &mut Report) -> Decoded {
    Ok((v15::View::new(source.bytes)?.decode(&source.options.limits, report)?, source.format))
}

pub(super) fn read_bones(source: &Source, version: Version, report: &mut Report) -> Decoded {
    let mut model = Model::default();
    model.bones = dmf_binary::read_bones(source.bytes, version, &source.options.limits, report)?;
    Ok((model, source.format))
}

/// Either version, whichever the file was taken for.
#[cfg(feature = "json")]
pub(super) fn read_json(source: &Source, report: &mut Report) -> Decoded {
    let (model, version) = dmf_json::read(source.bytes, &source.options.limits, report)?;
    Ok((model, if version == Version::V15 { super::Format::DmfJson } else { super::Format::DmxJson }))
}

pub(super) fn locate_in_binary(bytes: &[u8], report: &mut Report) {
    if let Ok(view) = View::new(bytes) {
        view.locate(report);
    }
}

pub(super) fn write_binary(model: &Model, version: Version, out: &mut dyn Write) -> Result<(), Diagnostic> {
    dmf_binary::write_with(model, version, |bytes| out.write_all(bytes).map_err(unwritable))
}

pub(super) fn write_bones(model: &Model, version: Version) -> Encoded {
    Ok((dmf_binary::write_bones(&model.bones, version)?, Vec::new()))
}

#[cfg(feature = "json")]
pub(super) fn write_json(model: &Model, version: Version, out: &mut dyn Write) -> Result<(), Diagnostic> {
    // The JSON writer makes many tiny writes, which a buffer of a known type takes inline.
    let mut buffer = std::io::BufWriter::with_capacity(1 << 16, out);
    dmf_json::write(model, version, &mut buffer)?;
    buffer.flush().map_err(unwritable)
}

//! glTF, as text and as GLB.

use super::Format;
use super::spec::{Decoded, Encoded, Source};
use dmf_types::{Model, Report};

/// Either form, whichever the file was taken for.
pub(super) fn read(source: &Source, report: &mut Report) -> Decoded {
    let format = if dmf_gltf::is_glb(source.bytes) { Format::Glb } else { Format::Gltf };
    Ok((dmf_gltf::read(source.bytes, source.files, &source.options.limits, report)?, format))
}

pub(super) fn write_binary(model: &Model, _stem: &str, _: &mut Report) -> Encoded {
    Ok((dmf_gltf::write_glb(model)?, Vec::new()))
}

pub(super) fn write_text(model: &Model, stem: &str, _: &mut Report) -> Encoded {
    dmf_gltf::write_gltf(model, stem)
}

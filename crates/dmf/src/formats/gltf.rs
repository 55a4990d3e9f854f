//! glTF, as text and as GLB.

use super::Format;
use super::spec::{Decoded, Encoded, Source};
use crate::SaveOptions;
use dmf_types::{Model, Report};

/// Either form, whichever the file was taken for.
pub(super) fn read(source: &Source, report: &mut Report) -> Decoded {
    let format = if dmf_gltf::is_glb(source.bytes) { Format::Glb } else { Format::Gltf };
    Ok((dmf_gltf::read(source.bytes, source.files, &source.options.limits, report)?, format))
}

#[cfg_attr(not(feature = "meshopt"), expect(unused_variables))]
pub(super) fn write_binary(
    model: &Model,
    _stem: &str,
    options: &SaveOptions,
    report: &mut Report,
) -> Encoded {
    #[cfg(feature = "meshopt")]
    if let Some(compress) = &options.compress {
        return Ok((dmf_gltf::write_compressed_glb(model, compress, report)?, Vec::new()));
    }
    Ok((dmf_gltf::write_glb(model)?, Vec::new()))
}

#[cfg_attr(not(feature = "meshopt"), expect(unused_variables))]
pub(super) fn write_text(model: &Model, stem: &str, options: &SaveOptions, report: &mut Report) -> Encoded {
    #[cfg(feature = "meshopt")]
    if let Some(compress) = &options.compress {
        return dmf_gltf::write_compressed_gltf(model, stem, compress, report);
    }
    dmf_gltf::write_gltf(model, stem)
}

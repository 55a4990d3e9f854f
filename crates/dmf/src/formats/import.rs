//! The formats that are only read.

use super::spec::{Decoded, Source};
use dmf_types::Report;

#[cfg(feature = "bvh")]
pub(super) fn read_bvh(source: &Source, report: &mut Report) -> Decoded {
    Ok((dmf_import::read_bvh(source.bytes, source.stem, &source.options.limits, report)?, source.format))
}

#[cfg(feature = "fbx")]
pub(super) fn read_fbx(source: &Source, report: &mut Report) -> Decoded {
    let Source { bytes, format, stem, files, options } = *source;
    let mut fbx = dmf_import::FbxOptions::default();
    fbx.all_keys = options.all_keys;
    Ok((dmf_import::read_fbx_with(bytes, stem, files, &fbx, &options.limits, report)?, format))
}

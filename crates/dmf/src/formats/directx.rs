//! DirectX Tool Kit's CMO and SDKMESH.

use super::spec::{Decoded, Encoded, Source};
use dmf_types::{Model, Report};

/// A model and a clip file start with the same version number.
pub(super) fn is_sdkmesh(bytes: &[u8]) -> bool {
    dmf_directx::is_sdkmesh(bytes) && !dmf_directx::is_sdkmesh_anim(bytes)
}

pub(super) fn read_cmo(source: &Source, report: &mut Report) -> Decoded {
    Ok((dmf_directx::read_cmo(source.bytes, source.files, &source.options.limits, report)?, source.format))
}

pub(super) fn read_sdkmesh(source: &Source, report: &mut Report) -> Decoded {
    let Source { bytes, format, stem, files, options } = *source;
    Ok((dmf_directx::read_sdkmesh(bytes, stem, files, &options.limits, report)?, format))
}

/// The clip in `hero.Walk.sdkmesh_anim` is called `Walk`.
pub(super) fn read_sdkmesh_clip(source: &Source, report: &mut Report) -> Decoded {
    let name = source.stem.rsplit('.').next().unwrap_or_default();
    Ok((dmf_directx::read_sdkmesh_anim(source.bytes, name, &source.options.limits, report)?, source.format))
}

pub(super) fn write_cmo(model: &Model, stem: &str, _: &mut Report) -> Encoded {
    dmf_directx::write_cmo(model, stem)
}

/// Those of a folder's names that an SDKMESH with this stem loads as its clips.
pub(super) fn clip_files(stem: &str, names: &[String]) -> Vec<String> {
    dmf_directx::clip_files(stem, names).into_iter().map(|(file, _)| file.to_owned()).collect()
}

//! What the name of a file says about it.

use super::Format;
use super::spec::Holds;
use std::path::Path;

/// In any letter case.
pub(crate) fn has_extension(path: &Path, name: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name))
}

/// Whether a path is named as a VRM avatar or a VRM animation, both of which are read as GLB.
pub(crate) fn is_vrm(path: &Path) -> bool {
    has_extension(path, "vrm") || has_extension(path, "vrma")
}

/// The title of the format that a path's extension promises, if that is a format which is only read.
pub(crate) fn read_only_title(path: &Path) -> Option<&'static str> {
    let read_only = Format::from_path(path).filter(|format| format.target().is_none());
    read_only.map(Format::title).or(is_vrm(path).then_some("VRM"))
}

/// A file's name without its extension, of which `.dmf.json` and `.dmx.json` count as one.
pub(crate) fn stem(path: &Path) -> &std::ffi::OsStr {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    if has_extension(path, "json") && (has_extension(stem, "dmf") || has_extension(stem, "dmx")) {
        stem.file_stem().unwrap_or_default()
    } else {
        stem.as_os_str()
    }
}

/// Whether a path is named as one clip of a model, which is found by that name.
pub(crate) fn is_clip_file(path: impl AsRef<Path>) -> bool {
    Format::from_path(path).is_some_and(|format| matches!(format.spec().holds, Holds::ClipOf(_)))
}

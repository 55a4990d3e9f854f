//! Telling an older output, which may be replaced, from an original.

use crate::encode::stream_dash;
use crate::{Format, LoadOptions, folder, load_with};
use dmf_types::{Limits, Model, text};
use foldhash::HashSet;
use std::path::Path;

/// False for a file that lacks the mark which we leave in its format. Dash has no place for one.
pub(crate) fn may_be_ours(path: &Path, format: Format, limits: &Limits) -> bool {
    /// We write `asset` first.
    const HEAD_BYTES: usize = 512;
    let content = || folder::read_file(path, limits).unwrap_or_default();
    let holds = |mark: &[u8]| content().windows(mark.len()).any(|own| own == mark);
    match format {
        Format::Glb | Format::Gltf => {
            let bytes = content();
            let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]);
            head.split_whitespace().collect::<String>().contains("\"generator\":\"dmf")
        }
        // The tag of a material's name, which in a CMO is UTF-16.
        Format::Sdkmesh => holds(b"#dmf-"),
        Format::Cmo => holds(b"#\0d\0m\0f\0-\0"),
        _ => true,
    }
}

/// The model in a file that we wrote. A Dash file counts if writing its model gives its very bytes, which an edit by
/// hand or another program's layout does not survive.
fn load_ours(path: &Path, format: Format, options: &LoadOptions) -> Option<Model> {
    let options = LoadOptions { format: Some(format), ..options.clone() };
    let old = may_be_ours(path, format, &options.limits).then(|| load_with(path, &options).ok())??.model;
    if matches!(format, Format::Dmx | Format::Dmf | Format::DmxJson | Format::DmfJson) {
        let mut written = Vec::new();
        stream_dash(&old, format, &mut written).ok()?;
        return (folder::read_file(path, &options.limits).ok()? == written).then_some(old);
    }
    Some(old)
}

fn names<'a, T>(list: &'a [T], name: impl Fn(&'a T) -> &'a String) -> HashSet<&'a String> {
    list.iter().map(name).collect()
}

/// Whether a file is an earlier conversion of this fitted model: we wrote it, and it names nothing that would be lost.
pub(crate) fn is_older_conversion(
    path: &Path,
    fitted: &Model,
    format: Format,
    options: &LoadOptions,
) -> bool {
    load_ours(path, format, options).is_some_and(|old| names_nothing_else(&old, fitted, format))
}

/// Whether a file in a folder of clip sources is an earlier result of adding their clips to this model, and no source
/// of clips itself. Sources come and go between runs, so it may have a clip that the model now lacks.
pub(crate) fn is_older_merge(path: &Path, fitted: &Model, format: Format, options: &LoadOptions) -> bool {
    load_ours(path, format, options).is_some_and(|old| {
        let is_clip_file =
            old.faces.is_empty() && (!fitted.faces.is_empty() || old.clips.len() < fitted.clips.len().min(2));
        let [old_clips, clips] = [&old, fitted].map(|model| names(&model.clips, |clip| &clip.name));
        let shares_most_clips = 2 * old_clips.intersection(&clips).count() >= old_clips.len();
        let is_same_character = old.faces.len() == fitted.faces.len() && shares_most_clips;
        !is_clip_file && (is_same_character || names_nothing_else(&old, fitted, format))
    })
}

fn names_nothing_else(old: &Model, fitted: &Model, format: Format) -> bool {
    let [clips, bones, materials] = [
        [old, fitted].map(|model| names(&model.clips, |clip| &clip.name)),
        [old, fitted].map(|model| names(&model.bones, |bone| &bone.name)),
        [old, fitted].map(|model| names(&model.materials, |material| &material.name)),
    ]
    .map(|[old, new]| old.is_subset(&new));
    // Only Dash reads back with exactly the bones and materials that were written, and SDKMESH renames a clip.
    match format {
        Format::Sdkmesh => old.clips.len() <= fitted.clips.len(),
        _ if format.version().is_none() => clips,
        _ => clips && bones && materials,
    }
}

/// Whether a file is what splitting left there before: these bones, a clip of this name, and nothing else.
pub(crate) fn is_older_clip_file(path: &Path, fitted: &Model, format: Format, options: &LoadOptions) -> bool {
    load_ours(path, format, options).is_some_and(|old| {
        old.faces.is_empty()
            && old.clips.iter().map(|clip| &clip.name).eq(fitted.clips.iter().map(|clip| &clip.name))
            && !names(&old.bones, |bone| &bone.name).is_disjoint(&names(&fitted.bones, |bone| &bone.name))
    })
}

/// Whether we wrote a file that has no surface and one clip, which splitting spells as `clip` in a file's name.
pub(crate) fn is_clip_file_named(path: &Path, clip: &str, format: Format, options: &LoadOptions) -> bool {
    load_ours(path, format, options).is_some_and(|old| {
        let [only] = &old.clips[..] else { return false };
        // A name may have been numbered, or cut to fit Dash. An SDKMESH calls its first clip after the file.
        let is_namesake = format == Format::Sdkmesh || clip.starts_with(&*text::file_name(&only.name));
        old.faces.is_empty() && is_namesake
    })
}

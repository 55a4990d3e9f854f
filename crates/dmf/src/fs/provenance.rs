//! Telling an older output, which may be replaced, from an original.

use super::read::read_file;
use crate::formats::encode::Contents;
use crate::formats::spec::Authorship;
use crate::{Format, LoadOptions, load_with};
use dmf_types::{Limits, Model, Report, text};
use foldhash::HashSet;
use std::path::Path;

/// False for a file that lacks the mark which we leave in its format. Dash has no place for one.
pub(crate) fn may_be_ours(path: &Path, format: Format, limits: &Limits) -> bool {
    match format.spec().authorship {
        Authorship::Marked(has_mark) => read_file(path, limits).is_ok_and(|bytes| has_mark(&bytes)),
        Authorship::Reproducible | Authorship::Unknown => true,
    }
}

/// The model in a file, if we wrote it.
fn load_ours(path: &Path, format: Format, options: &LoadOptions) -> Option<Model> {
    if !may_be_ours(path, format, &options.limits) {
        return None;
    }
    let old = load_with(path, &LoadOptions { format: Some(format), ..options.clone() }).ok()?.model;
    if let Authorship::Reproducible = format.spec().authorship {
        let (written, _) = Contents::encode(&old, format, "", &format.into(), &mut Report::new())
            .ok()?
            .into_files(&old)
            .ok()?;
        return (read_file(path, &options.limits).ok()? == written).then_some(old);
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
    if format.spec().names_clips_by_file() {
        return old.clips.len() <= fitted.clips.len();
    }
    let keeps_clips =
        names(&old.clips, |clip| &clip.name).is_subset(&names(&fitted.clips, |clip| &clip.name));
    let keeps_bones =
        names(&old.bones, |bone| &bone.name).is_subset(&names(&fitted.bones, |bone| &bone.name));
    let keeps_materials = names(&old.materials, |material| &material.name)
        .is_subset(&names(&fitted.materials, |material| &material.name));
    // Only Dash reads back with exactly the bones and materials that were written.
    keeps_clips && (format.version().is_none() || keeps_bones && keeps_materials)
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
        let is_namesake =
            format.spec().names_clips_by_file() || clip.starts_with(&*text::file_name(&only.name));
        old.faces.is_empty() && is_namesake
    })
}

//! Which clips a conversion goes on with: the model's own, those of other files and those made from either, as far as
//! they are chosen.

use super::clip_sources::{Added, ClipFiles};
use super::edits::{Edit, Edits};
use super::kept::Kept;
use super::options::ConvertOptions;
use super::run::apply;
use crate::Error;
use dmf_types::{Code, Diagnostic, Model, Remedy};

/// Leaves the model with its final list of clips. Returns what came of adding to it, and what is kept of the input.
///
/// `on_all_clips` are the edits that come before the choice. `of_input` makes an error of the input from a diagnostic.
pub(super) fn gather_clips<'a>(
    model: &mut Model,
    files: &ClipFiles,
    on_all_clips: &[Edit],
    options: &'a ConvertOptions,
    of_input: &dyn Fn(Diagnostic) -> Error,
) -> Result<(Added, Kept<'a>), Error> {
    let edits = &options.edits;
    if edits.replace_clips && !edits.has_clip_sources() {
        let error = Code::OptionInvalid.found("the clips are to be replaced, and there are no others");
        return Err(error.expected("a file to add or retarget clips from").into());
    } else if edits.replace_clips {
        model.clips.clear();
    }
    let (mut added, is_kept);
    if on_all_clips.is_empty() && edits.chooses_clips() {
        // Clips are chosen by the names that they get, so a first pass finds those. Then only the chosen are added.
        let mut choices = edits.kept_clips(files.add_to(model, Some(&[]))?.clip_names).map_err(of_input)?;
        let of_sources = choices.split_off(model.clips.len());
        (added, is_kept) = (files.add_to(model, Some(&of_sources))?, Some(choices));
    } else {
        added = files.add_to(model, None)?;
        apply(on_all_clips, model, options, &mut added.report).map_err(of_input)?;
        let names = || model.clips.iter().map(|clip| clip.name.clone()).collect();
        is_kept = edits.chooses_clips().then(|| edits.kept_clips(names())).transpose().map_err(of_input)?;
    }
    let mut choices = is_kept.iter().flatten();
    model.clips.retain(|_| choices.next() != Some(&false));
    if model.clips.is_empty() && edits.has_clip_sources() {
        added.report.push(no_clips_left(edits));
    }
    // A clip that is dropped may live on in one that was made of it.
    let makes_clips = !(edits.cut_clips.is_empty() && edits.mirror_clips.is_empty());
    Ok((added, Kept::of_input(model, edits, is_kept.filter(|_| !makes_clips))))
}

fn no_clips_left(edits: &Edits) -> Diagnostic {
    let warning = Code::NoClipsLeft.found("the output has no clips, not even those of the other files");
    if edits.chooses_clips() { warning.with_remedy(Remedy::ReplaceClips) } else { warning }
}

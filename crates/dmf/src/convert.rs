//! Loading, editing and saving in one step.

use crate::save::{Origin, save_loaded};
use crate::wanted::Wanted;
use crate::{Error, Input, LoadOptions, Loaded, Output, SaveOptions, Saved, format, load_with, plan};
use dmf_edit::Axis;
use dmf_types::{Code, Diagnostic, Model, Report};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Changes to make on the way. They are applied in the order of the fields, except that the surface is dropped
/// last, so that `reduce` can measure on it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edits {
    /// Files whose clips are added, by [`dmf_edit::add_clips`].
    pub add_clips: Vec<PathBuf>,
    /// The names or indices of the clips to keep. Empty keeps all.
    pub keep_clips: Vec<String>,
    /// Drops the surface, and every clip that `keep_clips` does not name.
    pub skeleton_only: bool,
    /// Turns a Z-up model to Y-up.
    pub z_up: bool,
    /// Mirrors along an axis of the output.
    pub mirror: Option<Axis>,
    /// Multiplies every length.
    pub scale: Option<f32>,
    /// Drops keys while no vertex moves by more than this share of the model's size.
    pub reduce: Option<f64>,
    /// The names of the parts to keep, by [`dmf_edit::keep_parts`]. Empty keeps all. Parts are chosen first.
    pub keep_parts: Vec<String>,
    /// The names of parts to drop.
    pub drop_parts: Vec<String>,
    /// The longest side of any image, in pixels.
    pub max_texture: Option<u32>,
}

/// How a model is converted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// How it is read.
    pub load: LoadOptions,
    /// What is changed.
    pub edits: Edits,
    /// How it is written. Strict mode also counts the warnings of reading and editing.
    pub save: SaveOptions,
}

/// Loads, edits and saves a model. The report covers all three, but for what the edits drop anyway.
///
/// The output may be the input only if nothing else would change or be lost. An existing file is not replaced
/// when neither its name nor its content is of the output's format, since it is more likely a second input.
///
/// # Errors
/// As [`load`](crate::load()) and [`save_with`](crate::save_with), or when an edit cannot be made.
pub fn convert<'a, 'b>(
    input: impl Into<Input<'a>>,
    output: impl Into<Output<'b>>,
    options: &ConvertOptions,
) -> Result<Saved, Error> {
    let (input, output, edits) = (input.into(), output.into(), &options.edits);
    let path = input.path();
    let Loaded { mut model, report: findings, mut sources, .. } = load_with(input, &options.load)?;
    if let (Some(input), Some(output), Some(format)) = (path, output.path(), options.save.format) {
        plan::refuse_second_input(input, output, format, &options.load.limits)?;
    }
    let (own_clips, mut donors) = (model.clips.len(), Vec::new());
    for donor in &edits.add_clips {
        donors.push(Donor::add(donor, &mut model, options, &mut sources)?);
    }
    let kept = kept_clips(&model, edits).map_err(|fault| Error::new(path, findings.clone(), fault))?;
    let clips = kept.as_ref().map(|kept| &kept[..own_clips]);
    let mut report = Wanted { surface: !edits.skeleton_only, clips }.filter(&findings);
    let has_unlisted_findings = report != findings;
    for donor in donors {
        report.extend(donor.findings(kept.as_deref(), edits));
    }
    if let Err(fault) = apply(&mut model, options, &mut report) {
        return Err(Error::new(path, report, fault));
    }
    save_loaded(model, report, &Origin { path, sources, has_unlisted_findings }, output, &options.save)
}

impl Edits {
    fn chooses_clips(&self) -> bool {
        !self.keep_clips.is_empty() || self.skeleton_only
    }
}

/// For each clip, whether it is kept. `None` when clips are not chosen.
fn kept_clips(model: &Model, edits: &Edits) -> Result<Option<Vec<bool>>, Diagnostic> {
    let mut kept = vec![false; model.clips.len()];
    for name in &edits.keep_clips {
        kept[model.find_clip(name)?] = true;
    }
    Ok(edits.chooses_clips().then_some(kept))
}

/// A file whose clips were added.
struct Donor {
    label: String,
    /// Where its clips are among the model's.
    clips: Range<usize>,
    reading: Report,
    adding: Report,
    /// The model before the clips were added, and the donor's. Kept only if some clips may be dropped again.
    models: Option<(Model, Model)>,
}

impl Donor {
    fn add(
        path: &Path,
        model: &mut Model,
        options: &ConvertOptions,
        sources: &mut Vec<PathBuf>,
    ) -> Result<Self, Error> {
        let donor = load_with(path, &LoadOptions { format: None, ..options.load.clone() })?;
        let label = format::stem(path).to_string_lossy().into_owned();
        let before = options.edits.chooses_clips().then(|| model.clone());
        let (first, mut adding) = (model.clips.len(), Report::new());
        dmf_edit::add_clips(model, &donor.model, &label, &mut adding)
            .map_err(|fault| Error::at(path, fault))?;
        sources.extend(donor.sources);
        let models = before.map(|before| (before, donor.model));
        Ok(Self { label, clips: first..model.clips.len(), reading: donor.report, adding, models })
    }

    /// What was lost of the clips that are kept. Nothing else of the donor is taken, so nothing else is a loss.
    fn findings(self, kept: Option<&[bool]>, edits: &Edits) -> Report {
        use Code::{
            ClipFileSkipped, ExtensionIgnored, MorphTargetsDropped, MotionApproximated, TrackDropped,
        };
        let (clips, mut report) = (kept.map(|kept| &kept[self.clips]), Report::new());
        if clips.is_some_and(|clips| !clips.contains(&true)) {
            return report;
        }
        let of_bones = Wanted { surface: false, clips }.filter(&self.reading).into_iter();
        let of_clips = [ClipFileSkipped, ExtensionIgnored, MotionApproximated, TrackDropped];
        // Tracks of morph weights are part of a clip for as long as there is a surface.
        let of_morphs = Wanted { surface: !edits.skeleton_only, clips }.filter(&self.reading).into_iter();
        let lost = of_bones.filter(|found| of_clips.contains(&found.code));
        for mut found in lost.chain(of_morphs.filter(|found| found.code == MorphTargetsDropped)) {
            found.message = format!("in {:?}: {}", self.label, found.message);
            report.push(found);
        }
        let mut adding = self.adding;
        if let Some((clips, (mut model, mut donor))) =
            clips.filter(|clips| clips.contains(&false)).zip(self.models)
        {
            let (mut is_kept, mut of_kept) = (clips.iter(), Report::new());
            donor.clips.retain(|_| is_kept.next() == Some(&true));
            if dmf_edit::add_clips(&mut model, &donor, &self.label, &mut of_kept).is_ok() {
                adding = of_kept;
            }
        }
        report.extend(
            adding.into_iter().filter(|found| !(edits.skeleton_only && found.code == MorphTargetsDropped)),
        );
        report
    }
}

fn apply(model: &mut Model, options: &ConvertOptions, report: &mut Report) -> Result<(), Diagnostic> {
    let edits = &options.edits;
    if !edits.keep_parts.is_empty() {
        dmf_edit::keep_parts(model, &edits.keep_parts, report)?;
    }
    if !edits.drop_parts.is_empty() {
        dmf_edit::drop_parts(model, &edits.drop_parts, report)?;
    }
    if edits.chooses_clips() {
        dmf_edit::keep_clips(model, &edits.keep_clips)?;
    }
    if edits.z_up {
        dmf_edit::z_up_to_y_up(model);
    }
    if let Some(axis) = edits.mirror {
        dmf_edit::mirror(model, axis);
    }
    if let Some(factor) = edits.scale {
        dmf_edit::scale(model, factor)?;
    }
    if let Some(tolerance) = edits.reduce {
        dmf_edit::reduce_keys(model, tolerance, report)?;
    }
    if edits.skeleton_only {
        dmf_edit::remove_surface(model);
    }
    edits
        .max_texture
        .map_or(Ok(()), |side| dmf_edit::images::shrink(model, side, &options.load.limits, report))
}

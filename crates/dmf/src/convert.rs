//! Loading, editing and saving in one step.

use crate::save::save_loaded;
use crate::{Error, Input, LoadOptions, Loaded, Output, SaveOptions, Saved, format, load_with};
use dmf_edit::Axis;
use dmf_types::{Diagnostic, Model, Report};
use std::path::{Path, PathBuf};

/// Changes to make on the way. They are applied in the order of the fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edits {
    /// Files whose clips are added, by [`dmf_edit::add_clips`]. They must use the input's units and axes.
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

/// Loads, edits and saves a model. The report covers all three.
///
/// The output may be the input only if nothing else would change or be lost.
///
/// # Errors
/// As [`load`](crate::load()) and [`save_with`](crate::save_with), or when an edit cannot be made.
pub fn convert<'a, 'b>(
    input: impl Into<Input<'a>>,
    output: impl Into<Output<'b>>,
    options: &ConvertOptions,
) -> Result<Saved, Error> {
    let input = input.into();
    let path = input.path();
    let Loaded { mut model, mut report, mut sources, .. } = load_with(input, &options.load)?;
    for donor in &options.edits.add_clips {
        sources.extend(add_clips(&mut model, donor, &options.load, &mut report)?);
    }
    if let Err(fault) = apply(&mut model, &options.edits, &mut report) {
        return Err(Error::new(path, report, fault));
    }
    save_loaded(model, report, &sources, output.into(), &options.save)
}

/// Returns the files that were read.
fn add_clips(
    model: &mut Model,
    path: &Path,
    options: &LoadOptions,
    report: &mut Report,
) -> Result<Vec<PathBuf>, Error> {
    use dmf_types::Code::{
        ClipFileSkipped, ExtensionIgnored, MorphTargetsDropped, MotionApproximated, TrackDropped,
    };
    let donor = load_with(path, &LoadOptions { format: None, ..options.clone() })?;
    let label = format::stem(path).to_string_lossy();
    // Nothing of the donor but its clips is taken, so only what they lost is a loss.
    let of_clips = [ClipFileSkipped, ExtensionIgnored, MorphTargetsDropped, MotionApproximated, TrackDropped];
    for mut found in donor.report.into_iter().filter(|found| of_clips.contains(&found.code)) {
        found.message = format!("in {label:?}: {}", found.message);
        report.push(found);
    }
    dmf_edit::add_clips(model, &donor.model, &label, report).map_err(|fault| Error::at(path, fault))?;
    Ok(donor.sources)
}

fn apply(model: &mut Model, edits: &Edits, report: &mut Report) -> Result<(), Diagnostic> {
    if !edits.keep_clips.is_empty() || edits.skeleton_only {
        dmf_edit::keep_clips(model, &edits.keep_clips)?;
    }
    if edits.skeleton_only {
        dmf_edit::remove_surface(model);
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
    edits.reduce.map_or(Ok(()), |tolerance| dmf_edit::reduce_keys(model, tolerance, report))
}

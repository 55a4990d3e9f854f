//! Loading, editing and saving in one step.

use crate::batch::Siblings;
use crate::donors::ClipFiles;
use crate::save::{Doubt, Origin, save_loaded};
use crate::split::{self, save_split};
use crate::wanted::Wanted;
use crate::{Error, Input, LoadOptions, Loaded, Output, SaveOptions, Saved, folder, load_with, plan};
use dmf_edit::{Axis, BoneMap};
use dmf_types::{Clip, Code, Diagnostic, Model, Report};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Changes to make on the way. They are applied in the order of the fields, except that the surface is dropped
/// last, so that `reduce` can measure on it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edits {
    /// Old and new names of bones, by [`dmf_edit::rename_bones`].
    pub rename_bones: Vec<(String, String)>,
    /// Files whose clips are added, by [`dmf_edit::add_clips`]. A folder stands for the models that a
    /// [`Batch`](crate::batch::Batch) finds in it, in the order of their paths, but for the input and the
    /// outputs. An output in such a folder replaces only an earlier output.
    pub add_clips: Vec<PathBuf>,
    /// Files or folders whose clips are then added by [`dmf_edit::retarget`].
    pub retarget: Vec<PathBuf>,
    /// The pairs of bones for each of those, where they are not to be found.
    pub bone_map: Option<BoneMap>,
    /// The names or indices of the clips to keep, by [`dmf_edit::find_clips`]. Empty keeps all.
    pub keep_clips: Vec<String>,
    /// Those of clips to drop. Both lists count indices before any clip is gone.
    pub drop_clips: Vec<String>,
    /// Clips, and the seconds of each that [`dmf_edit::trim_clips`] leaves.
    pub trim_clips: Vec<(String, Range<f32>)>,
    /// Old and new names of clips, by [`dmf_edit::rename_clips`].
    pub rename_clips: Vec<(String, String)>,
    /// Drops the surface, and every clip unless `keep_clips` or `drop_clips` chooses among them.
    pub skeleton_only: bool,
    /// Drops the surface and writes a file for each clip, in place of the output: `hero_Walk.glb` for `hero.glb`, or
    /// for an input of that name if the output is a folder. An existing file is replaced only if it is such a file of
    /// the same clip. [`Saved::files`] lists them all, and [`Saved::model`] has all the clips and is not fitted.
    pub split_clips: bool,
    /// Turns a Z-up model to Y-up.
    pub z_up: bool,
    /// Mirrors along an axis of the output.
    pub mirror: Option<Axis>,
    /// Turns about Y, in degrees, by [`dmf_edit::turn`].
    pub turn: Option<f32>,
    /// Multiplies every length.
    pub scale: Option<f32>,
    /// Bakes away a scaled or turned armature node, by [`dmf_edit::apply_transforms`].
    pub apply_transforms: bool,
    /// What becomes of the clips' travel over the ground.
    pub travel: Option<Travel>,
    /// Drops keys while no vertex moves by more than this share of the model's size.
    pub reduce: Option<f64>,
    /// The names of the parts to keep, by [`dmf_edit::keep_parts`]. Empty keeps all. Parts are chosen first.
    pub keep_parts: Vec<String>,
    /// The names of parts to drop.
    pub drop_parts: Vec<String>,
    /// The longest side of any image, in pixels.
    pub max_texture: Option<u32>,
}

/// What becomes of a clip's travel over the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Travel {
    /// It is taken out, by [`dmf_edit::keep_in_place`].
    InPlace,
    /// It moves to a root bone, by [`dmf_edit::extract_root_motion`].
    OnRoot,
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
    /// Set this where a shell's pattern may have given a second input for the output. A glTF file that another program
    /// wrote is then not replaced by a conversion of one with its folder and extension.
    pub output_may_be_input: bool,
    /// Files that the caller read for this conversion, such as a bone map. No output replaces them.
    pub other_sources: Vec<PathBuf>,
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
    run(input.into(), output.into(), options, None)
}

/// `siblings` are the other conversions of a batch.
pub(crate) fn run(
    input: Input,
    output: Output,
    options: &ConvertOptions,
    siblings: Option<&Siblings>,
) -> Result<Saved, Error> {
    let (path, edits) = (input.path(), &options.edits);
    let Loaded { mut model, report: findings, mut sources, .. } = load_with(input, &options.load)?;
    if let Some((input, output)) = path.zip(output.path()) {
        if let Some(format) = options.save.format {
            plan::refuse_second_input(input, output, format, &options.load.limits)?;
        }
        if options.output_may_be_input && !edits.split_clips {
            plan::refuse_original(input, output, &options.load.limits)?;
        }
    }
    let of_input = |fault| Error::new(path, findings.clone(), fault);
    dmf_edit::rename_bones(&mut model, &edits.rename_bones).map_err(of_input)?;

    let [input_file, output_file] = [path, output.path()].map(|path| path.map(folder::destination));
    let is_own_file = |file: &Path| match (output.path(), siblings) {
        _ if input_file.as_deref() == Some(file) => true,
        (_, Some(siblings)) if siblings.writes(file) => true,
        (Some(output), _) if edits.split_clips => split::is_older_output(file, output, path, options),
        _ => output_file.as_deref() == Some(file),
    };
    let clip_files = ClipFiles::list(options, is_own_file)?;
    let own_clips = model.clips.len();
    // Clips are chosen by the names that they get, so a first pass finds those. Then only the chosen are added.
    let names = edits.chooses_clips().then(|| clip_files.add_to(&mut model, Some(&[]))).transpose()?;
    let kept = names.map(|added| kept_clips(added.clip_names, edits)).transpose().map_err(of_input)?;
    let (own_kept, chosen) = kept.as_ref().map(|kept| kept.split_at(own_clips)).unzip();
    let added = clip_files.add_to(&mut model, chosen)?;

    let mut report = Wanted { surface: !edits.drops_surface(), clips: own_kept }.filter(&findings);
    let has_unlisted_findings = report != findings;
    report.extend(added.report);
    if let Err(fault) = apply(&mut model, own_kept, options, &mut report) {
        return Err(Error::new(path, report, fault));
    }
    sources.extend(added.read);
    sources.extend(options.other_sources.iter().filter_map(|file| file.canonicalize().ok()));
    let doubt =
        output_file.filter(|file| !edits.split_clips && input_file.as_ref() != Some(file)).and_then(|file| {
            if clip_files.passed_over.contains(&file) {
                Some(Doubt::AmongClipSources)
            } else {
                siblings.is_some_and(|siblings| siblings.passed_over(&file)).then_some(Doubt::AmongInputs)
            }
        });
    let doubt = doubt.map(|doubt| (doubt, &options.load));
    let origin = Origin { path, sources, has_unlisted_findings, doubt, siblings };
    if edits.split_clips {
        return save_split(model, report, origin, &output, options);
    }
    save_loaded(model, report, origin, output, &options.save)
}

impl Edits {
    pub(crate) fn chooses_clips(&self) -> bool {
        !self.keep_clips.is_empty() || !self.drop_clips.is_empty() || self.skeleton_only && !self.split_clips
    }

    pub(crate) fn drops_surface(&self) -> bool {
        self.skeleton_only || self.split_clips
    }
}

/// For the clips of these names, whether each is kept.
fn kept_clips(clip_names: Vec<String>, edits: &Edits) -> Result<Vec<bool>, Diagnostic> {
    let mut model = Model::default();
    model.clips = clip_names.into_iter().map(|name| Clip::new(name, 0.0)).collect();
    let mut kept = vec![edits.keep_clips.is_empty() && !edits.drop_clips.is_empty(); model.clips.len()];
    for (names, is_kept) in [(&edits.keep_clips, true), (&edits.drop_clips, false)] {
        for name in names {
            dmf_edit::find_clips(&model, name)?.into_iter().for_each(|clip| kept[clip] = is_kept);
        }
    }
    Ok(kept)
}

fn apply(
    model: &mut Model,
    kept: Option<&[bool]>,
    options: &ConvertOptions,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let edits = &options.edits;
    if !edits.keep_parts.is_empty() {
        dmf_edit::keep_parts(model, &edits.keep_parts, report)?;
    }
    if !edits.drop_parts.is_empty() {
        dmf_edit::drop_parts(model, &edits.drop_parts, report)?;
    }
    let mut kept = kept.into_iter().flatten();
    model.clips.retain(|_| kept.next() != Some(&false));
    for (name, seconds) in &edits.trim_clips {
        dmf_edit::trim_clips(model, name, seconds.clone())?;
    }
    dmf_edit::rename_clips(model, &edits.rename_clips)?;
    if edits.z_up {
        dmf_edit::z_up_to_y_up(model);
    }
    if let Some(axis) = edits.mirror {
        dmf_edit::mirror(model, axis);
    }
    if let Some(degrees) = edits.turn {
        dmf_edit::turn(model, degrees)?;
    }
    if let Some(factor) = edits.scale {
        dmf_edit::scale(model, factor)?;
    }
    if edits.apply_transforms {
        dmf_edit::apply_transforms(model, report)?;
    }
    match edits.travel {
        Some(Travel::InPlace) => dmf_edit::keep_in_place(model, &options.load.limits, report)?,
        Some(Travel::OnRoot) => dmf_edit::extract_root_motion(model, &options.load.limits, report)?,
        None => {}
    }
    if let Some(tolerance) = edits.reduce {
        dmf_edit::reduce_keys(model, tolerance, report)?;
    }
    if edits.split_clips && !edits.skeleton_only {
        let names = model.clips.iter().filter(|clip| !clip.morph_tracks.is_empty()).map(|clip| &clip.name);
        report.push(
            Code::MorphTargetsDropped
                .found("clip files have no surface, so these clips lost their morph tracks")
                .naming(names),
        );
    }
    if edits.drops_surface() {
        dmf_edit::remove_surface(model);
    }
    edits
        .max_texture
        .map_or(Ok(()), |side| dmf_edit::images::shrink(model, side, &options.load.limits, report))
}

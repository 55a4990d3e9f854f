//! One conversion, from its input to its output.

use super::assembly::{add_parts, set_textures};
use super::clip_list::gather_clips;
use super::clip_sources::ClipFiles;
use super::edits::Edit;
use super::options::ConvertOptions;
use super::siblings::Siblings;
use super::split::{self, save_split};
use crate::fs::paths;
use crate::fs::plan::{self, BatchInputs};
use crate::save::{Doubt, Origin, save_loaded};
use crate::{Error, Input, Loaded, Output, Saved, load_with};
use dmf_edit::ClipQuality;
use dmf_types::{BoneIndex, Diagnostic, Model, Report};
use std::path::Path;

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

/// Loads and edits a model as [`convert`] does, and fits it to no format. The report covers both steps.
///
/// # Errors
/// As [`load`](crate::load()), or when an edit cannot be made.
pub fn load_and_edit<'a>(input: impl Into<Input<'a>>, options: &ConvertOptions) -> Result<Loaded, Error> {
    let input = input.into();
    let files = RunFiles { input: input.path(), output: None, options, siblings: None };
    Ok(edit(input, &files)?.loaded)
}

/// `siblings` are the other conversions of a batch.
pub(super) fn run(
    input: Input,
    output: Output,
    options: &ConvertOptions,
    siblings: Option<&Siblings>,
) -> Result<Saved, Error> {
    let files = RunFiles { input: input.path(), output: output.path(), options, siblings };
    let Edited { loaded, root, retargeted, has_unlisted_diagnostics, doubt } = edit(input, &files)?;
    let (Loaded { model, report, sources, .. }, options) = (loaded, &with_root_motion(options, root));
    let origin = Origin {
        path: files.input,
        sources,
        has_unlisted_diagnostics,
        doubt: doubt.map(|doubt| (doubt, &options.load)),
        batch: siblings.map(|siblings| siblings as &dyn BatchInputs),
    };
    let saved = match options.edits.split_clips {
        true => save_split(model, report, origin, &output, options)?,
        false => save_loaded(model, report, origin, output, &options.save)?,
    };
    Ok(Saved { retargeted, ..saved })
}

/// A model after its edits, with what saving it needs to know.
struct Edited {
    loaded: Loaded,
    /// The bone that carries the root motion, if an edit chose one.
    root: Option<BoneIndex>,
    retargeted: Vec<ClipQuality>,
    has_unlisted_diagnostics: bool,
    doubt: Option<Doubt>,
}

fn edit(input: Input, files: &RunFiles) -> Result<Edited, Error> {
    let (options, list) = (files.options, files.options.edits.list());
    let mut loaded = load_with(input, &options.load)?;
    let (reading, Loaded { model, sources, .. }) = (std::mem::take(&mut loaded.report), &mut loaded);
    files.refuse_second_input()?;
    let of_input = |error| Error::new(files.input, reading.clone(), error);
    let mut editing = Report::new();
    apply(&list.before_clips, model, options, &mut editing).map_err(of_input)?;
    sources.extend(add_parts(model, options, &mut editing)?);

    let clip_files = ClipFiles::list(options, |file| files.is_input_or_output(file))?;
    // An error that names no clip source is the input's.
    let (added, kept) = gather_clips(model, &clip_files, &list.on_all_clips, options, &of_input)
        .map_err(|error| Error { path: error.path.or(files.input.map(Into::into)), ..error })?;

    let mut report = reading.filtered(|diagnostic| kept.is_affected_by(diagnostic));
    let has_unlisted_diagnostics = report != reading;
    report.extend(editing.into_iter().chain(added.report));
    sources.extend(set_textures(model, options, &mut report)?);
    let root = match apply(&list.after_clips, model, options, &mut report) {
        Ok(root) => root,
        Err(error) => return Err(Error::new(files.input, report, error)),
    };

    sources.extend(added.read);
    sources.extend(options.other_sources.iter().filter_map(|file| file.canonicalize().ok()));
    loaded.report = report;
    Ok(Edited {
        loaded,
        root,
        retargeted: added.retargeted,
        has_unlisted_diagnostics,
        doubt: files.doubt(&clip_files),
    })
}

/// Returns the bone that carries the root motion, if an edit chose one.
pub(super) fn apply(
    edits: &[Edit],
    model: &mut Model,
    options: &ConvertOptions,
    report: &mut Report,
) -> Result<Option<BoneIndex>, Diagnostic> {
    edits.iter().try_fold(None, |root, edit| Ok(edit.apply(model, &options.load.limits, report)?.or(root)))
}

/// The options, with the bone whose travel a pack stores as root motion, unless the caller has named one.
#[cfg_attr(not(feature = "pack"), expect(unused_variables, unused_mut))]
fn with_root_motion(options: &ConvertOptions, root: Option<BoneIndex>) -> ConvertOptions {
    let mut options = options.clone();
    #[cfg(feature = "pack")]
    {
        options.save.pack.root_motion_bone = options.save.pack.root_motion_bone.or(root);
    }
    options
}

/// The paths of one conversion. A stream has none.
struct RunFiles<'a> {
    input: Option<&'a Path>,
    output: Option<&'a Path>,
    options: &'a ConvertOptions,
    siblings: Option<&'a Siblings>,
}

impl RunFiles<'_> {
    /// Refuses an output that is more likely a second input.
    fn refuse_second_input(&self) -> Result<(), Error> {
        let (Some(input), Some(output), options) = (self.input, self.output, self.options) else {
            return Ok(());
        };
        if let Some(format) = options.save.format {
            plan::refuse_second_input(input, output, format, &options.load.limits)?;
        }
        if options.output_may_be_input && !options.edits.split_clips {
            plan::refuse_original(input, output, &options.load.limits)?;
        }
        Ok(())
    }

    /// Whether the file at a canonical path is the input, or an output of this conversion or of its batch.
    fn is_input_or_output(&self, file: &Path) -> bool {
        let is_output = |output: &Path| match self.options.edits.split_clips {
            true => split::is_older_output(file, output, self.input, self.options),
            false => paths::destination(output) == file,
        };
        self.input.is_some_and(|input| paths::destination(input) == file)
            || self.siblings.is_some_and(|siblings| siblings.writes(file))
            || self.output.is_some_and(is_output)
    }

    /// Where the run came upon its own output and passed it over, if it did.
    fn doubt(&self, clip_files: &ClipFiles) -> Option<Doubt> {
        let output = paths::destination(self.output?);
        if self.options.edits.split_clips
            || self.input.is_some_and(|input| paths::destination(input) == output)
        {
            None
        } else if clip_files.passed_over.contains(&output) {
            Some(Doubt::AmongClipSources)
        } else {
            self.siblings?.passed_over(&output).then_some(Doubt::AmongInputs)
        }
    }
}

//! Files whose clips are added to a model.

use super::kept::Kept;
use super::options::ConvertOptions;
use crate::formats::names;
use crate::fs::listing::Listing;
use crate::fs::paths;
use crate::{Error, LoadOptions, Loaded, load_with};
use dmf_edit::{ClipAdder, ClipQuality, ClipSource, RetargetOptions};
use dmf_types::{Code, Diagnostic, Model, Report, Topic};
use std::path::{Path, PathBuf};

/// How a source's clips get onto the model.
#[derive(Clone, Copy)]
enum Method {
    ByName,
    Retargeted,
}

/// One path of [`Edits::add_clips`](crate::Edits::add_clips) or [`Edits::retarget`](crate::Edits::retarget).
struct SourcePath<'a> {
    method: Method,
    /// `None` where the path is a file.
    folder: Option<&'a Path>,
    files: Vec<PathBuf>,
}

/// The files that a conversion takes clips from.
pub(crate) struct ClipFiles<'a> {
    paths: Vec<SourcePath<'a>>,
    options: &'a ConvertOptions,
    /// The canonical paths of the models in the folders that were left out.
    pub(crate) passed_over: Vec<PathBuf>,
}

/// What came of adding the clips.
#[derive(Default)]
pub(crate) struct Added {
    /// Of the model's own clips and then of all the sources' clips with keys, chosen or not.
    pub(crate) clip_names: Vec<String>,
    /// What was lost of the chosen clips. Nothing else of a source is taken, so nothing else is a loss.
    pub(crate) report: Report,
    /// The canonical paths of the files that were read.
    pub(crate) read: Vec<PathBuf>,
    /// The measurements of the retargeted clips.
    pub(crate) retargeted: Vec<ClipQuality>,
}

impl<'a> ClipFiles<'a> {
    /// Lists the folders, without the models that `is_left_out` picks by their canonical paths.
    pub(crate) fn list(
        options: &'a ConvertOptions,
        is_left_out: impl Fn(&Path) -> bool,
    ) -> Result<Self, Error> {
        let by_name = options.edits.add_clips.iter().map(|path| (path, Method::ByName));
        let retargeted = options.edits.retarget.iter().map(|path| (path, Method::Retargeted));
        let (mut paths, mut passed_over) = (Vec::new(), Vec::new());
        for (path, method) in by_name.chain(retargeted) {
            if !path.is_dir() {
                paths.push(SourcePath { method, folder: None, files: vec![path.clone()] });
                continue;
            }
            let mut files = Listing::of(path, None, &load_options(options)).into_clip_sources()?;
            files.retain(|file| {
                let canonical = Some(paths::destination(file)).filter(|file| is_left_out(file));
                canonical.map(|file| passed_over.push(file)).is_none()
            });
            paths.push(SourcePath { method, folder: Some(path), files });
        }
        Ok(Self { paths, options, passed_over })
    }

    /// Adds clips to a valid model, holding one file in memory at a time.
    ///
    /// `chosen` has an entry for each of the sources' clips with keys, in order. One past its end is not added, so an
    /// empty list only finds the names. `None` adds all.
    pub(crate) fn add_to(&self, model: &mut Model, mut chosen: Option<&[bool]>) -> Result<Added, Error> {
        let mut added = Added::default();
        if self.paths.is_empty() {
            added.clip_names = model.clips.iter().map(|clip| clip.name.clone()).collect();
            return Ok(added);
        }
        let (mut adder, load) =
            (ClipAdder::new(model, &self.options.load.limits)?, load_options(self.options));
        for SourcePath { method, folder, files } in &self.paths {
            let mut without_clips = Vec::new();
            for file in files {
                let mut loaded = load_with(file, &load)?;
                added.read.append(&mut loaded.sources);
                if let Some(folder) = folder.filter(|_| loaded.model.key_count() == 0) {
                    without_clips.push(file.strip_prefix(folder).unwrap_or(file).to_string_lossy());
                    let kept = Kept::of_clip_source(&self.options.edits, None);
                    added.report.extend(losses_in_reading(&loaded, &kept, &label_of(file)));
                    continue;
                }
                let of_file = chosen.as_mut().map(|chosen| take_choices(chosen, &loaded.model));
                let report = self.add_file(&mut adder, *method, &label_of(file), &loaded, of_file.as_deref());
                added.report.extend(report.map_err(|error| blame(file, error))?);
            }
            if let Some(folder) = folder.filter(|_| without_clips.len() == files.len()) {
                return Err(Error::at(
                    folder,
                    Code::ClipNotFound.found("no file in the folder has clips to add"),
                ));
            }
            added
                .report
                .push(Code::MetadataDropped.found("files with no clips were skipped").naming(without_clips));
        }
        added.clip_names = adder.clip_names().to_vec();
        added.retargeted = adder.retargeted().to_vec();
        Ok(added)
    }

    fn add_file(
        &self,
        adder: &mut ClipAdder,
        method: Method,
        label: &str,
        loaded: &Loaded,
        chosen: Option<&[bool]>,
    ) -> Result<Report, Diagnostic> {
        let edits = &self.options.edits;
        let (mut source, mut adding) = (ClipSource::new(&loaded.model, label), Report::new());
        source.chosen = chosen;
        match method {
            Method::ByName => adder.add_clips(source, &mut adding)?,
            Method::Retargeted => {
                let mut options = RetargetOptions::default();
                options.map.clone_from(&edits.bone_map);
                options.tuning = edits.retarget_tuning;
                adder.retarget(source, &options, &mut adding)?;
            }
        }
        let mut report = Report::new();
        if chosen.is_some_and(|chosen| !chosen.contains(&true)) {
            return Ok(report);
        }
        let kept = Kept::of_clip_source(edits, chosen);
        report.extend(losses_in_reading(loaded, &kept, label));
        report.extend(adding.filtered(|diagnostic| kept.is_affected_by(diagnostic)));
        Ok(report)
    }
}

/// An error from adding a file's clips is that file's, unless it is the model that is no humanoid.
fn blame(file: &Path, error: Diagnostic) -> Error {
    let is_of_model = error.code == Code::NotHumanoid && error.topics().any(|topic| topic == Topic::Skeleton);
    if is_of_model { error.into() } else { Error::at(file, error) }
}

/// A named format is that of the input alone.
fn load_options(options: &ConvertOptions) -> LoadOptions {
    LoadOptions { format: None, ..options.load.clone() }
}

/// For each of a source's clips, whether it is chosen. Each clip with keys takes its answer off the front of `chosen`.
fn take_choices(chosen: &mut &[bool], source: &Model) -> Vec<bool> {
    source.clips.iter().map(|clip| clip.key_count() > 0 && chosen.split_off_first() == Some(&true)).collect()
}

fn label_of(path: &Path) -> String {
    names::stem(path).to_string_lossy().into_owned()
}

/// What reading a source lost of the motion that is taken from it.
fn losses_in_reading(source: &Loaded, kept: &Kept, label: &str) -> impl Iterator<Item = Diagnostic> {
    let losses = source.report.filtered(|diagnostic| kept.is_motion_affected_by(diagnostic));
    // Their topics have the source's indices, which mean nothing in the output's report.
    losses.into_iter().map(move |loss| loss.without_topics().prefixed(&format!("in {label:?}: ")))
}

//! Files whose clips are added to a model.

use crate::wanted::Wanted;
use crate::{ConvertOptions, Edits, Error, LoadOptions, Loaded, find_models, folder, format, load_with};
use dmf_edit::RetargetOptions;
use dmf_types::{Code, Diagnostic, Model, Report};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// Loads the file at `path`, or each model in the folder there, and hands it to `take`.
///
/// In a folder, files with no keys are passed over with a note, and so, in silence, are `own_files`: the
/// conversion's input and output.
fn for_each_donor(
    path: &Path,
    own_files: &[&Path],
    options: &LoadOptions,
    notes: &mut Report,
    mut take: impl FnMut(&Path, Loaded) -> Result<(), Error>,
) -> Result<(), Error> {
    let options = LoadOptions { format: None, ..options.clone() };
    if !path.is_dir() {
        return take(path, load_with(path, &options)?);
    }
    let own_files: Vec<PathBuf> = own_files.iter().map(|file| folder::destination(file)).collect();
    let mut files = find_models(path, &options)?;
    files.retain(|file| !own_files.contains(&folder::destination(file)));
    let mut without_clips = Vec::new();
    for file in &files {
        let loaded = load_with(file, &options)?;
        if loaded.model.key_count() == 0 {
            without_clips.push(file.strip_prefix(path).unwrap_or(file).to_string_lossy());
            let warnings = loaded.report.into_iter().filter(is_of_clips);
            notes.extend(warnings.map(|found| from_donor(found, &label_of(file))));
        } else {
            take(file, loaded)?;
        }
    }
    if without_clips.len() == files.len() {
        return Err(Error::at(path, Code::ClipNotFound.found("no file in the folder has clips to add")));
    }
    notes.push(Code::MetadataDropped.found("files with no clips were skipped").naming(without_clips));
    Ok(())
}

fn label_of(path: &Path) -> String {
    format::stem(path).to_string_lossy().into_owned()
}

/// Whether a reader's finding bears on the motion of bones.
fn is_of_clips(found: &Diagnostic) -> bool {
    use Code::{ClipFileSkipped, ExtensionIgnored, MotionApproximated, TrackDropped, ValueRange};
    matches!(found.code, ClipFileSkipped | ExtensionIgnored | MotionApproximated | TrackDropped)
        || found.code == ValueRange && matches!(found.place.record(), Some(("animation", _, "frames")))
}

fn from_donor(mut found: Diagnostic, label: &str) -> Diagnostic {
    found.message = format!("in {label:?}: {}", found.message);
    found
}

/// How a donor's clips get onto the model.
#[derive(Clone, Copy)]
enum Method<'a> {
    ByName,
    Retargeted(&'a ConvertOptions),
}

impl Method<'_> {
    fn add(
        self,
        model: &mut Model,
        donor: &Model,
        label: &str,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        let Self::Retargeted(all) = self else { return dmf_edit::add_clips(model, donor, label, report) };
        let mut options = RetargetOptions::default();
        (options.map, options.limits) = (all.edits.bone_map.clone(), all.load.limits);
        dmf_edit::retarget(model, donor, label, &options, report)
    }
}

/// A file whose clips were added.
pub(crate) struct Donor<'a> {
    method: Method<'a>,
    label: String,
    /// Where its clips are among the model's.
    clips: Range<usize>,
    /// For each of the file's clips, whether it was added. One with no keys is not.
    is_added: Vec<bool>,
    reading: Report,
    adding: Report,
    /// The model before the clips were added, and the donor's. Kept only if some clips may be dropped again and
    /// others not.
    models: Option<(Model, Model)>,
}

impl<'a> Donor<'a> {
    /// Adds the clips of each of [`Edits::add_clips`] and [`Edits::retarget`], and the files that were read to `sources`.
    pub(crate) fn add_all(
        model: &mut Model,
        own_files: &[&Path],
        options: &'a ConvertOptions,
        sources: &mut Vec<PathBuf>,
        notes: &mut Report,
    ) -> Result<Vec<Self>, Error> {
        let mut donors = Vec::new();
        let by_name = options.edits.add_clips.iter().map(|path| (path, Method::ByName));
        let retargeted = options.edits.retarget.iter().map(|path| (path, Method::Retargeted(options)));
        for (path, method) in by_name.chain(retargeted) {
            for_each_donor(path, own_files, &options.load, notes, |file, mut loaded| {
                sources.append(&mut loaded.sources);
                donors.push(Self::add(method, file, loaded, model, &options.edits)?);
                Ok(())
            })?;
        }
        Ok(donors)
    }

    fn add(
        method: Method<'a>,
        path: &Path,
        donor: Loaded,
        model: &mut Model,
        edits: &Edits,
    ) -> Result<Self, Error> {
        let label = label_of(path);
        let is_added: Vec<bool> = donor.model.clips.iter().map(|clip| clip.key_count() > 0).collect();
        let has_several = is_added.iter().filter(|&&is_added| is_added).count() > 1;
        let before = (edits.chooses_clips() && has_several).then(|| model.clone());
        let (first, mut adding) = (model.clips.len(), Report::new());
        method.add(model, &donor.model, &label, &mut adding).map_err(|fault| Error::at(path, fault))?;
        let models = before.map(|before| (before, donor.model));
        Ok(Self {
            method,
            label,
            clips: first..model.clips.len(),
            is_added,
            reading: donor.report,
            adding,
            models,
        })
    }

    /// What was lost of the clips that are kept. Nothing else of the donor is taken, so nothing else is a loss.
    /// `kept` has an entry for each of the model's clips.
    pub(crate) fn findings(self, kept: Option<&[bool]>, edits: &Edits) -> Report {
        let of_file = kept.map(|kept| {
            let mut kept = kept[self.clips].iter();
            self.is_added.iter().map(|&is_added| is_added && kept.next() == Some(&true)).collect::<Vec<_>>()
        });
        let (clips, mut report) = (of_file.as_deref(), Report::new());
        if clips.is_some_and(|clips| !clips.contains(&true)) {
            return report;
        }
        let of_bones = Wanted { surface: false, clips }.filter(&self.reading).into_iter();
        // Tracks of morph weights are part of a clip for as long as there is a surface.
        let of_morphs = Wanted { surface: !edits.drops_surface(), clips }.filter(&self.reading).into_iter();
        let is_of_morphs = |found: &Diagnostic| found.code == Code::MorphTargetsDropped;
        let lost = of_bones.filter(is_of_clips).chain(of_morphs.filter(is_of_morphs));
        report.extend(lost.map(|found| from_donor(found, &self.label)));
        let mut adding = self.adding;
        if let Some((clips, (mut model, mut donor))) =
            clips.filter(|&clips| clips != self.is_added).zip(self.models)
        {
            let (mut is_kept, mut of_kept) = (clips.iter(), Report::new());
            donor.clips.retain(|_| is_kept.next() == Some(&true));
            if self.method.add(&mut model, &donor, &self.label, &mut of_kept).is_ok() {
                adding = of_kept;
            }
        }
        report.extend(adding.into_iter().filter(|found| !(edits.drops_surface() && is_of_morphs(found))));
        report
    }
}

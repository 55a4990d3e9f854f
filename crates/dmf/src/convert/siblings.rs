//! What the conversions of a batch read and write, so that none of them harms the files of another.

use super::options::ConvertOptions;
use super::split;
use crate::formats::names;
use crate::fs::plan::BatchInputs;
use crate::fs::{paths, provenance, spelling};
use crate::{Format, load};
use foldhash::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// One conversion of a batch.
pub(super) struct PlannedJob<'a> {
    pub(super) input: &'a Path,
    pub(super) output: &'a Path,
    /// Whether the output was found among the inputs, and is taken for an older output.
    pub(super) refreshes: bool,
}

/// All paths are canonical.
pub(crate) struct Siblings {
    options: ConvertOptions,
    /// The outputs that were missing, or could be ours, when the batch started.
    outputs: HashSet<PathBuf>,
    split_outputs: SplitOutputs,
    /// The outputs that were found among the inputs, and taken for older outputs.
    refreshed: HashSet<PathBuf>,
    /// By their folder, the inputs that can have side files. They are read only if a file there is to be replaced.
    inputs: HashMap<PathBuf, Inputs>,
}

#[derive(Default)]
struct Inputs {
    models: Vec<PathBuf>,
    side_files: OnceLock<HashSet<PathBuf>>,
}

impl Siblings {
    pub(super) fn of(jobs: &[PlannedJob], options: &ConvertOptions) -> Self {
        let takes_clips = !(options.edits.add_clips.is_empty() && options.edits.retarget.is_empty());
        let may_be_ours = |output: &Path| {
            let format = options.save.format.filter(|_| output.exists());
            format.is_none_or(|format| provenance::may_be_ours(output, format, &options.load.limits))
        };
        let outputs =
            jobs.iter().filter(|job| takes_clips && !options.edits.split_clips && may_be_ours(job.output));
        let mut inputs: HashMap<PathBuf, Inputs> = HashMap::default();
        for job in jobs.iter().filter(|job| Format::from_path(job.input).and_then(Format::version).is_none())
        {
            let folder = paths::destination(paths::parent(job.input));
            inputs.entry(folder).or_default().models.push(job.input.into());
        }
        Self {
            options: options.clone(),
            outputs: outputs.map(|job| paths::destination(job.output)).collect(),
            split_outputs: SplitOutputs::of(if options.edits.split_clips { jobs } else { &[] }),
            refreshed: jobs
                .iter()
                .filter(|job| job.refreshes)
                .map(|job| paths::destination(job.output))
                .collect(),
            inputs,
        }
    }

    /// Whether a file in a folder of clip sources is an output of the batch, and so no source.
    pub(crate) fn writes(&self, file: &Path) -> bool {
        self.outputs.contains(file) || self.split_outputs.made(file, &self.options)
    }

    pub(crate) fn passed_over(&self, file: &Path) -> bool {
        self.refreshed.contains(file)
    }
}

impl BatchInputs for Siblings {
    /// Only the models in the file's folder, or in one above it, are asked.
    fn reads(&self, file: &Path) -> bool {
        file.ancestors().filter_map(|folder| self.inputs.get(folder)).any(|Inputs { models, side_files }| {
            let read =
                || models.iter().flat_map(|model| load::side_files_of(model, &self.options.load)).collect();
            side_files.get_or_init(read).contains(file)
        })
    }
}

/// The outputs that clip files are named after, by their canonical folder and their stem.
pub(super) struct SplitOutputs(HashMap<(PathBuf, String), PathBuf>);

impl SplitOutputs {
    pub(super) fn of(jobs: &[PlannedJob]) -> Self {
        let key = |output: &Path| {
            (paths::destination(paths::parent(output)), spelling::as_text(names::stem(output)))
        };
        Self(jobs.iter().map(|job| (key(job.output), job.output.into())).collect())
    }

    /// Whether a file is a clip file that an earlier run wrote for one of them.
    pub(super) fn made(&self, file: &Path, options: &ConvertOptions) -> bool {
        let (folder, stem) = (paths::destination(paths::parent(file)), spelling::as_text(names::stem(file)));
        let mut outputs =
            spelling::stems_in(&stem).filter_map(|start| self.0.get(&(folder.clone(), start.into())));
        outputs.any(|output| split::is_older_output(file, output, None, options))
    }
}

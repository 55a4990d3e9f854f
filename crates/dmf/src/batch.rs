//! Converting many files at once.

use crate::listing::Listing;
use crate::staged::unwritable;
use crate::{ConvertOptions, Error, Format, LoadOptions, Saved, convert, folder, format, spelling};
use dmf_types::{Code, Diagnostic};
use foldhash::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, thread};

/// One conversion of a [`Batch`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The file to read.
    pub input: PathBuf,
    /// The file to write.
    pub output: PathBuf,
    /// Why it will not be tried.
    refusal: Option<Diagnostic>,
    /// Whether the caller named the input, and not just its folder.
    is_named: bool,
}

/// Conversions that are planned and not yet run.
#[derive(Clone, Debug)]
pub struct Batch {
    jobs: Vec<Job>,
    passed_over: usize,
    options: ConvertOptions,
}

impl Batch {
    /// Plans to convert files, and the models in folders, into `out_dir` with the folders' structure.
    ///
    /// In a folder, a model is a file with a model's extension, or a `.json` that is Dash. Hidden entries, links to
    /// folders and `out_dir` itself are not entered. Inputs that map to one output all fail when the batch runs.
    /// A file in a folder that an earlier run made of its neighbour is not an input, and is refreshed. An FBX or
    /// BVH file in a folder gives way to a namesake in another format.
    pub fn plan(
        inputs: &[impl AsRef<Path>],
        out_dir: &Path,
        format: Format,
        options: &ConvertOptions,
    ) -> Self {
        let mut batch = Self { jobs: Vec::new(), passed_over: 0, options: options.clone() };
        batch.options.save.format = Some(format);
        let real_out_dir = out_dir.canonicalize().ok();
        for input in inputs.iter().map(AsRef::as_ref) {
            if input.is_dir() {
                batch.add_folder(input, out_dir, real_out_dir.as_deref(), format);
            } else {
                batch.add_file(input.into(), out_dir, format, true);
            }
        }
        batch.pass_over_older_outputs(format);
        batch.pass_over_exported_sources();
        batch.refuse_conflicts();
        batch
    }

    /// The conversions, in the order of the inputs and then of their paths.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// How many files in the folders were not taken for models.
    pub fn passed_over(&self) -> usize {
        self.passed_over
    }

    /// Converts on all cores, going on past failures. `done` gets each result as it comes, on any thread.
    pub fn run(&self, done: impl Fn(&Job, Result<Saved, Error>) + Sync) {
        self.rounds().iter().for_each(|round| self.run_round(round, &done));
    }

    /// The jobs, in groups that may run at once. Two models can want one name for a side file only if the stem of
    /// one starts the other's. The shorter goes first, so the names never depend on which thread is faster.
    fn rounds(&self) -> Vec<Vec<&Job>> {
        if !(self.options.edits.split_clips || self.options.save.format.is_some_and(Format::has_side_files)) {
            return vec![self.jobs.iter().collect()];
        }
        let stems: Vec<String> =
            self.jobs.iter().map(|job| spelling::fold(format::stem(&job.output))).collect();
        let mut counts: HashMap<(&Path, &str), usize> = HashMap::default();
        let mut turns = Vec::new();
        for (job, stem) in self.jobs.iter().zip(&stems) {
            let alike = counts.entry((folder::parent(&job.output), stem)).or_default();
            turns.push(*alike);
            *alike += 1;
        }
        let mut rounds: Vec<Vec<&Job>> = Vec::new();
        for ((job, stem), turn) in self.jobs.iter().zip(&stems).zip(turns) {
            let shorter = spelling::stems_in(stem)
                .filter_map(|start| counts.get(&(folder::parent(&job.output), start)));
            let round = turn + shorter.sum::<usize>();
            rounds.resize_with(rounds.len().max(round + 1), Vec::new);
            rounds[round].push(job);
        }
        rounds
    }

    fn run_round(&self, jobs: &[&Job], done: &(impl Fn(&Job, Result<Saved, Error>) + Sync)) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
                done(job, self.run_one(job));
            }
        };
        let threads = thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
        thread::scope(|scope| {
            for _ in 1..threads {
                // With no thread to be had, this one does all the work.
                thread::Builder::new().spawn_scoped(scope, work).ok();
            }
            work();
        });
    }

    fn run_one(&self, job: &Job) -> Result<Saved, Error> {
        if let Some(refusal) = &job.refusal {
            return Err(Error::at(&job.input, refusal.clone()));
        }
        let folder = folder::parent(&job.output);
        fs::create_dir_all(folder).map_err(|why| Error::at(folder, unwritable(why)))?;
        convert(&job.input, &job.output, &self.options)
    }

    fn add_file(&mut self, input: PathBuf, out_dir: &Path, format: Format, is_named: bool) {
        let mut name = format::stem(&input).to_owned();
        name.push(format!(".{}", format.extension()));
        self.jobs.push(Job { input, output: out_dir.join(name), refusal: None, is_named });
    }

    fn add_folder(&mut self, top: &Path, out_dir: &Path, real_out_dir: Option<&Path>, format: Format) {
        let Listing { models, unreadable, others } = Listing::of(top, real_out_dir, &self.options.load);
        let first = self.jobs.len();
        let mirrored = |folder: &Path| match folder.strip_prefix(top) {
            Ok(below) if below != Path::new("") => out_dir.join(below),
            _ => out_dir.to_owned(),
        };
        for (input, fault) in unreadable {
            self.jobs.push(Job { output: mirrored(&input), input, refusal: Some(fault), is_named: false });
        }
        for input in models {
            let out_dir = mirrored(folder::parent(&input));
            self.add_file(input, &out_dir, format, false);
        }
        self.passed_over += others;
        self.jobs[first..].sort_by(|a, b| a.input.cmp(&b.input));
    }

    fn pass_over_older_outputs(&mut self, format: Format) {
        let real = folder::destination;
        let outputs = self.jobs.iter().map(|job| (real(&job.input), real(&job.output)));
        let made_of_others: HashSet<PathBuf> =
            outputs.filter(|(input, output)| input != output).map(|(_, output)| output).collect();
        let (before, options) = (self.jobs.len(), &self.options.load);
        self.jobs.retain(|job| {
            let input = real(&job.input);
            let is_output = !job.is_named && input == real(&job.output) && made_of_others.contains(&input);
            !(is_output && may_be_ours(&input, format, options))
        });
        self.passed_over += before - self.jobs.len();
    }

    /// Asset packs keep `hero.fbx` beside the `hero.glb` that was exported from it, which is no conflict.
    fn pass_over_exported_sources(&mut self) {
        let is_source = |job: &Job| matches!(Format::from_path(&job.input), Some(Format::Bvh | Format::Fbx));
        let exports = self.jobs.iter().filter(|job| !is_source(job));
        let taken: HashSet<PathBuf> = exports.map(|job| job.output.clone()).collect();
        let before = self.jobs.len();
        self.jobs.retain(|job| job.is_named || !is_source(job) || !taken.contains(&job.output));
        self.passed_over += before - self.jobs.len();
    }

    fn refuse_conflicts(&mut self) {
        let real = folder::destination;
        let mut seen = HashSet::default();
        self.jobs.retain(|job| seen.insert((real(&job.input), job.output.clone())));
        // The file systems of these two take names that differ only in case for one.
        let ignores_case = cfg!(any(windows, target_os = "macos"));
        let key = |path: &Path| {
            if ignores_case { spelling::fold(real(path)).into() } else { real(path) }
        };
        let mut users: HashMap<PathBuf, Vec<usize>> = HashMap::default();
        for (i, job) in self.jobs.iter().enumerate() {
            users.entry(key(&job.output)).or_default().push(i);
            users.entry(key(&job.input)).or_default().push(i);
        }
        for i in 0..self.jobs.len() {
            let job = &self.jobs[i];
            if let Some(&other) = users[&key(&job.output)].iter().find(|&&other| other != i) {
                let (output, other) = (job.output.display(), self.jobs[other].input.display());
                let conflict = Code::OutputConflict
                    .found(format!("its output {output} is also that of {other}, or that file"));
                self.jobs[i].refusal.get_or_insert(conflict);
            }
        }
    }
}

/// False for a file that another program wrote, which is an original and no older output. Only glTF tells.
pub(crate) fn may_be_ours(path: &Path, format: Format, options: &LoadOptions) -> bool {
    /// We write `asset` first.
    const HEAD_BYTES: usize = 512;
    if !matches!(format, Format::Glb | Format::Gltf) {
        return true;
    }
    folder::read_file(path, &options.limits).is_ok_and(|bytes| {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]);
        head.split_whitespace().collect::<String>().contains("\"generator\":\"dmf")
    })
}

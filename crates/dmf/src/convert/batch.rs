//! Converting many files at once.

use super::options::ConvertOptions;
use super::run::run;
use super::siblings::{PlannedJob, Siblings, SplitOutputs};
use crate::formats::names;
use crate::fs::listing::Listing;
use crate::fs::staged::create_folder;
use crate::fs::system::System;
use crate::fs::{paths, provenance, spelling};
use crate::{Error, Format, Saved};
use dmf_types::{Code, Diagnostic};
use foldhash::{HashMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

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
    /// Whether the output is a file that was found among the inputs, and is taken for an older output.
    refreshes: bool,
}

impl Job {
    fn new(input: PathBuf, output: PathBuf, is_named: bool) -> Self {
        Self { input, output, refusal: None, is_named, refreshes: false }
    }
}

/// Conversions that are planned and not yet run.
#[derive(Clone, Debug)]
pub struct Batch {
    jobs: Vec<Job>,
    passed_over: usize,
    options: ConvertOptions,
    system: System,
}

impl Batch {
    /// Plans to convert files, and the models in folders, into `out_dir` with the folders' structure.
    ///
    /// In a folder, a model is a file with a model's extension, or a `.json` that is Dash. Hidden entries, links to
    /// folders and `out_dir` itself are not entered. Inputs that map to one output all fail when the batch runs.
    /// A file in a folder that an earlier run made of its neighbour is not an input, and is refreshed. If it
    /// proves to be an original, it is kept and its neighbour fails. An FBX, BVH or VRMA file in a folder gives way to a
    /// namesake in another format.
    pub fn plan(
        inputs: &[impl AsRef<Path>],
        out_dir: &Path,
        format: Format,
        options: &ConvertOptions,
    ) -> Self {
        Self::plan_on(System::HOST, inputs, out_dir, format, options)
    }

    fn plan_on(
        system: System,
        inputs: &[impl AsRef<Path>],
        out_dir: &Path,
        format: Format,
        options: &ConvertOptions,
    ) -> Self {
        let mut batch = Self { jobs: Vec::new(), passed_over: 0, options: options.clone(), system };
        batch.options.save.format = Some(format);
        let real_out_dir = out_dir.canonicalize().ok();
        for input in inputs.iter().map(AsRef::as_ref) {
            if input.is_dir() {
                batch.add_folder(input, out_dir, real_out_dir.as_deref(), format);
            } else {
                batch.add_file(input.into(), out_dir, format, true);
            }
        }
        if options.edits.split_clips {
            batch.pass_over_older_clip_files();
        } else {
            batch.pass_over_older_outputs(format);
        }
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
        let siblings = Siblings::of(&self.planned(), &self.options);
        self.rounds().iter().for_each(|round| self.run_round(round, &siblings, &done));
    }

    fn planned(&self) -> Vec<PlannedJob<'_>> {
        self.jobs
            .iter()
            .map(|job| PlannedJob { input: &job.input, output: &job.output, refreshes: job.refreshes })
            .collect()
    }

    /// The jobs, in groups that may run at once. Two models can want one name for a side file only if the stem of
    /// one starts the other's. The shorter goes first, so the names never depend on which thread is faster.
    fn rounds(&self) -> Vec<Vec<&Job>> {
        if !(self.options.edits.split_clips
            || self.options.save.format.is_some_and(|format| format.spec().has_side_files()))
        {
            return vec![self.jobs.iter().collect()];
        }
        let stems: Vec<String> =
            self.jobs.iter().map(|job| spelling::fold(names::stem(&job.output))).collect();
        let folder_of = |job: &Job| self.system.name_key(paths::parent(&job.output));
        let mut counts: HashMap<(OsString, &str), usize> = HashMap::default();
        let mut ranks = Vec::new();
        for (job, stem) in self.jobs.iter().zip(&stems) {
            let alike = counts.entry((folder_of(job), stem)).or_default();
            ranks.push(*alike);
            *alike += 1;
        }
        let mut rounds: Vec<Vec<&Job>> = Vec::new();
        for ((job, stem), rank) in self.jobs.iter().zip(&stems).zip(ranks) {
            let shorter = spelling::stems_in(stem).filter_map(|start| counts.get(&(folder_of(job), start)));
            let round = rank + shorter.sum::<usize>();
            rounds.resize_with(rounds.len().max(round + 1), Vec::new);
            rounds[round].push(job);
        }
        rounds
    }

    fn run_round(
        &self,
        jobs: &[&Job],
        siblings: &Siblings,
        done: &(impl Fn(&Job, Result<Saved, Error>) + Sync),
    ) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) {
                done(job, self.run_one(job, siblings));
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

    fn run_one(&self, job: &Job, siblings: &Siblings) -> Result<Saved, Error> {
        if let Some(refusal) = &job.refusal {
            return Err(Error::at(&job.input, refusal.clone()));
        }
        create_folder(paths::parent(&job.output))?;
        run((&job.input).into(), (&job.output).into(), &self.options, Some(siblings))
    }

    fn add_file(&mut self, input: PathBuf, out_dir: &Path, format: Format, is_named: bool) {
        let mut name = names::stem(&input).to_owned();
        name.push(format!(".{}", format.extension()));
        self.jobs.push(Job::new(input, out_dir.join(name), is_named));
    }

    fn add_folder(&mut self, top: &Path, out_dir: &Path, real_out_dir: Option<&Path>, format: Format) {
        let Listing { models, unreadable, others, .. } = Listing::of(top, real_out_dir, &self.options.load);
        let first = self.jobs.len();
        let mirrored = |folder: &Path| match folder.strip_prefix(top) {
            Ok(below) if below != Path::new("") => out_dir.join(below),
            _ => out_dir.to_owned(),
        };
        for (input, error) in unreadable {
            let output = mirrored(&input);
            self.jobs.push(Job { refusal: Some(error), ..Job::new(input, output, false) });
        }
        for input in models {
            let out_dir = mirrored(paths::parent(&input));
            self.add_file(input, &out_dir, format, false);
        }
        self.passed_over += others;
        self.jobs[first..].sort_by(|a, b| a.input.cmp(&b.input));
    }

    fn pass_over_older_outputs(&mut self, format: Format) {
        let key = |path: &Path| self.system.file_key(path);
        let outputs = self.jobs.iter().map(|job| (key(&job.input), key(&job.output)));
        let made_of_others: HashSet<OsString> =
            outputs.filter(|(input, output)| input != output).map(|(_, output)| output).collect();
        let (before, mut older) = (self.jobs.len(), HashSet::default());
        self.jobs.retain(|job| {
            let input = key(&job.input);
            let is_output = !job.is_named && input == key(&job.output) && made_of_others.contains(&input);
            let is_older =
                is_output && provenance::may_be_ours(&job.input, format, &self.options.load.limits);
            older.extend(is_older.then_some(input));
            !is_older
        });
        self.passed_over += before - self.jobs.len();
        self.jobs.iter_mut().for_each(|job| job.refreshes = older.contains(&key(&job.output)));
    }

    fn pass_over_older_clip_files(&mut self) {
        let outputs = SplitOutputs::of(&self.planned());
        let before = self.jobs.len();
        self.jobs.retain(|job| job.is_named || !outputs.made(&job.input, &self.options));
        self.passed_over += before - self.jobs.len();
    }

    /// Asset packs keep `hero.fbx` beside the `hero.glb` that was exported from it, which is no conflict. Nor is
    /// `hero.vrma` beside `hero.vrm`.
    fn pass_over_exported_sources(&mut self) {
        let is_source = |job: &Job| {
            Format::from_path(&job.input).is_some_and(|format| format.target().is_none())
                || names::has_extension(&job.input, "vrma")
        };
        let key = |job: &Job| self.system.name_key(&job.output);
        let taken: HashSet<OsString> = self.jobs.iter().filter(|job| !is_source(job)).map(key).collect();
        let before = self.jobs.len();
        self.jobs.retain(|job| job.is_named || !is_source(job) || !taken.contains(&key(job)));
        self.passed_over += before - self.jobs.len();
    }

    fn refuse_conflicts(&mut self) {
        let (key, mut seen) = (|path: &Path| self.system.file_key(path), HashSet::default());
        self.jobs.retain(|job| seen.insert((paths::destination(&job.input), key(&job.output))));
        let mut users: HashMap<OsString, Vec<usize>> = HashMap::default();
        for (i, job) in self.jobs.iter().enumerate() {
            users.entry(key(&job.output)).or_default().push(i);
            users.entry(key(&job.input)).or_default().push(i);
        }
        for i in 0..self.jobs.len() {
            let job = &self.jobs[i];
            if let Some(&other) = users[&key(&job.output)].iter().find(|&&other| other != i) {
                let (output, other) = (job.output.display(), &self.jobs[other]);
                let clash = if key(&other.input) == key(&job.output) {
                    format!("its output {output} would replace another of the inputs")
                } else {
                    format!("it and {} would both be written to {output}", other.input.display())
                };
                let conflict =
                    Code::OutputConflict.found(clash).expected("distinct names, or another folder");
                self.jobs[i].refusal.get_or_insert(conflict);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each job's input, and whether it is refused. The files need no content to be planned.
    fn planned(system: System, files: &[&str]) -> Vec<(String, bool)> {
        let top = tempfile::tempdir().unwrap();
        let inputs = [0, 1].map(|i| top.path().join(i.to_string()));
        for (folder, file) in inputs.iter().zip(files) {
            std::fs::create_dir(folder).unwrap();
            std::fs::write(folder.join(file), "").unwrap();
        }
        let batch =
            Batch::plan_on(system, &inputs, &top.path().join("out"), Format::Dmx, &Default::default());
        let name = |job: &Job| job.input.file_name().unwrap().display().to_string();
        batch.jobs.iter().map(|job| (name(job), job.refusal.is_some())).collect()
    }

    #[test]
    fn outputs_that_differ_in_case_are_one_file_where_the_system_says_so() {
        let pair = |is_refused| [("Hero.glb".to_owned(), is_refused), ("hero.gltf".into(), is_refused)];
        assert_eq!(planned(System::Unix, &["Hero.glb", "hero.gltf"]), pair(false));
        assert_eq!(planned(System::Windows, &["Hero.glb", "hero.gltf"]), pair(true));
    }

    #[cfg(feature = "bvh")]
    #[test]
    fn a_source_gives_way_to_its_export_in_another_case() {
        assert_eq!(planned(System::Windows, &["Hero.bvh", "hero.glb"]), [("hero.glb".to_owned(), false)]);
        assert_eq!(planned(System::Unix, &["Hero.bvh", "hero.glb"]).len(), 2);
    }
}

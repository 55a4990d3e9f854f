//! Our speed against that of other libraries (the peers), as ratios in one run.

mod cast;
mod files;
mod frame;
mod frame_peer;
mod game;
mod matrices;
mod opening;
mod peers;
mod rigs;
mod sampling;
mod skinning;
mod table;
mod workload;

pub use workload::{Contender, Workload};

use anyhow::{Context, ensure};
use dmf_math::types::Model;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use table::Row;
use workload::Tolerance;

/// A model that whole frames are timed on.
struct Character {
    name: String,
    model: Model,
}

impl Character {
    fn sample() -> Self {
        Self { name: "robot".into(), model: xtask_fixtures::models::robot() }
    }

    fn load(path: &Path) -> anyhow::Result<Self> {
        let model = dmf::load(path).with_context(|| format!("{} is no model to time", path.display()))?.model;
        Ok(Self { name: path.file_stem().unwrap_or_default().display().to_string(), model })
    }

    fn workloads(&self, is_wanted: &dyn Fn(&str) -> bool) -> anyhow::Result<Vec<Workload>> {
        let mut all = frame::workloads(self, is_wanted)?;
        all.extend(skinning::of_mesh(&self.model)?.filter(|workload| is_wanted(workload.name)));
        if is_wanted(opening::NAME) && !self.model.clips.is_empty() {
            all.push(opening::workload(&self.model)?);
        }
        Ok(all)
    }
}

/// As in an engine, the calling thread is one of the workers. A thread can join only one pool.
fn two_threads() -> &'static rayon::ThreadPool {
    static POOL: LazyLock<rayon::ThreadPool> = LazyLock::new(|| {
        rayon::ThreadPoolBuilder::new().num_threads(2).use_current_thread().build().unwrap()
    });
    &POOL
}

/// Every workload: those on the sample character, and then the single steps.
///
/// # Errors
/// When the sample cannot be played.
pub fn workloads() -> anyhow::Result<Vec<Workload>> {
    Ok(Character::sample().workloads(&|_| true)?.into_iter().chain(steps()).collect())
}

/// The workloads on made-up data, those with a floor first.
fn steps() -> Vec<Workload> {
    let mut all = matrices::floored();
    all.push(skinning::floored());
    all.extend(sampling::workloads());
    all.extend(matrices::scaled());
    all.push(skinning::sample());
    all.extend(files::workloads());
    all
}

/// Times the workloads, and prints a table or JSON. A word among `arguments` that names a workload keeps only that, and
/// any other is the file of a character to take the sample's place.
///
/// # Errors
/// When a file is no model, or a peer's output is not ours.
pub fn print(as_json: bool, arguments: &[PathBuf]) -> anyhow::Result<()> {
    let mut steps = steps();
    let known: Vec<&str> = frame::FRAMES
        .iter()
        .map(|frame| frame.name)
        .chain([skinning::MESH, opening::NAME])
        .chain(steps.iter().map(|step| step.name))
        .collect();
    let (named, files): (Vec<_>, Vec<_>) =
        arguments.iter().partition(|word| known.iter().any(|name| word.as_os_str() == *name));
    for file in &files {
        ensure!(
            file.exists(),
            "{} is neither a file nor one of the workloads: {}",
            file.display(),
            known.join(", ")
        );
    }
    let mut characters =
        files.into_iter().map(|file| Character::load(file)).collect::<anyhow::Result<Vec<_>>>()?;
    characters.extend(characters.is_empty().then(Character::sample));
    let is_wanted = |name: &str| named.is_empty() || named.iter().any(|word| word.as_os_str() == name);
    let measure = |workload: &mut Workload, model: Option<&str>| {
        workload.check().map_err(|why| {
            anyhow::anyhow!("{why}{}", model.map_or(String::new(), |name| format!(", on {name}")))
        })?;
        let row = Row::measure(workload, model);
        if !as_json {
            row.print();
        }
        anyhow::Ok(row)
    };

    if !as_json {
        table::print_head();
    }
    let mut rows = Vec::new();
    for character in &characters {
        for mut workload in character.workloads(&is_wanted)? {
            rows.push(measure(&mut workload, Some(&character.name))?);
        }
    }
    if !as_json {
        table::print_means(&rows);
    }
    for workload in steps.iter_mut().filter(|workload| is_wanted(workload.name)) {
        rows.push(measure(workload, None)?);
    }
    if as_json {
        println!("{:#}", serde_json::Value::from_iter(rows.iter().map(Row::json)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_peer_computes_what_we_do() {
        super::workloads().unwrap().iter_mut().for_each(|workload| workload.check().unwrap());
    }
}

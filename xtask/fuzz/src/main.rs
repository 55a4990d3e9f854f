//! Reads each input as the format `FUZZ_FORMAT`, beside the files below the folder `FUZZ_FILES`.
//!
//! Failures go to the folder `FUZZ_FINDINGS`. Without it the first one ends the run, which is how one is replayed.
#![no_main]

mod failures;
mod mutate;

use dmf::Format;
use libfuzzer_sys::Corpus;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};
use xtask_fixtures::exercise::{self, edits};
use xtask_fixtures::seeds::files_below;

static FORMAT_AND_FILES: LazyLock<(Format, BTreeMap<String, Vec<u8>>)> = LazyLock::new(|| {
    let folder = PathBuf::from(env::var_os("FUZZ_FILES").unwrap());
    let files = files_below(&folder).unwrap().into_iter().map(|path| {
        (path.strip_prefix(&folder).unwrap().to_string_lossy().into_owned(), fs::read(&path).unwrap())
    });
    (env::var("FUZZ_FORMAT").unwrap().parse().unwrap(), files.collect())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| -> Corpus {
    let (format, files) = &*FORMAT_AND_FILES;
    // Each input gets one edit and one writer, which leaves time for the readers. The input seeds the choice, so a
    // failure can be replayed.
    let mut rng = fastrand::Rng::with_seed(bytes.iter().map(|&byte| u64::from(byte)).sum());
    let index = rng.usize(..edits::ALL.len());
    let (edit, output) = (edits::ALL[index], rng.choice(exercise::outputs()).unwrap());
    // Half of the inputs go through detection as well.
    let is_named = rng.bool() || matches!(format, Format::DmxBones | Format::DmfBones);
    let work = || _ = exercise::bytes(bytes, is_named.then_some(*format), files, edit, &[output]);
    if let Some(folder) = env::var_os("FUZZ_FINDINGS") {
        return failures::watch(folder.as_ref(), format.name(), bytes, work);
    }
    eprintln!("with edit {index} of `edits::ALL`, written as {output}");
    work();
    Corpus::Keep
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate::mutate(data, size, max_size, seed)
});

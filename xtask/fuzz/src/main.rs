//! Reads each input as the format `FUZZ_FORMAT`, beside the files in the folder `FUZZ_FILES`.
#![no_main]

#[path = "../../fixtures/src/exercise.rs"]
mod exercise;

use dmf::Format;
use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::{env, fs};

static SETTING: LazyLock<(Format, BTreeMap<String, Vec<u8>>)> = LazyLock::new(|| {
    let entries = fs::read_dir(env::var_os("FUZZ_FILES").unwrap()).unwrap().map(Result::unwrap);
    let files =
        entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()));
    (env::var("FUZZ_FORMAT").unwrap().parse().unwrap(), files.collect())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (format, files) = &*SETTING;
    // Inputs of odd length go through detection as well.
    let is_named = bytes.len().is_multiple_of(2) || matches!(format, Format::DmxBones | Format::DmfBones);
    // One writer to an input leaves most of the time to the readers.
    let outputs = exercise::outputs();
    let output = outputs[bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() % outputs.len()];
    exercise::bytes(bytes, is_named.then_some(*format), files, &[output]);
});

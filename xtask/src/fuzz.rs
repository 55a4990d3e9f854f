//! libFuzzer on each reader, starting from the fixtures.

use crate::FIXTURES;
use crate::shell::{Outcome, cargo, output, root, run, scratch};
use std::ffi::OsString;
use std::fs;
use std::process::Command;

/// Coverage instrumentation, which the stable compiler has too.
const INSTRUMENT: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares";
const DEFAULT_SECONDS: u32 = 180;

/// Fuzzes each format, or all if none is named. Inputs and findings are kept under `target/fuzz`.
pub(crate) fn run_each(arguments: &[OsString]) -> Outcome {
    let (mut seconds, mut named) = (DEFAULT_SECONDS, Vec::new());
    let mut words = arguments.iter().filter_map(|word| word.to_str()).flat_map(|word| word.split('='));
    while let Some(word) = words.next() {
        if word == "--seconds" {
            seconds = words.next().and_then(|n| n.parse().ok()).ok_or("--seconds takes a whole number")?;
        } else {
            named.push(word);
        }
    }
    let (folder, inputs) = (scratch("fuzz")?, scratch("fuzz/inputs")?);
    let formats = output(cargo(FIXTURES).arg("seeds").arg(&inputs).args(named))?;
    let version = output(&mut cargo("-vV"))?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).ok_or("cargo names no host")?;
    // The fuzzer links C++, so it is no member of the workspace. It still builds the workspace's versions.
    fs::copy(root().join("Cargo.lock"), root().join("xtask/fuzz/Cargo.lock"))?;
    let build = format!("build --release --manifest-path xtask/fuzz/Cargo.toml --target {host} --target-dir");
    run(cargo(&build).arg(&folder).env("RUSTFLAGS", INSTRUMENT))?;
    for format in formats.lines() {
        run(Command::new(folder.join(host).join("release/fuzz"))
            .env("FUZZ_FORMAT", format)
            .env("FUZZ_FILES", root().join("crates/dmf/tests/fixtures"))
            .arg(inputs.join(format))
            .args(["-timeout=10", "-malloc_limit_mb=256", "-max_len=32768"])
            .args(["-print_final_stats=1", "-print_funcs=0", "-verbosity=0"])
            .arg(format!("-max_total_time={seconds}"))
            .arg(format!("-artifact_prefix={}/{format}-", folder.display())))?;
    }
    Ok(())
}

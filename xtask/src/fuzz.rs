//! libFuzzer on each reader, starting from the fixtures.

use crate::exercise::encode;
use crate::shell::{cargo, root, run, scratch};
use crate::{fixtures, models};
use anyhow::{Context, Result};
use dmf::{Format, Report};
use std::fs;
use std::process::Command;

/// Coverage instrumentation, which the stable compiler has too.
const INSTRUMENT: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares";
const RANDOM_SEEDS: u64 = 24;

/// Fuzzes each format, or all if none is named. Inputs and findings are kept under `target/fuzz`.
pub fn run_each(formats: &[Format], seconds: u32) -> Result<()> {
    let folder = scratch("fuzz")?;
    let version = String::from_utf8(cargo("-vV").output()?.stdout)?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).context("cargo names no host")?;
    // The fuzzer links C++, so it is no member of the workspace. It still builds the workspace's versions.
    fs::copy(root().join("Cargo.lock"), root().join("xtask/fuzz/Cargo.lock"))?;
    let build = format!("build --release --manifest-path xtask/fuzz/Cargo.toml --target {host} --target-dir");
    run(cargo(&build).arg(&folder).env("RUSTFLAGS", INSTRUMENT))?;
    for format in Format::all().filter(|format| formats.is_empty() || formats.contains(format)) {
        let inputs = scratch(&format!("fuzz/inputs/{format}"))?;
        fs::copy(fixtures::path(format), inputs.join("arm"))?;
        for seed in 0..RANDOM_SEEDS {
            let mut options = dmf::edit::FitOptions::default();
            options.fps = 2;
            if let Ok((bytes, _)) = encode(models::random(seed), format, "arm", &options, &mut Report::new())
            {
                fs::write(inputs.join(format!("random-{seed}")), bytes)?;
            }
        }
        let mut fuzzer = Command::new(folder.join(host).join("release/fuzz"));
        fuzzer.env("FUZZ_FORMAT", format.name()).env("FUZZ_FILES", fixtures::folder()).arg(inputs);
        fuzzer.args([
            "-timeout=10",
            "-malloc_limit_mb=256",
            "-max_len=32768",
            "-print_final_stats=1",
            "-print_funcs=0",
            "-verbosity=0",
        ]);
        run(fuzzer
            .arg(format!("-max_total_time={seconds}"))
            .arg(format!("-artifact_prefix={}/{format}-", folder.display())))?;
    }
    Ok(())
}

//! libFuzzer on each reader, starting from the fixtures and from any real files.

use crate::FIXTURES;
use crate::shell::{Outcome, cargo, output, root, run, scratch};
use std::ffi::OsString;
use std::fs;
use std::path::{self, Path, PathBuf};
use std::process::Command;

/// Coverage instrumentation, which the stable compiler has too.
const INSTRUMENT: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares";
/// The same for ufbx. GCC has no counters that libFuzzer reads.
const INSTRUMENT_C: &str = "-fsanitize-coverage=inline-8bit-counters,pc-table,trace-cmp";
/// An input may grow as long as the longest seed, and quick ones are tried more often.
const OPTIONS: &str = "-timeout=60 -report_slow_units=60 -malloc_limit_mb=256 -entropic_scale_per_exec_time=1 -len_control=0 \
    -print_final_stats=1 -print_funcs=0 -verbosity=0";
const DEFAULT_SECONDS: u32 = 180;

/// Fuzzes each format, or all if none is named. Inputs and findings are kept under `target/fuzz`.
pub(crate) fn run_each(arguments: &[OsString]) -> Outcome {
    let (mut seconds, mut seeds) = (DEFAULT_SECONDS, cargo(FIXTURES));
    let folder = scratch("fuzz")?;
    seeds.arg("seeds").arg(&folder);
    let mut words = arguments.iter().filter_map(|word| word.to_str());
    while let Some(word) = words.next() {
        let (name, value) = word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
        let mut value = || value.or_else(|| words.next());
        match name {
            "--seconds" => {
                seconds = value().and_then(|n| n.parse().ok()).ok_or("--seconds takes a whole number")?
            }
            "--seeds" => drop(seeds.arg(path::absolute(value().ok_or("--seeds takes a folder")?)?)),
            _ => drop(seeds.arg(word)),
        }
    }
    let formats = output(&mut seeds)?;
    let (fuzzer, findings) = (build(&folder)?, scratch("fuzz/findings")?);
    for format in formats.lines() {
        run(Command::new(&fuzzer)
            .env("FUZZ_FORMAT", format)
            .env("FUZZ_FILES", folder.join("files"))
            .env("FUZZ_FINDINGS", &findings)
            .arg(folder.join("inputs").join(format))
            .args(OPTIONS.split_whitespace())
            .arg(format!("-max_total_time={seconds}"))
            .arg(format!("-artifact_prefix={}/{format}-", findings.display())))?;
    }
    if fs::read_dir(&findings)?.next().is_some() {
        return Err(
            format!("there are findings in {}; remove each once it is mended", findings.display()).into()
        );
    }
    Ok(())
}

/// Runs clippy on the fuzzer, which needs no C++ compiler.
pub(crate) fn lint() -> Outcome {
    share_lock_file()?;
    run(cargo("clippy --quiet --manifest-path xtask/fuzz/Cargo.toml --target-dir")
        .arg(scratch("")?)
        .args(["--", "-D", "warnings"])
        // Given a library, its build script compiles none. Nothing is linked here, so the file need not exist.
        .env("CUSTOM_LIBFUZZER_PATH", scratch("")?.join("libunused.a")))
}

/// The fuzzer links C++, so it is no member of the workspace. It still builds the workspace's versions.
fn share_lock_file() -> Outcome {
    fs::copy(root().join("Cargo.lock"), root().join("xtask/fuzz/Cargo.lock"))?;
    Ok(())
}

/// Builds the fuzzer below `folder`, and returns its path.
fn build(folder: &Path) -> Outcome<PathBuf> {
    let version = output(&mut cargo("-vV"))?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).ok_or("cargo names no host")?;
    share_lock_file()?;
    let mut build =
        cargo(&format!("build --release --manifest-path xtask/fuzz/Cargo.toml --target {host} --target-dir"));
    build.arg(folder).env("RUSTFLAGS", INSTRUMENT);
    if output(Command::new("clang").arg("--version")).is_ok() {
        build.env("CC", "clang").env("CFLAGS", INSTRUMENT_C);
    } else {
        eprintln!("clang was not found, so ufbx runs without coverage to guide the fuzzer");
    }
    run(&mut build)?;
    Ok(folder.join(host).join("release/fuzz"))
}

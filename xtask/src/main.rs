//! `cargo xtask`: starts Cargo and the packages below this one, which do the work.

mod bevy;
mod capi;
mod ci;
mod compat;
mod fuzz;
mod layers;
mod shell;
mod targets;
mod toolchain;
mod web;

use shell::{Outcome, cargo, release_command, run, scratch};
use std::ffi::OsString;
use std::process::ExitCode;

const HELP: &str = "\
The project's own tasks

Usage: cargo xtask <TASK>

Tasks:
  ci                            Run every check and test
  web                           Lint, type-check and test the viewer and the three.js loader;
                                it needs Node and Chromium
  capi [MODEL]...               Build and run the C example and the C++ tests; it needs CMake and a C++ compiler
  bevy                          Lint and test the Bevy plugin, with no window and no GPU
  targets [arm|web|windows]...  Build for other platforms, run what can run here, and say what was skipped
  compat                        Check that the libraries break nothing of the last release;
                                it installs cargo-semver-checks if that is missing
  fixtures [--check]            Write the fixtures, the sample character and the table of diagnostics;
                                with --check, write nothing and fail if one is stale
  picture                       Draw the README's pictures
  roundtrip                     Run the seeded round-trip tests
  bench [--json] [WORKLOAD] [MODEL]...
                                Time the runtime against its peers
  scale [MODEL]                 Measure the command's time and memory on large models
  fuzz [--seconds N] [--seeds FOLDER]... [FORMAT]...
                                Run a coverage-guided fuzzer on the readers; it needs a C++ compiler";

const FIXTURES: &str = "run --quiet --package xtask-fixtures --";
const BENCH: &str = "run --quiet --release --package xtask-bench --";

fn dispatch(task: &str, arguments: &[OsString]) -> Outcome {
    // Paths among the arguments are relative to where the user stands.
    let here = std::env::current_dir()?;
    match (task, arguments) {
        ("ci", []) => ci::run_all(),
        ("web", []) => web::run_all(),
        ("capi", _) => capi::run_all(arguments),
        ("bevy", []) => bevy::run_all(),
        ("targets", _) => targets::run_each(arguments),
        ("compat", []) => compat::check(),
        ("fixtures", []) => run(cargo(FIXTURES).arg("write")),
        ("fixtures", [flag]) if flag == "--check" => run(cargo(FIXTURES).arg("check")),
        ("picture", []) => run(cargo(FIXTURES).arg("picture")),
        ("roundtrip", []) => run(&mut cargo("test --package xtask-properties --test properties roundtrip")),
        ("bench", _) => run(cargo(BENCH).arg("bench").args(arguments).current_dir(here)),
        ("scale", _) => run(cargo(BENCH)
            .args(["scale", "--command"])
            .arg(release_command()?)
            .arg("--scratch")
            .arg(scratch("scale")?)
            .args(arguments)
            .current_dir(here)),
        ("fuzz", _) => fuzz::run_each(arguments),
        _ => Err(format!("there is no task `{task}` with these arguments\n\n{HELP}").into()),
    }
}

fn main() -> ExitCode {
    let words: Vec<OsString> = std::env::args_os().skip(1).collect();
    let asks_for_help = words.iter().any(|word| word == "help" || word == "--help" || word == "-h");
    let Some((task, arguments)) = words.split_first().filter(|_| !asks_for_help) else {
        println!("{HELP}");
        return ExitCode::from(if asks_for_help { 0 } else { 2 });
    };
    if let Err(why) = dispatch(&task.to_string_lossy(), arguments) {
        eprintln!("error: {why}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

//! The checks of the viewer and the three.js loader.

use crate::shell::{Outcome, cargo, output, root, run, scratch};
use std::process::Command;

fn npm(arguments: &str) -> Command {
    let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    command.args(arguments.split_whitespace()).current_dir(root().join("crates/dmf-render/web"));
    command
}

/// Runs the checks, the quickest first, and stops at a failure.
pub(crate) fn run_all() -> Outcome {
    output(&mut npm("--version"))
        .map_err(|why| format!("{why}\nthis task needs Node 20.15 or later, with npm"))?;
    run(&mut npm("ci --no-audit --no-fund --prefer-offline"))?;
    run(&mut npm("run lint"))?;
    run(&mut npm("run types"))?;
    // With the features of `ci`'s build, so that either reuses the other's.
    run(&mut cargo("build --locked --workspace --all-features --bin dmf --example reference"))?;
    run(npm("test").env("DMF_BUILD", scratch("debug")?))
}

//! The checks of the Bevy plugin, which lies outside the workspace.

use crate::shell::{Outcome, cargo, root, run, scratch};
use std::process::Command;

/// Runs the checks, the quickest first, and stops at a failure.
pub(crate) fn run_all() -> Outcome {
    // Not `--all`, which would take in the workspace's crates.
    run(&mut in_plugin("fmt --check --package bevy_dmf --package bevy_dmf_bench")?)?;
    // This builds the example and the benchmark too. It is not `--locked`, since the lock file would be stale whenever
    // one of the workspace's crates gains a dependency.
    run(&mut in_plugin("test --workspace --all-features")?)?;
    // The plugin without materials. All else keeps its features, so that nothing else is compiled again.
    let without_pbr = "--no-default-features --features bvh,fbx,gltf,import-images";
    run(&mut in_plugin(&format!("test --no-run --workspace --lib {without_pbr}"))?)
}

/// Cargo in the plugin's folder, with clippy as the compiler of its packages.
///
/// Nearly all of the time goes into compiling Bevy. `cargo clippy` would do that a second time.
fn in_plugin(arguments: &str) -> Outcome<Command> {
    let mut command = cargo(arguments);
    command.current_dir(root().join("crates/bevy_dmf")).env("CARGO_TARGET_DIR", scratch("bevy")?);
    command.env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver").env("CLIPPY_ARGS", "-Dwarnings");
    Ok(command)
}

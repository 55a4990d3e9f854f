//! Running other programs.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The workspace's folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new(".."))
}

/// Cargo in the workspace, with arguments split at spaces.
pub fn cargo(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(arguments.split_whitespace()).current_dir(root());
    // `cargo run` sets these for xtask, and build scripts that watch them would run again.
    for (name, _) in std::env::vars_os() {
        if name
            .to_str()
            .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            command.env_remove(name);
        }
    }
    command
}

/// Runs a command, which must succeed.
pub fn run(command: &mut Command) -> Result<()> {
    let words: Vec<_> = command.get_args().map(|word| word.to_string_lossy()).collect();
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    let line = format!("{} {}", program.display(), words.join(" "));
    eprintln!("$ {line}");
    let status = command.status().with_context(|| format!("`{line}` did not start"))?;
    ensure!(status.success(), "`{line}` failed: {status}");
    Ok(())
}

/// What `cargo metadata` says of the workspace's own packages.
pub(crate) fn metadata() -> Result<serde_json::Value> {
    Ok(serde_json::from_slice(&cargo("metadata --no-deps --format-version 1").output()?.stdout)?)
}

/// A folder below Cargo's target folder. It is created.
pub(crate) fn scratch(name: &str) -> Result<PathBuf> {
    let folder = Path::new(metadata()?["target_directory"].as_str().context("no target folder")?).join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Builds the command for release, and returns its path.
pub(crate) fn release_command() -> Result<PathBuf> {
    run(&mut cargo("build --locked --release --package dmf-cli"))?;
    Ok(scratch("release")?.join(format!("dmf{}", std::env::consts::EXE_SUFFIX)))
}

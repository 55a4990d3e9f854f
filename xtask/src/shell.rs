//! Running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The workspace's folder.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new(".."))
}

/// Cargo in the workspace, with arguments split at spaces.
pub(crate) fn cargo(arguments: &str) -> Command {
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

fn command_line(command: &Command) -> String {
    let words: Vec<_> = command.get_args().map(|word| word.to_string_lossy()).collect();
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    format!("{} {}", program.display(), words.join(" "))
}

/// Runs a command, which must succeed.
pub(crate) fn run(command: &mut Command) -> Outcome {
    eprintln!("$ {}", command_line(command));
    output(command.stdout(Stdio::inherit())).map(drop)
}

/// What a command prints. It must succeed.
pub(crate) fn output(command: &mut Command) -> Outcome<String> {
    let line = command_line(command);
    let done =
        command.stderr(Stdio::inherit()).output().map_err(|why| format!("`{line}` did not start: {why}"))?;
    if !done.status.success() {
        return Err(format!("`{line}` failed: {}", done.status).into());
    }
    Ok(String::from_utf8(done.stdout)?)
}

/// A folder below Cargo's target folder. It is created.
pub(crate) fn scratch(name: &str) -> Outcome<PathBuf> {
    // This program is TARGET/debug/xtask.
    let program = std::env::current_exe()?;
    let folder = program.ancestors().nth(2).ok_or("xtask lies in no target folder")?.join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// Builds the command for release, and returns its path.
pub(crate) fn release_command() -> Outcome<PathBuf> {
    run(&mut cargo("build --locked --release --package dmf-cli"))?;
    Ok(scratch("release")?.join(format!("dmf{}", std::env::consts::EXE_SUFFIX)))
}

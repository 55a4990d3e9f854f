//! What the Rust toolchain and this computer have for building and running on another target.

use crate::shell::{Outcome, cargo, output, root};
use std::env;
use std::path::PathBuf;
use std::process::Command;

pub(crate) struct Toolchain {
    pub(crate) host: String,
    sysroot: PathBuf,
    /// Whether Cargo takes `-Z` flags.
    is_unstable: bool,
}

impl Toolchain {
    pub(crate) fn find() -> Outcome<Self> {
        let rustc = |arguments: &[&str]| {
            output(
                Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
                    .args(arguments)
                    .current_dir(root()),
            )
        };
        Ok(Self {
            host: rustc(&["--print", "host-tuple"])?.trim().into(),
            sysroot: rustc(&["--print", "sysroot"])?.trim().into(),
            is_unstable: rustc(&["--version"])?.contains("nightly")
                || env::var_os("RUSTC_BOOTSTRAP").is_some_and(|value| value == "1"),
        })
    }

    /// A Cargo subcommand for a target. It builds the standard library too, if the toolchain has only its source.
    /// The error says what to install.
    pub(crate) fn cargo(&self, subcommand: &str, target: &str) -> Result<Command, String> {
        let mut command = cargo(&format!("{subcommand} --locked --target {target}"));
        let rustlib = self.sysroot.join("lib/rustlib");
        if !rustlib.join(target).join("lib").is_dir() {
            if !(self.is_unstable && rustlib.join("src/rust/library").is_dir()) {
                return Err(format!(
                    "the toolchain has no standard library for it: rustup target add {target}"
                ));
            }
            command.arg(if target.starts_with("wasm") {
                "-Zbuild-std=std,panic_abort"
            } else {
                "-Zbuild-std"
            });
        }
        Ok(command)
    }

    /// Gives Cargo a linker for a target, unless the user has. The error says what to install.
    pub(crate) fn link_with(&self, command: &mut Command, target: &str, linker: &str) -> Result<(), String> {
        let variable = variable(target, "LINKER");
        let bundled = self.sysroot.join("lib/rustlib").join(&self.host).join("bin").join(executable(linker));
        if target == self.host || env::var_os(&variable).is_some() || bundled.is_file() {
            return Ok(());
        }
        if !is_installed(linker) {
            return Err(format!("there is no linker: install {linker}, or set {variable}"));
        }
        command.env(variable, linker);
        Ok(())
    }

    /// Whether a target's programs run with no more help: natively, or through a runner that the user has set.
    pub(crate) fn runs(&self, target: &str) -> bool {
        target == self.host || env::var_os(variable(target, "RUNNER")).is_some()
    }
}

/// The environment variable for one of Cargo's settings of a target.
pub(crate) fn variable(target: &str, setting: &str) -> String {
    format!("CARGO_TARGET_{}_{setting}", target.to_uppercase().replace('-', "_"))
}

/// Whether a program is in a folder of `PATH`.
pub(crate) fn is_installed(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(executable(program)).is_file())
}

fn executable(program: &str) -> String {
    format!("{program}{}", env::consts::EXE_SUFFIX)
}

//! Builds the C example and the C++ tests through the CMake file, and runs them under AddressSanitizer.

use crate::shell::{Outcome, cargo, output, root, run, scratch};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, absolute};
use std::process::Command;

/// What Cargo builds. With the whole workspace and a test, each crate has the features that `cargo xtask ci` tests it
/// with, so nothing that it built is built again.
const SELECTION: &str = "--workspace --all-features --lib --bin xtask-capi --test header";

/// The example prints six decimals.
const PRINTED_PRECISION: f32 = 1e-6;

/// `models` are further files to draw as DirectXTK would.
pub(crate) fn run_all(models: &[OsString]) -> Outcome {
    let (build, files) = (scratch("capi/build")?, scratch("capi/files")?);
    run(&mut cargo(&format!("build --locked {SELECTION}")))?;
    let models = models.iter().map(absolute).collect::<Result<Vec<_>, _>>()?;
    run(Command::new(scratch("debug")?.join("xtask-capi")).args(models).current_dir(&files))?;

    run(cmake()
        .arg("-S")
        .arg(root().join("crates/dmf-capi/tests/cpp"))
        .arg("-B")
        .arg(&build)
        .arg(format!("-DDMF_CARGO={}", cargo("").get_program().display()))
        .arg(format!("-DDMF_CARGO_TARGET_DIR={}", scratch("")?.display()))
        .arg(format!("-DDMF_CARGO_ARGUMENTS={}", SELECTION.replace(' ', ";")))
        .arg("-DDMF_CARGO_PROFILE=dev"))?;
    run(cmake().arg("--build").arg(&build))?;

    check_example(&build, &files)?;
    run(Command::new(build.join("tests")).current_dir(files))
}

/// CMake starts Cargo, so it needs the environment that Cargo gets.
fn cmake() -> Command {
    let mut command = Command::new("cmake");
    for (name, _) in cargo("").get_envs().filter(|(_, value)| value.is_none()) {
        command.env_remove(name);
    }
    command
}

fn check_example(build: &Path, files: &Path) -> Outcome {
    let printed = output(Command::new(build.join("play")).arg(files.join("hero.dmfpack")).arg("Stride"))?;
    let (_, palette) = printed.split_once("palette:").ok_or("the C example printed no palette")?;
    let numbers = |text: &str| text.split_whitespace().map(str::parse).collect::<Result<Vec<f32>, _>>();
    let (found, expected) = (numbers(palette)?, numbers(&fs::read_to_string(files.join("example.txt"))?)?);
    let is_near = |(a, b): (&f32, &f32)| (a - b).abs() <= PRINTED_PRECISION;
    if found.len() != expected.len() || !found.iter().zip(&expected).all(is_near) {
        return Err(format!("the C example's palette is\n{found:?}\nand Rust's is\n{expected:?}").into());
    }
    eprintln!("the C example's palette is Rust's");
    Ok(())
}

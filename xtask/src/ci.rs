//! Every check that a change has to pass.

use crate::layers::{self, LAYERS};
use crate::shell::{Outcome, cargo, release_command, root, run, scratch};
use std::fs;
use std::process::Command;

/// The models of the corpus on which `--compress` is judged.
const COMPRESSED_CHARACTERS: [&str; 5] = [
    "godot/player.glb",
    "kaykit/Knight.glb",
    "kenney-arena/character-soldier.glb",
    "kenney-platformer/character.glb",
    "khronos/Fox.glb",
];

/// Runs the checks, the quickest first, and stops at a failure.
pub(crate) fn run_all() -> Outcome {
    // A minimal toolchain lacks these two.
    for (tool, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !cargo(tool).arg("--version").output()?.status.success() {
            run(Command::new("rustup").args(["component", "add", component]))?;
        }
    }
    run(&mut cargo("fmt --all --check"))?;
    layers::check()?;
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    crate::fuzz::lint()?;
    check_each_crate_alone()?;
    prove_no_std()?;
    run(cargo("doc --locked --workspace --all-features --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
    // The only build of the whole workspace. One of its tests checks that no generated file is stale.
    run(&mut cargo("test --locked --workspace --all-features"))?;
    acceptance()
}

/// In a workspace, one crate's features can hide that another lacks them.
fn check_each_crate_alone() -> Outcome {
    for (name, _) in LAYERS {
        let manifest = fs::read_to_string(root().join("crates").join(name).join("Cargo.toml"))?;
        let has_features = manifest.contains("[features]") || manifest.contains("optional = true");
        for features in ["--no-default-features"].into_iter().chain(has_features.then_some("--all-features"))
        {
            run(&mut cargo(&format!("check --locked --quiet --package {name} {features}")))?;
        }
    }
    Ok(())
}

/// Checks a crate with a panic handler of its own, which clashes with `std` if anything brings that in.
fn prove_no_std() -> Outcome {
    let folder = scratch("no-std")?;
    let manifest = format!(
        "[package]\nname = 'no-std-proof'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n[workspace]\n\
         [dependencies]\ndmf-binary.path = '{}'\n",
        root().join("crates/dmf-binary").display()
    );
    let source = "#![no_std]\npub use dmf_binary::{self, types};\n\
                  #[panic_handler]\nfn halt(_: &core::panic::PanicInfo) -> ! { loop {} }\n";
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::write(folder.join("lib.rs"), source)?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    // In the workspace's target folder, the derive macros are already built.
    run(cargo("check --quiet --target-dir").arg(scratch("")?).current_dir(folder))
}

/// Independent readers judge what the command writes from real files, where both lie beside the checkout.
fn acceptance() -> Outcome {
    let shared = root().join("../shared");
    if !shared.join("check/run").exists() {
        eprintln!("there is no ../shared, so the acceptance check is not run");
        return Ok(());
    }
    let dmf = release_command()?;
    run(Command::new(shared.join("check/run"))
        .arg(&dmf)
        .args(["corpus", "imports"].map(|folder| shared.join(folder))))?;
    run(Command::new(shared.join("check/run"))
        .arg(&dmf)
        .arg(shared.join("corpus/gltf"))
        .args(["--only", "pack"]))?;
    run(Command::new(shared.join("check/retarget")).arg(&dmf).arg(shared.join("retarget-pairs.json")))?;
    run(Command::new(shared.join("check/contact")).arg(&dmf).arg(shared.join("contact-pairs.json")))?;
    let characters = COMPRESSED_CHARACTERS.map(|name| shared.join("corpus/gltf").join(name));
    run(Command::new(shared.join("check/compress")).arg(&dmf).args(&characters))?;
    run(Command::new(shared.join("check/looks")).arg(&dmf).args(&characters).arg("--compress"))?;
    let mut models = Vec::new();
    for folder in fs::read_dir(shared.join("corpus/gltf"))? {
        let files = fs::read_dir(folder?.path()).into_iter().flatten().flatten().map(|entry| entry.path());
        models.extend(files.filter(|path| path.extension().is_some_and(|extension| extension == "glb")));
    }
    run(Command::new(shared.join("check/looks")).arg(&dmf).args(models))
}

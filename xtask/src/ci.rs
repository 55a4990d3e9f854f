//! Every check that a change has to pass.

use crate::fixtures;
use crate::shell::{cargo, metadata, release_command, root, run, scratch};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::process::Command;

/// Each crate, and those that it may use.
const LAYERS: [(&str, &[&str]); 10] = [
    ("dmf-types", &[]),
    ("dmf-binary", &["dmf-types"]),
    ("dmf-json", &["dmf-types"]),
    ("dmf-math", &["dmf-types"]),
    ("dmf-edit", &["dmf-types", "dmf-math"]),
    ("dmf-gltf", &["dmf-types", "dmf-math", "dmf-edit"]),
    ("dmf-directx", &["dmf-types", "dmf-math", "dmf-edit"]),
    ("dmf", &["dmf-types", "dmf-binary", "dmf-json", "dmf-math", "dmf-edit", "dmf-gltf", "dmf-directx"]),
    ("dmf-render", &["dmf-types", "dmf-math"]),
    ("dmf-cli", &["dmf", "dmf-render"]),
];

/// Runs the checks, the quickest first, and stops at a failure.
pub fn run_all() -> Result<()> {
    // A minimal toolchain lacks these two.
    for (tool, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !cargo(tool).arg("--version").output()?.status.success() {
            run(Command::new("rustup").args(["component", "add", component]))?;
        }
    }
    run(&mut cargo("fmt --all --check"))?;
    check_layers(&metadata()?)?;
    fixtures::check()?;
    run(&mut cargo("clippy --locked --workspace --all-targets --all-features -- -D warnings"))?;
    for (name, _) in LAYERS {
        for features in ["--no-default-features", "--all-features"] {
            run(&mut cargo(&format!("check --locked --quiet --package {name} {features}")))?;
        }
    }
    prove_no_std()?;
    run(cargo("doc --locked --workspace --all-features --no-deps").env("RUSTDOCFLAGS", "-D warnings"))?;
    run(&mut cargo("test --locked --workspace --all-features"))?;
    acceptance()
}

fn check_layers(metadata: &serde_json::Value) -> Result<()> {
    let name = |item: &serde_json::Value| item["name"].as_str().unwrap_or_default().to_owned();
    for package in
        metadata["packages"].as_array().into_iter().flatten().filter(|package| name(package) != "xtask")
    {
        let user = name(package);
        let allowed =
            LAYERS.iter().find(|layer| layer.0 == user).with_context(|| format!("{user} has no layer"))?.1;
        for used in
            package["dependencies"].as_array().into_iter().flatten().filter(|used| used["path"].is_string())
        {
            ensure!(allowed.contains(&&*name(used)), "{user} may not use {}", name(used));
        }
    }
    Ok(())
}

/// Checks a crate with a panic handler of its own, which clashes with `std` if anything brings that in.
fn prove_no_std() -> Result<()> {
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
    run(cargo("check --quiet").current_dir(folder))
}

/// Independent readers judge what the command writes from real files, where both lie beside the checkout.
fn acceptance() -> Result<()> {
    let shared = root().join("../shared");
    if !shared.join("check/run").exists() {
        eprintln!("there is no ../shared, so the acceptance check is not run");
        return Ok(());
    }
    run(Command::new(shared.join("check/run")).arg(release_command()?).arg(shared.join("corpus")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn an_arrow_that_points_down_is_refused() {
        let uses = |user, used| json!({ "packages": [{ "name": user, "dependencies": [{ "name": used, "path": "" }] }] });
        assert!(check_layers(&uses("dmf-edit", "dmf-math")).is_ok());
        assert!(check_layers(&uses("dmf-math", "dmf-edit")).is_err());
        assert!(check_layers(&uses("dmf-new", "dmf-types")).is_err());
    }
}

//! Holding the libraries' public items to those of the last release.

use crate::shell::{Outcome, cargo, run, scratch};

/// The commit that was released last.
const RELEASE: &str = "1d6a97f";
/// Libraries that it did not have. The command's crate has no library.
const NOT_COMPARED: [&str; 2] = ["dmf-import", "dmf-cli"];

pub(crate) fn check() -> Outcome {
    if !cargo("semver-checks --version").output()?.status.success() {
        run(&mut cargo("install --locked cargo-semver-checks"))?;
    }
    // A minor release may add and may not break. Left to itself, the tool would go by the version numbers.
    let options = format!("--workspace --all-features --release-type minor --baseline-rev {RELEASE}");
    run(cargo(&format!("semver-checks {options}"))
        .args(NOT_COMPARED.map(|name| format!("--exclude={name}")))
        // The tool builds each crate twice, each time in a folder of its own. These builds share their dependencies.
        .env("CARGO_BUILD_BUILD_DIR", scratch("compat")?))
}

//! Checks that the libraries' public API breaks nothing of the last release.

use crate::shell::{Outcome, cargo, run, scratch};

/// The commit that was released last.
const RELEASE: &str = "a7f8f57";
/// The crates with nothing to compare: the command's has no library, and the others are newer than the release.
const EXCLUDED: [&str; 3] = ["dmf-cli", "dmf-pack", "dmf-capi"];

pub(crate) fn check() -> Outcome {
    if !cargo("semver-checks --version").output()?.status.success() {
        // Unoptimised, it installs several times as fast. Its own profile would optimise its dependencies.
        run(cargo("install --locked --debug cargo-semver-checks")
            .args(["--config", r#"profile.dev.package."*".opt-level=0"#]))?;
    }
    // A minor release may add and may not break. Left to itself, the tool would go by the version numbers.
    let options = format!("--workspace --all-features --release-type minor --baseline-rev {RELEASE}");
    run(cargo(&format!("semver-checks {options}"))
        .args(EXCLUDED.into_iter().flat_map(|name| ["--exclude", name]))
        // The tool builds each crate twice, each time in a folder of its own. These builds share their dependencies.
        .env("CARGO_BUILD_BUILD_DIR", scratch("compat")?))
}

//! The build script. It bundles the viewer's scripts and styles into `OUT_DIR`, and needs no Node.

mod bundle;

use std::path::{Path, PathBuf};
use std::{env, fs};

/// Relative to the crate's folder, where Cargo runs a build script.
const SOURCES: &str = "web/src";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={SOURCES}");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("Cargo did not set OUT_DIR")?);
    let read = |path: &str| fs::read_to_string(Path::new(SOURCES).join(path));
    fs::write(out.join("main.js"), bundle::bundle("viewer/main.js", &read)?)?;
    fs::write(out.join("boot.js"), bundle::bundle("viewer/boot.js", &read)?)?;
    fs::write(out.join("page.css"), bundle::compact(&read("viewer/page.css")?))?;
    Ok(())
}

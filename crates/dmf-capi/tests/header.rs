//! Keeps `include/dmf.h` fresh. With `DMF_WRITE_HEADER=1` in the environment, it writes the file.

use std::fs;
use std::path::Path;

#[test]
fn the_header_is_fresh() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut fresh = Vec::new();
    builder.generate().unwrap().write(&mut fresh);

    let path = folder.join("include/dmf.h");
    if std::env::var_os("DMF_WRITE_HEADER").is_some() {
        fs::write(&path, &fresh).unwrap();
    }
    let advice = "DMF_WRITE_HEADER=1 cargo test --package dmf-capi --test header";
    assert!(fs::read(&path).unwrap() == fresh, "include/dmf.h is stale; run `{advice}`");
}

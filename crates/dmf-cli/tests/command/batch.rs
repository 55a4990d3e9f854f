//! `convert --out-dir`.

use crate::sandbox::{Sandbox, fixture};

#[test]
fn folders_keep_their_structure_and_a_bad_file_stops_nothing() {
    let here = Sandbox::new();
    here.write("in/a/b/one.GLB", fixture("arm.glb"));
    here.write("in/two.dmf.json", fixture("arm.dmf.json"));
    here.write("in/bad.dmx", &fixture("arm.dmx")[..200]);
    here.write("in/package.json", "{\"name\": \"not a model\"}");
    let run = here
        .dmf("convert in arm.dmx --out-dir out --to dmf")
        .exits(1)
        .tells("bad.dmx: error[file-truncated]");
    assert_eq!(
        run.out.lines().last(),
        Some("converted 3 of 4 models (0 with warnings), 1 failed, 1 other file passed over")
    );
    assert_eq!([here.list("out"), here.list("out/a/b")], [&["a", "arm.dmf", "two.dmf"][..], &["one.dmf"]]);
}

#[test]
fn two_inputs_with_one_output_are_both_refused() {
    let here = Sandbox::new();
    here.write("arm.glb", fixture("arm.glb"));
    here.dmf("convert . --out-dir out --to dmx").exits(1).tells("error[output-conflict]").prints("2 failed");
    assert_eq!(here.list("out"), ["robot.dmx"]);
}

#[test]
fn a_second_run_does_not_convert_its_own_output() {
    let here = Sandbox::new();
    for _ in 0..2 {
        here.dmf("convert . --out-dir out --to gltf --scale 2").exits(0).prints("converted 2 of 2");
    }
}

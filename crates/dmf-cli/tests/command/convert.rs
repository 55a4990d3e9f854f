//! `convert` on one file, and `diff`.

use crate::sandbox::{DMF, Sandbox, fixture};
use std::process::Command;

#[test]
fn the_sample_goes_to_every_format_and_agrees_with_its_source() {
    let here = Sandbox::new();
    for (name, format) in [
        ("a.dmx", "dmx"),
        ("a.json", "dmx-json"),
        ("a.dmf", "dmf"),
        ("a.dmf.json", "dmf-json"),
        ("a.glb", "glb"),
        ("a.gltf", "gltf"),
        ("a.cmo", "cmo"),
        ("a.sdkmesh", "sdkmesh"),
    ] {
        let run = here
            .dmf(&format!("convert robot.glb {name}"))
            .exits(0)
            .prints(&format!("({format}, "))
            .prints("16 bones, 2 clips, 1 texture");
        assert_eq!(run.out.lines().count(), 1);
        here.dmf(&format!("validate {name} --strict")).exits(0);
        here.dmf(&format!("diff robot.glb {name}")).exits(0).prints("the models agree");
    }
}

#[test]
fn bare_bones_are_written_and_read_by_name() {
    let here = Sandbox::new();
    for (format, size) in [("dmx-bones", 80), ("dmf-bones", 112)] {
        here.dmf(&format!("convert arm.dmx bones.bin --to {format}"))
            .exits(0)
            .tells("warning[content-dropped]");
        assert_eq!(here.read("bones.bin").len(), 3 * size);
        here.dmf("info bones.bin").exits(1).tells("--from");
        here.dmf(&format!("info bones.bin --from {format} --bones")).exits(0).prints("hand");
    }
}

#[test]
fn a_pipe_carries_only_the_model() {
    let here = Sandbox::new();
    let json =
        here.pipe("convert - - --to dmx-json", &fixture("arm.dmx")).exits(0).tells("wrote standard output");
    assert!(here.pipe("convert - - --to dmx", &json.bytes).exits(0).bytes == fixture("arm.dmx"));
    assert!(here.dmf("convert arm.dmx - --to gltf").exits(2).tells("beside").bytes.is_empty());
}

#[test]
fn strict_stops_at_a_warning_and_not_at_a_note() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.dmx --strict").exits(0).tells("note[image-converted]");
    here.write_arm("long.json", "elbow", &"e".repeat(40));
    here.dmf("convert long.json b.dmx --strict")
        .exits(1)
        .tells("warning[name-changed]")
        .tells("error[strict-failed]");
    assert!(!here.path("b.dmx").exists());
}

#[test]
fn wrong_usage_exits_2() {
    let here = Sandbox::new();
    let wrong = [
        "",
        "convert arm.dmx",
        "convert arm.dmx a.obj",
        "convert arm.dmx -",
        "convert . a.dmx",
        "convert arm.dmx --out-dir x",
        "convert arm.dmx a.dmx --scale 0",
        "pose arm.dmx --time 1",
        "render arm.dmx -o a.jpg",
        "render arm.dmx -o a.png --size 0",
        "schema glb",
        "info arm.dmx --limit size=1",
        "diff - -",
    ];
    for arguments in wrong {
        assert_eq!(here.dmf(arguments).exits(2).out, "");
    }
    assert_eq!(here.list("."), ["arm.dmx", "robot.glb"]);
}

#[test]
fn any_name_and_any_extension_work() {
    let here = Sandbox::new();
    here.write("私の model/ARM.TXT", fixture("arm.glb"));
    for output in ["私の model/Рука #1 100%.GLTF", "私の model/Рука.v2.SDKMESH"] {
        here.run(Command::new(DMF).args(["convert", "私の model/ARM.TXT", output]), &[]).exits(0);
        let model = here.model(output);
        assert_eq!((model.textures.len(), model.clips.len()), (1, 2));
    }
}

#[test]
fn side_files_come_only_from_the_folder_unless_root_widens_it() {
    let here = Sandbox::new();
    here.write("arm.bin", fixture("arm.bin"));
    here.write(
        "inner/arm.gltf",
        String::from_utf8(fixture("arm.gltf")).unwrap().replace("arm.bin", "../arm.bin"),
    );
    here.dmf("convert inner/arm.gltf a.dmx").exits(1).tells("../arm.bin").tells("--root");
    here.dmf("convert inner/arm.gltf a.dmx --root .").exits(0).tells("warning[texture-missing]");
}

#[test]
fn diff_names_the_clip_and_time_and_honours_its_tolerance() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb big.dmx --scale 1.01").exits(0);
    here.dmf("diff robot.glb big.dmx").exits(1).prints("differ in shape or motion");
    here.write_arm("far.json", "\"y\":1.5", "\"y\":2.5");
    here.dmf("diff arm.dmx far.json").exits(1).prints("in clip \"reach\" at 1 s");
    let json = here.dmf("diff robot.glb big.dmx --json").exits(1).json();
    assert_eq!((json["agrees"].as_bool(), json["looks_alike"] == true), (Some(false), true));
    assert!((json["deviation"]["distance"].as_f64().unwrap() - 0.017).abs() < 0.001);
    here.dmf("diff robot.glb big.dmx --tolerance 0.02").exits(0);
}

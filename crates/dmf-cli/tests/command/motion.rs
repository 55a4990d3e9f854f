//! Motion capture, and clips from folders.

use crate::sandbox::{Sandbox, fixture};
use dmf::math::exact::{Animator, distance};
use dmf::types::Clip;

fn clip_names(here: &Sandbox, file: &str) -> Vec<String> {
    here.model(file).clips.into_iter().map(|clip| clip.name).collect()
}

#[test]
fn bvh_converts_without_a_warning_and_is_not_written() {
    let here = Sandbox::new();
    here.write("takes/Reach.BVH", fixture("arm.bvh"));
    for format in ["dmx", "dmf", "glb"] {
        here.dmf(&format!("convert takes --out-dir out --to {format} --strict")).exits(0);
        assert_eq!(clip_names(&here, &format!("out/Reach.{format}")), ["Reach"]);
    }
    here.pipe("info -", &fixture("arm.bvh")).exits(0).prints(r#""hand_end" on "hand""#);
    for format in ["bvh", "fbx"] {
        here.dmf(&format!("convert arm.dmx arm.{format}")).exits(2).tells("is only read");
    }
}

#[test]
fn in_a_folder_a_source_gives_way_to_its_export_but_not_to_its_own_older_output() {
    let here = Sandbox::new();
    here.write("pack/arm.bvh", fixture("arm.bvh"));
    here.write("pack/arm.glb", fixture("arm.glb"));
    here.dmf("convert pack --out-dir out --to dmx").exits(0).prints("1 other file passed over");
    assert_eq!(clip_names(&here, "out/arm.dmx"), ["bend", "reach"]);
    here.dmf("convert pack/arm.bvh pack/arm.glb --out-dir out --to dmx").exits(1).tells("output-conflict");
    here.write("out/arm.bvh", fixture("arm.bvh"));
    // That one is not the capture's output, and has a surface to lose.
    here.dmf("convert out --out-dir out --to dmx").exits(1).tells("no earlier conversion");
    here.dmf("convert out/arm.bvh out/arm.dmx --scale 2").exits(0);
    here.dmf("convert out --out-dir out --to dmx").exits(0).prints("converted 1 of 1");
    assert_eq!(clip_names(&here, "out/arm.dmx"), ["arm"]);
}

#[test]
fn a_bvh_clip_moves_a_character() {
    let here = Sandbox::new();
    here.write("swing.bvh", fixture("arm.bvh"));
    here.dmf("convert arm.dmx out.dmx --add-clips swing.bvh --keep-clip swing --strict").exits(0);
    let model = here.model("out.dmx");
    let tip = Animator::new(&model).unwrap().positions(Some((&model.clips[0], 1.0))).last().unwrap();
    // Two units from the elbow, which has turned by 75 degrees.
    let (sin, cos) = 75f64.to_radians().sin_cos();
    assert!(distance(tip, [-2.0 * sin, 1.0 + 2.0 * cos, 0.0]) < 1e-5, "{tip:?}");
}

#[test]
fn a_folder_gives_its_clips_in_order_named_after_their_files() {
    let here = Sandbox::new();
    let mut download = here.model("arm.dmx");
    download.clips[0] = Clip::new("Take 001", 1.0);
    download.clips[1].name = "mixamo.com".into();
    here.write("pack/b/run.bvh", fixture("arm.bvh"));
    here.write("pack/hero.dmx", fixture("arm.dmx"));
    here.write("pack/notes.txt", "no model");
    here.write("pack/pose.dmx-bones", fixture("arm.dmx-bones"));
    for name in ["pack/walk.dmx", "pack/Jump.dmx"] {
        dmf::save(download.clone(), here.path(name)).unwrap();
    }
    // The second run finds the output of the first in the folder.
    for _ in 0..2 {
        here.dmf("convert pack/hero.dmx pack/all.dmx --add-clips pack --strict")
            .exits(0)
            .tells("pose.dmx-bones");
        assert_eq!(clip_names(&here, "pack/all.dmx"), ["bend", "reach", "Jump", "run", "walk"]);
    }
    here.dmf("convert arm.dmx one.dmx --add-clips pack/walk.dmx --keep-clip walk --strict").exits(0);
    assert_eq!(clip_names(&here, "one.dmx"), ["walk"]);
}

#[test]
fn faults_in_a_folder_of_clips_name_their_file() {
    let (here, text) = (Sandbox::new(), String::from_utf8(fixture("arm.bvh")).unwrap());
    here.write("pack/notes.txt", "no model");
    here.dmf("convert arm.dmx out.dmx --add-clips pack").exits(1).tells("error[clip-not-found]");
    here.write("pack/short.bvh", text.replace("Frames: 3", "Frames: 9"));
    here.dmf("convert arm.dmx out.dmx --add-clips pack")
        .exits(0)
        .tells(r#"in "short": the frame count is 9"#);
    here.write("pack/torn.bvh", text.replace("37.5 ", ""));
    here.dmf("convert arm.dmx out.dmx --add-clips pack").exits(1).tells("torn.bvh").tells("line 25");
}

//! The flags that choose, cut, split and move clips.

use crate::sandbox::Sandbox;
use dmf::math::exact::distance;
use dmf::types::Channel;

fn clips(here: &Sandbox, file: &str) -> Vec<(String, f32)> {
    here.model(file).clips.into_iter().map(|clip| (clip.name, clip.duration)).collect()
}

fn joint(here: &Sandbox, file: &str, name: &str, time: f32) -> [f64; 3] {
    let posed = here.dmf(&format!("pose {file} --clip Wal* --time {time} --json")).exits(0).json();
    let bone = posed["bones"].as_array().unwrap().iter().find(|bone| bone["name"] == name).unwrap();
    [12, 13, 14].map(|i| bone["world"][i].as_f64().unwrap())
}

#[test]
fn clips_are_dropped_then_trimmed_then_renamed() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.glb --drop-clip *k --trim-clip Wave=0.25:0.75 --rename-clip Wave=Walk")
        .exits(0);
    assert_eq!(clips(&here, "a.glb"), [("Walk".into(), 0.5)]);
    here.dmf("convert robot.glb a.glb --skeleton-only --keep-clip * --trim-clip *=:0.5 --rename-clip W*=*")
        .exits(0);
    assert_eq!(clips(&here, "a.glb"), [("alk".into(), 0.5), ("ave".into(), 0.5)]);
    here.dmf("convert robot.glb b.glb --drop-clip Run*").exits(1).tells("clip-not-found");
    for flags in
        ["--trim-clip Walk", "--trim-clip Walk=2:1", "--trim-clip Walk=5:", "--rename-clip Walk=Wave"]
    {
        here.dmf(&format!("convert robot.glb b.glb {flags}")).exits(2);
    }
}

#[test]
fn split_files_play_on_the_body_again_and_are_refreshed() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb body.glb --drop-clip *").exits(0);
    for format in ["glb", "gltf", "dmx", "dmf-json"] {
        let split = format!("convert robot.glb --out-dir {format} --to {format} --split-clips --strict");
        here.dmf(&format!("{split} --scale 2")).exits(0);
        here.dmf(&split).exits(0).prints("robot_Walk.");
        here.dmf(&format!("convert body.glb joined.glb --add-clips {format}")).exits(0);
        here.dmf("diff robot.glb joined.glb").exits(0);
    }
    assert_eq!(here.list("glb"), ["robot_Walk.glb", "robot_Wave.glb"]);
    assert!(here.model("glb/robot_Wave.glb").faces.is_empty());
}

#[test]
fn splitting_harms_no_file_and_stays_in_its_folder() {
    let here = Sandbox::new();
    here.write("out/a_Wave.glb", here.read("robot.glb"));
    here.dmf("convert robot.glb out/a.glb --split-clips").exits(1).tells("output-conflict");
    assert!(here.list("out") == ["a_Wave.glb"] && here.read("out/a_Wave.glb") == here.read("robot.glb"));
    here.dmf("convert robot.glb out --to dmx --split-clips --rename-clip Walk=../x --rename-clip Wave=../X")
        .exits(0);
    assert_eq!(here.list("out"), ["a_Wave.glb", "robot____X-2.dmx", "robot____x.dmx"]);
    here.dmf("convert robot.glb - --to dmx --split-clips").exits(2);
    here.dmf("convert robot.glb b.dmx --split-clips --drop-clip *").exits(1).tells("no clips");
}

#[test]
fn travel_is_taken_out_or_moved_to_a_root() {
    let here = Sandbox::new();
    let mut model = here.model("robot.glb");
    let hips = model.clips[0].tracks.iter_mut().find(|track| track.channel == Channel::Position).unwrap();
    hips.keys.iter_mut().for_each(|key| key.value[2] += 1.5 * key.time);
    dmf::save(model, here.path("far.glb")).unwrap();
    here.dmf("convert far.glb near.glb --in-place --strict").exits(0);
    here.dmf("diff robot.glb near.glb").exits(0);
    for file in ["rooted.glb", "rooted.dmx"] {
        here.dmf(&format!("convert far.glb {file} --root-motion --turn 90 --strict")).exits(0);
        assert!(distance(joint(&here, file, "root", 1.0), [1.5, 0.0, 0.0]) < 1e-5);
        here.dmf(&format!("convert {file} back.glb --turn -90 --apply-transforms")).exits(0);
        here.dmf("diff far.glb back.glb").exits(0);
    }
    here.dmf("convert far.glb both.glb --in-place --root-motion").exits(2);
}

#[test]
fn bones_are_renamed_by_a_file() {
    let here = Sandbox::new();
    here.write("names.json", r#"{"hips": "pelvis"}"#);
    here.dmf("convert robot.glb a.glb --rename-bones names.json").exits(0);
    assert!(distance(joint(&here, "a.glb", "pelvis", 0.5), joint(&here, "robot.glb", "hips", 0.5)) < 1e-6);
    here.dmf("convert a.glb b.glb --rename-bones names.json")
        .exits(1)
        .tells("names.json: ")
        .tells("bone-not-found");
}

#[test]
fn resampling_reports_what_it_changes_in_every_format() {
    let here = Sandbox::new();
    for format in ["glb", "dmx", "cmo", "sdkmesh"] {
        here.dmf(&format!("convert robot.glb fine.{format} --resample 240")).exits(0).tells("keys-resampled");
        here.dmf(&format!("convert robot.glb coarse.{format} --resample 2.5"))
            .exits(0)
            .tells("at 2.5 frames a second");
    }
    here.dmf("diff robot.glb fine.glb").exits(0);
    here.dmf("diff robot.glb coarse.glb").exits(1);
    assert_eq!(here.model("coarse.glb").clips[0].key_times()[..3], [0.0, 0.4, 0.8]);
    here.dmf("convert robot.glb a.glb --resample 240 --strict").exits(0);
    here.dmf("convert robot.glb b.glb --resample 2.5 --strict").exits(1).tells("motion-approximated");
    here.dmf("convert robot.glb b.glb --resample 1e12").exits(1).tells("limit-exceeded");
    for fps in ["0", "-30", "inf", "fast"] {
        here.dmf(&format!("convert robot.glb b.glb --resample {fps}")).exits(2);
    }
}

#[test]
fn keys_are_resampled_before_they_are_reduced() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb all.glb --resample 50").exits(0);
    here.dmf("convert robot.glb few.glb --reduce 0.01 --resample 50").exits(0);
    let (all, few) = (here.model("all.glb"), here.model("few.glb"));
    assert!(few.key_count() < all.key_count() / 2);
    assert!(few.clips[0].key_times().iter().all(|time| all.clips[0].key_times().contains(time)));
}

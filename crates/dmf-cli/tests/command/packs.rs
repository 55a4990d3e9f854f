//! Making packs, and using them as models.

use crate::sandbox::{Sandbox, fixture, repository};
use dmf::pack::Pack;
use dmf::types::{BoneIndex, Channel, Clip, Key, Track};

#[test]
fn a_pack_is_the_same_each_time_and_moves_as_its_source() {
    let here = Sandbox::new();
    for layout in ["small", "fast"] {
        here.dmf(&format!("convert robot.glb a.dmfpack --layout {layout} --strict")).exits(0);
        let piped = here.dmf(&format!("convert robot.glb - --to dmfpack --layout {layout}")).exits(0);
        assert!(piped.bytes == here.read("a.dmfpack"));
        here.dmf("diff robot.glb a.dmfpack --tolerance 0.0002").exits(0);
        here.dmf("info a.dmfpack").exits(0).prints(&format!("{layout} layout, error "));
    }
    for command in ["validate a.dmfpack", "pose a.dmfpack --clip Walk", "convert a.dmfpack back.glb --strict"]
    {
        here.dmf(command).exits(0);
    }
}

#[test]
fn info_gives_each_clips_bytes_and_error() {
    let here = Sandbox::new();
    let first_clip = |flags: &str| {
        here.dmf(&format!("convert robot.glb a.dmfpack {flags}")).exits(0);
        here.dmf("info a.dmfpack --json").exits(0).json()["clips"][0].clone()
    };
    let (loose, exact) = (first_clip("--max-error 2mm"), first_clip("--max-error 0"));
    assert!(
        loose["max_error"] == 0.002 && (1e-6..=0.002).contains(&loose["error"].as_f64().unwrap()),
        "{loose}"
    );
    assert!(loose["compressed"] == true && exact["compressed"] == false);
    assert!(loose["bytes"].as_u64().unwrap() < exact["bytes"].as_u64().unwrap());
    here.dmf("info a.dmfpack").exits(0).prints("not compressed");
    assert!(here.dmf("info robot.glb --json").json()["clips"][0].get("bytes").is_none());
    here.dmf("convert robot.glb a.dmfpack --max-error 1cm").exits(2).tells("0.5mm");
}

#[test]
fn an_option_with_no_effect_on_the_output_says_so() {
    let here = Sandbox::new();
    let cases = [
        ("a.glb", false),
        ("a.glb --fps 60", true),
        ("a.dmfpack --fps 30", true),
        ("a.cmo --fps 30", false),
        ("a.glb --max-error 1mm", true),
        ("a.dmx --layout small", true),
        ("a.cmo --keep-dense-clips", true),
        ("a.dmfpack --max-error 1mm --layout fast", false),
        ("a.dmfpack --keep-dense-clips", true),
    ];
    for (arguments, is_unused) in cases {
        let run = here.dmf(&format!("convert arm.dmx {arguments}")).exits(0);
        assert_eq!(run.err.contains("option-unused"), is_unused, "{arguments}: {}", run.err);
    }
    here.dmf("convert arm.dmx arm.dmx --fps 30").exits(0);
}

#[test]
fn a_dense_clip_is_stored_at_its_frame_rate_unless_that_is_turned_off() {
    let here = Sandbox::new();
    let (mut model, mut shiver) = (here.model("arm.dmx"), Clip::new("shiver", 1.0));
    let key = |i: u16| Key { time: f32::from(i) / 600.0, value: [0.01 * f32::from(i).sin(), 1.0, 0.0, 0.0] };
    shiver.tracks.push(Track::new(BoneIndex(1), Channel::Position, (0..=600).map(key).collect()));
    shiver.fps = Some(30);
    model.clips = vec![shiver];
    dmf::save(model, here.path("dense.dmf")).unwrap();

    here.dmf("convert dense.dmf thin.dmfpack").exits(0).tells("warning[clip-thinned]");
    here.dmf("info thin.dmfpack").exits(0).prints("between frames");
    let kept = here.dmf("convert dense.dmf kept.dmfpack --keep-dense-clips --strict").exits(0);
    assert!(!kept.err.contains("option-unused"), "{}", kept.err);
    assert!(here.read("thin.dmfpack").len() < here.read("kept.dmfpack").len());
}

#[test]
fn an_fbx_file_and_retargeted_clips_make_packs() {
    let here = Sandbox::new();
    here.write("arm.fbx", fixture("arm.fbx"));
    here.dmf("convert arm.fbx arm.dmfpack").exits(0);
    assert_eq!(here.model("arm.dmfpack").morphs.len(), 2);
    here.write("hero.glb", std::fs::read(repository().join("docs/sample/lanky.glb")).unwrap());
    here.write("animations/robot.glb", here.read("robot.glb"));
    here.dmf("convert hero.glb hero.dmfpack --retarget animations").exits(0);
    assert!(Pack::open(&here.read("hero.dmfpack")).unwrap().find_clip("Walk").is_some());
}

#[test]
fn packs_of_clips_alone_bind_to_their_character() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb robot.dmfpack").exits(0);
    here.dmf("convert robot.glb walk.dmfpack --skeleton-only --keep-clip Walk").exits(0);
    // The second run replaces the files of the first.
    for _ in 0..2 {
        here.dmf("convert robot.glb clip.dmfpack --split-clips").exits(0);
    }
    let character = here.read("robot.dmfpack");
    for (file, name) in [("walk.dmfpack", "Walk"), ("clip_Wave.dmfpack", "Wave")] {
        let bytes = here.read(file);
        let pack = Pack::open(&bytes).unwrap();
        let clips = pack.bind_clips(&Pack::open(&character).unwrap()).unwrap();
        assert!(pack.vertices().is_empty() && clips.iter().map(|clip| &clip.name).eq([name]));
    }
}

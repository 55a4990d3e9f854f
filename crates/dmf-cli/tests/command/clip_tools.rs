//! The flags that add events, and that cut, mirror, loop, speed up and replace clips.

use crate::sandbox::Sandbox;
use dmf::types::{Channel, Event, Track};

fn clips(here: &Sandbox, file: &str) -> Vec<String> {
    let describe = |clip: dmf::types::Clip| {
        let events = clip.events.iter().map(|Event { name, time, .. }| format!(" {name}@{time}"));
        format!("{} {}{}", clip.name, clip.duration, events.collect::<String>())
    };
    here.model(file).clips.into_iter().map(describe).collect()
}

fn with_events() -> Sandbox {
    let here = Sandbox::new();
    let events =
        r#"{"Walk": [{"name": "step_left", "time": 0.25}, {"name": "step_right", "time": "18f@24"}]}"#;
    here.write("events.json", events);
    here
}

#[test]
fn events_are_listed_compared_and_split_off_with_their_clips() {
    let here = with_events();
    here.dmf("convert robot.glb a.glb --events events.json --strict").exits(0);
    here.dmf("info a.glb").exits(0).prints(r#"events: "step_left" at 0.25 s, "step_right" at 0.75 s"#);
    assert_eq!(here.dmf("info a.glb --json").json()["clips"][0]["events"][1]["time"], 0.75);
    here.dmf("diff robot.glb a.glb").exits(0).prints(r#"changed clip "Walk": events"#);
    here.dmf("convert a.glb a.dmx --strict").exits(1).tells("events-dropped");
    here.dmf("convert a.glb b.glb --split-clips").exits(0);
    here.dmf("convert robot.glb c.glb --retarget b_Walk.glb --replace-clips").exits(0);
    assert_eq!(clips(&here, "c.glb"), ["Walk 1 step_left@0.25 step_right@0.75"]);
}

#[test]
fn a_pack_gets_the_footsteps_and_the_root_motion_of_the_chosen_clips() {
    let here = Sandbox::new();
    let mut model = here.model("robot.glb");
    let hips = dmf::edit::find_biped(&model).unwrap().hips;
    let is_travel = |track: &&mut Track| (track.bone, track.channel) == (hips, Channel::Position);
    let keys = &mut model.clips[0].tracks.iter_mut().find(is_travel).unwrap().keys;
    keys.iter_mut().for_each(|key| key.value[2] += 1.5 * key.time);
    dmf::save(model, here.path("walker.glb")).unwrap();
    let flags = "--cut-clip Still=Walk:: --footsteps --root-motion --in-place-clip Still";
    here.dmf(&format!("convert walker.glb a.dmfpack {flags}")).exits(0);
    here.dmf("info a.dmfpack").exits(0).prints("footstep_left").prints("footstep_right");
    let bytes = here.read("a.dmfpack");
    let pack = dmf::pack::Pack::open(&bytes).unwrap();
    let ahead = |clip: &dmf::pack::PackClip| {
        clip.root_motion.as_ref().map_or(0.0, |root| root.looped(0.0, 1.0).translation[2])
    };
    assert_eq!(
        pack.clips().iter().map(|clip| (100.0 * ahead(clip)).round()).collect::<Vec<_>>(),
        [150.0, 0.0, 0.0]
    );
}

#[test]
fn a_wrong_event_file_says_what_and_where() {
    let here = Sandbox::new();
    for (text, words) in [
        (r#"{"Wlak": [{"name": "a", "time": 0}]}"#, r#"did you mean "Walk""#),
        (r#"{"Walk": [{"name": "a", "time": 0}, {"name": "b", "time": 7}]}"#, r#""Walk"[1]"#),
        (r#"{"Walk": [{"name": "a", "time": "3 frames"}]}"#, "line 1 column"),
        (r#"{"Walk": [{"name": "a", "time": -1}]}"#, "seconds from 0"),
        (r#"{"Walk": [{"name": "a", "frame": 3}]}"#, "frame"),
        ("[]", "clips and their events"),
        ("{}", "no events"),
    ] {
        here.write("e.json", text);
        here.dmf("convert robot.glb a.glb --events e.json").exits(1).tells("e.json").tells(words);
    }
}

#[test]
fn new_clips_have_their_events_and_can_be_chosen_and_edited() {
    let here = with_events();
    here.write("late.json", r#"{"Other": [{"name": "hit", "time": 0}]}"#);
    let making =
        "--events events.json --events late.json --cut-clip Half=Walk:12f@24: --mirror-clip Half=Other";
    here.dmf(&format!("convert robot.glb a.glb {making} --drop-clip Wa* --speed-clip Other=-2 --strict"))
        .exits(0);
    assert_eq!(clips(&here, "a.glb"), ["Half 0.5 step_right@0.25", "Other 0.25 step_left@0.125 hit@0.25"]);
    for flags in [
        "--cut-clip Wave=Walk:0:1",
        "--cut-clip Walk:0:1",
        "--speed-clip Walk=0",
        "--replace-clips",
        "--travel-axes x",
        "--in-place --travel-axes w",
    ] {
        here.dmf(&format!("convert robot.glb b.glb {flags}")).exits(2);
    }
}

#[test]
fn half_a_walk_loops_with_a_warning() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.glb --loop-clip * --strict").exits(0);
    here.dmf("convert robot.glb a.glb --trim-clip Walk=6f@24:18f@24 --loop-clip Walk")
        .exits(0)
        .tells("loop-gap-large");
}

#[test]
fn dropping_the_clips_that_were_brought_is_warned_of() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb a.glb --drop-clip * --retarget robot.glb")
        .exits(0)
        .tells("no-clips-left")
        .tells("--replace-clips");
    here.dmf("convert robot.glb a.glb --drop-clip * --strict").exits(0);
}

#[test]
fn the_short_help_fits_one_screen_and_names_real_flags() {
    let here = Sandbox::new();
    let [short, long] = ["-h", "--help"].map(|flag| here.dmf(&format!("convert {flag}")).exits(0).out);
    assert!(short.lines().count() <= 32, "{short}");
    let words = short.split(|c: char| !c.is_ascii_alphabetic() && c != '-');
    assert!(words.filter(|word| word.starts_with("--")).all(|flag| long.contains(flag)));
}

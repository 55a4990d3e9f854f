//! `--retarget`, `--bone-map` and `dmf bonemap`.

use crate::sandbox::{Sandbox, repository};

#[test]
fn clips_of_files_and_folders_are_appended_in_order() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb wave.glb --skeleton-only --keep-clip Wave").exits(0);
    here.write("pack/b.glb", here.read("wave.glb"));
    here.write("pack/a.glb", here.read("robot.glb"));
    here.dmf("convert robot.glb out.glb --retarget wave.glb --retarget pack").exits(0);
    let names: Vec<String> = here.model("out.glb").clips.into_iter().map(|clip| clip.name).collect();
    assert_eq!(names, ["Walk", "Wave", "wave Wave", "a Walk", "a Wave", "b Wave"]);
    let before = here.read("wave.glb");
    here.dmf("convert robot.glb wave.glb --retarget wave.glb").exits(1).tells("output-conflict");
    assert_eq!(here.read("wave.glb"), before);
}

#[test]
fn the_printed_map_is_taken_back_in_any_encoding_or_bare() {
    let here = Sandbox::new();
    here.dmf("bonemap robot.glb robot.glb").exits(0).prints("shin.L     <-  shin.L").prints("left out of");
    let printed = here.dmf("bonemap robot.glb robot.glb --json").exits(0);
    assert!(printed.out.find("\"hips\"") < printed.out.find("\"chest\""));
    assert_eq!(printed.json()["unmapped_target"], serde_json::json!([]));
    assert_eq!(printed.json()["bones"]["antenna"], "antenna");
    let marked = format!("\u{FEFF}{}", printed.out);
    let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    here.dmf("convert robot.glb found.glb --retarget robot.glb").exits(0);
    for bytes in [marked.into_bytes(), wide, printed.json()["bones"].to_string().into_bytes()] {
        here.write("map.json", bytes);
        here.dmf("convert robot.glb given.glb --retarget robot.glb --bone-map map.json").exits(0);
        assert!(here.read("given.glb") == here.read("found.glb"));
    }
    here.dmf("convert robot.glb map.json --retarget robot.glb --bone-map map.json")
        .exits(1)
        .tells("conflict");
}

#[test]
fn a_fault_in_a_map_is_placed() {
    let here = Sandbox::new();
    for (text, words) in [
        ("{\n\"hips\": 3}", "a bone's name or null"),
        ("{\"hips\": \"hips\",\n\"hips\": null}", "listed twice"),
        ("{\"hips\": \"hips\"\n\"head\": \"head\"}", "json-syntax"),
        ("{\"bones\": {\n\"hips\": \"hipz\"}}", "did you mean \"hips\"?"),
        ("\n[]", "an object such as"),
    ] {
        here.write("map.json", text);
        let run = here.dmf("convert robot.glb out.glb --retarget robot.glb --bone-map map.json");
        run.exits(1).tells("map.json: ").tells("line 2").tells(words);
    }
    here.dmf("convert robot.glb out.glb --bone-map map.json").exits(2);
}

#[test]
fn a_rig_that_is_no_humanoid_is_told_how_to_give_a_map() {
    let here = Sandbox::new();
    here.dmf("convert robot.glb out.glb --retarget arm.dmx")
        .exits(1)
        .tells("not-humanoid")
        .tells("--bone-map");
    for files in ["arm.dmx robot.glb", "robot.glb arm.dmx"] {
        here.dmf(&format!("bonemap {files}"))
            .exits(1)
            .tells("arm.dmx: ")
            .tells("--bone-map")
            .prints("left out of");
    }
    here.dmf("convert arm.dmx out.glb --retarget robot.glb").exits(1).tells("arm.dmx: ");
    assert!(!here.path("out.glb").exists());

    let draft = here.dmf("bonemap arm.dmx arm.dmx --json").exits(1);
    assert_eq!(draft.json()["bones"]["elbow"], "elbow");
    here.write("map.json", draft.out);
    here.dmf("convert arm.dmx out.glb --retarget arm.dmx --bone-map map.json").exits(0);
}

#[test]
fn the_tuning_flags_change_the_clips_and_need_a_source() {
    let here = Sandbox::new();
    here.write("lanky.glb", std::fs::read(repository().join("docs/sample/lanky.glb")).unwrap());
    let outputs = ["", "--no-corrections", "--arm-spacing -10"].map(|flag| {
        here.dmf(
            format!("convert lanky.glb -o out.glb --retarget robot.glb --keep-clip Walk --strict {flag}")
                .trim(),
        )
        .exits(0);
        here.read("out.glb")
    });
    assert!(outputs[0] != outputs[1] && outputs[0] != outputs[2]);
    here.dmf("convert lanky.glb out.glb --arm-spacing 10").exits(2);
}

#[test]
fn json_has_every_figure_of_every_clip() {
    let here = Sandbox::new();
    here.write("lanky.glb", std::fs::read(repository().join("docs/sample/lanky.glb")).unwrap());
    let clips = |flag: &str| {
        let run = here
            .dmf(format!("convert lanky.glb -o out.glb --retarget robot.glb --json {flag}").trim())
            .exits(0);
        run.json()["files"][0]["retargeted"].clone()
    };
    let (corrected, plain) = (clips(""), clips("--no-corrections"));
    assert_eq!(
        [&corrected[0]["clip"], &corrected[1]["clip"], &corrected[1]["source"]],
        ["Walk", "Wave", "robot"]
    );
    assert_eq!(corrected[0]["flaws"].as_object().unwrap().len(), 6);
    let hover = |clips: &serde_json::Value| clips[0]["flaws"]["hover"]["distance"].as_f64().unwrap();
    assert!(hover(&corrected) < hover(&plain), "{corrected} and {plain}");
}

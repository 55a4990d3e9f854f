//! `--retarget`, `--bone-map` and `dmf bonemap`.

use crate::sandbox::Sandbox;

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
    assert_eq!(printed.json()["unmapped_target"], serde_json::json!(["antenna"]));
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
    here.dmf("bonemap arm.dmx robot.glb").exits(1).tells("--bone-map");
    assert!(!here.path("out.glb").exists());
}

//! How much is printed: `--quiet`, `--verbose`, `--allow`, folding, and sums by code.

use crate::sandbox::{Run, Sandbox, fixture};
use serde_json::{Value, json};

/// A glTF arm with a camera, a missing texture, and twelve clips whose names are too long for Dash.
fn write_untidy(here: &Sandbox, name: &str) {
    let mut document: Value = serde_json::from_slice(&fixture("arm.gltf")).unwrap();
    document["images"][0]["uri"] = json!("gone.png");
    document["cameras"] =
        json!([{"name": "Eye", "type": "perspective", "perspective": {"yfov": 1, "znear": 1}}]);
    document["nodes"][0]["camera"] = json!(0);
    let mut clip = document["animations"][0].clone();
    let named = |i| {
        clip["name"] = json!(format!("{i}{}", "x".repeat(40)));
        clip.clone()
    };
    document["animations"] = (0..12).map(named).collect();
    here.write(name, document.to_string());
    here.write(&name.replace(name.rsplit('/').next().unwrap(), "arm.bin"), fixture("arm.bin"));
}

/// The codes of the warnings on standard error, line by line.
fn warnings(run: &Run) -> Vec<&str> {
    run.err.lines().filter_map(|line| Some(line.split_once("warning[")?.1.split_once(']')?.0)).collect()
}

fn codes(diagnostics: &Value) -> Vec<&str> {
    diagnostics.as_array().unwrap().iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

#[test]
fn each_command_tells_what_bears_on_its_job_and_its_json_has_the_rest() {
    let here = Sandbox::new();
    write_untidy(&here, "a.gltf");
    for (command, told) in [
        ("pose a.gltf", &[][..]),
        ("diff a.gltf a.gltf", &[]),
        ("info a.gltf", &["texture-missing"]),
        ("textures a.gltf --out-dir t", &["texture-missing"]),
        ("render a.gltf -o a.png --size 8", &["texture-missing"]),
    ] {
        let run = here.dmf(command).exits(0);
        assert_eq!((warnings(&run), run.err.lines().count()), (told.into(), told.len()), "{command}");
        here.dmf(&format!("{command} --verbose")).exits(0).tells("cameras-dropped").tells("texture-missing");
        assert_eq!(here.dmf(&format!("-q {command}")).exits(0).err, "");
    }
    here.dmf("info a.gltf").prints("2 warnings, which `dmf validate` lists");
    here.dmf("diff a.gltf a.gltf").prints("not compared").prints("cameras were dropped");
    let all = here.dmf("validate a.gltf --json").json()["files"][0]["diagnostics"].take();
    assert!(codes(&all).contains(&"cameras-dropped"));
    for command in ["info", "pose"] {
        assert_eq!(
            here.dmf(&format!("{command} a.gltf --json -q --allow cameras-dropped")).json()["diagnostics"],
            all
        );
    }
    assert_eq!(here.dmf("diff a.gltf arm.dmx --json").json()["diagnostics"], json!([all, []]));
}

#[test]
fn repeats_share_a_line_unless_verbose() {
    let here = Sandbox::new();
    write_untidy(&here, "a.gltf");
    let renames = |run: &Run| warnings(run).iter().filter(|&&code| code == "name-changed").count();
    assert_eq!(
        renames(&here.dmf("convert a.gltf a.dmx").exits(0).tells("likewise \"1x").tells("and 7 more")),
        1
    );
    assert_eq!(renames(&here.dmf("convert a.gltf a.dmx -v").exits(0)), dmf::Report::LISTED + 1);
    let quiet = here.dmf("convert a.gltf b.dmx --quiet").exits(0);
    assert!(quiet.out.is_empty() && quiet.err.is_empty() && here.read("a.dmx") == here.read("b.dmx"));
    here.dmf("convert gone.glb b.dmx --quiet").exits(1).tells("error[file-unreadable]");
    here.dmf("convert a.gltf b.dmx --quiet --verbose").exits(2);
}

#[test]
fn strict_passes_only_the_warnings_that_are_allowed_and_says_which_are_not() {
    let here = Sandbox::new();
    write_untidy(&here, "a.gltf");
    let run = here.dmf("convert a.gltf a.dmx --strict -q --allow texture-missing").exits(1);
    assert_eq!(warnings(&run).len(), 2);
    assert!(!here.path("a.dmx").exists());
    run.tells("--allow name-changed,cameras-dropped accepts them");
    let allowing = "--strict --allow texture-missing --allow name-changed,cameras-dropped";
    assert!(warnings(&here.dmf(&format!("convert a.gltf a.dmx {allowing}")).exits(0)).is_empty());
    let json = here.dmf(&format!("convert a.gltf a.dmx {allowing} --json")).exits(0).json();
    assert!(codes(&json["files"][0]["diagnostics"]).contains(&"texture-missing"));
    here.dmf("validate a.gltf --strict --allow texture-missing").exits(1).prints("cameras-dropped");
    here.dmf(&format!("validate a.gltf {allowing}")).exits(0);
    here.dmf("validate a.gltf --allow texture-mising").exits(2).tells("did you mean texture-missing?");
    here.dmf("validate a.gltf --allow file-truncated").exits(2).tells("is an error");
}

#[test]
fn a_batch_is_summed_up_by_code_and_its_errors_are_told_in_full() {
    let here = Sandbox::new();
    (0..6).for_each(|i| write_untidy(&here, &format!("in/{i}.gltf")));
    here.write("in/bad.dmx", &fixture("arm.dmx")[..200]);
    let run =
        here.dmf("convert in --out-dir out --to dmx").exits(1).prints("6 of 7 models (6 with warnings)");
    assert_eq!(warnings(&run), ["texture-missing", "name-changed", "cameras-dropped"]);
    run.tells("6 models (0.gltf, 1.gltf, 2.gltf, 3.gltf and 2 more)").tells("bad.dmx: error[file-truncated]");
    here.dmf("convert in --out-dir out --to dmx").tells("color-rounded in 6");
    here.dmf("convert in --out-dir out --to dmx -v").exits(1).tells("5.gltf: warning[texture-missing]");
    let quiet = here.dmf("convert in --out-dir out --to dmx -q").exits(1);
    assert_eq!((&*quiet.out, quiet.err.lines().count()), ("", 1));
}

#[test]
fn a_folder_is_validated_model_by_model() {
    let here = Sandbox::new();
    write_untidy(&here, "in/deep/a.gltf");
    here.write("in/arm.dmx", fixture("arm.dmx"));
    here.write("in/notes.txt", "no model");
    here.dmf("validate in")
        .exits(0)
        .prints("warning[texture-missing]: 1 model (a.gltf)")
        .prints("2 of 2 models valid");
    assert_eq!(here.dmf("validate in -q").exits(0).out, "");
    here.dmf("validate in --strict").exits(1).prints("gone.png").prints("1 of 2 models valid, 1 not valid");
    let json = here.dmf("validate in --strict --json").exits(1).json();
    let verdicts: Vec<_> = json["files"].as_array().unwrap().iter().map(|file| &file["valid"]).collect();
    assert_eq!(verdicts, [true, false]);
    here.write("bare/notes.txt", "no model");
    here.dmf("validate bare").exits(1).prints("there is no model in the folder");
}

#[test]
fn a_conversion_answers_in_json_however_it_ends() {
    let here = Sandbox::new();
    let run = here.dmf("convert arm.dmx -o a.gltf --json").exits(0);
    let file = &run.json()["files"][0];
    assert_eq!([&file["input"], &file["output"], &file["format"]], ["arm.dmx", "a.gltf", "gltf"]);
    assert_eq!((&file["converted"], &file["counts"]["bones"], &*run.err), (&json!(true), &json!(3), ""));
    let sizes =
        ["a.gltf", "a_sleeve.png", "a.bin"].map(|path| json!({"path": path, "bytes": here.read(path).len()}));
    assert_eq!(file["written"], json!(sizes));
    for (arguments, at) in
        [("gone.glb a.dmx", "gone.glb"), ("arm.dmx a.dmx --rename-bones no.json", "no.json")]
    {
        let json = here.dmf(&format!("convert {arguments} --json")).exits(1).tells(at).json();
        let file = &json["files"][0];
        assert_eq!((&file["converted"], &file["failed_at"]), (&json!(false), &json!(at)));
        assert_eq!(codes(&file["diagnostics"]), ["file-unreadable"]);
    }
    let json = here.dmf("convert robot.glb gone.glb arm.dmx --out-dir o --to dmf --json").exits(1).json();
    assert_eq!([0, 1, 2].map(|i| json["files"][i]["converted"] == true), [true, false, true]);
    assert!(here.dmf("convert arm.dmx - --to dmx --json").exits(2).bytes.is_empty());
}

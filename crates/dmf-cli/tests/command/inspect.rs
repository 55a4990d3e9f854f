//! `info`, `validate`, `pose`, `schema`, `completions` and `--version`.

use crate::sandbox::{DMF, Sandbox, fixture};
use serde_json::{Value, json};
use std::process::Command;

#[test]
fn info_gives_counts_bounds_clips_and_the_tree() {
    let here = Sandbox::new();
    here.dmf("info arm.dmx --bones")
        .exits(0)
        .prints("(-0.5, 0, 0) to (0.5, 2.5, 0)")
        .prints("\n  shoulder [0]\n    elbow [1]\n      hand [2]\n");
    assert_eq!(
        here.pipe("info - --json --bones", &fixture("arm.dmx")).exits(0).json(),
        json!({
            "format": "dmx",
            "counts": { "vertices": 9, "triangles": 5, "bones": 3, "clips": 2, "keys": 6, "materials": 2, "textures": 1, "parts": 0, "sockets": 0, "morphs": 0 },
            "parts": [], "sockets": [], "morphs": [], "copyright": null, "diagnostics": [],
            "bounds": { "min": [-0.5, 0.0, 0.0], "max": [0.5, 2.5, 0.0] },
            "clips": [{ "name": "bend", "duration": 1.0, "tracks": 1, "keys": 2 }, { "name": "reach", "duration": 1.0, "tracks": 2, "keys": 4 }],
            "materials": [
                { "name": "cloth", "texture": 0, "maps": [], "metalness": null, "roughness": null },
                { "name": "glass", "texture": null, "maps": [], "metalness": null, "roughness": null },
            ],
            "textures": [{ "name": "sleeve", "encoding": "qoi", "size": [2, 2], "bytes": here.model("arm.dmx").textures[0].image.bytes.len() }],
            "bones": [{ "name": "shoulder", "parent": null }, { "name": "elbow", "parent": 0 }, { "name": "hand", "parent": 1 }],
        })
    );
}

#[test]
fn validate_prints_its_findings_and_goes_through_every_file() {
    let here = Sandbox::new();
    here.write_arm("twins.json", "\"elbow\"", "\"hand\"");
    here.write_arm("wild.json", "\"parentIndex\":1", "\"parentIndex\":99");
    assert_eq!(
        here.dmf("validate twins.json arm.dmx").exits(0).prints("twins.json: valid, 1 warning").err,
        ""
    );
    here.dmf("validate twins.json --strict").exits(1);
    let json = here.dmf("validate wild.json gone.dmx arm.dmx --json").exits(1).json();
    assert_eq!([0, 1, 2].map(|i| json["files"][i]["valid"].as_bool().unwrap()), [false, false, true]);
    let diagnostic = &json["files"][0]["diagnostics"][0];
    assert_eq!(
        [&diagnostic["code"], &diagnostic["severity"], &diagnostic["path"]],
        ["bone-parent-range", "error", "bone[2].parentIndex"]
    );
    assert!(diagnostic["line"].is_u64() && diagnostic["column"].is_u64() && diagnostic["byte"].is_null());
}

#[test]
fn pose_gives_world_matrices_column_by_column_on_every_instruction_set() {
    let here = Sandbox::new();
    let expected = [0.28, 0.96, 0.0, 0.0, -0.96, 0.28, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -0.96, 1.28, 0.0, 1.0];
    for (clip, level) in [("bend", ""), ("0", "sse2"), ("0", "avx2")] {
        let run = here.run(
            Command::new(DMF)
                .args(["pose", "arm.dmx", "--json", "--time", "5", "--clip", clip])
                .env("DMF_SIMD", level),
            &[],
        );
        let hand = &run.exits(0).json()["bones"][2];
        assert_eq!((&hand["name"], &hand["parent"]), (&json!("hand"), &json!(1)));
        assert!((0..16).all(|i| (hand["world"][i].as_f64().unwrap() - expected[i]).abs() < 1e-6), "{hand}");
    }
    here.dmf("pose arm.dmx").exits(0).prints("hand      at (0, 2, 0)");
    here.dmf("pose arm.dmx --clip 2").exits(1).tells("error[clip-not-found]");
}

#[test]
fn our_own_json_satisfies_our_schemas_and_wrong_json_does_not() {
    let here = Sandbox::new();
    for format in ["dmx-json", "dmf-json"] {
        let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
        compiler.add_resource("urn:dash", here.dmf(&format!("schema {format}")).exits(0).json()).unwrap();
        let schema = compiler.compile("urn:dash", &mut schemas).unwrap();
        for source in ["robot.glb", "arm.dmx", "arm.dmx --skeleton-only"] {
            let run = here.dmf(&format!("convert --to {format} {source} -")).exits(0);
            schemas.validate(&run.json(), schema).unwrap_or_else(|error| panic!("{format}: {error:#}"));
            let wrong: Value =
                serde_json::from_str(&run.out.replace("\"name\":", "\"name\":7,\"was\":")).unwrap();
            assert!(schemas.validate(&wrong, schema).is_err());
        }
    }
}

#[test]
fn completions_serve_the_usual_shells_and_the_version_names_the_simd_level() {
    let here = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        here.dmf(&format!("completions {shell}")).exits(0).prints("skeleton-only");
    }
    here.dmf("--version").exits(0).prints(dmf::math::simd_level());
}

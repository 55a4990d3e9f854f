//! What the edits drop anyway is no loss, and does not blind them.

use crate::sandbox::{Sandbox, fixture};
use dmf::types::{BoneIndex, Channel, Key, Track};
use serde_json::{Value, json};

fn write_changed(here: &Sandbox, change: impl FnOnce(&mut Value)) {
    let mut document = serde_json::from_slice(&fixture("arm.gltf")).unwrap();
    change(&mut document);
    here.write("a.gltf", document.to_string());
    for name in ["arm.bin", "arm_sleeve.png"] {
        here.write(name, fixture(name));
    }
}

#[test]
fn losses_of_the_surface_do_not_count_against_a_skeleton() {
    let here = Sandbox::new();
    write_changed(&here, |document| {
        document["images"][0]["uri"] = json!("gone.png");
        document["materials"][0]["normalTexture"] = json!({"index": 0});
        document["materials"][1]["extensions"] = json!({"KHR_materials_sheen": {}});
        document["extensionsUsed"] = json!(["KHR_materials_sheen"]);
    });
    here.dmf("convert a.gltf b.glb --strict").exits(1).tells("a.gltf: error[strict-failed]");
    let run = here.dmf("convert a.gltf b.glb --strict --skeleton-only --keep-clip bend").exits(0);
    assert!(!run.err.contains("warning"));
    here.dmf("convert a.gltf none/b.glb").exits(1).tells("a.gltf: warning[").tells("b.glb: error[");
}

#[test]
fn losses_of_a_clip_count_only_if_it_is_kept() {
    let here = Sandbox::new();
    write_changed(&here, |document| {
        let channels = document["animations"][1]["channels"].as_array_mut().unwrap();
        channels.extend(vec![channels[0].clone(); 12]);
    });
    here.dmf("convert arm.dmx bare.dmx --skeleton-only").exits(0);
    for input in ["a.gltf", "bare.dmx --add-clips a.gltf"] {
        here.dmf(&format!("convert {input} b.glb --strict --keep-clip bend")).exits(0);
        here.dmf(&format!("convert {input} b.glb --strict --keep-clip reach"))
            .exits(1)
            .tells("track-dropped");
    }
    here.write_arm("paw.json", "\"hand\"", "\"paw\"");
    here.dmf("convert bare.dmx b.glb --add-clips paw.json --strict --keep-clip bend").exits(0);
}

#[test]
fn keys_are_reduced_against_the_surface_that_they_will_move() {
    let here = Sandbox::new();
    let mut model = here.model("arm.dmx");
    // The last joint turns a surface that reaches far past it.
    let key = |i: u8| {
        let (time, half_angle) = (f32::from(i) / 60.0, 0.3 * (f32::from(i) / 10.0).sin());
        Key { time, value: [0.0, 0.0, half_angle.sin(), half_angle.cos()] }
    };
    model.clips[0].tracks = vec![Track::new(BoneIndex(2), Channel::Rotation, (0..=60).map(key).collect())];
    dmf::save(model, here.path("a.glb")).unwrap();
    here.dmf("convert a.glb clip.glb --skeleton-only --keep-clip bend --reduce 0.001").exits(0);
    let (whole, reduced) = (here.model("a.glb"), here.model("clip.glb"));
    assert!(reduced.clips[0].tracks[0].keys.len() < 61);
    let mut rejoined = whole;
    rejoined.clips[0] = reduced.clips[0].clone();
    dmf::save(rejoined, here.path("b.glb")).unwrap();
    here.dmf("diff a.glb b.glb --tolerance 0.001").exits(0);
}

#[test]
fn a_loss_in_a_dropped_part_does_not_count() {
    let here = Sandbox::new();
    write_changed(&here, |document| {
        document["images"][0]["uri"] = json!("gone.png");
        // The textured primitive moves to a mesh and a node of its own.
        let primitives = document["meshes"][0]["primitives"].as_array_mut().unwrap();
        let sleeve =
            primitives.remove(primitives.iter().position(|primitive| primitive["material"] == 0).unwrap());
        document["meshes"].as_array_mut().unwrap().push(json!({"name": "Sleeve", "primitives": [sleeve]}));
        let nodes = document["nodes"].as_array_mut().unwrap();
        nodes.push(json!({"name": "Sleeve", "mesh": 1, "skin": 0}));
        let node = nodes.len() - 1;
        document["scenes"][0]["nodes"].as_array_mut().unwrap().push(json!(node));
    });
    here.dmf("convert a.gltf b.glb --strict --keep-part Sleeve").exits(1).tells("texture-missing");
    let run = here.dmf("convert a.gltf b.glb --strict --drop-part Sleeve").exits(0);
    assert!(!run.err.contains("warning"), "{}", run.err);
}

#[test]
fn a_damaged_clip_file_counts_if_its_clip_would_be_kept() {
    let here = Sandbox::new();
    for name in ["arm.sdkmesh", "arm.sdkmesh_anim", "arm.reach.sdkmesh_anim", "arm_sleeve.png"] {
        here.write(name, fixture(name));
    }
    here.write("arm.jump.sdkmesh_anim", &fixture("arm.reach.sdkmesh_anim")[..100]);
    for flags in ["", "--keep-clip *", "--drop-clip reach", "--skeleton-only --keep-clip *"] {
        here.dmf(&format!("convert arm.sdkmesh b.glb --strict {flags}")).exits(1).tells("clip-file-skipped");
    }
    for flags in ["--keep-clip reach", "--drop-clip *", "--skeleton-only"] {
        here.dmf(&format!("convert arm.sdkmesh b.glb --strict {flags}")).exits(0);
    }
}

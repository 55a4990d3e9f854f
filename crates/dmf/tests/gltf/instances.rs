//! `EXT_mesh_gpu_instancing`.

use crate::document::*;
use dmf::Code;
use serde_json::{Value, json};

fn instance(document: &mut Document, attributes: Value) {
    document.json["nodes"][0]["extensions"] =
        json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    document.json["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
}

#[test]
fn instances_are_parts_that_follow_their_node_and_share_their_mesh() {
    let mut document = Document::triangle();
    document.json["nodes"][0]["name"] = "Spike".into();
    let attributes = json!({
        "TRANSLATION": document.floats(&[[5.0, 0.0, 0.0], [0.0; 3]]),
        "ROTATION": document.accessor(&[0, 0, 90, 90, 0, 0, 0, 127], 5120, "VEC4", 2),
        "SCALE": document.floats(&[[2.0; 3], [-1.0, 1.0, 1.0]]),
    });
    document.json["accessors"][2]["normalized"] = true.into();
    instance(&mut document, attributes);
    document.animate(0, "translation", "LINEAR", &[[0.0; 3], [0.0, 0.0, 3.0]]);
    let (model, out) = (document.model(), Document::of(document.model()));
    assert_eq!(
        model.parts.iter().map(|part| model.part_name(part)).collect::<Vec<_>>(),
        ["Spike_0", "Spike_1"]
    );
    assert_eq!(out.json["meshes"].as_array().unwrap().len(), 1);
    // The mirrored one has its corners reversed.
    let expected =
        [[5.0, 0.0], [5.0, 2.0], [3.0, 0.0], [0.0, 0.0], [0.0, 1.0], [-1.0, 0.0]].map(|[x, y]| [x, y, 3.0]);
    assert_near(&corners(&model, Some(1.0)), &expected);
    assert_near(&corners(&out.model(), Some(1.0)), &expected);
}

#[test]
fn a_weight_track_drives_every_instance_and_other_attributes_are_reported() {
    let mut document = Document::triangle();
    document.primitive()["targets"] = json!([{ "POSITION": document.floats(&[[0.0, 0.0, 1.0]; 3]) }]);
    let attributes = json!({ "_ID": document.floats(&[[0.0], [1.0]]) });
    instance(&mut document, attributes);
    document.animate(0, "weights", "LINEAR", &[[0.0], [2.0]]);
    let depths: Vec<f32> = corners(&document.model(), Some(1.0)).iter().map(|corner| corner[2]).collect();
    assert_eq!((depths, document.count(Code::AttributesDropped)), (vec![2.0; 6], 1));
}

#[test]
fn instances_are_counted_before_any_is_made() {
    for (instances, vertices) in [(3_000_000_000u32, 3), (5000, 30_000)] {
        let mut document = Document::triangle();
        document.attribute("POSITION", &vec![[0.0; 3]; vertices]);
        // Reading the transforms would find the wrong type.
        let accessor =
            document.push("accessors", json!({ "componentType": 5126, "type": "VEC2", "count": instances }));
        instance(&mut document, json!({ "SCALE": accessor }));
        assert!(document.read().unwrap_err().report.has(Code::LimitExceeded));
    }
}

#[test]
fn attributes_of_different_lengths_are_an_error() {
    let mut document = Document::triangle();
    let attributes =
        json!({ "SCALE": document.floats(&[[1.0; 3]; 3]), "TRANSLATION": document.floats(&[[1.0; 3]; 2]) });
    instance(&mut document, attributes);
    assert!(document.read().unwrap_err().to_string().contains("attributes.TRANSLATION"));
}

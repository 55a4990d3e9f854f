//! Documents that cannot be read or written, and what is said of them.

use crate::document::*;
use dmf::Code;
use dmf::types::{Bone, BoneIndex, IDENTITY, Model, Node, Socket, Trs, Vertex};
use serde_json::{Value, json};

#[track_caller]
fn assert_refused(document: &Document, code: Code, words: &str) {
    let error = document.read().unwrap_err();
    assert!(error.report.has(code) && error.to_string().contains(words), "{error}");
}

fn with(pointer: &str, key: &str, value: Value) -> Document {
    let mut document = Document::triangle();
    document.json.pointer_mut(pointer).unwrap()[key] = value;
    document
}

#[test]
fn each_fault_is_named_with_its_place() {
    assert_refused(
        &with("", "extensionsRequired", json!(["EXT_unheard_of"])),
        Code::ExtensionUnsupported,
        "EXT_unheard_of",
    );
    assert_refused(&with("/asset", "version", json!("1.0")), Code::FormatUnsupported, "version 1.0");
    assert_refused(&with("/asset", "minVersion", json!("2.1")), Code::FormatUnsupported, "needs glTF 2.1");
    assert_refused(
        &with("/accessors/0", "type", json!(3)),
        Code::ValueInvalid,
        "`3`; expected one of \"SCALAR\"",
    );
    assert_refused(&with("/buffers/0", "uri", json!("gone.bin")), Code::BufferMissing, "gone.bin");
    assert_refused(&with("/nodes/0", "mesh", json!(4)), Code::IndexRange, "nodes[0].mesh");
    assert_refused(&with("/nodes/0", "scale", json!("big")), Code::ValueInvalid, "nodes[0].scale");
    assert_refused(&with("/nodes/0", "children", json!([0])), Code::BoneParentCycle, "nodes[0]");
    assert_refused(&with("/accessors/0", "count", json!(6)), Code::FileTruncated, "past the end");
}

#[test]
fn sizes_that_cost_the_file_nothing_are_held_to_the_limits() {
    let mut zeros = with("/accessors/0", "count", json!(3_000_000_000u64));
    zeros.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_refused(&zeros, Code::LimitExceeded, "decoded-size");

    let mut instanced = with("", "nodes", vec![json!({ "mesh": 0 }); 2000].into());
    instanced.attribute("POSITION", &[[0.0; 3]; 30_000]);
    assert_refused(&instanced, Code::LimitExceeded, "decoded-size");

    let mut shared = Document::triangle();
    shared.animate(0, "scale", "LINEAR", &[[1.0; 3]; 10_000]);
    shared.json["animations"][0]["samplers"][0]["input"] = shared.floats(&[[0.0]; 10_000]).into();
    shared.json["animations"] = vec![shared.json["animations"][0].clone(); 2000].into();
    assert_refused(&shared, Code::LimitExceeded, "keys");
}

#[test]
fn morph_keys_that_share_a_sampler_are_counted_before_any_is_made() {
    let mut document = Document::triangle();
    let offsets = document.floats(&[[1.0; 3]; 3]);
    document.primitive()["targets"] = vec![json!({ "POSITION": offsets }); 100].into();
    // Making the first track would find too few weights.
    document.animate(0, "weights", "LINEAR", &[[0.0]]);
    document.json["animations"][0]["samplers"][0]["input"] = document.floats(&[[0.0]; 1000]).into();
    document.json["animations"] = vec![document.json["animations"][0].clone(); 200].into();
    assert_refused(&document, Code::LimitExceeded, "keys");
}

#[test]
fn targets_that_share_an_accessor_are_counted_before_any_is_made() {
    let mut document = Document::triangle();
    document.attribute("POSITION", &[[0.0; 3]; 30_000]);
    // Making the first target would find that its offsets are not finite.
    let offsets = document.floats(&[[f32::INFINITY; 3]; 30_000]);
    document.primitive()["targets"] = vec![json!({ "POSITION": offsets }); 1000].into();
    assert_refused(&document, Code::LimitExceeded, "decoded-size");
}

#[test]
fn a_required_extension_refuses_the_file_only_if_it_may_change_shape_or_motion() {
    let requiring = |pointer, name: &str, value| {
        let mut document = Document::triangle();
        document.material(json!({}));
        document.json.pointer_mut(pointer).unwrap()["extensions"] = json!({ name: value });
        document.json["extensionsRequired"] = json!([name]);
        document
    };
    assert_eq!(
        requiring("/nodes/0", "KHR_lights_punctual", json!({ "light": 0 })).count(Code::LightsDropped),
        1
    );
    assert!(requiring("/materials/0", "ACME_glitter", json!({})).read().is_ok());
    assert_refused(
        &requiring("/bufferViews/0", "ACME_zip", json!({})),
        Code::ExtensionUnsupported,
        "ACME_zip",
    );
}

#[test]
fn the_later_of_two_equal_keys_counts_and_any_object_may_have_extensions() {
    let mut document = Document::triangle();
    document.json["asset"]["extensions"] = json!({ "KHR_xmp_json_ld": { "packet": 0 } });
    document.material(json!({ "name": "later", "pbrMetallicRoughness": { "extensions": {} } }));
    let text = document.json.to_string().replace(r#""name":"later""#, r#""name":"earlier","name":"later""#);
    let loaded = dmf::read(text.as_bytes(), "a.gltf", &document.files, &Default::default()).unwrap();
    assert_eq!(loaded.model.materials[0].name, "later");
    assert_eq!(loaded.report.worst(), Some(dmf::Severity::Note), "{}", loaded.report);
}

#[test]
fn a_number_that_overflows_on_the_way_out_is_refused_and_not_written() {
    let write = |model: Model| dmf::write(model, "out.glb", &Default::default());
    let triangle = || Document::triangle().read().unwrap().model;

    // A rigid mesh is written in its bone's space, where this one is a thousand times as large.
    let mut far = triangle();
    far.bones = vec![Bone::new("small", None, Trs { scale: [1e-3; 3], ..Trs::IDENTITY })];
    far.parts[0].node = Some(Node::Bone(BoneIndex(0)));
    far.vertices.iter_mut().for_each(|vertex| *vertex = Vertex::rigid(vertex.position, BoneIndex(0)));
    write(far.clone()).unwrap();
    far.vertices[0].position[0] = 1e37;

    // Each number of the matrix is finite, and the length of its axes is not.
    let (mut long, mut matrix) = (triangle(), IDENTITY);
    [matrix[0], matrix[1], matrix[4], matrix[5]] = [3e38, 3e38, -3e38, 3e38];
    long.sockets.push(Socket::new("long", None, matrix));

    for (model, words) in [(far, "a vertex"), (long, "\"long\"")] {
        let error = write(model).map(drop).expect_err(words);
        assert!(error.report.has(Code::NumberNotFinite) && error.to_string().contains(words), "{error}");
    }
}

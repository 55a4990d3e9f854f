//! `KHR_animation_pointer`.

use crate::document::*;
use dmf::Code;
use serde_json::json;

/// A triangle whose top has two morphs, the second at half weight.
fn morphing() -> Document {
    let mut document = Document::triangle();
    let [lift, widen] =
        [[0.0, 1.0, 0.0], [4.0, 0.0, 0.0]].map(|by| document.floats(&[[0.0; 3], [0.0; 3], by]));
    document.primitive()["targets"] = json!([{ "POSITION": lift }, { "POSITION": widen }]);
    document.json["meshes"][0]["weights"] = json!([0, 0.5]);
    document
}

fn pointing<const N: usize>(pointer: &str, values: &[[f32; N]]) -> Document {
    let mut document = morphing();
    document.animate(0, "pointer", "LINEAR", values);
    document.json["animations"][0]["channels"][0]["target"] =
        json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
    document
}

#[test]
fn a_pointer_to_a_transform_or_to_weights_is_a_track() {
    let weights = [[0.0], [0.0], [1.0], [1.0]];
    for (mut document, top) in [
        (pointing("/nodes/0/translation", &[[0.0; 3], [0.0, 0.0, 7.0]]), [2.0, 1.0, 7.0]),
        (pointing("/nodes/0/rotation", &[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN]), [-1.0, 2.0, 0.0]),
        (pointing("/nodes/0/scale", &[[1.0; 3], [3.0; 3]]), [6.0, 3.0, 0.0]),
        (pointing("/nodes/0/weights", &weights), [4.0, 2.0, 0.0]),
        (pointing("/meshes/0/weights", &weights), [4.0, 2.0, 0.0]),
        (pointing("/nodes/0/weights/0", &[[0.0], [1.0]]), [2.0, 2.0, 0.0]),
        (pointing("/nodes/0/weights/1", &[[0.0], [1.0]]), [4.0, 1.0, 0.0]),
    ] {
        for required in [json!([]), json!(["KHR_animation_pointer"])] {
            document.json["extensionsRequired"] = required;
            let loaded = document.read().unwrap();
            assert!(loaded.report.worst() < Some(dmf::types::Severity::Warning), "{}", loaded.report);
            assert_near(&corners(&Document::of(loaded.model).model(), Some(1.0))[2..], &[top]);
        }
    }
}

#[test]
fn single_weights_join_in_one_clip_and_a_second_track_of_one_is_dropped() {
    let mut document = pointing("/nodes/0/weights/0", &[[0.0], [1.0]]);
    for pointer in ["/nodes/0/weights/1", "/nodes/0/weights/0"] {
        let channels = document.json["animations"][0]["channels"].as_array_mut().unwrap();
        let mut channel = channels[0].clone();
        channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"] = pointer.into();
        channels.push(channel);
    }
    assert_near(&corners(&document.model(), Some(1.0))[2..], &[[4.0, 2.0, 0.0]]);
    assert_eq!(document.count(Code::TrackDropped), 1);
}

#[test]
fn any_other_pointer_is_reported() {
    for pointer in ["/materials/0/alphaCutoff", "/nodes/0/translation/1", "/nodes/0/weights/2", ""] {
        assert_eq!(pointing(pointer, &[[0.0], [1.0]]).count(Code::TrackDropped), 1, "{pointer}");
    }
    assert!(pointing("/nodes/9/scale", &[[1.0; 3]; 2]).read().unwrap_err().report.has(Code::IndexRange));
}

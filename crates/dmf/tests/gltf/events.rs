//! Events in an animation's extras.

use crate::document::*;
use dmf::Code;
use dmf::types::Event;
use serde_json::{Value, json};

/// A clip of one second.
fn with_extras(extras: Value) -> Document {
    let mut document = Document::triangle();
    document.animate(0, "translation", "LINEAR", &[[0.0; 3], [1.0; 3]]);
    document.json["animations"][0]["extras"] = extras;
    document
}

#[test]
fn events_pass_through_beside_other_extras() {
    let [hit, end] = [json!({ "name": "hit", "time": 0.3 }), json!({ "name": "end", "time": 1.0 })];
    let model = with_extras(json!({ "events": 7, "dmfEvents": [end, hit] })).model();
    assert_eq!(model.clips[0].events, [Event::new("hit", 0.3), Event::new("end", 1.0)]);
    assert_eq!(model.clips[0].extras.as_deref(), Some(r#"{"events":7}"#));
    assert_eq!(
        Document::of(model).json["animations"][0]["extras"],
        json!({ "events": 7, "dmfEvents": [hit, end] })
    );
    assert_eq!(with_extras(json!({ "dmfEvents": [hit] })).model().clips[0].extras, None);
}

#[test]
fn malformed_events_stay_as_extras_with_a_warning() {
    for events in [
        json!("hit"),
        json!([{ "name": "hit" }]),
        json!([{ "name": "hit", "time": "0.5" }]),
        json!([{ "name": "hit", "time": 1.5 }]),
        json!([{ "name": "hit", "time": -1e300 }]),
        json!([{ "name": "hit", "time": 0.5, "damage": 3 }]),
    ] {
        let extras = json!({ "dmfEvents": events });
        let loaded = with_extras(extras.clone()).read().unwrap();
        assert!(
            loaded.report.has(Code::EventsDropped) && loaded.model.clips[0].events.is_empty(),
            "{extras}"
        );
        assert_eq!(Document::of(loaded.model).json["animations"][0]["extras"], extras);
    }
}

#[test]
fn extras_that_are_no_object_give_way_to_events() {
    let mut model = with_extras(json!("a remark")).model();
    model.clips[0].events.push(Event::new("hit", 0.5));
    assert_eq!(dmf::gltf::write_glb(&model).unwrap_err().code, Code::ModelNotFitted);
    assert_eq!(Document::of(model).model().clips[0].events, [Event::new("hit", 0.5)]);
}

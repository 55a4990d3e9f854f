//! What the reader's diagnostics say that they are about.

use crate::document::*;
use dmf::types::{Encoding, MaterialIndex, PartIndex, TextureIndex, Topic};
use dmf::{Code, Loaded};
use serde_json::json;
use std::collections::BTreeSet;

/// Everything that the diagnostics of one code are about.
fn topics(loaded: &Loaded, code: Code) -> Vec<Topic> {
    let diagnostics = loaded.report.iter().filter(|diagnostic| diagnostic.code == code);
    Vec::from_iter(diagnostics.flat_map(|diagnostic| diagnostic.topics()).collect::<BTreeSet<_>>())
}

fn part(index: usize) -> Topic {
    Topic::Part(PartIndex::new(index))
}

fn material(index: usize) -> Topic {
    Topic::Material(MaterialIndex::new(index))
}

#[test]
fn a_loss_in_a_mesh_is_about_every_part_that_shows_it() {
    let mut document = Document::triangle();
    let plain = document.json["meshes"][0].clone();
    document.attribute("_HEAT", &[[1.0]; 3]);
    document.attribute("COLOR_0", &[[2.0; 3]; 3]);
    document.primitive()["shiny"] = true.into();
    document.primitive()["extensions"] = json!({ "ACME_fur": {} });
    document.json["meshes"].as_array_mut().unwrap().insert(0, plain);
    document.json["nodes"] = json!([{ "mesh": 1 }, { "mesh": 0 }, { "mesh": 1 }]);
    let loaded = document.read().unwrap();
    for code in [Code::AttributesDropped, Code::ValueRange, Code::KeyUnknown, Code::ExtensionIgnored] {
        assert_eq!(topics(&loaded, code), [part(1), part(2)], "{code}");
    }
}

#[test]
fn a_missing_image_is_about_every_material_that_names_it() {
    let mut document = Document::triangle();
    let base = |index: usize| json!({ "pbrMetallicRoughness": { "baseColorTexture": { "index": index } } });
    let bumpy = |index: usize| json!({ "normalTexture": { "index": index } });
    document.json["materials"] = json!([base(2), base(0), base(0), bumpy(1), bumpy(3), {}]);
    document.json["textures"] =
        json!([{ "source": 0 }, { "source": 0 }, { "source": 1, "sampler": 0 }, { "source": 9 }]);
    document.json["samplers"] = json!([{ "wrapS": 1 }]);
    document.json["images"] = json!([{ "uri": "gone.png" }, { "uri": "skin.png", "dpi": 72 }]);
    document.files.insert("skin.png".into(), picture(Encoding::Png).1.bytes.to_vec());
    let loaded = document.read().unwrap();
    assert_eq!(topics(&loaded, Code::TextureMissing), [1, 2, 3, 4].map(material));
    assert_eq!(loaded.report.count(Code::TextureMissing), 2);
    for code in [Code::ValueRange, Code::KeyUnknown] {
        assert_eq!(topics(&loaded, code), [Topic::Image(TextureIndex::new(0))], "{code}");
    }
}

#[test]
fn losses_in_clips_are_about_those_clips_even_past_the_listed_ones() {
    let mut document = Document::triangle();
    document.animate(0, "rotation", "LINEAR", &[[0.0; 4]; 2]);
    for clip in 1..12 {
        document.animate(0, "colour", "LINEAR", &[[0.0; 3]; 2]);
        document.json["animations"][clip]["loop"] = true.into();
        document.json["animations"][clip]["extensions"] = json!({ format!("ACME_{clip}"): {} });
    }
    let loaded = document.read().unwrap();
    assert_eq!(topics(&loaded, Code::RotationNotUnit), [Topic::Clip(0)]);
    for code in [Code::TrackDropped, Code::KeyUnknown, Code::ExtensionIgnored] {
        assert_eq!(topics(&loaded, code), Vec::from_iter((1..12).map(Topic::Clip)), "{code}");
        assert_eq!(loaded.report.count(code), 11);
    }
}

#[test]
fn an_extension_of_the_whole_document_goes_by_its_name() {
    for (name, topic) in [
        ("KHR_materials_variants", Topic::Materials),
        ("EXT_lights_image_based", Topic::Scenery),
        ("ACME_physics", Topic::File),
    ] {
        let mut document = Document::triangle();
        document.json["extensions"] = json!({ name: {} });
        assert_eq!(topics(&document.read().unwrap(), Code::ExtensionIgnored), [topic]);
    }
}

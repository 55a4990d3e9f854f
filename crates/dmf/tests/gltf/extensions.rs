//! Material extensions that are carried along.

use crate::document::*;
use dmf::Code;
use dmf::types::Encoding;
use serde_json::{Value, json};

fn with(material: Value) -> Document {
    let mut document = Document::triangle();
    document.material(material);
    (document.json["textures"], document.json["images"]) =
        (json!([{ "source": 0 }]), json!([{ "uri": "a.png" }]));
    document.files.insert("a.png".into(), picture(Encoding::Png).1.bytes.to_vec());
    document
}

#[test]
fn extensions_are_declared_at_any_depth() {
    let inner = json!({ "layers": [{ "extensions": { "ACME_flakes": {} } }], "extras": { "extensions": { "mine": 1 } } });
    let mut document =
        with(json!({ "extensions": { "KHR_materials_sheen": { "extensions": { "ACME_paint": inner } } } }));
    document.json["extensionsRequired"] = json!(["ACME_flakes"]);
    let out = Document::of(document.model());
    assert_eq!(out.json["extensionsUsed"], json!(["ACME_flakes", "ACME_paint", "KHR_materials_sheen"]));
}

#[test]
fn a_nested_extension_that_cannot_be_kept_is_reported() {
    let nested = json!({ "ACME_paint": { "can": 0 } });
    let mut at_root = with(json!({ "extensions": { "KHR_materials_sheen": { "extensions": nested } } }));
    at_root.json["extensions"] = json!({ "ACME_paint": { "cans": [{}] } });
    let in_map =
        json!({ "KHR_materials_sheen": { "sheenColorTexture": { "index": 0, "extensions": nested } } });
    let in_unlit = json!({ "KHR_materials_unlit": { "extensions": nested } });
    for document in [at_root, with(json!({ "extensions": in_map })), with(json!({ "extensions": in_unlit }))]
    {
        assert_eq!(document.count(Code::ExtensionIgnored), 1);
        assert!(!Document::of(document.model()).json.to_string().contains("ACME_paint"));
    }
}

#[test]
fn an_unlit_material_keeps_its_emission() {
    let extensions = json!({
        "KHR_materials_unlit": {}, "KHR_materials_emissive_strength": { "emissiveStrength": 3.0 },
        "VRMC_materials_mtoon": { "specVersion": "1.0" },
    });
    let plain = json!({ "emissiveFactor": [1.0, 0.0, 1.0], "extensions": extensions });
    let mut mapped = plain.clone();
    mapped["emissiveTexture"] = json!({ "index": 0 });
    for material in [&plain, &mapped] {
        assert_eq!(Document::of(with(material.clone()).model()).json["materials"][0], *material);
    }
    let dark = with(json!({ "extensions": extensions })).model();
    assert!(!dmf::diff::diff(&with(plain).model(), &dark, &Default::default()).unwrap().looks_alike);
}

#[test]
fn scaling_multiplies_the_lengths_in_extensions_and_nothing_else() {
    let material = |length: f64, mode: &str, outline: f64| {
        json!({ "extensions": {
            "KHR_materials_volume": { "thicknessFactor": length, "attenuationDistance": 4.0 * length, "attenuationColor": [1, 0, 0] },
            "KHR_materials_iridescence": { "iridescenceThicknessMaximum": 300 },
            "VRMC_materials_mtoon": { "outlineWidthMode": mode, "outlineWidthFactor": outline },
        } })
    };
    for (mode, outline) in [("worldCoordinates", 0.125), ("screenCoordinates", 0.5)] {
        let mut model = with(material(2.0, mode, 0.5)).model();
        dmf::edit::scale(&mut model, 0.25).unwrap();
        assert_eq!(Document::of(model).json["materials"][0], material(0.5, mode, outline));
    }
}

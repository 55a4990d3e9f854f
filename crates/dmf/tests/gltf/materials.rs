//! Materials and textures, both ways.

use crate::document::*;
use dmf::edit::{Target, fit, images};
use dmf::types::dash::Version;
use dmf::types::*;
use serde_json::{Value, json};

/// The sRGB number for half the light.
const HALF: f32 = 0.735_357;

fn imported(material: Value) -> Material {
    let mut document = Document::triangle();
    document.material(material);
    document.model().materials.remove(0)
}

fn exported(style: impl FnOnce(&mut Material)) -> Value {
    let mut model = Document::triangle().model();
    style(&mut model.materials[0]);
    Document::of(model).json["materials"][0].take()
}

fn numbers<const N: usize>(list: &Value) -> [f32; N] {
    std::array::from_fn(|i| list[i].as_f64().unwrap() as f32)
}

/// A triangle whose base colour texture has these settings.
fn textured(info: Value) -> Document {
    let mut document = Document::triangle();
    document.attribute("TEXCOORD_0", &[[0.25, 0.125]; 3]);
    document.material(json!({ "pbrMetallicRoughness": { "baseColorTexture": info } }));
    document.json["textures"] = json!([{ "source": 0, "sampler": 0 }]);
    document.json["samplers"] = json!([{ "wrapS": 33071, "wrapT": 33648 }]);
    document.json["images"] = json!([{ "uri": "my%20skin.png" }]);
    document.files.insert("my skin.png".into(), picture(Encoding::Png).1.bytes.to_vec());
    document
}

#[test]
fn colour_name_and_sides() {
    let material = imported(
        json!({ "name": "é", "doubleSided": true, "pbrMetallicRoughness": { "baseColorFactor": [0.5, 0, 1, 0.3] } }),
    );
    assert_near(&[material.color], &[[HALF, 0.0, 1.0]]);
    assert_eq!(
        (&*material.name, material.side, material.transparent, material.opacity),
        ("é", Side::Double, false, 1.0)
    );
    let written = exported(|written| *written = material);
    assert_near(&[numbers(&written["pbrMetallicRoughness"]["baseColorFactor"])], &[[0.5, 0.0, 1.0, 1.0]]);
    assert_eq!((&written["name"], &written["doubleSided"]), (&json!("é"), &json!(true)));
}

#[test]
fn blending_and_masks() {
    let glass = imported(
        json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0.25] } }),
    );
    assert_eq!((glass.transparent, glass.opacity, glass.alpha_test), (true, 0.25, 0.0));
    let written = exported(|written| *written = glass);
    assert_eq!(
        (&written["alphaMode"], &written["pbrMetallicRoughness"]["baseColorFactor"][3]),
        (&json!("BLEND"), &json!(0.25))
    );

    assert_eq!(imported(json!({ "alphaMode": "MASK" })).alpha_test, 0.5);
    let leaves = imported(
        json!({ "alphaMode": "MASK", "alphaCutoff": 0.125, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, 0.5] } }),
    );
    assert_eq!((leaves.transparent, leaves.alpha_test), (false, 0.25));
    let written = exported(|written| *written = leaves);
    assert_eq!((&written["alphaMode"], &written["alphaCutoff"]), (&json!("MASK"), &json!(0.25)));
}

#[test]
fn emission_and_its_strength() {
    let strength = json!({ "KHR_materials_emissive_strength": { "emissiveStrength": 4.0 } });
    let lamp = imported(json!({ "emissiveFactor": [0.5, 1, 0], "extensions": strength }));
    assert_near(&[lamp.emissive], &[[HALF, 1.0, 0.0]]);
    assert_eq!(lamp.emissive_intensity, 4.0);
    let written = exported(|written| *written = lamp);
    assert_near(&[numbers(&written["emissiveFactor"])], &[[0.5, 1.0, 0.0]]);
    assert_eq!(written["extensions"], strength);
    assert_eq!(
        imported(json!({ "emissiveFactor": [1, 1, 1], "emissiveTexture": { "index": 0 } })).emissive,
        [0.0; 3]
    );
}

#[test]
fn each_shader_has_its_counterpart() {
    let unlit = json!({ "KHR_materials_unlit": {} });
    assert_eq!(
        [imported(json!({ "extensions": unlit })).shader, imported(json!({})).shader],
        [Shader::Basic, Shader::Lambert]
    );
    assert_eq!(exported(|written| written.shader = Shader::Basic)["extensions"], unlit);
    let glossy = imported(json!({ "pbrMetallicRoughness": { "roughnessFactor": 0.5, "metallicFactor": 0 } }));
    assert_eq!((glossy.shader, glossy.shininess.round()), (Shader::Phong, 30.0));
    let written = &exported(|written| *written = glossy)["pbrMetallicRoughness"];
    assert_near(&[numbers(&json!([written["roughnessFactor"], written["metallicFactor"]]))], &[[0.5, 0.0]]);
}

#[test]
fn a_material_that_shows_its_back_goes_out_turned_over() {
    let mut model = Document::triangle().model();
    model.materials[0].side = Side::Back;
    let back = Document::of(model).model();
    assert_eq!(
        dmf::math::exact::face_normal(corners(&back, None).try_into().unwrap()),
        Some([0.0, 0.0, -1.0])
    );
    assert_eq!(back.faces[0].corners[0].normal, [0.0, 0.0, -1.0]);
}

#[test]
fn pixels_and_wrap_modes_pass_through_both_dash_versions() {
    for version in [Version::V15, Version::V2] {
        let mut model = textured(json!({ "index": 0 })).model();
        fit(&mut model, Target::Dash(version), &Default::default(), &mut Report::new()).unwrap();
        let texture = &model.textures[0];
        assert_eq!((&*texture.name, texture.wrap_s, texture.wrap_t), ("my skin", Wrap::Clamp, Wrap::Mirror));
        assert_eq!(texture.image.encoding, version.image_encoding());
        let mut written = Document::of(model);
        assert_eq!(written.json["samplers"], json!([{ "wrapS": 33071, "wrapT": 33648 }]));
        assert_eq!(written.stored("TEXCOORD_0"), bytes_of(&[0.25, 0.125].repeat(3)));
        let image = &written.model().textures[0].image;
        assert_eq!(
            (image.encoding, images::decode(image, &Limits::default()).unwrap()),
            (Encoding::Png, picture(Encoding::Png).0)
        );
    }
}

#[test]
fn flip_y_is_honoured() {
    let mut model = textured(json!({ "index": 0 })).model();
    model.textures[0].flip_y = true;
    let back = Document::of(model).model();
    let (pixels, v) = (
        images::decode(&back.textures[0].image, &Limits::default()).unwrap(),
        back.faces[0].corners[0].uv[1],
    );
    assert_eq!(pixels.get(0, (2.0 * v) as u32), [0, 0, 255, 128]);
}

#[test]
fn the_texture_picks_its_uv_set_and_its_transform_is_baked() {
    let transform = json!({ "offset": [10, 20], "rotation": std::f32::consts::FRAC_PI_2, "scale": [2, 3], "texCoord": 1 });
    for (info, expected) in [
        (json!({ "index": 0, "texCoord": 1 }), [1.0, 0.5]),
        (json!({ "index": 0, "extensions": { "KHR_texture_transform": transform } }), [11.5, 18.0]),
    ] {
        let mut document = textured(info);
        document.attribute("TEXCOORD_1", &[[1.0, 0.5]; 3]);
        assert_near(&[document.model().faces[0].corners[0].uv], &[expected]);
    }
}

#[test]
fn the_webp_source_wins_over_its_fallback() {
    let mut document = textured(json!({ "index": 0 }));
    let view = document.view(b"RIFF\x04\0\0\0WEBPVP8L");
    document.json["textures"][0]["extensions"] =
        json!({ "EXT_texture_webp": { "source": document.push("images", json!({ "bufferView": view })) } });
    assert_eq!(document.model().textures[0].image.encoding, Encoding::WebP);
}

#[test]
fn a_texture_that_is_missing_or_on_a_network_is_a_warning() {
    for (uri, cause) in [("gone.png", "not found"), ("https://example.invalid/a.png", "nothing is fetched")] {
        let mut document = textured(json!({ "index": 0 }));
        document.json["images"][0]["uri"] = uri.into();
        let loaded = document.read().unwrap();
        assert_eq!(loaded.model.materials[0].texture, None);
        assert!(loaded.report.has(Code::TextureMissing) && loaded.report.to_string().contains(cause));
    }
}

#[test]
fn a_missing_webp_source_gives_way_to_its_fallback() {
    let mut document = textured(json!({ "index": 0 }));
    document.json["textures"][0]["extensions"] =
        json!({ "EXT_texture_webp": { "source": document.push("images", json!({ "uri": "gone.webp" })) } });
    let model = document.model();
    assert_eq!(model.textures[model.materials[0].texture.unwrap().get()].image.encoding, Encoding::Png);
}

#[test]
fn specular_glossiness_gives_its_colour_and_texture() {
    let (name, mut document) = ("KHR_materials_pbrSpecularGlossiness", textured(json!({ "index": 0 })));
    let cloth = json!({ "diffuseFactor": [0.5, 0, 0, 1], "diffuseTexture": { "index": 0 }, "specularFactor": [0, 0, 0], "glossinessFactor": 0 });
    document.json["materials"][0] = json!({ "extensions": { name: cloth } });
    document.json["extensionsRequired"] = json!([name]);
    let cloth = document.model().materials.remove(0);
    assert_near(&[cloth.color], &[[HALF, 0.0, 0.0]]);
    assert_eq!((cloth.texture, cloth.shader), (Some(TextureIndex(0)), Shader::Lambert));

    let gold =
        json!({ "diffuseFactor": [0, 0, 0, 1], "specularFactor": [1, 0.5, 0], "glossinessFactor": 0.8 });
    let gold = imported(json!({ "extensions": { name: gold } }));
    assert_near(&[gold.color, gold.specular], &[[1.0, HALF, 0.0]; 2]);
}

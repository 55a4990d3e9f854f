//! The shaders of Maya, 3ds Max and Blender, and their switches.

use super::{FLAT_NORMAL, RED, grey, painted, png};
use crate::document::{Fbx, Id, Properties, ROOT, layer, material_slots, properties};
use crate::{TRIANGLE, named, read};
use dmf::Code;
use dmf::types::MapRole;

/// How a file declares a shader.
#[derive(Clone, Copy)]
pub(super) enum Declaration {
    RenderApi(&'static str),
    MaxClass([f64; 2]),
}

pub(super) const ARNOLD: Declaration = Declaration::RenderApi("ARNOLD_SHADER_ID");
const STINGRAY: Declaration = Declaration::RenderApi("SFX_PBS_SHADER");
const MAX_GLTF: Declaration = Declaration::MaxClass([943_849_874.0, 1_174_294_043.0]);
const MAX_PHYSICAL: Declaration = Declaration::MaxClass([1_030_429_932.0, -559_038_463.0]);
const OPEN_PBR: Declaration = Declaration::MaxClass([-246_079_949.0, 939_201_335.0]);

/// A triangle with two UV sets, and its material.
pub(super) fn shaded(declaration: Declaration, values: Properties) -> (Fbx, Id) {
    let mut fbx = Fbx::default();
    let node = fbx.node("body", ROOT, &[]);
    let uvs = layer(("UV", "UV"), 0, &[0.25; 6]) + &layer(("UV", "UV"), 1, &[0.5; 6]);
    fbx.mesh(node, &TRIANGLE, &[&[0, 1, 2]], &(uvs + &material_slots(&[0])));
    let values = match declaration {
        Declaration::MaxClass([a, b]) => {
            properties(&[values, &[("3dsMax|ClassIDa", &[a]), ("3dsMax|ClassIDb", &[b])]].concat())
        }
        Declaration::RenderApi(_) => properties(values),
    };
    let material =
        fbx.add(("Material", ""), "paint", &format!("ShadingModel: \"unknown\"\n{values}"), Some(node));
    if let Declaration::RenderApi(api) = declaration {
        let body = format!("Properties70: {{\nP: \"RenderAPI\",\"KString\",\"\",\"\",\"{api}\"\n}}\n");
        let shader = fbx.add(("Implementation", ""), "shader", &body, None);
        fbx.connect(material, shader);
    }
    (fbx, material)
}

#[test]
fn heights_do_not_become_normals_in_any_shader() {
    let bump = "3dsMax|Parameters|bump_map";
    for (shader, property) in [(ARNOLD, "Maya|normalCamera"), (OPEN_PBR, bump), (MAX_PHYSICAL, bump)] {
        for (pixel, is_kept) in [(grey(90), false), (FLAT_NORMAL, true)] {
            let (mut fbx, material) = shaded(shader, &[]);
            fbx.texture(material, property, "bump.png", Some(&png(&[pixel])), "");
            let loaded = read(&fbx);
            assert_eq!(loaded.model.materials[0].map(&MapRole::Normal).is_some(), is_kept);
            assert_eq!(named(&loaded, Code::TextureMapsDropped).is_empty(), is_kept);
        }
    }
}

#[test]
fn a_feature_counts_only_while_it_is_switched_on() {
    for (switch, opacity, dropped) in
        [(0.0, 1.0, &[][..]), (1.0, 0.5, &["3dsMax|extension|clearcoat of paint"])]
    {
        let values: Properties = &[
            ("3dsMax|extension|enableTransmission", &[switch]),
            ("3dsMax|extension|transmission", &[0.5]),
            ("3dsMax|extension|enableClearCoat", &[switch]),
            ("3dsMax|extension|clearcoat", &[1.0]),
        ];
        let loaded = read(&shaded(MAX_GLTF, values).0);
        assert_eq!(loaded.model.materials[0].effective_opacity(), opacity);
        assert_eq!(named(&loaded, Code::MaterialChanged), dropped);
    }
}

#[test]
fn a_map_that_is_switched_off_is_neither_used_nor_named() {
    for (shader, map, switch) in [
        (STINGRAY, "Maya|TEX_color_map", "Maya|use_color_map"),
        (MAX_PHYSICAL, "3dsMax|Parameters|base_color_map", "3dsMax|Parameters|base_color_map_on"),
    ] {
        for state in [0.0, 1.0] {
            let (mut fbx, material) = shaded(shader, &[(switch, &[state])]);
            fbx.texture(material, map, "skin.png", Some(&png(&[RED])), "");
            // The texture is the object after the shader, or after the material where there is none.
            let texture = material + if matches!(shader, Declaration::RenderApi(_)) { 2 } else { 1 };
            fbx.connect_to(texture, material, "DiffuseColor");
            let loaded = read(&fbx);
            assert_eq!(loaded.model.materials[0].texture.is_some(), state == 1.0);
            assert!(named(&loaded, Code::TextureMapsDropped).is_empty());
        }
    }
}

#[test]
fn the_alpha_mode_decides_how_an_alpha_map_counts() {
    for (mode, is_blended, cutoff) in [(1.0, false, 0.0), (2.0, false, 0.75), (3.0, true, 0.0)] {
        let (mut fbx, material) =
            shaded(MAX_GLTF, &[("3dsMax|main|alphaMode", &[mode]), ("3dsMax|main|alphaCutoff", &[0.75])]);
        fbx.texture(material, "3dsMax|main|AlphaMap", "mask.png", Some(&png(&[grey(0), grey(255)])), "");
        let material = &read(&fbx).model.materials[0];
        assert_eq!((material.transparent, material.alpha_test), (is_blended, cutoff));
    }
}

#[test]
fn stingray_keeps_its_opacity_and_tiling() {
    let values: Properties =
        &[("Maya|opacity", &[0.3]), ("Maya|uv_scale", &[4.0, 2.0]), ("Maya|uv_offset", &[0.5, 0.25])];
    let (mut fbx, material) = shaded(STINGRAY, values);
    fbx.texture(material, "Maya|TEX_color_map", "skin.png", Some(&png(&[RED])), "");
    let model = read(&fbx).model;
    assert_eq!(
        (model.materials[0].effective_opacity(), model.faces[0].corners[0].uv),
        (0.3, [1.5, 1.0 - 0.75])
    );
}

#[test]
fn blenders_specular_level_is_kept_where_it_is_not_the_default() {
    for (factor, json) in [(0.25, None), (0.125, Some(r#"{"specularFactor":0.5}"#))] {
        let creator = "Creator: \"Blender (stable FBX IO) - 4.2.0 - 5.12.3\"\nFBXVersion:";
        let text = painted(&[("SpecularFactor", &[factor])]).0.text().replace("FBXVersion:", creator);
        let loaded =
            dmf::read(text.as_bytes(), "hero.fbx", &dmf::types::NoFiles, &Default::default()).unwrap();
        assert_eq!(loaded.model.materials[0].extensions.first().map(|extension| &*extension.json), json);
    }
}

#[test]
fn stingrays_viewport_lighting_is_only_a_note() {
    let (mut fbx, material) = shaded(STINGRAY, &[]);
    fbx.texture(material, "Maya|TEX_brdf_lut", "lut.dds", None, "");
    let loaded = read(&fbx);
    assert_eq!(named(&loaded, Code::MetadataDropped), ["Maya|TEX_brdf_lut of paint"]);
    assert!(named(&loaded, Code::TextureMapsDropped).is_empty());
}

#[test]
fn black_that_only_stands_in_for_a_texture_becomes_grey() {
    for (input, has_missing_texture, expected) in [
        ("Maya|DiffuseTexture", true, 0.8),
        ("Maya|DiffuseTexture", false, 0.8),
        ("DiffuseColor", true, 0.8),
        ("DiffuseColor", false, 0.0),
    ] {
        let (mut fbx, material) = super::painted(&[(input, &[0.0; 3])]);
        if has_missing_texture {
            fbx.texture(material, input, "gone.png", None, "");
        }
        let red = dmf::math::color::to_linear(crate::read(&fbx).model.materials[0].color[0]);
        assert!((red - expected).abs() < 1e-6, "{input}, {has_missing_texture}: {red}");
    }
}

#[test]
fn a_custom_shader_gives_its_diffuse_texture() {
    let (mut fbx, material) = super::painted(&[]);
    fbx.texture(material, "Maya|DiffuseTexture", "face.png", Some(&super::png(&[super::RED])), "");
    let model = crate::read(&fbx).model;
    assert_eq!(super::pixels(&model, model.materials[0].texture.unwrap()), super::RED);
}

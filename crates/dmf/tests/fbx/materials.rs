//! Materials and textures.

mod packing;
mod shaders;
mod unused;

use crate::document::{Fbx, Id, Properties, ROOT, layer, material_slots, properties};
use crate::{TRIANGLE, named, read, read_among};
use dmf::Code;
use dmf::edit::{images, pbr_of};
use dmf::math::color::to_linear;
use dmf::types::{Encoding, MapRole, Model, Pbr, Pixels, TextureIndex};
use std::collections::BTreeMap;

const RED: [u8; 4] = [255, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const FLAT_NORMAL: [u8; 4] = [128, 128, 255, 255];

fn grey(level: u8) -> [u8; 4] {
    [level, level, level, 255]
}

fn png(row: &[[u8; 4]]) -> Vec<u8> {
    let pixels = Pixels::new(row.len() as u32, 1, row.concat()).unwrap();
    images::encode(&pixels, Encoding::Png).unwrap().bytes.to_vec()
}

fn pixels(model: &Model, texture: TextureIndex) -> Vec<u8> {
    images::decode(&model.textures[texture.get()].image, &Default::default()).unwrap().rgba().to_vec()
}

/// A triangle with two UV sets, and its material.
fn painted(stated: Properties) -> (Fbx, Id) {
    let mut fbx = Fbx::default();
    let node = fbx.node("body", ROOT, &[]);
    let layers =
        layer(("UV", "UV"), 0, &[0.25; 6]) + &layer(("UV", "UV"), 1, &[0.5; 6]) + &material_slots(&[0]);
    fbx.mesh(node, &TRIANGLE, &[&[0, 1, 2]], &layers);
    let material = fbx.material(node, "paint", stated);
    (fbx, material)
}

#[test]
fn each_instance_has_its_own_materials() {
    let mut fbx = Fbx::default();
    let [first, second] = ["first", "second"].map(|name| fbx.node(name, ROOT, &[]));
    let mesh = fbx.mesh(first, &TRIANGLE, &[&[0, 1, 2], &[2, 1, 0]], &material_slots(&[1, 0]));
    fbx.connect(mesh, second);
    for (node, name) in [(first, "a"), (first, "b"), (second, "c"), (second, "d")] {
        fbx.material(node, name, &[]);
    }
    let model = read(&fbx).model;
    assert_eq!(
        model.faces.iter().map(|face| &*model.materials[face.material.get()].name).collect::<String>(),
        "badc"
    );
}

#[test]
fn the_habits_of_exporters_give_neither_glass_nor_metal_nor_glow() {
    let maya: Properties =
        &[("TransparentColor", &[0.0; 3]), ("TransparencyFactor", &[1.0]), ("ReflectionFactor", &[0.5])];
    let blender: Properties = &[
        ("TransparentColor", &[1.0; 3]),
        ("TransparencyFactor", &[0.0]),
        ("EmissiveColor", &[0.8; 3]),
        ("EmissiveFactor", &[0.0]),
    ];
    for stated in
        [maya, blender, &[("TransparencyFactor", &[1.0]), ("Opacity", &[1.0])], &[("Opacity", &[0.0])]]
    {
        let stated = [stated, &[("DiffuseColor", &[0.5; 3]), ("DiffuseFactor", &[0.8])]].concat();
        let material = &read(&painted(&stated).0).model.materials[0];
        assert_eq!(
            (material.transparent, material.emissive, pbr_of(material).metalness),
            (false, [0.0; 3], 0.0)
        );
        assert!((to_linear(material.color[0]) - 0.4).abs() < 1e-6);
    }
    let glass = painted(&[("TransparentColor", &[0.75; 3]), ("TransparencyFactor", &[1.0])]).0;
    assert_eq!(read(&glass).model.materials[0].effective_opacity(), 0.25);
}

#[test]
fn a_texture_is_found_by_its_name_and_replaces_the_colour() {
    let (mut fbx, material) = painted(&[("DiffuseColor", &[0.0; 3])]);
    fbx.texture(material, "DiffuseColor", r"C:\art\maps\skin.png", None, "");
    for path in ["skin.png", "hero.fbm/skin.png", "textures/skin.png", "maps/skin.png"] {
        let model = read_among(&fbx, &BTreeMap::from([(path.to_string(), png(&[RED]))])).model;
        assert_eq!((model.materials[0].color, &*model.textures[0].name), ([1.0; 3], "skin"));
        assert_eq!(pixels(&model, model.materials[0].texture.unwrap()), RED);
    }
    assert_eq!(named(&read(&fbx), Code::TextureMissing), ["skin.png"]);
}

#[test]
fn a_texture_outside_the_models_folder_is_not_read() {
    let outer = tempfile::tempdir().unwrap();
    let (folder, image) = (outer.path().join("model"), outer.path().join("skin.png"));
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(&image, png(&[RED])).unwrap();
    for path in ["../skin.png", image.to_str().unwrap()] {
        let (mut fbx, material) = painted(&[]);
        fbx.texture(material, "DiffuseColor", path, None, "");
        std::fs::write(folder.join("hero.fbx"), fbx.text()).unwrap();
        let loaded = dmf::load(folder.join("hero.fbx")).unwrap();
        assert_eq!(
            (loaded.model.textures.len(), named(&loaded, Code::TextureMissing)),
            (0, vec!["skin.png"])
        );
    }
}

#[test]
fn a_texture_has_its_own_uv_set_and_transform() {
    let (mut fbx, material) = painted(&[]);
    let stated = properties(&[("Scaling", &[2.0, 3.0, 1.0]), ("Translation", &[0.5, 0.25, 0.0])]);
    let stated = stated.replace("}", "P: \"UVSet\",\"KString\",\"\",\"\",\"UV1\"\n}");
    fbx.texture(material, "DiffuseColor", "skin.png", Some(&png(&[RED])), &stated);
    let model = read(&fbx).model;
    assert_eq!((model.materials[0].mapping.uv_set, model.faces[0].corners[0].uv), (1, [1.5, 1.0 - 1.75]));
}

#[test]
fn an_opacity_map_becomes_the_alpha_of_the_base_colour() {
    for (mask, is_blended, alpha_test) in
        [([255, 255], false, 0.0), ([255, 0], false, 0.5), ([255, 100], true, 0.0)]
    {
        let (mut fbx, material) = painted(&[]);
        fbx.texture(material, "DiffuseColor", "skin.png", Some(&png(&[RED, RED])), "");
        fbx.texture(material, "TransparentColor", "mask.png", Some(&png(&mask.map(grey))), "");
        let model = read(&fbx).model;
        let material = &model.materials[0];
        assert_eq!((material.transparent, material.alpha_test), (is_blended, alpha_test));
        assert_eq!(pixels(&model, material.texture.unwrap()), mask.map(|alpha| [255, 0, 0, alpha]).concat());
    }
}

#[test]
fn an_emission_map_does_not_light_the_whole_surface_even_if_it_is_missing() {
    for image in [Some(png(&[RED])), None] {
        let (mut fbx, material) = painted(&[("EmissiveColor", &[1.0; 3]), ("EmissiveFactor", &[2.0])]);
        fbx.texture(material, "EmissiveColor", "glow.png", image.as_deref(), "");
        let material = &read(&fbx).model.materials[0];
        assert_eq!((material.emissive, material.emissive_intensity), ([0.0; 3], 2.0));
        assert_eq!(material.map(&MapRole::Emission).map(|map| map.tint), image.map(|_| [1.0; 3]));
    }
}

#[test]
fn a_bump_slot_gives_a_normal_map_only_if_it_holds_normals() {
    for (pixel, dropped) in [([128, 128, 255, 255], &[][..]), ([128, 128, 128, 255], &["Bump of paint"])] {
        let (mut fbx, material) = painted(&[]);
        fbx.texture(material, "Bump", "bump.png", Some(&png(&[pixel])), "");
        let loaded = read(&fbx);
        assert_eq!(loaded.model.materials[0].map(&MapRole::Normal).is_some(), dropped.is_empty());
        assert_eq!(named(&loaded, Code::TextureMapsDropped), dropped);
    }
}

#[test]
fn blenders_metalness_and_roughness_maps_become_one() {
    let (mut fbx, material) = painted(&[("ReflectionFactor", &[0.0]), ("Shininess", &[25.0])]);
    let as_blender = |fbx: &Fbx| {
        let text = fbx
            .text()
            .replace("FBXVersion:", "Creator: \"Blender (stable FBX IO) - 4.2.0 - 5.12.3\"\nFBXVersion:");
        dmf::read(text.as_bytes(), "hero.fbx", &dmf::types::NoFiles, &Default::default()).unwrap().model
    };
    assert_eq!(as_blender(&fbx).materials[0].pbr, Some(Pbr { metalness: 0.0, roughness: 0.5 }));
    fbx.texture(material, "ReflectionFactor", "metal.png", Some(&png(&[[10, 10, 10, 255]])), "");
    fbx.texture(material, "ShininessExponent", "rough.png", Some(&png(&[[200, 200, 200, 255]])), "");
    let model = as_blender(&fbx);
    assert_eq!(model.materials[0].pbr, Some(Pbr { metalness: 1.0, roughness: 1.0 }));
    assert_eq!(
        pixels(&model, model.materials[0].map(&MapRole::MetalRoughness).unwrap().texture),
        [255, 200, 10, 255]
    );
}

#[test]
fn embedded_images_are_told_apart_by_their_content() {
    for path in ["", "skin.png"] {
        let (mut fbx, material) = painted(&[]);
        fbx.texture(material, "DiffuseColor", path, Some(&png(&[RED])), "");
        fbx.texture(material, "EmissiveColor", path, Some(&png(&[BLUE])), "");
        fbx.texture(material, "NormalMap", path, Some(&png(&[RED])), "");
        let model = read(&fbx).model;
        let material = &model.materials[0];
        assert_eq!(model.textures.len(), 2);
        assert_eq!(pixels(&model, material.texture.unwrap()), RED);
        assert_eq!(pixels(&model, material.map(&MapRole::Emission).unwrap().texture), BLUE);
    }
}

#[test]
fn a_map_keeps_the_factor_or_the_colour_that_it_does_not_replace() {
    let (mut fbx, material) =
        painted(&[("DiffuseFactor", &[0.25]), ("BumpFactor", &[0.2]), ("EmissiveColor", &[0.0, 1.0, 0.0])]);
    for property in ["DiffuseColor", "NormalMap", "EmissiveFactor"] {
        fbx.texture(material, property, "map.png", Some(&png(&[FLAT_NORMAL])), "");
    }
    let material = &read(&fbx).model.materials[0];
    assert!((to_linear(material.color[0]) - 0.25).abs() < 1e-6);
    assert_eq!(material.map(&MapRole::Normal).unwrap().strength, 0.2);
    assert_eq!(material.map(&MapRole::Emission).unwrap().tint, [0.0, 1.0, 0.0]);
}

#[test]
fn a_texture_is_placed_about_its_pivots_and_then_swaps_its_axes() {
    // The corner is at (0.25, 0.25). Results have `v` running up, as in the file.
    let cases: [(Properties, [f32; 2]); 4] = [
        (
            &[("UVSwap", &[1.0]), ("Scaling", &[3.0, 2.0, 1.0]), ("Translation", &[1.0, 0.0, 0.0])],
            [0.5, 1.75],
        ),
        (&[("UVSwap", &[1.0]), ("Rotation", &[0.0, 0.0, 90.0])], [0.25, -0.25]),
        (&[("Rotation", &[0.0, 0.0, 90.0]), ("TextureRotationPivot", &[0.5, 0.5, 0.0])], [0.75, 0.25]),
        (&[("Scaling", &[2.0, 4.0, 1.0]), ("TextureScalingPivot", &[0.5, 0.5, 0.0])], [0.0, -0.5]),
    ];
    for (placement, [u, v]) in cases {
        let (mut fbx, material) = painted(&[]);
        fbx.texture(material, "DiffuseColor", "skin.png", Some(&png(&[RED])), &properties(placement));
        let uv = read(&fbx).model.faces[0].corners[0].uv;
        assert!((uv[0] - u).abs() + (1.0 - uv[1] - v).abs() < 1e-6, "{uv:?} for {placement:?}");
    }
}

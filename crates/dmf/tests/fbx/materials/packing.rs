//! Two textures with different mappings that have to share one image.

use super::shaders::{ARNOLD, shaded};
use super::{BLUE, RED, grey, painted, pixels, png};
use crate::document::properties;
use crate::{named, read};
use dmf::types::MapRole;
use dmf::{Code, Loaded};

const SECOND_UV_SET: &str = "Properties70: {\nP: \"UVSet\",\"KString\",\"\",\"\",\"UV1\"\n}\n";

fn tiled(times: f64) -> String {
    properties(&[("Scaling", &[times, 1.0, 1.0])])
}

/// A red and blue colour, and a mask whose left half is clear.
fn lace(color_placement: &str, mask_placement: &str) -> Loaded {
    let (mut fbx, material) = painted(&[]);
    fbx.texture(material, "DiffuseColor", "weave.png", Some(&png(&[RED, BLUE])), color_placement);
    fbx.texture(material, "TransparentColor", "mask.png", Some(&png(&[grey(0), grey(255)])), mask_placement);
    read(&fbx)
}

#[test]
fn a_colour_and_a_mask_each_keep_their_tiling() {
    let [clear_red, clear_blue] = [[255, 0, 0, 0], [0, 0, 255, 0]];
    let shifted = properties(&[("Translation", &[0.5, 0.0, 0.0])]);
    for (color, mask, row) in [
        (tiled(2.0), tiled(1.0), vec![clear_red, clear_blue, RED, BLUE]),
        (tiled(1.0), tiled(2.0), vec![clear_red, RED, clear_blue, BLUE]),
        (tiled(1.0), shifted, vec![RED, clear_blue]),
    ] {
        let loaded = lace(&color, &mask);
        let material = &loaded.model.materials[0];
        assert_eq!(pixels(&loaded.model, material.texture.unwrap()), row.concat());
        assert_eq!(material.mapping.transform, None);
        assert!(named(&loaded, Code::TextureMapsDropped).is_empty());
    }
}

#[test]
fn a_mask_that_no_image_can_hold_as_it_is_gets_named() {
    for mask in [&tiled(1.37), SECOND_UV_SET] {
        let loaded = lace("", mask);
        assert_eq!(named(&loaded, Code::TextureMapsDropped), ["TransparentColor of paint"]);
        assert_eq!(loaded.model.materials[0].alpha_test, 0.0);
    }
    for mask in [tiled(5000.0), properties(&[("WrapModeU", &[1.0])])] {
        assert_eq!(named(&lace("", &mask), Code::MaterialChanged), ["TransparentColor of paint"]);
    }
}

#[test]
fn metalness_keeps_its_tiling_beside_roughness_or_is_named() {
    let packed = |metal_placement: &str| {
        let (mut fbx, material) = shaded(ARNOLD, &[("Maya|metalness", &[0.5])]);
        fbx.texture(material, "Maya|metalness", "m.png", Some(&png(&[grey(1), grey(2)])), metal_placement);
        fbx.texture(material, "Maya|specularRoughness", "r.png", Some(&png(&[grey(7), grey(8)])), "");
        read(&fbx)
    };
    let model = packed(&tiled(2.0)).model;
    let texture = model.materials[0].map(&MapRole::MetalRoughness).unwrap().texture;
    assert_eq!(
        pixels(&model, texture),
        [[7, 1], [7, 2], [8, 1], [8, 2]].map(|[r, m]| [255, r, m, 255]).concat()
    );

    let loaded = packed(SECOND_UV_SET);
    assert_eq!(named(&loaded, Code::TextureMapsDropped), ["Maya|metalness of paint"]);
    assert_eq!(loaded.model.materials[0].pbr.unwrap().metalness, 0.5);
}

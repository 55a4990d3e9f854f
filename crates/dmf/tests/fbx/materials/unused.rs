//! Properties that are set, and that the model does not keep.

use super::shaders::{ARNOLD, shaded};
use super::{RED, painted, png};
use crate::document::{Properties, array, properties};
use crate::{named, read};
use dmf::Code;

#[test]
fn a_property_that_nobody_knows_is_named_once_it_is_set() {
    let (mut fbx, material) = painted(&[("Glitter", &[0.5]), ("Fur", &[0.0])]);
    let settings =
        properties(&[("Texture alpha", &[0.5]), ("Swirl", &[2.0]), ("Rotation", &[30.0, 0.0, 0.0])]);
    fbx.texture(material, "DiffuseColor", "skin.png", Some(&png(&[RED])), &settings);
    assert_eq!(
        named(&read(&fbx), Code::MaterialChanged),
        ["Glitter of paint", "Rotation of map", "Swirl of map", "Texture alpha of map"]
    );
}

#[test]
fn the_settings_of_a_layer_of_weight_zero_are_not_named() {
    for (weight, dropped) in [(0.0, &[][..]), (0.5, &["Maya|coat of paint", "Maya|coatColor of paint"])] {
        let values: Properties = &[
            ("Maya|coat", &[weight]),
            ("Maya|coatColor", &[1.0, 0.0, 0.0]),
            ("Maya|coatIOR", &[1.5]),
            ("Maya|specularColor", &[1.0; 3]),
        ];
        assert_eq!(named(&read(&shaded(ARNOLD, values).0), Code::MaterialChanged), dropped);
    }
}

#[test]
fn a_reflection_is_a_warning_and_an_ambient_colour_is_a_note() {
    for (factor, dropped) in [(0.0, &[][..]), (0.5, &["ReflectionColor of paint"])] {
        let values: Properties = &[
            ("ReflectionColor", &[1.0; 3]),
            ("ReflectionFactor", &[factor]),
            ("AmbientColor", &[0.6, 0.1, 0.1]),
        ];
        let loaded = read(&painted(values).0);
        assert_eq!(named(&loaded, Code::MaterialChanged), dropped);
        assert_eq!(named(&loaded, Code::MetadataDropped), ["AmbientColor of paint"]);
    }
}

#[test]
fn a_texture_that_is_kept_in_one_role_is_still_named_in_another() {
    let (mut fbx, material) = painted(&[]);
    fbx.texture(material, "DiffuseColor", "skin.png", Some(&png(&[RED])), "");
    for property in ["SpecularColor", "AmbientColor"] {
        fbx.connect_to(material + 1, material, property);
    }
    assert_eq!(named(&read(&fbx), Code::TextureMapsDropped), ["SpecularColor of paint"]);
}

#[test]
fn a_single_layer_is_named_only_if_it_changes_its_image() {
    for (mode, alpha, dropped) in
        [(5, 1.0, &[][..]), (2, 0.5, &["layer alpha of skin", "layer blend mode of skin"])]
    {
        let (mut fbx, material) = painted(&[]);
        let body = array("BlendModes", [mode]) + &array("Alphas", [alpha]);
        let layered = fbx.add(("LayeredTexture", ""), "stack", &body, None);
        fbx.connect_to(layered, material, "DiffuseColor");
        fbx.add(("Texture", ""), "skin", "RelativeFilename: \"skin.png\"\n", Some(layered));
        let files = std::collections::BTreeMap::from([("skin.png".to_string(), png(&[RED]))]);
        assert_eq!(named(&crate::read_among(&fbx, &files), Code::MaterialChanged), dropped);
    }
}

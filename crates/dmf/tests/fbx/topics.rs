//! What the reader's diagnostics say that they are about.

use crate::document::{Ease, Fbx, ROOT, material_slots, properties};
use crate::{TRIANGLE, read, read_among, triangle};
use dmf::types::{Encoding, MaterialIndex, PartIndex, Pixels, Topic};
use dmf::{Code, Loaded};
use std::collections::{BTreeMap, BTreeSet};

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
    let mut fbx = Fbx::default();
    let [body, left, bone] = ["body", "left", "bone"].map(|name| fbx.node(name, ROOT, &[]));
    let right = fbx.node("right", ROOT, &[("Visibility", &[0.0])]);
    triangle(&mut fbx, body);
    let glove = fbx.mesh(left, &TRIANGLE, &[&[0, 1, 2], &[0, 1]], "");
    fbx.connect(glove, right);
    let skin = fbx.add(("Deformer", "Skin"), "", "SkinningType: \"DualQuaternion\"\n", Some(glove));
    fbx.cluster(skin, bone, [[0.0; 3]; 2], &[(0, 1.0)]);
    let loaded = read(&fbx);
    assert_eq!(topics(&loaded, Code::PointsLinesDropped), [part(1), part(2)]);
    assert_eq!(topics(&loaded, Code::MotionApproximated), [part(1), part(2)]);
    assert_eq!(topics(&loaded, Code::SceneContentDropped), [part(2)]);
}

#[test]
fn hidden_meshes_and_lower_levels_of_detail_are_marked() {
    let mut fbx = Fbx::default();
    let (group, closet) = (fbx.node("group", ROOT, &[]), fbx.node("closet", ROOT, &[("Visibility", &[0.0])]));
    fbx.add(("NodeAttribute", "LodGroup"), "", "", Some(group));
    let layer =
        fbx.add(("CollectionExclusive", "DisplayLayer"), "proxies", &properties(&[("Show", &[0.0])]), None);
    for (name, parent) in [("near", group), ("far", group), ("coat", closet), ("proxy", ROOT), ("body", ROOT)]
    {
        let node = fbx.node(name, parent, &[]);
        triangle(&mut fbx, node);
        if name == "proxy" {
            fbx.connect(node, layer);
        }
    }
    let loaded = read(&fbx);
    let shown = loaded.model.parts.iter().filter(|part| !part.is_hidden);
    assert_eq!(Vec::from_iter(shown.map(|part| loaded.model.part_name(part))), ["near", "body"]);
    assert_eq!(topics(&loaded, Code::SceneContentDropped), [part(1), part(2), part(3)]);
}

#[test]
fn a_loss_in_a_texture_is_about_every_material_that_names_it() {
    let mut fbx = Fbx::default();
    let [_, hat, scarf] = ["body", "hat", "scarf"].map(|name| {
        let node = fbx.node(name, ROOT, &[]);
        fbx.mesh(node, &TRIANGLE, &[&[0, 1, 2]], &material_slots(&[0]));
        fbx.material(node, name, &[])
    });
    let image = fbx.add(("Texture", ""), "wool", "RelativeFilename: \"wool.png\"\n", None);
    let stack = fbx.add(("LayeredTexture", ""), "stack", &properties(&[("Fuzz", &[1.0])]), None);
    fbx.connect(image, stack);
    for material in [hat, scarf] {
        fbx.connect_to(stack, material, "DiffuseColor");
    }
    let missing = read(&fbx);
    assert_eq!(topics(&missing, Code::TextureMissing), [material(1), material(2)]);
    assert_eq!(missing.report.count(Code::TextureMissing), 1);

    let pixels = Pixels::new(1, 1, vec![255; 4]).unwrap();
    let png = dmf::edit::images::encode(&pixels, Encoding::Png).unwrap().bytes.to_vec();
    let present = read_among(&fbx, &BTreeMap::from([("wool.png".to_string(), png)]));
    assert_eq!(topics(&present, Code::MaterialChanged), [material(1), material(2)]);
}

#[test]
fn a_dropped_curve_is_about_its_clip() {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, &[]);
    let [_, blink] = ["walk", "blink"].map(|name| {
        let (_, layer) = fbx.stack(name, [0.0, 1.0]);
        fbx.animate(layer, (node, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[1.0; 3])]);
        layer
    });
    fbx.animate(blink, (node, "Visibility"), Ease::Step, &[(0.0, &[1.0]), (1.0, &[0.0])]);
    assert_eq!(topics(&read(&fbx), Code::TrackDropped), [Topic::Clip(1)]);
}

#[test]
fn a_fault_that_reading_survived_is_about_the_file() {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, &[]);
    // This body ends its record, and starts another with the id of the first node.
    let twin = format!("}}\nModel: {node}, \"Model::twin\", \"Null\" {{\n");
    fbx.add(("Model", "Null"), "other", &twin, Some(ROOT));
    assert_eq!(topics(&read(&fbx), Code::LinksInconsistent), [Topic::File]);
}

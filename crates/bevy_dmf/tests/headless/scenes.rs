//! The entities and sub-assets of a model.

use crate::compare::{assert_nodes, assert_surface};
use crate::game::{Game, fixture, log_of};
use crate::models;
use crate::motion::check_clips;
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::prelude::*;
use bevy_dmf::{Dmf, DmfAssetLabel, DmfExtras};
use dmf::types::{
    Bone, BoneIndex, Corner, Face, Material, MaterialIndex, Morph, Node, Offset, Part, Socket, SocketIndex,
    Trs, Vertex, VertexIndex,
};
use dmf::{Code, Model};

/// Appends a triangle of material 0, whose corners are these vertices.
fn add_triangle(model: &mut Model, vertices: [Vertex; 3]) {
    let first = model.vertices.len();
    let corners =
        [0, 1, 2].map(|corner| Corner::new(VertexIndex::new(first + corner), [0.0, 0.0, 1.0], [0.0; 2]));
    model.vertices.extend(vertices);
    model.faces.push(Face { material: MaterialIndex(0), corners });
    model.materials.resize(1, Material::new("plain"));
}

const CORNERS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

#[test]
fn parts_sockets_and_morphs_have_their_names() {
    let mut game = Game::new();
    let mut model = models::knight();
    model.sockets[0].extras = Some(r#"{"holds":"sword"}"#.into());
    let model = game.add_model("knight.dmfpack", model);
    let dmf = game.load("knight.dmfpack");
    check_clips(&mut game, &dmf, &model, assert_nodes, "knight");

    let root = game.spawn(&dmf);
    assert_eq!(game.get::<DmfExtras>(game.named(root, "grip")).0, r#"{"holds":"sword"}"#);
    assert_eq!(game.below::<Mesh3d>(game.named(root, "sword")), [game.named(root, "sword.glass")]);
    game.play(root, game.asset(&dmf).named_animations["thrust"].clone(), 0.25);
    let weights = game.get::<MorphWeights>(game.named(root, "body"));
    assert_eq!(game.asset(weights.first_mesh().unwrap()).morph_target_names().unwrap(), ["swell"]);
    assert_eq!(weights.weights(), [0.25]);
}

#[test]
fn each_label_loads_its_sub_asset() {
    let mut game = Game::new();
    game.add_model("knight.dmfpack", models::knight());
    let path = |label: DmfAssetLabel| label.from_asset("knight.dmfpack");
    let scene = game.load::<WorldAsset>(path(DmfAssetLabel::Scene));
    let clip = game.load::<AnimationClip>(path(DmfAssetLabel::Animation(2)));
    let mesh = game.load::<Mesh>(path(DmfAssetLabel::Mesh(1)));
    let material = game.load::<StandardMaterial>(path(DmfAssetLabel::Material(0)));
    let color = game.load::<Image>(path(DmfAssetLabel::Texture(0)));
    let bumps = game.load::<Image>(path(DmfAssetLabel::LinearTexture(0)));
    let binds = game.load::<SkinnedMeshInverseBindposes>(path(DmfAssetLabel::InverseBindMatrices(0)));

    let handle = game.load::<Dmf>("knight.dmfpack");
    let root = game.spawn(&handle);
    let dmf = game.asset(&handle);
    assert_eq!((&dmf.scene, &dmf.named_animations["thrust"], &dmf.meshes[1]), (&scene, &clip, &mesh));
    assert_eq!(dmf.named_materials["cloth"], material);
    let material = game.asset(&material);
    assert_eq!((&material.base_color_texture, &material.normal_map_texture), (&Some(color), &Some(bumps)));
    assert_eq!(game.get::<SkinnedMesh>(game.named(root, "body.cloth")).inverse_bindposes, binds);
}

#[test]
fn a_part_that_no_bone_moves_is_a_plain_mesh_which_follows_its_node() {
    let mut model = Model::default();
    add_triangle(&mut model, CORNERS.map(Vertex::still));
    model.sockets.push(Socket::new("door", None, Trs::at([2.0, 0.0, 0.0])));
    model.parts.push(Part::new("plank", 0..1, Some(Node::Socket(SocketIndex(0)))));
    let mut game = Game::new();
    for path in ["door.glb", "door.dmfpack"] {
        let mut model = game.add_model(path, model.clone());
        let dmf = game.load(path);
        let root = game.spawn(&dmf);
        assert_eq!(game.below::<SkinnedMesh>(root), []);
        let door = game.named(root, "door");
        game.app.world_mut().get_mut::<Transform>(door).unwrap().translation.z += 1.0;
        game.advance(0.0);
        model.vertices.iter_mut().for_each(|vertex| vertex.position[2] += 1.0);
        assert_surface(&game, root, &model, None, path);
    }
}

#[test]
fn a_mesh_with_more_joints_than_bevy_allows_is_split() {
    let mut model = Model::default();
    for index in 0..600 {
        model.push_bone(Bone::new(format!("bone {index}"), None, Trs::at([index as f32, 0.0, 0.0])));
        model.bones[index].inverse_bind = Some(dmf::types::IDENTITY);
        add_triangle(&mut model, CORNERS.map(|position| Vertex::rigid(position, BoneIndex::new(index))));
    }
    let mut game = Game::new();
    let model = game.add_model("wide.dmfpack", model);
    let dmf = game.load("wide.dmfpack");
    let root = game.spawn(&dmf);
    let skins = game.below::<SkinnedMesh>(root);
    assert_eq!(skins.len(), 3);
    assert!(skins.iter().all(|&skin| game.get::<SkinnedMesh>(skin).joints.len() <= bevy::pbr::MAX_JOINTS));
    assert_surface(&game, root, &model, None, "wide");
}

#[test]
fn morphs_that_bevy_has_no_room_for_are_a_warning() {
    let mut model = Model::default();
    add_triangle(&mut model, CORNERS.map(Vertex::still));
    for index in 0..257 {
        let mut morph = Morph::new(format!("shape {index}"), None);
        morph.offsets.set(VertexIndex(0), Offset { position: [1.0; 3], ..Offset::default() });
        model.morphs.push(morph);
    }
    let mut game = Game::new();
    game.add_model("many shapes.dmfpack", model);
    let dmf = game.load("many shapes.dmfpack");
    let root = game.spawn(&dmf);
    assert_eq!(game.get::<MorphWeights>(game.below::<MorphWeights>(root)[0]).weights().len(), 256);
    let log = log_of("many shapes.dmfpack");
    assert!(log.len() == 1 && log[0].contains("WARN") && log[0].contains("\"shape 256\""), "{log:?}");
}

#[test]
fn a_fifth_weight_is_a_warning() {
    let mut game = Game::new();
    game.add_file("knight.dmfpack", fixture("knight-fast.dmfpack"));
    let dmf = game.load::<Dmf>("knight.dmfpack");
    assert!(game.asset(&dmf).report.has(Code::WeightsDropped));
}

#[test]
fn an_app_with_no_materials_gets_the_rest() {
    let mut game = Game::with(|_| {});
    let model = game.add_model("arm.dmx", models::arm());
    let dmf = game.load::<Dmf>("arm.dmx");
    assert!(game.asset(&dmf).materials.is_empty());
    check_clips(&mut game, &dmf, &model, assert_surface, "arm");
}

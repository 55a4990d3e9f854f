//! Materials, images and vertex attributes, against those that `bevy_gltf` makes of the same file.

use crate::game::Game;
use crate::models;
use bevy::gltf::{Gltf, GltfMaterial, GltfPlugin};
use bevy::mesh::{MeshVertexAttribute, UvChannel, VertexAttributeValues};
use bevy::prelude::*;
use bevy_dmf::Dmf;
use dmf::types::{
    Blending, Column, Extension, Filter, Map, MapRole, Mapping, Pbr, Shader, Side, TextureIndex, UvTransform,
    VertexIndex, Wrap,
};
use dmf::{Code, Model};

/// The arm with every map, a second UV set, tangents and vertex colours, and with each extension that Bevy has.
fn dressed_arm() -> Model {
    let mut model = models::knight();
    model.vertex_data.influences = Column::default();
    model.textures.resize(5, model.textures[0].clone());
    (model.textures[0].wrap_s, model.textures[0].wrap_t) = (Wrap::Mirror, Wrap::Clamp);
    (model.textures[1].mag_filter, model.textures[2].min_filter) =
        (Some(Filter::Nearest), Some(Filter::Nearest));
    let cloth = &mut model.materials[0];
    dmf::edit::set_pbr(cloth, Pbr { metalness: 0.75, roughness: 0.25 });
    cloth.maps[0].texture = TextureIndex(1);
    let roles = [MapRole::Occlusion, MapRole::MetalRoughness, MapRole::Emission];
    cloth
        .maps
        .extend(roles.into_iter().zip(2..).map(|(role, texture)| Map::new(role, TextureIndex(texture))));
    cloth.maps[3].tint = [0.2, 0.4, 0.6];
    (cloth.side, cloth.alpha_test, cloth.emissive_intensity, cloth.vertex_colors) =
        (Side::Double, 0.3, 4.0, true);
    model.materials[1].emissive = [0.1, 0.2, 0.3];
    model.materials[1].extensions = vec![
        Extension::new("KHR_materials_anisotropy", r#"{"anisotropyStrength":0.5,"anisotropyRotation":1}"#),
        Extension::new("KHR_materials_ior", r#"{"ior":1.25}"#),
        Extension::new("KHR_materials_specular", r#"{"specularFactor":0.5,"specularColorFactor":[1,0.5,0]}"#),
        Extension::new("KHR_materials_transmission", r#"{"transmissionFactor":0.75}"#),
        Extension::new("KHR_materials_volume", r#"{"thicknessFactor":2,"attenuationColor":[0,0.5,1]}"#),
    ];
    model.faces[0].corners[0].color = [255, 128, 0, 255];
    model
}

/// Loads a model's glTF file with both loaders.
fn load_both(model: Model) -> (Game, Handle<Dmf>, Handle<Gltf>) {
    let mut game = Game::with(|app| {
        app.init_asset::<Image>().init_asset::<StandardMaterial>().add_plugins(GltfPlugin::default());
    });
    game.add_model("ours.glb", model.clone());
    game.add_model("theirs.glb", model);
    let (ours, theirs) = (game.load("ours.glb"), game.load("theirs.glb"));
    (game, ours, theirs)
}

fn assert_near(ours: &[f32], theirs: &[f32], what: &str) {
    let is_near = |(a, b): (&f32, &f32)| a == b || (a - b).abs() < 1e-4;
    assert!(
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(is_near),
        "{what}: {ours:?}, not {theirs:?}"
    );
}

fn assert_same_material(game: &Game, ours: &StandardMaterial, theirs: &GltfMaterial) {
    macro_rules! compare {
        ($assert:expr, $($field:ident),*) => { $($assert(&ours.$field, &theirs.$field, stringify!($field));)* };
    }
    let number = |a: &f32, b: &f32, what| assert_near(&[*a], &[*b], what);
    compare!(number, metallic, perceptual_roughness, reflectance, ior, thickness, specular_transmission);
    compare!(number, attenuation_distance, clearcoat, anisotropy_strength, anisotropy_rotation);
    let color = |a: &Color, b: &Color, what| {
        assert_near(&a.to_linear().to_f32_array(), &b.to_linear().to_f32_array(), what)
    };
    compare!(color, base_color, specular_tint, attenuation_color);
    assert_near(&ours.emissive.to_f32_array_no_alpha(), &theirs.emissive.to_f32_array_no_alpha(), "emissive");
    let equal = |a: &dyn std::fmt::Debug, b: &dyn std::fmt::Debug, what| {
        assert_eq!(format!("{a:?}"), format!("{b:?}"), "{what}")
    };
    compare!(equal, alpha_mode, double_sided, cull_mode, unlit);
    compare!(equal, normal_map_channel, occlusion_channel, metallic_roughness_channel, emissive_channel);
    let content = |handle: &Option<Handle<Image>>| {
        let image = handle.as_ref().map(|handle| game.asset(handle));
        image.map(|image| {
            (image.size(), image.texture_descriptor.format, image.sampler.clone(), image.data.clone())
        })
    };
    let image = |a, b, what| assert_eq!(content(a), content(b), "{what}");
    compare!(
        image,
        base_color_texture,
        normal_map_texture,
        occlusion_texture,
        metallic_roughness_texture,
        emissive_texture
    );
}

#[test]
fn materials_and_images_are_those_of_bevy_gltf() {
    let mut unlit = models::arm();
    unlit.materials[0].shader = Shader::Basic;
    for model in [dressed_arm(), unlit] {
        let (game, ours, theirs) = load_both(model);
        assert!(!game.asset(&ours).report.has(Code::MaterialChanged));
        for name in ["cloth", "glass"] {
            let (ours, theirs) =
                (&game.asset(&ours).named_materials[name], &game.asset(&theirs).named_materials[name]);
            assert_same_material(&game, game.asset(ours), game.asset(theirs));
        }
    }
}

/// An attribute's numbers for each corner in turn.
fn by_corner(mesh: &Mesh, attribute: MeshVertexAttribute) -> Vec<f32> {
    let corners = mesh.indices().unwrap().iter();
    match mesh.attribute(attribute).unwrap_or_else(|| panic!("there is no {}", attribute.name)) {
        VertexAttributeValues::Float32x2(values) => corners.flat_map(|vertex| values[vertex]).collect(),
        VertexAttributeValues::Float32x3(values) => corners.flat_map(|vertex| values[vertex]).collect(),
        VertexAttributeValues::Float32x4(values) => corners.flat_map(|vertex| values[vertex]).collect(),
        values => panic!("{values:?}"),
    }
}

#[test]
fn vertex_attributes_are_those_of_bevy_gltf() {
    let (game, ours, theirs) = load_both(dressed_arm());
    let ours = game.asset(&game.asset(&ours).meshes[0]);
    let theirs = game.asset(&game.asset(&game.asset(&theirs).named_meshes["body"]).primitives[0].mesh);
    let (normal, tangent, color) = (Mesh::ATTRIBUTE_NORMAL, Mesh::ATTRIBUTE_TANGENT, Mesh::ATTRIBUTE_COLOR);
    for attribute in
        [Mesh::ATTRIBUTE_POSITION, normal, tangent, color, Mesh::ATTRIBUTE_UV_0, Mesh::ATTRIBUTE_UV_1]
    {
        assert_near(&by_corner(ours, attribute), &by_corner(theirs, attribute), attribute.name);
    }
}

#[test]
fn computed_tangents_are_those_of_bevy_gltf() {
    let mut model = models::arm();
    model.materials[0].maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
    let (game, ours, theirs) = load_both(model);
    let ours = game.asset(&game.asset(&ours).meshes[0]);
    let theirs = game.asset(&game.asset(&game.asset(&theirs).meshes[0]).primitives[0].mesh);
    assert_near(
        &by_corner(ours, Mesh::ATTRIBUTE_TANGENT),
        &by_corner(theirs, Mesh::ATTRIBUTE_TANGENT),
        "tangents",
    );
}

#[test]
fn a_second_mapping_is_baked_and_a_third_is_a_warning() {
    let mut model = dressed_arm();
    model.materials[0].maps[0].mapping.transform =
        Some(UvTransform { offset: [1.0, 0.0], rotation: 0.0, scale: [2.0; 2] });
    let mut third = Mapping::default();
    third.uv_set = 2;
    model.materials[0].maps[1].mapping = third;
    model.vertex_data.uv_set_mut(2).set(VertexIndex(0), [0.5; 2]);
    let mut game = Game::new();
    game.add_model("arm.dmfpack", model);
    let dmf = game.load::<Dmf>("arm.dmfpack");
    let dmf = game.asset(&dmf);
    let cloth = game.asset(&dmf.materials[0]);
    assert_eq!((&cloth.normal_map_channel, &cloth.occlusion_texture), (&UvChannel::Uv1, &None));
    assert_eq!(by_corner(game.asset(&dmf.meshes[0]), Mesh::ATTRIBUTE_UV_1)[..2], [2.0, 0.5]);
    let lost = dmf.report.iter().find(|diagnostic| diagnostic.code == Code::MaterialChanged).unwrap();
    assert_eq!(*lost.names, ["occlusion map"]);
}

#[test]
fn a_hidden_material_and_additive_blending_are_kept() {
    let mut model = models::arm();
    (model.materials[0].blending, model.materials[1].visible) = (Blending::Additive, false);
    let mut game = Game::new();
    game.add_model("arm.dmx", model);
    let dmf = game.load("arm.dmx");
    let root = game.spawn(&dmf);
    let [cloth, glass] = game.below::<Mesh3d>(root)[..] else { panic!("a mesh for each material") };
    assert_eq!(game.asset(&game.get::<MeshMaterial3d<StandardMaterial>>(cloth).0).alpha_mode, AlphaMode::Add);
    assert_eq!(
        [cloth, glass].map(|mesh| *game.get::<Visibility>(mesh)),
        [Visibility::Inherited, Visibility::Hidden]
    );
    assert!(!game.asset(&dmf).report.has(Code::MaterialChanged));
}

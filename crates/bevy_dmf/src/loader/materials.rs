//! Bevy's `StandardMaterial`, from a fitted model's material.

use super::Output;
use super::images::{ColorSpace, Images};
use super::parts::SpawnedMesh;
use super::uv_channels::{MAP_ROLES, second_mapping};
use crate::DmfAssetLabel;
use bevy_asset::{Assets, Handle};
use bevy_color::{Color, ColorToComponents, LinearRgba};
use bevy_ecs::world::World;
use bevy_image::{CompressedImageFormatSupport, CompressedImageFormats, Image};
use bevy_material::AlphaMode;
use bevy_mesh::UvChannel;
use bevy_pbr::{MeshMaterial3d, StandardMaterial};
use dmf::math::color::to_linear;
use dmf::types::{Blending, Extension, MapRole, Material, MaterialIndex, Side};
use dmf::{Code, Diagnostic, Model, Topic};
use serde_json::Value;
use wgpu_types::Face;

/// The compressed images that an app's renderer can draw, or `None` if the app has no materials.
pub(super) fn image_formats(world: &World) -> Option<CompressedImageFormats> {
    let has_materials =
        world.contains_resource::<Assets<StandardMaterial>>() && world.contains_resource::<Assets<Image>>();
    let support = world.get_resource::<CompressedImageFormatSupport>();
    has_materials.then(|| support.map_or(CompressedImageFormats::NONE, |support| support.0))
}

/// Adds the model's materials and their images as sub-assets, and gives each mesh its material.
pub(super) fn add(
    model: &Model,
    meshes: &[SpawnedMesh],
    formats: CompressedImageFormats,
    world: &mut World,
    output: &mut Output,
) -> Result<Vec<Handle<StandardMaterial>>, Diagnostic> {
    let mut images = Images::new(&model.textures, formats, output.limits)?;
    let mut handles = Vec::new();
    for (index, material) in model.materials.iter().enumerate() {
        let mut losses = Vec::new();
        let mut standard = plain_material(material, &mut losses);
        add_textures(material, &mut standard, &mut images, output, &mut losses);
        for extension in &material.extensions {
            add_extension(extension, &mut standard, &mut losses);
        }
        let message = format!("Bevy's material cannot hold all of {:?}, which lost", material.name);
        let topic = Topic::Material(MaterialIndex::new(index));
        output.report.push(Code::MaterialChanged.found(message).naming(losses).about(topic));
        handles.push(output.add(DmfAssetLabel::Material(index), standard));
    }
    for mesh in meshes {
        world.entity_mut(mesh.entity).insert(MeshMaterial3d(handles[mesh.material.get()].clone()));
    }
    Ok(handles)
}

/// All but the textures and the extensions.
fn plain_material(material: &Material, losses: &mut Vec<String>) -> StandardMaterial {
    let [red, green, blue] = material.color.map(to_linear);
    let pbr = dmf::edit::pbr_of(material);
    let is_double_sided = material.side == Side::Double;
    StandardMaterial {
        base_color: Color::linear_rgba(red, green, blue, material.effective_opacity()),
        emissive: emission(material, material.emissive),
        metallic: pbr.metalness,
        perceptual_roughness: pbr.roughness,
        unlit: !material.is_lit(),
        double_sided: is_double_sided,
        cull_mode: (!is_double_sided).then_some(Face::Back),
        alpha_mode: alpha_mode(material, losses),
        ..StandardMaterial::default()
    }
}

fn emission(material: &Material, srgb: [f32; 3]) -> LinearRgba {
    LinearRgba::from_f32_array_no_alpha(srgb.map(to_linear)) * material.emissive_intensity
}

fn alpha_mode(material: &Material, losses: &mut Vec<String>) -> AlphaMode {
    let blended = match material.blending {
        Blending::Additive => Some(AlphaMode::Add),
        Blending::Multiply => Some(AlphaMode::Multiply),
        _ => material.transparent.then_some(AlphaMode::Blend),
    };
    let masked = (material.alpha_test > 0.0).then_some(AlphaMode::Mask(material.alpha_test));
    if blended.is_some() && masked.is_some() {
        losses.push("alpha test".into());
    }
    blended.or(masked).unwrap_or(AlphaMode::Opaque)
}

fn add_textures(
    material: &Material,
    standard: &mut StandardMaterial,
    images: &mut Images,
    output: &mut Output,
    losses: &mut Vec<String>,
) {
    standard.base_color_texture =
        material.texture.and_then(|index| images.get(index, ColorSpace::Srgb, output));
    for map in &material.maps {
        let channel = [(Some(material.mapping), UvChannel::Uv0), (second_mapping(material), UvChannel::Uv1)]
            .into_iter()
            .find_map(|(mapping, channel)| (mapping == Some(map.mapping)).then_some(channel));
        let Some(channel) = channel.filter(|_| MAP_ROLES.contains(&map.role)) else {
            losses.push(format!("{} map", map.role.name()));
            continue;
        };
        let space = if map.role == MapRole::Emission { ColorSpace::Srgb } else { ColorSpace::Linear };
        let Some(image) = images.get(map.texture, space, output) else { continue };
        if map.strength != 1.0 {
            losses.push(format!("{} strength", map.role.name()));
        }
        let slot = (Some(image), channel);
        match map.role {
            MapRole::Normal => (standard.normal_map_texture, standard.normal_map_channel) = slot,
            MapRole::Occlusion => (standard.occlusion_texture, standard.occlusion_channel) = slot,
            MapRole::MetalRoughness => {
                (standard.metallic_roughness_texture, standard.metallic_roughness_channel) = slot;
            }
            MapRole::Emission => {
                (standard.emissive_texture, standard.emissive_channel) = slot;
                standard.emissive = emission(material, map.tint);
                losses.extend((material.emissive != [0.0; 3]).then(|| "emission besides its map".into()));
            }
            _ => {}
        }
    }
}

/// Takes the factors of a glTF material extension, with glTF's defaults.
fn add_extension(extension: &Extension, standard: &mut StandardMaterial, losses: &mut Vec<String>) {
    let json: Value = serde_json::from_str(&extension.json).unwrap_or_default();
    let number = |key: &str, default: f32| json[key].as_f64().map_or(default, |number| number as f32);
    let color = |key: &str| match serde_json::from_value::<[f32; 3]>(json[key].clone()) {
        Ok([red, green, blue]) => Color::linear_rgb(red, green, blue),
        Err(_) => Color::WHITE,
    };
    match &*extension.name {
        "KHR_materials_anisotropy" => {
            standard.anisotropy_strength = number("anisotropyStrength", 0.0);
            standard.anisotropy_rotation = number("anisotropyRotation", 0.0);
        }
        "KHR_materials_clearcoat" => {
            standard.clearcoat = number("clearcoatFactor", 0.0);
            standard.clearcoat_perceptual_roughness = number("clearcoatRoughnessFactor", 0.0);
        }
        "KHR_materials_ior" => standard.ior = number("ior", 1.5),
        "KHR_materials_specular" => {
            // Bevy's reflectance of 0.5 is glTF's factor of 1.
            standard.reflectance = 0.5 * number("specularFactor", 1.0);
            standard.specular_tint = color("specularColorFactor");
        }
        "KHR_materials_transmission" => standard.specular_transmission = number("transmissionFactor", 0.0),
        "KHR_materials_volume" => {
            standard.thickness = number("thicknessFactor", 0.0);
            standard.attenuation_distance = number("attenuationDistance", f32::INFINITY);
            standard.attenuation_color = color("attenuationColor");
        }
        name => losses.push(name.into()),
    }
}

//! A material's colours and numbers. FBX's are in linear light, each a colour times a factor.

use dmf_math::color::to_srgb;
use dmf_types::{Material, Pbr, Shader, Side};
use ufbx::{MaterialMap, ShaderType};

/// The grey that FBX gives a material that states no colour.
const DEFAULT_GREY: f32 = 0.8;
/// Likewise the exponent of the highlight.
const DEFAULT_SHININESS: f32 = 20.0;
/// For a physically based material that states none.
const DEFAULT_ROUGHNESS: f32 = 0.5;

/// Whether it is one of the physically based kinds, not FBX's own Lambert or Phong.
pub(super) fn is_physical(from: &ufbx::Material) -> bool {
    !matches!(from.shader_type, ShaderType::Unknown | ShaderType::FbxLambert | ShaderType::FbxPhong)
}

fn finite(value: f64) -> Option<f32> {
    Some(value as f32).filter(|value| value.is_finite())
}

fn number(map: &MaterialMap) -> Option<f32> {
    finite(map.value_vec4.x).filter(|_| map.has_value).map(|value| value.max(0.0))
}

fn color(map: &MaterialMap) -> Option<[f32; 3]> {
    let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
    let channels = if map.value_components == 1 { [x; 3] } else { [x, y, z] };
    map.has_value.then(|| channels.map(|c| finite(c).unwrap_or(0.0).max(0.0)))
}

fn product(colour: &MaterialMap, factor: &MaterialMap) -> Option<[f32; 3]> {
    Some(color(colour)?.map(|c| (c * number(factor).unwrap_or(1.0)).min(f32::MAX)))
}

fn mean(color: [f32; 3]) -> f32 {
    color.iter().sum::<f32>() / 3.0
}

/// For triangles that have none.
pub(super) fn default_material() -> Material {
    let mut material = Material::new("default");
    (material.shader, material.color) = (Shader::Lambert, [to_srgb(DEFAULT_GREY); 3]);
    material
}

/// Which values a texture stands in for. In FBX it replaces the value, and does not multiply it.
#[derive(Clone, Copy)]
pub(super) struct Textured {
    pub(super) color: bool,
    pub(super) metalness: bool,
    pub(super) roughness: bool,
}

/// All but opacity, emission and the maps.
pub(super) fn shade(from: &ufbx::Material, textured: Textured, material: &mut Material) {
    let (pbr, fbx) = (&from.pbr, &from.fbx);
    let base =
        product(&pbr.base_color, &pbr.base_factor).or(product(&fbx.diffuse_color, &fbx.diffuse_factor));
    material.color = if textured.color { [1.0; 3] } else { base.unwrap_or([DEFAULT_GREY; 3]).map(to_srgb) };
    material.side = if from.features.double_sided.enabled { Side::Double } else { Side::Front };
    if is_physical(from) {
        let roughness = number(&pbr.roughness).or(number(&pbr.glossiness).map(|gloss| 1.0 - gloss));
        let metalness = if textured.metalness { 1.0 } else { number(&pbr.metalness).unwrap_or(0.0) };
        let roughness = if textured.roughness { 1.0 } else { roughness.unwrap_or(DEFAULT_ROUGHNESS) };
        dmf_edit::set_pbr(
            material,
            Pbr { metalness: metalness.min(1.0), roughness: roughness.clamp(0.0, 1.0) },
        );
    } else {
        material.shader = Shader::Lambert;
        let highlight = product(&fbx.specular_color, &fbx.specular_factor).filter(|&own| own != [0.0; 3]);
        if let Some(highlight) = highlight.filter(|_| from.shader_type != ShaderType::FbxLambert) {
            (material.shader, material.specular) = (Shader::Phong, highlight.map(to_srgb));
            material.shininess = number(&fbx.specular_exponent).unwrap_or(DEFAULT_SHININESS);
        }
    }
    if from.features.unlit.enabled {
        material.shader = Shader::Basic;
    }
}

/// The light that it gives off, as an sRGB colour and an intensity. With a map, that is the factor alone.
pub(super) fn emission(from: &ufbx::Material, has_map: bool) -> ([f32; 3], f32) {
    let (colour, factor) = (&from.pbr.emission_color, &from.pbr.emission_factor);
    let light = if has_map {
        [number(factor).unwrap_or(1.0); 3]
    } else {
        product(colour, factor).unwrap_or_default()
    };
    let intensity = light.into_iter().fold(1.0, f32::max);
    (light.map(|c| to_srgb(c / intensity)), intensity)
}

/// From 0 to 1.
///
/// Maya varies the colour of `Transparency` and leaves its factor at 1, and 3ds Max and Blender do the reverse.
/// Most exporters also write the result, as `Opacity`.
pub(super) fn opacity(from: &ufbx::Material) -> f32 {
    let (pbr, fbx) = (&from.pbr, &from.fbx);
    let opacity = if is_physical(from) {
        let solid = color(&pbr.opacity)
            .map_or(1.0, |own| if from.shader_type == ShaderType::BlenderPhong { own[0] } else { mean(own) });
        // Glass lets all light through, and is still seen by what it reflects.
        const CLEAREST_GLASS: f32 = 0.25;
        solid * (1.0 - number(&pbr.transmission_factor).unwrap_or(0.0)).max(CLEAREST_GLASS)
    } else {
        let stated = ufbx::find_prop(&from.element.props, "Opacity").and_then(|own| finite(own.value_vec4.x));
        let tint = color(&fbx.transparency_color).map_or(1.0, mean);
        let computed = 1.0 - tint * number(&fbx.transparency_factor).unwrap_or(0.0);
        stated.unwrap_or(computed)
    };
    if opacity.is_nan() { 1.0 } else { opacity.clamp(0.0, 1.0) }
}

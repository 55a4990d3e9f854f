//! A material's colours and numbers. FBX's are in linear light, each a colour times a factor.

use super::materials::shaders::{AlphaMode, Kind, OPACITY, Surface};
use dmf_math::color::to_srgb;
use dmf_types::{Extension, Material, Pbr, Shader, Side};

/// The grey that FBX gives a material that states no colour.
const DEFAULT_GREY: f32 = 0.8;
/// Likewise the exponent of the highlight.
const DEFAULT_SHININESS: f32 = 20.0;
/// For a physically based material that states none.
const DEFAULT_ROUGHNESS: f32 = 0.5;
/// Blender writes half of its specular level, whose default of 0.5 is glTF's reflectance.
const BLENDER_SPECULAR: f32 = 0.25;
/// Glass lets all light through, and is still seen by what it reflects.
const CLEAREST_GLASS: f32 = 0.25;

fn scaled(color: [f32; 3], factor: Option<f32>) -> [f32; 3] {
    color.map(|c| (c * factor.unwrap_or(1.0)).min(f32::MAX))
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

/// Which values a texture stands in for. In FBX it replaces the value, but not that value's factor.
#[derive(Clone, Copy)]
pub(super) struct Textured {
    pub(super) color: bool,
    pub(super) metalness: bool,
    pub(super) roughness: bool,
}

/// The base colour without its texture. Black is only a placeholder on an input that has a texture or is made for one.
fn stated_color(surface: &Surface) -> Option<[f32; 3]> {
    let (properties, keys) = (&surface.properties, surface.slots.color);
    let is_sampler = properties.read(keys).is_some_and(|property| {
        ["texture", "sampler"].iter().any(|suffix| property.name.to_lowercase().ends_with(suffix))
    });
    let is_for_texture = is_sampler || properties.has_map(keys);
    properties.color(keys).filter(|&color| color != [0.0; 3] || !is_for_texture)
}

/// All but opacity, emission and the maps.
pub(super) fn shade(surface: &Surface, textured: Textured, material: &mut Material) {
    let (properties, slots) = (&surface.properties, &surface.slots);
    let (color, mut factor) = (stated_color(surface), properties.number(slots.color_factor));
    // With no colour of its own, a vendor's shader falls back on FBX's standard pair.
    if factor.is_none() && properties.read(&["basecolor", "color"]).is_none() {
        factor = properties.number(&["DiffuseFactor"]);
    }
    let color = if textured.color { [1.0; 3] } else { color.unwrap_or([DEFAULT_GREY; 3]) };
    material.color = scaled(color, factor).map(|c| if c == 1.0 { c } else { to_srgb(c) });
    material.side = if properties.is_on(&["doublesided"]) { Side::Double } else { Side::Front };
    if surface.kind.is_physical() {
        let (metalness, roughness) = (properties.number(slots.metalness), roughness(surface));
        let metalness = if textured.metalness { 1.0 } else { metalness.unwrap_or(0.0).min(1.0) };
        let roughness = if textured.roughness { 1.0 } else { roughness.clamp(0.0, 1.0) };
        dmf_edit::set_pbr(material, Pbr { metalness, roughness });
    } else {
        material.shader = Shader::Lambert;
    }
    if surface.kind == Kind::Phong {
        let (factor, exponent) =
            (properties.number(&["SpecularFactor"]), properties.number(&["ShininessExponent", "Shininess"]));
        let highlight = properties.color(&["SpecularColor", "Specular"]).map(|color| scaled(color, factor));
        if let Some(highlight) = highlight.filter(|&color| color != [0.0; 3]) {
            (material.shader, material.specular) = (Shader::Phong, highlight.map(to_srgb));
            material.shininess = exponent.unwrap_or(DEFAULT_SHININESS);
        }
    } else if surface.kind == Kind::Blender {
        let level = properties.number(&["SpecularFactor"]).map(|factor| factor.min(1.0) / BLENDER_SPECULAR);
        material.extensions.extend(level.filter(|&level| level != 1.0).map(specular_extension));
    }
    if properties.is_on(&["unlit"]) {
        material.shader = Shader::Basic;
    }
}

/// Scales glTF's reflectance. Only the colour factor may exceed 1.
fn specular_extension(level: f32) -> Extension {
    let json = match level < 1.0 {
        true => format!(r#"{{"specularFactor":{level}}}"#),
        false => format!(r#"{{"specularColorFactor":[{level},{level},{level}]}}"#),
    };
    Extension::new("KHR_materials_specular", json)
}

fn roughness(surface: &Surface) -> f32 {
    let is_glossiness = surface.is_glossiness();
    match surface.properties.number(surface.slots.roughness) {
        // Blender writes the square of ten times the glossiness.
        Some(exponent) if surface.kind == Kind::Blender => 1.0 - exponent.sqrt() / 10.0,
        Some(glossiness) if is_glossiness => 1.0 - glossiness,
        roughness => roughness.unwrap_or(DEFAULT_ROUGHNESS),
    }
}

/// The light that it gives off, as an sRGB colour and an intensity. A map replaces the colour or else the factor.
pub(super) fn emission(surface: &Surface) -> ([f32; 3], f32) {
    let (properties, slots) = (&surface.properties, &surface.slots);
    let (color, mut factor) = (properties.color(slots.emission), properties.number(slots.emission_factor));
    // With no colour of its own, a vendor's shader falls back on FBX's standard pair.
    if factor.is_none() && properties.read(&["emissioncolor", "emitcolor", "emissive", "emission"]).is_none()
    {
        factor = properties.number(&["EmissiveFactor"]).filter(|_| !properties.has_map(slots.emission));
    }
    let light = if properties.has_map(slots.emission) {
        scaled([1.0; 3], factor)
    } else if properties.has_map(slots.emission_factor) {
        color.unwrap_or([1.0; 3])
    } else {
        scaled(color.unwrap_or_default(), factor)
    };
    let light = scaled(light, properties.number(&["emissionluminance"]));
    let intensity = light.into_iter().fold(1.0, f32::max);
    (light.map(|c| to_srgb(c / intensity)), intensity)
}

/// From 0 to 1. `is_mapped` says that a map replaces the stated opacity.
///
/// Maya varies the colour of `Transparency` and leaves its factor at 1, and 3ds Max and Blender do the reverse.
/// Most exporters also write the result, as `Opacity`.
pub(super) fn opacity(surface: &Surface, is_mapped: bool) -> f32 {
    let properties = &surface.properties;
    let transparency = properties.number(&["TransparencyFactor", "TransparentFactor"]).unwrap_or(0.0);
    let tint = properties.color(&["TransparentColor", "Transparent"]).map_or(1.0, mean);
    let stated = match surface.kind {
        Kind::Lambert | Kind::Phong => properties.number(&["Opacity"]).unwrap_or(1.0 - tint * transparency),
        Kind::Blender => 1.0 - transparency,
        _ if matches!(surface.alpha_mode, Some(AlphaMode::Mask(_) | AlphaMode::Blend)) => {
            let color = properties.read(&["basecolor"]);
            let color = color.filter(|color| color.flags.has_any(ufbx::PropFlags::VALUE_VEC4));
            properties.number(OPACITY).or(color.map(|color| color.value_vec4.w as f32)).unwrap_or(1.0)
        }
        _ => properties.color(OPACITY).map_or(1.0, mean),
    };
    let transmission = properties.number(surface.slots.transmission).unwrap_or(0.0);
    let opacity = if is_mapped { 1.0 } else { stated } * (1.0 - transmission).max(CLEAREST_GLASS);
    if opacity.is_nan() { 1.0 } else { opacity.clamp(0.0, 1.0) }
}

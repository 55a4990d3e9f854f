//! Metallic-roughness materials as the nearest of basic, Lambert and Phong.

use super::buffers::Source;
use super::glossiness::REFLECTANCE;
use super::textures::Textures;
use crate::schema::{self, AlphaMode};
use dmf_math::color::to_srgb;
use dmf_types::{Code, Diagnostic, Material, Model, Report, Shader, Side};

/// From this roughness on, a highlight is too wide to be seen.
const MATTE: f32 = 0.9;

pub(super) fn read(source: &Source, model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
    let mut textures = Textures::new(source);
    let (mut other_maps, mut approximated) = (0, 0);
    for (i, from) in source.document.materials.iter().enumerate() {
        let (pbr, mut material) = (&from.pbr_metallic_roughness, convert(from));
        if let Some(info) = &pbr.base_color_texture {
            let path = || format!("materials[{i}].pbrMetallicRoughness.baseColorTexture.index");
            material.texture = textures.get(info.index, path, report)?;
        }
        let maps = [
            from.normal_texture,
            from.occlusion_texture,
            from.emissive_texture,
            pbr.metallic_roughness_texture,
        ];
        other_maps += maps.iter().flatten().count();
        let is_plain = pbr.metallic_factor == Some(0.0) && pbr.roughness_factor.is_none_or(|r| r == 1.0);
        approximated += usize::from(material.is_lit() && !is_plain);
        model.materials.push(material);
    }
    model.textures = textures.into_list();
    report.extend([
        Code::TextureMapsDropped.found("a normal, occlusion, emission or roughness map").times(other_maps),
        Code::MaterialApproximated
            .found("metalness and roughness became Lambert or Phong")
            .times(approximated),
    ]);
    Ok(())
}

/// All but the texture.
pub(super) fn convert(from: &schema::Material) -> Material {
    let pbr = &from.pbr_metallic_roughness;
    let [red, green, blue, alpha] = pbr.base_color_factor.unwrap_or([1.0; 4]);
    let mut material = Material::new(from.name.clone().unwrap_or_default());
    material.color = [red, green, blue].map(to_srgb);
    material.side = if from.double_sided { Side::Double } else { Side::Front };
    match from.alpha_mode {
        AlphaMode::Opaque => {}
        AlphaMode::Blend => (material.transparent, material.opacity) = (true, alpha.clamp(0.0, 1.0)),
        // Opacity counts only with blending, so the factor moves into the threshold.
        AlphaMode::Mask => material.alpha_test = from.alpha_cutoff.unwrap_or(0.5) / alpha.clamp(1e-6, 1.0),
    }
    if from.extensions.unlit.is_some() {
        return material;
    }
    // Without its map, the factor would make the whole surface glow.
    if from.emissive_texture.is_none() {
        material.emissive = from.emissive_factor.map(to_srgb);
        let strength = from.extensions.emissive.as_ref().and_then(|extension| extension.emissive_strength);
        material.emissive_intensity = strength.unwrap_or(1.0);
    }
    let (metallic, roughness) = (pbr.metallic_factor.unwrap_or(1.0), pbr.roughness_factor.unwrap_or(1.0));
    material.shader = if roughness >= MATTE { Shader::Lambert } else { Shader::Phong };
    if material.shader == Shader::Phong {
        material.shininess = schema::shininess(roughness);
        material.specular =
            [red, green, blue].map(|base| to_srgb(REFLECTANCE + (base - REFLECTANCE) * metallic));
    }
    material
}

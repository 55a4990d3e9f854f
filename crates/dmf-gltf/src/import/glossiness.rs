//! `KHR_materials_pbrSpecularGlossiness` in metallic-roughness terms.

use crate::schema::{Document, Pbr, SpecularGlossiness};
use dmf_types::{Code, Diagnostic, MaterialIndex, Report, Topic};
use glam::Vec3;

/// Exporters state a specular colour up to this for cloth, skin and plastic.
const MOST_DIELECTRIC: f32 = 0.25;

/// Rewrites the materials that use the extension, which outranks their metallic-roughness fallback.
pub(super) fn convert(document: &mut Document, report: &mut Report) {
    for (i, material) in document.materials.iter_mut().enumerate() {
        let Some(from) = material.extensions.specular_glossiness.take() else { continue };
        let (name, path) = (material.name.as_deref().unwrap_or_default(), format!("materials[{i}]"));
        let here = |diagnostic: Diagnostic| {
            diagnostic.at(&path).of_item(name).about(Topic::Material(MaterialIndex::new(i)))
        };
        if from.specular_glossiness_texture.is_some() {
            let message = format!("the specular-glossiness map of the material {name:?} was dropped");
            report.push(here(Code::TextureMapsDropped.found(message)));
        } else if from.diffuse_texture.is_some() && brightest(&from) > MOST_DIELECTRIC {
            let message = format!(
                "the material {name:?} lost its specular colour, which metallic-roughness cannot hold beside a diffuse texture"
            );
            report.push(here(Code::MaterialChanged.found(message)));
        }
        let message =
            format!("the material {name:?} was converted from specular-glossiness to metallic-roughness");
        report.push(here(Code::MaterialApproximated.found(message)));
        material.pbr_metallic_roughness = metallic_roughness(*from);
    }
}

fn brightest(from: &SpecularGlossiness) -> f32 {
    from.specular_factor.unwrap_or([1.0; 3]).into_iter().fold(0.0, f32::max)
}

fn metallic_roughness(from: SpecularGlossiness) -> Pbr {
    let (mut color, specular) =
        (from.diffuse_factor.unwrap_or([1.0; 4]), from.specular_factor.unwrap_or([1.0; 3]));
    let has_map = from.specular_glossiness_texture.is_some();
    // A metal's colour is its specular colour. With a texture, the factors alone cannot tell what is metal.
    let metalness = if has_map || from.diffuse_texture.is_some() {
        0.0
    } else {
        ((brightest(&from) - MOST_DIELECTRIC) / MOST_DIELECTRIC).clamp(0.0, 1.0)
    };
    let diffuse = Vec3::from_slice(&color);
    (diffuse + (Vec3::from(specular) - diffuse) * metalness).write_to_slice(&mut color[..3]);
    // The map multiplies the glossiness, and lies about halfway on most surfaces.
    let glossiness = from.glossiness_factor.unwrap_or(1.0) * if has_map { 0.5 } else { 1.0 };
    Pbr {
        base_color_factor: Some(color),
        base_color_texture: from.diffuse_texture,
        metallic_factor: Some(metalness),
        roughness_factor: Some(1.0 - glossiness),
        ..Pbr::default()
    }
}

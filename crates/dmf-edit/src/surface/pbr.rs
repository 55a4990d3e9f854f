//! Between metalness and roughness, and the lighting models of Dash.

use dmf_math::color::{to_linear, to_srgb};
use dmf_types::{Material, Pbr, Shader};

/// From this roughness on, a highlight is too wide to be seen.
const MATTE: f32 = 0.9;
/// Below this roughness, Phong's highlight would be too small to be seen.
const GLOSSIEST: f32 = 0.1;
/// The fraction of light that a surface other than metal reflects head-on: the usual F0 of a dielectric.
const REFLECTANCE: f32 = 0.04;

/// Gives a material metalness and roughness, and sets `shader`, `shininess` and `specular` to approximate them.
/// Its colour must be set already.
pub fn set_pbr(material: &mut Material, pbr: Pbr) {
    (material.pbr, material.shader) = (Some(pbr), shader(pbr.roughness));
    if material.shader == Shader::Phong {
        material.shininess = shininess(pbr.roughness);
        material.specular =
            material.color.map(|base| to_srgb(REFLECTANCE + (to_linear(base) - REFLECTANCE) * pbr.metalness));
    }
}

/// The metalness and roughness that count: the material's own, unless its `shader` or `shininess` say otherwise.
///
/// ```
/// use dmf_edit::types::{Material, Pbr, Shader};
/// let mut gold = Material::new("gold");
/// dmf_edit::set_pbr(&mut gold, Pbr { metalness: 1.0, roughness: 0.25 });
/// assert_eq!((gold.shader, dmf_edit::pbr_of(&gold).roughness), (Shader::Phong, 0.25));
/// gold.shader = Shader::Lambert;
/// assert_eq!(dmf_edit::pbr_of(&gold), Pbr { metalness: 1.0, roughness: 1.0 });
/// ```
pub fn pbr_of(material: &Material) -> Pbr {
    let is_current = |pbr: &Pbr| match material.shader {
        Shader::Basic => true,
        Shader::Lambert => shader(pbr.roughness) == Shader::Lambert,
        Shader::Phong => {
            shader(pbr.roughness) == Shader::Phong && material.shininess == shininess(pbr.roughness)
        }
    };
    material.pbr.filter(is_current).unwrap_or_else(|| Pbr {
        metalness: material.pbr.map_or(0.0, |pbr| pbr.metalness),
        roughness: if material.shader == Shader::Phong {
            (2.0 / (material.shininess.max(0.0) + 2.0)).powf(0.25)
        } else {
            1.0
        },
    })
}

fn shader(roughness: f32) -> Shader {
    if roughness >= MATTE { Shader::Lambert } else { Shader::Phong }
}

/// The Blinn-Phong exponent whose highlight is as wide as that of this roughness: `2 / alpha^2 - 2`, where `alpha` is
/// the roughness squared (Walter et al. 2007, "Microfacet Models for Refraction through Rough Surfaces").
fn shininess(roughness: f32) -> f32 {
    2.0 / roughness.clamp(GLOSSIEST, 1.0).powi(4) - 2.0
}

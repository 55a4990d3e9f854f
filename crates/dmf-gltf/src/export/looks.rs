//! Materials, textures and samplers. Texture `n` shows image `n`.

use crate::schema::{
    self, AlphaMode, Document, EmissiveStrength, Pbr, Sampler, TextureInfo, Unread, WRAPS, Whole,
};
use dmf_math::color::to_linear;
use dmf_types::{Material, Model, Shader, Side, Wrap};

pub(super) fn write(model: &Model, document: &mut Document) {
    document.materials = model.materials.iter().map(material).collect();
    for (i, texture) in model.textures.iter().enumerate() {
        let mode = |wrap: Wrap| WRAPS.iter().find(|known| known.0 == wrap).map(|known| known.1);
        document.samplers.push(Sampler {
            wrap_s: mode(texture.wrap_s),
            wrap_t: mode(texture.wrap_t),
            ..Default::default()
        });
        let (name, own) = (super::name(&texture.name), Some(Whole(i)));
        document.textures.push(schema::Texture { name, sampler: own, source: own, ..Default::default() });
    }
    let extensions = document.materials.iter().map(|material| &material.extensions);
    if extensions.clone().any(|own| own.unlit.is_some()) {
        document.extensions_used.push(schema::UNLIT.into());
    }
    if extensions.clone().any(|own| own.emissive.is_some()) {
        document.extensions_used.push(schema::EMISSIVE_STRENGTH.into());
    }
}

fn material(from: &Material) -> schema::Material {
    let [red, green, blue] = from.color.map(to_linear);
    let is_masked = from.alpha_test > 0.0;
    let mut material = schema::Material {
        name: super::name(&from.name),
        pbr_metallic_roughness: Pbr {
            base_color_factor: Some([red, green, blue, from.effective_opacity()]),
            base_color_texture: from
                .texture
                .map(|own| TextureInfo { index: Whole(own.get()), ..Default::default() }),
            metallic_factor: Some(0.0),
            roughness_factor: (from.shader == Shader::Phong).then(|| schema::roughness(from.shininess)),
            ..Default::default()
        },
        alpha_mode: match (from.transparent, is_masked) {
            (true, _) => AlphaMode::Blend,
            (false, true) => AlphaMode::Mask,
            (false, false) => AlphaMode::Opaque,
        },
        alpha_cutoff: is_masked.then_some(from.alpha_test),
        double_sided: from.side == Side::Double,
        ..Default::default()
    };
    if !from.is_lit() {
        material.extensions.unlit = Some(Unread {});
    } else if from.emissive != [0.0; 3] {
        material.emissive_factor = from.emissive.map(to_linear);
        let strength = EmissiveStrength { emissive_strength: Some(from.emissive_intensity) };
        material.extensions.emissive = (from.emissive_intensity != 1.0).then_some(strength);
    }
    material
}

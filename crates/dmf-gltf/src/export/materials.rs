//! Materials. Their textures keep the model's numbers.

use super::declare;
use crate::schema::{
    self, AlphaMode, Document, EmissiveStrength, Pbr, TextureInfo, TextureTransform, Unlit, Whole,
};
use dmf_math::color::to_linear;
use dmf_types::{Diagnostic, Map, MapRole, Mapping, Material, Model, Side, TextureIndex};
use serde_json::Value;

/// How many of the model's materials are written: all but a last one that stands for none.
pub(super) fn count(model: &Model) -> usize {
    let is_untouched = |last: &Material| {
        let mut default = crate::default_material();
        default.vertex_colors = last.vertex_colors;
        *last == default
    };
    model.materials.len() - usize::from(model.materials.last().is_some_and(is_untouched))
}

pub(super) fn write(model: &Model, document: &mut Document) -> Result<(), Diagnostic> {
    for from in &model.materials[..count(model)] {
        let mut material = core(from);
        material.extras = super::extras(&from.extras)?;
        for extension in &from.extensions {
            material.extensions.others.insert(extension.name.clone(), super::json(&extension.json)?);
        }
        from.maps.iter().for_each(|map| add_map(map, &mut material));
        let mappings = from.maps.iter().map(|map| map.mapping).chain(from.texture.map(|_| from.mapping));
        let core_extensions = [
            (material.extensions.unlit.is_some(), schema::UNLIT),
            (material.extensions.emissive.is_some(), schema::EMISSIVE_STRENGTH),
            ({ mappings }.any(|mapping| mapping.transform.is_some()), schema::TEXTURE_TRANSFORM),
        ];
        let carried = material.extensions.carried_names().into_iter().map(String::as_str);
        for name in
            core_extensions.into_iter().filter_map(|(is_used, name)| is_used.then_some(name)).chain(carried)
        {
            declare(&mut document.extensions_used, name);
        }
        document.materials.push(material);
    }
    Ok(())
}

fn core(from: &Material) -> schema::Material {
    let ([red, green, blue], numbers) = (from.color.map(to_linear), dmf_edit::pbr_of(from));
    let is_masked = from.alpha_test > 0.0;
    let mut material = schema::Material {
        name: super::name(&from.name),
        pbr_metallic_roughness: Pbr {
            base_color_factor: Some([red, green, blue, from.effective_opacity()])
                .filter(|factor| *factor != [1.0; 4]),
            base_color_texture: from.texture.map(|texture| info(texture, from.mapping).into()),
            metallic_factor: Some(numbers.metalness).filter(|&factor| factor != 1.0),
            roughness_factor: Some(numbers.roughness).filter(|&factor| factor != 1.0),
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
    // Fitting has left a material either its own emission or a map of it.
    let emission = from.map(&MapRole::Emission).map_or(from.emissive, |map| map.tint);
    material.extensions.unlit = (!from.is_lit()).then(Unlit::default);
    // A viewer that goes by another extension than the unlit one, or by none, shows a glTF material's emission.
    let may_emit = from.is_lit() || from.pbr.is_some() || !from.extensions.is_empty();
    if may_emit && emission != [0.0; 3] {
        material.emissive_factor = emission.map(to_linear);
        let strength =
            EmissiveStrength { emissive_strength: Some(from.emissive_intensity), ..Default::default() };
        material.extensions.emissive = (from.emissive_intensity != 1.0).then_some(strength);
    }
    material
}

fn info(texture: TextureIndex, mapping: Mapping) -> TextureInfo {
    let mut info = TextureInfo {
        index: Whole(texture.get()),
        tex_coord: Whole(mapping.uv_set.into()),
        ..Default::default()
    };
    info.extensions.transform = mapping.transform.map(|transform| TextureTransform {
        offset: transform.offset,
        rotation: transform.rotation,
        scale: Some(transform.scale).filter(|&scale| scale != [1.0; 2]),
        tex_coord: None,
    });
    info
}

fn add_map(map: &Map, material: &mut schema::Material) {
    let (plain, strength) =
        (info(map.texture, map.mapping), Some(map.strength).filter(|&strength| strength != 1.0));
    let scaled = TextureInfo { scale: strength, ..plain.clone() };
    match &map.role {
        MapRole::Normal => material.normal_texture = Some(scaled.into()),
        MapRole::Occlusion => material.occlusion_texture = Some(TextureInfo { strength, ..plain }.into()),
        MapRole::MetalRoughness => {
            material.pbr_metallic_roughness.metallic_roughness_texture = Some(plain.into())
        }
        MapRole::Emission => material.emissive_texture = Some(plain.into()),
        MapRole::Extension(pointer) => {
            let mut all =
                Value::Object(std::mem::take(&mut material.extensions.others).into_iter().collect());
            if let Some((above, key)) = pointer.rsplit_once('/').filter(|(above, _)| !above.is_empty())
                && let Some(holder) = all.pointer_mut(above).and_then(Value::as_object_mut)
            {
                holder.insert(
                    key.replace("~1", "/").replace("~0", "~"),
                    serde_json::to_value(scaled).unwrap_or_default(),
                );
            }
            if let Value::Object(all) = all {
                material.extensions.others = all.into_iter().collect();
            }
        }
        // Fitting drops a role that glTF lacks.
        _ => {}
    }
}

//! A snapshot's materials, textures and images.

use super::arrays::Arrays;
use super::{list, word};
use dmf_math::exact::transform_uv;
use dmf_types::{Filter, Map, MapRole, Material, Model, Shader};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// What the scripts call a role, if they draw maps in it.
fn drawn_role(role: &MapRole) -> Option<&'static str> {
    match role {
        MapRole::Normal => Some("normal"),
        MapRole::Occlusion => Some("occlusion"),
        MapRole::MetalRoughness => Some("metalRoughness"),
        MapRole::Emission => Some("emission"),
        _ => None,
    }
}

pub(super) fn material(material: &Material) -> Value {
    let drawn_maps = material.maps.iter().filter_map(|of| Some((drawn_role(&of.role)?, map(of, material))));
    json!({
        "name": material.name,
        "shader": word(if material.is_lit() { material.shader } else { Shader::Basic }),
        "visible": material.visible,
        "transparent": material.transparent,
        "vertexColors": material.vertex_colors,
        "flatShading": material.flat_shading,
        "side": word(material.side),
        "alphaTest": material.alpha_test,
        "map": material.texture.map(|texture| texture.0),
        "blending": word(material.blending),
        "blendEquation": word(material.blend_equation),
        "blendSrc": word(material.blend_src),
        "blendDst": word(material.blend_dst),
        "color": material.color,
        "opacity": material.opacity,
        "specular": material.specular,
        "shininess": material.shininess,
        "emissive": material.emissive,
        "emissiveIntensity": material.emissive_intensity,
        "pbr": material.pbr.map(|pbr| json!({ "metalness": pbr.metalness, "roughness": pbr.roughness })),
        "maps": Value::from_iter(drawn_maps),
        "extensions": list(&material.extensions, |extension| extension.name.clone().into()),
    })
}

fn map(map: &Map, material: &Material) -> Value {
    // A vertex's `uv` has its material's mapping applied already.
    let mapping = Some(map.mapping).filter(|&mapping| mapping != material.mapping);
    let transform = mapping.and_then(|mapping| mapping.transform);
    let [origin, u, v] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(|uv| transform_uv(transform, uv));
    let axis = |tip: [f32; 2]| [tip[0] - origin[0], tip[1] - origin[1], 0.0];
    let columns = [axis(u), axis(v), [origin[0], origin[1], 1.0]];
    json!({
        "texture": map.texture.0,
        "uvSet": mapping.map(|mapping| mapping.uv_set),
        "uvTransform": columns.as_flattened(),
        "strength": map.strength,
        "tint": map.tint,
    })
}

/// An image that several textures share is stored once, and one that is not drawn is left out.
pub(super) fn textures_and_images(model: &Model, arrays: &mut Arrays) -> (Value, Value) {
    let mut is_drawn = vec![false; model.textures.len()];
    for material in &model.materials {
        let maps = material.maps.iter().filter(|map| drawn_role(&map.role).is_some());
        for texture in material.texture.into_iter().chain(maps.map(|map| map.texture)) {
            is_drawn[texture.get()] = true;
        }
    }
    let (mut images, mut indices) = (Vec::new(), BTreeMap::new());
    let textures = model.textures.iter().zip(is_drawn).map(|(texture, is_drawn)| {
        let image = is_drawn.then(|| {
            *indices.entry(texture.image.bytes.as_ptr()).or_insert_with(|| {
                images.push(arrays.add(texture.image.bytes.iter().copied()));
                images.len() - 1
            })
        });
        json!({
            "name": texture.name,
            "image": image,
            "flipY": texture.flip_y,
            "wrapS": word(texture.wrap_s),
            "wrapT": word(texture.wrap_t),
            "isPixelated": texture.mag_filter == Some(Filter::Nearest),
        })
    });
    (textures.collect(), images.into())
}

//! Materials, with their maps and extensions.

use super::textures::Textures;
use super::topics::Topics;
use super::unread::Unread;
use crate::schema::{self, AlphaMode, Document, TextureInfo, extras, label};
use dmf_math::color::to_srgb;
use dmf_types::{
    Code, Diagnostic, Extension, Map, MapRole, Mapping, Material, MaterialIndex, Pbr, Report, Shader, Side,
    Topic, UvTransform, VertexData,
};
use serde_json::Value;

/// Keeps the alpha cutoff finite when it is divided by the base colour's alpha.
const LEAST_ALPHA: f32 = 1e-6;

pub(super) fn read(
    document: &Document,
    textures: &mut Textures,
    report: &mut Report,
) -> Result<Vec<Material>, Diagnostic> {
    let mut materials = Vec::new();
    // Base colours come first, so that their textures keep their numbers when the other maps are dropped.
    for (i, from) in document.materials.iter().enumerate() {
        let mut material = convert(from);
        if let Some(info) = &from.pbr_metallic_roughness.base_color_texture {
            let path = format!("materials[{i}].pbrMetallicRoughness.baseColorTexture");
            material.texture =
                textures.required(info.index, MaterialIndex::new(i), || path.clone() + ".index")?;
            material.mapping = mapping(info, &path)?;
        }
        materials.push(material);
    }
    for (i, (from, material)) in document.materials.iter().zip(&mut materials).enumerate() {
        let index = MaterialIndex::new(i);
        for (role, info, path) in maps(from, material, index, report)? {
            let Some(texture) = textures.optional(info.index, index, || path.clone() + ".index", report)?
            else {
                continue;
            };
            let mut map = Map::new(role, texture);
            (map.mapping, map.strength) =
                (mapping(&info, &path)?, info.scale.or(info.strength).unwrap_or(1.0));
            if map.role == MapRole::Emission {
                map.tint = from.emissive_factor.map(to_srgb);
            }
            material.maps.push(map);
        }
        // The corners hold the base colour's transformed UVs, and a scale of 0 cannot be undone for other maps.
        let is_flat = material.mapping.transform.is_some_and(|transform| transform.scale.contains(&0.0));
        if is_flat
            && material
                .maps
                .iter()
                .any(|map| map.mapping.uv_set == material.mapping.uv_set && map.mapping != material.mapping)
        {
            let diagnostic =
                Code::MaterialChanged.found("the base colour's UV transform has a scale of 0, so the other maps show a single texel too in");
            report.push(diagnostic.naming([label(&from.name, "materials", i)]).about(Topic::Material(index)));
        }
    }
    Ok(materials)
}

fn mapping(info: &TextureInfo, path: &str) -> Result<Mapping, Diagnostic> {
    let (mut mapping, transform) = (Mapping::default(), info.extensions.transform.as_ref());
    let set = transform.and_then(|transform| transform.tex_coord).unwrap_or(info.tex_coord).0;
    if set >= VertexData::MOST_UV_SETS {
        let diagnostic =
            Code::IndexRange.found(format!("the texture uses UV set {set}")).at(format!("{path}.texCoord"));
        return Err(diagnostic.expected(format!("a set below {}", VertexData::MOST_UV_SETS)));
    }
    mapping.uv_set = set as u8;
    mapping.transform = transform.map(|transform| UvTransform {
        offset: transform.offset,
        rotation: transform.rotation,
        scale: transform.scale.unwrap_or([1.0; 2]),
    });
    Ok(mapping)
}

/// Every map but the base colour, with its path. Sets the material's extensions, less their maps.
fn maps(
    from: &schema::Material,
    material: &mut Material,
    index: MaterialIndex,
    report: &mut Report,
) -> Result<Vec<(MapRole, TextureInfo, String)>, Diagnostic> {
    let path = format!("materials[{}]", index.get());
    let core = [
        (MapRole::Normal, &from.normal_texture, "normalTexture"),
        (MapRole::Occlusion, &from.occlusion_texture, "occlusionTexture"),
        (
            MapRole::MetalRoughness,
            &from.pbr_metallic_roughness.metallic_roughness_texture,
            "pbrMetallicRoughness.metallicRoughnessTexture",
        ),
        (MapRole::Emission, &from.emissive_texture, "emissiveTexture"),
    ];
    let mut all: Vec<_> = core
        .into_iter()
        .filter_map(|(role, info, key)| Some((role, *info.clone()?, format!("{path}.{key}"))))
        .collect();
    for (name, value) in &from.extensions.others {
        let (mut value, mut references) = (value.clone(), Vec::new());
        take_textures(&mut value, &pointer("", name), &mut references);
        for (pointer, info) in references {
            let path = format!("{path}.extensions{}", pointer.replace('/', "."));
            let mut unread = Unread::within(&path, Topic::Material(index));
            let info = serde_ignored::deserialize(info, |key| unread.add(&key))
                .map_err(|why| Code::ValueInvalid.found(why.to_string()).at(&path))?;
            unread.report(&Topics::default(), report);
            all.push((MapRole::Extension(pointer), info, path));
        }
        material.extensions.push(Extension::new(name, value.to_string()));
    }
    Ok(all)
}

fn pointer(above: &str, key: &str) -> String {
    format!("{above}/{}", key.replace('~', "~0").replace('/', "~1"))
}

/// Moves out each reference to a texture. By glTF's convention it is an object with an `index`, under a key that
/// says so.
fn take_textures(value: &mut Value, at: &str, references: &mut Vec<(String, Value)>) {
    match value {
        Value::Object(members) => members.retain(|key, member| {
            let says_so = ["texture", "map"].iter().any(|word| key.to_lowercase().contains(word));
            let is_texture = says_so && member.get("index").is_some();
            if is_texture {
                references.push((pointer(at, key), member.take()));
            } else if member.is_object() || member.is_array() {
                take_textures(member, &pointer(at, key), references);
            }
            !is_texture
        }),
        Value::Array(items) => {
            for (i, item) in items.iter_mut().enumerate().filter(|(_, item)| item.is_object()) {
                take_textures(item, &format!("{at}/{i}"), references);
            }
        }
        _ => {}
    }
}

/// All but the textures and the extensions that are carried along.
pub(super) fn convert(from: &schema::Material) -> Material {
    let pbr = &from.pbr_metallic_roughness;
    let [red, green, blue, alpha] = pbr.base_color_factor.unwrap_or([1.0; 4]);
    let mut material = Material::new(from.name.clone().unwrap_or_default());
    (material.color, material.extras) = ([red, green, blue].map(to_srgb), extras(&from.extras));
    material.side = if from.double_sided { Side::Double } else { Side::Front };
    match from.alpha_mode {
        AlphaMode::Opaque => {}
        AlphaMode::Blend => (material.transparent, material.opacity) = (true, alpha.clamp(0.0, 1.0)),
        // Opacity counts only with blending, so the factor moves into the threshold.
        AlphaMode::Mask => {
            material.alpha_test = from.alpha_cutoff.unwrap_or(0.5) / alpha.clamp(LEAST_ALPHA, 1.0)
        }
    }
    let numbers =
        Pbr { metalness: pbr.metallic_factor.unwrap_or(1.0), roughness: pbr.roughness_factor.unwrap_or(1.0) };
    if from.extensions.unlit.is_some() {
        (material.shader, material.pbr) = (Shader::Basic, Some(numbers));
    } else {
        dmf_edit::set_pbr(&mut material, numbers);
    }
    // An unlit material keeps its emission too, for an extension such as MToon that outranks the unlit one.
    // With a map, the factor is the map's tint.
    if from.emissive_texture.is_none() {
        material.emissive = from.emissive_factor.map(to_srgb);
    }
    let strength = from.extensions.emissive.as_ref().and_then(|extension| extension.emissive_strength);
    material.emissive_intensity = strength.unwrap_or(1.0);
    material
}

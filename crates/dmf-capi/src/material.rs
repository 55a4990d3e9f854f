//! A pack's materials and their maps.

use crate::error::{DmfStatus, guard, item};
use crate::mesh::DmfBuffer;
use crate::pack::DmfPack;
use crate::pointer::{Output, borrow};
use crate::values::index_or_none;
use dmf_types::{MapRole, Pbr, Shader, Side, TextureIndex, UvTransform};
use std::ffi::c_char;

/// A lighting model, for a renderer without PBR. One with PBR only asks whether it is unlit.
#[repr(C)]
pub enum DmfShading {
    /// The base colour as it is.
    Unlit = 0,
    /// Diffuse light.
    Lambert = 1,
    /// Diffuse light and a highlight.
    Phong = 2,
}

/// How triangles are shaded. Colours are sRGB, from 0 to 1. This struct can grow.
#[repr(C)]
pub struct DmfMaterial {
    /// It may be empty or repeated.
    pub name: *const c_char,
    /// The lighting model.
    pub shading: DmfShading,
    /// Whether alpha blends it with what lies behind.
    pub is_blended: bool,
    /// Whether back faces are drawn too.
    pub is_double_sided: bool,
    /// Whether DmfVertex.color multiplies the base colour.
    pub has_vertex_colors: bool,
    /// The diffuse colour.
    pub base_color: [f32; 3],
    /// The texture that multiplies it, which is sampled at DmfVertex.uv, or DMF_NONE.
    pub base_color_texture: u32,
    /// From 0 to 1. It is 1 unless `is_blended`.
    pub opacity: f32,
    /// A point whose alpha is below this is not drawn.
    pub alpha_cutoff: f32,
    /// As in glTF. It is 0 if the material is unlit.
    pub metalness: f32,
    /// As in glTF. It is 1 if the material is unlit.
    pub roughness: f32,
    /// Light that the surface gives off.
    pub emissive: [f32; 3],
    /// It multiplies `emissive`, in linear light.
    pub emissive_intensity: f32,
    /// The colour of Phong's highlight.
    pub specular: [f32; 3],
    /// The exponent of Phong's highlight.
    pub shininess: f32,
    /// The number of its other textures, for dmf_pack_get_map.
    pub map_count: u32,
}

/// What a map's pixels mean. The channels are glTF's.
#[repr(C)]
pub enum DmfMapRole {
    /// A normal in tangent space, with green pointing up the image.
    Normal = 0,
    /// Red is the fraction of ambient light that arrives.
    Occlusion = 1,
    /// Green multiplies the roughness, and blue the metalness.
    MetalRoughness = 2,
    /// Light that the surface gives off, in sRGB, besides the material's `emissive`.
    Emission = 3,
    /// Any other, such as a glTF extension's. DmfMap.role_name tells which.
    Other = 4,
}

/// A texture that gives a material something other than its base colour. This struct can grow.
#[repr(C)]
pub struct DmfMap {
    /// What it gives.
    pub role: DmfMapRole,
    /// For dmf_pack_get_texture.
    pub texture: u32,
    /// Such as "normal" or "clearcoat".
    pub role_name: *const c_char,
    /// float[2]: its coordinates, one pair for each vertex. If there are none, sample it at DmfVertex.uv.
    pub uvs: DmfBuffer,
    /// The first step of the transform of `uvs`, as in KHR_texture_transform.
    pub uv_scale: [f32; 2],
    /// The second, in radians.
    pub uv_rotation: f32,
    /// The last.
    pub uv_offset: [f32; 2],
    /// A normal map's scale, or an occlusion map's strength.
    pub strength: f32,
    /// It multiplies an emission map, as the material's `emissive_intensity` does. In sRGB.
    pub tint: [f32; 3],
}

/// Gives one material.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_material(
    pack: *const DmfPack,
    index: u32,
    material: *mut DmfMaterial,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        let source = item(pack.materials(), index, "material")?;
        let pbr = source.pbr.filter(|_| source.is_lit()).unwrap_or(Pbr { metalness: 0.0, roughness: 1.0 });
        Output::of_struct(material, size, "material")?.set(DmfMaterial {
            name: names.get(&source.name),
            shading: match source.shader {
                Shader::Basic => DmfShading::Unlit,
                Shader::Lambert => DmfShading::Lambert,
                Shader::Phong => DmfShading::Phong,
            },
            is_blended: source.transparent,
            is_double_sided: source.side == Side::Double,
            has_vertex_colors: source.vertex_colors,
            base_color: source.color,
            base_color_texture: index_or_none(source.texture.map(TextureIndex::get)),
            opacity: source.effective_opacity(),
            alpha_cutoff: source.alpha_test,
            metalness: pbr.metalness,
            roughness: pbr.roughness,
            emissive: source.emissive,
            emissive_intensity: source.emissive_intensity,
            specular: source.specular,
            shininess: source.shininess,
            map_count: source.maps.len() as u32,
        })
    })
}

/// Gives one map of a material.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_map(
    pack: *const DmfPack,
    material: u32,
    index: u32,
    map: *mut DmfMap,
    size: usize,
) -> DmfStatus {
    const NO_UVS: DmfBuffer = DmfBuffer { data: std::ptr::null(), count: 0, stride: size_of::<[f32; 2]>() };
    const NO_TRANSFORM: UvTransform = UvTransform { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2] };
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        let material = item(pack.materials(), material, "material")?;
        let source = item(&material.maps, index, "map")?;
        // A vertex's UV has the base colour's mapping applied already.
        let mapping = Some(source.mapping).filter(|&mapping| mapping != material.mapping);
        let uv_set = mapping.and_then(|mapping| pack.uv_sets().iter().find(|uvs| uvs.set == mapping.uv_set));
        let transform = mapping.and_then(|mapping| mapping.transform).unwrap_or(NO_TRANSFORM);
        Output::of_struct(map, size, "map")?.set(DmfMap {
            role: match source.role {
                MapRole::Normal => DmfMapRole::Normal,
                MapRole::Occlusion => DmfMapRole::Occlusion,
                MapRole::MetalRoughness => DmfMapRole::MetalRoughness,
                MapRole::Emission => DmfMapRole::Emission,
                _ => DmfMapRole::Other,
            },
            texture: source.texture.0,
            role_name: names.get(source.role.name()),
            uvs: uv_set.map_or(NO_UVS, |uv_set| uv_set.uvs.into()),
            uv_scale: transform.scale,
            uv_rotation: transform.rotation,
            uv_offset: transform.offset,
            strength: source.strength,
            tint: source.tint,
        })
    })
}

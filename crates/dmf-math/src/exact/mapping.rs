//! A corner's texture coordinates and colour, with the model's optional columns.

use crate::color::{to_linear, to_srgb};
use dmf_types::dash::color_byte;
use dmf_types::{Corner, Mapping, Material, Model, UvTransform};

/// Where a transform takes texture coordinates.
pub fn transform_uv(transform: Option<UvTransform>, uv: [f32; 2]) -> [f32; 2] {
    let Some(UvTransform { offset, rotation, scale }) = transform else { return uv };
    let (sin, cos) = f64::from(rotation).sin_cos();
    let [u, v] = [0, 1].map(|i| f64::from(uv[i]) * f64::from(scale[i]));
    [(cos * u + sin * v + f64::from(offset[0])) as f32, (cos * v - sin * u + f64::from(offset[1])) as f32]
}

/// The inverse of [`transform_uv`]. A coordinate that the transform flattens, or that overflows, is 0.
pub fn untransform_uv(transform: Option<UvTransform>, uv: [f32; 2]) -> [f32; 2] {
    let Some(UvTransform { offset, rotation, scale }) = transform else { return uv };
    let (sin, cos) = f64::from(rotation).sin_cos();
    let [u, v] = [0, 1].map(|i| f64::from(uv[i]) - f64::from(offset[i]));
    let unrotated = [cos * u - sin * v, sin * u + cos * v];
    [0, 1].map(|i| Some((unrotated[i] / f64::from(scale[i])) as f32).filter(|c| c.is_finite()).unwrap_or(0.0))
}

/// A corner's coordinates in one UV set, before any transform. `material` is that of its face.
#[doc(alias = "uv_in_set")]
pub fn set_uv(model: &Model, material: &Material, corner: &Corner, set: u8) -> Option<[f32; 2]> {
    if set == material.mapping.uv_set {
        return Some(untransform_uv(material.mapping.transform, corner.uv));
    }
    model.vertex_data.uv_sets.get(usize::from(set))?.get(corner.vertex).copied()
}

/// Where one of a material's maps is sampled at a corner. A set that the corner lacks is all zeros.
pub fn map_uv(model: &Model, material: &Material, corner: &Corner, mapping: Mapping) -> [f32; 2] {
    if mapping == material.mapping {
        return corner.uv;
    }
    transform_uv(mapping.transform, set_uv(model, material, corner, mapping.uv_set).unwrap_or_default())
}

/// A corner's colour as linear RGBA: its vertex's full-precision colour, if that still rounds to the corner's bytes.
pub fn corner_color(model: &Model, corner: &Corner) -> [f32; 4] {
    let is_current =
        |&[r, g, b, a]: &[f32; 4]| [to_srgb(r), to_srgb(g), to_srgb(b), a].map(color_byte) == corner.color;
    model.vertex_data.colors.get(corner.vertex).copied().filter(is_current).unwrap_or_else(|| {
        let [r, g, b, a] = corner.color.map(|byte| f32::from(byte) / 255.0);
        [to_linear(r), to_linear(g), to_linear(b), a]
    })
}

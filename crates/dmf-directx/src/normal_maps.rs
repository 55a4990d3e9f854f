//! Normal maps, and the tangents that go with them.
//!
//! DirectXTK's effects take green as pointing down the image, where the model has it pointing up. So green is
//! inverted on the way out and on the way in.

use crate::baking::tangent;
use dmf_edit::{Batch, BatchVertex, images};
use dmf_math::exact::direction;
use dmf_types::{
    Diagnostic, Encoding, Image, Limits, MapRole, Material, Model, Pixels, SideFile, TextureIndex,
};
use glam::{DVec3, Vec2, Vec3};

pub(crate) fn of(material: &Material) -> Option<TextureIndex> {
    material.map(&MapRole::Normal).map(|map| map.texture)
}

/// The image in the other convention. Where it stores only X and Y, as BC5 does, Z is worked out.
pub(crate) fn inverted(image: &Image, limits: &Limits) -> Result<Image, Diagnostic> {
    let pixels = images::decode(image, limits)?;
    let ([width, height], mut rgba) = (pixels.size(), pixels.rgba().to_vec());
    let has_z = rgba.as_chunks::<4>().0.iter().any(|pixel| pixel[2] != 0);
    for [x, y, z, _] in rgba.as_chunks_mut().0 {
        *y = 255 - *y;
        if !has_z {
            let xy_squared: f32 = [*x, *y].iter().map(|&byte| (f32::from(byte) / 127.5 - 1.0).powi(2)).sum();
            *z = dmf_types::dash::color_byte(0.5 + 0.5 * (1.0 - xy_squared).max(0.0).sqrt());
        }
    }
    images::encode(&Pixels::new(width, height, rgba).unwrap_or(pixels), Encoding::Png)
}

/// Each texture's file, named after `stem`.
pub(crate) fn side_files(model: &Model, stem: &str) -> Result<Vec<SideFile>, Diagnostic> {
    // Fitting has decoded each image under the caller's limits.
    let (mut textures, limits) =
        (model.textures.clone(), Limits::default().with(dmf_types::Limit::ImagePixels, u64::MAX));
    let mut maps: Vec<TextureIndex> = model.materials.iter().filter_map(of).collect();
    maps.sort_unstable();
    maps.dedup();
    for map in maps {
        textures[map.get()].image = inverted(&model.textures[map.get()].image, &limits)?;
    }
    Ok(images::side_files(&textures, stem))
}

/// For each vertex, the direction in which `u` grows, and 1 or -1 so that `cross(normal, tangent) * w` is that of `v`.
/// Without a normal map, any perpendicular serves.
///
/// This is Lengyel's method: sum the triangles' UV gradients at each vertex, and make them orthogonal to the normal.
pub(crate) fn tangents(model: &Model, batch: &Batch) -> Vec<[f32; 4]> {
    /// Sums of the directions in which `u` and `v` grow.
    #[derive(Clone, Copy, Default)]
    struct Gradients {
        along_u: DVec3,
        along_v: DVec3,
    }

    let mut sums = vec![Gradients::default(); batch.vertices.len()];
    if of(&model.materials[batch.material.get()]).is_some() {
        for triangle in batch.indices.as_chunks::<3>().0 {
            let [a, b, c] = triangle.map(|index| &batch.vertices[index as usize]);
            let [edge1, edge2] =
                [b, c].map(|to| (Vec3::from(to.position) - Vec3::from(a.position)).as_dvec3());
            let [uv1, uv2] = [b, c].map(|to| (Vec2::from(to.uv) - Vec2::from(a.uv)).as_dvec2());
            // -1 where the texture is mirrored.
            let uv_winding = uv1.perp_dot(uv2).signum();
            for &index in triangle {
                let sum = &mut sums[index as usize];
                sum.along_u += uv_winding * (edge1 * uv2.y - edge2 * uv1.y);
                sum.along_v += uv_winding * (edge2 * uv1.x - edge1 * uv2.x);
            }
        }
    }
    let orthogonalize = |(vertex, Gradients { along_u, along_v }): (&BatchVertex, Gradients)| {
        let normal = Vec3::from(vertex.normal).as_dvec3();
        let in_plane = along_u - normal.dot(along_u) * normal;
        let unit = Vec3::from(direction(in_plane.to_array()).unwrap_or_else(|| tangent(vertex.normal)));
        let handedness = if normal.cross(unit.as_dvec3()).dot(along_v) < 0.0 { -1.0 } else { 1.0 };
        unit.extend(handedness).to_array()
    };
    batch.vertices.iter().zip(sums).map(orthogonalize).collect()
}

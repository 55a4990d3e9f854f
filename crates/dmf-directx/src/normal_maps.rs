//! Normal maps, and the tangents that go with them.
//!
//! DirectXTK's effects take green as pointing down the image, where the model has it pointing up. So green is
//! inverted on the way out and on the way in.

use crate::baking::tangent;
use dmf_edit::{Batch, images};
use dmf_math::exact::direction;
use dmf_types::{
    Diagnostic, Encoding, Image, Limits, MapRole, Material, Model, Pixels, SideFile, TextureIndex,
};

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
            let flat: f32 = [*x, *y].iter().map(|&byte| (f32::from(byte) / 127.5 - 1.0).powi(2)).sum();
            *z = dmf_types::dash::color_byte(0.5 + 0.5 * (1.0 - flat).max(0.0).sqrt());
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
pub(crate) fn tangents(model: &Model, batch: &Batch) -> Vec<[f32; 4]> {
    let mut sums = vec![[[0.0f64; 3]; 2]; batch.vertices.len()];
    for triangle in batch
        .indices
        .as_chunks::<3>()
        .0
        .iter()
        .filter(|_| of(&model.materials[batch.material.get()]).is_some())
    {
        let [a, b, c] = triangle.map(|index| &batch.vertices[index as usize]);
        let [(e, [u, v]), (f, [s, t])] = [b, c].map(|to| {
            (
                [0, 1, 2].map(|i| f64::from(to.position[i] - a.position[i])),
                [0, 1].map(|i| f64::from(to.uv[i] - a.uv[i])),
            )
        });
        let side = (u * t - v * s).signum();
        for &index in triangle {
            let [along_u, along_v] = &mut sums[index as usize];
            (0..3).for_each(|i| along_u[i] += side * (e[i] * t - f[i] * v));
            (0..3).for_each(|i| along_v[i] += side * (f[i] * u - e[i] * s));
        }
    }
    let frame = |(vertex, [along_u, along_v]): (&dmf_edit::BatchVertex, [[f64; 3]; 2])| {
        let normal = vertex.normal.map(f64::from);
        let lift: f64 = (0..3).map(|i| normal[i] * along_u[i]).sum();
        let own @ [x, y, z] = direction([0, 1, 2].map(|i| along_u[i] - lift * normal[i]))
            .unwrap_or_else(|| tangent(vertex.normal));
        let cross = |i: usize| {
            normal[(i + 1) % 3] * f64::from(own[(i + 2) % 3])
                - normal[(i + 2) % 3] * f64::from(own[(i + 1) % 3])
        };
        [x, y, z, if (0..3).map(|i| cross(i) * along_v[i]).sum::<f64>() < 0.0 { -1.0 } else { 1.0 }]
    };
    batch.vertices.iter().zip(sums).map(frame).collect()
}

//! What a mesh gives each corner of its polygons.

use super::numbers::single;
use dmf_math::color::to_linear;
use dmf_math::exact::direction;
use dmf_types::VertexData;
use dmf_types::dash::color_byte;
use ufbx::{Mesh, Vec3};

/// A colour this near to what its bytes stand for is no finer than they are. Text files have six digits.
const COLOR_TOLERANCE: f32 = 1e-5;

/// A corner's value in one of a mesh's layers, which is empty if the mesh lacks it.
fn lookup<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

fn vector(layer: &ufbx::VertexVec3, corner: usize) -> Option<[f32; 3]> {
    lookup(&layer.values, &layer.indices, corner).and_then(|Vec3 { x, y, z }| direction([x, y, z]))
}

/// One triangle of a polygon.
pub(super) struct Triangle {
    /// Its place among the materials of the node that shows it.
    pub(super) slot: usize,
    pub(super) corners: [u32; 3],
}

/// Concave polygons are cut within their outline.
pub(super) fn triangulate(mesh: &Mesh) -> Vec<Triangle> {
    let (mut triangles, mut scratch) = (Vec::with_capacity(mesh.num_triangles), Vec::new());
    for (i, &face) in mesh.faces.iter().enumerate() {
        let (first, count) = (face.index_begin as usize, face.num_indices as usize);
        // These and the room in `scratch` are what the binding would panic on.
        if count < 3 || first.saturating_add(count) > mesh.num_indices {
            continue;
        }
        scratch.resize(3 * (count - 2), 0);
        let made = ufbx::triangulate_face(&mut scratch, mesh, face) as usize;
        let slot = mesh.face_material.get(i).map_or(0, |&slot| slot as usize);
        triangles.extend(scratch.as_chunks().0.iter().take(made).map(|&corners| Triangle { slot, corners }));
    }
    triangles
}

/// A mesh's layers, in the mesh's space.
pub(super) struct Corners<'a> {
    mesh: &'a Mesh,
    pub(super) has_colors: bool,
    pub(super) uv_sets: usize,
}

impl<'a> Corners<'a> {
    pub(super) fn new(mesh: &'a Mesh) -> Self {
        let is_white = |color: &ufbx::Vec4| [color.x, color.y, color.z, color.w] == [1.0; 4];
        let has_colors = !mesh.vertex_color.values.iter().all(is_white) && !has_blank_colors(mesh);
        Self { mesh, has_colors, uv_sets: mesh.uv_sets.len().min(VertexData::MOST_UV_SETS) }
    }

    /// The control point's index and position.
    pub(super) fn point(&self, corner: usize) -> Option<(usize, [f32; 3])> {
        let point = *self.mesh.vertex_indices.get(corner)? as usize;
        Some((point, single(*self.mesh.vertices.get(point)?)))
    }

    /// Zero where there is none.
    pub(super) fn normal(&self, corner: usize) -> [f32; 3] {
        vector(&self.mesh.vertex_normal, corner).unwrap_or_default()
    }

    /// With `v = 0` at the top of the image, where FBX has it at the bottom.
    pub(super) fn uv(&self, set: usize, corner: usize) -> Option<[f32; 2]> {
        let layer = &self.mesh.uv_sets.get(set)?.vertex_uv;
        let uv = lookup(&layer.values, &layer.indices, corner)?;
        Some([uv.x as f32, (1.0 - uv.y) as f32].map(|c| if c.is_finite() { c } else { 0.0 }))
    }

    /// As [`VertexData::tangents`].
    pub(super) fn tangent(&self, corner: usize) -> Option<[f32; 4]> {
        let (t, n) = (vector(&self.mesh.vertex_tangent, corner)?, self.normal(corner));
        let cross = |i: usize| n[(i + 1) % 3] * t[(i + 2) % 3] - n[(i + 2) % 3] * t[(i + 1) % 3];
        let agreement = vector(&self.mesh.vertex_bitangent, corner)
            .map_or(1.0, |b| (0..3).map(|i| cross(i) * b[i]).sum());
        Some([t[0], t[1], t[2], if agreement < 0.0 { -1.0 } else { 1.0 }])
    }

    /// The colour's bytes and, where those do not hold it, the colour in linear light. FBX's are sRGB.
    pub(super) fn color(&self, corner: usize) -> ([u8; 4], Option<[f32; 4]>) {
        let layer = &self.mesh.vertex_color;
        let Some(color) = lookup(&layer.values, &layer.indices, corner).filter(|_| self.has_colors) else {
            return ([255; 4], None);
        };
        let color @ [red, green, blue, alpha] = [color.x, color.y, color.z, color.w]
            .map(|c| if c.is_nan() { 1.0 } else { c.clamp(0.0, 1.0) as f32 });
        let bytes = color.map(color_byte);
        let is_finer =
            color.iter().zip(bytes).any(|(c, byte)| (c - f32::from(byte) / 255.0).abs() > COLOR_TOLERANCE);
        (bytes, is_finer.then(|| [to_linear(red), to_linear(green), to_linear(blue), alpha]))
    }
}

/// Whether the mesh's colours are all black: a set that was never painted, and that its tool does not show.
pub(super) fn has_blank_colors(mesh: &Mesh) -> bool {
    let colors = &mesh.vertex_color.values;
    !colors.is_empty() && colors.iter().all(|color| [color.x, color.y, color.z] == [0.0; 3])
}

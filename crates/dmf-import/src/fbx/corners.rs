//! What a mesh gives each corner of its polygons.

use super::numbers::single;
use dmf_math::color::to_linear;
use dmf_math::exact::direction;
use dmf_types::VertexData;
use dmf_types::dash::color_byte;
use ufbx::{Mesh, Vec3};

/// A colour this near to what its bytes stand for is no finer than they are. Text files have six digits.
const COLOR_TOLERANCE: f32 = 1e-5;

/// What Maya writes for a corner that was never painted.
const UNPAINTED: [f64; 4] = [0.0; 4];
const WHITE: [f64; 4] = [1.0; 4];

/// A corner's value in one of a mesh's layers, which is empty if the mesh lacks it.
fn lookup<T: Copy>(values: &[T], indices: &[u32], corner: usize) -> Option<T> {
    values.get(*indices.get(corner)? as usize).copied()
}

fn vector(layer: &ufbx::VertexVec3, corner: usize) -> Option<[f32; 3]> {
    lookup(&layer.values, &layer.indices, corner).and_then(|Vec3 { x, y, z }| direction([x, y, z]))
}

/// One triangle of a polygon.
pub(super) struct Triangle {
    /// Its index among the materials of the node that shows it.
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
    /// Whether some corners are [`UNPAINTED`], and count as white.
    pub(super) has_unpainted: bool,
    pub(super) uv_sets: usize,
}

impl<'a> Corners<'a> {
    pub(super) fn new(mesh: &'a Mesh) -> Self {
        let is_blank = has_blank_colors(mesh);
        // Where the painted corners have alphas too, transparent black is one more painted colour.
        let has_unpainted = !is_blank
            && colors(mesh).any(|color| color == UNPAINTED)
            && colors(mesh).all(|color| color == UNPAINTED || color[3] >= 1.0);
        let has_colors =
            !is_blank && colors(mesh).any(|color| color != WHITE && !(has_unpainted && color == UNPAINTED));
        Self { mesh, has_colors, has_unpainted, uv_sets: mesh.uv_sets.len().min(VertexData::MOST_UV_SETS) }
    }

    /// Whether [`Self::color`] has to clamp by more than rounding explains.
    pub(super) fn has_colors_out_of_range(&self) -> bool {
        let range = -COLOR_TOLERANCE..=1.0 + COLOR_TOLERANCE;
        self.has_colors && colors(self.mesh).flatten().any(|c| !range.contains(&(c as f32)))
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
        let tangent = glam::Vec3::from(vector(&self.mesh.vertex_tangent, corner)?);
        let right_handed = glam::Vec3::from(self.normal(corner)).cross(tangent);
        // A left-handed file was mirrored, and so was the bitangent that it implies.
        let implied = if self.mesh.reversed_winding { -1.0 } else { 1.0 };
        let agreement = vector(&self.mesh.vertex_bitangent, corner)
            .map_or(implied, |bitangent| right_handed.dot(bitangent.into()));
        Some(tangent.extend(if agreement < 0.0 { -1.0 } else { 1.0 }).to_array())
    }

    /// The colour's bytes and, where those do not hold it, the colour in linear light. FBX's are sRGB.
    pub(super) fn color(&self, corner: usize) -> ([u8; 4], Option<[f32; 4]>) {
        let is_painted = |color: &[f64; 4]| self.has_colors && !(self.has_unpainted && *color == UNPAINTED);
        let Some(color) = stored_color(self.mesh, corner).filter(is_painted) else {
            return ([255; 4], None);
        };
        let color @ [red, green, blue, alpha] =
            color.map(|c| if c.is_nan() { 1.0 } else { c.clamp(0.0, 1.0) as f32 });
        let bytes = color.map(color_byte);
        let is_finer =
            color.iter().zip(bytes).any(|(c, byte)| (c - f32::from(byte) / 255.0).abs() > COLOR_TOLERANCE);
        (bytes, is_finer.then(|| [to_linear(red), to_linear(green), to_linear(blue), alpha]))
    }
}

fn stored_color(mesh: &Mesh, corner: usize) -> Option<[f64; 4]> {
    let color = lookup(&mesh.vertex_color.values, &mesh.vertex_color.indices, corner)?;
    Some([color.x, color.y, color.z, color.w])
}

/// The colour of each corner. The layer may hold further values that no corner uses.
fn colors(mesh: &Mesh) -> impl Iterator<Item = [f64; 4]> {
    (0..mesh.vertex_color.indices.len()).filter_map(|corner| stored_color(mesh, corner))
}

/// Whether the mesh's colours are all black: a set that was never painted, and that its tool does not show.
pub(super) fn has_blank_colors(mesh: &Mesh) -> bool {
    colors(mesh).next().is_some() && colors(mesh).all(|color| color[..3] == [0.0; 3])
}

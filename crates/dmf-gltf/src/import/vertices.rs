//! A primitive's vertices in the model's lists and columns, and the repairs that they needed.

use super::geometry::Geometry;
use super::skeleton::{Rigid, Skeleton};
use crate::space;
use dmf_edit::Influences;
use dmf_math::color::{to_linear, to_srgb};
use dmf_math::exact::{Affine, direction, transform_uv};
use dmf_types::dash::color_byte;
use dmf_types::{
    BoneIndex, Code, Corner, Diagnostic, Mapping, Model, Offset, PartIndex, Report, Topic, Vertex,
    VertexIndex,
};

/// Four weights rounded to 8 bits can miss 1 by 2/255.
const WEIGHT_SUM_TOLERANCE: f32 = 0.01;
/// Half a step of 16 bits: a colour this near to what its bytes stand for is no finer than they are.
const COLOR_TOLERANCE: f32 = 0.51 / 65535.0;

/// What moves a primitive.
pub(super) enum Attachment {
    Rigid(Rigid),
    Skin(usize),
}

impl Attachment {
    /// From the mesh's space to that of the stored vertices, where they differ.
    fn matrix(&self) -> Option<&Affine> {
        match self {
            Self::Rigid(Rigid { matrix, .. }) => Some(matrix).filter(|matrix| **matrix != Affine::IDENTITY),
            Self::Skin(_) => None,
        }
    }

    /// A morph's offset of one of the geometry's vertices, in the space of the stored vertices.
    pub(super) fn transform_offset(&self, geometry: &Geometry, vertex: usize, offset: Offset) -> Offset {
        let Some(matrix) = self.matrix() else { return offset };
        let tangent = geometry.tangents.as_ref().map_or([0.0; 4], |all| all.floats(vertex));
        space::offset(matrix, offset, geometry.normal(vertex), tangent)
    }
}

#[derive(Clone, Copy)]
enum Repair {
    NegativeWeight,
    NoWeight,
    WeightSum,
    Uv,
    Tangent,
    Color,
    Winding,
}

const REPAIRS: [(Code, &str); 7] = [
    (Code::WeightNegative, "negative weights were dropped in"),
    (Code::WeightSum, "skinned vertices with no weight follow their first joint in"),
    (Code::WeightSum, "weights that do not add up to 1 were divided by their sum in"),
    (Code::ValueRange, "texture coordinates that are not finite became 0 in"),
    (Code::MetadataDropped, "tangents that have no direction were dropped in"),
    (Code::ValueRange, "vertex colours lie outside 0 to 1 in"),
    (Code::WindingReversed, "triangles under a mirroring node were flipped to face outwards in"),
];

#[derive(Default)]
pub(super) struct Vertices {
    influences: Influences,
    weights: Vec<(BoneIndex, f32)>,
    part_names: Vec<String>,
    /// For each [`Repair`], the parts that needed it.
    repaired: [Vec<usize>; REPAIRS.len()],
}

impl Vertices {
    pub(super) fn start_part(&mut self, name: String, is_mirrored: bool) {
        self.part_names.push(name);
        self.note(Repair::Winding, is_mirrored);
    }

    fn note(&mut self, repair: Repair, is_needed: bool) {
        let (parts, part) = (&mut self.repaired[repair as usize], self.part_names.len() - 1);
        if is_needed && parts.last() != Some(&part) {
            parts.push(part);
        }
    }

    pub(super) fn report(&self, report: &mut Report) {
        for ((code, what), parts) in REPAIRS.into_iter().zip(&self.repaired) {
            let repair = code.found(what).naming(parts.iter().map(|&part| &self.part_names[part]));
            report.push(repair.about_each(parts.iter().map(|&part| Topic::Part(PartIndex::new(part)))));
        }
    }

    /// Appends the vertices that are `used`, and returns a corner for each. `mapping` is their material's.
    pub(super) fn add(
        &mut self,
        model: &mut Model,
        skeleton: &mut Skeleton,
        geometry: &Geometry,
        used: &[u32],
        attachment: &Attachment,
        mapping: Mapping,
    ) -> Result<Vec<Corner>, Diagnostic> {
        let (mut corners, matrix, data) =
            (Vec::with_capacity(used.len()), attachment.matrix(), &mut model.vertex_data);
        for i in used.iter().map(|&index| index as usize) {
            let index = VertexIndex::new(model.vertices.len());
            let (mut position, mut normal) = (geometry.positions.floats(i), geometry.normal(i));
            if let Some(matrix) = matrix {
                (position, normal) =
                    (matrix.transform_point(position).map(|c| c as f32), matrix.transform_normal(normal));
            }
            model.vertices.push(match attachment {
                Attachment::Rigid(Rigid { bone, .. }) => {
                    bone.map_or(Vertex::still(position), |bone| Vertex::rigid(position, bone))
                }
                Attachment::Skin(skin) => {
                    self.gather_weights(skeleton, geometry, *skin, i)?;
                    self.influences.whole_vertex(position, self.weights.drain(..), index, data)
                }
            });
            let mut corner = Corner::new(index, normal, transform_uv(mapping.transform, [0.0; 2]));
            for (set, uvs) in &geometry.uv_sets {
                let is_base = *set == mapping.uv_set;
                let uv = transform_uv(mapping.transform.filter(|_| is_base), uvs.floats(i));
                self.note(Repair::Uv, !uv.iter().all(|c| c.is_finite()));
                let uv = uv.map(|c| if c.is_finite() { c } else { 0.0 });
                if is_base { corner.uv = uv } else { data.uv_set_mut(*set).set(index, uv) }
            }
            if geometry.normals.is_none() {
                data.without_normals.set(index, ());
            }
            if let Some([x, y, z, w]) = geometry.tangents.as_ref().map(|all| all.floats(i)) {
                let unit = direction([x, y, z].map(f64::from)).map(|[x, y, z]| [x, y, z, 1f32.copysign(w)]);
                self.note(Repair::Tangent, unit.is_none());
                if let Some(tangent) = unit {
                    data.tangents
                        .set(index, matrix.map_or(tangent, |matrix| space::tangent(matrix, tangent)));
                }
            }
            if let Some(color) = geometry.color(i) {
                self.note(Repair::Color, !color.iter().all(|c| (0.0..=1.0 + COLOR_TOLERANCE).contains(c)));
                let color @ [red, green, blue, alpha] =
                    color.map(|c| if c.is_finite() { c.max(0.0) } else { 1.0 });
                corner.color = [to_srgb(red), to_srgb(green), to_srgb(blue), alpha].map(color_byte);
                let [red, green, blue, alpha] = corner.color.map(|byte| f32::from(byte) / 255.0);
                let coarse = [to_linear(red), to_linear(green), to_linear(blue), alpha];
                if color.iter().zip(coarse).any(|(fine, coarse)| (fine - coarse).abs() > COLOR_TOLERANCE) {
                    data.colors.set(index, color);
                }
            }
            corners.push(corner);
        }
        Ok(corners)
    }

    fn gather_weights(
        &mut self,
        skeleton: &mut Skeleton,
        geometry: &Geometry,
        skin: usize,
        vertex: usize,
    ) -> Result<(), Diagnostic> {
        let count = skeleton.joint_count(skin);
        let mut bone = |joint: usize| {
            skeleton.joint(skin, joint).ok_or_else(|| {
                let error = Code::IndexRange.found(format!("vertex {vertex} names joint {joint}"));
                error.expected(format!("an index below {count}, the number of joints in skin {skin}"))
            })
        };
        for [joints, weights] in &geometry.influences {
            for (slot, weight) in weights.floats::<4>(vertex).into_iter().enumerate() {
                if !weight.is_finite() {
                    return Err(
                        Code::NumberNotFinite.found(format!("vertex {vertex} has a weight of {weight}"))
                    );
                } else if weight > 0.0 {
                    self.weights.push((bone(joints.whole(vertex, slot))?, weight));
                }
                self.note(Repair::NegativeWeight, weight < 0.0);
            }
        }
        if self.weights.is_empty() {
            self.note(Repair::NoWeight, true);
            self.weights.push((bone(geometry.influences[0][0].whole(vertex, 0)).or_else(|_| bone(0))?, 1.0));
        }
        let sum: f32 = self.weights.iter().map(|(_, weight)| weight).sum();
        self.note(Repair::WeightSum, (sum - 1.0).abs() > WEIGHT_SUM_TOLERANCE);
        Ok(())
    }
}

//! Weights, welding and normals.

use super::{Fitter, Step};
use crate::{Influences, weight_bytes};
use dmf_math::Mesh;
use dmf_math::exact::direction;
use dmf_types::{BoneIndex, Code, Vertex, VertexData, VertexIndex};
use foldhash::fast::RandomState;
use glam::Vec3;

/// Four weights that were divided by their sum in single precision miss 1 by less than this.
const SUM_TOLERANCE: f32 = 1e-6;
/// A normal whose squared length is this near to 1 keeps its bits, so that fitting twice changes nothing.
const NORMAL_TOLERANCE: f32 = 1e-5;

fn has_weights(vertex: &Vertex) -> bool {
    vertex.influences().next().is_some()
}

impl Fitter<'_> {
    /// Afterwards a vertex's weights are all zero or add up to 1, no bone has two, and unused slots hold 0.
    pub(super) fn repair_weights(&mut self) {
        let has_bones = !self.model.bones.is_empty();
        let mut influences = Influences::default();
        let mut repaired = 0;
        self.repair_further_weights();
        for vertex in &mut self.model.vertices {
            let used = vertex.influences();
            let sum: f32 = used.clone().map(|(_, weight)| weight).sum();
            let repeats = used
                .clone()
                .enumerate()
                .any(|(i, (bone, _))| used.clone().take(i).any(|(earlier, _)| earlier == bone));
            let is_valid = sum == 0.0 || (has_bones && !repeats && (sum - 1.0).abs() <= SUM_TOLERANCE);
            repaired += usize::from(!is_valid || vertex.weights.iter().any(|&weight| weight < 0.0));
            if !is_valid {
                *vertex = influences.vertex(vertex.position, used.filter(|_| has_bones));
            }
            for (bone, weight) in vertex.bones.iter_mut().zip(&mut vertex.weights).filter(|(_, w)| **w <= 0.0)
            {
                (*bone, *weight) = (BoneIndex(0), 0.0);
            }
            if vertex.influences().all(|(bone, _)| bone == BoneIndex::STILL) {
                *vertex = Vertex::still(vertex.position);
            }
        }
        let message = "a vertex's weights were repaired, to be positive and add up to 1";
        self.report.push(Code::WeightsRepaired.found(message).times(repaired));
    }

    /// Afterwards every influence past the fourth counts, and repeats no bone.
    fn repair_further_weights(&mut self) {
        let model = &mut *self.model;
        let mut influences = Influences::default();
        let mut repaired = VertexData::default();
        let mut changed = Vec::new();
        for index in model.vertex_data.influences.iter().map(|(index, _)| index) {
            let all: Vec<_> = model.influences(index).collect();
            let whole = influences.whole_vertex(
                model.vertices[index.get()].position,
                all.clone(),
                index,
                &mut repaired,
            );
            let count = whole.influences().count() + repaired.influences.get(index).map_or(0, Vec::len);
            let sum: f32 = all.iter().take(4).map(|(_, weight)| weight).sum();
            if count == all.len() && count > 4 && (sum - 1.0).abs() <= SUM_TOLERANCE {
                repaired.influences.set(index, all[4..].into());
            } else {
                changed.push((index, whole));
            }
        }
        changed.into_iter().for_each(|(index, whole)| model.vertices[index.get()] = whole);
        model.vertex_data.influences = repaired.influences;
    }

    /// Gives the weights that no bone moves to a root that never moves.
    pub(super) fn anchor_still_weights(&mut self) {
        let mut all = (0..self.model.vertices.len()).flat_map(|i| self.model.influences(VertexIndex::new(i)));
        if all.any(|(bone, _)| bone == BoneIndex::STILL) {
            drop(all);
            let root = self.add_root("for the part of a vertex's weight that no bone had");
            let slots = self.model.vertices.iter_mut().flat_map(|vertex| &mut vertex.bones);
            let further =
                self.model.vertex_data.influences.iter_mut().flat_map(|(_, list)| list).map(|(bone, _)| bone);
            slots.chain(further).filter(|bone| **bone == BoneIndex::STILL).for_each(|bone| *bone = root);
        }
    }

    /// Gives vertices without weights to a root that never moves, if any other vertex has weights.
    pub(super) fn anchor_still_vertices(&mut self) {
        if self.model.vertices.iter().any(has_weights) && !self.model.vertices.iter().all(has_weights) {
            let root = self.add_root("for the vertices that have no weights");
            for vertex in self.model.vertices.iter_mut().filter(|vertex| !has_weights(vertex)) {
                *vertex = Vertex::rigid(vertex.position, root);
            }
        }
    }

    /// Whether some triangle has vertices both with and without weights.
    pub(super) fn has_half_moving_triangle(&self) -> bool {
        self.model.faces.iter().any(|face| {
            let [a, b, c] = face.corners.map(|corner| has_weights(&self.model.vertices[corner.vertex.get()]));
            a != b || b != c
        })
    }

    /// Rounds weights to whole 255ths that add up to 1.
    pub(super) fn round_weights(&mut self) {
        let mut rounded = 0;
        for vertex in self.model.vertices.iter_mut().filter(|vertex| has_weights(vertex)) {
            let weights = weight_bytes(vertex.weights).map(|byte| f32::from(byte) / 255.0);
            rounded +=
                usize::from(weights.iter().zip(vertex.weights).any(|(a, b)| (a - b).abs() > SUM_TOLERANCE));
            vertex.weights = weights;
            vertex.bones =
                [0, 1, 2, 3].map(|i| if weights[i] > 0.0 { vertex.bones[i] } else { BoneIndex(0) });
        }
        let message = "a vertex's weights were rounded to whole 255ths";
        self.report.push(Code::MotionApproximated.found(message).times(rounded));
    }

    /// Makes equal vertices one, in place, in the order of their first appearance.
    pub(super) fn weld_vertices(&mut self) {
        let vertices = &mut self.model.vertices;
        let before = vertices.len();
        let mut kept = 0;
        let mut weld = Mesh::welder(RandomState::default());
        let mut new_indices = Vec::with_capacity(before);
        for i in 0..before {
            let vertex = vertices[i];
            new_indices.push(VertexIndex(weld(&vertex, &vertices[..kept])));
            if new_indices[i].get() == kept {
                vertices[kept] = vertex;
                kept += 1;
            }
        }
        if kept < before {
            vertices.truncate(kept);
            for corner in self.model.faces.iter_mut().flat_map(|face| &mut face.corners) {
                corner.vertex = new_indices[corner.vertex.get()];
            }
            self.report.push(
                Code::VerticesShared.found(format!("equal vertices were merged: {before} became {kept}")),
            );
        }
    }

    /// For targets that store vertices by triangle.
    pub(super) fn report_unused_vertices(&mut self) {
        let mut is_unused = vec![true; self.model.vertices.len()];
        for corner in self.model.faces.iter().flat_map(|face| &face.corners) {
            is_unused[corner.vertex.get()] = false;
        }
        let unused = is_unused.into_iter().filter(|&is_unused| is_unused).count();
        self.report
            .push(Code::MetadataDropped.found("a vertex that no triangle uses was dropped").times(unused));
    }

    /// Gives every normal length 1.
    pub(super) fn unit_normals(&mut self) -> Step {
        for corner in self.model.faces.iter_mut().flat_map(|face| &mut face.corners) {
            if (Vec3::from(corner.normal).length_squared() - 1.0).abs() > NORMAL_TOLERANCE {
                corner.normal = direction(corner.normal.map(f64::from)).unwrap_or_default();
            }
        }
        crate::fill_normals(self.model, self.report)
    }
}

//! Buffers, draws, parts and morph targets.

use super::skeleton::node;
use super::{Builder, count, optional_index};
use crate::format::records::{self, put};
use dmf_math::{Mesh, MeshOptions};
use dmf_types::{Diagnostic, Limits, Model};

/// The bones that a [`MeshVertex`](dmf_math::MeshVertex) has room for.
const VERTEX_BONES: usize = 4;

impl Builder {
    pub(super) fn mesh(&mut self, model: &Model, limits: &Limits) -> Result<(), Diagnostic> {
        let mut options = MeshOptions::default();
        options.named_parts = true;
        options.limits = *limits;
        // The mesh's report is only of weights past the fourth, which the pack keeps.
        let mesh = Mesh::new(model, &options)?;
        self.extend(mesh.vertices.iter().copied().map(records::Vertex::from));
        self.extend(mesh.tangents.iter().map(|&tangent| records::Tangent { value: put(tangent) }));
        self.extend(mesh.indices.iter().map(|&vertex| records::Index { vertex: vertex.into() }));
        self.extra_weights(model, &mesh);
        for uv_set in &mesh.uv_sets {
            self.push(records::UvSet { set: u32::from(uv_set.set).into() });
            self.extend(uv_set.uvs.iter().map(|&uv| records::Uv { value: put(uv) }));
        }
        self.extend(mesh.draws.iter().map(|draw| records::Draw {
            part: optional_index(draw.part.map(|part| part.0)),
            material: draw.material.0.into(),
            index_count: count(draw.indices.len()),
        }));
        for part in &model.parts {
            let (name, extras) = (self.text(&part.name), self.optional_text(&part.extras));
            self.push(records::Part { name, extras, node: node(part.node) });
        }
        for morph in &mesh.morphs {
            let record = records::Morph {
                name: self.text(&morph.name),
                part: optional_index(morph.part.map(|part| part.0)),
                weight: morph.weight.into(),
                offset_count: count(morph.offsets.len()),
            };
            self.push(record);
            self.extend(morph.offsets.iter().copied().map(records::Offset::from));
        }
        Ok(())
    }

    /// The weights that the mesh left out, which are each vertex's smallest.
    fn extra_weights(&mut self, model: &Model, mesh: &Mesh) {
        for (vertex, &source) in mesh.sources.iter().enumerate() {
            if model.influences(source).count() <= VERTEX_BONES {
                continue;
            }
            // Ranked as the mesh ranks them: by normalised weight, with ties in the model's order.
            let total: f64 = model.influences(source).map(|(_, weight)| f64::from(weight)).sum();
            let mut influences: Vec<_> = model
                .influences(source)
                .map(|(bone, weight)| (bone, (f64::from(weight) / total) as f32))
                .collect();
            influences.sort_by(|(_, a), (_, b)| b.total_cmp(a));
            let (largest, others) = influences.split_at(VERTEX_BONES);
            let sum: f32 = largest.iter().map(|(_, weight)| weight).sum();
            self.extend(others.iter().map(|&(bone, weight)| records::Weight {
                vertex: count(vertex),
                bone: bone.0.into(),
                weight: (weight / sum).into(),
            }));
        }
    }
}

//! Morph targets as sparse buffers over a mesh's vertices.

use bytemuck::{Pod, Zeroable};
use dmf_types::{Budget, Diagnostic, Model, Morph, Offset, PartIndex, VertexIndex};

/// What a morph adds to one vertex at weight 1, before skinning: 40 bytes with no padding.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct MorphOffset {
    /// An index into [`Mesh::vertices`](super::Mesh::vertices).
    pub vertex: u32,
    /// Added to the position.
    pub position: [f32; 3],
    /// Added to the normal, which is then normalised.
    pub normal: [f32; 3],
    /// Added to the tangent's `x y z`, likewise.
    pub tangent: [f32; 3],
}

/// One morph target of a [`Mesh`](super::Mesh).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeshMorph {
    /// As [`Morph::name`].
    pub name: String,
    /// The part whose vertices it moves.
    pub part: Option<PartIndex>,
    /// The weight at rest, and in a clip that has no track for it.
    pub weight: f32,
    /// Only for the vertices that it changes, each once and in ascending order.
    pub offsets: Vec<MorphOffset>,
}

/// `sources` gives the model's vertex for each of the mesh's.
pub(super) fn morphs(
    model: &Model,
    sources: &[VertexIndex],
    budget: &mut Budget,
) -> Result<Vec<MeshMorph>, Diagnostic> {
    if model.morphs.is_empty() {
        return Ok(Vec::new());
    }
    // For each of the model's vertices, those of the mesh that were made from it.
    let mut copies = vec![Vec::new(); model.vertices.len()];
    for (source, vertex) in sources.iter().zip(0..) {
        copies[source.get()].push(vertex);
    }
    let copies_of = |source: VertexIndex| copies.get(source.get()).map_or(&[][..], Vec::as_slice);
    let convert = |morph: &Morph| {
        let changes = morph.offsets.iter().filter(|(_, offset)| **offset != Offset::default());
        let count = changes.clone().map(|(source, _)| copies_of(source).len()).sum();
        budget.spend_on::<MorphOffset>(count)?;
        let mut offsets = Vec::with_capacity(count);
        for (source, &Offset { position, normal, tangent }) in changes {
            let offset = |&vertex| MorphOffset { vertex, position, normal, tangent };
            offsets.extend(copies_of(source).iter().map(offset));
        }
        offsets.sort_unstable_by_key(|offset| offset.vertex);
        let part = morph.part.filter(|part| part.get() < model.parts.len());
        Ok(MeshMorph { name: morph.name.clone(), part, weight: morph.weight, offsets })
    };
    model.morphs.iter().map(convert).collect()
}

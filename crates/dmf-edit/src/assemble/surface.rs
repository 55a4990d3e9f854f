//! Appending one model's triangles to another's.

use dmf_types::{Column, Model, PartIndex, VertexIndex};

/// Moves over the vertices, faces, parts and morphs. Their bones, nodes and materials are the model's already.
pub(super) fn append(model: &mut Model, mut source: Model) {
    let (first_vertex, first_face, first_part) = (model.vertices.len(), model.faces.len(), model.parts.len());
    for corner in source.faces.iter_mut().flat_map(|face| &mut face.corners) {
        corner.vertex = VertexIndex::new(first_vertex + corner.vertex.get());
    }
    for part in &mut source.parts {
        part.faces = first_face + part.faces.start..first_face + part.faces.end;
    }
    for morph in &mut source.morphs {
        morph.part = morph.part.map(|part| PartIndex::new(first_part + part.get()));
        let offsets = std::mem::take(&mut morph.offsets);
        extend(&mut morph.offsets, &offsets, first_vertex);
    }
    let (to, from) = (&mut model.vertex_data, &source.vertex_data);
    extend(&mut to.influences, &from.influences, first_vertex);
    extend(&mut to.tangents, &from.tangents, first_vertex);
    extend(&mut to.colors, &from.colors, first_vertex);
    extend(&mut to.without_normals, &from.without_normals, first_vertex);
    for (set, uvs) in (0..=u8::MAX).zip(&from.uv_sets) {
        extend(to.uv_set_mut(set), uvs, first_vertex);
    }
    model.vertices.append(&mut source.vertices);
    model.faces.append(&mut source.faces);
    model.parts.append(&mut source.parts);
    model.morphs.append(&mut source.morphs);
    model.seal();
}

fn extend<T: Clone>(column: &mut Column<T>, more: &Column<T>, first_vertex: usize) {
    more.iter()
        .for_each(|(vertex, value)| column.set(VertexIndex::new(first_vertex + vertex.get()), value.clone()));
}

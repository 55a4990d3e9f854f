//! Removing from a model's lists, with everything that refers to them renumbered.
//!
//! Where a method must visit every field, it destructures the model, so that a new field fails to compile here.

use crate::{Bone, BoneIndex, Clip, Model, Node, Part, PartIndex, SocketIndex};
use alloc::vec::Vec;

/// Removes the items whose index fails `keep`, and gives each old index its new one.
fn retain<T>(list: &mut Vec<T>, mut keep: impl FnMut(usize) -> bool) -> Vec<Option<u32>> {
    let mut next = 0..;
    let new_indices: Vec<Option<u32>> =
        (0..list.len()).map(|i| if keep(i) { next.next() } else { None }).collect();
    let mut kept = new_indices.iter();
    list.retain(|_| kept.next().is_some_and(Option::is_some));
    new_indices
}

/// Gives an index its new value, and returns whether it has one.
pub(crate) fn renumber(index: &mut u32, new_indices: &[Option<u32>]) -> bool {
    new_indices.get(*index as usize).copied().flatten().map(|new| *index = new).is_some()
}

impl Model {
    /// Every reference to a bone but [`BoneIndex::STILL`], for renumbering them.
    pub fn bone_references_mut(&mut self) -> impl Iterator<Item = &mut BoneIndex> {
        let Self {
            vertices,
            bones,
            clips,
            parts,
            sockets,
            vertex_data,
            textures: _,
            materials: _,
            faces: _,
            morphs: _,
            metadata: _,
        } = self;
        let parents = bones.iter_mut().filter_map(|Bone { parent, .. }| parent.as_mut());
        let driven = clips.iter_mut().flat_map(|clip| &mut clip.tracks).map(|track| &mut track.bone);
        let slots = vertices.iter_mut().flat_map(|vertex| vertex.bones.iter_mut().zip(vertex.weights));
        let weighted = slots.filter(|(_, weight)| *weight > 0.0).map(|(bone, _)| bone);
        let further = vertex_data.influences.iter_mut().flat_map(|(_, list)| list).map(|(bone, _)| bone);
        let nodes =
            parts.iter_mut().map(|part| &mut part.node).chain(sockets.iter_mut().map(|s| &mut s.parent));
        let nodes =
            nodes.filter_map(|node| if let Some(Node::Bone(bone)) = node { Some(bone) } else { None });
        parents
            .chain(driven)
            .chain(weighted)
            .chain(further)
            .chain(nodes)
            .filter(|bone| **bone != BoneIndex::STILL)
    }

    /// Keeps the textures whose index passes. A material loses the others.
    pub fn retain_textures(&mut self, keep: impl FnMut(usize) -> bool) {
        let new_indices = retain(&mut self.textures, keep);
        for material in &mut self.materials {
            material.texture.take_if(|texture| !renumber(&mut texture.0, &new_indices));
            material.maps.retain_mut(|map| renumber(&mut map.texture.0, &new_indices));
        }
    }

    /// Keeps the materials whose index passes, and the faces that have them.
    pub fn retain_materials(&mut self, keep: impl FnMut(usize) -> bool) {
        let new_indices = retain(&mut self.materials, keep);
        let kept: Vec<bool> =
            self.faces.iter_mut().map(|face| renumber(&mut face.material.0, &new_indices)).collect();
        self.retain_faces(|face| kept[face]);
    }

    /// Keeps the faces whose index passes. A part may be left with none.
    pub fn retain_faces(&mut self, keep: impl FnMut(usize) -> bool) {
        let new_indices = retain(&mut self.faces, keep);
        // Parts are in order, so one sweep counts the faces that are left before each bound.
        let (mut old, mut new) = (0, 0);
        for bound in self.parts.iter_mut().flat_map(|Part { faces, .. }| [&mut faces.start, &mut faces.end]) {
            new += new_indices.get(old..*bound).unwrap_or_default().iter().flatten().count();
            (old, *bound) = (*bound, new);
        }
    }

    /// Keeps the vertices whose index passes, with their columns and morph offsets, and the faces that use no other.
    pub fn retain_vertices(&mut self, keep: impl FnMut(usize) -> bool) {
        let Self {
            vertices,
            faces,
            morphs,
            vertex_data,
            textures: _,
            materials: _,
            bones: _,
            clips: _,
            parts: _,
            sockets: _,
            metadata: _,
        } = self;
        let is_current = vertex_data.vertex_count == Some(vertices.len());
        let new_indices = retain(vertices, keep);
        vertex_data.renumber(&new_indices);
        morphs.iter_mut().for_each(|morph| morph.offsets.renumber(&new_indices));
        let kept: Vec<bool> = faces
            .iter_mut()
            .map(|face| face.corners.iter_mut().all(|c| renumber(&mut c.vertex.0, &new_indices)))
            .collect();
        self.retain_faces(|face| kept[face]);
        if is_current {
            self.seal();
        }
    }

    /// Keeps the parts whose index passes. The faces and morphs of the others stay, in no part.
    pub fn retain_parts(&mut self, keep: impl FnMut(usize) -> bool) {
        let new_indices = retain(&mut self.parts, keep);
        for morph in &mut self.morphs {
            morph.part.take_if(|PartIndex(part)| !renumber(part, &new_indices));
        }
    }

    /// Keeps the sockets whose index passes, unless one above them goes. A part on any other is left with no node.
    pub fn retain_sockets(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut kept = Vec::with_capacity(self.sockets.len());
        for (i, socket) in self.sockets.iter().enumerate() {
            let is_held =
                !matches!(socket.parent, Some(Node::Socket(above)) if kept.get(above.get()) != Some(&true));
            kept.push(keep(i) && is_held);
        }
        let new_indices = retain(&mut self.sockets, |i| kept[i]);
        let parents = self.sockets.iter_mut().map(|socket| &mut socket.parent);
        for node in self.parts.iter_mut().map(|part| &mut part.node).chain(parents) {
            node.take_if(|node| {
                if let Node::Socket(SocketIndex(i)) = node { !renumber(i, &new_indices) } else { false }
            });
        }
    }

    /// Keeps the morphs whose index passes, and their tracks.
    pub fn retain_morphs(&mut self, keep: impl FnMut(usize) -> bool) {
        let new_indices = retain(&mut self.morphs, keep);
        for Clip { morph_tracks, .. } in &mut self.clips {
            morph_tracks.retain_mut(|track| renumber(&mut track.morph.0, &new_indices));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::*;
    use alloc::{vec, vec::Vec};

    #[test]
    fn a_removed_vertex_takes_its_faces_and_data_with_it() {
        let mut model = Model { vertices: vec![Vertex::default(); 5], ..Model::default() };
        let corners = |all: [u32; 3]| all.map(|i| Corner::new(VertexIndex(i), [0.0; 3], [0.0; 2]));
        model.faces = [[0, 1, 2], [2, 3, 4], [4, 3, 2]]
            .map(|all| Face { material: MaterialIndex(0), corners: corners(all) })
            .into();
        model.parts = vec![Part::new("a", 0..2, None), Part::new("b", 2..3, None)];
        model.vertex_data.colors = [1, 4].map(|i| (VertexIndex(i), [i as f32; 4])).into_iter().collect();
        model.seal();
        model.retain_vertices(|i| i != 1);
        assert_eq!(model.parts.iter().map(|part| part.faces.clone()).collect::<Vec<_>>(), [0..1, 1..2]);
        assert_eq!(model.faces[0].corners, corners([1, 2, 3]));
        assert_eq!(model.vertex_data.colors.iter().collect::<Vec<_>>(), [(VertexIndex(3), &[4.0; 4])]);
        assert_eq!(model.vertex_data.vertex_count, Some(4));
    }

    #[test]
    fn a_removed_socket_takes_those_below_it() {
        let socket = |i| Some(Node::Socket(SocketIndex(i)));
        let mut model = Model::default();
        for (name, parent) in [("a", None), ("b", socket(0)), ("c", None), ("d", socket(2))] {
            model.sockets.push(Socket::new(name, parent, Trs::IDENTITY));
        }
        model.parts = vec![Part::new("", 0..0, socket(1)), Part::new("", 0..0, socket(3))];
        model.retain_sockets(|i| i != 0);
        assert_eq!((model.sockets.len(), model.sockets[1].parent), (2, socket(0)));
        assert_eq!([model.parts[0].node, model.parts[1].node], [None, socket(1)]);
    }
}

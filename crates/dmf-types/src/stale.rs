//! Data that lies beside a list, and no longer matches it.
//!
//! A program may edit `vertices`, `faces`, `bones` or `textures` and know nothing of parts, sockets, morphs, columns
//! and maps. Where its edit changes the number of vertices or leaves an index out of range, the stale data is dropped
//! with a warning. An edit that only reorders a list cannot be detected.

use crate::{
    Code, Diagnostic, Map, Material, MaterialIndex, Model, Node, PartIndex, Report, Topic, VertexData,
};
use alloc::{borrow::Cow, format, vec::Vec};

impl Model {
    /// Records the number of vertices that the columns and morphs are made for. Readers call it, and so does a
    /// program that has added or removed vertices and has kept those in step.
    ///
    /// Only the number is recorded, so a reordering is not detected: see [editing the lists](Self#editing-the-lists).
    pub fn seal(&mut self) {
        let has_any = !self.vertex_data.is_empty() || !self.morphs.is_empty();
        self.vertex_data.vertex_count = has_any.then_some(self.vertices.len());
    }

    /// Drops what no longer matches the list that it belongs to, and reports it as [`Code::ColumnStale`].
    pub fn drop_stale(&mut self, report: &mut Report) {
        report.extend(self.stale());
        if self.are_vertices_stale() {
            (self.vertex_data, self.morphs) = Default::default();
        }
        if self.are_influences_stale() {
            self.vertex_data.influences = Default::default();
        }
        let morphs = self.morphs.len();
        self.clips.iter_mut().for_each(|clip| clip.morph_tracks.retain(|track| track.morph.get() < morphs));
        let are_parts_stale = self.are_parts_stale();
        self.retain_parts(|_| !are_parts_stale);
        let has_valid_parent: Vec<bool> = (0..self.sockets.len()).map(|i| self.has_valid_parent(i)).collect();
        self.retain_sockets(|i| has_valid_parent[i]);
        for i in 0..self.parts.len() {
            self.parts[i].node = self.parts[i].node.filter(|&node| self.has_node(node));
        }
        let textures = self.textures.len();
        for Material { maps, mapping, .. } in &mut self.materials {
            maps.retain(|map| !is_stale_map(map, textures));
            if usize::from(mapping.uv_set) >= VertexData::MOST_UV_SETS {
                mapping.uv_set = 0;
            }
        }
    }

    /// The model as [`Self::drop_stale`] would leave it. It is copied only if something is stale.
    pub fn without_stale(&self) -> Cow<'_, Self> {
        let mut model = Cow::Borrowed(self);
        if !self.stale().is_empty() {
            model.to_mut().drop_stale(&mut Report::new());
        }
        model
    }

    /// A diagnostic for each kind of stale data.
    pub(crate) fn stale(&self) -> Vec<Diagnostic> {
        let Self {
            textures,
            materials,
            clips,
            parts,
            sockets,
            morphs,
            vertex_data,
            vertices: _,
            faces: _,
            bones: _,
            metadata: _,
        } = self;
        let mut warnings = Vec::new();
        if self.are_vertices_stale() {
            if !vertex_data.is_empty() {
                let message =
                    "tangents, further weights, UV sets or fine colours were made for other vertices";
                warnings.push(Code::ColumnStale.found(message).about(Topic::Surface));
            }
            let all_morphs = morphs.iter().map(|morph| (Topic::Morphs, &morph.name));
            warnings.extend(listing("morphs were made for other vertices", all_morphs));
        } else if self.are_influences_stale() {
            let message = "weights past the fourth name bones that are gone";
            warnings.push(Code::ColumnStale.found(message).about(Topic::Surface));
        }

        let are_parts_stale = self.are_parts_stale();
        let stale_parts = (parts.iter().enumerate())
            .filter(|(_, part)| are_parts_stale || part.node.is_some_and(|node| !self.has_node(node)))
            .map(|(i, part)| (Topic::Part(PartIndex::new(i)), self.part_name(part)));
        warnings.extend(listing("parts name faces or nodes that are gone", stale_parts));

        let stale_sockets = (0..sockets.len())
            .filter(|&i| !self.has_valid_parent(i))
            .map(|i| (Topic::Skeleton, &sockets[i].name));
        warnings
            .extend(listing("sockets hang from nodes that are gone, or that come after them", stale_sockets));

        let stale_morphs = (morphs.iter())
            .filter(|morph| morph.part.is_some_and(|part| part.get() >= parts.len()))
            .map(|morph| (Topic::Morphs, &morph.name));
        warnings.extend(listing("morphs name parts that are gone", stale_morphs));

        let stale_clips = (clips.iter().enumerate())
            .filter(|(_, clip)| clip.morph_tracks.iter().any(|track| track.morph.get() >= morphs.len()))
            .map(|(i, clip)| (Topic::Clip(i), &clip.name));
        warnings.extend(listing("clips drive morphs that are gone", stale_clips));

        let stale_maps = materials.iter().enumerate().flat_map(|(i, material)| {
            let roles = material
                .maps
                .iter()
                .filter(|map| is_stale_map(map, textures.len()))
                .map(|map| map.role.name());
            let base =
                (usize::from(material.mapping.uv_set) >= VertexData::MOST_UV_SETS).then_some("base colour");
            roles.chain(base).map(move |role| {
                (Topic::Material(MaterialIndex::new(i)), format!("{role} map of {}", material.name))
            })
        });
        warnings.extend(listing("maps name textures or UV sets that do not exist", stale_maps));
        warnings
    }

    fn are_vertices_stale(&self) -> bool {
        let end =
            self.morphs.iter().map(|morph| morph.offsets.end()).fold(self.vertex_data.end(), usize::max);
        end > self.vertices.len() || self.vertex_data.vertex_count.is_some_and(|n| n != self.vertices.len())
    }

    fn are_influences_stale(&self) -> bool {
        self.vertex_data
            .influences
            .iter()
            .flat_map(|(_, list)| list)
            .any(|&(bone, _)| bone != crate::BoneIndex::STILL && bone.get() >= self.bones.len())
    }

    fn are_parts_stale(&self) -> bool {
        !self
            .parts
            .iter()
            .flat_map(|part| [part.faces.start, part.faces.end])
            .chain([self.faces.len()])
            .is_sorted()
    }

    fn has_node(&self, node: Node) -> bool {
        match node {
            Node::Bone(bone) => bone.get() < self.bones.len(),
            Node::Socket(socket) => socket.get() < self.sockets.len(),
        }
    }

    fn has_valid_parent(&self, socket: usize) -> bool {
        match self.sockets[socket].parent {
            Some(Node::Socket(above)) => above.get() < socket,
            parent => parent.is_none_or(|node| self.has_node(node)),
        }
    }
}

/// One warning about all the stale items, each given as its topic and its name. `None` if there are none.
fn listing(message: &str, items: impl Iterator<Item = (Topic, impl AsRef<str>)>) -> Option<Diagnostic> {
    let (topics, names): (Vec<_>, Vec<_>) = items.unzip();
    (!names.is_empty()).then(|| Code::ColumnStale.found(message).naming(names).about_each(topics))
}

fn is_stale_map(map: &Map, textures: usize) -> bool {
    map.texture.get() >= textures || usize::from(map.mapping.uv_set) >= VertexData::MOST_UV_SETS
}

#[cfg(test)]
mod tests {
    use crate::*;
    use alloc::{string::ToString, vec};

    #[test]
    fn an_edit_of_the_plain_lists_leaves_a_warning_and_no_error() {
        let mut model = Model { vertices: vec![Vertex::default(); 2], ..Model::default() };
        let hand = Some(Node::Bone(model.push_bone(Bone::new("hand", None, Trs::IDENTITY))));
        model.sockets.push(Socket::new("grip", hand, Trs::IDENTITY));
        model.parts.push(Part::new("sword", 0..0, Some(Node::Socket(SocketIndex(0)))));
        model.morphs.push(Morph::new("smile", Some(PartIndex(0))));
        model.clips.push(Clip::new("talk", 1.0));
        model.clips[0].morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 1.0)]));
        model.textures.push(Texture::new("bumps", Image::new([])));
        model.materials.push(Material::new("steel"));
        model.materials[0].maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
        model.seal();
        assert!(model.validate(Rules::General).is_empty());

        (model.bones, model.textures) = Default::default();
        model.vertices.pop();
        let (validated, mut dropped) = (model.validate(Rules::General), Report::new());
        model.drop_stale(&mut dropped);
        assert_eq!((validated.worst(), &validated), (Some(Severity::Warning), &dropped));
        let topics = [Topic::Morphs, Topic::Skeleton, Topic::Material(MaterialIndex(0))];
        assert!(validated.iter().flat_map(Diagnostic::topics).eq(topics));
        assert!(
            ["smile", "grip", "normal map of steel"].iter().all(|name| validated.to_string().contains(name))
        );
        assert!(model.validate(Rules::General).is_empty() && model.clips[0].morph_tracks.is_empty());
        assert_eq!(model.parts, [Part::new("sword", 0..0, None)]);
    }
}

//! The one model.

use crate::{Bone, BoneIndex, Clip, Code, Diagnostic, Face, Material, Texture, Vertex};
use crate::{Metadata, Morph, Node, Part, Remedy, Rules, Socket, VertexData, VertexIndex};
use alloc::{format, string::String, vec::Vec};

/// One rigged, animated model, which can hold everything that the readers keep.
///
/// Nothing here is checked on assignment: see [`Model::validate`]. Readers return what the file says,
/// and fitting (in `dmf-edit`) narrows a model to what one format can hold.
///
/// # Editing the lists
///
/// Parts refer to faces by index, and morphs and [`vertex_data`](Self::vertex_data) refer to vertices by index.
///
/// - Changing a vertex or a face in place is safe.
/// - To remove items, use the `retain_*` methods, which renumber everything that refers to them.
/// - If you change the number of vertices yourself, or leave an index out of range, the data that no longer matches
///   is dropped with the warning [`Code::ColumnStale`].
/// - **Reordering is not detected**, since it looks the same as changes in place. Neither is inserting or removing
///   faces while every part's range stays within the list. Parts then hold the wrong triangles, and morphs move the
///   wrong vertices, with no warning. Keep them in step yourself:
///
/// ```
/// # use dmf_types::*;
/// # let mut model = Model::default();
/// # model.vertices = (0..3).map(|i| Vertex::still([i as f32, 0.0, 0.0])).collect();
/// # let corners = [0, 1, 2].map(|i| Corner::new(VertexIndex(i), [0.0; 3], [0.0; 2]));
/// # model.faces = [2, 1, 0].map(|i| Face { material: MaterialIndex(i), corners }).into();
/// # model.parts = vec![Part::new("body", 0..2, None), Part::new("hat", 2..3, None)];
/// # model.morphs.push(Morph::new("smile", None));
/// # model.morphs[0].offsets.set(VertexIndex(0), Offset::default());
/// # model.seal();
/// # let before = model.clone();
/// // Sort faces within each part, and never across parts.
/// for part in &model.parts {
///     model.faces[part.faces.clone()].sort_by_key(|face| face.material);
/// }
///
/// // Reorder the vertices, and give their new indices to the corners, the morphs and every column.
/// fn renumber<T: Clone>(column: &mut Column<T>, new_index: &[VertexIndex]) {
///     *column = column.iter().map(|(old, value)| (new_index[old.get()], value.clone())).collect();
/// }
/// model.vertices.reverse();
/// let new_index: Vec<_> = (0..model.vertices.len()).rev().map(VertexIndex::new).collect();
/// for corner in model.faces.iter_mut().flat_map(|face| &mut face.corners) {
///     corner.vertex = new_index[corner.vertex.get()];
/// }
/// for morph in &mut model.morphs {
///     renumber(&mut morph.offsets, &new_index);
/// }
/// let data = &mut model.vertex_data;
/// renumber(&mut data.influences, &new_index);
/// renumber(&mut data.tangents, &new_index);
/// renumber(&mut data.colors, &new_index);
/// renumber(&mut data.without_normals, &new_index);
/// for uv_set in &mut data.uv_sets {
///     renumber(uv_set, &new_index);
/// }
/// # let morphed = |model: &Model| model.vertices[model.morphs[0].offsets.iter().next().unwrap().0.get()];
/// # let hat = |model: &Model| model.faces[2].corners.map(|corner| model.vertices[corner.vertex.get()]);
/// # assert_eq!((morphed(&model), hat(&model)), (morphed(&before), hat(&before)));
/// # assert!(model.faces.iter().map(|face| face.material.0).eq([1, 2, 0]));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// Images and how they are sampled.
    pub textures: Vec<Texture>,
    /// Materials.
    pub materials: Vec<Material>,
    /// Positions and their bone weights. Corners, morphs and `vertex_data` refer to them by index, and
    /// [do not follow a reordering](Self#editing-the-lists).
    pub vertices: Vec<Vertex>,
    /// Triangles. Parts refer to them by index, and [do not follow a reordering](Self#editing-the-lists).
    pub faces: Vec<Face>,
    /// A forest, in any order. Empty for a static model.
    pub bones: Vec<Bone>,
    /// Animations.
    pub clips: Vec<Clip>,
    /// Named ranges of faces, in order. Faces may lie in none.
    pub parts: Vec<Part>,
    /// Nodes that are no bones, parents first.
    pub sockets: Vec<Socket>,
    /// Morph targets.
    pub morphs: Vec<Morph>,
    /// Optional columns beside `vertices`.
    pub vertex_data: VertexData,
    /// The copyright notice and the like.
    pub metadata: Metadata,
}

impl Model {
    /// Checks the model against [`Rules::General`], so that its indices can be trusted. Those of stale data cannot: see
    /// [`Self::drop_stale`].
    ///
    /// # Errors
    /// The first error that [`Self::validate`] finds.
    pub fn require_valid(&self) -> Result<(), Diagnostic> {
        self.validate(Rules::General).first_error().cloned().map_or(Ok(()), Err)
    }

    /// A node's name. It is empty if there is no such node.
    pub fn node_name(&self, node: Node) -> &str {
        match node {
            Node::Bone(bone) => self.bones.get(bone.get()).map_or("", |bone| &bone.name),
            Node::Socket(socket) => self.sockets.get(socket.get()).map_or("", |socket| &socket.name),
        }
    }

    /// What people call a part: its node's name, or else its mesh's.
    pub fn part_name<'a>(&'a self, part: &'a Part) -> &'a str {
        part.node.map(|node| self.node_name(node)).filter(|name| !name.is_empty()).unwrap_or(&part.name)
    }

    /// All of a vertex's bones that have a positive weight, those past the fourth too. Skinning divides the weights
    /// by their sum.
    pub fn influences(&self, index: VertexIndex) -> impl Iterator<Item = (BoneIndex, f32)> + Clone {
        let vertex = self.vertices.get(index.get()).copied().unwrap_or_default();
        let further = self.vertex_data.influences.get(index).filter(|_| vertex.influences().count() == 4);
        vertex.influences().chain(further.into_iter().flatten().copied().filter(|&(_, weight)| weight > 0.0))
    }

    /// The first bone with exactly this name.
    pub fn find_bone(&self, name: &str) -> Option<BoneIndex> {
        self.bones.iter().position(|bone| bone.name == name).map(BoneIndex::new)
    }

    /// The index of the first clip with this name or, if there is none, the index that the text spells.
    ///
    /// # Errors
    /// [`Code::ClipNotFound`], listing the clips there are.
    pub fn find_clip(&self, name_or_index: &str) -> Result<usize, Diagnostic> {
        const LISTED: usize = 20;
        let by_name = self.clips.iter().position(|clip| clip.name == name_or_index);
        by_name.or_else(|| name_or_index.parse().ok().filter(|&i| i < self.clips.len())).ok_or_else(|| {
            let missing = format!("no clip is called {name_or_index:?}");
            if self.clips.is_empty() {
                return Code::ClipNotFound.found(missing + ": the model has no clips");
            }
            let names: Vec<String> =
                self.clips.iter().take(LISTED).map(|clip| format!("{:?}", clip.name)).collect();
            let expected = format!("an index below {}, or one of {}", self.clips.len(), names.join(", "));
            let error = Code::ClipNotFound.found(missing);
            if self.clips.len() > LISTED {
                error.expected(expected + ", ...").with_remedy(Remedy::ListContents)
            } else {
                error.expected(expected)
            }
        })
    }

    /// The number of keys in all clips.
    pub fn key_count(&self) -> usize {
        self.clips.iter().map(Clip::key_count).sum()
    }

    /// Appends a bone and returns its index.
    pub fn push_bone(&mut self, bone: Bone) -> BoneIndex {
        self.bones.push(bone);
        BoneIndex::new(self.bones.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clip_name_wins_over_an_index() {
        let model =
            Model { clips: ["walk", "0"].map(|name| Clip::new(name, 1.0)).into(), ..Model::default() };
        assert_eq!(model.find_clip("0"), Ok(1));
        assert_eq!(model.find_clip("1"), Ok(1));
        assert!(model.find_clip("2").unwrap_err().expected.unwrap().contains("\"walk\""));
    }
}

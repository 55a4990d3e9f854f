//! Which meshes, nodes and joints a model becomes. Fitting and the writer must agree on it.

use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Anchor, anchors};
use dmf_types::{BoneIndex, Face, IDENTITY, Model, MorphIndex, Node, PartIndex};
use foldhash::HashMap;

/// What moves a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MeshBinding {
    /// Its part's node. The vertices are weighted to this bone, or else to none.
    Rigid(Option<BoneIndex>),
    /// A skin.
    Skinned,
    /// Nothing. It stands in model space, whatever its part's node does.
    Still,
}

/// One mesh on one node.
#[derive(Clone, Debug)]
pub struct GltfMesh {
    /// A part whose triangles are not all weighted, or all not, is two meshes.
    pub part: Option<PartIndex>,
    /// What moves it.
    pub binding: MeshBinding,
    /// Indices into the model's faces. There is at least one.
    pub faces: Vec<u32>,
    /// Its morph targets.
    pub morphs: Vec<MorphIndex>,
}

/// A valid model in glTF's terms.
#[derive(Clone, Debug)]
pub struct GltfLayout {
    /// Those of the parts, and then those of the faces in no part.
    pub meshes: Vec<GltfMesh>,
    /// The joints of the first skin. There is no skin if this is empty.
    pub joints: Vec<BoneIndex>,
    /// Whether every morph moves its own part alone.
    pub(super) are_morphs_per_part: bool,
    is_node: Vec<bool>,
}

impl GltfLayout {
    /// Nothing in the model may be stale.
    pub fn of(model: &Model) -> Self {
        let mut layout =
            Self { meshes: Vec::new(), joints: Vec::new(), are_morphs_per_part: true, is_node: nodes(model) };
        let anchors = anchors(&model.sockets);
        let mut is_loose = vec![true; model.faces.len()];
        for (i, part) in model.parts.iter().enumerate().filter(|(_, part)| !part.faces.is_empty()) {
            let (index, faces) = (Some(PartIndex::new(i)), part.faces.clone());
            is_loose[faces.clone()].fill(false);
            match layout.rigid(model, &model.faces[faces.clone()], Anchor::of(part.node, &anchors)) {
                Some(binding) => layout.push(index, binding, faces.map(|face| face as u32).collect()),
                None => layout.push_by_weights(model, index, faces.collect()),
            }
        }
        let mut loose: Vec<usize> = (0..is_loose.len()).filter(|&face| is_loose[face]).collect();
        loose.sort_by_key(|&face| model.faces[face].material);
        layout.push_by_weights(model, None, loose);
        layout.choose_joints(model);
        layout.add_end_bones(model);
        layout.assign_morphs(model);
        layout
    }

    /// False for an alias that a second skin can stand in for.
    pub fn is_node(&self, bone: BoneIndex) -> bool {
        self.is_node[bone.get()]
    }

    fn node_of(&self, model: &Model, bone: BoneIndex) -> BoneIndex {
        model.bones[bone.get()].parent.filter(|_| !self.is_node(bone)).unwrap_or(bone)
    }

    fn push(&mut self, part: Option<PartIndex>, binding: MeshBinding, faces: Vec<u32>) {
        self.meshes.extend((!faces.is_empty()).then_some(GltfMesh {
            part,
            binding,
            faces,
            morphs: Vec::new(),
        }));
    }

    fn push_by_weights(&mut self, model: &Model, part: Option<PartIndex>, faces: Vec<usize>) {
        let is_weighted =
            |&face: &u32| model.influences(model.faces[face as usize].corners[0].vertex).next().is_some();
        let (skinned, still) = faces.into_iter().map(|face| face as u32).partition(is_weighted);
        self.push(part, MeshBinding::Skinned, skinned);
        self.push(part, MeshBinding::Still, still);
    }

    /// The binding of faces that move exactly as a node does, and can be taken back into its space.
    fn rigid(&self, model: &Model, faces: &[Face], anchor: Anchor) -> Option<MeshBinding> {
        let sole_bone = |vertex| {
            let mut bones = model.influences(vertex).map(|(bone, _)| bone);
            Some(bones.next()).filter(|_| bones.next().is_none())
        };
        let bone = sole_bone(faces.first()?.corners[0].vertex)?;
        let is_bound = |bone: BoneIndex| {
            model.bones[bone.get()].inverse_bind.is_none_or(|matrix| Affine::from(matrix).inverse().is_some())
        };
        let follows = bone.is_none_or(|bone| bone.get() < model.bones.len() && is_bound(bone))
            && bone.map(|bone| self.node_of(model, bone)) == anchor.bone
            && faces
                .iter()
                .flat_map(|face| &face.corners)
                .all(|corner| sole_bone(corner.vertex) == Some(bone));
        (follows && anchor.offset.inverse().is_some()).then_some(MeshBinding::Rigid(bone))
    }

    /// A bone that a reader would find again without the skin, by its tracks or its children, need not be in it.
    fn choose_joints(&mut self, model: &Model) {
        let (mut is_weighted, mut is_implied) =
            (vec![false; model.bones.len()], vec![false; model.bones.len()]);
        let has_aliases = self.is_node.contains(&false);
        for m in (0..self.meshes.len()).filter(|&m| self.meshes[m].binding == MeshBinding::Skinned) {
            let corners = self.meshes[m].faces.iter().flat_map(|&face| &model.faces[face as usize].corners);
            // One skin cannot list a node twice.
            let mut users: HashMap<BoneIndex, BoneIndex> = HashMap::default();
            for (bone, _) in corners
                .flat_map(|corner| model.influences(corner.vertex))
                .filter(|&(bone, _)| bone != BoneIndex::STILL)
            {
                let Some(node) = model
                    .bones
                    .get(bone.get())
                    .map(|record| record.parent.filter(|_| !self.is_node[bone.get()]))
                else {
                    continue;
                };
                let other =
                    if has_aliases { *users.entry(node.unwrap_or(bone)).or_insert(bone) } else { bone };
                if other != bone {
                    (self.is_node[bone.get()], self.is_node[other.get()]) = (true, true);
                }
                (is_weighted[bone.get()], is_weighted[node.unwrap_or(bone).get()]) = (true, true);
            }
        }
        let bones = || (0..model.bones.len()).filter(|&i| self.is_node[i]);
        let driven = model.clips.iter().flat_map(|clip| &clip.tracks).map(|track| track.bone);
        bones()
            .filter_map(|i| model.bones[i].parent)
            .chain(driven)
            .for_each(|bone| is_implied[bone.get()] = true);
        let is_needed = |i: usize| model.parts.is_empty() || is_weighted[i] || !is_implied[i];
        let has_skin = bones()
            .any(|i| is_needed(i) || model.bones[i].inverse_bind.is_some_and(|matrix| matrix != IDENTITY));
        let is_joint = |&i: &usize| has_skin && (is_needed(i) || model.bones[i].inverse_bind.is_some());
        self.joints = bones().filter(is_joint).map(BoneIndex::new).collect();
    }

    /// Adds the bones of the armature that have no joint below them, such as finger tips and IK targets. Blender makes
    /// a loose empty of each one that is not in the skin, with an action of its own in every clip.
    ///
    /// The armature is the lowest node that lies above all the joints. The node of a part is an object, and no bone.
    fn add_end_bones(&mut self, model: &Model) {
        let has_skinned_mesh = self.meshes.iter().any(|mesh| mesh.binding == MeshBinding::Skinned);
        let Some(hierarchy) = Hierarchy::of(&model.bones).ok().filter(|_| has_skinned_mesh) else { return };
        let mut is_joint = vec![false; model.bones.len()];
        self.joints.iter().for_each(|joint| is_joint[joint.get()] = true);
        // How many joints lie below each bone.
        let mut joints_below = vec![0; model.bones.len()];
        for bone in hierarchy.depth_order().rev() {
            if let Some(parent) = hierarchy.parent(bone) {
                joints_below[parent.get()] += joints_below[bone.get()] + usize::from(is_joint[bone.get()]);
            }
        }
        let is_above_all = |bone: &BoneIndex| joints_below[bone.get()] == self.joints.len();
        let is_root_joint = |bone: &BoneIndex| is_joint[bone.get()];
        let armature = hierarchy.depth_order().rev().find(is_above_all);
        let Some(top) = armature.or_else(|| hierarchy.roots().find(is_root_joint)) else { return };
        let mut shows_part = vec![false; model.bones.len()];
        for part in &model.parts {
            if let Some(Node::Bone(bone)) = part.node {
                shows_part[bone.get()] = true;
            }
        }
        for (bone, _) in hierarchy.subtree(top) {
            let i = bone.get();
            is_joint[i] |= joints_below[i] == 0 && self.is_node[i] && !shows_part[i];
        }
        self.joints = (0..is_joint.len()).filter(|&i| is_joint[i]).map(BoneIndex::new).collect();
    }

    /// A morph goes to its part's meshes or, if it moves any other vertex or has no part, to all.
    fn assign_morphs(&mut self, model: &Model) {
        /// Which parts use a vertex.
        #[derive(Clone, Copy, PartialEq)]
        enum User {
            None,
            One(Option<PartIndex>),
            Several,
        }
        if model.morphs.is_empty() {
            return;
        }
        let mut users = vec![User::None; model.vertices.len()];
        let mut meshes_of = vec![Vec::new(); model.parts.len()];
        for (m, mesh) in self.meshes.iter().enumerate() {
            if let Some(part) = mesh.part {
                meshes_of[part.get()].push(m);
            }
            for corner in mesh.faces.iter().flat_map(|&face| &model.faces[face as usize].corners) {
                let user = &mut users[corner.vertex.get()];
                let this_part = User::One(mesh.part);
                *user = if [User::None, this_part].contains(user) { this_part } else { User::Several };
            }
        }
        let all: Vec<usize> = (0..self.meshes.len()).collect();
        for (i, morph) in model.morphs.iter().enumerate() {
            let is_in_part = |user: User| [User::None, User::One(morph.part)].contains(&user);
            let part = morph
                .part
                .filter(|_| morph.offsets.iter().all(|(vertex, _)| is_in_part(users[vertex.get()])));
            self.are_morphs_per_part &= part.is_some();
            for &m in part.map_or(&all, |part| &meshes_of[part.get()]) {
                self.meshes[m].morphs.push(MorphIndex::new(i));
            }
        }
    }
}

/// Every bone is a node but an alias that coincides with its parent, and that nothing but weights refers to.
fn nodes(model: &Model) -> Vec<bool> {
    let is_idle_alias = |bone: &dmf_types::Bone| {
        bone.is_alias && bone.parent.is_some() && Affine::from(bone.transform).to_matrix() == IDENTITY
    };
    let mut is_node: Vec<bool> = model.bones.iter().map(|bone| !is_idle_alias(bone)).collect();
    let nodes =
        model.parts.iter().map(|part| part.node).chain(model.sockets.iter().map(|socket| socket.parent));
    let holders = nodes.filter_map(|node| if let Some(Node::Bone(bone)) = node { Some(bone) } else { None });
    let driven = model.clips.iter().flat_map(|clip| &clip.tracks).map(|track| track.bone);
    for bone in model.bones.iter().filter_map(|bone| bone.parent).chain(driven).chain(holders) {
        is_node[bone.get()] = true;
    }
    is_node
}

//! Which nodes become bones and which sockets, and how meshes are bound to them.

use super::buffers::Source;
use super::nodes::{Tree, affine};
use super::pointer::Target;
use crate::schema::{Document, Shape, Whole, extras};
use dmf_math::exact::{Affine, Anchor, anchors};
use dmf_types::{
    Bone, BoneIndex, Channel, Clip, Code, Diagnostic, IDENTITY, Limit, Matrix, Node, Report, Socket,
    SocketIndex, Trs,
};
use std::collections::HashMap;

/// What the transforms from a root down to a bone do.
#[derive(Clone, Copy)]
struct Chain {
    world: Affine,
    is_mirrored: bool,
    /// A scale is zero or keyed, so the rest pose may be too small to hold vertices with all their digits.
    may_shrink: bool,
    mirror_changes: bool,
}

/// A skin's joint. It gets its bone when a vertex first uses it.
#[derive(Clone, Copy)]
struct Joint {
    node_bone: BoneIndex,
    inverse_bind: Matrix,
    bone: Option<BoneIndex>,
}

/// How a mesh without a skin enters the model.
pub(super) struct Rigid {
    pub(super) bone: Option<BoneIndex>,
    /// From the mesh's space to that of the stored vertices.
    pub(super) matrix: Affine,
}

pub(super) struct Skeleton {
    /// Parents first.
    bones: Vec<Bone>,
    sockets: Vec<Socket>,
    /// What each of the document's nodes became.
    nodes: Vec<Option<Node>>,
    /// Those of the sockets.
    anchors: Vec<Anchor>,
    chains: Vec<Chain>,
    skins: Vec<Vec<Joint>>,
    aliases: HashMap<(BoneIndex, [u32; 16]), BoneIndex>,
}

impl Skeleton {
    pub(super) fn new(source: &Source, tree: &Tree) -> Result<Self, Diagnostic> {
        let document = source.document;
        let skins_in_use = skins_in_use(document, tree)?;
        let (mut bones, mut node_bones) = (Vec::new(), vec![None; document.nodes.len()]);
        for wanted in moving_nodes(document, tree, &skins_in_use) {
            let upwards = std::iter::successors(Some(wanted), |&node| tree.parents[node]);
            let new: Vec<usize> = upwards.take_while(|&node| node_bones[node].is_none()).collect();
            source.budget().spend(Limit::Bones, new.len())?;
            for node in new.into_iter().rev() {
                let parent = tree.parents[node].and_then(|parent| node_bones[parent]);
                node_bones[node] = Some(BoneIndex::new(bones.len()));
                let name = document.nodes[node].name.clone().unwrap_or_default();
                let mut bone = Bone::new(name, parent, tree.transforms[node]);
                bone.extras = extras(&document.nodes[node].extras);
                bones.push(bone);
            }
        }
        let mut nodes: Vec<Option<Node>> = node_bones.into_iter().map(|bone| bone.map(Node::Bone)).collect();
        let mut sockets = Vec::new();
        for &node in &tree.order {
            // A camera or a light takes its node with it.
            let record = &document.nodes[node];
            let is_device =
                (record.camera.is_some() || record.extensions.light.is_some()) && record.mesh.is_none();
            if nodes[node].is_none() && tree.in_scene[node] && !is_device {
                sockets.extend(Self::sockets_down_to(node, document, tree, &mut nodes, sockets.len()));
            }
        }
        let (anchors, skins) = (anchors(&sockets), vec![Vec::new(); document.skins.len()]);
        let mut skeleton =
            Self { bones, sockets, nodes, anchors, chains: Vec::new(), skins, aliases: HashMap::new() };
        for skin in skins_in_use {
            skeleton.read_skin(source, skin)?;
        }
        Ok(skeleton)
    }

    /// The sockets for a node and for those of its ancestors that have none yet, the first of which has index `next`.
    fn sockets_down_to(
        node: usize,
        document: &Document,
        tree: &Tree,
        nodes: &mut [Option<Node>],
        next: usize,
    ) -> Vec<Socket> {
        let upwards = std::iter::successors(Some(node), |&node| tree.parents[node]);
        let new: Vec<usize> = upwards.take_while(|&node| nodes[node].is_none()).collect();
        let socket = |(i, &node): (usize, &usize)| {
            let (from, parent) = (&document.nodes[node], tree.parents[node].and_then(|parent| nodes[parent]));
            nodes[node] = Some(Node::Socket(SocketIndex::new(next + i)));
            let mut socket =
                Socket::new(from.name.clone().unwrap_or_default(), parent, tree.transforms[node]);
            socket.extras = extras(&from.extras);
            socket
        };
        new.iter().rev().enumerate().map(socket).collect()
    }

    /// The first skin to name a joint gives it its inverse bind matrix.
    fn read_skin(&mut self, source: &Source, index: usize) -> Result<(), Diagnostic> {
        let (skin, path) = (&source.document.skins[index], || format!("skins[{index}].inverseBindMatrices"));
        let matrices =
            skin.inverse_bind_matrices.map(|at| source.elements(at, &[Shape::Mat4], path)).transpose()?;
        if let Some(count) = matrices.as_ref().map(|all| all.count).filter(|&count| count < skin.joints.len())
        {
            let diagnostic =
                Code::ValueInvalid.found(format!("the skin has {count} inverse bind matrices")).at(path());
            return Err(diagnostic.expected(format!("one for each of its {} joints", skin.joints.len())));
        }
        source.budget().spend_on::<Joint>(skin.joints.len())?;
        for (i, joint) in skin.joints.iter().enumerate() {
            let Some(Node::Bone(node_bone)) = self.nodes[joint.0] else { continue };
            let stored = matrices.as_ref().map_or(IDENTITY, |all| all.floats(i));
            let inverse_bind = affine(stored).map_err(|diagnostic| diagnostic.at(path()))?;
            self.bones[node_bone.get()].inverse_bind.get_or_insert(inverse_bind);
            self.skins[index].push(Joint { node_bone, inverse_bind, bone: None });
        }
        Ok(())
    }

    /// `None` for a node that is not in the model.
    pub(super) fn node(&self, node: Whole) -> Option<Node> {
        *self.nodes.get(node.0)?
    }

    pub(super) fn set_role(&mut self, node: Whole, role: &str) {
        if let Some(Node::Bone(bone)) = self.node(node) {
            self.bones[bone.get()].role = Some(role.into());
        }
    }

    /// A further socket, for one instance of the mesh of `parent`.
    pub(super) fn add_socket(&mut self, name: String, parent: Option<Node>, transform: Trs) -> Node {
        let Anchor { bone, offset } = self.anchor(parent);
        self.anchors.push(Anchor { bone, offset: offset * Affine::from(transform) });
        self.sockets.push(Socket::new(name, parent, transform));
        Node::Socket(SocketIndex::new(self.sockets.len() - 1))
    }

    /// `None` is a mesh in a file with no nodes.
    fn anchor(&self, node: Option<Node>) -> Anchor {
        Anchor::of(node, &self.anchors)
    }

    /// Must come before [`Self::rigid`].
    pub(super) fn note_scale_tracks(&mut self, clips: &[Clip]) {
        let local_chain = |bone: &Bone| {
            let local = Affine::from(bone.transform);
            let (is_mirrored, may_shrink) =
                (local.with_volume().determinant() < 0.0, local.inverse().is_none());
            Chain { world: local, is_mirrored, may_shrink, mirror_changes: false }
        };
        self.chains = self.bones.iter().map(local_chain).collect();
        for track in
            clips.iter().flat_map(|clip| &clip.tracks).filter(|track| track.channel == Channel::Scale)
        {
            let chain = &mut self.chains[track.bone.get()];
            let mut volumes = track.keys.iter().map(|key| key.value[0] * key.value[1] * key.value[2]);
            chain.may_shrink = true;
            chain.mirror_changes |=
                volumes.any(|volume| volume != 0.0 && (volume < 0.0) != chain.is_mirrored);
        }
        for (i, bone) in self.bones.iter().enumerate() {
            let Some(above) = bone.parent.map(|parent| self.chains[parent.get()]) else { continue };
            let chain = &mut self.chains[i];
            chain.world = above.world * chain.world;
            chain.is_mirrored ^= above.is_mirrored;
            chain.may_shrink |= above.may_shrink;
            chain.mirror_changes |= above.mirror_changes;
        }
    }

    pub(super) fn joint_count(&self, skin: usize) -> usize {
        self.skins[skin].len()
    }

    /// The bone that moves vertices as this joint of this skin does.
    pub(super) fn joint(&mut self, skin: usize, joint: usize) -> Option<BoneIndex> {
        let Joint { node_bone, inverse_bind, bone } = *self.skins[skin].get(joint)?;
        let bone = bone.unwrap_or_else(|| self.bound(node_bone, inverse_bind));
        Some(*self.skins[skin][joint].bone.insert(bone))
    }

    /// The bone itself if it has this inverse bind matrix, or else an alias that has.
    fn bound(&mut self, bone: BoneIndex, inverse_bind: Matrix) -> BoneIndex {
        if self.bones[bone.get()].inverse_bind == Some(inverse_bind) {
            return bone;
        }
        *self.aliases.entry((bone, inverse_bind.map(f32::to_bits))).or_insert_with(|| {
            let name = format!("{}_bind", dmf_types::text::cut(&self.bones[bone.get()].name, 64));
            let mut alias = Bone::new(name, Some(bone), Trs::IDENTITY);
            (alias.inverse_bind, alias.is_alias) = (Some(inverse_bind), true);
            self.bones.push(alias);
            BoneIndex::new(self.bones.len() - 1)
        })
    }

    /// Whether a node's world matrix mirrors. The fronts of its mesh are then clockwise, skinned or not.
    pub(super) fn is_mirrored(&self, node: Option<Node>, name: &str, report: &mut Report) -> bool {
        let Anchor { bone, offset } = self.anchor(node);
        let chain = bone.map(|bone| self.chains[bone.get()]);
        if chain.is_some_and(|chain| chain.mirror_changes) {
            let diagnostic = Code::MotionApproximated
                .found("a clip gives a node a mirroring scale, and its mesh is inside out meanwhile");
            report.push_with(diagnostic.code, |_| diagnostic.naming([name]));
        }
        (offset.with_volume().determinant() < 0.0) ^ chain.is_some_and(|chain| chain.is_mirrored)
    }

    pub(super) fn rigid(&mut self, node: Option<Node>) -> Rigid {
        let Anchor { bone, offset } = self.anchor(node);
        let Some(mut bone) = bone else { return Rigid { bone, matrix: offset } };
        let chain = self.chains[bone.get()];
        let inverse_bind = &mut self.bones[bone.get()].inverse_bind;
        if chain.may_shrink {
            inverse_bind.get_or_insert(IDENTITY);
        }
        let bind = inverse_bind.map_or(Some(chain.world), |matrix| Affine::from(matrix).inverse());
        if bind.is_none() {
            bone = self.bound(bone, IDENTITY);
        }
        let matrix = bind.map_or(offset, |bind| bind * offset);
        Rigid { bone: Some(bone), matrix }
    }

    pub(super) fn into_nodes(self) -> (Vec<Bone>, Vec<Socket>) {
        (self.bones, self.sockets)
    }
}

/// The skins that the scene's nodes use, or whose joints are in the scene.
fn skins_in_use(document: &Document, tree: &Tree) -> Result<Vec<usize>, Diagnostic> {
    let mut is_used = vec![false; document.skins.len()];
    for (node, skin) in tree.scene_nodes().filter_map(|node| Some((node, document.nodes[node].skin?))) {
        skin.of(&document.skins, || format!("nodes[{node}].skin"))?;
        is_used[skin.0] = true;
    }
    for (i, skin) in document.skins.iter().enumerate() {
        for &joint in &skin.joints {
            joint.of(&document.nodes, || format!("skins[{i}].joints"))?;
            is_used[i] |= tree.has(joint);
        }
    }
    Ok((0..is_used.len()).filter(|&skin| is_used[skin]).collect())
}

/// Joints in their skins' order, then animated nodes and those of a VRM's humanoid.
/// In a scene with no mesh every node counts.
fn moving_nodes(document: &Document, tree: &Tree, skins: &[usize]) -> Vec<usize> {
    let has_mesh = tree.scene_nodes().any(|node| document.nodes[node].mesh.is_some());
    let mut moves = vec![!has_mesh; document.nodes.len()];
    for channel in document.animations.iter().flat_map(|animation| &animation.channels) {
        let target = Target::of(&channel.target);
        if let Some(node) = target.property.channel().and(target.node).filter(|&node| tree.has(node)) {
            moves[node.0] = true;
        }
    }
    for (_, node) in super::vrm::roles(document) {
        moves.get_mut(node.0).into_iter().for_each(|moves| *moves = true);
    }
    let joints = skins.iter().flat_map(|&skin| &document.skins[skin].joints).map(|joint| joint.0);
    joints.chain(tree.scene_nodes().filter(|&node| moves[node])).collect()
}

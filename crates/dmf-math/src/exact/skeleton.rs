//! Whole skeletons in double precision.

use super::{Affine, Moment, sample};
use crate::Hierarchy;
use dmf_types::{Bone, BoneIndex, Node, Socket, Transform, Trs};

/// The values that a keyed bone's other channels keep.
pub fn rest_trs(transform: &Transform) -> Trs {
    match *transform {
        Transform::Trs(trs) => trs,
        Transform::Matrix(matrix) => Affine::from(matrix).decompose().trs,
    }
}

/// Each bone's local matrix at rest, or at a time in a clip. A track for no bone is skipped.
pub fn local_matrices(bones: &[Bone], at: Moment) -> Vec<Affine> {
    let mut transforms: Vec<Transform> = bones.iter().map(|bone| bone.transform).collect();
    for (track, time) in
        at.iter().flat_map(|&(clip, time)| clip.tracks.iter().map(move |track| (track, time)))
    {
        if let Some(transform) = transforms.get_mut(track.bone.get()) {
            let mut trs = rest_trs(transform);
            trs.set(track.channel, sample(track, time));
            *transform = trs.into();
        }
    }
    transforms.into_iter().map(Affine::from).collect()
}

/// Each bone's inverse bind matrix: the stored one, or the inverse of its rest world matrix with zero scales taken as 1.
///
/// # Panics
/// If the hierarchy is not that of the bones.
pub fn inverse_binds(bones: &[Bone], hierarchy: &Hierarchy) -> Vec<Affine> {
    let mut inverses = vec![Affine::IDENTITY; bones.len()];
    // A product of local inverses stays accurate where the world matrix itself is nearly flat.
    for bone in hierarchy.depth_order() {
        let above = hierarchy.parent(bone).map_or(Affine::IDENTITY, |parent| inverses[parent.get()]);
        let local = Affine::from(bones[bone.get()].transform).with_volume();
        inverses[bone.get()] = local.inverse().unwrap_or(Affine::IDENTITY) * above;
    }
    for (inverse, bone) in inverses.iter_mut().zip(bones) {
        *inverse = bone.inverse_bind.map_or(*inverse, Affine::from);
    }
    inverses
}

/// A node's transform relative to the nearest bone at or above it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    /// `None` for a node that hangs from no bone, and never moves.
    pub bone: Option<BoneIndex>,
    /// From the node's space to the bone's, or to model space.
    pub offset: Affine,
}

impl Anchor {
    /// The anchor of any node, or of model space. `sockets` is what [`anchors`] returns.
    pub fn of(node: Option<Node>, sockets: &[Self]) -> Self {
        let at = |bone| Self { bone, offset: Affine::IDENTITY };
        match node {
            Some(Node::Bone(bone)) => at(Some(bone)),
            Some(Node::Socket(socket)) => sockets.get(socket.get()).copied().unwrap_or(at(None)),
            None => at(None),
        }
    }

    /// The node's world matrix, given those of the bones.
    pub fn world(&self, bones: &[Affine]) -> Affine {
        self.bone.and_then(|bone| bones.get(bone.get())).map_or(self.offset, |&above| above * self.offset)
    }
}

/// Each socket's anchor.
pub fn anchors(sockets: &[Socket]) -> Vec<Anchor> {
    let mut anchors = Vec::with_capacity(sockets.len());
    for socket in sockets {
        let above = Anchor::of(socket.parent, &anchors);
        anchors.push(Anchor { offset: above.offset * socket.transform.into(), ..above });
    }
    anchors
}

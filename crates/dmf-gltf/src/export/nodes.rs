//! Nodes and skins. Bones come first, in their order, then sockets, then the nodes that meshes need.

use super::buffer::{Builder, Usage};
use crate::schema::{self, Document, Shape, Skin, Whole};
use dmf_edit::GltfLayout;
use dmf_math::exact::{Affine, Anchor, Animator, anchors, rest_trs};
use dmf_types::{BoneIndex, Code, Diagnostic, Extras, Model, Node, Transform, Trs};

pub(super) struct Nodes {
    /// An alias that is no node has its parent's.
    of_bones: Vec<Whole>,
    of_sockets: Vec<Whole>,
    pub(super) roots: Vec<Whole>,
    pub(super) inverse_binds: Vec<Affine>,
    anchors: Vec<Anchor>,
    is_bone_mirrored: Vec<bool>,
}

impl Nodes {
    pub(super) fn write(
        model: &Model,
        animator: &Animator,
        layout: &GltfLayout,
        document: &mut Document,
    ) -> Result<Self, Diagnostic> {
        let mut nodes = Self {
            of_bones: vec![Whole(0); model.bones.len()],
            of_sockets: Vec::new(),
            roots: Vec::new(),
            inverse_binds: animator.inverse_binds().to_vec(),
            anchors: anchors(&model.sockets),
            is_bone_mirrored: vec![false; model.bones.len()],
        };
        let node_bones =
            || model.bones.iter().enumerate().filter(|&(i, _)| layout.is_node(BoneIndex::new(i)));
        for (i, bone) in node_bones() {
            nodes.of_bones[i] = Whole(document.nodes.len());
            document.nodes.push(node(&bone.name, rest_trs(&bone.transform), &bone.extras)?);
        }
        for (i, bone) in node_bones() {
            nodes.attach(nodes.of_bones[i], bone.parent.map(|parent| nodes.of_bones[parent.get()]), document);
        }
        for index in animator.hierarchy().depth_order() {
            let (i, bone) = (index.get(), &model.bones[index.get()]);
            let is_parent_mirrored = bone.parent.is_some_and(|parent| nodes.is_bone_mirrored[parent.get()]);
            nodes.is_bone_mirrored[i] =
                is_parent_mirrored ^ (Affine::from(bone.transform).with_volume().determinant() < 0.0);
            if let Some(parent) = bone.parent.filter(|_| !layout.is_node(index)) {
                nodes.of_bones[i] = nodes.of_bones[parent.get()];
            }
        }
        for socket in &model.sockets {
            let (mut parent, mut trs) =
                (socket.parent.map(|parent| nodes.of(parent)), rest_trs(&socket.transform));
            // A node cannot be sheared, and two in a row can.
            if matches!(socket.transform, Transform::Matrix(matrix) if Affine::from(matrix).decompose().is_sheared)
            {
                let [outer, inner] = Affine::from(socket.transform).split();
                (parent, trs) = (Some(nodes.add(node("", outer, &None)?, parent, document)), inner);
            }
            let index = nodes.add(node(&socket.name, trs, &socket.extras)?, parent, document);
            nodes.of_sockets.push(index);
        }
        Ok(nodes)
    }

    pub(super) fn of(&self, node: Node) -> Whole {
        match node {
            Node::Bone(bone) => self.of_bones[bone.get()],
            Node::Socket(socket) => self.of_sockets[socket.get()],
        }
    }

    pub(super) fn anchor(&self, node: Option<Node>) -> Anchor {
        Anchor::of(node, &self.anchors)
    }

    /// Whether a node's world matrix mirrors, so that the fronts of its mesh are clockwise.
    pub(super) fn is_mirrored(&self, node: Option<Node>) -> bool {
        let Anchor { bone, offset } = self.anchor(node);
        (offset.with_volume().determinant() < 0.0)
            ^ bone.is_some_and(|bone| self.is_bone_mirrored[bone.get()])
    }

    pub(super) fn add(
        &mut self,
        node: schema::Node,
        parent: Option<Whole>,
        document: &mut Document,
    ) -> Whole {
        document.nodes.push(node);
        let index = Whole(document.nodes.len() - 1);
        self.attach(index, parent, document);
        index
    }

    fn attach(&mut self, node: Whole, parent: Option<Whole>, document: &mut Document) {
        parent.map_or(&mut self.roots, |parent| &mut document.nodes[parent.0].children).push(node);
    }

    pub(super) fn add_skin(&self, bones: &[BoneIndex], builder: &mut Builder) -> Result<Whole, Diagnostic> {
        let numbers: Vec<f32> =
            bones.iter().flat_map(|bone| self.inverse_binds[bone.get()].to_matrix()).collect();
        if let Some(at) = numbers.iter().position(|number| !number.is_finite()) {
            let error =
                Code::NumberNotFinite.found("this bone's inverse bind matrix is too large for 32-bit floats");
            return Err(error.at(format!("bone[{}]", bones[at / 16])));
        }
        let inverse_bind_matrices = Some(builder.floats(Shape::Mat4, Usage::Matrices, &numbers));
        let joints = bones.iter().map(|bone| self.of_bones[bone.get()]).collect();
        builder.document.skins.push(Skin { joints, inverse_bind_matrices, ..Skin::default() });
        Ok(Whole(builder.document.skins.len() - 1))
    }
}

pub(super) fn node(name: &str, trs: Trs, extras: &Extras) -> Result<schema::Node, Diagnostic> {
    // JSON would spell it `null`.
    if trs.position.iter().chain(&trs.rotation).chain(&trs.scale).any(|number| !number.is_finite()) {
        return Err(Code::NumberNotFinite
            .found(format!("the transform of the node {name:?} is too large for 32-bit floats")));
    }
    Ok(schema::Node {
        name: super::name(name),
        translation: Some(trs.position).filter(|&value| value != Trs::IDENTITY.position),
        rotation: Some(trs.rotation).filter(|&value| value != Trs::IDENTITY.rotation),
        scale: Some(trs.scale).filter(|&value| value != Trs::IDENTITY.scale),
        extras: super::extras(extras)?,
        ..schema::Node::default()
    })
}

//! Which nodes become bones and which sockets, and the unit that each is measured in.

use super::numbers::{id, largest, single};
use dmf_types::{Bone, BoneIndex, Channel, Node, Socket, SocketIndex, Trs};
use ufbx::{Exporter, Scene};

const CENTIMETRES_IN_A_METRE: f64 = 100.0;

/// The relative error within which a scale is a change of unit. Files round scales to single precision or six digits.
const UNIT_TOLERANCE: f64 = 1e-4;

/// Where a node of the file went.
#[derive(Clone, Copy)]
pub(super) struct NodeMapping {
    /// `None` for the scene's root, and for a camera or a light.
    pub(super) node: Option<Node>,
    /// Lengths in the node's space are this many times the file's: a change of unit that the file has as the scale
    /// of a root is moved into everything below it.
    pub(super) unit: f64,
    is_root: bool,
    /// Whether its world matrix mirrors at rest.
    pub(super) is_mirrored: bool,
}

impl NodeMapping {
    pub(super) fn bone(&self) -> Option<BoneIndex> {
        if let Some(Node::Bone(bone)) = self.node { Some(bone) } else { None }
    }

    /// What the file's values of a channel are multiplied by.
    pub(super) fn factor(&self, channel: Channel) -> f64 {
        match channel {
            Channel::Position if !self.is_root => self.unit,
            Channel::Scale if self.is_root => 1.0 / self.unit,
            _ => 1.0,
        }
    }

    fn rest(&self, ufbx::Transform { translation, rotation, scale }: ufbx::Transform) -> Trs {
        let scaled = |vector, channel| single(vector).map(|c| (f64::from(c) * self.factor(channel)) as f32);
        Trs {
            position: scaled(translation, Channel::Position),
            rotation: [rotation.x, rotation.y, rotation.z, rotation.w].map(|c| c as f32),
            scale: scaled(scale, Channel::Scale),
        }
    }
}

pub(super) struct Skeleton {
    /// Parents first.
    pub(super) bones: Vec<Bone>,
    pub(super) sockets: Vec<Socket>,
    /// For each of the scene's nodes.
    pub(super) placed: Vec<NodeMapping>,
}

impl Skeleton {
    /// `moving` are the nodes that some clip moves.
    pub(super) fn new(scene: &Scene, moving: impl Iterator<Item = usize>) -> Self {
        let (order, has_mesh) = (depth_first(scene), has_mesh(scene));
        let mut is_bone: Vec<bool> =
            scene.nodes.iter().map(|node| !has_mesh || node.bone.is_some()).collect();
        let joints = scene.skin_clusters.iter().filter_map(|cluster| cluster.bone_node.as_deref());
        joints.map(|joint| id(&joint.element)).chain(moving).for_each(|node| is_bone[node] = true);
        for node in order.iter().rev() {
            if let Some(parent) = &node.parent {
                is_bone[id(&parent.element)] |= is_bone[id(&node.element)];
            }
        }
        let nowhere = NodeMapping { node: None, unit: 1.0, is_root: false, is_mirrored: false };
        let mut skeleton =
            Self { bones: Vec::new(), sockets: Vec::new(), placed: vec![nowhere; scene.nodes.len()] };
        for node in order {
            let Some(parent) = node.parent.as_deref() else { continue };
            let (above, scale) = (skeleton.of(parent), node.local_transform.scale);
            let mut placed = NodeMapping {
                node: None,
                unit: if parent.is_root { unit(scene, node) } else { above.unit },
                is_root: parent.is_root,
                is_mirrored: above.is_mirrored ^ (scale.x < 0.0) ^ (scale.y < 0.0) ^ (scale.z < 0.0),
            };
            let rest = placed.rest(node.local_transform);
            if is_bone[id(&node.element)] {
                placed.node = Some(Node::Bone(BoneIndex::new(skeleton.bones.len())));
                skeleton.bones.push(Bone::new(name(node), above.bone(), rest));
            } else if !is_camera_or_light(node) {
                placed.node = Some(Node::Socket(SocketIndex::new(skeleton.sockets.len())));
                skeleton.sockets.push(Socket::new(name(node), above.node, rest));
            }
            skeleton.placed[id(&node.element)] = placed;
        }
        skeleton
    }

    pub(super) fn of(&self, node: &ufbx::Node) -> NodeMapping {
        self.placed[id(&node.element)]
    }
}

pub(super) fn has_mesh(scene: &Scene) -> bool {
    scene.meshes.iter().any(|mesh| mesh.num_triangles > 0 && !mesh.element.instances.is_empty())
}

/// A camera or a light that carries nothing else. It takes its node with it.
pub(super) fn is_camera_or_light(node: &ufbx::Node) -> bool {
    (node.camera.is_some() || node.light.is_some()) && node.all_attribs.len() == 1 && node.children.is_empty()
}

/// A node whose children do not inherit its scale in the usual way has it on a nameless helper.
pub(super) fn name(node: &ufbx::Node) -> String {
    format!("{}{}", owner_name(node), if node.is_scale_helper { "_scale" } else { "" })
}

/// The node itself or, for a helper, the node that it helps.
pub(super) fn owner(node: &ufbx::Node) -> &ufbx::Node {
    node.parent.as_deref().filter(|_| node.is_scale_helper).unwrap_or(node)
}

pub(super) fn owner_name(node: &ufbx::Node) -> &str {
    &owner(node).element.name
}

/// Every node, the scene's root first.
pub(super) fn depth_first(scene: &Scene) -> Vec<&ufbx::Node> {
    let (mut order, mut stack) = (Vec::with_capacity(scene.nodes.len()), vec![&*scene.root_node]);
    let mut is_listed = vec![false; scene.nodes.len()];
    while let Some(node) = stack.pop() {
        if !std::mem::replace(&mut is_listed[id(&node.element)], true) {
            order.push(node);
            stack.extend(node.children.iter().rev().map(|child| &**child));
        }
    }
    order
}

/// The part of a root's scale that only converts between metres and centimetres.
fn unit(scene: &Scene, root: &ufbx::Node) -> f64 {
    let scale = root.local_transform.scale;
    let is_about =
        |unit: f64| [scale.x, scale.y, scale.z].iter().all(|c| (c.abs() / unit - 1.0).abs() < UNIT_TOLERANCE);
    // Blender multiplies the artist's own scale by 100, unless it is told to put that into the geometry.
    let is_blenders = scene.metadata.exporter == Exporter::BlenderBinary
        && (scene.metadata.geometry_scale * CENTIMETRES_IN_A_METRE - 1.0).abs() < UNIT_TOLERANCE
        && largest(scale) > CENTIMETRES_IN_A_METRE.sqrt();
    if is_blenders || is_about(CENTIMETRES_IN_A_METRE) {
        CENTIMETRES_IN_A_METRE
    } else if is_about(1.0 / CENTIMETRES_IN_A_METRE) {
        1.0 / CENTIMETRES_IN_A_METRE
    } else {
        1.0
    }
}

//! What the nodes that show a skinned mesh do to it.
//!
//! The joints alone place a skinned mesh, as in glTF. Maya also moves it with its node, so a node that has left the
//! position where it was bound is reported. Further instances keep their offset from the one that was bound.

use super::binding::Space;
use super::numbers::{affine, id};
use super::parts::Parts;
use super::skeleton::depth_first;
use dmf_math::exact::Affine;
use dmf_types::{Code, Report};
use ufbx::{Exporter, Matrix, Mesh, Node, Scene, SkinCluster, matrix_mul};

/// A node has not moved if it is within this many radians, and this fraction of the model's size. A bind matrix is
/// the product of two that were rounded, in text files to six digits.
const UNMOVED: f64 = 1e-3;

/// The nodes that show one skinned mesh.
pub(super) struct Instances<'a> {
    mesh: &'a Mesh,
    /// The one that the clusters describe.
    bound: &'a Node,
}

impl<'a> Instances<'a> {
    /// `None` for a mesh that has no weights or no node. `size` is the model's, in metres.
    pub(super) fn of(mesh: &'a Mesh, size: f64) -> Option<Self> {
        let (cluster, nodes) = (weighted_clusters(mesh).next()?, &mesh.element.instances);
        let when_bound = matrix_mul(&cluster.bind_to_world, &cluster.mesh_node_to_bone);
        let bound = nodes.iter().find(|node| is_at(node, &when_bound, size)).or(nodes.first())?;
        Some(Self { mesh, bound })
    }

    /// The skin's space for one instance. The offset comes before skinning, as in Blender and three.js.
    pub(super) fn space(&self, node: &Node, skin: Space) -> Space {
        let nodes = &self.mesh.element.instances;
        // ufbx puts the first instance's geometric transform into the clusters.
        let in_clusters = matrix_mul(&self.bound.node_to_world, &nodes[0].geometry_to_node);
        let Some(undo) = affine(&in_clusters).inverse().filter(|_| nodes.len() > 1) else { return skin };
        let offset = undo * affine(&node.geometry_to_world);
        Space { matrix: skin.matrix * offset, is_mirrored: skin.is_mirrored ^ (offset.determinant() < 0.0) }
    }

    /// Whether the bound node is where a cluster has it, or has moved along with a joint. A file whose bind pose
    /// contradicts its clusters, as old Blender's does, does not say where the node was, and passes too.
    fn rests_as_bound(&self, size: f64) -> bool {
        let node = self.bound;
        let in_pose = node.bind_pose.as_deref().and_then(|pose| ufbx::get_bone_pose(pose, node));
        let agrees = |cluster: &SkinCluster| {
            let joint_now = cluster.bone_node.as_deref().map(|joint| &joint.node_to_world);
            let mut joint_poses = [&cluster.bind_to_world].into_iter().chain(joint_now);
            joint_poses.any(|joint| is_at(node, &matrix_mul(joint, &cluster.mesh_node_to_bone), size))
        };
        let is_contradicted =
            in_pose.zip(weighted_clusters(self.mesh).next()).is_some_and(|(pose, cluster)| {
                !is_near(
                    &pose.bone_to_world,
                    &matrix_mul(&cluster.bind_to_world, &cluster.mesh_node_to_bone),
                    size,
                )
            });
        is_contradicted || weighted_clusters(self.mesh).any(agrees)
    }
}

fn weighted_clusters(mesh: &Mesh) -> impl Iterator<Item = &SkinCluster> {
    let clusters = mesh.skin_deformers.first().into_iter().flat_map(|skin| &skin.clusters);
    clusters.filter(|cluster| cluster.weights.iter().any(|&weight| weight > 0.0))
}

fn is_at(node: &Node, world: &Matrix, size: f64) -> bool {
    is_near(&node.node_to_world, world, size)
}

fn is_near(a: &Matrix, b: &Matrix, size: f64) -> bool {
    let Some(undo) = affine(b).inverse() else { return true };
    let [linear, translation] = (affine(a) * undo).differences(&Affine::IDENTITY);
    linear <= UNMOVED && translation <= UNMOVED * size
}

/// Warns where Maya would show a skinned mesh elsewhere. `animated` are the nodes that some clip moves.
pub(super) fn report(
    scene: &Scene,
    animated: impl Iterator<Item = usize>,
    size: f64,
    parts: &Parts,
    report: &mut Report,
) {
    let (order, count) = (depth_first(scene), scene.nodes.len());
    let (mut carries_joint, mut moves_alone) = (vec![false; count], vec![false; count]);
    for joint in scene.skin_clusters.iter().filter_map(|cluster| cluster.bone_node.as_deref()) {
        carries_joint[id(&joint.element)] = true;
    }
    let links =
        || order.iter().filter_map(|node| Some((id(&node.element), id(&node.parent.as_deref()?.element))));
    links().rev().for_each(|(node, parent)| carries_joint[parent] |= carries_joint[node]);
    // Motion that a mesh has in common with its skeleton reaches it through the joints.
    let mut joints_move = false;
    for node in animated {
        moves_alone[node] = !carries_joint[node];
        joints_move |= carries_joint[node];
    }
    links().for_each(|(node, parent)| moves_alone[node] |= moves_alone[parent]);

    let is_blenders = matches!(scene.metadata.exporter, Exporter::BlenderBinary | Exporter::BlenderAscii);
    let (mut moved, mut copies) = (Vec::new(), Vec::new());
    for instances in scene.meshes.iter().filter_map(|mesh| Instances::of(mesh, size)) {
        let is_displaced = !instances.rests_as_bound(size);
        let is_posed = weighted_clusters(instances.mesh).any(|cluster| {
            cluster.bone_node.as_deref().is_some_and(|joint| !is_at(joint, &cluster.bind_to_world, size))
        });
        for node in &instances.mesh.element.instances {
            if is_displaced || moves_alone[id(&node.element)] {
                moved.push(node);
            } else if (joints_move || is_posed)
                && !is_blenders
                && !is_at(node, &instances.bound.node_to_world, size)
            {
                copies.push(node);
            }
        }
    }
    let what = "a skinned mesh follows only its joints, and Maya would also move it with these nodes, which are \
                animated or were moved after binding";
    report.push(parts.naming_nodes(Code::MotionApproximated.found(what), &moved));
    let what =
        "these instances of a skinned mesh bend about the original's joints, where Maya would copy its shape";
    report.push(parts.naming_nodes(Code::MotionApproximated.found(what), &copies));
}

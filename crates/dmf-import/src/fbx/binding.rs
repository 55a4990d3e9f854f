//! How meshes are bound to bones.
//!
//! FBX binds each mesh in its own space. Here the meshes are moved into one common space where they allow it, so that
//! a joint has one inverse bind matrix and a character one skin.

use super::numbers::{affine, id};
use super::skeleton::Skeleton;
use dmf_math::exact::{Affine, Anchor, anchors};
use dmf_types::{Bone, BoneIndex, Budget, Diagnostic, IDENTITY, Limit, Trs};
use foldhash::HashMap;
use ufbx::{Scene, SkinCluster, SkinDeformer};

/// Bindings that differ by less than this fraction of the model's size are one. Exporters round to single precision.
const SAME_BINDING: f64 = 2e-5;
/// A bone that rests at a smaller scale is hidden, and its rest pose would not hold vertices with all their digits.
const SMALLEST_SCALE: f64 = 1e-3;

/// How a mesh's vertices enter the model.
#[derive(Clone, Copy)]
pub(super) struct Space {
    /// From the mesh's space to that of the stored vertices.
    pub(super) matrix: Affine,
    /// Whether the mesh is mirrored once posed.
    pub(super) is_mirrored: bool,
}

pub(super) struct Skin {
    pub(super) space: Space,
    /// For each cluster. `None` where it moves nothing.
    pub(super) bones: Vec<Option<BoneIndex>>,
}

pub(super) struct Binder<'a> {
    pub(super) skeleton: &'a mut Skeleton,
    /// The model's size, in metres.
    pub(super) size: f64,
    /// The rest pose, for each bone but the aliases.
    world: Vec<Affine>,
    anchors: Vec<Anchor>,
    /// Each bone's latest alias, which the next mesh is likeliest to share.
    aliases: HashMap<BoneIndex, BoneIndex>,
    /// For each of the scene's skins that is in use.
    skins: Vec<Option<Skin>>,
}

/// One cluster in the model's terms.
struct Joint<'a> {
    cluster: &'a SkinCluster,
    bone: BoneIndex,
    mesh_to_bone: Affine,
    is_mirrored: bool,
}

impl<'a> Binder<'a> {
    /// Binds every skin, so that rigid meshes can then follow the bind pose.
    pub(super) fn new(
        scene: &Scene,
        skeleton: &'a mut Skeleton,
        size: f64,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        let mut world: Vec<Affine> = Vec::with_capacity(skeleton.bones.len());
        for bone in &skeleton.bones {
            let above = bone.parent.map_or(Affine::IDENTITY, |parent| world[parent.get()]);
            world.push(above * bone.transform.into());
        }
        let (anchors, skins) =
            (anchors(&skeleton.sockets), scene.skin_deformers.iter().map(|_| None).collect());
        let mut binder = Self { skeleton, size, world, anchors, aliases: HashMap::default(), skins };
        let shown = scene.meshes.iter().filter(|mesh| !mesh.element.instances.is_empty());
        let mut idle = Vec::new();
        for skin in shown.filter_map(|mesh| mesh.skin_deformers.first()) {
            if binder.skins[id(&skin.element)].is_none() {
                let before = binder.skeleton.bones.len();
                binder.skins[id(&skin.element)] = binder.bind(skin, &mut idle);
                budget.spend(Limit::Bones, binder.skeleton.bones.len() - before)?;
            }
        }
        for (bone, inverse_bind) in idle.into_iter().filter(|(_, matrix)| matrix.inverse().is_some()) {
            binder.skeleton.bones[bone.get()].inverse_bind.get_or_insert(inverse_bind.to_matrix());
        }
        Ok(binder)
    }

    pub(super) fn skin(&self, skin: &SkinDeformer) -> Option<&Skin> {
        self.skins[id(&skin.element)].as_ref()
    }

    /// `None` if no cluster has weights. Those that have none go to `idle`, with their inverse bind matrices.
    fn bind(&mut self, skin: &SkinDeformer, idle: &mut Vec<(BoneIndex, Affine)>) -> Option<Skin> {
        let joints: Vec<Option<Joint>> = skin.clusters.iter().map(|cluster| self.joint(cluster)).collect();
        let is_weighted = |joint: &Joint| joint.cluster.weights.iter().any(|&weight| weight > 0.0);
        let weighted: Vec<&Joint> = joints.iter().flatten().filter(|joint| is_weighted(joint)).collect();
        // A few joints may be mirrored against the rest.
        let votes = weighted
            .iter()
            .map(|joint| joint.cluster.weights.len() as i64 * if joint.is_mirrored { 1 } else { -1 });
        let (matrix, is_mirrored) = (self.bind_space(&weighted)?, votes.sum::<i64>() > 0);
        let (matrix, inverse) =
            matrix.inverse().map_or((Affine::IDENTITY, Affine::IDENTITY), |inverse| (matrix, inverse));
        let mut bone = |joint: &Joint| {
            let inverse_bind = joint.mesh_to_bone * inverse;
            if !is_weighted(joint) {
                idle.push((joint.bone, inverse_bind));
                return None;
            }
            Some(self.bound(joint.bone, inverse_bind))
        };
        let bones = joints.iter().map(|joint| bone(joint.as_ref()?)).collect();
        Some(Skin { space: Space { matrix, is_mirrored }, bones })
    }

    fn joint<'s>(&self, cluster: &'s SkinCluster) -> Option<Joint<'s>> {
        let placed = self.skeleton.of(cluster.bone_node.as_deref()?);
        let mesh_to_bone = Affine::scaling([placed.unit; 3]) * affine(&cluster.geometry_to_bone);
        let is_mirrored = placed.is_mirrored ^ (mesh_to_bone.determinant() < 0.0);
        Some(Joint { cluster, bone: placed.bone()?, mesh_to_bone, is_mirrored })
    }

    /// Where an earlier skin puts the mesh; else where the rest pose does, if that is the bind pose; else where the
    /// file says that it was bound.
    fn bind_space(&self, joints: &[&Joint]) -> Option<Affine> {
        let earlier = joints.iter().find_map(|joint| {
            let inverse_bind = Affine::from(self.skeleton.bones[joint.bone.get()].inverse_bind?);
            Some(inverse_bind.inverse()? * joint.mesh_to_bone)
        });
        let (first, at_rest) =
            (joints.first()?, |joint: &Joint| self.world[joint.bone.get()] * joint.mesh_to_bone);
        let rests_as_bound = || {
            let undo = at_rest(first).inverse()?;
            let agree = joints.iter().all(|joint| self.is_identity(at_rest(joint) * undo));
            (agree && joints.len() > 1).then(|| at_rest(first))
        };
        let stated = || affine(&first.cluster.bind_to_world) * affine(&first.cluster.geometry_to_bone);
        Some(earlier.or_else(rests_as_bound).unwrap_or_else(stated))
    }

    fn is_identity(&self, matrix: Affine) -> bool {
        let [linear, translation] = matrix.differences(&Affine::IDENTITY);
        linear <= SAME_BINDING && translation <= SAME_BINDING * self.size
    }

    /// The bone itself if it has, or can take, this inverse bind matrix; else an alias that has it.
    fn bound(&mut self, bone: BoneIndex, inverse_bind: Affine) -> BoneIndex {
        let stored = inverse_bind.to_matrix();
        self.skeleton.bones[bone.get()].inverse_bind.get_or_insert(stored);
        let has_it = |other: &BoneIndex| {
            self.skeleton.bones[other.get()].inverse_bind.is_some_and(|existing| {
                existing == stored
                    || Affine::from(existing)
                        .inverse()
                        .is_some_and(|bind| self.is_identity(bind * inverse_bind))
            })
        };
        if let Some(known) = [bone].into_iter().chain(self.aliases.get(&bone).copied()).find(has_it) {
            return known;
        }
        let bones = &mut self.skeleton.bones;
        let name = format!("{}_bind", dmf_types::text::cut(&bones[bone.get()].name, 64));
        let (mut alias, index) = (Bone::new(name, Some(bone), Trs::IDENTITY), BoneIndex::new(bones.len()));
        (alias.inverse_bind, alias.is_alias) = (Some(stored), true);
        bones.push(alias);
        self.aliases.insert(bone, index);
        index
    }

    /// The bone, if any, that carries a node's vertices that have no weights, and their space.
    pub(super) fn rigid(&mut self, node: &ufbx::Node) -> (Option<BoneIndex>, Space) {
        let (placed, geometric) = (self.skeleton.of(node), affine(&node.geometry_to_node));
        let is_mirrored = placed.is_mirrored ^ (geometric.determinant() < 0.0);
        let Anchor { bone, offset } = Anchor::of(placed.node, &self.anchors);
        let offset = offset * Affine::scaling([placed.unit; 3]) * geometric;
        let Some(bone) = bone else { return (None, Space { matrix: offset, is_mirrored }) };
        let (world, inverse_bind) =
            (self.world[bone.get()], &mut self.skeleton.bones[bone.get()].inverse_bind);
        if world.inverse().is_none() || world.axis_lengths().iter().any(|&length| length < SMALLEST_SCALE) {
            inverse_bind.get_or_insert(IDENTITY);
        }
        let (bone, matrix) =
            match inverse_bind.map_or(Some(world), |existing| Affine::from(existing).inverse()) {
                Some(bind) => (bone, bind * offset),
                None => (self.bound(bone, Affine::IDENTITY), offset),
            };
        (Some(bone), Space { matrix, is_mirrored })
    }
}

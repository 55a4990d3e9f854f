//! A skeleton prepared for retargeting: queries on its hierarchy, and world-space poses in which each bone's rotation is
//! kept apart from its scale and mirroring.

use super::bone_name::Name;
use crate::skeleton::joint_of;
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Animator, anchors, rest_trs, sample};
use dmf_types::{BoneIndex, Channel, Clip, Diagnostic, Model, Track, Trs, VertexIndex};
use glam::{DAffine3, DMat4, DQuat, DVec3};
use std::ops::Range;

/// A bone's transform in world space.
#[derive(Clone, Copy)]
pub(super) struct WorldTransform {
    pub(super) matrix: DAffine3,
    /// The product of the rotations and mirrors from the root down to the bone is `rotation * diag(signs)`.
    pub(super) rotation: DQuat,
    /// For each axis, -1 if it is mirrored, and otherwise 1.
    signs: DVec3,
}

/// The world transform of each bone.
pub(super) type Pose = Vec<WorldTransform>;

impl WorldTransform {
    pub(super) const WORLD: Self =
        Self { matrix: DAffine3::IDENTITY, rotation: DQuat::IDENTITY, signs: DVec3::ONE };

    pub(super) fn position(&self) -> DVec3 {
        self.matrix.translation
    }

    pub(super) fn child(&self, local: &Trs) -> Self {
        let (rotation, scale) = (rotation(local.rotation), vector(local.scale));
        Self {
            matrix: self.matrix
                * DAffine3::from_scale_rotation_translation(scale, rotation, vector(local.position)),
            rotation: self.rotation * self.mirrored(rotation),
            signs: self.signs * scale.signum(),
        }
    }

    /// The local rotation that gives a child this rotation in the world.
    pub(super) fn local_rotation(&self, world: DQuat) -> [f32; 4] {
        self.mirrored(self.rotation.inverse() * world).normalize().as_quat().to_array()
    }

    /// The local position that puts a child at this point, unless the bone has a scale of 0.
    pub(super) fn local_position(&self, world: DVec3) -> Option<[f32; 3]> {
        Some(self.matrix.inverse().transform_point3(world).as_vec3())
            .filter(|position| position.is_finite())
            .map(Into::into)
    }

    /// Conjugates a rotation by the bone's mirroring: `diag(signs) * rotation * diag(signs)`.
    fn mirrored(&self, rotation: DQuat) -> DQuat {
        let axis = rotation.xyz() * self.signs * self.signs.element_product();
        DQuat::from_xyzw(axis.x, axis.y, axis.z, rotation.w)
    }
}

pub(super) fn vector(components: [f32; 3]) -> DVec3 {
    glam::Vec3::from(components).as_dvec3()
}

/// A stored quaternion, normalized. One of length 0 becomes the identity.
pub(super) fn rotation(components: [f32; 4]) -> DQuat {
    DQuat::from_vec4(glam::Vec4::from(components).as_dvec4().try_normalize().unwrap_or(glam::DVec4::W))
}

/// One bone's part in moving a vertex.
#[derive(Clone, Copy)]
pub(super) struct Influence {
    /// `None` for a weight that holds the vertex still.
    pub(super) bone: Option<usize>,
    pub(super) weight: f32,
    /// Where this bone alone would put the vertex in the rest pose, in world space.
    pub(super) position: DVec3,
}

pub(super) struct Rig<'a> {
    pub(super) model: &'a Model,
    /// Depth first, so that parents come first and each subtree is one run.
    pub(super) order: Vec<usize>,
    /// Each bone's subtree, as a range of `order`.
    spans: Vec<Range<usize>>,
    /// Each bone's children, without aliases. An alias is a bone that only holds a second inverse bind matrix for its
    /// parent.
    pub(super) children: Vec<Vec<usize>>,
    /// The local transforms at rest.
    pub(super) locals: Vec<Trs>,
    pub(super) rest: Pose,
    /// For each bone, the sum of its skin weights over all vertices.
    pub(super) skin_weights: Vec<f64>,
    pub(super) inverse_binds: Vec<Affine>,
    /// The weighted centroid of the vertices that each bone moves, in the bone's space.
    centres: Vec<Option<DVec3>>,
    /// Each bone's far end, in the bone's space, if a socket such as `Head_end` marks it.
    ends: Vec<Option<DVec3>>,
}

impl<'a> Rig<'a> {
    pub(super) fn new(model: &'a Model) -> Result<Self, Diagnostic> {
        let (animator, count) = (Animator::new(model)?, model.bones.len());
        let hierarchy: &Hierarchy = animator.hierarchy();
        let order: Vec<usize> =
            hierarchy.roots().flat_map(|root| hierarchy.subtree(root)).map(|(bone, _)| bone.get()).collect();
        let (mut spans, mut children) = (vec![0..0; count], vec![Vec::new(); count]);
        for (rank, &bone) in order.iter().enumerate().rev() {
            spans[bone] = rank..spans[bone].end.max(rank + 1);
            if let Some(parent) = model.bones[bone].parent.map(|parent| parent.get()) {
                spans[parent].end = spans[parent].end.max(spans[bone].end);
                children[parent].extend((!model.bones[bone].is_alias).then_some(bone));
            }
        }
        children.iter_mut().for_each(|siblings| siblings.reverse());
        let (mut skin_weights, mut sums) = (vec![0.0; count], vec![DVec3::ZERO; count]);
        for (i, vertex) in model.vertices.iter().enumerate() {
            for (bone, weight) in model.influences(VertexIndex::new(i)) {
                let Some(owner) = joint_of(model, bone).map(|joint| joint.get()) else { continue };
                skin_weights[owner] += f64::from(weight);
                sums[owner] +=
                    DVec3::from(animator.inverse_binds()[bone.get()].transform_point(vertex.position))
                        * f64::from(weight);
            }
        }
        let mut ends = vec![None; count];
        for (socket, anchor) in model.sockets.iter().zip(anchors(&model.sockets)) {
            if let Some(end) = anchor
                .bone
                .and_then(|bone| ends.get_mut(bone.get()))
                .filter(|_| Name::new(&socket.name).is_end())
            {
                *end = Some(DVec3::from(anchor.offset.transform_point([0.0; 3])));
            }
        }
        let centres = sums
            .iter()
            .zip(&skin_weights)
            .map(|(&sum, &weight)| (weight > 0.0).then(|| sum / weight))
            .collect();
        let locals: Vec<Trs> = model.bones.iter().map(|bone| rest_trs(&bone.transform)).collect();
        let inverse_binds = animator.inverse_binds().to_vec();
        let mut rig = Self {
            model,
            order,
            spans,
            children,
            locals,
            rest: Vec::new(),
            skin_weights,
            inverse_binds,
            centres,
            ends,
        };
        rig.rest = rig.to_world(&rig.locals);
        Ok(rig)
    }

    pub(super) fn name(&self, bone: usize) -> &'a str {
        &self.model.bones[bone].name
    }

    pub(super) fn parent(&self, bone: usize) -> Option<usize> {
        self.model.bones[bone].parent.map(|parent| parent.get())
    }

    /// A bone and then its ancestors.
    pub(super) fn self_and_ancestors(&self, bone: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(bone), |&bone| self.parent(bone))
    }

    /// A bone and all below it.
    pub(super) fn subtree(&self, bone: usize) -> &[usize] {
        &self.order[self.spans[bone].clone()]
    }

    /// Whether `bone` is `top` or lies below it.
    pub(super) fn subtree_contains(&self, top: usize, bone: usize) -> bool {
        self.spans[top].contains(&self.spans[bone].start)
    }

    /// The lowest bone whose subtree has both.
    pub(super) fn common_ancestor(&self, a: usize, b: usize) -> Option<usize> {
        self.self_and_ancestors(a).find(|&top| self.subtree_contains(top, b))
    }

    /// The bones down to and including `bottom`, starting just below its common ancestor with `top`. That ancestor is
    /// usually `top` itself.
    pub(super) fn path(&self, top: usize, bottom: usize) -> Vec<usize> {
        let mut path: Vec<usize> =
            self.self_and_ancestors(bottom).take_while(|&bone| !self.subtree_contains(bone, top)).collect();
        path.reverse();
        path
    }

    /// Marks the ancestors of the marked bones too.
    pub(super) fn mark_ancestors(&self, is_marked: &mut [bool]) {
        for &bone in self.order.iter().rev() {
            if let Some(parent) = self.parent(bone) {
                is_marked[parent] |= is_marked[bone];
            }
        }
    }

    /// Gives each bone that has no value that of its nearest ancestor with one.
    pub(super) fn inherit<T: Copy>(&self, values: &mut [Option<T>]) {
        for &bone in &self.order {
            values[bone] = values[bone].or_else(|| values[self.parent(bone)?]);
        }
    }

    /// For each bone, the nearest marked one among itself and its ancestors.
    pub(super) fn nearest_marked(&self, is_marked: &[bool]) -> Vec<Option<usize>> {
        let mut nearest: Vec<_> = (0..is_marked.len()).map(|bone| is_marked[bone].then_some(bone)).collect();
        self.inherit(&mut nearest);
        nearest
    }

    /// For each bone, whether any clip takes it away from its rest transform.
    pub(super) fn moving_bones(&self) -> Vec<bool> {
        /// As a fraction of a value's length: exporters round a resting bone's keys by less.
        const ROUNDING: f32 = 1e-4;
        let leaves_rest = |track: &&Track| {
            let rest = glam::Vec4::from(self.locals[track.bone.get()].get(track.channel));
            let is_rest = |value: glam::Vec4| value.distance(rest) <= ROUNDING * rest.length();
            track
                .keys
                .iter()
                .map(|key| glam::Vec4::from(key.value))
                .any(|value| !(is_rest(value) || track.channel == Channel::Rotation && is_rest(-value)))
        };
        let mut moves = vec![false; self.rest.len()];
        let tracks = self.model.clips.iter().flat_map(|clip| &clip.tracks);
        tracks.filter(leaves_rest).for_each(|track| moves[track.bone.get()] = true);
        moves
    }

    /// The bones that move a vertex, with weights that add up to 1. A vertex that none moves has one entry.
    pub(super) fn influences(&self, vertex: usize) -> impl Iterator<Item = Influence> + Clone {
        let stored = self.model.vertices[vertex].position;
        let weights = self.model.influences(VertexIndex::new(vertex));
        let sum: f32 = weights.clone().map(|(_, weight)| weight).sum();
        let unweighted = (sum == 0.0).then_some((BoneIndex::STILL, 1.0));
        weights.map(move |(bone, weight)| (bone, weight / sum)).chain(unweighted).map(
            move |(bone, weight)| {
                let position = self.inverse_binds.get(bone.get()).map_or(vector(stored), |inverse_bind| {
                    self.rest[bone.get()].matrix.transform_point3(inverse_bind.transform_point(stored).into())
                });
                Influence { bone: joint_of(self.model, bone).map(BoneIndex::get), weight, position }
            },
        )
    }

    /// Where a vertex is in the rest pose, in world space.
    pub(super) fn rest_position(&self, vertex: usize) -> DVec3 {
        self.influences(vertex).map(|influence| influence.position * f64::from(influence.weight)).sum()
    }

    /// The bone with the most weight on a vertex.
    pub(super) fn main_bone(&self, vertex: usize) -> Option<usize> {
        let heaviest = self.model.influences(VertexIndex::new(vertex)).max_by(|a, b| a.1.total_cmp(&b.1))?;
        joint_of(self.model, heaviest.0).map(BoneIndex::get)
    }

    /// The weighted centroid of the vertices that a bone moves, in world space at rest.
    pub(super) fn skin_centre(&self, bone: usize) -> Option<DVec3> {
        self.centres[bone].map(|centre| self.rest[bone].matrix.transform_point3(centre))
    }

    /// Where a bone ends, in its own space. In order of preference: at its end socket, at the child nearest to the mean
    /// direction of its children, or at twice the offset of its skin's centroid.
    pub(super) fn tip(&self, bone: usize) -> Option<DVec3> {
        /// As a fraction of the bone's distance from its parent: a child that is nearer lies on the bone's joint.
        const ROUNDING: f64 = 1e-3;
        let shortest = ROUNDING * vector(self.locals[bone].position).length();
        let children = self.children[bone]
            .iter()
            .map(|&child| vector(self.locals[child].position))
            .filter(|offset| offset.length() > shortest);
        let mean = children.clone().sum::<DVec3>();
        let middle = children.min_by(|a, b| a.angle_between(mean).total_cmp(&b.angle_between(mean)));
        self.ends[bone]
            .or(middle)
            .or(self.centres[bone].map(|centre| 2.0 * centre))
            .filter(|tip| tip.length() > 0.0)
    }

    pub(super) fn to_world(&self, locals: &[Trs]) -> Pose {
        let mut pose = vec![WorldTransform::WORLD; locals.len()];
        for &bone in &self.order {
            pose[bone] =
                self.parent(bone).map_or(WorldTransform::WORLD, |parent| pose[parent]).child(&locals[bone]);
        }
        pose
    }

    pub(super) fn pose_at(&self, clip: &Clip, time: f32) -> Pose {
        let mut locals = self.locals.clone();
        clip.tracks.iter().for_each(|track| locals[track.bone.get()].set(track.channel, sample(track, time)));
        self.to_world(&locals)
    }

    /// Poses spread evenly over all the clips.
    pub(super) fn samples(&self) -> Vec<Pose> {
        /// Enough for a median or a mean to be stable, and cheap however long the clips are.
        const SAMPLES: usize = 96;
        let clips: Vec<&Clip> = self.model.clips.iter().filter(|clip| !clip.tracks.is_empty()).collect();
        let pose = |i: usize| {
            let progress = (i as f32 + 0.5) / SAMPLES as f32 * clips.len() as f32;
            clips.get(progress as usize).map(|clip| self.pose_at(clip, progress.fract() * clip.duration))
        };
        (0..SAMPLES).filter_map(pose).collect()
    }

    /// The pose in which the skin was bound, if the model stores inverse bind matrices. Its world space may differ from
    /// the rest pose's.
    pub(super) fn bind_pose(&self) -> Option<Pose> {
        let (mut locals, mut world) = (self.locals.clone(), vec![Affine::IDENTITY; self.locals.len()]);
        for &bone in &self.order {
            let above = self.parent(bone).map_or(Affine::IDENTITY, |parent| world[parent]);
            let bound = self.model.bones[bone]
                .inverse_bind
                .and_then(|inverse_bind| Affine::from(inverse_bind).inverse())
                .filter(|_| self.skin_weights[bone] > 0.0);
            world[bone] = bound.unwrap_or(above * locals[bone].into());
            locals[bone] = (above.inverse()? * world[bone]).decompose().trs;
        }
        let pose = self.to_world(&locals);
        // A bone's rotations in the two poses can be compared only if the same axes are mirrored in both.
        let is_alike = |(a, b): (&WorldTransform, &WorldTransform)| {
            a.signs == b.signs && DMat4::from(a.matrix).is_finite()
        };
        (self.model.bones.iter().any(|bone| bone.inverse_bind.is_some())
            && pose.iter().zip(&self.rest).all(is_alike))
        .then_some(pose)
    }
}

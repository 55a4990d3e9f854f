//! The entities of a model's bones and sockets.

use crate::DmfExtras;
use crate::scene::{BoneOfModel, to_transform};
use bevy_animation::{AnimatedBy, AnimationPlayer, AnimationTargetId};
use bevy_camera::visibility::Visibility;
use bevy_ecs::prelude::*;
use bevy_transform::components::Transform;
use dmf::math::exact::{self, Affine};
use dmf::types::{self, BoneIndex, Extras, Node};
use dmf::{Code, Model, Report};
use std::collections::HashSet;

/// How many names at most make a target's id. No real skeleton is as deep, and a file that is loads in linear time.
const LONGEST_PATH: usize = 256;

/// The hierarchy of one scene.
pub(super) struct Nodes {
    /// It has the `AnimationPlayer`.
    root: Entity,
    bones: Vec<Entity>,
    sockets: Vec<Entity>,
    /// By bone: how clips address it.
    pub(super) bone_targets: Vec<AnimationTargetId>,
    used_targets: HashSet<AnimationTargetId>,
}

impl Nodes {
    pub(super) fn spawn(model: &Model, world: &mut World, report: &mut Report) -> Self {
        let name = Some(&*model.metadata.name).filter(|name| !name.is_empty()).unwrap_or("Scene0");
        let root = spawn_node(name, &model.metadata.scene_extras, world);
        world.entity_mut(root).insert(AnimationPlayer::default());
        let mut nodes = Self {
            root,
            bones: model.bones.iter().map(|bone| spawn_node(&bone.name, &bone.extras, world)).collect(),
            sockets: model
                .sockets
                .iter()
                .map(|socket| spawn_node(&socket.name, &socket.extras, world))
                .collect(),
            bone_targets: Vec::new(),
            used_targets: HashSet::new(),
        };
        nodes.link_bones(model, world, report);
        for (socket, &entity) in model.sockets.iter().zip(&nodes.sockets) {
            attach(entity, nodes.entity(socket.parent), &socket.transform, world);
        }
        nodes
    }

    /// `None` is the scene's root.
    pub(super) fn entity(&self, node: Option<Node>) -> Entity {
        match node {
            Some(Node::Bone(bone)) => self.bones[bone.get()],
            Some(Node::Socket(socket)) => self.sockets[socket.get()],
            None => self.root,
        }
    }

    fn link_bones(&mut self, model: &Model, world: &mut World, report: &mut Report) {
        let tracks = model.clips.iter().flat_map(|clip| &clip.tracks);
        let animated: HashSet<BoneIndex> = tracks.map(|track| track.bone).collect();
        let mut lost_shear = Vec::new();
        for (index, bone) in (0..).map(BoneIndex).zip(&model.bones) {
            let (entity, parent) = (self.bones[index.get()], self.entity(bone.parent.map(Node::Bone)));
            let is_sheared = is_sheared(&bone.transform);
            if is_sheared && !animated.contains(&index) {
                attach(entity, parent, &bone.transform, world);
                continue;
            }
            lost_shear.extend(is_sheared.then_some(&bone.name));
            attach(entity, parent, &exact::rest_trs(&bone.transform).into(), world);
            world.entity_mut(entity).insert(BoneOfModel(index.0));
        }
        let message = "Bevy's transforms have no shear, so these animated bones lost theirs at rest";
        report.push(Code::MotionApproximated.found(message).naming(lost_shear));
        for index in 0..self.bones.len() {
            let target = self.make_target(self.bones[index], world);
            self.bone_targets.push(target);
        }
    }

    /// Lets clips drive an entity.
    ///
    /// As in `bevy_gltf`, its id comes from the names down to it, so that another file's clips fit a like skeleton.
    pub(super) fn make_target(&mut self, entity: Entity, world: &mut World) -> AnimationTargetId {
        if let Some(&target) = world.get(entity) {
            return target;
        }
        let lineage = std::iter::successors(Some(entity), |&child| world.get(child).map(ChildOf::parent));
        let names = lineage.filter(|&node| node != self.root).filter_map(|node| world.get(node));
        let mut path: Vec<&str> = names.take(LONGEST_PATH).map(Name::as_str).collect();
        path.reverse();
        let mut target = AnimationTargetId::from_iter(&path);
        while !self.used_targets.insert(target) {
            // Siblings may have one name.
            target =
                AnimationTargetId::from_iter([target.0.to_string(), self.used_targets.len().to_string()]);
        }
        world.entity_mut(entity).insert((target, AnimatedBy(self.root)));
        target
    }
}

pub(super) fn spawn_node(name: &str, extras: &Extras, world: &mut World) -> Entity {
    let mut entity = world.spawn((Name::new(name.to_owned()), Transform::IDENTITY, Visibility::Inherited));
    if let Some(json) = extras {
        entity.insert(DmfExtras(json.clone()));
    }
    entity.id()
}

fn is_sheared(transform: &types::Transform) -> bool {
    matches!(*transform, types::Transform::Matrix(matrix) if Affine::from(matrix).decompose().is_sheared)
}

/// One [`Transform`] cannot shear, but two can, so a sheared node gets an unnamed entity above it.
fn attach(entity: Entity, mut parent: Entity, transform: &types::Transform, world: &mut World) {
    let mut trs = exact::rest_trs(transform);
    if is_sheared(transform) {
        let [outer, inner] = Affine::from(*transform).split();
        parent = world.spawn((to_transform(outer), Visibility::Inherited, ChildOf(parent))).id();
        trs = inner;
    }
    world.entity_mut(entity).insert((to_transform(trs), ChildOf(parent)));
}

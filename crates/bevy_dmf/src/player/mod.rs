//! Playing a model with dmf's player in place of Bevy's.
//!
//! It writes each joint's local `Transform`, as Bevy's does, so that whatever hangs from a joint or adjusts it works
//! with either. It is quicker since it samples and blends a whole skeleton at once, where Bevy goes curve by curve,
//! and since it computes the global transforms from a flat list.

mod frame;
mod propagate;
mod spawn;

use crate::scene::to_transform;
use crate::{Dmf, DmfEvent};
use bevy_app::{AnimationSystems, App, PostUpdate, SpawnScene};
use bevy_asset::Handle;
use bevy_camera::visibility::Visibility;
use bevy_ecs::prelude::*;
use bevy_transform::TransformSystems;
use bevy_transform::components::Transform;
use bevy_transform::systems::propagate_parent_transforms;
use dmf::math::{Character, Player, Pose, RootStep};
use dmf::types::Trs;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A model for dmf's player. Once it has loaded, its scene is spawned below this entity, which gets a [`DmfPlayer`].
#[derive(Component, Clone, Debug)]
#[require(Transform, Visibility)]
pub struct DmfCharacter(pub Handle<Dmf>);

/// Plays the clips of a [`DmfCharacter`]. It dereferences to a [`Player`], which takes the commands.
///
/// The plugin advances it by `Time`, in `PostUpdate` and in the set `AnimationSystems`. It poses the joints and the
/// morphs, moves the entity by the clips' root motion, and sends each event as a [`DmfEvent`]. The entity's
/// `Transform` says where the character is, so [`Player::transform`] is not used.
///
/// If the asset is reloaded, the entity gets a new player.
#[derive(Component, Clone, Debug)]
pub struct DmfPlayer {
    /// Whether root motion moves the entity's `Transform`, as it does at first. Turn this off to give
    /// [`Self::root_motion`] to a character controller instead.
    pub applies_root_motion: bool,
    player: Player,
    // The results of the last frame.
    pose: Pose,
    morph_weights: Vec<f32>,
    root_step: RootStep,
    unsent_events: Vec<DmfEvent>,
}

impl DmfPlayer {
    fn new(character: Arc<Character>) -> Self {
        Self {
            applies_root_motion: true,
            pose: character.rig().rest_pose().clone(),
            morph_weights: vec![0.0; character.morph_names().len()],
            player: Player::new(character),
            root_step: RootStep::NONE,
            unsent_events: Vec::new(),
        }
    }

    /// How far the clips moved and rotated the character in the last frame, in its own space before that.
    pub fn root_motion(&self) -> Transform {
        let RootStep { translation, rotation } = self.root_step;
        to_transform(Trs { position: translation, rotation, ..Trs::IDENTITY })
    }
}

impl Deref for DmfPlayer {
    type Target = Player;

    fn deref(&self) -> &Player {
        &self.player
    }
}

impl DerefMut for DmfPlayer {
    fn deref_mut(&mut self) -> &mut Player {
        &mut self.player
    }
}

/// On a joint or a part: the entity whose [`DmfPlayer`] drives it.
#[derive(Component)]
struct PosedBy(Entity);

pub(crate) fn add_systems(app: &mut App) {
    let spawner = bevy_app::SceneSpawnerSystems::WorldInstanceSpawn;
    app.add_systems(SpawnScene, spawn::spawn_scenes.before(spawner)).add_observer(spawn::add_player);
    let frame =
        (frame::advance_players, (frame::send_events, frame::pose_joints, frame::pose_morphs)).chain();
    app.add_systems(PostUpdate, frame.in_set(AnimationSystems).before(TransformSystems::Propagate));
    let propagate =
        (propagate::list_hierarchies, propagate::propagate_scenes.after(propagate_parent_transforms)).chain();
    app.add_systems(PostUpdate, propagate.in_set(TransformSystems::Propagate));
}

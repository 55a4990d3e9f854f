//! From a [`DmfCharacter`] to a scene with a player.

use super::{DmfCharacter, DmfPlayer, PosedBy, propagate};
use crate::Dmf;
use bevy_animation::{AnimatedBy, AnimationPlayer};
use bevy_asset::Assets;
use bevy_ecs::prelude::*;
use bevy_world_serialization::{WorldAssetRoot, WorldInstanceReady, WorldInstanceSpawner};
use std::sync::Arc;

/// Asks for the scene of each character that has just loaded, or has been given another model.
pub(super) fn spawn_scenes(
    characters: Query<(Entity, &DmfCharacter, Option<&WorldAssetRoot>)>,
    assets: Res<Assets<Dmf>>,
    mut commands: Commands,
) {
    for (entity, DmfCharacter(handle), shown) in &characters {
        if let Some(dmf) = assets.get(handle)
            && shown.is_none_or(|shown| shown.0 != dmf.scene)
        {
            commands.entity(entity).try_insert(WorldAssetRoot(dmf.scene.clone()));
        }
    }
}

/// Takes a character's new scene from Bevy's player, and gives it to a [`DmfPlayer`].
pub(super) fn add_player(
    ready: On<WorldInstanceReady>,
    characters: Query<&DmfCharacter>,
    animated: Query<Has<AnimationPlayer>, Animated>,
    assets: Res<Assets<Dmf>>,
    spawner: Res<WorldInstanceSpawner>,
    mut commands: Commands,
) {
    let Some(dmf) = characters.get(ready.entity).ok().and_then(|character| assets.get(&character.0)) else {
        return;
    };
    for node in spawner.iter_instance_entities(ready.instance_id) {
        let Ok(is_top) = animated.get(node) else { continue };
        let mut node = commands.entity(node);
        node.try_remove::<(AnimatedBy, AnimationPlayer)>().try_insert(PosedBy(ready.entity));
        if is_top {
            propagate::take_over(&mut node);
        }
    }
    // Removing an older player first lets `Added<DmfPlayer>` find this one.
    commands
        .entity(ready.entity)
        .try_remove::<DmfPlayer>()
        .try_insert(DmfPlayer::new(Arc::clone(&dmf.character)));
}

type Animated = Or<(With<AnimatedBy>, With<AnimationPlayer>)>;

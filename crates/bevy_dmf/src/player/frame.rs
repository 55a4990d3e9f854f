//! The systems that run each frame.

use super::{DmfPlayer, PosedBy};
use crate::DmfEvent;
use crate::scene::{BoneOfModel, MorphsOfModel, to_transform, to_trs};
use bevy_ecs::prelude::*;
use bevy_mesh::morph::MorphWeights;
use bevy_time::Time;
use bevy_transform::components::Transform;
use dmf::math::RootStep;
use dmf::types::BoneIndex;

pub(super) fn advance_players(mut players: Query<(Entity, &mut DmfPlayer, &mut Transform)>, time: Res<Time>) {
    players.par_iter_mut().for_each(|(entity, mut player, mut transform)| {
        player.run_frame(entity, time.delta_secs());
        if player.applies_root_motion && player.root_step != RootStep::NONE {
            *transform = to_transform(player.root_step.applied_to(to_trs(&transform)));
        }
    });
}

impl DmfPlayer {
    fn run_frame(&mut self, entity: Entity, seconds: f32) {
        self.root_step = self.player.advance(seconds, |event| {
            self.unsent_events.push(DmfEvent { entity, name: event.name.into(), weight: event.weight });
        });
        let posed = self
            .player
            .pose(&mut self.pose)
            .and_then(|()| self.player.morph_weights(&mut self.morph_weights));
        // It fails only if the game has put in the player of another character.
        if let Err(error) = posed {
            tracing::error!(target: "bevy_dmf", "{entity} cannot be posed: {error}");
        }
    }
}

pub(super) fn send_events(mut players: Query<&mut DmfPlayer>, mut messages: MessageWriter<DmfEvent>) {
    for mut player in players.iter_mut().filter(|player| !player.unsent_events.is_empty()) {
        messages.write_batch(player.unsent_events.drain(..));
    }
}

/// It goes by joint and not by player, so that it writes the transforms in the order in which they lie in memory.
pub(super) fn pose_joints(
    mut joints: Query<(&PosedBy, &BoneOfModel, &mut Transform)>,
    players: Query<&DmfPlayer>,
) {
    joints.par_iter_mut().for_each(|(&PosedBy(player), &BoneOfModel(bone), mut transform)| {
        if let Some(trs) = players.get(player).ok().and_then(|player| player.pose.get(BoneIndex(bone))) {
            // Bevy does work for every transform that has changed.
            transform.set_if_neq(to_transform(trs));
        }
    });
}

pub(super) fn pose_morphs(
    mut parts: Query<(&PosedBy, &MorphsOfModel, &mut MorphWeights)>,
    players: Query<&DmfPlayer>,
) {
    for (&PosedBy(player), MorphsOfModel(morphs), mut weights) in &mut parts {
        let Ok(player) = players.get(player) else { continue };
        for (weight, &morph) in weights.weights_mut().iter_mut().zip(morphs) {
            *weight = player.morph_weights.get(morph).copied().unwrap_or(*weight);
        }
    }
}

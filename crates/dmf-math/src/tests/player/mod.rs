//! [`Player`], alone and in crowds.

mod commands;
mod crowds;
mod layers;
mod spaces;

use super::*;
use crate::{ActiveClip, Animation, Character, Play, Player, Pose};
use dmf_types::Event;
use std::sync::Arc;

const ROOT: BoneIndex = BoneIndex(0);
const TIP: BoneIndex = BoneIndex(3);

/// Four bones in a chain.
fn chain() -> Model {
    let mut model = Model::default();
    model.bones =
        (0..4u32).map(|i| Bone::new("", i.checked_sub(1).map(BoneIndex), Trs::at([0.0, 1.0, 0.0]))).collect();
    model
}

/// A clip in which every bone of the chain goes evenly along X.
fn sliding(name: &str, duration: f32, [from, to]: [f32; 2]) -> Clip {
    let key = |time, x| Key { time, value: [x, 1.0, 0.0, 0.0] };
    let mut clip = Clip::new(name, duration);
    clip.tracks = (0..4)
        .map(|bone| Track::new(BoneIndex(bone), Channel::Position, vec![key(0.0, from), key(duration, to)]))
        .collect();
    clip
}

fn with_events(mut clip: Clip, events: &[(&str, f32)]) -> Clip {
    clip.events = events.iter().map(|&(name, time)| Event::new(name, time)).collect();
    clip
}

fn player_of(clips: impl IntoIterator<Item = Clip>) -> Player {
    let mut model = chain();
    model.clips.extend(clips);
    Player::new(Character::new(&model).unwrap())
}

fn pose_of(player: &Player) -> Pose {
    let mut pose = player.character().rig().rest_pose().clone();
    player.pose(&mut pose).unwrap();
    pose
}

fn x_of(player: &Player, bone: BoneIndex) -> f32 {
    pose_of(player).get(bone).unwrap().position[0]
}

/// Advances, and returns the names of the events.
fn advance(player: &mut Player, seconds: f32) -> Vec<String> {
    let mut names = Vec::new();
    player.advance(seconds, |event| names.push(event.name.to_owned()));
    names
}

fn active_clips(player: &Player, layer: usize) -> Vec<ActiveClip<'_>> {
    let mut clips = Vec::new();
    player.layers().nth(layer).unwrap().for_each_clip(|clip| clips.push(clip));
    clips
}

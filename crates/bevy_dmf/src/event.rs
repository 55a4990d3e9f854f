//! A clip's events as Bevy messages.

use bevy_ecs::prelude::*;

/// A message that a clip has reached one of its events, such as a footstep.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DmfEvent {
    /// The entity whose player plays the clip.
    pub entity: Entity,
    /// The event's name, such as `footstep_left`.
    pub name: String,
    /// The clip's weight in the blend. A clip that is fading out still has events.
    pub weight: f32,
}

//! The player: it owns one character's time, fades, layers and events.
//!
//! ```text
//! Player --has--> PlayerLayer --has--> Fader --has--> State --plays--> Animation, or a BlendSpace of them
//! ```
//!
//! Advancing only moves clocks and weights. `posing.rs` turns those into a pose, and a crowd into palettes.

mod additive;
mod animation;
mod blend_space;
mod bounds;
mod character;
mod clock;
mod fade;
mod footsteps;
mod gait;
mod layer;
mod morphs;
mod play;
mod posing;
mod state;
mod triangulation;

pub use animation::Animation;
pub use blend_space::BlendSpace;
pub use character::Character;
pub use layer::PlayerLayer;
pub use play::{Play, Playable};
pub use state::ActiveClip;

use crate::{Error, Mask, RootMotion, RootStep};
use clock::Span;
use dmf_types::Trs;
use std::sync::Arc;

/// Plays the clips of one instance of a [`Character`].
///
/// Each frame, give it commands, [`advance`](Player::advance) it, and then take its [`pose`](Player::pose), or hand
/// many players to [`Crowd::play_players`](crate::Crowd::play_players). None of that allocates.
///
/// It has a base layer, which its own methods command, and any number of [layers](Player::add_layer) over it.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Event, Model, Track, Trs};
/// use dmf_math::{Character, Play, Player};
///
/// let mut model = Model::default();
/// let root = model.push_bone(Bone::new("root", None, Trs::IDENTITY));
/// let mut jump = Clip::new("jump", 1.0);
/// jump.tracks.push(Track::constant(root, Channel::Position, [0.0, 4.0, 0.0, 0.0]));
/// jump.events.push(Event::new("take off", 0.1));
/// model.clips = vec![Clip::new("idle", 2.0), jump];
///
/// let mut player = Player::new(Character::new(&model)?);
/// let mut pose = player.character().rig().rest_pose().clone();
/// player.play("idle", Play::looped())?;
/// player.play("jump", Play::once().fade(0.5))?;
///
/// let mut events = Vec::new();
/// player.advance(0.25, |event| events.push(event.name.to_owned()));
/// player.pose(&mut pose)?;
/// assert_eq!(events, ["take off"]);
/// assert_eq!(pose.get(root).unwrap().position, [0.0, 2.0, 0.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("Animator", "AnimationPlayer", "AnimationMixer"))]
#[repr(C)]
pub struct Player {
    /// Where the character is in the scene. Its palette, sockets and bounds are under it. Only the game changes it.
    pub transform: Trs,
    /// The lowest first.
    overlays: Vec<PlayerLayer>,
    /// By morph, the weight that the game has set.
    set_morphs: Box<[Option<f32>]>,
    base: PlayerLayer,
}

/// An event that a clip has just passed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PlayedEvent<'a> {
    /// The event's name.
    pub name: &'a str,
    /// The event's time in its clip, in seconds.
    pub time: f32,
    /// The clip that has it.
    pub clip: &'a Animation,
    /// The index of the layer that plays the clip.
    pub layer: usize,
    /// How much the clip counts, from 0 to 1. A clip that fades out delivers its events to the last, so use this to
    /// leave out or soften those of a faint one.
    pub weight: f32,
}

impl Player {
    /// A player at the origin, in the rest pose. Its first clip starts with no fade, unless it has advanced before.
    pub fn new(character: impl Into<Arc<Character>>) -> Self {
        let character = character.into();
        let set_morphs = vec![None; character.morph_names().len()].into();
        Self {
            transform: Trs::IDENTITY,
            base: PlayerLayer::base(character),
            overlays: Vec::new(),
            set_morphs,
        }
    }

    /// What it plays.
    pub fn character(&self) -> &Arc<Character> {
        &self.base.character
    }

    /// Fades the base layer to a clip or a blend space. See [`PlayerLayer::play`].
    ///
    /// # Errors
    /// With nothing changed: when no clip has that name, or the clip is of another rig.
    pub fn play<'a>(&mut self, what: impl Into<Playable<'a>>, how: Play) -> Result<(), Error> {
        self.base.play(what, how)
    }

    /// [`PlayerLayer::is_finished`] of the base layer.
    pub fn is_finished(&self) -> bool {
        self.base.is_finished()
    }

    /// [`PlayerLayer::set_speed`] of the base layer.
    pub fn set_speed(&mut self, speed: f32) {
        self.base.set_speed(speed);
    }

    /// [`PlayerLayer::set_blend_position`] of the base layer.
    pub fn set_blend_position(&mut self, position: [f32; 2]) {
        self.base.set_blend_position(position);
    }

    /// Adds a layer over the others, and returns its index. With a mask, it moves only those bones. This allocates.
    ///
    /// # Errors
    /// When the mask is of another rig.
    pub fn add_layer(&mut self, mask: Option<Arc<Mask>>) -> Result<usize, Error> {
        if let Some(mask) = &mask {
            mask.check_rig(&self.character().rig().hierarchy().order)?;
        }
        self.overlays.reserve_exact(1);
        self.overlays.push(PlayerLayer::new(Arc::clone(self.character()), mask));
        Ok(self.overlays.len())
    }

    /// Its layers, from the base up.
    pub fn layers(&self) -> impl Iterator<Item = &PlayerLayer> {
        [&self.base].into_iter().chain(&self.overlays)
    }

    /// The layer with an index. The base is 0.
    ///
    /// # Errors
    /// [`Error::NoSuchLayer`].
    pub fn layer_mut(&mut self, index: usize) -> Result<&mut PlayerLayer, Error> {
        let count = 1 + self.overlays.len();
        [&mut self.base]
            .into_iter()
            .chain(&mut self.overlays)
            .nth(index)
            .ok_or(Error::NoSuchLayer { index, count })
    }

    /// Moves on by some seconds, or back. Fades only go forward.
    ///
    /// `on_event` gets each event that a clip passes or arrives at, exactly once: clip by clip, and in the order in which
    /// the clip meets them. Of a step that spans over 1,000 loops, only the first 1,000 deliver events.
    ///
    /// It returns the root motion of the base layer's clips. To follow it, set `transform` to
    /// `step.applied_to(transform)`, or give it to the game's physics.
    pub fn advance(&mut self, seconds: f32, mut on_event: impl FnMut(PlayedEvent<'_>)) -> RootStep {
        self.advance_layers(if seconds.is_finite() { seconds } else { 0.0 }, &mut on_event)
    }

    /// Not generic, so that it is compiled here, with this crate's optimisation.
    fn advance_layers(&mut self, seconds: f32, on_event: &mut dyn FnMut(PlayedEvent<'_>)) -> RootStep {
        let mut travel = Travel::NONE;
        for index in 0..=self.overlays.len() {
            let layer = if index == 0 { &mut self.base } else { &mut self.overlays[index - 1] };
            let layer_weight = layer.weight;
            layer.advance(seconds, &mut |progress| {
                let clip = progress.clip;
                progress.span.for_each_event(clip, |event| {
                    if let Some(weight) = progress.weight_of(event).map(|weight| weight * layer_weight) {
                        on_event(PlayedEvent {
                            name: &event.name,
                            time: event.time,
                            clip,
                            layer: index,
                            weight,
                        });
                    }
                });
                if let Some(motion) = clip.root_motion.as_ref().filter(|_| index == 0) {
                    travel.add(motion, progress.span, progress.weight * layer_weight);
                }
            });
        }
        travel.step()
    }
}

/// The weighted mean of the steps of the clips that have root motion.
struct Travel {
    mean: RootStep,
    weight: f32,
}

impl Travel {
    const NONE: Self = Self { mean: RootStep::NONE, weight: 0.0 };

    fn add(&mut self, motion: &RootMotion, Span { from, to, is_looped, .. }: Span, weight: f32) {
        let step = if is_looped { motion.looped(from, to) } else { motion.clamped(from, to) };
        self.mean = RootStep::blend([(self.mean, self.weight), (step, weight)]);
        self.weight += weight;
    }

    /// The rest of the weight stands still.
    #[inline]
    fn step(self) -> RootStep {
        if self.weight == 0.0 {
            self.mean
        } else {
            RootStep::blend([(self.mean, self.weight), (RootStep::NONE, 1.0 - self.weight)])
        }
    }
}

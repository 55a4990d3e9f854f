//! One layer of a player.

use super::fade::Fader;
use super::play::Ending;
use super::state::{Progress, State};
use super::{ActiveClip, Character, Play, Playable};
use crate::blend::bounded_weight;
use crate::playback::bounded;
use crate::{Error, Mask};
use std::sync::Arc;

/// A layer of a [`Player`](crate::Player): it plays one clip or blend space at a time, and fades from one to the next.
///
/// A clip replaces the layers below it, as far as the layer's weight and mask say. An
/// [additive](crate::Animation::to_additive) clip is added to them.
#[derive(Clone, Debug)]
#[doc(alias("AnimationLayer", "Track"))]
#[repr(C)]
pub struct PlayerLayer {
    pub(super) character: Arc<Character>,
    pub(super) mask: Option<Arc<Mask>>,
    /// From 0 to 1.
    pub(super) weight: f32,
    blend_position: [f32; 2],
    /// Whether it is a base that has never played or advanced. There is then no pose to fade from.
    is_unused_base: bool,
    fader: Fader,
}

impl PlayerLayer {
    pub(super) fn new(character: Arc<Character>, mask: Option<Arc<Mask>>) -> Self {
        Self {
            character,
            mask,
            weight: 1.0,
            blend_position: [0.0; 2],
            is_unused_base: false,
            fader: Fader::new(),
        }
    }

    pub(super) fn base(character: Arc<Character>) -> Self {
        Self { is_unused_base: true, ..Self::new(character, None) }
    }

    /// Fades to a clip or a blend space, from whatever mix it plays now.
    ///
    /// Up to four fades can overlap. A fifth waits until the weakest has gone, for at most a quarter of its own length.
    ///
    /// # Errors
    /// With nothing changed: when no clip has that name, or the clip is of another rig.
    pub fn play<'a>(&mut self, what: impl Into<Playable<'a>>, how: Play) -> Result<(), Error> {
        let character = &self.character;
        let state = match what.into() {
            Playable::Name(name) => State::of_clip(character.clip(name)?, how),
            Playable::Clip(clip) => {
                character.check_clip(clip)?;
                State::of_clip(clip, how)
            }
            Playable::BlendSpace(space) => {
                space.clips().try_for_each(|clip| character.check_clip(clip))?;
                State::of_space(space, self.blend_position, how)
            }
        };
        if let Some(current) =
            self.fader.current_mut().filter(|current| !how.restarts && current.plays_as(&state))
        {
            current.speed = state.speed;
            return Ok(());
        }
        let has_pose = !std::mem::take(&mut self.is_unused_base);
        self.fader.fade_to(Some(state), if has_pose { bounded(how.fade) } else { 0.0 });
        Ok(())
    }

    /// Fades out over some seconds, to the layers below. Below the base is the rest pose.
    pub fn stop(&mut self, seconds: f32) {
        self.fader.fade_to(None, bounded(seconds));
    }

    /// Whether what it played last is over: it has reached its end and does not loop, or it was stopped.
    pub fn is_finished(&self) -> bool {
        self.fader.current().is_none_or(|state| state.is_finished)
    }

    /// Changes the speed of what it played last. See [`Play::speed`]; 0 pauses it.
    pub fn set_speed(&mut self, speed: f32) {
        if let Some(state) = self.fader.current_mut() {
            state.speed = bounded(speed);
        }
    }

    /// Steers the [`BlendSpace`](crate::BlendSpace) that it played last, and any that it plays later. One that is fading
    /// out keeps its position. The pose follows at once, so change the position gradually.
    pub fn set_blend_position(&mut self, position: [f32; 2]) {
        self.blend_position = position.map(bounded);
        if let Some(state) = self.fader.current_mut() {
            state.set_blend_position(self.blend_position);
        }
    }

    /// How much it counts, from 0 to 1. It starts at 1, and the pose follows at once.
    pub fn set_weight(&mut self, weight: f32) {
        self.weight = bounded_weight(weight).min(1.0);
    }

    /// Visits each clip that it plays now, the oldest first.
    #[inline(always)]
    pub fn for_each_clip<'a>(&'a self, mut visit: impl FnMut(ActiveClip<'a>)) {
        for (state, weight) in self.fader.states() {
            state.for_each_clip(self.weight * weight, &mut visit);
        }
    }

    /// The most clips that [`Self::for_each_clip`] can visit.
    #[inline(always)]
    pub(crate) fn most_clips(&self) -> usize {
        self.fader.most_clips
    }

    /// Whether its clips have all the weight.
    #[inline]
    pub(crate) fn is_opaque(&self) -> bool {
        self.weight == 1.0 && self.fader.is_opaque()
    }

    /// Moves its fade and its clocks on.
    #[inline(always)]
    pub(super) fn advance(&mut self, seconds: f32, moved: &mut dyn FnMut(Progress<'_>)) {
        self.is_unused_base = false;
        let has_faded = self.fader.advance(seconds.abs());
        let mut has_any_finished = false;
        for (state, weight) in self.fader.running_states() {
            state.advance(seconds.into(), weight, moved);
            has_any_finished |= state.is_finished;
        }
        if has_faded {
            self.fader.drop_faded();
        }
        let fades_out = |state: &State| state.is_finished && state.ending == Ending::FadeOut;
        if has_any_finished && self.fader.current().is_some_and(fades_out) {
            self.stop(self.fader.fade_seconds);
        }
    }
}

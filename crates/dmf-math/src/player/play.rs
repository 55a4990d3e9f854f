//! What to play, and how.

use super::{Animation, BlendSpace};
use std::sync::Arc;

/// Seconds. Long enough to hide a change of pose, and short enough that a game feels responsive.
const DEFAULT_FADE: f32 = 0.2;

/// Something to play: a clip's name, a clip's handle or a blend space. Each of those converts into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Playable<'a> {
    /// The character's first clip with exactly this name.
    Name(&'a str),
    /// Any clip of the character's rig.
    Clip(&'a Arc<Animation>),
    /// It always loops.
    BlendSpace(&'a Arc<BlendSpace>),
}

impl<'a> From<&'a str> for Playable<'a> {
    fn from(name: &'a str) -> Self {
        Self::Name(name)
    }
}

impl<'a> From<&'a String> for Playable<'a> {
    fn from(name: &'a String) -> Self {
        Self::Name(name)
    }
}

impl<'a> From<&'a Arc<Animation>> for Playable<'a> {
    fn from(clip: &'a Arc<Animation>) -> Self {
        Self::Clip(clip)
    }
}

impl<'a> From<&'a Arc<BlendSpace>> for Playable<'a> {
    fn from(space: &'a Arc<BlendSpace>) -> Self {
        Self::BlendSpace(space)
    }
}

/// How to play a clip, as in `Play::once().speed(2.0).fade(0.1)`.
///
/// By default it starts at its beginning, runs at its own speed, and fades in over 0.2 seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Play {
    pub(super) ending: Ending,
    pub(super) speed: f32,
    pub(super) fade: f32,
    pub(super) start: Option<f32>,
    pub(super) restarts: bool,
}

/// What happens when a clip reaches its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Loop,
    Hold,
    FadeOut,
}

impl Play {
    /// Repeats for ever.
    pub const fn looped() -> Self {
        Self { ending: Ending::Loop, speed: 1.0, fade: DEFAULT_FADE, start: None, restarts: false }
    }

    /// Plays once, and holds its last pose.
    pub const fn once() -> Self {
        Self { ending: Ending::Hold, ..Self::looped() }
    }

    /// Plays once, and then fades out as it faded in: for a wave or a hit on a layer.
    #[doc(alias = "one_shot")]
    pub const fn once_then_stop() -> Self {
        Self { ending: Ending::FadeOut, ..Self::looped() }
    }

    /// Seconds of the clip for each second of the game. Below 0 it runs backwards, from its end.
    pub const fn speed(self, speed: f32) -> Self {
        Self { speed, ..self }
    }

    /// The seconds that it takes to replace what was playing. At 0 it cuts.
    #[doc(alias("crossfade", "transition"))]
    pub const fn fade(self, seconds: f32) -> Self {
        Self { fade: seconds, ..self }
    }

    /// Starts this many seconds into the clip.
    #[doc(alias = "seek")]
    pub const fn start_at(self, seconds: f32) -> Self {
        Self { start: Some(seconds), ..self }
    }

    /// Starts again, with a fade, even if it is the clip that was played last. Without this, playing that clip again only
    /// changes its speed, so a game can call `play` in every frame.
    pub const fn restart(self) -> Self {
        Self { restarts: true, ..self }
    }
}

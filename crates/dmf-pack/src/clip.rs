//! Clips that are ready to play.

use crate::travel::Travel;
use dmf_math::{Animation, stored};
use dmf_types::{Budget, Clip, Diagnostic, Extras, Limit, MorphTrack};
use std::ops::Deref;
use std::sync::Arc;

/// One [`Animation`], with what else the pack says of it. It borrows nothing from the pack's bytes.
///
/// It dereferences to the animation, so `clip.name`, `clip.playback` and `clip.events` work.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PackClip {
    /// Its bone tracks, morph tracks, events, root motion and bounds. It is the handle that a player takes.
    pub animation: Arc<Animation>,
    /// The rate that it was authored at, where that is known.
    pub fps: Option<u16>,
    /// How the pack stores it.
    pub stats: ClipStats,
    /// The application's data.
    pub extras: Extras,
    /// What the animation's morphs were made from.
    pub(crate) morph_tracks: Vec<MorphTrack>,
    /// What its root motion was made from.
    pub(crate) travel: Option<Travel>,
}

impl Deref for PackClip {
    type Target = Animation;

    fn deref(&self) -> &Animation {
        &self.animation
    }
}

impl From<PackClip> for Arc<Animation> {
    fn from(clip: PackClip) -> Self {
        clip.animation
    }
}

/// What compression made of a clip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipStats {
    /// The bytes of its tracks and events in the file, without the tables that clips share.
    pub bytes: usize,
    /// The furthest that compression moved a vertex or a socket, in the model's units, as measured when the pack was
    /// built.
    pub error: f32,
    /// The bound that was asked for, in the same units.
    pub max_error: f32,
    /// The form of its bone tracks.
    pub storage: Storage,
    /// Whether it was a dense clip, and is stored at its frame rate. It may exceed the bound between frames.
    pub is_thinned: bool,
}

/// The form of a clip's bone tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// Compressed, in [`Layout::Small`](crate::Layout::Small).
    Small,
    /// Compressed, in [`Layout::Fast`](crate::Layout::Fast).
    Fast,
    /// In full precision, since it could not be compressed within the bound.
    Exact,
}

impl Storage {
    /// Its stable name: `small`, `fast` or `exact`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::Fast => "fast",
            Self::Exact => "exact",
        }
    }
}

impl PackClip {
    /// The clip as editable keys. Any root motion is left out.
    pub(crate) fn to_clip(&self, budget: &mut Budget) -> Result<Clip, Diagnostic> {
        budget.spend(Limit::Keys, stored::key_count(&self.playback))?;
        budget.spend(Limit::Keys, self.morph_tracks.iter().map(|track| track.keys.len()).sum())?;
        let mut clip = Clip::new(&*self.name, self.playback.duration());
        clip.fps = self.fps;
        clip.tracks = stored::to_tracks(&self.playback);
        clip.morph_tracks = self.morph_tracks.clone();
        clip.events = self.events.clone();
        clip.extras = self.extras.clone();
        Ok(clip)
    }
}

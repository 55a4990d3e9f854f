//! One clip, with everything that a player needs of it.

use crate::{ClipBounds, Error, MorphPlayback, Playback, Rig, RootMotion, SkinBounds};
use dmf_types::{Clip, Event, Morph};
use std::sync::Arc;

/// A clip that is ready for a [`Player`](crate::Player): its bone tracks, morph tracks, events, root motion and
/// bounds.
///
/// It never changes once it is shared. An `Arc<Animation>` is the handle by which it is played.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(alias = "AnimationClip")]
pub struct Animation {
    /// It may be empty or repeated.
    pub name: String,
    /// Its bone tracks, and its duration.
    pub playback: Playback,
    /// Its morph tracks.
    pub morphs: MorphPlayback,
    /// In time order.
    pub events: Vec<Event>,
    /// The travel that was taken out of its bone tracks, if any was.
    pub root_motion: Option<RootMotion>,
    /// Only an additive clip has these: the morph weights that its own are measured from.
    pub(super) reference_morphs: Option<Box<[f32]>>,
    pub(super) bounds: ClipBounds,
    /// The skin that `bounds` was measured for. An additive clip's hold for any.
    pub(super) bounded_skin: Option<Arc<SkinBounds>>,
}

impl Animation {
    /// Compiles a clip in full precision, for a model's rig and morphs.
    ///
    /// # Errors
    /// As [`Playback::new`] and [`MorphPlayback::new`].
    pub fn new(rig: &Rig, morphs: &[Morph], clip: &Clip) -> Result<Self, Error> {
        let tracks =
            Self::from_tracks(&*clip.name, Playback::new(rig, clip)?, MorphPlayback::new(morphs, clip)?);
        Ok(Self { events: clip.events.clone(), ..tracks })
    }

    /// From tracks that are compiled already, such as [compressed](Playback::compressed) ones. It has no events.
    pub fn from_tracks(name: impl Into<String>, playback: Playback, morphs: MorphPlayback) -> Self {
        Self {
            name: name.into(),
            playback,
            morphs,
            events: Vec::new(),
            root_motion: None,
            reference_morphs: None,
            bounds: ClipBounds::UNKNOWN,
            bounded_skin: None,
        }
    }

    /// In seconds.
    pub fn duration(&self) -> f32 {
        self.playback.duration()
    }

    /// Where it takes the skin of the character that it belongs to. They are [unknown](ClipBounds::UNKNOWN) until it is
    /// [added](crate::Character::add_clip) to one.
    pub fn bounds(&self) -> ClipBounds {
        self.bounds
    }

    /// Gives it the bounds that were measured for a skin.
    #[doc(hidden)]
    pub fn set_bounds(&mut self, skin: &Arc<SkinBounds>, bounds: ClipBounds) {
        (self.bounds, self.bounded_skin) = (bounds, Some(Arc::clone(skin)));
    }

    pub(super) fn bounds_for(&self, skin: &Arc<SkinBounds>) -> Option<ClipBounds> {
        let is_measured = self.bounded_skin.as_ref().is_some_and(|measured| Arc::ptr_eq(measured, skin));
        (is_measured || self.is_additive()).then_some(self.bounds)
    }

    /// Whether it came from [`Animation::to_additive`], and so adds to the layers below it.
    pub fn is_additive(&self) -> bool {
        self.reference_morphs.is_some()
    }
}

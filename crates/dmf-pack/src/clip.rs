//! Clips that are ready to play.

use dmf_math::{MorphPlayback, Playback, stored};
use dmf_types::{Budget, Clip, Diagnostic, Extras, Limit, MorphTrack};

/// One animation. It borrows nothing from the pack's bytes, and threads can share it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PackClip {
    /// It may be empty or repeated.
    pub name: String,
    /// The rate that it was authored at, where that is known.
    pub fps: Option<u16>,
    /// Its bone tracks, and its duration.
    pub playback: Playback,
    /// Its morph weights: one for each of [`Pack::morphs`](crate::Pack::morphs).
    pub morphs: MorphPlayback,
    /// How the pack stores it.
    pub stats: ClipStats,
    /// The application's data.
    pub extras: Extras,
    /// What `morphs` was made from.
    pub(crate) morph_tracks: Vec<MorphTrack>,
}

/// What compression made of a clip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipStats {
    /// The bytes of its tracks in the file, without the tables that clips share.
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
    /// The clip as editable keys.
    pub(crate) fn to_clip(&self, budget: &mut Budget) -> Result<Clip, Diagnostic> {
        budget.spend(Limit::Keys, stored::key_count(&self.playback))?;
        budget.spend(Limit::Keys, self.morph_tracks.iter().map(|track| track.keys.len()).sum())?;
        let mut clip = Clip::new(&*self.name, self.playback.duration());
        clip.fps = self.fps;
        clip.tracks = stored::to_tracks(&self.playback);
        clip.morph_tracks = self.morph_tracks.clone();
        clip.extras = self.extras.clone();
        Ok(clip)
    }
}

//! Which of a file's diagnostics bear on one use of it.

use crate::Loaded;
use dmf_types::{Diagnostic, Effect, Report, Topic};

/// What a program wants of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// Which meshes, textures, morphs and clips it has, and what they are called.
    Contents,
    /// Its bones, and how they move.
    Motion,
    /// The images of its textures.
    Images,
    /// How it looks and moves when it is drawn.
    Appearance,
}

impl Subject {
    fn is_affected_by(self, diagnostic: &Diagnostic) -> bool {
        let (kind, effect) = (diagnostic.code.topic(), diagnostic.code.effect());
        let is_of_images = kind == Topic::Images;
        let is_of_character = diagnostic.topics().any(|topic| topic != Topic::Scenery);
        let is_guess_at_names = effect == Effect::Guess && kind == Topic::File;
        match self {
            Self::Images => is_of_images,
            Self::Contents => {
                is_of_character && (is_of_images || effect == Effect::Omission || is_guess_at_names)
            }
            Self::Motion => effect != Effect::Unseen && diagnostic.topics().any(|topic| is_of_motion(&topic)),
            Self::Appearance => effect != Effect::Unseen && is_of_character,
        }
    }
}

/// Whether a topic is, or may be, the skeleton or its clips. All else goes with the surface.
pub(crate) fn is_of_motion(topic: &Topic) -> bool {
    matches!(topic, Topic::File | Topic::Skeleton | Topic::Clips | Topic::Clip(_) | Topic::UnreadClip(_))
}

impl Loaded {
    /// The part of [`Loaded::report`] that bears on a subject. A dropped camera, say, bears on none.
    #[doc(alias = "diagnostics_on")]
    pub fn findings_on(&self, subject: Subject) -> Report {
        self.report.filtered(|diagnostic| subject.is_affected_by(diagnostic))
    }
}

//! Which of a file's findings bear on one use of it.

use crate::Loaded;
use crate::wanted::Wanted;
use dmf_types::{Code, Report};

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

impl Loaded {
    /// The part of [`Loaded::report`] that bears on a subject. A dropped camera, say, bears on none.
    pub fn findings_on(&self, subject: Subject) -> Report {
        use Code::*;
        let images = [TextureMissing, TextureUnreadable, TextureMapsDropped, ImageMismatch];
        let lists = [ClipFileSkipped, MorphTargetsDropped, SceneContentDropped, PointsLinesDropped];
        let unread = [KeyUnknown, SectionUnknown, NameEncoding];
        // These break a convention of Dash, or lose what is never drawn.
        let unseen = [BoneOrder, BoneSeveralRoots, IdMismatch, NameEmpty, NameTooLong, MetadataDropped];
        let bears = |code: Code| match subject {
            Subject::Contents => [&images[..], &lists, &unread].iter().any(|codes| codes.contains(&code)),
            Subject::Images => images.contains(&code),
            Subject::Motion => !unseen.contains(&code),
            Subject::Appearance => !unseen.contains(&code) && !matches!(code, CamerasDropped | LightsDropped),
        };
        let wanted = Wanted { surface: subject != Subject::Motion, clips: None }.filter(&self.report);
        let mut report = Report::new();
        report.extend(wanted.into_iter().filter(|found| bears(found.code)));
        report
    }
}

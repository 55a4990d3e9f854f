//! What a diagnostic is about, and what it means for the model.

use crate::{MaterialIndex, PartIndex, TextureIndex};
use alloc::string::String;

/// What a diagnostic is about. An index is that of the model which the reader returned, or which the step was given.
///
/// A plural stands for all things of its kind, or for some of them that are not known.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Topic {
    /// The file or the model as a whole, or something in it that may bear on anything.
    File,
    /// Bones and sockets.
    Skeleton,
    /// Clips.
    Clips,
    /// One clip.
    Clip(usize),
    /// A clip that could not be read, by the name that it would have had.
    UnreadClip(String),
    /// Vertices, triangles and their weights.
    Surface,
    /// One part of the surface.
    Part(PartIndex),
    /// Morph targets, and the tracks that drive them.
    Morphs,
    /// Materials.
    Materials,
    /// One material, or an image that it names and the model does not have.
    Material(MaterialIndex),
    /// Images.
    Images,
    /// One texture, or its image.
    Image(TextureIndex),
    /// What stands around a character: cameras and lights.
    Scenery,
}

/// What the diagnostics of a code mean for the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// There is no result.
    Failure,
    /// Whole things are missing, such as a mesh, a clip, or data that was not understood.
    Omission,
    /// Everything is there, with less detail than it had.
    Loss,
    /// The file is ambiguous, and the likelier reading was taken.
    Guess,
    /// Something is odd, or was changed in a way that a user may notice.
    Change,
    /// Data is stored in another way. Nothing that a user refers to is renamed or lost.
    Routine,
    /// It concerns a convention, or data that is neither drawn nor played.
    Unseen,
}

//! Morph targets, also called blend shapes, and the tracks that drive them.

use crate::{BoneIndex, Channel, Column, Interpolation, Key, MorphIndex, PartIndex, Track};
use alloc::{string::String, vec::Vec};

/// What a morph adds to a vertex at weight 1, before skinning, in the space of the vertex's position.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offset {
    /// Added to the position.
    pub position: [f32; 3],
    /// Added to the unit normal of each of its corners, which is then normalised.
    pub normal: [f32; 3],
    /// Added to the unit tangent, likewise.
    pub tangent: [f32; 3],
}

/// A named change of shape.
///
/// It does not follow its vertices if they are reordered: see [editing the lists](crate::Model#editing-the-lists).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Morph {
    /// Of any length; it may be empty or repeated. Parts that change together have a morph each, of one name.
    pub name: String,
    /// The part whose vertices it moves.
    pub part: Option<PartIndex>,
    /// The weight at rest, and in a clip that has no track for it. Usually 0 to 1, but any number counts.
    pub weight: f32,
    /// The vertices that it moves.
    pub offsets: Column<Offset>,
}

impl Morph {
    /// A morph that moves nothing yet, at weight 0.
    pub fn new(name: impl Into<String>, part: Option<PartIndex>) -> Self {
        Self { name: name.into(), part, weight: 0.0, offsets: Column::default() }
    }
}

/// The keys of one morph's weight.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MorphTrack {
    /// The morph whose weight is replaced.
    pub morph: MorphIndex,
    /// As [`Track::interpolation`].
    pub interpolation: Interpolation,
    /// As [`Track::keys`]. A value's first number is the weight, and the others are 0.
    pub keys: Vec<Key>,
}

impl MorphTrack {
    /// A linear track from times and weights.
    pub fn new(morph: MorphIndex, keys: impl IntoIterator<Item = (f32, f32)>) -> Self {
        let keys = keys.into_iter().map(|(time, weight)| Key { time, value: [weight, 0.0, 0.0, 0.0] });
        Self { morph, interpolation: Interpolation::Linear, keys: keys.collect() }
    }

    /// Lends the keys to an edit of bone tracks, as the positions of a bone that moves along X.
    pub fn edit_as_track<T>(&mut self, edit: impl FnOnce(&mut Track) -> T) -> T {
        let mut track = Track::new(BoneIndex(0), Channel::Position, core::mem::take(&mut self.keys));
        track.interpolation = core::mem::take(&mut self.interpolation);
        let result = edit(&mut track);
        (self.interpolation, self.keys) = (track.interpolation, track.keys);
        result
    }
}

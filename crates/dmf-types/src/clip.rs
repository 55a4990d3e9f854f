//! Animation.

use crate::{BoneIndex, Extras, MorphTrack};
use alloc::{string::String, vec, vec::Vec};
use bytemuck::{Pod, Zeroable};

/// The part of a bone's transform that a track replaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Channel {
    /// `x y z`.
    Position,
    /// A quaternion `x y z w`.
    Rotation,
    /// `x y z`.
    Scale,
}

impl Channel {
    /// The three, in the order of their discriminants.
    pub const ALL: [Self; 3] = [Self::Position, Self::Rotation, Self::Scale];

    /// `"position"`, `"rotation"` or `"scale"`.
    pub const fn name(self) -> &'static str {
        ["position", "rotation", "scale"][self as usize]
    }
}

/// A value at a time.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Key {
    /// Seconds.
    pub time: f32,
    /// The fourth number counts only for a rotation, and is otherwise 0.
    pub value: [f32; 4],
}

/// The slopes of a cubic spline at one key, in units per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tangents {
    /// On arriving at the key.
    pub arriving: [f32; 4],
    /// On leaving it.
    pub leaving: [f32; 4],
}

/// How a track gets from one key to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Interpolation {
    /// In a straight line; rotations by the shorter arc, at constant speed.
    #[default]
    Linear,
    /// It holds each key until the next.
    Step,
    /// A Hermite spline, with one entry for each key. Rotations are normalised afterwards.
    Cubic(Vec<Tangents>),
}

/// The keys of one channel of one bone.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Track {
    /// The bone that moves.
    pub bone: BoneIndex,
    /// What is replaced.
    pub channel: Channel,
    /// What happens between keys. Outside them the nearest key holds.
    pub interpolation: Interpolation,
    /// At least one, in time order. Of two at one time, the later holds from that time on.
    pub keys: Vec<Key>,
}

impl Track {
    /// A linear track.
    pub fn new(bone: BoneIndex, channel: Channel, keys: Vec<Key>) -> Self {
        Self { bone, channel, interpolation: Interpolation::Linear, keys }
    }

    /// A track that holds one value.
    pub fn constant(bone: BoneIndex, channel: Channel, value: [f32; 4]) -> Self {
        Self::new(bone, channel, vec![Key { time: 0.0, value }])
    }
}

/// A named time in a clip, such as a footstep or the moment at which a sword hits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("AnimationEvent", "AnimNotify", "marker"))]
pub struct Event {
    /// Any number of events may have the same one.
    pub name: String,
    /// Seconds, from 0 to the clip's duration.
    pub time: f32,
}

impl Event {
    /// The name for the moment at which the left foot comes down. Blend spaces keep their clips in step by it.
    pub const LEFT_FOOTSTEP: &'static str = "footstep_left";
    /// The same for the right foot.
    pub const RIGHT_FOOTSTEP: &'static str = "footstep_right";

    /// An event at a time, in seconds.
    pub fn new(name: impl Into<String>, time: f32) -> Self {
        Self { name: name.into(), time }
    }
}

/// One animation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clip {
    /// Of any length; it may be empty or repeated.
    pub name: String,
    /// Seconds from time 0 to the end.
    pub duration: f32,
    /// The rate it was authored at, where the file says. It has no effect on playback.
    pub fps: Option<u16>,
    /// At most one for each bone and channel. A channel without one keeps its rest value.
    pub tracks: Vec<Track>,
    /// At most one for each morph. A morph without one keeps its own weight.
    pub morph_tracks: Vec<MorphTrack>,
    /// In time order.
    pub events: Vec<Event>,
    /// The application's own data.
    pub extras: Extras,
}

impl Clip {
    /// A clip with no tracks.
    pub fn new(name: impl Into<String>, duration: f32) -> Self {
        Self {
            name: name.into(),
            duration,
            fps: None,
            tracks: Vec::new(),
            morph_tracks: Vec::new(),
            events: Vec::new(),
            extras: None,
        }
    }

    /// The keys of each bone track, and then of each morph track.
    pub fn key_lists(&self) -> impl Iterator<Item = &[Key]> + Clone {
        let of_morphs = self.morph_tracks.iter().map(|track| &track.keys[..]);
        self.tracks.iter().map(|track| &track.keys[..]).chain(of_morphs)
    }

    /// The number of keys in all tracks.
    pub fn key_count(&self) -> usize {
        self.key_lists().map(<[Key]>::len).sum()
    }

    /// The time of the last key, or 0 if that is later.
    pub fn last_key_time(&self) -> f32 {
        self.key_lists().filter_map(<[Key]>::last).fold(0.0, |end, key| end.max(key.time))
    }

    /// Every time that has a key, ascending, each once.
    pub fn key_times(&self) -> Vec<f32> {
        let mut times: Vec<f32> = self.key_lists().flatten().map(|key| key.time).collect();
        times.sort_unstable_by(f32::total_cmp);
        times.dedup();
        times
    }
}

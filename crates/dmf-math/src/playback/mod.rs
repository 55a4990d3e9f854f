//! Clips made ready to play.

mod frames;
mod rest;
mod tracks;

pub(crate) use rest::RestUpdates;

use crate::hierarchy::Order;
use crate::kernels::{self, Guess, KeyTable};
use crate::{Error, Pose, Rig, exact};
use dmf_types::{BoneIndex, Budget, Channel, Clip, Code, Limits, Track};
use frames::Frames;
use rest::Unkeyed;

/// Seconds. Times are kept within this of zero, so that their differences are finite.
const FAR: f32 = 1e30;

/// How far chords may stray from a spline: in radians, or as a fraction of the track's largest value.
const SPLINE_TOLERANCE: f64 = 2e-5;

/// A clip compiled for one rig. Threads can share it.
///
/// A channel with no track plays that rig's rest value, also after [`Rig::copy_locals_from`] has changed it.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Key, Track, Trs};
/// use dmf_math::{Cursor, Playback, Rig};
///
/// let keys = vec![Key { time: 0.0, value: [0.0; 4] }, Key { time: 2.0, value: [4.0, 0.0, 0.0, 0.0] }];
/// let mut slide = Clip::new("slide", 2.0);
/// slide.tracks.push(Track::new(BoneIndex(0), Channel::Position, keys));
///
/// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// let playback = Playback::new(&rig, &slide)?;
/// let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
/// playback.sample(playback.looped(2.5), &mut cursor, &mut pose)?;
/// assert_eq!(pose.get(BoneIndex(0)).unwrap().position, [1.0, 0.0, 0.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Playback {
    /// In seconds, and not negative.
    duration: f32,
    order: Order,
    unkeyed: Unkeyed,
    keys: Keys,
}

#[derive(Clone, Debug)]
enum Keys {
    Frames(Frames),
    Tracks(KeyTable),
}

/// Where one instance last was in a clip: 24 bytes a bone.
///
/// It only saves searching. Any time, and any clip of the same rig, gives the right pose with it.
#[derive(Clone, Debug)]
pub struct Cursor {
    order: Order,
    /// The index of the last frame played, for clips with shared times.
    frame: usize,
    /// By block and channel, for clips whose tracks have their own times.
    guesses: Vec<[Guess; 3]>,
}

impl Cursor {
    /// A cursor for any clip of this rig.
    pub fn new(rig: &Rig) -> Self {
        let order = rig.hierarchy().order.clone();
        Self { frame: 0, guesses: vec![Default::default(); order.blocks()], order }
    }
}

impl Playback {
    /// Compiles a clip. A channel with no track plays the rig's rest value.
    ///
    /// # Errors
    /// When a track names no bone of the rig or is out of time order, or splines need too many keys.
    pub fn new(rig: &Rig, clip: &Clip) -> Result<Self, Error> {
        Self::with_limits(rig, clip, &Limits::default())
    }

    /// [`Playback::new`] under other limits.
    ///
    /// # Errors
    /// As [`Playback::new`].
    pub fn with_limits(rig: &Rig, clip: &Clip, limits: &Limits) -> Result<Self, Error> {
        let mut budget = Budget::new(limits);
        let tracks = clip.tracks.iter().filter(|track| !track.keys.is_empty());
        let tracks = tracks.map(|track| prepare(track, rig, &mut budget)).collect::<Result<Vec<_>, _>>()?;
        let keys = match Frames::new(rig.rest_pose(), &tracks) {
            Some(frames) => Keys::Frames(frames),
            None => Keys::Tracks(tracks::key_table(rig.rest_pose(), &tracks)),
        };
        Ok(Self {
            duration: bounded(clip.duration).max(0.0),
            order: rig.hierarchy().order.clone(),
            unkeyed: Unkeyed::new(rig.rest_pose(), &rig.rest_updates, &tracks),
            keys,
        })
    }

    /// Seconds from time 0 to the end.
    pub fn duration(&self) -> f32 {
        self.duration
    }

    /// The time in the clip when it repeats for ever, backwards too.
    pub fn looped(&self, clock: f64) -> f32 {
        bounded(clock.rem_euclid(f64::from(self.duration)) as f32)
    }

    /// The time in the clip when it plays once and holds its ends.
    pub fn clamped(&self, clock: f64) -> f32 {
        bounded(clock as f32).clamp(0.0, self.duration)
    }

    /// Sets every bone of `pose` to its transform at `time`, in seconds. Outside the keys, the nearest holds.
    /// What the pose held before makes no difference. A bone with no track keeps any shear of its rest matrix.
    ///
    /// # Errors
    /// When the cursor or the pose is of another rig.
    #[inline]
    pub fn sample(&self, time: f32, cursor: &mut Cursor, pose: &mut Pose) -> Result<(), Error> {
        self.order.admit("pose", &pose.order)?;
        self.order.admit("cursor", &cursor.order)?;
        match &self.keys {
            Keys::Frames(frames) => frames.sample(bounded(time), &mut cursor.frame, &mut pose.blocks),
            Keys::Tracks(tracks) => {
                kernels::between_keys(tracks, bounded(time), &mut cursor.guesses, &mut pose.blocks)
            }
        }
        self.unkeyed.complete(pose);
        Ok(())
    }

    #[cfg(test)]
    pub(crate) fn is_in_frames(&self) -> bool {
        matches!(self.keys, Keys::Frames(_))
    }
}

/// A linear track with bounded times and unit rotations, whose `bone` is its slot.
fn prepare(track: &Track, rig: &Rig, budget: &mut Budget) -> Result<Track, Error> {
    let slot = rig.hierarchy().order.slot(track.bone)?;
    if !track.keys.is_sorted_by_key(|key| key.time) {
        return Err(Code::TrackMalformed
            .found(format!("the keys of bone {} are out of time order", track.bone))
            .into());
    }
    let is_rotation = track.channel == Channel::Rotation;
    let largest = track.keys.iter().flat_map(|key| key.value).fold(0.0, |most: f32, c| most.max(c.abs()));
    let magnitude = if is_rotation || largest == 0.0 { 1.0 } else { f64::from(largest) };
    let mut track = exact::straighten(track, SPLINE_TOLERANCE * magnitude, budget)?;
    track.bone = BoneIndex::new(slot);
    for key in &mut track.keys {
        key.time = bounded(key.time);
        if is_rotation {
            key.value = exact::unit(key.value.map(f64::from)).map(|c| c as f32);
        }
    }
    Ok(track)
}

/// NaN and -0 are 0.
#[inline]
fn bounded(time: f32) -> f32 {
    if time.is_nan() { 0.0 } else { time.clamp(-FAR, FAR) + 0.0 }
}

/// Negates a rotation if that brings it nearer to the one before, so that playing needs no test for the shorter arc.
fn follow(previous: [f32; 4], rotation: [f32; 4]) -> [f32; 4] {
    let dot: f32 = previous.iter().zip(rotation).map(|(a, b)| a * b).sum();
    if dot < 0.0 { rotation.map(|c| -c) } else { rotation }
}

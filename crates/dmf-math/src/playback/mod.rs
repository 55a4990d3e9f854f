//! Clips made ready to play.

mod frames;
mod tracks;

use crate::hierarchy::Order;
use crate::kernels::{self, Guess, KeyTable};
use crate::{Error, Pose, Rig, exact};
use dmf_types::{BoneIndex, Budget, Channel, Clip, Code, Limits, Track};
use frames::Frames;

/// Seconds. Times are kept within this of zero, so that their differences are finite.
const FAR: f32 = 1e30;

/// How far chords may stray from a spline: in radians, or as a share of the track's largest value.
const SPLINE_TOLERANCE: f64 = 2e-5;

/// A clip compiled for one rig. It never changes, so threads can share it.
#[derive(Clone, Debug)]
pub struct Playback {
    duration: f32,
    order: Order,
    /// The slots that have a track, sorted.
    keyed: Vec<usize>,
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
    frame: usize,
    /// For each block and channel.
    keys: Vec<[Guess; 3]>,
}

impl Cursor {
    /// A cursor for any clip of this rig.
    pub fn new(rig: &Rig) -> Self {
        Self { frame: 0, keys: vec![Default::default(); rig.hierarchy().order.blocks()] }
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
        let mut keyed: Vec<usize> = tracks.iter().map(|track| track.bone.get()).collect();
        keyed.sort_unstable();
        keyed.dedup();
        let keys = match Frames::new(rig.rest_pose(), &tracks) {
            Some(frames) => Keys::Frames(frames),
            None => Keys::Tracks(tracks::key_table(rig.rest_pose(), &tracks)),
        };
        Ok(Self {
            duration: bounded(clip.duration).max(0.0),
            order: rig.hierarchy().order.clone(),
            keyed,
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
    ///
    /// # Errors
    /// When the cursor or the pose is of another rig.
    #[inline]
    pub fn sample(&self, time: f32, cursor: &mut Cursor, pose: &mut Pose) -> Result<(), Error> {
        self.order.admit("pose", &pose.order)?;
        Error::unless_exactly("cursor", pose.blocks.len(), cursor.keys.len())?;
        match &self.keys {
            Keys::Frames(frames) => frames.sample(bounded(time), &mut cursor.frame, &mut pose.blocks),
            Keys::Tracks(tracks) => {
                kernels::between_keys(tracks, bounded(time), &mut cursor.keys, &mut pose.blocks)
            }
        }
        for shear in &mut pose.shears {
            shear.is_held = self.keyed.binary_search(&shear.slot).is_err();
        }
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
    let unit = if is_rotation || largest == 0.0 { 1.0 } else { f64::from(largest) };
    let mut track = exact::straighten(track, SPLINE_TOLERANCE * unit, budget)?;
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

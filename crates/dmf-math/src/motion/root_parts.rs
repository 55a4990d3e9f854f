//! Divides a root bone's motion into the part that moves the character, and the part that stays in the clip.

use super::root::{RootSpace, rigid};
use crate::exact::{Baker, Side, key_times, sample_side, yaw_angles};
use dmf_types::{BoneIndex, Budget, Channel, Diagnostic, Interpolation, Key, Limits, Track};
use nalgebra::{Isometry3, UnitQuaternion, Vector3};

/// How far the keys that stay in the clip may be off between them: in radians, or as a fraction of the root's furthest
/// position. It is well above the rounding of single precision, and far below what can be seen.
const TOLERANCE: f64 = 1e-5;

/// Which part of a root bone's motion moves the character. The default is all of it.
///
/// ```
/// use dmf_math::{RootMotionOptions, RootRotation};
///
/// // For a character controller that stays upright, and whose height is left to gravity.
/// let mut options = RootMotionOptions::default();
/// options.axes = [true, false, true];
/// options.rotation = RootRotation::Yaw;
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RootMotionOptions {
    /// Whether the travel along X, Y and Z is taken. These are the model's axes at the start of the clip, and Y is up.
    pub axes: [bool; 3],
    /// How much of the rotation is taken.
    pub rotation: RootRotation,
}

impl Default for RootMotionOptions {
    fn default() -> Self {
        Self { axes: [true; 3], rotation: RootRotation::All }
    }
}

/// How much of a root bone's rotation turns the character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RootRotation {
    /// It all stays in the clip.
    None,
    /// The turning about the model's Y axis. Leaning stays in the clip.
    Yaw,
    /// All of it.
    All,
}

/// A root's position and rotation tracks, in two parts. Both start where the bone does.
pub(super) struct Parts {
    pub(super) taken: Vec<Track>,
    pub(super) kept: Vec<Track>,
}

impl RootMotionOptions {
    /// `tracks` are the bone's position and rotation, as far as they are keyed.
    pub(super) fn divide(
        &self,
        bone: BoneIndex,
        tracks: &[Track],
        space: &RootSpace,
    ) -> Result<Parts, Diagnostic> {
        let take = |track: &Track| match (track.channel, self.rotation) {
            (Channel::Position, _) => Some(along_axes(track, self.axes, space)),
            (_, RootRotation::None) => None,
            (_, RootRotation::Yaw) => Some(yaw_only(track, space)),
            (_, RootRotation::All) => Some(track.clone()),
        };
        let taken: Vec<Track> = tracks.iter().filter_map(take).collect();
        let remainder = |time: f32, side: Side| {
            let [whole, taken] = [tracks, &taken].map(|tracks| local_at(tracks, space, time, side));
            rigid(space.start.position, space.start.rotation) * taken.inv_mul(&whole)
        };
        let (times, mut budget) = (key_times(tracks), Budget::new(&Limits::default()));
        let keep = |track: &Track| match track.channel {
            Channel::Position if self.axes != [true; 3] => {
                let furthest = track.keys.iter().map(|key| xyz(key.value).norm()).fold(0.0, f64::max);
                let baker = Baker { channel: Channel::Position, tolerance: TOLERANCE * furthest };
                baker.bake(bone, &times, &mut budget, |time, side| {
                    key_value(remainder(time, side).translation.vector)
                })
            }
            Channel::Rotation if self.rotation == RootRotation::Yaw => {
                let baker = Baker { channel: Channel::Rotation, tolerance: TOLERANCE };
                baker.bake(bone, &key_times([track]), &mut budget, |time, side| {
                    remainder(time, side).rotation.coords.cast().into()
                })
            }
            Channel::Rotation if self.rotation == RootRotation::None => Ok(track.clone()),
            channel => Ok(Track::constant(bone, channel, space.start.get(channel))),
        };
        let kept = tracks.iter().map(keep).collect::<Result<_, _>>()?;
        Ok(Parts { taken, kept })
    }
}

/// A position track that moves along some of the model's axes only. The map is linear, so the curve stays exact.
fn along_axes(track: &Track, axes: [bool; 3], space: &RootSpace) -> Track {
    let mut track = track.clone();
    if axes == [true; 3] {
        return track;
    }
    let mask = Vector3::from(axes.map(f64::from));
    let project = |vector: Vector3<f64>| space.to_parent * (space.to_model * vector).component_mul(&mask);
    let start = Vector3::from(space.start.position).cast();
    for key in &mut track.keys {
        key.value = key_value(start + project(xyz(key.value) - start));
    }
    if let Interpolation::Cubic(tangents) = &mut track.interpolation {
        for slope in tangents.iter_mut().flat_map(|pair| [&mut pair.arriving, &mut pair.leaving]) {
            *slope = key_value(project(xyz(*slope)));
        }
    }
    track
}

/// A rotation track that has another's yaw at each key, and only turns about the model's Y axis.
fn yaw_only(track: &Track, space: &RootSpace) -> Track {
    // The yaw at time 0 must be 0, also where that lies between two keys.
    let mut keys = track.keys.clone();
    let after_start = keys.partition_point(|key| key.time <= 0.0);
    keys.splice(..after_start, [Key { time: 0.0, value: space.start.rotation }]);
    let yaws = yaw_angles(keys.iter().map(|key| space.rotation_since_start(key.value).coords.into()));
    for (key, yaw) in keys.iter_mut().zip(yaws) {
        key.value = space.local_rotation(UnitQuaternion::from_axis_angle(&Vector3::y_axis(), yaw));
    }
    let mut turning = Track::new(track.bone, track.channel, keys);
    if track.interpolation == Interpolation::Step {
        turning.interpolation = Interpolation::Step;
    }
    turning
}

/// The bone's position and rotation in its parent's space.
fn local_at(tracks: &[Track], space: &RootSpace, time: f32, side: Side) -> Isometry3<f64> {
    let mut local = space.start;
    tracks.iter().for_each(|track| local.set(track.channel, sample_side(track, time, side)));
    rigid(local.position, local.rotation)
}

fn xyz([x, y, z, _]: [f32; 4]) -> Vector3<f64> {
    Vector3::new(x, y, z).cast()
}

fn key_value(position: Vector3<f64>) -> [f32; 4] {
    position.cast().push(0.0).into()
}

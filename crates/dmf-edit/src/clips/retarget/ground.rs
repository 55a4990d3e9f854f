//! Finds the floor that a character stands on.

use super::humanoid::Humanoid;
use super::reference_pose::{ReferencePose, nearest_axis, orientation};
use super::rig::{Pose, Rig};
use glam::{DQuat, DVec3};

/// In leg lengths: an ankle that is further than this under the floor does not stand on it.
const CLEARANCE: f64 = 0.15;
/// In leg lengths: about how high an ankle is above the sole.
const ANKLE_HEIGHT: f64 = 0.08;
/// In leg lengths: an ankle up to this high may be standing. That allows for heels and a cartoon's thick feet.
const HIGHEST_STANDING_ANKLE: f64 = 3.0 * CLEARANCE;
/// The cosine of 60 degrees. Two up directions with a smaller dot product count as different axes.
const SAME_AXIS_COSINE: f64 = 0.5;
/// In leg lengths: if the median ankle height is above this, the clips do not use that floor, even to jump or swim.
const HIGHEST_USUAL_ANKLE: f64 = 2.0;
/// Quantiles of the lower ankle's height over the clips.
const LOWEST: f64 = 0.0;
const MEDIAN: f64 = 0.5;
/// The quantile that is taken as standing height: low enough to ignore jumps, but above a few frames that dip.
const STANDING: f64 = 0.1;

/// A character's ground space: its pelvis rests over the origin, its ankles stand at height 0, and its legs have
/// length 1. Positions in it can be compared between rigs.
pub(super) struct Ground {
    /// From the character's axes to the world's.
    pub(super) axes: DQuat,
    origin: DVec3,
    /// The leg length, in world units.
    pub(super) leg: f64,
}

impl Ground {
    pub(super) fn to_ground(&self, world: DVec3) -> DVec3 {
        self.axes.inverse() * (world - self.origin) / self.leg
    }

    pub(super) fn to_world(&self, point: DVec3) -> DVec3 {
        self.origin + self.axes * point * self.leg
    }

    /// In leg lengths: how high the standing ankles are above the soles, for a rig with no skin to show it. If the
    /// character stands on the world's floor, that is their height.
    pub(super) fn ankle_height(&self) -> f64 {
        let height = self.origin.dot(self.axes * DVec3::Y) / self.leg;
        if (0.0..HIGHEST_STANDING_ANKLE).contains(&height) { height } else { ANKLE_HEIGHT }
    }

    /// The target's ground space, in which the floor is where its rest pose stands.
    pub(super) fn of_target(rig: &Rig, body: &Humanoid, reference: &ReferencePose) -> Self {
        let (leg, up) = (body.leg_length(rig), reference.world * DVec3::Y);
        let level = if reference.has_plausible_rest {
            lowest_ankle(rig, body, &rig.rest, up)
        } else {
            ANKLE_HEIGHT * leg
        };
        Self { axes: reference.world, origin: body.pelvis(&rig.rest).reject_from(up) + up * level, leg }
    }

    /// The source's ground space. Motion capture often has its hips at the origin in the rest pose, and its clips may
    /// have a different up axis. In either case the floor is found from the clips.
    pub(super) fn of_source(rig: &Rig, body: &Humanoid, reference: &ReferencePose) -> Self {
        let mut ground = Self::of_target(rig, body, reference);
        let rest_up = reference.world * DVec3::Y;
        let samples = rig.samples();
        let leg = ground.leg;
        // A quantile of the lower ankle's height along `up`, over the sampled poses.
        let level = |up: DVec3, quantile: f64| {
            let mut heights: Vec<f64> =
                samples.iter().map(|pose| lowest_ankle(rig, body, pose, up)).collect();
            heights.sort_by(f64::total_cmp);
            heights.get((quantile * heights.len() as f64) as usize).copied().unwrap_or(0.0)
        };
        let is_on_floor = |height: f64| (-CLEARANCE..HIGHEST_STANDING_ANKLE).contains(&(height / leg));
        let rests_on_floor = reference.has_plausible_rest && is_on_floor(ground.origin.dot(rest_up));
        let clips_up =
            nearest_axis(samples.iter().map(|pose| body.torso(pose)).sum::<DVec3>().normalize_or(rest_up));
        // In a clip of lying or swimming the torso is along another axis too, but the floor is still the rest pose's.
        let keeps_rest_floor = || {
            rests_on_floor
                && level(rest_up, MEDIAN) < HIGHEST_USUAL_ANKLE * leg
                && level(rest_up, LOWEST) > -CLEARANCE * leg
        };
        let plays_on_other_axis = clips_up.dot(rest_up) < SAME_AXIS_COSINE
            && is_on_floor(level(clips_up, MEDIAN))
            && !keeps_rest_floor();
        if plays_on_other_axis {
            let left = DQuat::from_rotation_arc(rest_up, clips_up) * reference.world * DVec3::X;
            ground.axes = orientation(left, clips_up);
        }
        if plays_on_other_axis || !rests_on_floor {
            // The origin goes under the first clip's start, wherever in the studio that was.
            let up = ground.axes * DVec3::Y;
            let first = rig.model.clips.iter().find(|clip| !clip.tracks.is_empty());
            let start = first.map_or(ground.origin, |clip| body.pelvis(&rig.pose_at(clip, 0.0)));
            ground.origin = start.reject_from(up) + up * level(up, STANDING);
        }
        ground
    }
}

/// The height of the lower ankle along `up`, in world units.
pub(super) fn lowest_ankle(rig: &Rig, body: &Humanoid, pose: &Pose, up: DVec3) -> f64 {
    body.sides.iter().map(|side| side.leg.joints(rig, pose)[2].dot(up)).fold(f64::INFINITY, f64::min)
}

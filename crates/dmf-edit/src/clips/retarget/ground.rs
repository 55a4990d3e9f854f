//! Where a character stands: its floor, and how its feet keep their place on it.

use super::humanoid::Humanoid;
use super::rig::{Pose, Rig};
use super::stance::{Stance, frame, nearest_axis};
use glam::{DQuat, DVec3};

/// In leg lengths: an ankle this far above its level no longer touches the floor.
const CLEARANCE: f64 = 0.15;
/// In leg lengths: about how high an ankle is above the sole.
const ANKLE_HEIGHT: f64 = 0.08;
/// In leg lengths a second: a foot that is slower than this is planted.
const PLANTED_SPEED: f64 = 0.2;
/// In leg lengths: over this much travel a foot gives up the place that it kept.
const RELEASE: f64 = 0.1;

/// A character's own space, in which its pelvis rests over the origin, its ankles stand at height 0, and its legs have
/// length 1.
pub(super) struct Ground {
    /// From the character's axes to the world's.
    pub(super) axes: DQuat,
    origin: DVec3,
    pub(super) leg: f64,
}

impl Ground {
    pub(super) fn to_own(&self, world: DVec3) -> DVec3 {
        self.axes.inverse() * (world - self.origin) / self.leg
    }

    pub(super) fn to_world(&self, own: DVec3) -> DVec3 {
        self.origin + self.axes * own * self.leg
    }

    /// The target stands where it rests.
    pub(super) fn of_target(rig: &Rig, body: &Humanoid, stance: &Stance) -> Self {
        let (leg, up) = (body.leg_length(rig), stance.world * DVec3::Y);
        let level =
            if stance.has_sound_rest { lowest_ankle(rig, body, &rig.rest, up) } else { ANKLE_HEIGHT * leg };
        Self { axes: stance.world, origin: body.pelvis(&rig.rest).reject_from(up) + up * level, leg }
    }

    /// Motion capture rests with its hips at the origin, and may play along another axis. Its clips then tell.
    pub(super) fn of_source(rig: &Rig, body: &Humanoid, stance: &Stance) -> Self {
        let (mut ground, rest_up) = (Self::of_target(rig, body, stance), stance.world * DVec3::Y);
        let (samples, leg) = (rig.samples(), ground.leg);
        let level = |up: DVec3, share: f64| {
            let mut heights: Vec<f64> =
                samples.iter().map(|pose| lowest_ankle(rig, body, pose, up)).collect();
            heights.sort_by(f64::total_cmp);
            heights.get((share * heights.len() as f64) as usize).copied().unwrap_or(0.0)
        };
        let is_on_floor = |height: f64| (-CLEARANCE..3.0 * CLEARANCE).contains(&(height / leg));
        let rests_on_floor = stance.has_sound_rest && is_on_floor(ground.origin.dot(rest_up));
        let usual =
            nearest_axis(samples.iter().map(|pose| body.torso(pose)).sum::<DVec3>().normalize_or(rest_up));
        // A clip that lies or swims also has its body along another axis, but its feet on the same floor.
        let is_turned = usual.dot(rest_up) < 0.5
            && is_on_floor(level(usual, 0.5))
            && !(rests_on_floor && level(rest_up, 0.5) < 2.0 * leg && level(rest_up, 0.0) > -CLEARANCE * leg);
        if is_turned {
            let left = DQuat::from_rotation_arc(rest_up, usual) * stance.world * DVec3::X;
            ground.axes = frame(left, usual);
        }
        if is_turned || !rests_on_floor {
            // It starts over the origin, wherever in the studio that was.
            let (up, first) =
                (ground.axes * DVec3::Y, rig.model.clips.iter().find(|clip| !clip.tracks.is_empty()));
            let start = first.map_or(ground.origin, |clip| body.pelvis(&rig.at(clip, 0.0)));
            ground.origin = start.reject_from(up) + up * level(up, 0.1);
        }
        ground
    }
}

fn lowest_ankle(rig: &Rig, body: &Humanoid, pose: &Pose, up: DVec3) -> f64 {
    body.sides.iter().map(|side| side.leg.joints(rig, pose)[2].dot(up)).fold(f64::INFINITY, f64::min)
}

/// From 1 for an ankle on the floor to 0 for one that is clear of it. It is in its character's own space.
pub(super) fn contact(ankle: DVec3) -> f64 {
    let height = (ankle.y / CLEARANCE).clamp(0.0, 1.0);
    1.0 - height * height * (3.0 - 2.0 * height)
}

/// Where the target's ankle should be at each time, given where the source's is and where rotations alone put it.
///
/// The two differ by the rigs' proportions. That difference is held while the source's foot is still, and follows as it
/// moves. The filter runs both ways in time, so that it does not lag.
pub(super) fn plant(times: &[f32], source: &[DVec3], free: &[DVec3]) -> Vec<DVec3> {
    let gaps: Vec<DVec3> = free.iter().zip(source).map(|(own, other)| *own - *other).collect();
    let (Some(&first), Some(&last)) = (gaps.first(), gaps.last()) else { return Vec::new() };
    let travel =
        |i: usize| source[i].distance(source[i - 1]) - PLANTED_SPEED * f64::from(times[i] - times[i - 1]);
    let shares: Vec<f64> = (1..gaps.len()).map(|i| (travel(i) / RELEASE).clamp(0.0, 1.0)).collect();
    // A clip that loops goes round twice, so that its ends meet.
    let (rounds, mut held) = (if first.distance(last) < 1e-3 { 2 } else { 1 }, [gaps.clone(), gaps.clone()]);
    for round in 0..rounds {
        let [forwards, backwards] = &mut held;
        if round > 0 {
            (forwards[0], backwards[shares.len()]) = (forwards[shares.len()], backwards[0]);
        }
        (0..shares.len()).for_each(|i| forwards[i + 1] = forwards[i].lerp(gaps[i + 1], shares[i]));
        (0..shares.len()).rev().for_each(|i| backwards[i] = backwards[i + 1].lerp(gaps[i], shares[i]));
    }
    let goal = |i: usize| {
        source[i] + held[0][i].midpoint(held[1][i]) * DVec3::new(1.0, 1.0 - contact(source[i]), 1.0)
    };
    (0..gaps.len()).map(goal).collect()
}

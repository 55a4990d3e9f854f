//! Turns the source's contacts into bounds on the target, frame by frame. Lengths are in heights.
//!
//! No contact is switched on or off. Where the source touches, the bound is tight, and it opens with the square of the
//! source's distance. So a hand or a foot is guided in before it lands, and is let go as gradually.

use crate::clips::retarget::body::{Clearance, FAR, Segment, Support, Touch};
use glam::Vec3A;

/// Surfaces that are this close touch: about a finger's width.
const TOUCHING: f32 = 0.01;
/// A bound has opened by this much when the source is this much further than [`TOUCHING`].
const OPENING: f32 = 0.01;
/// In leg lengths a second: an ankle that is slower than this is planted.
const PLANTED_SPEED: f32 = 0.15;
/// In leg lengths a second: a foot or a hand that is faster than this only skims the floor, and need not touch it.
const RESTING_SPEED: f32 = 0.55;
/// A foot or a hand at twice that speed counts as this much further from the floor than it is.
const SKIM: f32 = 0.03;
/// The target keeps at least this fraction of the source's height above the floor, so that a jump stays a jump.
const FLIGHT: f32 = 0.6;
/// A source that is deeper than this under the floor has left it, as in a fall or a dive.
const OFF_THE_FLOOR: f32 = 0.5;
/// A mannequin's surface may be this far from that of the actor whom it stands for.
const MANNEQUIN_ERROR: f32 = 0.015;

/// What the target must do in one frame.
pub(in crate::clips::retarget) struct Goals {
    /// No point may be lower than this.
    pub(in crate::clips::retarget) floor: f32,
    /// The same for each foot, which is higher while the source's is lifted.
    pub(super) foot_floors: [f32; 2],
    /// The lowest point of each of [`Support::ALL`] may be no higher than this.
    pub(in crate::clips::retarget) ceilings: [f32; Support::ALL.len()],
    /// The least and the greatest gap, for each of [`Touch::ALL`].
    pub(in crate::clips::retarget) gaps: [[f32; 2]; Touch::ALL.len()],
    /// The direction from the left hand to the right, which must hold while they meet.
    pub(super) hand_line: Vec3A,
    /// For each ankle, its move since the frame before.
    pub(in crate::clips::retarget) steps: [Step; 2],
}

#[derive(Clone, Copy)]
pub(in crate::clips::retarget) struct Step {
    pub(in crate::clips::retarget) travel: Vec3A,
    /// How far the ankle may be from that along the floor. It is 0 for a planted foot.
    pub(in crate::clips::retarget) slack: f32,
}

/// The source in every frame of a clip.
pub(in crate::clips::retarget) struct SourceMotion {
    pub(in crate::clips::retarget) frames: Vec<Clearance>,
    /// In seconds, from one frame to the next.
    pub(in crate::clips::retarget) interval: f32,
    pub(in crate::clips::retarget) is_mannequin: bool,
    /// The length of its legs.
    pub(in crate::clips::retarget) leg: f32,
}

impl SourceMotion {
    /// The goals for a target whose legs are `leg` long.
    pub(in crate::clips::retarget) fn goals(&self, leg: f32) -> Vec<Goals> {
        (0..self.frames.len()).map(|frame| self.goals_at(frame, leg / self.leg)).collect()
    }

    fn goals_at(&self, frame: usize, leg_ratio: f32) -> Goals {
        let source = &self.frames[frame];
        // What is within a mannequin's error of a contact is taken for one.
        let error = if self.is_mannequin { MANNEQUIN_ERROR } else { 0.0 };
        let height = |support: Support| {
            let height = source.height(support);
            (height - error).max(0.0) + (height + 3.0 * error).min(0.0)
        };
        // The target may sink as far as the source does, and no further.
        let floor_under =
            |height: f32| height.min(FLIGHT * leg_ratio.min(1.0) * height) - opening(-height - OFF_THE_FLOOR);
        let floor = floor_under(height(Support::Body));
        let foot_height = |side: usize| height(Support::Part(Segment::Foot(side)));
        let ceiling = |support: Support| {
            let skim = match support {
                Support::Part(part) => {
                    (self.speed(frame, part) / (RESTING_SPEED * self.leg) - 1.0).max(0.0) * SKIM
                }
                _ => 0.0,
            };
            height(support).max(0.0) * leg_ratio.max(1.0)
                + opening((height(support) - TOUCHING).max(0.0) + skim)
        };
        let gap_bounds = |gap: f32| {
            let least = if self.is_mannequin { 0.0 } else { gap.min(0.0) };
            let gap = (gap - 2.0 * error).max(0.0);
            [least, gap + opening(gap - TOUCHING)]
        };
        let step = |side: usize| {
            let ankle = |frame: usize| self.frames[frame].joints[Segment::Foot(side).index()];
            let travel = ankle(frame) - ankle(frame.saturating_sub(1));
            let excess = (travel.length() - PLANTED_SPEED * self.leg * self.interval).max(0.0);
            Step {
                travel: travel * leg_ratio,
                slack: excess * leg_ratio + opening(foot_height(side) - TOUCHING) * self.interval,
            }
        };
        Goals {
            floor,
            foot_floors: [0, 1].map(|side| {
                floor.max(floor_under(foot_height(side).min(FAR / 2.0)) + 2.0 * foot_height(side).min(0.0))
            }),
            ceilings: Support::ALL.map(ceiling),
            gaps: source.gaps.map(gap_bounds),
            hand_line: source.hand_line,
            steps: [0, 1].map(step),
        }
    }

    /// Of the joint at which a segment starts, in heights a second.
    fn speed(&self, frame: usize, segment: Segment) -> f32 {
        let (before, after) = (frame.saturating_sub(1), (frame + 1).min(self.frames.len() - 1));
        let [from, to] = [before, after].map(|frame| self.frames[frame].joints[segment.index()]);
        if after > before { from.distance(to) / ((after - before) as f32 * self.interval) } else { 0.0 }
    }
}

/// How far a bound has opened, when the source is `excess` past the distance at which it starts to.
fn opening(excess: f32) -> f32 {
    excess.max(0.0).powi(2) / OPENING
}

/// From 1 for a gap at which two things touch, to 0 for one at which they have nothing to do with each other.
pub(in crate::clips::retarget) fn closeness(gap: f32) -> f32 {
    1.0 - ((gap - TOUCHING) / (FAR / 2.0 - TOUCHING)).clamp(0.0, 1.0)
}

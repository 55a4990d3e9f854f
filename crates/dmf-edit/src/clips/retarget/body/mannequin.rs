//! A stand-in for the skin of a rig that has none: spheres at its joints, and flat soles. Sizes are an adult's, in
//! heights.

use super::Segment;
use super::hull::directions;
use super::outline::{Role, rank};
use crate::clips::retarget::ground::Ground;
use crate::clips::retarget::humanoid::{Humanoid, Side};
use crate::clips::retarget::reference_pose::ReferencePose;
use crate::clips::retarget::rig::Rig;
use glam::{DQuat, DVec3};

/// The heights of the base of the skull and of the shoulders.
const SKULL_LEVEL: f64 = 0.88;
const SHOULDER_LEVEL: f64 = 0.81;
// The radii of the spheres.
const HEAD: f64 = 0.06;
const TRUNK: f64 = 0.055;
const HIP: f64 = 0.05;
const SHOULDER: f64 = 0.035;
const KNEE: f64 = 0.03;
const ELBOW: f64 = 0.022;
const WRIST: f64 = 0.015;
const KNUCKLE: f64 = 0.006;
/// From the wrist to the fingertips of a relaxed hand.
const HAND_LENGTH: f64 = 0.085;
/// How far in front of the ankle the heel, the ball of the foot and the tips of the toes are.
const SOLE: [f64; 3] = [-0.025, 0.07, 0.1];
/// The points on each sphere, besides the six on its axes.
const SPHERE_POINTS: usize = 8;

/// A point that one bone carries.
pub(super) struct MannequinPoint {
    pub(super) role: Role,
    pub(super) bone: usize,
    /// In world space, at rest.
    pub(super) position: DVec3,
}

pub(super) struct Mannequin<'a> {
    rig: &'a Rig<'a>,
    reference: &'a ReferencePose,
    segments: &'a [Option<Segment>],
    /// In world units: from the soles to the top of the head, and to the ankles.
    pub(super) height: f64,
    pub(super) ankle_height: f64,
    /// Ordered by [`rank`].
    pub(super) points: Vec<MannequinPoint>,
}

impl<'a> Mannequin<'a> {
    pub(super) fn new(
        rig: &'a Rig<'a>,
        body: &Humanoid,
        reference: &'a ReferencePose,
        ground: &Ground,
        segments: &'a [Option<Segment>],
    ) -> Self {
        let joint = |bone: usize| rig.rest[bone].position();
        let shoulders = joint(body.sides[0].arm.upper).midpoint(joint(body.sides[1].arm.upper));
        let (top, level) = body.head.map_or((shoulders, SHOULDER_LEVEL), |head| (joint(head), SKULL_LEVEL));
        let ankle_height = ground.ankle_height() * ground.leg;
        let height = (ankle_height + ground.leg + top.distance(body.pelvis(&rig.rest))) / level;
        let mut mannequin = Self { rig, reference, segments, height, ankle_height, points: Vec::new() };
        body.spine
            .iter()
            .for_each(|&bone| mannequin.sphere(Segment::Chest, bone, joint(bone), DVec3::ZERO, TRUNK));
        body.head
            .into_iter()
            .for_each(|head| mannequin.sphere(Segment::Head, head, joint(head), DVec3::Y * HEAD, HEAD));
        for (index, side) in body.sides.iter().enumerate() {
            mannequin.sphere(Segment::Pelvis, body.hips, joint(side.leg.upper), DVec3::ZERO, HIP);
            mannequin.sphere(Segment::Chest, body.chest(), joint(side.arm.upper), DVec3::ZERO, SHOULDER);
            mannequin.add_arm(index, side);
            mannequin.add_leg(index, side);
        }
        mannequin.points.sort_by_key(|point| rank(point.role));
        mannequin
    }

    fn add_arm(&mut self, index: usize, side: &Side) {
        let ([_, elbow, wrist], part) = (side.arm.joints(self.rig, &self.rig.rest), Segment::Hand(index));
        let hand = side.arm.end.unwrap_or(side.arm.lower);
        self.sphere(Segment::Forearm(index), side.arm.lower, elbow, DVec3::ZERO, ELBOW);
        self.sphere(part, hand, wrist, DVec3::ZERO, WRIST);
        for &bone in side.fingers.iter().flatten() {
            self.sphere(part, bone, self.rig.rest[bone].position(), DVec3::ZERO, KNUCKLE);
        }
        if side.arm.end.is_some() && side.fingers[1..].iter().all(|finger| finger.len() < 2) {
            self.sphere(part, hand, wrist, [DVec3::X, DVec3::NEG_X][index] * (HAND_LENGTH - WRIST), WRIST);
        }
    }

    fn add_leg(&mut self, index: usize, side: &Side) {
        let ([_, knee, ankle], part) = (side.leg.joints(self.rig, &self.rig.rest), Segment::Foot(index));
        let foot = side.leg.end.unwrap_or(side.leg.lower);
        self.sphere(Segment::Shin(index), side.leg.lower, knee, DVec3::ZERO, KNEE);
        let [heel, ball, tip] =
            SOLE.map(|forward| DVec3::new(0.0, -self.ankle_height / self.height, forward));
        self.point(part, foot, ankle, heel);
        match side.toes {
            Some(toes) => {
                let to_toes =
                    self.axes(foot).inverse() * (self.rig.rest[toes].position() - ankle) / self.height;
                self.point(part, foot, ankle, to_toes.with_y(ball.y));
                self.point(part, toes, ankle, to_toes.with_y(ball.y) + tip - ball);
            }
            None => self.point(part, foot, ankle, ball),
        }
    }

    /// From character axes in the reference pose to world space at rest, for a direction that is fixed to a bone.
    fn axes(&self, bone: usize) -> DQuat {
        self.rig.rest[bone].rotation * self.reference.rotations[bone].inverse()
    }

    fn sphere(&mut self, part: Segment, bone: usize, joint: DVec3, offset: DVec3, radius: f64) {
        for direction in directions(SPHERE_POINTS) {
            self.point(part, bone, joint, offset + direction.as_dvec3() * radius);
        }
    }

    /// `joint` is in world space. `offset` is from there, in heights and in the reference pose.
    fn point(&mut self, part: Segment, bone: usize, joint: DVec3, offset: DVec3) {
        let (role, position) =
            ((part, self.segments[bone].unwrap_or(part)), joint + self.axes(bone) * offset * self.height);
        self.points.push(MannequinPoint { role, bone, position });
    }
}

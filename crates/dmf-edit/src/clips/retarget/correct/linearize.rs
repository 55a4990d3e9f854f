//! Writes one frame's goals as linear constraints on the corrections, around their present values.
//!
//! Lengths are in heights and angles in radians. A force of `f` on a lever of length `l` rotates a segment by about
//! `f l` times the square of that segment's tolerance.

use super::goals::{Goals, closeness};
use super::solver::{Constraints, Firmness, Solver};
use crate::clips::retarget::body::{
    Body, BodyPose, Correction, FAR, Gap, Segment, Shape, ShapePoint, Support, TRANSLATION, Touch, centre,
    line_between,
};
use glam::{DVec3, Vec3A};

/// A knee or an elbow that is bent by less than this does not show its hinge.
const STRAIGHT: f32 = 10f32.to_radians();
/// The most that a correction bends a knee or an elbow to.
const FULLY_BENT: f32 = 160f32.to_radians();
/// The tangent of the angle by which the line between two hands that meet may differ from the source's.
const HAND_LINE_SLOPE: f32 = 0.4;

/// A body on the floor comes first, even at the price of a jolt: that is how a fall or a roll looks.
const BODY_ON_FLOOR: Firmness = Firmness { tolerance: 0.001, max_force: 24_000.0 };
/// Feet land in every step, so they are held more gently, and the hips stay smooth.
const FEET_ON_FLOOR: Firmness = Firmness { tolerance: 0.002, max_force: 5000.0 };
/// One hand or foot on the floor, two hands together, or a hand out of the head. Any of them may be out of reach, and
/// must then not wrench the trunk.
const LIMB_CONTACT: Firmness = Firmness { tolerance: 0.0014, max_force: 1500.0 };
/// The slips of all the frames of a step add up, so each must be far smaller than a contact's error.
const PLANTED: Firmness = Firmness { tolerance: 0.00025, max_force: 3000.0 };
/// The line between the hands only decides how they meet.
const HAND_LINE: Firmness = Firmness { tolerance: 0.004, max_force: 200.0 };
/// A hand may be near a chibi's head by chance, so it is drawn there by no more than about 20 degrees of the arm.
const HAND_TO_HEAD: Firmness = Firmness { tolerance: 0.004, max_force: 40.0 };
/// For a hand that another contact has placed.
const OUT_OF_TRUNK: Firmness = Firmness { tolerance: 0.003, max_force: 500.0 };
/// The force on any other hand, which is about 8 degrees of the arm. A trunk is not convex, so that hand may be clear of it.
const NUDGE: f32 = 15.0;
/// In radians. No contact overrides it.
const JOINT_LIMIT: Firmness = Firmness { tolerance: 0.01, max_force: f32::INFINITY };
/// The cosine of 78 degrees. Hands whose gap is further than that from the source's line have crossed.
const CROSSED: f32 = 0.2;

/// What a frame keeps from one linearization to the next: the axis of each of [`Touch::ALL`].
pub(super) type Axes = [Option<Vec3A>; Touch::ALL.len()];

/// The gradient of a length with respect to one frame's [`Correction`].
type Gradient = [Vec3A; Segment::COUNT + 1];
const ZERO: Gradient = [Vec3A::ZERO; Segment::COUNT + 1];

/// The target in one frame, with its present correction.
pub(super) struct CorrectedFrame<'a> {
    pub(super) body: &'a Body<'a>,
    pub(super) solver: &'a Solver,
    pub(super) index: usize,
    pub(super) pose: &'a BodyPose,
    pub(super) correction: Correction,
    pub(super) shape: Shape<'a>,
}

impl CorrectedFrame<'_> {
    /// Keeps every part above the floor, and on it where the source is.
    pub(super) fn floor(&self, goals: &Goals, constraints: &mut Constraints) {
        let lowest = self.shape.lowest_points();
        let mut bound = |point: &ShapePoint, bounds: [f32; 2], firmness: Firmness| {
            let gradient = self.gradient(point.segment, point.position, Vec3A::Y);
            constraints.push(point.position.y, bounds, firmness, self.terms(gradient));
        };
        for point in &lowest {
            let (floor, firmness) = match point.part {
                Segment::Foot(side) => (goals.foot_floors[side], FEET_ON_FLOOR),
                _ => (goals.floor, BODY_ON_FLOOR),
            };
            if point.position.y < floor + FAR {
                bound(point, [floor, f32::INFINITY], firmness);
            }
        }
        for (support, ceiling) in Support::ALL.into_iter().zip(goals.ceilings) {
            let points = lowest.iter().filter(|point| support.contains(point.part));
            if let Some(point) = points.min_by(|a, b| a.position.y.total_cmp(&b.position.y))
                && point.position.y > ceiling - FAR
            {
                let firmness = match (support, point.part) {
                    (Support::Part(_), _) => LIMB_CONTACT,
                    (_, Segment::Foot(_)) => FEET_ON_FLOOR,
                    _ => BODY_ON_FLOOR,
                };
                bound(point, [f32::NEG_INFINITY, ceiling], firmness);
            }
        }
    }

    /// Keeps planted ankles from sliding since the frame before.
    pub(super) fn steps(&self, before: &Self, goals: &Goals, constraints: &mut Constraints) {
        for (side, step) in goals.steps.iter().enumerate().filter(|(_, step)| step.slack < FAR / 4.0) {
            let foot = Segment::Foot(side);
            let [from, to] = [before, self].map(|frame| frame.shape.joints[foot.index()]);
            for axis in [Vec3A::X, Vec3A::Z] {
                let terms = self
                    .terms(self.gradient(foot, to, axis))
                    .chain(before.terms(before.gradient(foot, from, -axis)));
                constraints.push(
                    (to - from - step.travel).dot(axis),
                    [-step.slack, step.slack],
                    PLANTED,
                    terms,
                );
            }
        }
    }

    /// Keeps each hand out of the other, the head and the trunk. Hands meet, or go to the head, where the source's do.
    pub(super) fn touches(&self, goals: &Goals, axes: &mut Axes, constraints: &mut Constraints) {
        // For each hand, from 0 to 1: how far another contact has placed it, so that it must clear the trunk too.
        let mut placed = [closeness(goals.gaps[0][1]); 2];
        for ((touch, [least, most]), axis) in Touch::ALL.into_iter().zip(goals.gaps).zip(axes) {
            let Some([other, hand]) = self.shape.hulls(touch) else { continue };
            let are_meeting = matches!(touch.other, Segment::Hand(_)) && most < 2.0 * FAR;
            let first_axis = if are_meeting { goals.hand_line } else { line_between(other, hand) };
            let mut gap = Gap::along(axis.unwrap_or(first_axis), other, hand);
            if gap.distance > FAR && !are_meeting {
                continue;
            }
            gap = gap.refined(other, hand);
            if are_meeting {
                self.align_hands([other, hand].map(centre), goals.hand_line, most, constraints);
                // Hands that have passed through each other must go back the way that they came.
                if gap.axis.dot(goals.hand_line) < CROSSED {
                    gap = Gap::along(goals.hand_line, other, hand);
                }
            }
            *axis = Some(gap.axis);
            let gradient = self.relative_gradient(touch, [hand[gap.point]; 2], gap.axis);
            let mut bound =
                |bounds, firmness| constraints.push(gap.distance, bounds, firmness, self.terms(gradient));
            match touch.other {
                Segment::Head => {
                    placed[touch.side] = placed[touch.side].max(closeness(gap.distance));
                    bound([least, f32::INFINITY], LIMB_CONTACT);
                    if most < FAR {
                        let max_force = HAND_TO_HEAD.max_force * closeness(gap.distance / 2.0);
                        bound([f32::NEG_INFINITY, most], Firmness { max_force, ..HAND_TO_HEAD });
                    }
                }
                Segment::Chest => {
                    let max_force = NUDGE + OUT_OF_TRUNK.max_force * placed[touch.side].powi(2);
                    bound([least, f32::INFINITY], Firmness { max_force, ..OUT_OF_TRUNK });
                }
                _ => bound([least, most], LIMB_CONTACT),
            }
        }
    }

    /// Keeps the line between the hands' centres near the source's. `slack` is the widest gap that they may have.
    fn align_hands(&self, [left, right]: [Vec3A; 2], line: Vec3A, slack: f32, constraints: &mut Constraints) {
        let slack = slack + HAND_LINE_SLOPE * (right - left).dot(line).max(0.0);
        for across in <[Vec3A; 2]>::from(line.any_orthonormal_pair()) {
            let gradient = self.relative_gradient(Touch::ALL[0], [left, right], across);
            constraints.push((right - left).dot(across), [-slack, slack], HAND_LINE, self.terms(gradient));
        }
    }

    /// Keeps knees and elbows from bending backwards or too far, and each segment near the source's pose.
    pub(super) fn joint_limits(&self, constraints: &mut Constraints) {
        for side in [0, 1] {
            let arm = ([Segment::UpperArm, Segment::Forearm, Segment::Hand], [Vec3A::NEG_Y, Vec3A::Y][side]);
            let leg = ([Segment::Thigh, Segment::Shin, Segment::Foot], Vec3A::X);
            for (limb, hinge) in [arm, leg].into_iter().filter(|(limb, _)| self.body.has(limb[1](side))) {
                let [upper, lower, end] = limb.map(|segment| segment(side).index());
                let joints = &self.pose.joints;
                let bones = [joints[lower] - joints[upper], joints[end] - joints[lower]];
                let bend = bones[0].angle_between(bones[1]);
                let plane = bones[0].cross(bones[1]).try_normalize().filter(|_| bend > STRAIGHT);
                let hinge = plane.unwrap_or(self.pose.rotations[upper] * hinge).as_dvec3();
                let added = (self.correction[lower] - self.correction[upper]).dot(hinge) as f32;
                let terms = [(lower, hinge), (upper, -hinge)]
                    .map(|(variable, term)| (self.solver.index(variable, self.index), term));
                constraints.push(
                    added,
                    [-bend, (FULLY_BENT - bend).max(0.0)],
                    JOINT_LIMIT,
                    terms.into_iter(),
                );
            }
        }
        for (variable, segment) in Segment::ALL.into_iter().enumerate() {
            let (angle, most) = (self.correction[variable].length() as f32, max_rotation(segment));
            if angle > most / 2.0 {
                let term = (self.solver.index(variable, self.index), self.correction[variable].normalize());
                constraints.push(angle, [f32::NEG_INFINITY, most], JOINT_LIMIT, [term].into_iter());
            }
        }
    }

    /// Of how far a point on a segment is along `axis`.
    fn gradient(&self, segment: Segment, mut point: Vec3A, axis: Vec3A) -> Gradient {
        let mut gradient = ZERO;
        for segment in std::iter::successors(Some(segment), |segment| segment.parent())
            .filter(|&segment| self.body.has(segment))
        {
            let (joint, rotation) =
                (self.shape.joints[segment.index()], self.correction[segment.index()].as_vec3a());
            // The second term is the first order of the exponential map's Jacobian.
            let torque = (point - joint).cross(axis);
            gradient[segment.index()] = torque - 0.5 * rotation.cross(torque);
            point = joint;
        }
        gradient[TRANSLATION] = axis;
        gradient
    }

    /// Of how far a point on a hand is from one on the thing that it touches, along `axis`.
    fn relative_gradient(&self, touch: Touch, [on_other, on_hand]: [Vec3A; 2], axis: Vec3A) -> Gradient {
        let (hand, other) = (
            self.gradient(Segment::Hand(touch.side), on_hand, axis),
            self.gradient(touch.other, on_other, axis),
        );
        std::array::from_fn(|variable| hand[variable] - other[variable])
    }

    fn terms(&self, gradient: Gradient) -> impl Iterator<Item = (usize, DVec3)> {
        let terms = gradient.into_iter().enumerate().filter(|&(_, term)| term != Vec3A::ZERO);
        terms.map(|(variable, term)| (self.solver.index(variable, self.index), term.as_dvec3()))
    }
}

/// The most that a segment is rotated to make a contact. Past it, the pose would no longer be the source's.
fn max_rotation(segment: Segment) -> f32 {
    let degrees: f32 = match segment {
        Segment::UpperArm(_) | Segment::Forearm(_) => 66.0,
        Segment::Thigh(_) | Segment::Shin(_) => 44.0,
        Segment::Pelvis | Segment::Chest | Segment::Head => 35.0,
        Segment::Hand(_) | Segment::Foot(_) => 14.0,
    };
    degrees.to_radians()
}

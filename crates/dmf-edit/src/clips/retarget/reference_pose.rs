//! Straightens a humanoid into the reference pose that all rigs share: a T-pose in *character axes*, in which +X is the
//! character's left, +Y is up and +Z is its front. Rotations can be copied between rigs once both are measured from it.
//!
//! 1. [`ReferencePose::starting_pose`] chooses the pose to straighten.
//! 2. [`character_axes`] finds which way the body stands and faces in that pose.
//! 3. [`Straightener`] finds each bone's *correction*, working outwards from the hips. That is the rotation from the
//!    bone's world rotation in the starting pose to its rotation in the T-pose.
//!
//! A bone starts with its parent's correction. As in a swing-twist decomposition, it then gets a swing (the shortest arc
//! that aims the bone) and a twist about the bone. The spine, collarbones and feet are corrected only when they are far
//! from neutral, so they usually keep the shape that they were modelled with. Angles are in radians.

use super::humanoid::{Humanoid, Limb, Side};
use super::rig::{Pose, Rig};
use glam::{DMat3, DQuat, DVec3};

/// An up direction within this angle of a world axis is snapped to that axis. It also bounds how far a shin may lean
/// while its foot is taken to be flat on the floor.
const UPRIGHT: f64 = 35f64.to_radians();
/// A left direction within this angle of a world axis is snapped to that axis. It also bounds how far the chest may be
/// rotated while the head is taken to look ahead.
const FACING: f64 = 20f64.to_radians();
/// A body *stands square* if the lines across its shoulders and its ankles are within this angle of that across its
/// hips.
const SQUARE: f64 = 3f64.to_radians();
/// Rigs differ by up to this angle in how they model a neutral spine or hand. A larger deviation is taken to be a pose,
/// and is corrected.
const NEUTRAL_VARIATION: f64 = 40f64.to_radians();
/// The same for collarbones, which vary more: in many rigs they slope well back or up.
const COLLAR_VARIATION: f64 = 1.5 * NEUTRAL_VARIATION;
/// The plane in which an elbow or knee bends shows how its limb is twisted. Below this bend, the plane is ignored.
const SLIGHT_BEND: f64 = 20f64.to_radians();
/// From this bend on, the twist is corrected in full. The correction fades in linearly from [`SLIGHT_BEND`].
const CLEAR_BEND: f64 = 40f64.to_radians();
/// The mean of a joint's hinge axes over the clips is used if it is longer than this. Each axis has the sine of the
/// bend as its length, so a short mean shows that the joint hardly bends, or bends in no consistent direction.
const MIN_MEAN_HINGE: f64 = 0.1;
/// An upper arm within this angle of the torso's direction points straight up. No rig is modelled with both arms so.
const RAISED_ARM: f64 = 10f64.to_radians();
/// In leg lengths: hip joints closer than this give no reliable direction for left.
const MIN_HIP_WIDTH: f64 = 0.01;
/// Unit vectors with a dot product below this are perpendicular but for rounding.
const PERPENDICULAR: f64 = 1e-9;
/// The largest [`leg_angle`] of a standing body. Beyond it, the rig is an animal on all fours, or someone sitting.
const STANDING: f64 = 55f64.to_radians();
/// The largest [`leg_angle`] that a body can take. It also bounds the twist that is corrected on the evidence of one
/// pose.
const MAX_JOINT_ANGLE: f64 = 125f64.to_radians();
/// The bind pose is preferred to the rest pose if its [`crookedness`] is lower by at least this much.
const BIND_POSE_MARGIN: f64 = 30f64.to_radians();

/// A rig in the T-pose, and the way that it faces.
pub(super) struct ReferencePose {
    /// Each bone's rotation in the T-pose, in character axes.
    pub(super) rotations: Vec<DQuat>,
    /// The rotation from character axes to world space.
    pub(super) world: DQuat,
    /// Whether a real body could take the rest pose: see [`is_plausible`].
    pub(super) has_plausible_rest: bool,
}

impl ReferencePose {
    /// Chooses the pose to straighten, among those that are plausible: the rest pose, or the bind pose if that is
    /// clearly straighter. If neither is plausible, it takes the straightest of the poses sampled from the clips.
    ///
    /// The error is a phrase that completes "it lacks ...".
    pub(super) fn starting_pose(rig: &Rig, body: &Humanoid) -> Result<Pose, String> {
        let bind = rig.bind_pose().filter(|pose| is_plausible(rig, body, pose));
        let score = |pose: &Pose| crookedness(rig, body, pose);
        let pose = match (is_plausible(rig, body, &rig.rest), bind) {
            (true, Some(bind)) if score(&bind) + BIND_POSE_MARGIN > score(&rig.rest) => {
                Some(rig.rest.clone())
            }
            (_, Some(bind)) => Some(bind),
            (true, None) => Some(rig.rest.clone()),
            (false, None) => rig
                .samples()
                .into_iter()
                .filter(|pose| is_plausible(rig, body, pose))
                .min_by(|a, b| score(a).total_cmp(&score(b))),
        };
        // Rejects four-legged animals, but accepts someone who sits with the torso along +Y.
        let is_upright = |pose: &Pose| {
            leg_angle(rig, body, pose) < STANDING || body.torso(&rig.rest).angle_between(DVec3::Y) < UPRIGHT
        };
        pose.filter(is_upright).ok_or_else(|| "a pose that stands on two legs".into())
    }

    /// Straightens `pose`, which is the rig's [`starting_pose`](Self::starting_pose).
    pub(super) fn new(rig: &Rig, body: &Humanoid, pose: &Pose) -> Self {
        let has_plausible_rest = is_plausible(rig, body, &rig.rest);
        let to_body = character_axes(rig, body, pose).inverse();
        let motion = if has_plausible_rest { Vec::new() } else { rig.samples() };
        let mut straightener = Straightener {
            rig,
            pose,
            motion,
            to_body,
            corrections: vec![None; pose.len()],
            shortest_bone: body.shortest_bone(rig),
        };
        straightener.straighten(body);
        // A bone that was given no correction inherits its parent's.
        let mut corrections = vec![to_body; pose.len()];
        for &bone in &rig.order {
            corrections[bone] = straightener.corrections[bone]
                .or(rig.parent(bone).map(|parent| corrections[parent]))
                .unwrap_or(to_body);
        }
        let rotations =
            corrections.iter().zip(pose).map(|(&correction, bone)| correction * bone.rotation).collect();
        let world = if has_plausible_rest {
            character_axes(rig, body, &rig.rest)
        } else {
            // An implausible rest pose does not show which way is up, but its hips may still show which way is left.
            let (up, left) = (nearest_axis(body.torso(pose)), body.widths(&rig.rest)[0]);
            let has_width = left.reject_from(up).length() > MIN_HIP_WIDTH * body.leg_length(rig);
            orientation(if has_width { left } else { body.widths(pose)[0] }, up)
        };
        Self { rotations, world, has_plausible_rest }
    }

    /// For a rig that is not a humanoid, the reference pose is the rest pose. `world` is the rotation that aligns the
    /// other rig with this one.
    pub(super) fn at_rest(rig: &Rig, world: DQuat) -> Self {
        Self {
            rotations: rig.rest.iter().map(|bone| world.inverse() * bone.rotation).collect(),
            world,
            has_plausible_rest: true,
        }
    }
}

/// The angle between a leg (hip to ankle) and the torso's downward direction, for the leg where it is larger. It is
/// about 0 when standing.
fn leg_angle(rig: &Rig, body: &Humanoid, pose: &Pose) -> f64 {
    let angle = |side: &Side| {
        let [hip, _, ankle] = side.leg.joints(rig, pose);
        (hip - ankle).angle_between(body.torso(pose))
    };
    angle(&body.sides[0]).max(angle(&body.sides[1]))
}

/// Whether a real body could take the pose. Some motion capture has a rest pose with every bone along one axis, so that
/// the legs point up and the arms coincide.
fn is_plausible(rig: &Rig, body: &Humanoid, pose: &Pose) -> bool {
    let [hips, shoulders] = body.widths(pose);
    let is_raised = |side: &Side| {
        let [shoulder, elbow, _] = side.arm.joints(rig, pose);
        (elbow - shoulder).angle_between(body.torso(pose)) < RAISED_ARM
    };
    leg_angle(rig, body, pose) < MAX_JOINT_ANGLE
        && hips.dot(shoulders) > 0.0
        && !body.sides.iter().all(is_raised)
}

/// A score of how far a pose is from standing straight, in radians. It is a weighted sum of the bends of the knees and
/// elbows, the [`leg_angle`], and the angle between the lines across the hips and the shoulders.
fn crookedness(rig: &Rig, body: &Humanoid, pose: &Pose) -> f64 {
    let bend = |limb: Limb| {
        let [root, middle, end] = limb.joints(rig, pose);
        (middle - root).angle_between(end - middle)
    };
    let [hips, shoulders] = body.widths(pose);
    body.sides.iter().map(|side| bend(side.leg) + bend(side.arm) / 2.0).sum::<f64>()
        + 2.0 * leg_angle(rig, body, pose)
        + hips.angle_between(shoulders)
}

/// The nearest of the six directions along the world axes.
pub(super) fn nearest_axis(direction: DVec3) -> DVec3 {
    let axis = DVec3::AXES[direction.abs().max_position()];
    axis * direction.dot(axis).signum()
}

/// The rotation that takes +Y to `up`, and +X to `left` made perpendicular to `up`. That direction is snapped to a
/// world axis within [`FACING`] of it, if the axis is perpendicular to `up` too.
pub(super) fn orientation(left: DVec3, up: DVec3) -> DQuat {
    let left = left.reject_from(up).normalize_or(up.any_orthonormal_vector());
    let axis = nearest_axis(left);
    let left =
        if left.angle_between(axis) < FACING && axis.dot(up).abs() < PERPENDICULAR { axis } else { left };
    DQuat::from_mat3(&DMat3::from_cols(left, up, left.cross(up)))
}

/// The rotation from character axes to world space, for the body as it stands in `pose`.
fn character_axes(rig: &Rig, body: &Humanoid, pose: &Pose) -> DQuat {
    let ankles = body.sides.iter().map(|side| side.leg.joints(rig, pose)[2]).sum::<DVec3>() / 2.0;
    let legs = if leg_angle(rig, body, pose) < STANDING {
        (body.pelvis(pose) - ankles).normalize_or_zero()
    } else {
        DVec3::ZERO
    };
    let up = (body.torso(pose) + legs).normalize_or(DVec3::Y);
    let [hips, shoulders] = body.widths(pose).map(DVec3::normalize_or_zero);
    let [left, right] = body.sides.each_ref().map(|side| side.leg.joints(rig, pose)[2]);
    // In a fighting pose, the hips are at an angle to the way that the character faces. So they give the facing only if
    // the body stands square. Otherwise the nearest world axis does.
    let is_square = [shoulders, left - right].iter().all(|width| width.angle_between(hips) < SQUARE);
    let up = if up.angle_between(nearest_axis(up)) < UPRIGHT { nearest_axis(up) } else { up };
    orientation(if is_square { hips } else { nearest_axis((hips + shoulders).reject_from(up)) }, up)
}

/// Finds the correction for each bone: the rotation that takes it from `pose` into the T-pose.
struct Straightener<'a> {
    rig: &'a Rig<'a>,
    pose: &'a Pose,
    /// Poses sampled from the clips, which show the axes that the elbows and knees bend about. Empty if the rest pose
    /// is plausible.
    motion: Vec<Pose>,
    /// The rotation from world space to character axes. As a correction, it leaves a bone as it is in `pose`.
    to_body: DQuat,
    /// Indexed by bone. Each includes `to_body`. `None` means that the bone inherits its parent's.
    corrections: Vec<Option<DQuat>>,
    /// See [`Humanoid::shortest_bone`].
    shortest_bone: f64,
}

/// Adds a swing to `correction`, so that it takes the world direction `from` to `to`, a unit vector in character axes.
/// A swing of `min_angle` or less is left out.
fn swing(correction: DQuat, from: DVec3, to: DVec3, min_angle: f64) -> DQuat {
    match (correction * from).try_normalize() {
        Some(from) if from.angle_between(to) > min_angle => DQuat::from_rotation_arc(from, to) * correction,
        _ => correction,
    }
}

/// The signed angle about the unit vector `axis`, from `from` to `to`. `to` must be perpendicular to the axis.
fn twist_angle(axis: DVec3, from: DVec3, to: DVec3) -> f64 {
    let from = from.reject_from_normalized(axis);
    from.cross(to).dot(axis).atan2(from.dot(to))
}

impl Straightener<'_> {
    /// The world-space vector from one bone's joint to another's, in the starting pose. It is zero for joints that
    /// coincide, so that their rounding is not taken for a direction.
    fn along(&self, from: usize, to: usize) -> DVec3 {
        let offset = self.pose[to].position() - self.pose[from].position();
        if offset.length() > self.shortest_bone { offset } else { DVec3::ZERO }
    }

    /// Stores the bone's correction, if the rig has that bone. Returns the correction, for its children to start from.
    fn set(&mut self, bone: impl Into<Option<usize>>, correction: DQuat) -> DQuat {
        if let Some(bone) = bone.into() {
            self.corrections[bone] = Some(correction);
        }
        correction
    }

    /// Sets the corrections of the hips, spine, head and limbs, parents first.
    fn straighten(&mut self, body: &Humanoid) {
        let [hips, shoulders] = body.widths(self.pose);
        let pelvis = self.set(body.hips, swing(self.to_body, hips, DVec3::X, 0.0));
        let (trunk, mut chest) = (body.trunk(), pelvis);
        // `chest` carries the correction up the spine. `trunk` starts with the hips, so `i + 2` is the next bone up.
        for (i, &bone) in body.spine.iter().enumerate() {
            chest = trunk
                .get(i + 2)
                .map_or(chest, |&next| swing(chest, self.along(bone, next), DVec3::Y, NEUTRAL_VARIATION));
            // Arms of one bone pivot wherever suits the mesh, so a slight slope between them is not the chest's.
            let slope = if body.sides[0].arm.is_jointed() { 0.0 } else { FACING };
            chest = self.set(
                bone,
                if bone == body.chest() { swing(chest, shoulders, DVec3::X, slope) } else { chest },
            );
        }
        // If the chest needed little correction, the head is taken to look ahead already, and is left as it is.
        let head = if chest.angle_between(self.to_body) < FACING { self.to_body } else { chest };
        body.neck.iter().chain(&body.head).for_each(|&bone| self.corrections[bone] = Some(head));
        for (side, outwards) in body.sides.iter().zip([DVec3::X, DVec3::NEG_X]) {
            let collar = side.collar.map_or(chest, |collar| {
                swing(chest, self.along(collar, side.arm.upper), outwards, COLLAR_VARIATION)
            });
            self.set(side.collar, collar);
            let forearm = self.limb(side.arm, collar, outwards, DVec3::Z);
            self.hand(side, forearm, outwards);
            let shin = self.limb(side.leg, pelvis, DVec3::NEG_Y, DVec3::NEG_Z);
            // A standing foot is already flat on the floor, so it is left as it is. Under a shin that needed a large
            // correction, the foot follows the shin.
            self.set(
                side.leg.end,
                if shin.angle_between(self.to_body) < UPRIGHT { self.to_body } else { shin },
            );
        }
    }

    /// Aims both bones of a limb along `direction`, and twists it so that bending the elbow or knee would move its end
    /// towards `fold_direction`. Both directions are in character axes. Returns the lower bone's correction.
    fn limb(
        &mut self,
        limb: Limb,
        parent_correction: DQuat,
        direction: DVec3,
        fold_direction: DVec3,
    ) -> DQuat {
        let [root, middle, end] = limb.joints(self.rig, self.pose);
        let mut upper = swing(parent_correction, middle - root, direction, 0.0);
        // The axis that the elbow or knee bends about in a pose, moved with the upper bone into the starting pose.
        let hinge_in = |pose: &Pose| {
            let [root, middle, end] = limb.joints(self.rig, pose);
            let hinge = (middle - root).normalize_or_zero().cross((end - middle).normalize_or_zero());
            self.pose[limb.upper].rotation * pose[limb.upper].rotation.inverse() * hinge
        };
        let mean_hinge = self.motion.iter().map(hinge_in).sum::<DVec3>() / self.motion.len().max(1) as f64;
        let (hinge, bend) = if mean_hinge.length() > MIN_MEAN_HINGE {
            (mean_hinge, CLEAR_BEND)
        } else {
            (hinge_in(self.pose), (middle - root).angle_between(end - middle))
        };
        let angle = twist_angle(direction, upper * hinge, direction.cross(fold_direction));
        // A joint that bends backwards, as a bird's knee seems to, is anatomy and not twist, so it is left alone. That
        // exception does not apply to a rig with an implausible rest pose and clips.
        if angle.abs() < MAX_JOINT_ANGLE || !self.motion.is_empty() {
            upper = DQuat::from_axis_angle(
                direction,
                angle * ((bend - SLIGHT_BEND) / (CLEAR_BEND - SLIGHT_BEND)).clamp(0.0, 1.0),
            ) * upper;
        }
        self.set(limb.upper, upper);
        self.set(limb.lower, swing(upper, end - middle, direction, 0.0))
    }

    /// Corrects a hand so that the palm faces down, the fingers point along `outwards`, and the thumb points 45 degrees
    /// forward of them. `forearm` is the forearm's correction.
    fn hand(&mut self, side: &Side, forearm: DQuat, outwards: DVec3) {
        let Some(hand) = side.arm.end else { return };
        let knuckles: Vec<DVec3> =
            side.fingers[1..].iter().filter_map(|finger| Some(self.along(hand, *finger.first()?))).collect();
        let mut correction = swing(forearm, knuckles.iter().sum(), outwards, NEUTRAL_VARIATION / 2.0);
        // With the palm down, the line from the last knuckle to the index finger's points to the front.
        if let [index, .., last] = knuckles[..] {
            let angle = twist_angle(outwards, correction * (index - last), DVec3::Z);
            correction =
                DQuat::from_axis_angle(outwards, if angle.abs() > NEUTRAL_VARIATION { angle } else { 0.0 })
                    * correction;
        }
        self.set(hand, correction);
        for (i, finger) in side.fingers.iter().enumerate() {
            let direction = if i == 0 { (outwards + DVec3::Z).normalize() } else { outwards };
            let mut correction = correction;
            for (k, &bone) in finger.iter().enumerate() {
                correction = finger
                    .get(k + 1)
                    .map_or(correction, |&next| swing(correction, self.along(bone, next), direction, 0.0));
                self.set(bone, correction);
            }
        }
    }
}

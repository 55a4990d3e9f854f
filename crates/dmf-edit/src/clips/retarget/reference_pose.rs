//! Straightens a humanoid into the reference pose that all rigs share: a T-pose, in character axes (+X is its left,
//! +Y up and +Z its front).
//!
//! Each correction is split as in a swing-twist decomposition: a swing, the shortest arc that aims the bone, and then a
//! twist about the bone. The spine, collarbones and feet are corrected only when they are far off, so that they keep the
//! shape of their rest pose. Angles are in radians.

use super::humanoid::{Humanoid, Limb, Side};
use super::rig::{Pose, Rig};
use glam::{DMat3, DQuat, DVec3};

/// A body within this angle of an axis is taken to stand along it, or to face along it.
const UPRIGHT: f64 = 35f64.to_radians();
const FACING: f64 = 20f64.to_radians();
/// Hips, shoulders and ankles that lie side by side within this angle are those of a body that stands square.
const SQUARE: f64 = 3f64.to_radians();
/// Rigs differ by up to this much in how a neutral back, collarbone, hand or foot lies. More than that is posed.
const NEUTRAL_VARIATION: f64 = 40f64.to_radians();
/// Collarbones vary more than that: in many rigs they slope well back or up.
const COLLAR_VARIATION: f64 = 1.5 * NEUTRAL_VARIATION;
/// A limb's bend plane says nothing about its twist below the first bend, and is fully trusted from the second on.
const SLIGHT_BEND: f64 = 20f64.to_radians();
const CLEAR_BEND: f64 = 40f64.to_radians();
/// The clips agree on a hinge axis if its mean is this long. A frame's axis has the sine of the bend as its length.
const MIN_MEAN_HINGE: f64 = 0.1;
/// An upper arm this near to the torso's direction points straight up. No rig is modelled with both like that.
const RAISED_ARM: f64 = 10f64.to_radians();
/// In leg lengths: hip joints closer than this give no reliable direction for left.
const MIN_HIP_WIDTH: f64 = 0.01;
/// Unit vectors with a dot product below this are perpendicular but for rounding.
const PERPENDICULAR: f64 = 1e-9;
/// Legs further than this from below the body are those of an animal on all fours, or of someone sitting.
const STANDING: f64 = 55f64.to_radians();
/// No body has its legs further round than this.
const MAX_JOINT_ANGLE: f64 = 125f64.to_radians();
/// The bind pose is the better reference if its limbs are straighter by this much in all.
const BIND_POSE_MARGIN: f64 = 30f64.to_radians();

/// A rig in the T-pose, and the way that it faces.
pub(super) struct ReferencePose {
    /// Each bone's rotation in the T-pose, in character axes.
    pub(super) rotations: Vec<DQuat>,
    /// From the character's axes to the world's.
    pub(super) world: DQuat,
    /// Whether the rest pose is one that a body can take.
    pub(super) has_plausible_rest: bool,
}

impl ReferencePose {
    /// The pose to straighten: the rest pose, or the bind pose if that is nearer to standing, or else the straightest
    /// pose of the clips. The error says what the rig lacks.
    pub(super) fn starting_pose(rig: &Rig, body: &Humanoid) -> Result<Pose, String> {
        let bind = rig.bind_pose().filter(|pose| is_plausible(rig, body, pose));
        let bend = |pose: &Pose| crookedness(rig, body, pose);
        let pose = match (is_plausible(rig, body, &rig.rest), bind) {
            (true, Some(bind)) if bend(&bind) + BIND_POSE_MARGIN > bend(&rig.rest) => Some(rig.rest.clone()),
            (_, Some(bind)) => Some(bind),
            (true, None) => Some(rig.rest.clone()),
            (false, None) => rig
                .samples()
                .into_iter()
                .filter(|pose| is_plausible(rig, body, pose))
                .min_by(|a, b| bend(a).total_cmp(&bend(b))),
        };
        let is_upright = |pose: &Pose| {
            leg_angle(rig, body, pose) < STANDING || body.torso(&rig.rest).angle_between(DVec3::Y) < UPRIGHT
        };
        pose.filter(is_upright).ok_or_else(|| "a pose that stands on two legs".into())
    }

    /// `pose` is the rig's [`starting_pose`](Self::starting_pose).
    pub(super) fn new(rig: &Rig, body: &Humanoid, pose: &Pose) -> Self {
        let has_plausible_rest = is_plausible(rig, body, &rig.rest);
        let to_body = character_axes(rig, body, pose).inverse();
        let motion = if has_plausible_rest { Vec::new() } else { rig.samples() };
        let mut straightener =
            Straightener { rig, pose, motion, to_body, corrections: vec![None; pose.len()] };
        straightener.straighten(body);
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
            let (up, left) = (nearest_axis(body.torso(pose)), body.widths(&rig.rest)[0]);
            let has_width = left.reject_from(up).length() > MIN_HIP_WIDTH * body.leg_length(rig);
            orientation(if has_width { left } else { body.widths(pose)[0] }, up)
        };
        Self { rotations, world, has_plausible_rest }
    }

    /// For a rig that is no humanoid: its rest pose, with `world` as the rotation that aligns the other rig with it.
    pub(super) fn at_rest(rig: &Rig, world: DQuat) -> Self {
        Self {
            rotations: rig.rest.iter().map(|bone| world.inverse() * bone.rotation).collect(),
            world,
            has_plausible_rest: true,
        }
    }
}

/// The larger of the two legs' angles from straight below the torso.
fn leg_angle(rig: &Rig, body: &Humanoid, pose: &Pose) -> f64 {
    let angle = |side: &Side| {
        let [hip, _, ankle] = side.leg.joints(rig, pose);
        (hip - ankle).angle_between(body.torso(pose))
    };
    angle(&body.sides[0]).max(angle(&body.sides[1]))
}

/// Whether a body can take the pose. Some motion capture rests with every bone along one axis, so that the legs point
/// up and the arms coincide.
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

/// How far the limbs are from straight, and the legs from below the body, in all.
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

pub(super) fn nearest_axis(direction: DVec3) -> DVec3 {
    let axis = DVec3::AXES[direction.abs().max_position()];
    axis * direction.dot(axis).signum()
}

/// The rotation that takes +Y to `up`, and +X as near to `left` as it can, or to an axis that is near that.
pub(super) fn orientation(left: DVec3, up: DVec3) -> DQuat {
    let left = left.reject_from(up).normalize_or(up.any_orthonormal_vector());
    let axis = nearest_axis(left);
    let left =
        if left.angle_between(axis) < FACING && axis.dot(up).abs() < PERPENDICULAR { axis } else { left };
    DQuat::from_mat3(&DMat3::from_cols(left, up, left.cross(up)))
}

/// From the character's axes to those of a pose.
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
    // A fighter stands sideways to its front. Only a body that stands square is turned as a whole.
    let is_square = [shoulders, left - right].iter().all(|width| width.angle_between(hips) < SQUARE);
    let up = if up.angle_between(nearest_axis(up)) < UPRIGHT { nearest_axis(up) } else { up };
    orientation(if is_square { hips } else { nearest_axis((hips + shoulders).reject_from(up)) }, up)
}

/// Finds the correction for each bone: the rotation that takes it from `pose` into the T-pose.
struct Straightener<'a> {
    rig: &'a Rig<'a>,
    pose: &'a Pose,
    /// Poses that show how the joints bend, where `pose` is just one of them.
    motion: Vec<Pose>,
    to_body: DQuat,
    corrections: Vec<Option<DQuat>>,
}

/// `correction`, and then the shortest arc that aims `from` at `to`, if its angle is over `min_angle`.
fn swing(correction: DQuat, from: DVec3, to: DVec3, min_angle: f64) -> DQuat {
    match (correction * from).try_normalize() {
        Some(from) if from.angle_between(to) > min_angle => DQuat::from_rotation_arc(from, to) * correction,
        _ => correction,
    }
}

/// The angle about `axis` from one direction to another.
fn twist_angle(axis: DVec3, from: DVec3, to: DVec3) -> f64 {
    let from = from.reject_from_normalized(axis);
    from.cross(to).dot(axis).atan2(from.dot(to))
}

impl Straightener<'_> {
    fn along(&self, from: usize, to: usize) -> DVec3 {
        self.pose[to].position() - self.pose[from].position()
    }

    fn set(&mut self, bone: impl Into<Option<usize>>, correction: DQuat) -> DQuat {
        if let Some(bone) = bone.into() {
            self.corrections[bone] = Some(correction);
        }
        correction
    }

    fn straighten(&mut self, body: &Humanoid) {
        let [hips, shoulders] = body.widths(self.pose);
        let pelvis = self.set(body.hips, swing(self.to_body, hips, DVec3::X, 0.0));
        let (trunk, mut chest) = (body.trunk(), pelvis);
        for (i, &bone) in body.spine.iter().enumerate() {
            chest = trunk
                .get(i + 2)
                .map_or(chest, |&next| swing(chest, self.along(bone, next), DVec3::Y, NEUTRAL_VARIATION));
            chest = self
                .set(bone, if bone == body.chest() { swing(chest, shoulders, DVec3::X, 0.0) } else { chest });
        }
        // Under a chest that has turned a little, the head still looks ahead.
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
            // A standing foot is flat on the floor, however its leg leans.
            self.set(
                side.leg.end,
                if shin.angle_between(self.to_body) < UPRIGHT { self.to_body } else { shin },
            );
        }
    }

    /// Lays a limb along `direction`, so that it would fold towards `folds`. Returns the lower bone's correction.
    fn limb(&mut self, limb: Limb, above: DQuat, direction: DVec3, folds: DVec3) -> DQuat {
        let [root, middle, end] = limb.joints(self.rig, self.pose);
        let mut upper = swing(above, middle - root, direction, 0.0);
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
        let angle = twist_angle(direction, upper * hinge, direction.cross(folds));
        // A joint that bends the wrong way, as a bird's seems to, is the character's anatomy, and is not twisted round.
        if angle.abs() < MAX_JOINT_ANGLE || !self.motion.is_empty() {
            upper = DQuat::from_axis_angle(
                direction,
                angle * ((bend - SLIGHT_BEND) / (CLEAR_BEND - SLIGHT_BEND)).clamp(0.0, 1.0),
            ) * upper;
        }
        self.set(limb.upper, upper);
        self.set(limb.lower, swing(upper, end - middle, direction, 0.0))
    }

    /// Palm down, fingers straight out, and the thumb halfway to the front.
    fn hand(&mut self, side: &Side, forearm: DQuat, outwards: DVec3) {
        let Some(hand) = side.arm.end else { return };
        let knuckles: Vec<DVec3> =
            side.fingers[1..].iter().filter_map(|finger| Some(self.along(hand, *finger.first()?))).collect();
        let mut correction = swing(forearm, knuckles.iter().sum(), outwards, NEUTRAL_VARIATION / 2.0);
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

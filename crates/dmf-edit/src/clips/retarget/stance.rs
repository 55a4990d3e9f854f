//! One reference pose for all rigs: a T, in the character's own axes. +X is its left, +Y up and +Z its front.

use super::humanoid::{Humanoid, Limb, Side};
use super::rig::{Pose, Rig};
use glam::{DMat3, DQuat, DVec3};

/// A body within this angle of an axis is taken to stand along it, or to face along it.
const UPRIGHT: f64 = 35f64.to_radians();
const FACING: f64 = 20f64.to_radians();
/// Hips, shoulders and ankles that lie side by side within this angle are those of a body that stands square.
const SQUARE: f64 = 3f64.to_radians();
/// Rigs differ by up to this much in how a neutral back, collarbone, hand or foot lies. More is a pose.
const BUILD: f64 = 40f64.to_radians();
/// Between these bends, the plane of a limb comes to tell its twist.
const BENT: [f64; 2] = [20f64.to_radians(), 40f64.to_radians()];
/// Legs further than this from below the body are those of an animal on all fours, or of someone sitting.
const STANDING: f64 = 55f64.to_radians();
/// No body has its legs further round than this.
const IMPOSSIBLE: f64 = 125f64.to_radians();
/// The bind pose is the better reference if its limbs are straighter by this much in all.
const STRAIGHTER: f64 = 30f64.to_radians();

/// How a rig stands.
pub(super) struct Stance {
    /// Each bone's rotation in the reference pose.
    pub(super) reference: Vec<DQuat>,
    /// From the character's axes to the world's.
    pub(super) world: DQuat,
    /// Whether the rest pose is one that a body can take.
    pub(super) has_sound_rest: bool,
}

impl Stance {
    /// The rest pose, or the bind pose if that is nearer to standing, or else the straightest pose of the clips.
    pub(super) fn reference(rig: &Rig, body: &Humanoid) -> Result<Pose, String> {
        let bind = rig.bind_pose().filter(|pose| is_possible(rig, body, pose));
        let bend = |pose: &Pose| crookedness(rig, body, pose);
        let pose = match (is_possible(rig, body, &rig.rest), bind) {
            (true, Some(bind)) if bend(&bind) + STRAIGHTER > bend(&rig.rest) => Some(rig.rest.clone()),
            (_, Some(bind)) => Some(bind),
            (true, None) => Some(rig.rest.clone()),
            (false, None) => rig
                .samples()
                .into_iter()
                .filter(|own| is_possible(rig, body, own))
                .min_by(|a, b| bend(a).total_cmp(&bend(b))),
        };
        let is_upright = |pose: &Pose| {
            leg_angle(rig, body, pose) < STANDING || body.torso(&rig.rest).angle_between(DVec3::Y) < UPRIGHT
        };
        pose.filter(is_upright).ok_or_else(|| "a pose that stands on two legs".into())
    }

    /// `pose` is the rig's [`reference`](Self::reference).
    pub(super) fn new(rig: &Rig, body: &Humanoid, pose: &Pose) -> Self {
        let has_sound_rest = is_possible(rig, body, &rig.rest);
        let to_body = axes(rig, body, pose).inverse();
        let motion = if has_sound_rest { Vec::new() } else { rig.samples() };
        let mut straightener = Straightener { rig, pose, motion, to_body, turns: vec![None; pose.len()] };
        straightener.straighten(body);
        let mut turns = vec![to_body; pose.len()];
        for &bone in &rig.order {
            turns[bone] =
                straightener.turns[bone].or(rig.parent(bone).map(|parent| turns[parent])).unwrap_or(to_body);
        }
        let reference = turns.iter().zip(pose).map(|(&turn, placed)| turn * placed.rotation).collect();
        let world = if has_sound_rest {
            axes(rig, body, &rig.rest)
        } else {
            let (up, left) = (nearest_axis(body.torso(pose)), body.widths(&rig.rest)[0]);
            let has_width = left.reject_from(up).length() > 0.01 * body.leg_length(rig);
            frame(if has_width { left } else { body.widths(pose)[0] }, up)
        };
        Self { reference, world, has_sound_rest }
    }

    /// For a rig that is no humanoid: its rest pose, under a turn that its partner's axes decide.
    pub(super) fn at_rest(rig: &Rig, world: DQuat) -> Self {
        Self {
            reference: rig.rest.iter().map(|placed| world.inverse() * placed.rotation).collect(),
            world,
            has_sound_rest: true,
        }
    }
}

fn leg_angle(rig: &Rig, body: &Humanoid, pose: &Pose) -> f64 {
    let angle = |side: &Side| {
        let [hip, _, ankle] = side.leg.joints(rig, pose);
        (hip - ankle).angle_between(body.torso(pose))
    };
    angle(&body.sides[0]).max(angle(&body.sides[1]))
}

/// Some motion capture rests with every bone along its own axis, legs up and arms in one place.
fn is_possible(rig: &Rig, body: &Humanoid, pose: &Pose) -> bool {
    let [hips, shoulders] = body.widths(pose);
    let is_raised = |side: &Side| {
        let [shoulder, elbow, _] = side.arm.joints(rig, pose);
        (elbow - shoulder).angle_between(body.torso(pose)) < 10f64.to_radians()
    };
    leg_angle(rig, body, pose) < IMPOSSIBLE && hips.dot(shoulders) > 0.0 && !body.sides.iter().all(is_raised)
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
pub(super) fn frame(left: DVec3, up: DVec3) -> DQuat {
    let left = left.reject_from(up).normalize_or(up.any_orthonormal_vector());
    let axis = nearest_axis(left);
    let left = if left.angle_between(axis) < FACING && axis.dot(up).abs() < 1e-9 { axis } else { left };
    DQuat::from_mat3(&DMat3::from_cols(left, up, left.cross(up)))
}

/// From the character's axes to those of a pose.
fn axes(rig: &Rig, body: &Humanoid, pose: &Pose) -> DQuat {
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
    let is_square = [shoulders, left - right].iter().all(|own| own.angle_between(hips) < SQUARE);
    let up = if up.angle_between(nearest_axis(up)) < UPRIGHT { nearest_axis(up) } else { up };
    frame(if is_square { hips } else { nearest_axis((hips + shoulders).reject_from(up)) }, up)
}

/// Finds the turn that takes each bone from a pose into the T.
struct Straightener<'a> {
    rig: &'a Rig<'a>,
    pose: &'a Pose,
    /// Poses that show how the joints bend, where `pose` is just one of them.
    motion: Vec<Pose>,
    to_body: DQuat,
    turns: Vec<Option<DQuat>>,
}

/// `turn`, and then the least swing that takes `from` to `to`, if it is over `least`.
fn swung(turn: DQuat, from: DVec3, to: DVec3, least: f64) -> DQuat {
    match (turn * from).try_normalize() {
        Some(from) if from.angle_between(to) > least => DQuat::from_rotation_arc(from, to) * turn,
        _ => turn,
    }
}

/// The angle about `axis` from one direction to another.
fn twist(axis: DVec3, from: DVec3, to: DVec3) -> f64 {
    let from = from.reject_from_normalized(axis);
    from.cross(to).dot(axis).atan2(from.dot(to))
}

impl Straightener<'_> {
    fn along(&self, from: usize, to: usize) -> DVec3 {
        self.pose[to].position() - self.pose[from].position()
    }

    fn set(&mut self, bone: impl Into<Option<usize>>, turn: DQuat) -> DQuat {
        bone.into().into_iter().for_each(|bone| self.turns[bone] = Some(turn));
        turn
    }

    fn straighten(&mut self, body: &Humanoid) {
        let [hips, shoulders] = body.widths(self.pose);
        let pelvis = self.set(body.hips, swung(self.to_body, hips, DVec3::X, 0.0));
        let (trunk, mut chest) = (body.trunk(), pelvis);
        for (i, &bone) in body.spine.iter().enumerate() {
            chest =
                trunk.get(i + 2).map_or(chest, |&next| swung(chest, self.along(bone, next), DVec3::Y, BUILD));
            chest = self
                .set(bone, if bone == body.chest() { swung(chest, shoulders, DVec3::X, 0.0) } else { chest });
        }
        // Under a chest that has turned a little, the head still looks ahead.
        let head = if chest.angle_between(self.to_body) < FACING { self.to_body } else { chest };
        body.neck.iter().chain(&body.head).for_each(|&bone| self.turns[bone] = Some(head));
        for (side, outwards) in body.sides.iter().zip([DVec3::X, DVec3::NEG_X]) {
            let collar = side.collar.map_or(chest, |collar| {
                swung(chest, self.along(collar, side.arm.upper), outwards, 1.5 * BUILD)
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

    /// Lays a limb along `direction`, so that it would fold towards `folds`. Returns the lower bone's turn.
    fn limb(&mut self, limb: Limb, above: DQuat, direction: DVec3, folds: DVec3) -> DQuat {
        let [root, middle, end] = limb.joints(self.rig, self.pose);
        let mut upper = swung(above, middle - root, direction, 0.0);
        let hinge_in = |pose: &Pose| {
            let [root, middle, end] = limb.joints(self.rig, pose);
            let hinge = (middle - root).normalize_or_zero().cross((end - middle).normalize_or_zero());
            self.pose[limb.upper].rotation * pose[limb.upper].rotation.inverse() * hinge
        };
        let usual = self.motion.iter().map(hinge_in).sum::<DVec3>() / self.motion.len().max(1) as f64;
        let (hinge, bend) = if usual.length() > 0.1 {
            (usual, BENT[1])
        } else {
            (hinge_in(self.pose), (middle - root).angle_between(end - middle))
        };
        let angle = twist(direction, upper * hinge, direction.cross(folds));
        // A joint that bends the wrong way, as a bird's seems to, is part of the build.
        if angle.abs() < IMPOSSIBLE || !self.motion.is_empty() {
            upper = DQuat::from_axis_angle(
                direction,
                angle * ((bend - BENT[0]) / (BENT[1] - BENT[0])).clamp(0.0, 1.0),
            ) * upper;
        }
        self.set(limb.upper, upper);
        self.set(limb.lower, swung(upper, end - middle, direction, 0.0))
    }

    /// Palm down, fingers straight out, and the thumb halfway to the front.
    fn hand(&mut self, side: &Side, forearm: DQuat, outwards: DVec3) {
        let Some(hand) = side.arm.end else { return };
        let knuckles: Vec<DVec3> =
            side.fingers[1..].iter().filter_map(|own| Some(self.along(hand, *own.first()?))).collect();
        let mut turn = swung(forearm, knuckles.iter().sum(), outwards, BUILD / 2.0);
        if let [index, .., last] = knuckles[..] {
            let angle = twist(outwards, turn * (index - last), DVec3::Z);
            turn = DQuat::from_axis_angle(outwards, if angle.abs() > BUILD { angle } else { 0.0 }) * turn;
        }
        self.set(hand, turn);
        for (i, finger) in side.fingers.iter().enumerate() {
            let (direction, mut turn) =
                (if i == 0 { (outwards + DVec3::Z).normalize() } else { outwards }, turn);
            for (k, &bone) in finger.iter().enumerate() {
                turn = finger
                    .get(k + 1)
                    .map_or(turn, |&next| swung(turn, self.along(bone, next), direction, 0.0));
                self.set(bone, turn);
            }
        }
    }
}

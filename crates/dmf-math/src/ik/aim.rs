//! Aim IK along a chain.

use super::vectors::{Rotation, Vector, reject_from, swing, to_f64, unit, unit_weight};
use super::{Posed, REACHED};
use crate::{Error, Mat4, Pose, Rig};
use dmf_types::BoneIndex;
use nalgebra::Unit;

/// Look-at IK: bones that rotate together to point the last of them at a target, such as a spine, neck and head.
///
/// From the top down, each bone takes its fraction of the rotation that would finish the job. So with 1 for the last,
/// the aim is exact. A bone does not rotate for a target on its joint, or a number that is not finite.
///
/// For a head, set [`Aim::up`] so that it does not roll, and [`Aim::max_angle`] so that it does not look backwards.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::{Mat4, Rig, ik::Aim};
///
/// let [neck, head] = [0, 1].map(BoneIndex);
/// let rig = Rig::new(&[Bone::new("neck", None, Trs::IDENTITY), Bone::new("head", Some(neck), Trs::at([0.0, 1.0, 0.0]))])?;
/// let (mut pose, mut world) = (rig.rest_pose().clone(), [Mat4::IDENTITY; 2]);
/// rig.world_from_pose(&pose, &mut world)?;
///
/// // The head faces along its Z. The neck makes half of the rotation to the left, and the head the remainder.
/// let chain = [(neck, 0.5), (head, 1.0)];
/// let mut look = Aim::new(&chain, [0.0, 0.0, 1.0], [9.0, 1.0, 0.0]);
/// look.up = Some([0.0, 1.0, 0.0]);
/// assert!(look.solve(&rig, &Mat4::IDENTITY, &mut pose, &mut world)?);
/// assert!(world[1].transform_vector([0.0, 0.0, 1.0])[0] > 0.999);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("LookAt", "look_at", "IKAimJob"))]
pub struct Aim<'a> {
    /// Each bone, below the one before, with the fraction from 0 to 1 that it takes of the remaining rotation.
    pub chain: &'a [(BoneIndex, f32)],
    /// The direction of the line of sight, in the last bone's own space.
    pub forward: [f32; 3],
    /// Where the line of sight starts, in the same space: between the eyes, or at a muzzle. The default is the joint.
    pub origin: [f32; 3],
    /// In world space.
    pub target: [f32; 3],
    /// From 0, which changes nothing, to 1. It multiplies each bone's fraction.
    pub weight: f32,
    /// The direction of up, in world space. With it, the bones yaw about it and pitch, and never roll. Without it they
    /// take the shortest arc, which rolls a head that looks both sideways and up or down.
    pub up: Option<[f32; 3]>,
    /// The most, in radians, that the line of sight may turn from where the pose has it. For a target further round, it
    /// turns that far towards it.
    pub max_angle: Option<f32>,
}

impl<'a> Aim<'a> {
    /// From the last bone's joint, at full weight.
    pub const fn new(chain: &'a [(BoneIndex, f32)], forward: [f32; 3], target: [f32; 3]) -> Self {
        Self { chain, forward, origin: [0.0; 3], target, weight: 1.0, up: None, max_angle: None }
    }

    /// Rotates the chain's bones in `pose`, and updates `world` from the first of them down. `world` must be that of the
    /// pose under `root`, as from [`Rig::world_under`].
    ///
    /// # Errors
    /// Before anything is written: as [`Rig::update_subtree`], or [`Error::NotBelow`] if the bones are no chain.
    pub fn apply(&self, rig: &Rig, root: &Mat4, pose: &mut Pose, world: &mut [Mat4]) -> Result<(), Error> {
        self.solve(rig, root, pose, world).map(drop)
    }

    /// [`Aim::apply`], which also tells whether the line of sight now meets the target, within a thousandth of a radian.
    ///
    /// # Errors
    /// As [`Aim::apply`].
    pub fn solve(&self, rig: &Rig, root: &Mat4, pose: &mut Pose, world: &mut [Mat4]) -> Result<bool, Error> {
        let mut posed = Posed::new(rig, root, pose, world, self.chain.iter().map(|&(bone, _)| bone))?;
        let target = self.limited_target(&posed).unwrap_or(self.target);
        for &(bone, fraction) in self.chain {
            let fraction = unit_weight(fraction) * unit_weight(self.weight);
            if let Some(rotation) = self.rotation(&posed, bone, target, fraction) {
                posed.rotate(bone, rotation)?;
            }
        }
        Ok(self.sight(&posed).is_some_and(|sight| sight.forward.angle(&sight.to_target) <= REACHED))
    }

    fn sight(&self, posed: &Posed<'_>) -> Option<Sight> {
        let last = posed.world(self.chain.last()?.0);
        let origin = Vector::from(last.transform_point(self.origin));
        let to_target = to_f64(self.target) - origin;
        let forward = unit(last.transform_vector(self.forward).into())?;
        Some(Sight { origin, forward, to_target: unit(to_target)?, distance: to_target.norm() })
    }

    /// The point to aim at in place of a target that is past `max_angle`. It is as far away.
    fn limited_target(&self, posed: &Posed<'_>) -> Option<[f32; 3]> {
        let max_angle = f64::from(self.max_angle?.max(0.0));
        let Sight { origin, forward, to_target, distance } = self.sight(posed)?;
        let (axis, _) = swing(&forward, &to_target)?.axis_angle().filter(|&(_, angle)| angle > max_angle)?;
        Some((origin + Rotation::from_axis_angle(&axis, max_angle) * *forward * distance).cast().into())
    }

    /// A fraction of the rotation of one bone that puts a point on the line of sight, or else nearest to it.
    fn rotation(
        &self,
        posed: &Posed<'_>,
        bone: BoneIndex,
        target: [f32; 3],
        fraction: f64,
    ) -> Option<Rotation> {
        let space = posed.to_parent_space(bone)?;
        let pivot = (space * posed.world(bone)).transform_point([0.0; 3]);
        let &(last_bone, _) = self.chain.last()?;
        let last = space * posed.world(last_bone);
        let [origin, target] = [last.transform_point(self.origin), space.transform_point(target)]
            .map(|point| Vector::from(point) - Vector::from(pivot));
        let forward = unit(last.transform_vector(self.forward).into())?;
        // The point of the line that is as far from the pivot as the target is: the greater root of a quadratic.
        let along = origin.dot(&forward);
        let distance =
            (along * along + target.norm_squared() - origin.norm_squared()).max(0.0).sqrt() - along;
        let (from, to) = (unit(origin + *forward * distance.max(0.0))?, unit(target)?);
        let up = self.up.and_then(|up| unit(space.transform_vector(up).into()));
        let shortest = || Some(Rotation::from_scaled_axis(swing(&from, &to)?.scaled_axis() * fraction));
        up.and_then(|up| yaw_and_pitch(&from, &to, &up, fraction)).or_else(shortest)
    }
}

/// The line of sight, in world space.
struct Sight {
    origin: Vector,
    forward: Unit<Vector>,
    to_target: Unit<Vector>,
    distance: f64,
}

/// A fraction of the pitch, and then of the yaw about `up`, that take one direction to another. `None` if `from` is
/// straight up or down, where it has no heading.
fn yaw_and_pitch(
    from: &Unit<Vector>,
    to: &Unit<Vector>,
    up: &Unit<Vector>,
    fraction: f64,
) -> Option<Rotation> {
    let [from_level, to_level] = [from, to].map(|direction| reject_from(**direction, up));
    let side = unit(from_level.cross(up))?;
    let yaw = from_level.cross(&to_level).dot(up).atan2(from_level.dot(&to_level));
    let pitch = to.dot(up).atan2(to_level.norm()) - from.dot(up).atan2(from_level.norm());
    Some(Rotation::from_axis_angle(up, yaw * fraction) * Rotation::from_axis_angle(&side, pitch * fraction))
}

//! Two-bone IK on a pose.

use super::vectors::{Rotation, to_f64, transform_axis, unit};
use super::{Posed, REACHED, TwoBone};
use crate::{Error, Mat4, Pose, Rig};
use dmf_types::BoneIndex;
use nalgebra::Quaternion;

/// Two-bone IK: a limb of a rig, such as a leg, and where its end should be.
///
/// The end lands on the target if it is within reach, and the limb's own bones scale evenly. Bones above it may scale in
/// any way. A target out of reach is pointed at. Where a bone has no length, or a number is not finite, nothing rotates.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::{Mat4, Rig, ik::Reach};
///
/// let [hip, knee, ankle] = [0, 1, 2].map(BoneIndex);
/// let rig = Rig::new(&[
///     Bone::new("hip", None, Trs::at([0.0, 2.0, 0.0])),
///     Bone::new("knee", Some(hip), Trs::at([0.0, -1.0, 0.0])),
///     Bone::new("ankle", Some(knee), Trs::at([0.0, -1.0, 0.0])),
/// ])?;
/// let (mut pose, mut world) = (rig.rest_pose().clone(), [Mat4::IDENTITY; 3]);
/// rig.world_from_pose(&pose, &mut world)?;
///
/// // Onto a step, with the knee forward.
/// let mut leg = Reach::new([hip, knee, ankle], [0.0, 0.8, 0.0]);
/// leg.pole = Some([0.0, 0.0, 1.0]);
/// leg.apply(&rig, &Mat4::IDENTITY, &mut pose, &mut world)?;
/// assert!((world[2].translation()[1] - 0.8).abs() < 1e-5 && world[1].translation()[2] > 0.79);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("TwoBoneIk", "IKTwoBoneJob", "two_bone_ik"))]
pub struct Reach {
    /// The upper bone, the lower bone and the end: thigh, shin and foot. Others, such as twist bones, may lie between.
    pub bones: [BoneIndex; 3],
    /// Where the end's joint should be, in world space.
    pub target: [f32; 3],
    /// The direction in world space in which the middle joint should point. For a pole target, subtract the upper
    /// bone's position from it. Without one, the limb rotates as little as it can.
    pub pole: Option<[f32; 3]>,
    /// The axis, in the lower bone's own space, about which it folds further, by the right-hand rule. Without one, the
    /// limb folds the way it is bent already.
    pub hinge: Option<[f32; 3]>,
    /// From 0, which changes nothing, to 1.
    pub weight: f32,
    /// The fraction of the limb's length, from 0 to 1, over which it eases into being straight instead of snapping.
    pub softening: f32,
}

impl Reach {
    /// A limb with no pole, hinge or softening, at full weight.
    pub const fn new(bones: [BoneIndex; 3], target: [f32; 3]) -> Self {
        Self { bones, target, pole: None, hinge: None, weight: 1.0, softening: 0.0 }
    }

    /// Rotates the upper and lower bones in `pose`, and updates `world` from the upper bone down. `world` must be that of
    /// the pose under `root`, as from [`Rig::world_under`].
    ///
    /// # Errors
    /// Before anything is written: as [`Rig::update_subtree`], or [`Error::NotBelow`] if the bones are no chain.
    pub fn apply(&self, rig: &Rig, root: &Mat4, pose: &mut Pose, world: &mut [Mat4]) -> Result<(), Error> {
        self.bend(&mut Posed::new(rig, root, pose, world, self.bones.into_iter())?, [0.0; 3])
    }

    /// `tip` is the point that goes to the target, in the space of the last bone. That may be the lower bone again.
    pub(super) fn bend(&self, posed: &mut Posed<'_>, tip: [f32; 3]) -> Result<(), Error> {
        let [upper, lower, end] = self.bones;
        let Some(space) = posed.to_parent_space(upper) else { return Ok(()) };
        let to_f32 = |vector: [f64; 3]| vector.map(|c| c as f32);
        let lower_to_space = space * posed.world(lower);
        let limb = TwoBone {
            joints: [(upper, [0.0; 3]), (lower, [0.0; 3]), (end, tip)]
                .map(|(bone, point)| to_f32((space * posed.world(bone)).transform_point(point))),
            target: to_f32(space.transform_point(self.target)),
            pole: self.pole.map(|pole| to_f32(space.transform_vector(pole))),
            hinge: self.hinge.map(|hinge| transform_axis(&lower_to_space, hinge).cast().into()),
            weight: self.weight,
            softening: self.softening,
        };
        let solution = limb.solve();
        let [swing, both] = [solution.upper, solution.lower]
            .map(|rotation| Rotation::new_normalize(Quaternion::from(rotation).cast()));
        let fold = swing.inverse() * both;
        if let Some(to_lower) = posed.to_parent_space(lower).zip(space.inverse()).map(|(to, from)| to * from)
            && let Some((axis, angle)) = fold.axis_angle()
            && let Some(axis) = unit(transform_axis(&to_lower, axis.cast().into_inner().into()))
        {
            posed.rotate(lower, Rotation::from_axis_angle(&axis, angle))?;
        }
        posed.rotate(upper, swing)
    }

    /// [`Reach::apply`], which also tells whether the end is now on the target, within a thousandth of the limb's length.
    ///
    /// # Errors
    /// As [`Reach::apply`].
    pub fn solve(&self, rig: &Rig, root: &Mat4, pose: &mut Pose, world: &mut [Mat4]) -> Result<bool, Error> {
        self.apply(rig, root, pose, world)?;
        let [upper, lower, end] = self.bones.map(|bone| to_f64(world[bone.get()].translation()));
        let length = (lower - upper).norm() + (end - lower).norm();
        Ok((end - to_f64(self.target)).norm() <= REACHED * length)
    }
}

//! Aim IK along a chain.

use super::Posed;
use super::vectors::{Rotation, Vector, swing, unit, weighted};
use crate::{Error, Mat4, Pose, Rig};
use dmf_types::BoneIndex;

/// Look-at IK: bones that rotate together to point the last of them at a target, such as a spine, neck and head.
///
/// From the top down, each bone takes its fraction of the shortest rotation that would finish the job. So with 1 for
/// the last, the aim is exact. A bone does not rotate for a target on its joint, or a number that is not finite.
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
/// Aim::new(&chain, [0.0, 0.0, 1.0], [9.0, 1.0, 0.0]).apply(&rig, &Mat4::IDENTITY, &mut pose, &mut world)?;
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
}

impl<'a> Aim<'a> {
    /// From the last bone's joint, at full weight.
    pub const fn new(chain: &'a [(BoneIndex, f32)], forward: [f32; 3], target: [f32; 3]) -> Self {
        Self { chain, forward, origin: [0.0; 3], target, weight: 1.0 }
    }

    /// Rotates the chain's bones in `pose`, and updates `world` from the first of them down. `world` must be that of the
    /// pose under `root`, as from [`Rig::world_under`].
    ///
    /// # Errors
    /// Before anything is written: as [`Rig::update_subtree`], or [`Error::NotBelow`] if the bones are no chain.
    pub fn apply(&self, rig: &Rig, root: &Mat4, pose: &mut Pose, world: &mut [Mat4]) -> Result<(), Error> {
        let mut posed = Posed::new(rig, root, pose, world, self.chain.iter().map(|&(bone, _)| bone))?;
        for &(bone, fraction) in self.chain {
            if let Some(rotation) = self.full_rotation(&posed, bone) {
                posed.rotate(bone, weighted(weighted(rotation, fraction), self.weight))?;
            }
        }
        Ok(())
    }

    /// The rotation of one bone that puts the target on the line of sight, or else nearest to it.
    fn full_rotation(&self, posed: &Posed<'_>, bone: BoneIndex) -> Option<Rotation> {
        let space = posed.to_parent_space(bone)?;
        let pivot = (space * posed.world(bone)).transform_point([0.0; 3]);
        let &(last_bone, _) = self.chain.last()?;
        let last = space * posed.world(last_bone);
        let [origin, target] = [last.transform_point(self.origin), space.transform_point(self.target)]
            .map(|point| Vector::from(point) - Vector::from(pivot));
        let forward = unit(last.transform_vector(self.forward).into())?;
        // The point of the line that is as far from the pivot as the target is: the greater root of a quadratic.
        let along = origin.dot(&forward);
        let distance =
            (along * along + target.norm_squared() - origin.norm_squared()).max(0.0).sqrt() - along;
        swing(&unit(origin + *forward * distance.max(0.0))?, &unit(target)?)
    }
}

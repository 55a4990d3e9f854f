//! Inverse kinematics.
//!
//! [`Reach`] (two-bone IK) and [`Aim`] (look-at) change a pose whose world matrices have been computed, and bring
//! those up to date. So does [`Biped::place_feet`](crate::Biped::place_feet), which fits both legs to the [`Ground`].
//! [`TwoBone`] is the geometry of a limb alone, for tools that have no [`Pose`]. None of them allocates.

mod aim;
mod feet;
mod reach;
mod two_bone;
mod vectors;

pub use aim::Aim;
pub use feet::{FootPlacement, Ground};
pub use reach::Reach;
pub use two_bone::{TwoBone, TwoBoneTurns};

use crate::exact::Affine;
use crate::{Error, Mat4, Pose, Rig};
use dmf_types::{BoneIndex, Trs};
use nalgebra::{Quaternion, Vector3};
use vectors::{Rotation, Vector, to_f64, transform_axis, unit};

/// A solver that misses by no more than this has reached its target: in radians, or as a fraction of the limb. It is
/// too little to see, and far more than rounding.
const REACHED: f64 = 1e-3;

/// Rotates a bone about its joint until it has this rotation in world space, as for a foot that should stay level.
///
/// `rotation` is a quaternion `x y z w`, and a bone's is what [`Affine::decompose`] gives for its world matrix. The result
/// is exact unless a bone above scales unevenly. `world` is as for [`Reach::apply`], and is updated from the bone down.
///
/// # Errors
/// Before anything is written: as [`Rig::update_subtree`].
pub fn set_world_rotation(
    rig: &Rig,
    root: &Mat4,
    bone: BoneIndex,
    rotation: [f32; 4],
    pose: &mut Pose,
    world: &mut [Mat4],
) -> Result<(), Error> {
    let rotation = Rotation::new_normalize(Quaternion::from(rotation).cast());
    Posed::new(rig, root, pose, world, [bone].into_iter())?.set_world_rotation(bone, rotation)
}

/// A pose and its world matrices, which are kept in step.
struct Posed<'a> {
    rig: &'a Rig,
    root: &'a Mat4,
    pose: &'a mut Pose,
    world: &'a mut [Mat4],
}

impl<'a> Posed<'a> {
    /// Each bone of `chain` must hang from the one before, directly or not.
    fn new(
        rig: &'a Rig,
        root: &'a Mat4,
        pose: &'a mut Pose,
        world: &'a mut [Mat4],
        chain: impl Iterator<Item = BoneIndex> + Clone,
    ) -> Result<Self, Error> {
        rig.check_world(pose, world)?;
        chain.clone().try_for_each(|bone| Error::unless_bone(bone, rig.len()).map(drop))?;
        let posed = Self { rig, root, pose, world };
        let mut links = chain.clone().zip(chain.skip(1));
        match links.find(|&(above, bone)| !posed.is_below(bone, above)) {
            Some((above, bone)) => Err(Error::NotBelow { bone, above }),
            None => Ok(posed),
        }
    }

    fn is_below(&self, bone: BoneIndex, above: BoneIndex) -> bool {
        self.rig.hierarchy().ancestors(bone).any(|ancestor| ancestor == above)
    }

    /// Where a bone's joint is, in world space.
    fn joint(&self, bone: BoneIndex) -> Vector {
        to_f64(self.world[bone.get()].translation())
    }

    fn world_rotation(&self, bone: BoneIndex) -> Rotation {
        Rotation::new_normalize(Quaternion::from(self.world(bone).decompose().trs.rotation).cast())
    }

    fn world(&self, bone: BoneIndex) -> Affine {
        self.world[bone.get()].into()
    }

    /// From world space to that of a bone's parent, in which the bone rotates rigidly whatever scales the parent.
    /// `None` if the parent's matrix has no inverse.
    fn to_parent_space(&self, bone: BoneIndex) -> Option<Affine> {
        self.rig
            .hierarchy()
            .parent(bone)
            .map_or(Affine::from(*self.root), |parent| self.world(parent))
            .inverse()
    }

    /// Rotates a bone about its joint, in its parent's space. One that does not rotate keeps any shear.
    fn rotate(&mut self, bone: BoneIndex, delta: Rotation) -> Result<(), Error> {
        let has_effect = delta.coords.iter().all(|c| c.is_finite()) && delta.imag() != Vector3::zeros();
        let Some(local) = self.pose.get(bone).filter(|_| has_effect) else { return Ok(()) };
        let rotation = (*delta * Quaternion::from(local.rotation).cast()).coords.cast().into();
        self.pose.set(bone, Trs { rotation, ..local })?;
        self.rig.update_subtree(self.root, self.pose, bone, self.world)
    }

    fn set_world_rotation(&mut self, bone: BoneIndex, rotation: Rotation) -> Result<(), Error> {
        if let Some(space) = self.to_parent_space(bone)
            && let Some((axis, angle)) = (rotation * self.world_rotation(bone).inverse()).axis_angle()
            && let Some(axis) = unit(transform_axis(&space, axis.cast().into_inner().into()))
        {
            self.rotate(bone, Rotation::from_axis_angle(&axis, angle))?;
        }
        Ok(())
    }

    /// Moves a bone's joint to a point in world space. One that does not move keeps any shear.
    fn move_joint(&mut self, bone: BoneIndex, to: Vector) -> Result<(), Error> {
        let Some((space, local)) = self.to_parent_space(bone).zip(self.pose.get(bone)) else { return Ok(()) };
        let shift = Vector::from(space.transform_vector((to - self.joint(bone)).cast().into()));
        let position: [f32; 3] = (to_f64(local.position) + shift).cast().into();
        if position == local.position || !position.iter().all(|c| c.is_finite()) {
            return Ok(());
        }
        self.pose.set(bone, Trs { position, ..local })?;
        self.rig.update_subtree(self.root, self.pose, bone, self.world)
    }
}

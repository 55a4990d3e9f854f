//! A skeleton made ready to pose.

use crate::exact::{self, Affine};
use crate::kernels::Walk;
use crate::playback::RestUpdates;
use crate::{Error, Hierarchy, Mat4, Pose, kernels};
use dmf_types::{Bone, BoneIndex, Transform};
use std::sync::Arc;

/// Names, hierarchy, local matrices and inverse bind matrices, all in the caller's order of bones.
///
/// No method allocates, apart from the constructors and [`Rig::copy_locals_from`].
/// A slice of matrices may be longer than the rig; the rest of it is left alone.
///
/// Rigs whose bones have the same parents can share poses, masks and cursors. Those of any other rig are an error.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::{Mat4, Rig};
///
/// let rig = Rig::new(&[
///     Bone::new("hips", None, Trs::at([0.0, 1.0, 0.0])),
///     Bone::new("head", Some(BoneIndex(0)), Trs::at([0.0, 0.5, 0.0])),
/// ])?;
/// let [mut world, mut palette] = [[Mat4::IDENTITY; 2]; 2];
/// rig.world_from_pose(rig.rest_pose(), &mut world)?;
/// rig.palette(&world, &mut palette)?;
/// assert_eq!(world[1].translation(), [0.0, 1.5, 0.0]);
/// assert_eq!(palette[1], Mat4::IDENTITY);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("Skeleton", "Armature"))]
pub struct Rig {
    names: Vec<String>,
    hierarchy: Hierarchy,
    locals: Vec<Mat4>,
    inverse_binds: Vec<Mat4>,
    /// Shared with the rig's playbacks.
    pub(crate) rest_pose: Arc<Pose>,
    pub(crate) rest_updates: RestUpdates,
    pub(crate) lanewise: kernels::LanewiseRig,
}

impl Rig {
    /// From the bones of a model, in any order. There may be none.
    ///
    /// # Errors
    /// [`Error::WildLink`] or [`Error::Cycle`].
    pub fn new(bones: &[Bone]) -> Result<Self, Error> {
        let hierarchy = Hierarchy::of(bones)?;
        // Choosing the instruction set reads the environment, which may allocate. Do it now, and not in a frame.
        crate::simd_level();
        let inverse_binds: Vec<_> =
            exact::inverse_binds(bones, &hierarchy).into_iter().map(Mat4::from).collect();
        let rest_pose = Arc::new(Pose::in_order(&hierarchy.order, bones.iter().map(|bone| bone.transform)));
        Ok(Self {
            names: bones.iter().map(|bone| bone.name.clone()).collect(),
            locals: bones.iter().map(|bone| Affine::from(bone.transform).into()).collect(),
            lanewise: kernels::LanewiseRig::new(&hierarchy, &inverse_binds, &rest_pose),
            rest_updates: RestUpdates::default(),
            inverse_binds,
            rest_pose,
            hierarchy,
        })
    }

    /// The number of bones.
    pub fn len(&self) -> usize {
        self.locals.len()
    }

    /// Whether there are no bones.
    pub fn is_empty(&self) -> bool {
        self.locals.is_empty()
    }

    /// Each bone's name.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The first bone with exactly this name.
    pub fn find(&self, name: &str) -> Option<BoneIndex> {
        self.names.iter().position(|known| known == name).map(BoneIndex::new)
    }

    /// The links between the bones.
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// The stored local matrices, each from its bone's space to its parent's.
    pub fn locals(&self) -> &[Mat4] {
        &self.locals
    }

    /// The inverse bind matrices, from the space of the vertices to each bone's.
    pub fn inverse_binds(&self) -> &[Mat4] {
        &self.inverse_binds
    }

    /// The stored local matrices as a pose.
    pub fn rest_pose(&self) -> &Pose {
        &self.rest_pose
    }

    /// Copies the stored local matrices out.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if `locals` is short.
    pub fn copy_locals_to(&self, locals: &mut [Mat4]) -> Result<(), Error> {
        Error::unless_at_least("local matrices", self.len(), locals.len())?;
        locals[..self.len()].copy_from_slice(&self.locals);
        Ok(())
    }

    /// Replaces the stored local matrices and the rest pose. The inverse bind matrices stay.
    ///
    /// Every [`Playback`](crate::Playback) compiled for this rig follows: channels with no track play the new rest
    /// values. It samples more slowly until it is compiled again. Poses, and clones of the rig, do not change.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if `locals` is short.
    pub fn copy_locals_from(&mut self, locals: &[Mat4]) -> Result<(), Error> {
        Error::unless_at_least("local matrices", self.len(), locals.len())?;
        // An unchanged bone keeps its own position, rotation and scale: decomposing would move a mirror to X.
        let bones = self.hierarchy.order.slots().zip(self.locals.iter().zip(locals));
        let changed = bones.filter(|(_, (old, new))| old != new);
        Arc::make_mut(&mut self.rest_pose)
            .replace(changed.map(|(slot, (_, new))| (slot, Transform::Matrix(new.0))));
        self.locals.copy_from_slice(&locals[..self.names.len()]);
        self.lanewise = kernels::LanewiseRig::new(&self.hierarchy, &self.inverse_binds, &self.rest_pose);
        self.rest_updates.publish(&self.rest_pose);
        Ok(())
    }

    /// World matrices from the stored local matrices.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if `world` is short.
    pub fn world_from_stored(&self, world: &mut [Mat4]) -> Result<(), Error> {
        self.hierarchy.world_matrices(&self.locals, world)
    }

    /// World matrices from the caller's local matrices.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if either slice is short.
    #[inline]
    pub fn world_from_locals(&self, locals: &[Mat4], world: &mut [Mat4]) -> Result<(), Error> {
        self.hierarchy.world_matrices(locals, world)
    }

    /// World matrices from a pose.
    ///
    /// # Errors
    /// When the pose is of another rig, or `world` is short.
    #[inline]
    #[doc(alias("local_to_model", "LocalToModelJob"))]
    pub fn world_from_pose(&self, pose: &Pose, world: &mut [Mat4]) -> Result<(), Error> {
        self.world_under(&Mat4::IDENTITY, pose, world)
    }

    /// World matrices from a pose, with `root` as the parent of the rig's roots: the character's transform in the scene.
    ///
    /// ```
    /// use dmf_math::types::{Bone, BoneIndex, Trs};
    /// use dmf_math::{Mat4, Rig};
    ///
    /// let [arm, hand] = [0, 1].map(BoneIndex);
    /// let rig = Rig::new(&[Bone::new("arm", None, Trs::IDENTITY), Bone::new("hand", Some(arm), Trs::IDENTITY)])?;
    /// let (mut pose, mut world) = (rig.rest_pose().clone(), [Mat4::IDENTITY; 2]);
    /// let root = Mat4::from(Trs::at([5.0, 0.0, 0.0]));
    /// rig.world_under(&root, &pose, &mut world)?;
    ///
    /// pose.set(hand, Trs::at([0.0, 1.0, 0.0]))?;
    /// rig.update_subtree(&root, &pose, hand, &mut world)?;
    /// assert_eq!(world[hand.get()].translation(), [5.0, 1.0, 0.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the pose is of another rig, or `world` is short.
    #[inline]
    pub fn world_under(&self, root: &Mat4, pose: &Pose, world: &mut [Mat4]) -> Result<(), Error> {
        self.check_world(pose, world)?;
        kernels::world_from_blocks(
            Walk::of_pose(&self.hierarchy.visits, pose, root),
            &mut world[..self.len()],
        );
        Ok(())
    }

    /// Computes again the world matrices of one bone and all below it, after the pose has changed there. The others are
    /// left alone, and that of its parent is read. `root` is as for [`Rig::world_under`], and is used if `top` is a root.
    ///
    /// # Errors
    /// When the pose is of another rig, `world` is short, or there is no such bone.
    pub fn update_subtree(
        &self,
        root: &Mat4,
        pose: &Pose,
        top: BoneIndex,
        world: &mut [Mat4],
    ) -> Result<(), Error> {
        self.check_world(pose, world)?;
        Error::unless_bone(top, self.len())?;
        for (bone, _) in self.hierarchy.subtree(top) {
            let parent = self.hierarchy.parent(bone).map_or(root, |parent| &world[parent.get()]);
            world[bone.get()] = kernels::child_world(parent, pose, self.hierarchy.order.slot(bone)?);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn check_world(&self, pose: &Pose, world: &[Mat4]) -> Result<(), Error> {
        self.hierarchy.order.check_same_rig("pose", &pose.order)?;
        Error::unless_at_least("world matrices", self.len(), world.len())
    }

    /// The skinning palette: each world matrix times its bone's inverse bind matrix.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if either slice is short.
    #[doc(alias("skinning_matrices", "joint_matrices"))]
    pub fn palette(&self, world: &[Mat4], palette: &mut [Mat4]) -> Result<(), Error> {
        Error::unless_at_least("world matrices", self.len(), world.len())?;
        Error::unless_at_least("palette", self.len(), palette.len())?;
        kernels::palette(world, &self.inverse_binds, palette);
        Ok(())
    }

    /// The palettes of many instances, one after another.
    ///
    /// ```
    /// use dmf_math::types::{Bone, Trs};
    /// use dmf_math::{Mat4, Pose, Rig};
    ///
    /// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
    /// let poses = [Pose::new(&rig, &[Trs::at([1.0, 0.0, 0.0])])?, Pose::new(&rig, &[Trs::at([2.0, 0.0, 0.0])])?];
    /// let mut palettes = vec![Mat4::IDENTITY; poses.len() * rig.len()];
    /// rig.crowd_palettes(&poses, &mut palettes)?;
    /// assert_eq!(palettes[rig.len()].translation(), [2.0, 0.0, 0.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// Before anything is written, when a pose is of another rig or `palettes` does not
    /// have exactly one matrix for each bone of each pose.
    pub fn crowd_palettes(&self, poses: &[Pose], palettes: &mut [Mat4]) -> Result<(), Error> {
        self.check_crowd(poses, palettes)?;
        self.lanewise.palettes(&self.hierarchy.visits, &self.inverse_binds, poses, palettes);
        Ok(())
    }

    /// [`Rig::crowd_palettes`] on the threads of the current rayon pool, with the same result.
    ///
    /// # Errors
    /// As [`Rig::crowd_palettes`].
    #[cfg(feature = "rayon")]
    pub fn crowd_palettes_parallel(&self, poses: &[Pose], palettes: &mut [Mat4]) -> Result<(), Error> {
        self.check_crowd(poses, palettes)?;
        self.in_parallel(poses, palettes, |poses, palettes| {
            self.lanewise.palettes(&self.hierarchy.visits, &self.inverse_binds, poses, palettes);
        });
        Ok(())
    }

    /// Hands runs of instances, with their palettes, to rayon's threads.
    #[cfg(feature = "rayon")]
    pub(crate) fn in_parallel<T: Sync>(
        &self,
        instances: &[T],
        palettes: &mut [Mat4],
        job: impl Fn(&[T], &mut [Mat4]) + Sync,
    ) {
        use rayon::prelude::*;
        // Enough work to pay for handing it to another thread.
        const BONES_PER_JOB: usize = 4096;
        let bones = self.len().max(1);
        let run = BONES_PER_JOB.div_ceil(bones).next_multiple_of(kernels::WIDEST);
        let runs = instances.par_chunks(run).zip(palettes.par_chunks_mut(run * bones));
        runs.for_each(|(instances, palettes)| job(instances, palettes));
    }

    fn check_crowd(&self, poses: &[Pose], palettes: &[Mat4]) -> Result<(), Error> {
        Error::unless_exactly("palettes", poses.len().saturating_mul(self.len()), palettes.len())?;
        poses.iter().try_for_each(|pose| self.hierarchy.order.check_same_rig("pose", &pose.order))
    }
}

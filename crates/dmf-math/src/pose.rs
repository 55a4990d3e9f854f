//! Every bone's position, rotation and scale.

use crate::exact::{Affine, unit};
use crate::hierarchy::Order;
use crate::kernels::{Block, LANES};
use crate::shears::{Shear, Shears};
use crate::{Error, Mat4, Rig};
use dmf_types::{BoneIndex, Transform, Trs};
use std::sync::Arc;

/// The local transforms of one instance of a rig, each in its parent's space. Start from a clone of [`Rig::rest_pose`].
///
/// A pose fits every rig whose bones have the same parents, whatever their names and rest transforms.
///
/// A bone that is given a sheared matrix keeps it exactly until the bone is set, keyed, or mixed with a different
/// transform. From then on it is a position, a rotation and a scale. [`Pose::matrix`] shows the shear.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::Rig;
///
/// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// let mut pose = rig.rest_pose().clone();
/// pose.set(BoneIndex(0), Trs::at([0.0, 2.0, 0.0]))?;
/// assert_eq!(pose.get(BoneIndex(0)), Some(Trs::at([0.0, 2.0, 0.0])));
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Debug, PartialEq)]
#[doc(alias = "LocalPose")]
pub struct Pose {
    pub(crate) order: Order,
    /// In SoA, by slot. Rotations have length 1, and lanes past the last bone hold the identity.
    pub(crate) blocks: Vec<Block>,
    pub(crate) shears: Shears,
}

impl Pose {
    /// A pose of a rig, from each bone's local transform.
    ///
    /// # Errors
    /// [`Error::WrongLength`] unless there is one transform for each bone.
    pub fn new(rig: &Rig, transforms: &[impl Into<Transform> + Copy]) -> Result<Self, Error> {
        Error::unless_exactly("transforms", rig.len(), transforms.len())?;
        Ok(Self::in_order(&rig.hierarchy().order, transforms.iter().map(|&transform| transform.into())))
    }

    pub(crate) fn in_order(order: &Order, transforms: impl Iterator<Item = Transform>) -> Self {
        let (blocks, shears) = (vec![Block::IDENTITY; order.blocks()], Shears::with_room_for(order.len()));
        let mut pose = Self { order: order.clone(), blocks, shears };
        pose.replace(order.slots().zip(transforms));
        pose
    }

    /// Gives each of these slots a transform.
    pub(crate) fn replace(&mut self, transforms: impl Iterator<Item = (usize, Transform)>) {
        let (mut shears, mut is_replaced) = (Vec::new(), vec![false; self.len()]);
        for (slot, transform) in transforms {
            let trs = match transform {
                Transform::Trs(trs) => trs,
                Transform::Matrix(matrix) => {
                    let parts = Affine::from(matrix).decompose();
                    shears.extend(parts.is_sheared.then(|| Arc::new(Shear { matrix: Mat4(matrix), slot })));
                    parts.trs
                }
            };
            self.store(slot, trs);
            is_replaced[slot] = true;
        }
        shears.extend(self.shears.as_slice().iter().filter(|shear| !is_replaced[shear.slot]).cloned());
        shears.sort_by_key(|shear| shear.slot);
        self.shears.assign(shears.iter());
    }

    /// The number of bones.
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Whether there are no bones.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One bone's local transform, if it exists. A sheared bone gives its position, the lengths of its axes and the
    /// nearest rotation.
    pub fn get(&self, bone: BoneIndex) -> Option<Trs> {
        self.order.slot(bone).ok().map(|slot| self.trs_in(slot))
    }

    /// One bone's local matrix, if it exists: the one that world matrices are made from, with any shear.
    pub fn matrix(&self, bone: BoneIndex) -> Option<Mat4> {
        let slot = self.order.slot(bone).ok()?;
        Some(self.shears.get(slot).map_or_else(|| self.trs_in(slot).into(), |shear| shear.matrix))
    }

    pub(crate) fn trs_in(&self, slot: usize) -> Trs {
        self.blocks[slot / LANES].get(slot % LANES)
    }

    /// Replaces one bone's transform, and any shear with it. The rotation is normalised.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`].
    pub fn set(&mut self, bone: BoneIndex, trs: Trs) -> Result<(), Error> {
        let slot = self.order.slot(bone)?;
        self.store(slot, trs);
        self.shears.remove(slot);
        Ok(())
    }

    fn store(&mut self, slot: usize, trs: Trs) {
        let rotation = unit(trs.rotation.map(f64::from)).map(|c| c as f32);
        self.blocks[slot / LANES].set(slot % LANES, Trs { rotation, ..trs });
    }
}

/// `clone_from` allocates nothing between poses of one rig.
impl Clone for Pose {
    fn clone(&self) -> Self {
        Self { order: self.order.clone(), blocks: self.blocks.clone(), shears: self.shears.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        // Threads would contend for the shared count.
        if !self.order.is_shared_with(&source.order) {
            self.order = source.order.clone();
        }
        self.blocks.clone_from(&source.blocks);
        self.shears.clone_from(&source.shears);
    }
}

//! Every bone's position, rotation and scale.

use crate::exact::{Affine, unit};
use crate::hierarchy::Order;
use crate::kernels::{Block, LANES};
use crate::{Error, Mat4, Rig};
use dmf_types::{BoneIndex, Transform, Trs};

/// The local transforms of one instance of a rig. Start from a clone of [`Rig::rest_pose`].
#[derive(Debug, PartialEq)]
pub struct Pose {
    pub(crate) order: Order,
    /// By slot. Rotations have length 1, and lanes past the last bone hold the identity.
    pub(crate) blocks: Vec<Block>,
    /// Sorted by slot.
    pub(crate) shears: Vec<Shear>,
}

/// A bone whose rest matrix is more than position, rotation and scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shear {
    pub(crate) matrix: Mat4,
    pub(crate) slot: usize,
    /// The matrix stands for the bone until something sets or keys it.
    pub(crate) is_held: bool,
}

impl Pose {
    /// A pose of a rig, from each bone's transform. A sheared matrix holds exactly until its bone is set or keyed.
    ///
    /// # Errors
    /// [`Error::WrongLength`] unless there is one transform for each bone.
    pub fn new(rig: &Rig, transforms: &[impl Into<Transform> + Copy]) -> Result<Self, Error> {
        Error::unless_exactly("transforms", rig.len(), transforms.len())?;
        Ok(Self::in_order(&rig.hierarchy().order, transforms.iter().map(|&transform| transform.into())))
    }

    pub(crate) fn in_order(order: &Order, transforms: impl Iterator<Item = Transform>) -> Self {
        let mut pose =
            Self { order: order.clone(), blocks: vec![Block::IDENTITY; order.blocks()], shears: Vec::new() };
        for (slot, transform) in order.slots().zip(transforms) {
            let trs = match transform {
                Transform::Trs(trs) => trs,
                Transform::Matrix(matrix) => {
                    let parts = Affine::from(matrix).decompose();
                    pose.shears.extend(parts.is_sheared.then_some(Shear {
                        matrix: Mat4(matrix),
                        slot,
                        is_held: true,
                    }));
                    parts.trs
                }
            };
            pose.store(slot, trs);
        }
        pose.shears.sort_by_key(|shear| shear.slot);
        pose
    }

    /// The number of bones.
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Whether there are no bones.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One bone's transform, if it exists.
    pub fn get(&self, bone: BoneIndex) -> Option<Trs> {
        self.order.slot(bone).ok().map(|slot| self.blocks[slot / LANES].get(slot % LANES))
    }

    /// Replaces one bone's transform. The rotation is normalised.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`].
    pub fn set(&mut self, bone: BoneIndex, trs: Trs) -> Result<(), Error> {
        let slot = self.order.slot(bone)?;
        self.store(slot, trs);
        if let Ok(at) = self.shears.binary_search_by_key(&slot, |shear| shear.slot) {
            self.shears[at].is_held = false;
        }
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
        if self.order != source.order {
            self.order = source.order.clone();
        }
        self.blocks.clone_from(&source.blocks);
        self.shears.clone_from(&source.shears);
    }
}

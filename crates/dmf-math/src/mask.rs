//! A weight for each bone.

use crate::blend::bounded_weight;
use crate::hierarchy::Order;
use crate::kernels::{LANES, Lanes};
use crate::{Error, Hierarchy};
use dmf_types::BoneIndex;

/// A blend weight from 0 to 1 for each bone.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::{Layer, Mask, Pose, Rig};
///
/// let [hips, spine] = [0, 1].map(BoneIndex);
/// let rig = Rig::new(&[Bone::new("hips", None, Trs::IDENTITY), Bone::new("spine", Some(hips), Trs::IDENTITY)])?;
/// let raised = Pose::new(&rig, &[Trs::at([0.0, 1.0, 0.0]); 2])?;
///
/// let mut pose = rig.rest_pose().clone();
/// pose.overlay(Layer::new(&raised, 1.0).masked(&Mask::try_subtree(rig.hierarchy(), spine)?))?;
/// assert_eq!([pose.get(hips), pose.get(spine)], [Some(Trs::IDENTITY), raised.get(spine)]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("BoneMask", "JointWeights"))]
pub struct Mask {
    order: Order,
    /// The weights, by slot. Lanes past the last bone hold 0.
    blocks: Vec<Lanes>,
}

impl Mask {
    /// From each bone's weight. One outside 0 to 1 is clamped, and NaN is 0.
    ///
    /// # Errors
    /// [`Error::WrongLength`] unless there is one weight for each bone.
    pub fn new(hierarchy: &Hierarchy, weights: &[f32]) -> Result<Self, Error> {
        Error::unless_exactly("weights", hierarchy.len(), weights.len())?;
        Ok(Self::in_order(&hierarchy.order, weights))
    }

    /// 1 for a bone and all below it, such as the spine for the upper body, and 0 for the others.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`].
    pub fn try_subtree(hierarchy: &Hierarchy, top: BoneIndex) -> Result<Self, Error> {
        Error::unless_bone(top, hierarchy.len())?;
        Ok(Self::subtree(hierarchy, top))
    }

    /// [`Mask::try_subtree`] for a bone that is known to exist. For any other, every weight is 0.
    pub fn subtree(hierarchy: &Hierarchy, top: BoneIndex) -> Self {
        let mut weights = vec![0.0; hierarchy.len()];
        hierarchy.subtree(top).for_each(|(bone, _)| weights[bone.get()] = 1.0);
        Self::in_order(&hierarchy.order, &weights)
    }

    /// One bone's weight, if it exists.
    pub fn weight(&self, bone: BoneIndex) -> Option<f32> {
        self.order.slot(bone).ok().map(|slot| self.blocks[slot / LANES].0[slot % LANES])
    }

    /// One minus each weight: the legs, from a mask of the upper body.
    #[must_use]
    pub fn inverted(&self) -> Self {
        Self::in_order(&self.order, &self.weights().map(|weight| 1.0 - weight).collect::<Vec<_>>())
    }

    /// The larger of each bone's two weights: both arms, from a mask of each.
    ///
    /// # Errors
    /// When the other mask is of another rig.
    #[doc(alias = "union")]
    pub fn joined(&self, other: &Self) -> Result<Self, Error> {
        other.check_rig(&self.order)?;
        let weights: Vec<f32> = self.weights().zip(other.weights()).map(|(a, b)| a.max(b)).collect();
        Ok(Self::in_order(&self.order, &weights))
    }

    /// Softens each edge over this many bones below it, so that a spine bends gradually. With 3, the weights from the top
    /// of a subtree down are 0.25, 0.5, 0.75 and then 1.
    ///
    /// # Errors
    /// When the hierarchy is another rig's.
    pub fn feathered(&self, hierarchy: &Hierarchy, bones: u32) -> Result<Self, Error> {
        self.check_rig(&hierarchy.order)?;
        let (mut weights, largest_change) = (self.weights().collect::<Vec<_>>(), 1.0 / (bones as f32 + 1.0));
        for bone in hierarchy.depth_order() {
            if let Some(parent) = hierarchy.parent(bone).map(|parent| weights[parent.get()]) {
                weights[bone.get()] =
                    weights[bone.get()].clamp(parent - largest_change, parent + largest_change);
            }
        }
        Ok(Self::in_order(&self.order, &weights))
    }

    pub(crate) fn check_rig(&self, order: &Order) -> Result<(), Error> {
        order.check_same_rig("mask", &self.order)
    }

    #[inline]
    pub(crate) fn by_slot(&self) -> &[Lanes] {
        &self.blocks
    }

    /// By bone.
    fn weights(&self) -> impl Iterator<Item = f32> {
        self.order.slots().map(|slot| self.blocks[slot / LANES].0[slot % LANES])
    }

    fn in_order(order: &Order, weights: &[f32]) -> Self {
        let mut blocks = vec![Lanes([0.0; LANES]); order.blocks()];
        for (slot, &weight) in order.slots().zip(weights) {
            blocks[slot / LANES].0[slot % LANES] = bounded_weight(weight).min(1.0);
        }
        Self { order: order.clone(), blocks }
    }
}

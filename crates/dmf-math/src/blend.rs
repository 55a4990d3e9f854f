//! Mixing poses.

use crate::hierarchy::Order;
use crate::kernels::{self, BoneWeights};
use crate::{Error, Mask, Pose};
use dmf_types::Trs;

/// The largest `x`, `y` or `z` of a quaternion that counts as no rotation. Subtracting a rotation from itself
/// leaves a few units of single-precision rounding, each 6e-8.
const ROTATION_ROUNDING: f32 = 1e-6;

/// Weights are capped at this, so that their sums stay finite in single precision.
pub(crate) const MAX_WEIGHT: f32 = 1e30;

/// A pose and its blend weight.
#[derive(Clone, Copy, Debug)]
#[doc(alias = "BlendLayer")]
pub struct Layer<'a> {
    pub(crate) pose: &'a Pose,
    /// From 0 to [`MAX_WEIGHT`].
    weight: f32,
    mask: Option<&'a Mask>,
}

impl<'a> Layer<'a> {
    /// The same weight for every bone. A negative weight, or NaN, is 0.
    #[inline]
    pub fn new(pose: &'a Pose, weight: f32) -> Self {
        Self { pose, weight: bounded_weight(weight), mask: None }
    }

    /// Multiplies each bone's weight by the mask's.
    #[must_use]
    pub fn masked(self, mask: &'a Mask) -> Self {
        Self { mask: Some(mask), ..self }
    }

    #[inline(always)]
    pub(crate) fn weights(&self) -> BoneWeights<'a> {
        BoneWeights { weight: self.weight, later: 0.0, mask: self.mask.map(Mask::by_slot) }
    }

    fn weight_of(&self, slot: usize) -> f32 {
        self.weights().of_slot(slot)
    }

    fn check(&self, order: &Order) -> Result<(), Error> {
        order.check_same_rig("layer's pose", &self.pose.order)?;
        self.mask.map_or(Ok(()), |mask| mask.check_rig(order))
    }
}

/// Each method checks every size before it writes, and allocates nothing.
impl Pose {
    /// Becomes the weighted mean of the layers. Only the ratios of a bone's weights matter, and a bone to
    /// which no layer gives weight is left as it is. Rotations are slerped together in the order given.
    /// A bone is sheared if every layer that gives it weight has the same sheared matrix.
    ///
    /// ```
    /// use dmf_math::types::{Bone, BoneIndex, Trs};
    /// use dmf_math::{Layer, Pose, Rig};
    ///
    /// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
    /// let ahead = Pose::new(&rig, &[Trs::at([0.0, 0.0, 4.0])])?;
    ///
    /// let mut pose = rig.rest_pose().clone();
    /// pose.blend(&[Layer::new(rig.rest_pose(), 3.0), Layer::new(&ahead, 1.0)])?;
    /// assert_eq!(pose.get(BoneIndex(0)).unwrap().position, [0.0, 0.0, 1.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// When a pose or mask is of another rig.
    #[doc(alias("BlendingJob", "crossfade"))]
    pub fn blend(&mut self, layers: &[Layer<'_>]) -> Result<(), Error> {
        layers.iter().try_for_each(|layer| layer.check(&self.order))?;
        if layers.iter().any(|layer| layer.mask.is_some()) {
            kernels::blend(&mut self.blocks, layers);
        } else {
            self.blend_evenly(layers);
        }
        let weighted = |slot| layers.iter().filter(move |layer| layer.weight_of(slot) > 0.0);
        self.shears.retain(|shear| weighted(shear.slot).next().is_none());
        for layer in layers {
            for shear in layer.pose.shears.as_slice() {
                let all_agree = || weighted(shear.slot).all(|other| other.pose.shears.contains(shear));
                if layer.weight_of(shear.slot) > 0.0 && all_agree() {
                    self.shears.insert(shear);
                }
            }
        }
        Ok(())
    }

    /// With the same weights for all bones, the first layer needs no arithmetic and those of weight 0 no visit.
    #[inline]
    fn blend_evenly(&mut self, layers: &[Layer<'_>]) {
        let mut weighted = layers.iter().filter(|layer| layer.weight > 0.0);
        let Some(first) = weighted.next() else { return };
        let (mut unmixed, mut total) = (Some(&*first.pose.blocks), first.weight);
        for layer in weighted {
            total += layer.weight;
            kernels::mix(&mut self.blocks, unmixed.take(), &layer.pose.blocks, layer.weight / total);
        }
        if let Some(only) = unmixed {
            self.blocks.copy_from_slice(only);
        }
    }

    /// Moves towards the layer's pose: not at all at weight 0, and all the way, shear included, at 1 or more.
    ///
    /// # Errors
    /// When the pose or mask is of another rig.
    #[doc(alias = "override")]
    pub fn overlay(&mut self, layer: Layer<'_>) -> Result<(), Error> {
        layer.check(&self.order)?;
        kernels::overlay(&mut self.blocks, &layer.pose.blocks, layer.weights());
        self.shears.retain(|shear| layer.weight_of(shear.slot) == 0.0 || layer.pose.shears.contains(shear));
        for shear in layer.pose.shears.as_slice().iter().filter(|shear| layer.weight_of(shear.slot) >= 1.0) {
            self.shears.insert(shear);
        }
        Ok(())
    }

    /// Adds a difference made by [`Pose::subtract`], with a weight of at most 1. Positions add, scales
    /// multiply, and rotations apply in each bone's own axes. A bone keeps its shear if nothing is added to it.
    ///
    /// ```
    /// use dmf_math::types::{Bone, BoneIndex, Trs};
    /// use dmf_math::{Layer, Pose, Rig};
    ///
    /// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
    /// let mut hop = Pose::new(&rig, &[Trs::at([0.0, 2.0, 0.0])])?;
    /// hop.subtract(rig.rest_pose())?;
    ///
    /// let mut pose = Pose::new(&rig, &[Trs::at([5.0, 0.0, 0.0])])?;
    /// pose.add(Layer::new(&hop, 0.5))?;
    /// assert_eq!(pose.get(BoneIndex(0)).unwrap().position, [5.0, 1.0, 0.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the pose or mask is of another rig.
    #[doc(alias = "additive")]
    pub fn add(&mut self, difference: Layer<'_>) -> Result<(), Error> {
        difference.check(&self.order)?;
        kernels::add(&mut self.blocks, &difference.pose.blocks, difference.weights());
        self.shears.retain(|shear| {
            difference.weight_of(shear.slot) == 0.0 || changes_nothing(difference.pose.trs_in(shear.slot))
        });
        Ok(())
    }

    /// Becomes the difference that [`Pose::add`] would add to `reference` to give this pose.
    /// Where the reference's scale is zero, the difference in scale is none. A difference has no shear.
    ///
    /// # Errors
    /// When `reference` is of another rig.
    #[doc(alias = "make_additive")]
    pub fn subtract(&mut self, reference: &Self) -> Result<(), Error> {
        self.order.check_same_rig("reference pose", &reference.order)?;
        kernels::subtract(&mut self.blocks, &reference.blocks);
        self.shears.clear();
        Ok(())
    }
}

fn changes_nothing(difference: Trs) -> bool {
    difference.position == [0.0; 3]
        && difference.scale == [1.0; 3]
        && difference.rotation[..3].iter().all(|c| c.abs() <= ROTATION_ROUNDING)
}

/// Clamps a weight to between 0 and [`MAX_WEIGHT`]. NaN is 0.
#[inline]
pub(crate) fn bounded_weight(weight: f32) -> f32 {
    if weight > 0.0 { weight.min(MAX_WEIGHT) } else { 0.0 }
}

//! Mixing poses.

use crate::hierarchy::Order;
use crate::kernels::{self, LANES, Lanes};
use crate::{Error, Hierarchy, Pose};
use dmf_types::BoneIndex;

/// A weight from 0 to 1 for each bone.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    order: Order,
    /// By slot.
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
    pub fn subtree(hierarchy: &Hierarchy, top: BoneIndex) -> Self {
        let mut weights = vec![0.0; hierarchy.len()];
        hierarchy.subtree(top).for_each(|(bone, _)| weights[bone.get()] = 1.0);
        Self::in_order(&hierarchy.order, &weights)
    }

    fn in_order(order: &Order, weights: &[f32]) -> Self {
        let mut blocks = vec![Lanes([0.0; LANES]); order.blocks()];
        for (slot, &weight) in order.slots().zip(weights) {
            blocks[slot / LANES].0[slot % LANES] = positive(weight).min(1.0);
        }
        Self { order: order.clone(), blocks }
    }
}

/// A pose, and how much it counts.
#[derive(Clone, Copy, Debug)]
pub struct Layer<'a> {
    pub(crate) pose: &'a Pose,
    weight: f32,
    mask: Option<&'a Mask>,
}

impl<'a> Layer<'a> {
    /// The same weight for every bone. A negative weight, or NaN, is 0.
    pub fn new(pose: &'a Pose, weight: f32) -> Self {
        // Capped so that sums of weights stay finite.
        Self { pose, weight: positive(weight).min(1e30), mask: None }
    }

    /// Multiplies each bone's weight by the mask's.
    #[must_use]
    pub fn masked(self, mask: &'a Mask) -> Self {
        Self { mask: Some(mask), ..self }
    }

    #[inline(always)]
    pub(crate) fn weights(&self, block: usize) -> Lanes {
        Lanes(self.mask.map_or([1.0; LANES], |mask| mask.blocks[block].0).map(|masked| masked * self.weight))
    }

    fn weight_of(&self, slot: usize) -> f32 {
        self.weights(slot / LANES).0[slot % LANES]
    }

    /// Whether the pose keeps this slot's sheared matrix.
    fn holds_shear(&self, slot: usize) -> bool {
        let shears = &self.pose.shears;
        shears.binary_search_by_key(&slot, |shear| shear.slot).is_ok_and(|at| shears[at].is_held)
    }

    fn check(&self, order: &Order) -> Result<(), Error> {
        order.admit("layer's pose", &self.pose.order)?;
        self.mask.map_or(Ok(()), |mask| order.admit("mask", &mask.order))
    }
}

/// Each method checks every size before it writes, and allocates nothing.
impl Pose {
    /// Becomes the weighted mean of the layers. Only the ratios of a bone's weights matter, and a bone to
    /// which no layer gives weight is left as it is. Rotations are slerped together in the order given.
    ///
    /// # Errors
    /// When a pose or mask is of another rig.
    pub fn blend(&mut self, layers: &[Layer<'_>]) -> Result<(), Error> {
        layers.iter().try_for_each(|layer| layer.check(&self.order))?;
        kernels::blend(&mut self.blocks, layers);
        for shear in &mut self.shears {
            let counted = layers.iter().filter(|layer| layer.weight_of(shear.slot) > 0.0);
            let all_hold = counted.map(|layer| layer.holds_shear(shear.slot)).reduce(|a, b| a && b);
            shear.is_held = all_hold.unwrap_or(shear.is_held);
        }
        Ok(())
    }

    /// Moves towards the layer's pose: not at all at weight 0, and all the way at 1 or more.
    ///
    /// # Errors
    /// When the pose or mask is of another rig.
    pub fn overlay(&mut self, layer: Layer<'_>) -> Result<(), Error> {
        layer.check(&self.order)?;
        kernels::overlay(&mut self.blocks, layer);
        for shear in &mut self.shears {
            let weight = layer.weight_of(shear.slot);
            shear.is_held =
                (shear.is_held || weight >= 1.0) && (layer.holds_shear(shear.slot) || weight == 0.0);
        }
        Ok(())
    }

    /// Adds a difference made by [`Pose::subtract`], with a weight of at most 1. Positions add, scales
    /// multiply, and rotations apply in each bone's own axes.
    ///
    /// # Errors
    /// When the pose or mask is of another rig.
    pub fn add(&mut self, difference: Layer<'_>) -> Result<(), Error> {
        difference.check(&self.order)?;
        kernels::add(&mut self.blocks, difference);
        for shear in &mut self.shears {
            shear.is_held &= difference.holds_shear(shear.slot) || difference.weight_of(shear.slot) == 0.0;
        }
        Ok(())
    }

    /// Becomes the difference that [`Pose::add`] would add to `reference` to give this pose.
    /// Where the reference's scale is zero, the difference in scale is none.
    ///
    /// # Errors
    /// When `reference` is of another rig.
    pub fn subtract(&mut self, reference: &Self) -> Result<(), Error> {
        self.order.admit("reference pose", &reference.order)?;
        kernels::subtract(&mut self.blocks, &reference.blocks);
        for shear in &mut self.shears {
            shear.is_held &= Layer::new(reference, 1.0).holds_shear(shear.slot);
        }
        Ok(())
    }
}

/// `max` gives the other operand for NaN.
fn positive(weight: f32) -> f32 {
    weight.max(0.0)
}

//! How far from the model's origin the skin can get, however its bones rotate.
//!
//! A chain of bones reaches no further than the sum of their lengths. A mix of poses gives each bone a position and a
//! scale between theirs, so it reaches no further than the longest and largest of each.

use super::SkinBounds;
use crate::{Mat4, Pose, Rig};
use dmf_types::{BoneIndex, Trs};
use nalgebra::{Matrix4, Vector3};

/// The most that a bone's local transform moves and scales what hangs from it.
#[derive(Clone, Copy)]
pub(super) struct BoneExtent {
    /// The length of its position.
    pub(super) offset: f64,
    /// The most that it lengthens a vector.
    pub(super) scale: f64,
}

impl BoneExtent {
    pub(super) const ZERO: Self = Self { offset: 0.0, scale: 0.0 };

    pub(super) fn of(trs: &Trs) -> Self {
        let [position, scale] = [trs.position, trs.scale].map(|vector| Vector3::from(vector).cast::<f64>());
        Self { offset: position.norm(), scale: scale.amax() }
    }

    /// That of a bone in a pose, with or without any shear that it has there.
    pub(super) fn in_pose(pose: &Pose, slot: usize) -> Self {
        let extent = Self::of(&pose.trs_in(slot));
        pose.shears.get(slot).map_or(extent, |shear| Self { scale: largest_scale(&shear.matrix), ..extent })
    }

    pub(super) fn max(self, other: Self) -> Self {
        Self { offset: self.offset.max(other.offset), scale: self.scale.max(other.scale) }
    }
}

/// A bound on the largest singular value of a matrix, by Gershgorin's theorem. It is no less than any axis's length.
fn largest_scale(matrix: &Mat4) -> f64 {
    let linear = Matrix4::from(*matrix).fixed_view::<3, 3>(0, 0).into_owned().cast::<f64>();
    (linear.transpose() * linear).abs().row_sum().max().sqrt()
}

/// Each bone's extent at rest. A scale of 0 counts as 1, so that any other is a multiple of it.
pub(super) fn rest_extents(rig: &Rig) -> Vec<BoneExtent> {
    let extents = rig.hierarchy().order.slots().map(|slot| BoneExtent::in_pose(rig.rest_pose(), slot));
    extents
        .map(|extent| if extent.scale > 0.0 { extent } else { BoneExtent { scale: 1.0, ..extent } })
        .collect()
}

/// For each bone, the extent of the whole chain from a root down to it.
pub(super) fn chain_extents(rig: &Rig, local: impl Fn(BoneIndex) -> BoneExtent) -> Vec<BoneExtent> {
    let origin = BoneExtent { offset: 0.0, scale: 1.0 };
    let mut chains = vec![origin; rig.len()];
    for bone in rig.hierarchy().depth_order() {
        let above = rig.hierarchy().parent(bone).map_or(origin, |parent| chains[parent.get()]);
        let BoneExtent { offset, scale } = local(bone);
        chains[bone.get()] =
            BoneExtent { offset: above.offset + above.scale * offset, scale: above.scale * scale };
    }
    chains
}

impl SkinBounds {
    /// The furthest that a vertex gets from the model's origin, while the bones only rotate.
    pub(crate) fn rest_reach(&self, rig: &Rig) -> f32 {
        let rest = rest_extents(rig);
        let chains = chain_extents(rig, |bone| rest[bone.get()]).into_iter().zip(self.radii(rig));
        let reaches = chains.filter_map(|(chain, radius)| Some(chain.offset + chain.scale * radius?));
        upper_bound(reaches.chain([self.still.radius()]))
    }
}

/// The largest of some numbers, or 0, in single precision. If one is too large or is NaN, it is the largest there is.
pub(super) fn upper_bound(numbers: impl Iterator<Item = f64>) -> f32 {
    numbers.map(|number| (number as f32).min(f32::MAX)).fold(0.0, f32::max)
}

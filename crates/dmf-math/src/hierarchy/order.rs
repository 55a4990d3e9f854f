//! Each bone's index in a pose's storage.

use crate::Error;
use crate::kernels::LANES;
use dmf_types::BoneIndex;
use std::sync::Arc;

/// A rig's structure: each bone's parent, and its slot, which is its index in depth order. Poses, masks and clips
/// are stored by slot, so that the kernels read them straight through.
///
/// It holds `[slot, parent]` by bone: plain integers, which compare as one run of bytes. A root is its own parent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Order(Arc<[[u32; 2]]>);

impl Order {
    /// From the bone in each slot.
    pub(super) fn new(bones: &[BoneIndex], parent_of: impl Fn(BoneIndex) -> Option<BoneIndex>) -> Self {
        let mut entries = vec![[0; 2]; bones.len()];
        for (&bone, slot) in bones.iter().zip(0..) {
            entries[bone.get()] = [slot, parent_of(bone).unwrap_or(bone).0];
        }
        Self(entries.into())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.len().div_ceil(LANES)
    }

    pub(crate) fn slot(&self, bone: BoneIndex) -> Result<usize, Error> {
        Ok(self.0[Error::unless_bone(bone, self.len())?][0] as usize)
    }

    /// Each bone's slot.
    pub(crate) fn slots(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&[slot, _]| slot as usize)
    }

    /// Whether both come from one rig, or from its clones.
    #[inline]
    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Checks that a pose, mask or cursor was made for this structure. `what` names it in the error.
    #[inline]
    pub(crate) fn check_same_rig(&self, what: &'static str, other: &Self) -> Result<(), Error> {
        if self.is_shared_with(other) { Ok(()) } else { self.compare(what, other) }
    }

    /// Rigs that were built apart from the same bones can share poses.
    #[cold]
    fn compare(&self, what: &'static str, other: &Self) -> Result<(), Error> {
        Error::unless_exactly(what, self.len(), other.len())?;
        if self == other { Ok(()) } else { Err(Error::OtherRig { what }) }
    }
}

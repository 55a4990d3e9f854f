//! Where each bone lies in a pose.

use crate::Error;
use crate::kernels::LANES;
use dmf_types::BoneIndex;
use std::sync::Arc;

/// For each bone, its slot: its place in depth order. Poses, masks and clips are stored by slot, so that the
/// kernels read them straight through.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Order(Arc<[u32]>);

impl Order {
    /// From the bone in each slot.
    pub(super) fn new(bones: &[BoneIndex]) -> Self {
        let mut slots = vec![0; bones.len()];
        bones.iter().zip(0..).for_each(|(bone, slot)| slots[bone.get()] = slot);
        Self(slots.into())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn blocks(&self) -> usize {
        self.len().div_ceil(LANES)
    }

    pub(crate) fn slot(&self, bone: BoneIndex) -> Result<usize, Error> {
        Ok(self.0[Error::unless_bone(bone, self.len())?] as usize)
    }

    /// Each bone's slot.
    pub(crate) fn slots(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&slot| slot as usize)
    }

    /// Holds something to this order. `what` names it in the error.
    #[inline]
    pub(crate) fn admit(&self, what: &'static str, its: &Self) -> Result<(), Error> {
        if Arc::ptr_eq(&self.0, &its.0) { Ok(()) } else { self.compare(what, its) }
    }

    /// Rigs that were built apart from the same bones can share poses.
    #[cold]
    fn compare(&self, what: &'static str, its: &Self) -> Result<(), Error> {
        Error::unless_exactly(what, self.len(), its.len())?;
        if self == its { Ok(()) } else { Err(Error::OtherRig { what }) }
    }
}

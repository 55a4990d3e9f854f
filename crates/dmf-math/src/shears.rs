//! The bones of a pose whose local matrix is more than position, rotation and scale.

use crate::Mat4;
use std::sync::Arc;

/// A sheared local matrix. The pose's blocks hold its decomposition, and whatever changes that drops the shear.
#[derive(Debug, PartialEq)]
pub(crate) struct Shear {
    /// From the bone's space to its parent's.
    pub(crate) matrix: Mat4,
    pub(crate) slot: usize,
}

/// Sorted by slot, and nearly always empty. The matrices are shared, so that room for every bone costs only a pointer
/// each, and a pose can take any shear from another without allocating.
#[derive(Debug, PartialEq)]
pub(crate) struct Shears(Vec<Arc<Shear>>);

impl Shears {
    pub(crate) fn with_room_for(bones: usize) -> Self {
        Self(Vec::with_capacity(bones))
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[Arc<Shear>] {
        &self.0
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn get(&self, slot: usize) -> Option<&Shear> {
        self.search(slot).ok().map(|index| &*self.0[index])
    }

    /// Whether the same bone has the same matrix here.
    pub(crate) fn contains(&self, shear: &Shear) -> bool {
        self.get(shear.slot) == Some(shear)
    }

    /// Replaces any shear of the same bone.
    pub(crate) fn insert(&mut self, shear: &Arc<Shear>) {
        match self.search(shear.slot) {
            Ok(index) => self.0[index] = Arc::clone(shear),
            Err(index) => self.0.insert(index, Arc::clone(shear)),
        }
    }

    pub(crate) fn remove(&mut self, slot: usize) {
        if let Ok(index) = self.search(slot) {
            self.0.remove(index);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn retain(&mut self, stays: impl Fn(&Shear) -> bool) {
        self.0.retain(|shear| stays(shear));
    }

    /// Becomes these, which are sorted by slot.
    pub(crate) fn assign<'a>(&mut self, shears: impl Iterator<Item = &'a Arc<Shear>> + Clone) {
        // Threads would contend for the reference counts, so they are left alone while nothing changes.
        if !self.0.iter().map(Arc::as_ptr).eq(shears.clone().map(Arc::as_ptr)) {
            self.clear();
            self.0.extend(shears.cloned());
        }
    }

    fn search(&self, slot: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&slot, |shear| shear.slot)
    }
}

/// A clone has as much room.
impl Clone for Shears {
    fn clone(&self) -> Self {
        let mut clone = Self::with_room_for(self.0.capacity());
        clone.clone_from(self);
        clone
    }

    fn clone_from(&mut self, source: &Self) {
        self.0.reserve_exact(source.0.capacity().saturating_sub(self.0.len()));
        self.assign(source.0.iter());
    }
}

//! How playbacks follow their rig's rest pose when it is replaced.

use crate::Pose;
use crate::kernels::LANES;
use dmf_types::{Channel, Track};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

#[derive(Debug, Default)]
struct Latest {
    /// How often the rest pose has been replaced. Sampling reads only this until it moves.
    revision: AtomicUsize,
    /// `None` at revision 0.
    pose: RwLock<Option<Pose>>,
}

/// The rig's end, where each new rest pose is published.
#[derive(Debug, Default)]
pub(crate) struct RestUpdates(Arc<Latest>);

impl RestUpdates {
    pub(crate) fn publish(&mut self, rest: &Pose) {
        let mut latest = self.0.pose.write().unwrap_or_else(PoisonError::into_inner);
        latest.get_or_insert_with(|| rest.clone()).clone_from(rest);
        self.0.revision.fetch_add(1, Ordering::Release);
    }
}

/// A clone of a rig starts with no playbacks, so that changing it leaves those of the original alone.
impl Clone for RestUpdates {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// The playback's end: what it takes from the rest pose.
#[derive(Clone, Debug)]
pub(super) struct Unkeyed {
    /// By slot and channel: whether the clip has a track.
    is_keyed: Vec<[bool; 3]>,
    /// The rest pose that was compiled into the keys, and its revision.
    compiled: Pose,
    revision: usize,
    latest: Arc<Latest>,
}

impl Unkeyed {
    /// Each track's `bone` is its slot.
    pub(super) fn new(rest: &Pose, updates: &RestUpdates, tracks: &[Track]) -> Self {
        let mut is_keyed = vec![[false; 3]; rest.len()];
        tracks.iter().for_each(|track| is_keyed[track.bone.get()][track.channel as usize] = true);
        let revision = updates.0.revision.load(Ordering::Acquire);
        Self { is_keyed, compiled: rest.clone(), revision, latest: Arc::clone(&updates.0) }
    }

    /// Completes a pose whose blocks have just been sampled. Nothing of what it held before is left.
    #[inline]
    pub(super) fn complete(&self, pose: &mut Pose) {
        if self.latest.revision.load(Ordering::Acquire) != self.revision {
            self.copy_latest(pose);
        } else if !(self.compiled.shears.is_empty() && pose.shears.is_empty()) {
            self.copy_shears(&self.compiled, pose);
        }
    }

    #[cold]
    fn copy_latest(&self, pose: &mut Pose) {
        let latest = self.latest.pose.read().unwrap_or_else(PoisonError::into_inner);
        let rest = latest.as_ref().unwrap_or(&self.compiled);
        for (slot, is_keyed) in self.is_keyed.iter().enumerate() {
            let (block, lane) = (slot / LANES, slot % LANES);
            for channel in Channel::ALL.into_iter().filter(|&channel| !is_keyed[channel as usize]) {
                pose.blocks[block].set_channel(lane, channel, rest.blocks[block].get(lane).get(channel));
            }
        }
        self.copy_shears(rest, pose);
    }

    /// Only a bone with no track at all keeps its sheared matrix.
    fn copy_shears(&self, rest: &Pose, pose: &mut Pose) {
        let shears = rest.shears.as_slice().iter();
        pose.shears.assign(shears.filter(|shear| self.is_keyed[shear.slot] == [false; 3]));
    }
}

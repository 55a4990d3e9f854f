//! How playbacks follow their rig's rest pose when it is replaced.

use crate::Pose;
use crate::kernels::{Block, LANES};
use dmf_types::Channel;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

#[derive(Debug, Default)]
struct Latest {
    /// How often the rest pose has been replaced. Sampling reads only this until it moves.
    revision: AtomicUsize,
    /// `None` at revision 0.
    pose: RwLock<Option<Arc<Pose>>>,
}

/// The rig's end, where each new rest pose is published.
#[derive(Debug, Default)]
pub(crate) struct RestUpdates(Arc<Latest>);

impl RestUpdates {
    pub(crate) fn publish(&mut self, rest: &Arc<Pose>) {
        *self.0.pose.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::clone(rest));
        self.0.revision.fetch_add(1, Ordering::Release);
    }
}

/// A clone of a rig starts with no playbacks, so that changing it leaves those of the original alone.
impl Clone for RestUpdates {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// The playback's end. It shares all that it holds with the rig.
#[derive(Clone, Debug)]
pub(super) struct Rest {
    /// The rest pose that the clip was compiled against, and its revision.
    pub(super) compiled: Arc<Pose>,
    revision: usize,
    latest: Arc<Latest>,
}

impl Rest {
    pub(super) fn new(rest: &Arc<Pose>, updates: &RestUpdates) -> Self {
        let revision = updates.0.revision.load(Ordering::Acquire);
        Self { compiled: Arc::clone(rest), revision, latest: Arc::clone(&updates.0) }
    }

    /// Whether the compiled pose is still the rig's, and has no shear: then sampled blocks need nothing more.
    #[inline]
    pub(super) fn needs_no_fixup(&self) -> bool {
        !self.is_stale() && self.compiled.shears.is_empty()
    }

    #[inline]
    fn is_stale(&self) -> bool {
        self.latest.revision.load(Ordering::Acquire) != self.revision
    }

    /// Lends out the rig's rest pose as it is now.
    pub(super) fn with_latest<T>(&self, read: impl FnOnce(&Pose) -> T) -> T {
        // The lock is released first, since `read` may ask for the pose again.
        let newer = || self.latest.pose.read().unwrap_or_else(PoisonError::into_inner).clone();
        read(self.is_stale().then(newer).flatten().as_ref().unwrap_or(&self.compiled))
    }

    /// Whether it is this very pose, and still the rig's.
    #[inline]
    pub(super) fn is(&self, rest: &Arc<Pose>) -> bool {
        Arc::ptr_eq(&self.compiled, rest) && !self.is_stale()
    }

    /// Gives the channels with no track their latest rest values, in sampled blocks from index `first` on.
    /// `keyed` has a block's lanes with a track, by channel.
    #[inline]
    pub(super) fn update(&self, keyed: impl Fn(usize) -> [u8; 3], first: usize, out: &mut [Block]) {
        if self.is_stale() {
            self.copy_latest(&keyed, first, out);
        }
    }

    #[cold]
    fn copy_latest(&self, keyed: &dyn Fn(usize) -> [u8; 3], first: usize, out: &mut [Block]) {
        self.with_latest(|rest| {
            for (block, (out, rest)) in (first..).zip(out.iter_mut().zip(&rest.blocks[first..])) {
                for (channel, keyed) in Channel::ALL.into_iter().zip(keyed(block)) {
                    for lane in (0..LANES).filter(|lane| keyed >> lane & 1 == 0) {
                        out.set_channel(lane, channel, rest.get(lane).get(channel));
                    }
                }
            }
        });
    }
}

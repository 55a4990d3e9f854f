//! Sampling: clips compiled into one of four forms, which [`Keys`] lists.

mod compress;
mod fast;
mod fast_rotations;
mod fields;
mod frames;
mod packed;
mod rest;
mod source_tracks;
pub mod stored;
mod timeline;
mod tracks;

pub use compress::ErrorBound;
pub(crate) use fast::FastLayout;
pub(crate) use rest::RestUpdates;
pub(crate) use source_tracks::{check_keys, check_track};

use crate::hierarchy::Order;
use crate::kernels::{self, Block, Cue, FastCue, KeyTable, LANES, Layout, SECTION, Target};
use crate::shears::Shear;
use crate::{Error, Pose, Rig};
use dmf_types::{Budget, Clip, Limits};
use fast::Fast;
use frames::Frames;
use packed::Packed;
use rest::Rest;
use source_tracks::SourceTracks;
use std::sync::Arc;
use timeline::SampleTime;

/// Seconds. Times are kept within this of zero, so that their differences are finite.
const FAR: f32 = 1e30;

/// A clip compiled for sampling on one rig. Threads can share it.
///
/// A channel with no track plays that rig's rest value, also after [`Rig::copy_locals_from`] has changed it.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Key, Track, Trs};
/// use dmf_math::{Cursor, Playback, Rig};
///
/// let keys = vec![Key { time: 0.0, value: [0.0; 4] }, Key { time: 2.0, value: [4.0, 0.0, 0.0, 0.0] }];
/// let mut slide = Clip::new("slide", 2.0);
/// slide.tracks.push(Track::new(BoneIndex(0), Channel::Position, keys));
///
/// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// let playback = Playback::new(&rig, &slide)?;
/// let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
/// playback.sample(playback.looped(2.5), &mut cursor, &mut pose)?;
/// assert_eq!(pose.get(BoneIndex(0)).unwrap().position, [1.0, 0.0, 0.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("sampling", "Sampler", "SamplingJob", "AnimationClip"))]
pub struct Playback {
    /// In seconds, and not negative.
    duration: f32,
    rest: Rest,
    keys: Keys,
}

#[derive(Clone, Debug)]
enum Keys {
    /// Full precision, with all tracks at the same times.
    Frames(Layout, Frames),
    /// Full precision, for tracks whose times differ so much that shared frames would be large.
    Tracks(Layout, KeyTable),
    /// Compressed: quantised frames.
    Packed(Packed),
    /// Compressed less, in a layout that the rig's clips share.
    Fast(Fast),
}

/// Where one instance last was in a clip: a few bytes for each eight bones.
///
/// It only saves searching, in clips whose tracks have their own times. Any time, and any clip of the same rig, gives the
/// right pose with it.
#[derive(Clone, Debug)]
#[doc(alias("SamplingContext", "SamplingCache"))]
pub struct Cursor {
    order: Order,
    /// The window that each group of tracks last played.
    last_windows: Vec<u32>,
}

impl Cursor {
    /// A cursor for any clip of this rig.
    pub fn new(rig: &Rig) -> Self {
        let order = rig.hierarchy().order.clone();
        Self { last_windows: vec![0; 3 * order.blocks()], order }
    }
}

impl Playback {
    /// Compiles a clip in full precision. Only the channels that move are stored over time.
    ///
    /// # Errors
    /// When a track names no bone of the rig, is out of time order or has a number that is not finite, or splines need too many keys.
    pub fn new(rig: &Rig, clip: &Clip) -> Result<Self, Error> {
        Self::with_limits(rig, clip, &Limits::default())
    }

    /// [`Playback::new`] under other limits.
    ///
    /// # Errors
    /// As [`Playback::new`].
    pub fn with_limits(rig: &Rig, clip: &Clip, limits: &Limits) -> Result<Self, Error> {
        let sources = SourceTracks::new(rig, clip, &mut Budget::new(limits))?;
        Ok(Self::exact(rig, clip.duration, &sources, &sources.key_times()))
    }

    /// With a frame at each sample time, unless that would take too much memory.
    fn exact(rig: &Rig, duration: f32, sources: &SourceTracks, times: &[SampleTime]) -> Self {
        if times.len() <= sources.max_frames() {
            return Self::in_frames(rig, duration, sources, times);
        }
        let mut layout = sources.layout(rig);
        let table = tracks::key_table(&mut layout, sources);
        Self::from_keys(rig, duration, Keys::Tracks(layout, table))
    }

    fn in_frames(rig: &Rig, duration: f32, sources: &SourceTracks, times: &[SampleTime]) -> Self {
        let mut layout = sources.layout(rig);
        let frames = Frames::new(&mut layout, sources, times);
        Self::from_keys(rig, duration, Keys::Frames(layout, frames))
    }

    #[inline]
    fn from_keys(rig: &Rig, duration: f32, keys: Keys) -> Self {
        let rest = Rest::new(&rig.rest_pose, &rig.rest_updates);
        Self { duration: bounded(duration).max(0.0), rest, keys }
    }

    /// The memory that it takes: itself, and all that it has allocated. The rest pose is the rig's, and is shared.
    pub fn bytes(&self) -> usize {
        let keys = match &self.keys {
            Keys::Frames(layout, frames) => layout.heap_bytes() + frames.heap_bytes(),
            Keys::Tracks(layout, KeyTable { curves, starts, rows }) => {
                layout.heap_bytes() + size_of_val(&**curves) + size_of_val(&**starts) + size_of_val(&**rows)
            }
            Keys::Packed(packed) => packed.heap_bytes(),
            Keys::Fast(fast) => fast.heap_bytes(),
        };
        size_of::<Self>() + keys
    }

    /// Seconds from time 0 to the end.
    pub fn duration(&self) -> f32 {
        self.duration
    }

    /// The time in the clip when it repeats for ever, backwards too.
    pub fn looped(&self, clock: f64) -> f32 {
        looped(clock, self.duration)
    }

    /// The time in the clip when it plays once and holds its ends.
    pub fn clamped(&self, clock: f64) -> f32 {
        bounded(clock as f32).clamp(0.0, self.duration)
    }

    /// Sets every bone of `pose` to its transform at `time`, in seconds. Outside the keys, the nearest holds.
    /// What the pose held before makes no difference. A bone with no track keeps any shear of its rest matrix.
    ///
    /// # Errors
    /// When the cursor or the pose is of another rig.
    #[inline]
    pub fn sample(&self, time: f32, cursor: &mut Cursor, pose: &mut Pose) -> Result<(), Error> {
        self.order().check_same_rig("pose", &pose.order)?;
        self.order().check_same_rig("cursor", &cursor.order)?;
        self.sample_blocks(time, &mut cursor.last_windows, 0, &mut pose.blocks);
        if !(self.rest.needs_no_fixup() && pose.shears.is_empty()) {
            self.apply_rest_changes(pose);
        }
        Ok(())
    }

    /// Gives a pose whose blocks have just been sampled the latest rest values, and their shears.
    #[cold]
    fn apply_rest_changes(&self, pose: &mut Pose) {
        self.rest.update(|block| self.keyed(block), 0, &mut pose.blocks);
        self.with_rest_shears(|shears| {
            pose.shears.assign(shears.iter().filter(|shear| !self.is_keyed(shear.slot)))
        });
    }

    /// Samples at most a section, from its first block on, with no cursor and without shears.
    pub(crate) fn sample_section(&self, time: f32, first: usize, out: &mut [Block]) {
        self.sample_blocks(time, &mut [], first, out);
        self.rest.update(|block| self.keyed(block), first, out);
    }

    #[inline]
    fn sample_blocks(&self, time: f32, last_windows: &mut [u32], first: usize, out: &mut [Block]) {
        let (time, rest) = (bounded(time), &*self.rest.compiled.blocks);
        match &self.keys {
            Keys::Frames(layout, frames) => {
                frames.sample(frames.timeline.locate(time), Target { layout, rest, first, out })
            }
            Keys::Tracks(layout, table) => {
                kernels::between_keys(table, time, last_windows, Target { layout, rest, first, out })
            }
            Keys::Packed(packed) => packed.sample(packed.timeline.locate(time), rest, first, out),
            Keys::Fast(fast) => fast.sample_at(time, rest, first, out),
        }
    }

    /// What a section has to change in `rest`: by channel a bit for each slot, and for a compressed clip the cue that
    /// does it, which is prefetched.
    #[inline(always)]
    pub(crate) fn changed_slots(
        &self,
        rest: &Arc<Pose>,
        time: f32,
        first: usize,
    ) -> ([u64; 3], Option<Cue<'_>>) {
        match &self.keys {
            _ if !self.rest.is(rest) => ([u64::MAX; 3], None),
            Keys::Fast(_) => ([u64::MAX; 3], None),
            Keys::Frames(layout, _) | Keys::Tracks(layout, _) => (layout.changed(first), None),
            Keys::Packed(packed) => {
                let cue = packed.cue(bounded(time), first);
                Packed::prefetch(&cue);
                (cue.section.changed, Some(cue))
            }
        }
    }

    /// Its fast layout, if it has one and was compiled against this very rest pose.
    #[inline(always)]
    pub(crate) fn fast_layout(&self, rest: &Arc<Pose>) -> Option<&Arc<FastLayout>> {
        match &self.keys {
            Keys::Fast(fast) if self.rest.is(rest) => Some(&fast.layout),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn fast_cue(&self, time: f32) -> Option<FastCue<'_>> {
        if let Keys::Fast(fast) = &self.keys { Some(fast.cue(bounded(time))) } else { None }
    }

    /// Whether it came from [`Playback::in_fast_layout`], and could be kept within its bound in that layout.
    pub fn is_in_fast_layout(&self) -> bool {
        matches!(self.keys, Keys::Fast(_))
    }

    #[inline]
    pub(crate) fn order(&self) -> &Order {
        &self.rest.compiled.order
    }

    /// Whether its rest pose is still the rig's and has no shear, so that sampled blocks are the whole pose.
    #[inline]
    pub(crate) fn needs_no_rest_fixup(&self) -> bool {
        self.rest.needs_no_fixup()
    }

    /// Lends out the shears of its rig's rest pose, sorted by slot.
    pub(crate) fn with_rest_shears<T>(&self, read: impl FnOnce(&[Arc<Shear>]) -> T) -> T {
        self.rest.with_latest(|rest| read(rest.shears.as_slice()))
    }

    /// Whether it gives a bone this matrix. Only a bone with no track at all keeps its shear.
    pub(crate) fn keeps_shear(&self, shear: &Shear) -> bool {
        !self.is_keyed(shear.slot) && self.rest.with_latest(|rest| rest.shears.contains(shear))
    }

    pub(crate) fn is_keyed(&self, slot: usize) -> bool {
        self.keyed(slot / LANES).iter().any(|lanes| lanes >> (slot % LANES) & 1 == 1)
    }

    /// By channel, a bit for each lane of a block that has a track.
    fn keyed(&self, block: usize) -> [u8; 3] {
        match &self.keys {
            Keys::Frames(layout, _) | Keys::Tracks(layout, _) => {
                layout.groups[block].map(|group| group.keyed)
            }
            Keys::Fast(fast) => fast.keyed[block],
            Keys::Packed(packed) => {
                packed.section(block).keyed.map(|slots| slots.to_le_bytes()[block % SECTION])
            }
        }
    }

    #[cfg(test)]
    pub(crate) fn is_in_frames(&self) -> bool {
        matches!(self.keys, Keys::Frames(..))
    }

    #[cfg(test)]
    pub(crate) fn is_packed(&self) -> bool {
        matches!(self.keys, Keys::Packed(_))
    }
}

/// The time in a clip that repeats for ever, backwards too.
#[inline]
pub(crate) fn looped(clock: f64, duration: f32) -> f32 {
    bounded(clock.rem_euclid(f64::from(duration)) as f32)
}

/// A time within [`FAR`] of zero. NaN and -0 are 0.
#[inline]
pub(crate) fn bounded(time: f32) -> f32 {
    if time.is_nan() { 0.0 } else { time.clamp(-FAR, FAR) + 0.0 }
}

//! Finding the fewest frames and bits that keep a model's skin within a bound.
//!
//! The technique is that of the Animation Compression Library (ACL): range reduction and a variable bit rate for each
//! track, chosen by the error on the skin. There are two stages:
//!
//! 1. Frames are dropped where whole poses can be interpolated, by recursive subdivision as in Ramer-Douglas-Peucker,
//!    but split at the middle frame. All tracks keep the same frames.
//! 2. Every component starts with as few bits as could possibly do. The clip is packed, played and measured. Above each
//!    bone that exceeds the bound, the components that matter most get another bit, until no bone exceeds it.

mod bound;
mod curves;
mod fast;
mod meter;

pub use bound::ErrorBound;

use super::packed::Packed;
use super::source_tracks::SourceTracks;
use super::timeline::SampleTime;
use super::{Keys, Playback};
use crate::kernels::LANES;
use crate::{Error, Rig};
use curves::Curves;
use dmf_types::{Budget, Clip, Limit, Limits};
use meter::{ErrorMeter, Reference};

/// The fraction of the bound that must hold at the test times. The remainder is for the times between them.
const AT_TEST_TIMES: f64 = 0.95;
/// The fractions of the bound that are tried, one after another, against the exact playback. That differs from the
/// definition only by rounding and by linearized splines, so the first nearly always serves.
const TARGETS: [f64; 3] = [0.93, 0.7, 0.4];
/// The fraction of the bound that playing fewer frames may take.
const FOR_FEWER_FRAMES: f64 = 0.65;
/// About this many packed frames take the memory of an exact one.
const PACKED_PER_EXACT: usize = 3;
/// Each round adds a bit to the worst components, so real clips need about a dozen.
const MAX_ROUNDS: usize = 200;

impl Playback {
    /// Compiles a clip into a fraction of the memory, such that no skinned vertex is off by more than `bound`.
    ///
    /// It plays like any other, and seeking costs no more than playing forward. The bound is measured against the clip's keys in
    /// double precision, at each key and at four times in each frame. Where it cannot be met, or nothing would be
    /// saved, the result is the exact playback.
    ///
    /// ```
    /// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Key, Model, Track, Trs, Vertex};
    /// use dmf_math::{ErrorBound, Playback, Rig};
    ///
    /// let mut model = Model::default();
    /// model.bones.push(Bone::new("root", None, Trs::IDENTITY));
    /// model.vertices = [[0.0; 3], [0.0, 2.0, 0.0]].map(|at| Vertex::rigid(at, BoneIndex(0))).into();
    /// let bob = |frame| Key { time: frame as f32 / 30.0, value: [0.0, (frame as f32).sin(), 0.0, 0.0] };
    /// let mut clip = Clip::new("bob", 10.0);
    /// clip.tracks.push(Track::new(BoneIndex(0), Channel::Position, (0..=300).map(bob).collect()));
    ///
    /// let (rig, bound) = (Rig::new(&model.bones)?, ErrorBound::of(&model)?);
    /// let small = Playback::compressed(&rig, &clip, &bound)?;
    /// assert_eq!(bound.distance(), 2e-4);
    /// assert!(4 * small.bytes() < Playback::new(&rig, &clip)?.bytes());
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Playback::new`]; [`Error::WrongLength`] if the bound is of a model with another number of bones; and
    /// [`Error::Model`] if compressing would take more memory than the default [`Limit::DecodedSize`].
    pub fn compressed(rig: &Rig, clip: &Clip, bound: &ErrorBound) -> Result<Self, Error> {
        Self::compressed_with_limits(rig, clip, bound, &Limits::default())
    }

    /// [`Playback::compressed`] under other limits.
    ///
    /// The clip's keys, with those that linearize its splines, count towards [`Limit::Keys`]. They and the frames that
    /// the search works on count towards [`Limit::DecodedSize`], which is checked before any frame is made.
    ///
    /// # Errors
    /// As [`Playback::compressed`].
    pub fn compressed_with_limits(
        rig: &Rig,
        clip: &Clip,
        bound: &ErrorBound,
        limits: &Limits,
    ) -> Result<Self, Error> {
        Error::unless_exactly("error bound", rig.len(), bound.metric.bone_count())?;
        let mut budget = Budget::new(limits);
        let sources = SourceTracks::new(rig, clip, &mut budget)?;
        let key_times = sources.key_times();
        budget.spend(Limit::DecodedSize, working_bytes(&sources, key_times.len()))?;
        let exact = Self::exact(rig, clip, &sources, &key_times);
        let mut search = Search::new(rig, clip, &sources, &exact, bound);
        let max_frames = PACKED_PER_EXACT * sources.max_frames();
        // Evenly spaced frames are found without a search, so dropping any must save a third of them.
        let fewer = search.fewer_frames(&key_times, max_frames.min(key_times.len() * 2 / 3))?;
        let all = (key_times.len() <= max_frames).then_some(&*key_times);
        for frames in [fewer.as_deref(), all].into_iter().flatten() {
            if let Some(packed) = search.pack(frames, &meter::test_times(&key_times, frames))? {
                return Ok(if packed.bytes() < exact.bytes() { packed } else { exact });
            }
        }
        Ok(exact)
    }
}

/// About the most memory that compressing holds at once, for a clip with this many distinct key times.
fn working_bytes(sources: &SourceTracks, key_times: usize) -> usize {
    /// A candidate's frames exist twice: as they are sampled, and as they are aligned or packed.
    const COPIES_OF_CANDIDATE: usize = 2;
    /// Lists with an entry for each key time: the times, the timelines, the test times, and one track's values.
    const BYTES_PER_KEY_TIME: usize = 96;
    let frame_bytes = sources.frame_bytes();
    let max_frames = sources.max_frames();
    // In a table of keys, each key can add a row to all the tracks of its SIMD group.
    let exact = if key_times <= max_frames {
        key_times * frame_bytes
    } else {
        sources.key_bytes().saturating_mul(LANES)
    };
    let candidate =
        key_times.min(PACKED_PER_EXACT * max_frames).saturating_mul(COPIES_OF_CANDIDATE * frame_bytes);
    exact.saturating_add(candidate).saturating_add(key_times.saturating_mul(BYTES_PER_KEY_TIME))
}

/// The search for one clip's frames and bit rates.
struct Search<'a> {
    rig: &'a Rig,
    clip: &'a Clip,
    sources: &'a SourceTracks,
    exact: &'a Playback,
    bound: &'a ErrorBound,
    meter: ErrorMeter<'a>,
}

impl<'a> Search<'a> {
    fn new(
        rig: &'a Rig,
        clip: &'a Clip,
        sources: &'a SourceTracks,
        exact: &'a Playback,
        bound: &'a ErrorBound,
    ) -> Self {
        Self { rig, clip, sources, exact, bound, meter: ErrorMeter::new(rig, &bound.metric) }
    }

    /// The key times that are needed as frames, unless they are more than `max_frames`. Slow motion, fast capture
    /// and baked curves need few. Starting from the ends and the jumps, each interval with too large an error is halved.
    fn fewer_frames(
        &mut self,
        key_times: &[SampleTime],
        max_frames: usize,
    ) -> Result<Option<Vec<SampleTime>>, Error> {
        let is_fixed = |&i: &usize| {
            i == 0 || i + 1 == key_times.len() || !key_times[i].is_after || !key_times[i - 1].is_after
        };
        let mut kept: Vec<usize> = (0..key_times.len()).filter(is_fixed).collect();
        let mut untested: Vec<[usize; 2]> = kept.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        let exact = Reference::Playback(self.exact);
        while kept.len() <= max_frames {
            kept.sort_unstable();
            let frames: Vec<SampleTime> = kept.iter().map(|&i| key_times[i]).collect();
            if untested.is_empty() {
                return Ok(Some(frames));
            }
            let candidate = Playback::in_frames(self.rig, self.clip, self.sources, &frames);
            for [from, to] in std::mem::take(&mut untested).into_iter().filter(|[from, to]| to - from > 1) {
                let test_times =
                    meter::test_times(&key_times[from + 1..to], &[key_times[from], key_times[to]]);
                let distance = FOR_FEWER_FRAMES * self.bound.distance();
                if self.meter.error_within(&candidate, exact, &test_times, distance)?.is_none() {
                    kept.push(from.midpoint(to));
                    untested.extend([[from, from.midpoint(to)], [from.midpoint(to), to]]);
                }
            }
        }
        Ok(None)
    }

    /// Quantises these frames. `None` if the bound is not met.
    fn pack(&mut self, frames: &[SampleTime], test_times: &[f32]) -> Result<Option<Playback>, Error> {
        let distance = self.bound.distance();
        let bones = meter::rest_bones(self.rig);
        let mut curves = Curves::new(self.rig, self.sources, frames, &self.bound.metric, distance);
        for target in TARGETS {
            let Some(candidate) = self.refine(&mut curves, frames, test_times, target * distance)? else {
                break;
            };
            let definition = Reference::Definition(&bones, self.clip);
            if self
                .meter
                .error_within(&candidate, definition, test_times, AT_TEST_TIMES * distance)?
                .is_some()
            {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// Adds bits to the curves until they are within `distance` of the exact playback.
    fn refine(
        &mut self,
        curves: &mut Curves<'_>,
        frames: &[SampleTime],
        test_times: &[f32],
        distance: f64,
    ) -> Result<Option<Playback>, Error> {
        for _ in 0..MAX_ROUNDS {
            let packed = Packed::new(
                &self.rig.rest_pose().blocks,
                frames,
                |slot, channel| curves.role(slot, channel),
                |slot, channel| curves.series(slot, channel),
            );
            let candidate = Playback::from_keys(self.rig, self.clip, Keys::Packed(packed));
            let errors = self.meter.bone_errors(&candidate, Reference::Playback(self.exact), test_times)?;
            let exceeds_bound: Vec<bool> = errors.iter().map(|&error| error > distance).collect();
            if !exceeds_bound.contains(&true) {
                return Ok(Some(candidate));
            }
            if !curves.refine(&exceeds_bound) {
                break;
            }
        }
        Ok(None)
    }
}

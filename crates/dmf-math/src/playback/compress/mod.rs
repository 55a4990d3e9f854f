//! Finding the fewest frames and bits that keep a model's skin within a bound.
//!
//! The technique is that of the Animation Compression Library (ACL): range reduction and a variable bit rate for each
//! track, chosen by the error on the skin. There are two stages:
//!
//! 1. Frames are dropped where whole poses can be interpolated, by recursive subdivision as in Ramer-Douglas-Peucker,
//!    but split at the middle frame. All tracks keep the same frames.
//! 2. Every component starts with as few bits as could possibly do. The clip is packed, played and measured. Above each
//!    bone that exceeds the bound, the components that matter most get another bit, until no bone exceeds it.

pub(super) mod batch;
mod bound;
mod curves;
mod dense;
mod fast;
mod meter;

pub use bound::ErrorBound;

use super::packed::Packed;
use super::source_tracks::SourceTracks;
use super::timeline::SampleTime;
use super::{FastLayout, Keys, Playback};
use crate::{Error, Rig};
use curves::Curves;
use dmf_types::{Bone, Budget, Clip, Limit, Limits};
use meter::{ErrorMeter, Reference};
use std::sync::Arc;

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
        let source = Source::new(rig, clip, &mut budget)?;
        let mut search = Search::new(rig, &source, bound, &mut budget)?;
        let packed = search.compress(Form::Small, usize::MAX, &budget)?.map(|packed| packed.playback);
        Ok(packed.filter(|packed| packed.bytes() < search.exact.bytes()).unwrap_or(search.exact))
    }
}

/// A clip that is ready to be compressed.
struct Source<'a> {
    clip: &'a Clip,
    tracks: SourceTracks,
    key_times: Vec<SampleTime>,
}

impl<'a> Source<'a> {
    fn new(rig: &Rig, clip: &'a Clip, budget: &mut Budget) -> Result<Self, Error> {
        let tracks = SourceTracks::new(rig, clip, budget)?;
        Ok(Self { clip, key_times: tracks.key_times(), tracks })
    }

    /// The most frames that a compressed form may have.
    fn max_frames(&self) -> usize {
        PACKED_PER_EXACT * self.tracks.max_frames()
    }

    /// About the most memory that compressing it holds at once.
    fn working_bytes(&self) -> usize {
        /// A candidate's frames exist twice: as they are sampled, and as they are aligned or packed.
        const COPIES_OF_CANDIDATE: usize = 2;
        /// Lists with an entry for each key time: the times, the timelines, the test times, and one track's values.
        const BYTES_PER_KEY_TIME: usize = 96;
        let key_times = self.key_times.len();
        let candidate =
            key_times.min(self.max_frames()).saturating_mul(COPIES_OF_CANDIDATE * self.tracks.frame_bytes());
        let lists = key_times.saturating_mul(BYTES_PER_KEY_TIME);
        self.tracks.exact_bytes(key_times).saturating_add(candidate).saturating_add(lists)
    }
}

/// What a clip is compressed to.
#[derive(Clone, Copy)]
enum Form<'a> {
    Small,
    Fast(&'a Arc<FastLayout>),
}

/// A playback, and the largest distance by which it was seen to move the skin from where its clip puts it.
struct Measured {
    playback: Playback,
    error: f64,
}

/// The search for one clip's frames and bit rates.
struct Search<'a> {
    rig: &'a Rig,
    source: &'a Source<'a>,
    exact: Playback,
    /// The rig's rest pose, for the definition of the clip.
    bones: Vec<Bone>,
    bound: &'a ErrorBound,
    meter: ErrorMeter<'a>,
}

impl<'a> Search<'a> {
    /// Spends the memory that the search works in.
    fn new(
        rig: &'a Rig,
        source: &'a Source<'a>,
        bound: &'a ErrorBound,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        budget.spend(Limit::DecodedSize, source.working_bytes())?;
        let exact = Playback::exact(rig, source.clip.duration, &source.tracks, &source.key_times);
        let (bones, meter) = (meter::rest_bones(rig), ErrorMeter::new(rig, &bound.metric));
        Ok(Self { rig, source, exact, bones, bound, meter })
    }

    /// `None` if the bound is not met in this form with up to `max_frames`. Fast frames must fit in what `budget` has left.
    fn compress(
        &mut self,
        form: Form<'_>,
        max_frames: usize,
        budget: &Budget,
    ) -> Result<Option<Measured>, Error> {
        let (key_times, max_frames) = (&*self.source.key_times, max_frames.min(self.source.max_frames()));
        // Evenly spaced frames are found without a search, so dropping any must save a third of them.
        let fewer = self.fewer_frames(key_times, max_frames.min(key_times.len() * 2 / 3))?;
        let all = (key_times.len() <= max_frames).then_some(key_times);
        for frames in [fewer.as_deref(), all].into_iter().flatten() {
            let test_times = meter::test_times(key_times, frames);
            let compressed = match form {
                Form::Small => self.pack(frames, &test_times)?,
                Form::Fast(layout) => self.in_fast_layout(layout, frames, &test_times, budget)?,
            };
            if compressed.is_some() {
                return Ok(compressed);
            }
        }
        Ok(None)
    }

    /// The candidate, if it keeps the bound against the clip's definition.
    fn verify(&mut self, candidate: Playback, test_times: &[f32]) -> Result<Option<Measured>, Error> {
        let definition = Reference::Definition(&self.bones, self.source.clip);
        let limit = AT_TEST_TIMES * self.bound.distance();
        let error = self.meter.error_within(&candidate, definition, test_times, limit)?;
        Ok(error.map(|error| Measured { playback: candidate, error }))
    }

    /// The exact playback. It differs from the definition by rounding, and where splines were linearized.
    fn measured_exact(&mut self) -> Result<Measured, Error> {
        let times = meter::test_times(&self.source.key_times, &self.source.key_times);
        let definition = Reference::Definition(&self.bones, self.source.clip);
        let errors = self.meter.bone_errors(&self.exact, definition, &times)?;
        Ok(Measured { playback: self.exact.clone(), error: errors.into_iter().fold(0.0, f64::max) })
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
        let exact = Reference::Playback(&self.exact);
        while kept.len() <= max_frames {
            kept.sort_unstable();
            let frames: Vec<SampleTime> = kept.iter().map(|&i| key_times[i]).collect();
            if untested.is_empty() {
                return Ok(Some(frames));
            }
            let candidate = Playback::in_frames(self.rig, self.exact.duration, &self.source.tracks, &frames);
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
    fn pack(&mut self, frames: &[SampleTime], test_times: &[f32]) -> Result<Option<Measured>, Error> {
        let distance = self.bound.distance();
        let mut curves = Curves::new(self.rig, &self.source.tracks, frames, &self.bound.metric, distance);
        for target in TARGETS {
            let Some(candidate) = self.refine(&mut curves, frames, test_times, target * distance)? else {
                break;
            };
            if let Some(verified) = self.verify(candidate, test_times)? {
                return Ok(Some(verified));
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
            let candidate = Playback::from_keys(self.rig, self.exact.duration, Keys::Packed(packed));
            let errors = self.meter.bone_errors(&candidate, Reference::Playback(&self.exact), test_times)?;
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

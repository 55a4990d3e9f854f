//! Finding the fewest frames and bits that keep a model's skin within a bound.
//!
//! Every component starts as coarse as it could possibly be. The clip is then packed, played and measured, and above
//! each bone that strays the components that matter most get another bit, until none strays.

mod bound;
mod curves;
mod gauge;

pub use bound::ErrorBound;

use super::packed::Packed;
use super::sources::Sources;
use super::timeline::Moment;
use super::{Keys, Playback};
use crate::kernels::LANES;
use crate::{Error, Rig};
use curves::Curves;
use dmf_types::{Budget, Clip, Limit, Limits};
use gauge::{Gauge, Reference};

/// The fraction of the bound that holds at the probes. The remainder is for the times between them.
const AT_PROBES: f64 = 0.95;
/// The fraction of the bound that is aimed for against the exact playback, in turn. That differs from the definition
/// by its rounding and by straightened splines, so the first nearly always serves.
const AIMS: [f64; 3] = [0.93, 0.7, 0.4];
/// The fraction of the bound that playing fewer frames may take.
const FOR_FEWER_FRAMES: f64 = 0.65;
/// About this many packed frames take the memory of an exact one.
const PACKED_PER_EXACT: usize = 3;
/// Each round widens the worst components by a bit, so real clips need about a dozen.
const MOST_ROUNDS: usize = 200;

impl Playback {
    /// Compiles a clip into a fraction of the memory, such that no skinned vertex strays further than `bound`.
    ///
    /// It plays like any other, and seeks as quickly as it plays on. The bound is measured against the clip's own keys in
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
        Error::unless_exactly("error bound", rig.len(), bound.shells.len())?;
        let mut budget = Budget::new(limits);
        let sources = Sources::new(rig, clip, &mut budget)?;
        let own = sources.moments();
        budget.spend(Limit::DecodedSize, working_bytes(&sources, own.len()))?;
        let exact = Self::exact(rig, clip, &sources, &own);
        let mut search = Search {
            rig,
            clip,
            sources: &sources,
            exact: &exact,
            bound,
            gauge: Gauge::new(rig, &bound.shells),
        };
        let most = PACKED_PER_EXACT * sources.most_frames();
        // Even frames need no search, so a few are not worth dropping.
        let fewer = search.fewer_frames(&own, most.min(own.len() * 2 / 3))?;
        for frames in fewer.as_deref().into_iter().chain((own.len() <= most).then_some(&*own)) {
            if let Some(packed) = search.pack(frames, &gauge::probes(&own, frames))? {
                return Ok(if packed.bytes() < exact.bytes() { packed } else { exact });
            }
        }
        Ok(exact)
    }
}

/// About the most memory that compressing holds at once, for a clip with this many distinct key times.
fn working_bytes(sources: &Sources, key_times: usize) -> usize {
    /// A candidate's frames exist twice: as they are sampled, and as they are aligned or packed.
    const COPIES_OF_CANDIDATE: usize = 2;
    /// Lists with an entry for each key time: the times, the timelines, the probes, and one track's values.
    const BYTES_PER_KEY_TIME: usize = 96;
    let (frame, most_frames) = (sources.frame_bytes(), sources.most_frames());
    // In a table of keys, each key can add a row to all the tracks of its SIMD group.
    let exact =
        if key_times <= most_frames { key_times * frame } else { sources.key_bytes().saturating_mul(LANES) };
    let candidate = key_times.min(PACKED_PER_EXACT * most_frames).saturating_mul(COPIES_OF_CANDIDATE * frame);
    exact.saturating_add(candidate).saturating_add(key_times.saturating_mul(BYTES_PER_KEY_TIME))
}

struct Search<'a> {
    rig: &'a Rig,
    clip: &'a Clip,
    sources: &'a Sources,
    exact: &'a Playback,
    bound: &'a ErrorBound,
    gauge: Gauge<'a>,
}

impl Search<'_> {
    /// Those of the clip's own moments that are needed, unless they are more than `most`. Slow motion, fast capture
    /// and baked curves need few. Starting from the ends and the jumps, each interval that strays is halved.
    fn fewer_frames(&mut self, own: &[Moment], most: usize) -> Result<Option<Vec<Moment>>, Error> {
        let is_fixed = |&i: &usize| i == 0 || i + 1 == own.len() || !own[i].is_after || !own[i - 1].is_after;
        let mut kept: Vec<usize> = (0..own.len()).filter(is_fixed).collect();
        let mut untested: Vec<[usize; 2]> = kept.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        while kept.len() <= most {
            kept.sort_unstable();
            let frames: Vec<Moment> = kept.iter().map(|&i| own[i]).collect();
            if untested.is_empty() {
                return Ok(Some(frames));
            }
            let candidate = Playback::in_frames(self.rig, self.clip, self.sources, &frames);
            for [from, to] in std::mem::take(&mut untested).into_iter().filter(|[from, to]| to - from > 1) {
                let probes = gauge::probes(&own[from + 1..to], &[own[from], own[to]]);
                let distance = FOR_FEWER_FRAMES * self.bound.distance();
                if !self.gauge.holds(&candidate, Reference::Playback(self.exact), &probes, distance)? {
                    kept.push(from.midpoint(to));
                    untested.extend([[from, from.midpoint(to)], [from.midpoint(to), to]]);
                }
            }
        }
        Ok(None)
    }

    /// `None` if the bound is not met.
    fn pack(&mut self, frames: &[Moment], probes: &[f32]) -> Result<Option<Playback>, Error> {
        let (distance, bones) = (self.bound.distance(), gauge::bones(self.rig));
        let mut curves = Curves::new(self.rig, self.sources, frames, &self.bound.shells, distance);
        for aim in AIMS {
            let Some(candidate) = self.refine(&mut curves, frames, probes, aim * distance)? else { break };
            if self.gauge.holds(
                &candidate,
                Reference::Definition(&bones, self.clip),
                probes,
                AT_PROBES * distance,
            )? {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// Widens the curves until they are within `distance` of the exact playback.
    fn refine(
        &mut self,
        curves: &mut Curves<'_>,
        frames: &[Moment],
        probes: &[f32],
        distance: f64,
    ) -> Result<Option<Playback>, Error> {
        for _ in 0..MOST_ROUNDS {
            let packed = Packed::new(
                &self.rig.rest_pose().blocks,
                frames,
                |slot, channel| curves.role(slot, channel),
                |slot, channel| curves.series(slot, channel),
            );
            let candidate = Playback::of_keys(self.rig, self.clip, Keys::Packed(packed));
            let mut strays = vec![false; self.rig.len()];
            for &time in probes {
                let now = self.gauge.strays(&candidate, Reference::Playback(self.exact), time, distance)?;
                strays.iter_mut().zip(now).for_each(|(ever, now)| *ever |= now);
            }
            if !strays.contains(&true) {
                return Ok(Some(candidate));
            }
            if !curves.refine(&strays) {
                break;
            }
        }
        Ok(None)
    }
}

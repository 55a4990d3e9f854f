//! Compressing all of a model's clips, on all cores and from one budget.

use super::dense::Outcome;
use super::fast::layout_for;
use super::{ErrorBound, Form, Measured, Search, Source};
use crate::kernels::Line;
use crate::playback::source_tracks::SourceTracks;
use crate::playback::{FastLayout, Keys, Playback};
use crate::{Error, Rig, drawn_bones};
use dmf_types::{Budget, Code, Key, Limit, Limits, Model, Remedy, Report, Topic, Track};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// The layout that clips are asked to take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ClipLayout {
    /// The fewest bytes, as [`Playback::compressed`] gives.
    #[default]
    Small,
    /// The quickest to play, as [`Playback::in_fast_layout`] gives.
    Fast,
}

/// The form that a clip has taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClipStorage {
    /// As [`ClipLayout::Small`].
    Small,
    /// As [`ClipLayout::Fast`].
    Fast,
    /// Linear keys in full precision.
    Exact,
}

impl ClipStorage {
    /// That of a playback.
    pub fn of(playback: &Playback) -> Self {
        match playback.keys {
            Keys::Packed(_) => Self::Small,
            Keys::Fast(_) => Self::Fast,
            Keys::Frames(..) | Keys::Tracks(..) => Self::Exact,
        }
    }

    /// `"small"`, `"fast"` or `"exact"`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::Fast => "fast",
            Self::Exact => "exact",
        }
    }
}

/// How [`compress_clips`] works.
#[derive(Clone, Debug)]
pub struct ClipOptions {
    /// The most that compression may move the skin. With a distance of 0, clips stay exact.
    pub bound: ErrorBound,
    /// A clip that cannot keep the bound in the fast layout is small, and one that cannot keep it there is exact.
    pub layout: ClipLayout,
    /// Whether a clip with a known frame rate is stored at that rate, when holding the bound between its frames would
    /// take over twice the memory.
    pub thins_dense_clips: bool,
    /// For all clips together.
    pub limits: Limits,
}

/// One result of [`compress_clips`].
#[derive(Clone, Debug)]
pub struct CompressedClip {
    /// What was measured, and what reading it back gives.
    pub playback: Playback,
    /// The largest distance that was measured on the skin, in the model's units. For a thinned clip it is that between
    /// the frames, and exceeds the bound.
    pub error: f64,
    /// The form of `playback`.
    pub storage: ClipStorage,
    /// The frame rate, if the clip was thinned to it.
    pub thinned_to: Option<u16>,
    /// What an exact playback is built from. Empty for the other forms.
    pub(in crate::playback) exact_tracks: SourceTracks,
}

/// Compresses the bone tracks of each of a model's clips, for the model's rig. The result does not depend on the number
/// of cores.
///
/// # Errors
/// As [`Playback::compressed_with_limits`].
pub fn compress_clips(
    model: &Model,
    rig: &Rig,
    options: &ClipOptions,
    report: &mut Report,
) -> Result<Vec<CompressedClip>, Error> {
    compress_on_threads(model, rig, options, thread::available_parallelism().map_or(1, usize::from), report)
}

pub(crate) fn compress_on_threads(
    model: &Model,
    rig: &Rig,
    options: &ClipOptions,
    threads: usize,
    report: &mut Report,
) -> Result<Vec<CompressedClip>, Error> {
    Error::unless_exactly("error bound", rig.len(), options.bound.metric.bone_count())?;
    let mut budget = Budget::new(&options.limits);
    let mut sources = Vec::new();
    for clip in &model.clips {
        budget.spend_on::<[Option<Track>; 3]>(rig.len())?;
        sources.push(Source::new(rig, clip, &mut budget)?);
    }
    let layout = match options.layout {
        ClipLayout::Small => None,
        ClipLayout::Fast => Some(Arc::new(layout_for(rig, &sources, &options.bound, &drawn_bones(model))?)),
    };
    let batch = Batch { rig, options, layout };
    let mut finished: Vec<Finished> = Vec::with_capacity(sources.len());
    while finished.len() < sources.len() {
        let waiting = &sources[finished.len()..];
        let together = &waiting[..batch.count_that_fits(waiting, &budget)];
        for result in map_on_threads(together, threads, |source| batch.compress(source, budget.clone())) {
            let result = result?;
            budget.spend(Limit::DecodedSize, result.clip.playback.bytes())?;
            finished.push(result);
        }
    }
    describe(model, &finished, options.bound.distance(), report);
    Ok(finished.into_iter().map(|finished| finished.clip).collect())
}

/// What all the clips have in common.
struct Batch<'a> {
    rig: &'a Rig,
    options: &'a ClipOptions,
    /// If the fast layout was asked for.
    layout: Option<Arc<FastLayout>>,
}

struct Finished {
    clip: CompressedClip,
    /// Whether the layout that was asked for could not keep the bound.
    has_fallen_back: bool,
}

impl Batch<'_> {
    /// How many clips, from the first on, the budget has room to work on at once. It is at least one.
    ///
    /// It counts as if each had a thread, so that whether a limit is reached does not depend on the cores.
    fn count_that_fits(&self, sources: &[Source<'_>], budget: &Budget) -> usize {
        /// A thinned clip's keys exist as they are resampled, as they are checked, and as exact and candidate frames.
        const COPIES_OF_THINNED: usize = 5;
        let line_bytes = self.layout.as_ref().map_or(0, |layout| layout.stride * size_of::<Line>());
        let mut budget = budget.clone();
        let fits = |source: &&Source| {
            let thinned_frames = source.dense_rate().map_or(0, |(_, frames)| frames);
            let thinned_frame_bytes = COPIES_OF_THINNED * source.clip.tracks.len() * size_of::<Key>();
            let amounts = [
                source.working_bytes(),
                source.key_times.len().saturating_mul(line_bytes),
                thinned_frames.saturating_mul(thinned_frame_bytes + line_bytes),
            ];
            amounts.into_iter().all(|bytes| budget.spend(Limit::DecodedSize, bytes).is_ok())
        };
        sources.iter().take_while(fits).count().max(1)
    }

    fn compress(&self, source: &Source<'_>, mut budget: Budget) -> Result<Finished, Error> {
        let mut search = Search::new(self.rig, source, &self.options.bound, &mut budget)?;
        let forms = self.layout.iter().map(Form::Fast).chain([Form::Small]);
        let (mut outcome, mut has_fallen_back) = (None, false);
        for form in forms.filter(|_| self.options.bound.distance() > 0.0) {
            outcome = if self.options.thins_dense_clips {
                search.compress_or_thin(form, &budget)?
            } else {
                search.compress(form, usize::MAX, &budget)?.map(Outcome::from)
            };
            if outcome.is_some() {
                break;
            }
            // With nothing that moves, the small layout would have saved nothing.
            has_fallen_back |= matches!(form, Form::Fast(_)) || source.tracks.key_bytes() > 0;
        }
        let saves_bytes = |Outcome { measured: Measured { playback, .. }, .. }: &Outcome| match &playback.keys
        {
            // Stored, its tables are small, and its frames take the place of the keys.
            Keys::Packed(packed) => {
                playback.bytes() < search.exact.bytes()
                    || packed.stride * packed.timeline.frame_count() <= source.tracks.key_bytes()
            }
            Keys::Fast(_) | Keys::Frames(..) | Keys::Tracks(..) => true,
        };
        let Outcome { measured: Measured { playback, error }, thinned_to } = match outcome.filter(saves_bytes)
        {
            Some(outcome) => outcome,
            None => search.measured_exact()?.into(),
        };
        let storage = ClipStorage::of(&playback);
        let exact_tracks =
            if storage == ClipStorage::Exact { source.tracks.clone() } else { SourceTracks(Vec::new()) };
        Ok(Finished {
            clip: CompressedClip { playback, error, storage, thinned_to, exact_tracks },
            has_fallen_back,
        })
    }
}

/// The result of each item, in order. This thread works too, and does it all where no other can start.
fn map_on_threads<T: Sync, R: Send>(items: &[T], threads: usize, job: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let work = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, job(items.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = thread::scope(|scope| {
        let start = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let others: Vec<_> = (1..threads.min(items.len())).filter_map(start).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Says what became of the clips. `bound` is a distance.
fn describe(model: &Model, finished: &[Finished], bound: f64, report: &mut Report) {
    let (mut compressed, mut largest_error) = (Vec::new(), 0.0f64);
    for (index, (Finished { clip, .. }, source)) in finished.iter().zip(&model.clips).enumerate() {
        let (name, topic) = (&source.name, Topic::Clip(index));
        if let Some(fps) = clip.thinned_to {
            let message = format!(
                "the clip {name:?} is stored at its {fps} frames a second: it keeps the error bound of {} units at those frames, and is off by up to {} between them",
                rounded(bound),
                rounded(clip.error)
            );
            let thinned = Code::ClipThinned.found(message).with_remedy(Remedy::KeepDenseClips);
            report.push(thinned.of_item(name).about(topic));
        } else if clip.storage != ClipStorage::Exact {
            compressed.push(topic);
            largest_error = largest_error.max(clip.error);
        }
    }
    for (storage, message) in [
        (
            ClipStorage::Small,
            "these clips could not keep the error bound in the fast layout, and have the small one",
        ),
        (
            ClipStorage::Exact,
            "these clips could not be compressed within the error bound, and keep their exact keys",
        ),
    ] {
        let indices = (0..finished.len())
            .filter(|&index| finished[index].has_fallen_back && finished[index].clip.storage == storage);
        let names = indices.clone().map(|index| &model.clips[index].name);
        report
            .push(Code::ClipNotCompressed.found(message).naming(names).about_each(indices.map(Topic::Clip)));
    }
    if !compressed.is_empty() {
        let count = compressed.len();
        let message = format!(
            "{count} {} compressed, which moves the skin by up to {} units (the bound is {})",
            if count == 1 { "clip was" } else { "clips were" },
            rounded(largest_error),
            rounded(bound)
        );
        report.push(Code::ClipsCompressed.found(message).about_each(compressed));
    }
}

/// To three significant digits.
fn rounded(distance: f64) -> f64 {
    format!("{distance:.2e}").parse().unwrap_or(distance)
}

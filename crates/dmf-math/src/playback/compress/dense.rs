//! Dense clips: those with more key times than frames, as baking curves gives them.
//!
//! All tracks of a compressed clip share their frames, so following every track between the authored frames can take
//! many times the bytes. Such a clip is *thinned*: stored at its frame rate, with the bound holding at those frames.
//!
//! The thinned clip is compressed first, since that is quick. Its size limits the frames that the whole clip may take,
//! and the search for those stops at the limit.

use super::meter::{self, Reference};
use super::{AT_TEST_TIMES, Form, Measured, Search, Source};
use crate::kernels::Line;
use crate::playback::{Keys, Playback};
use crate::{Error, exact};
use dmf_types::Budget;

/// A clip is thinned when holding the bound between its frames takes over this many times the bytes.
const MAX_GROWTH: usize = 2;
/// The whole clip's frames may be narrower than the thinned one's, if that has dropped frames and needs finer fields.
/// A bit or two in ten is usual, so the search goes on to this many times the frames that would otherwise fit.
const FRAME_MARGIN: f64 = 1.5;

/// A compressed clip.
pub(super) struct Outcome {
    pub(super) measured: Measured,
    /// Its frame rate, if it exceeds the bound between those frames.
    pub(super) thinned_to: Option<u16>,
}

impl From<Measured> for Outcome {
    fn from(measured: Measured) -> Self {
        Self { measured, thinned_to: None }
    }
}

impl Source<'_> {
    /// Its frame rate and the number of frames at that rate, if it has more key times than those.
    pub(super) fn dense_rate(&self) -> Option<(u16, usize)> {
        let fps = self.clip.fps.filter(|&fps| fps > 0)?;
        let frames = ((f64::from(self.clip.duration) * f64::from(fps)).ceil() as usize).saturating_add(1);
        let distinct_times = self.key_times.iter().filter(|sample| sample.is_after).count();
        (distinct_times > frames).then_some((fps, frames))
    }
}

impl Search<'_> {
    /// As [`Self::compress`], but a dense clip may be thinned.
    pub(super) fn compress_or_thin(
        &mut self,
        form: Form<'_>,
        budget: &Budget,
    ) -> Result<Option<Outcome>, Error> {
        let Some(thinned) = self.thinned(form, budget)? else {
            return Ok(self.compress(form, usize::MAX, budget)?.map(Outcome::from));
        };
        let bytes = thinned.measured.playback.bytes();
        // Where the frame rate holds the bound by itself, nothing is lost, and the smaller of the two serves.
        let max_bytes = if thinned.thinned_to.is_some() { MAX_GROWTH * bytes } else { bytes };
        let max_frames =
            FRAME_MARGIN * max_bytes as f64 / frame_bytes(&thinned.measured.playback).max(1) as f64;
        let whole = self.compress(form, max_frames as usize, budget)?;
        if let Some(whole) = whole.filter(|whole| whole.playback.bytes() <= max_bytes) {
            return Ok(Some(whole.into()));
        }
        // Exact keys hold the bound too, and can be small when few tracks are dense.
        if matches!(form, Form::Small) && self.exact.bytes() <= max_bytes {
            return Ok(Some(self.measured_exact()?.into()));
        }
        Ok(Some(thinned))
    }

    /// The clip at its frame rate, measured against all its keys. `None` if it is not dense, or the bound is not met
    /// even at those frames.
    fn thinned(&mut self, form: Form<'_>, budget: &Budget) -> Result<Option<Outcome>, Error> {
        let Some((fps, _)) = self.source.dense_rate() else { return Ok(None) };
        let mut budget = budget.clone();
        let clip = exact::resample(self.source.clip, fps.into(), &mut budget)?;
        let source = Source::new(self.rig, &clip, &mut budget)?;
        let mut search = Search::new(self.rig, &source, self.bound, &mut budget)?;
        let Some(Measured { playback, error }) = search.compress(form, usize::MAX, &budget)? else {
            return Ok(None);
        };
        let times = meter::test_times(&self.source.key_times, &source.key_times);
        let errors = self.meter.bone_errors(&playback, Reference::Playback(&self.exact), &times)?;
        let error = errors.into_iter().fold(error, f64::max);
        let thinned_to = (error > AT_TEST_TIMES * self.bound.distance()).then_some(fps);
        Ok(Some(Outcome { measured: Measured { playback, error }, thinned_to }))
    }
}

/// The size of one frame of a compressed clip.
fn frame_bytes(playback: &Playback) -> usize {
    match &playback.keys {
        Keys::Packed(packed) => packed.stride,
        Keys::Fast(fast) => fast.layout.stride * size_of::<Line>(),
        Keys::Frames(..) | Keys::Tracks(..) => 0,
    }
}

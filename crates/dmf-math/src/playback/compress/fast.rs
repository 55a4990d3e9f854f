//! Compressing all of a rig's clips into the fast layout.

use super::curves::{Rounding, rests};
use super::meter::{self, Reference};
use super::{AT_TEST_TIMES, ErrorBound, PACKED_PER_EXACT, Search, working_bytes};
use crate::kernels::Line;
use crate::playback::fast::{Fast, FastLayout, Usage};
use crate::playback::source_tracks::SourceTracks;
use crate::playback::{Keys, Playback};
use crate::{Error, Rig};
use dmf_types::{BoneIndex, Budget, Channel, Clip, Limit, Limits};
use std::sync::Arc;

impl Playback {
    /// Compresses all of a rig's clips into one layout, which a [`Crowd`](crate::Crowd) samples and blends with no
    /// unpacking. They keep the same `bound` as [`Playback::compressed`] does, in about three times the bytes.
    ///
    /// Each frame holds every channel that any of the clips moves: rotations in 16 bits a component, positions and
    /// scales in 21. The `drawn` bones and their ancestors come first, so that a crowd of those reads no others. See
    /// [`drawn_bones`](crate::drawn_bones).
    ///
    /// A clip that so many bits cannot hold within the bound is as [`Playback::compressed`] gives it, and so are all
    /// the clips of a rig with a sheared bone. [`Playback::is_in_fast_layout`] tells.
    ///
    /// # Errors
    /// As [`Playback::compressed_with_limits`], and when a drawn bone is none of the rig's.
    pub fn in_fast_layout<'a>(
        rig: &Rig,
        clips: impl IntoIterator<Item = &'a Clip> + Clone,
        bound: &ErrorBound,
        drawn: &[BoneIndex],
        limits: &Limits,
    ) -> Result<Vec<Self>, Error> {
        Error::unless_exactly("error bound", rig.len(), bound.metric.bone_count())?;
        let layout = Arc::new(layout_for(rig, clips.clone(), bound, drawn, limits)?);
        let mut frames_budget = Budget::new(limits);
        let compress = |clip| match fast_clip(rig, &layout, clip, bound, &mut frames_budget)? {
            Some(playback) => Ok(playback),
            None => Self::compressed_with_limits(rig, clip, bound, limits),
        };
        clips.into_iter().map(compress).collect()
    }
}

fn layout_for<'a>(
    rig: &Rig,
    clips: impl IntoIterator<Item = &'a Clip>,
    bound: &ErrorBound,
    drawn: &[BoneIndex],
    limits: &Limits,
) -> Result<FastLayout, Error> {
    let magnitude =
        |value: [f32; 4]| value[..3].iter().fold(0.0, |largest: f32, component| largest.max(component.abs()));
    let rest = rig.rest_pose();
    let at_rest = |(slot, is_drawn)| {
        let largest =
            [Channel::Position, Channel::Scale].map(|channel| magnitude(rest.trs_in(slot).get(channel)));
        Usage { moves: [false; 3], largest, is_drawn }
    };
    let mut usage: Vec<Usage> =
        rig.hierarchy().slots_with_ancestors(drawn)?.into_iter().enumerate().map(at_rest).collect();
    for clip in clips {
        let sources = SourceTracks::new(rig, clip, &mut Budget::new(limits))?;
        let rounding = Rounding::new(rig, &sources, &bound.metric, bound.distance());
        for (slot, usage) in usage.iter_mut().enumerate() {
            for track in Channel::ALL.into_iter().filter_map(|channel| sources.track(slot, channel)) {
                let values = || track.keys.iter().map(|key| key.value);
                usage.moves[track.channel as usize] |= !rests(rig, &rounding, slot, track.channel, values());
                if track.channel != Channel::Rotation {
                    let largest = &mut usage.largest[usize::from(track.channel == Channel::Scale)];
                    *largest = values().map(magnitude).fold(*largest, f32::max);
                }
            }
        }
    }
    Ok(FastLayout::new(rest, &usage))
}

/// `None` if the bound is not met. The frames of all clips are spent from one budget.
fn fast_clip(
    rig: &Rig,
    layout: &Arc<FastLayout>,
    clip: &Clip,
    bound: &ErrorBound,
    frames_budget: &mut Budget,
) -> Result<Option<Playback>, Error> {
    if !rig.rest_pose().shears.is_empty() {
        return Ok(None);
    }
    let mut budget = Budget::new(frames_budget.limits());
    let sources = SourceTracks::new(rig, clip, &mut budget)?;
    let key_times = sources.key_times();
    budget.spend(Limit::DecodedSize, working_bytes(&sources, key_times.len()))?;
    let exact = Playback::exact(rig, clip, &sources, &key_times);
    let mut search = Search::new(rig, clip, &sources, &exact, bound);
    let max_frames = PACKED_PER_EXACT * sources.max_frames();
    let fewer = search.fewer_frames(&key_times, max_frames.min(key_times.len() * 2 / 3))?;
    let all = (key_times.len() <= max_frames).then_some(&*key_times);
    let bones = meter::rest_bones(rig);
    for frames in [fewer.as_deref(), all].into_iter().flatten() {
        let mut trial = frames_budget.clone();
        trial.spend_on::<Line>(frames.len().saturating_mul(layout.stride))?;
        let candidate = Playback::from_keys(rig, clip, Keys::Fast(Fast::new(layout, &sources, frames)));
        let (times, limit) = (meter::test_times(&key_times, frames), AT_TEST_TIMES * bound.distance());
        if search
            .meter
            .error_within(&candidate, Reference::Definition(&bones, clip), &times, limit)?
            .is_some()
        {
            *frames_budget = trial;
            return Ok(Some(candidate));
        }
    }
    Ok(None)
}

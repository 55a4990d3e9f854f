//! Compressing all of a rig's clips into the fast layout.

use super::curves::{Rounding, rests};
use super::{ErrorBound, Form, Measured, Search, Source};
use crate::kernels::Line;
use crate::playback::fast::{Fast, FastLayout, Usage};
use crate::playback::timeline::SampleTime;
use crate::playback::{Keys, Playback};
use crate::{Error, Rig};
use dmf_types::{BoneIndex, Budget, Channel, Clip, Limit, Limits};
use std::sync::Arc;

impl Playback {
    /// Compresses all of a rig's clips into one layout, which a [`Crowd`](crate::Crowd) samples and blends with no
    /// unpacking. They keep the same `bound` as [`Playback::compressed`] does, in several times the bytes.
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
        clips: impl IntoIterator<Item = &'a Clip>,
        bound: &ErrorBound,
        drawn: &[BoneIndex],
        limits: &Limits,
    ) -> Result<Vec<Self>, Error> {
        Error::unless_exactly("error bound", rig.len(), bound.metric.bone_count())?;
        let mut budget = Budget::new(limits);
        let sources: Vec<Source> =
            clips.into_iter().map(|clip| Source::new(rig, clip, &mut budget)).collect::<Result<_, _>>()?;
        let layout = Arc::new(layout_for(rig, &sources, bound, drawn)?);
        let compress = |source: &Source| {
            let mut working = budget.clone();
            let mut search = Search::new(rig, source, bound, &mut working)?;
            let playback = match search.compress(Form::Fast(&layout), usize::MAX, &working)? {
                Some(fast) => fast.playback,
                None => Self::compressed_with_limits(rig, source.clip, bound, limits)?,
            };
            budget.spend(Limit::DecodedSize, playback.bytes())?;
            Ok(playback)
        };
        sources.iter().map(compress).collect()
    }
}

pub(super) fn layout_for(
    rig: &Rig,
    sources: &[Source<'_>],
    bound: &ErrorBound,
    drawn: &[BoneIndex],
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
    for Source { tracks, .. } in sources {
        let rounding = Rounding::new(rig, tracks, &bound.metric, bound.distance());
        for (slot, usage) in usage.iter_mut().enumerate() {
            for track in Channel::ALL.into_iter().filter_map(|channel| tracks.track(slot, channel)) {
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

impl Search<'_> {
    /// Stores these frames in the layout. `None` if the bound is not met, or the rig has a sheared bone.
    pub(super) fn in_fast_layout(
        &mut self,
        layout: &Arc<FastLayout>,
        frames: &[SampleTime],
        test_times: &[f32],
        budget: &Budget,
    ) -> Result<Option<Measured>, Error> {
        if !self.rig.rest_pose().shears.is_empty() {
            return Ok(None);
        }
        budget.clone().spend_on::<Line>(frames.len().saturating_mul(layout.stride))?;
        let keys = Keys::Fast(Fast::new(self.rig, layout, &self.source.tracks, frames));
        self.verify(Playback::from_keys(self.rig, self.exact.duration, keys), test_times)
    }
}

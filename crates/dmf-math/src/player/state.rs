//! One clip or blend space that a layer is playing.

use super::blend_space::Member;
use super::clock::{Span, wrapped};
use super::gait::is_footstep;
use super::play::{Ending, Play};
use super::triangulation::PointWeights;
use super::{Animation, BlendSpace, Playable};
use crate::playback::bounded;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct State {
    source: Source,
    /// In seconds. It keeps counting over the loops.
    clock: f64,
    /// Its part of its layer, from 0 to 1.
    pub(super) weight: f32,
    pub(super) speed: f32,
    pub(super) ending: Ending,
    /// Whether its clock has yet to move.
    is_new: bool,
    /// Whether its clock last moved against an end, and it does not loop.
    pub(super) is_finished: bool,
}

#[derive(Clone, Debug)]
enum Source {
    Clip(Arc<Animation>),
    /// See `gait.rs` for the phase.
    Space {
        space: Arc<BlendSpace>,
        weights: PointWeights,
        phase: f64,
    },
}

/// One clip that counts towards a player's pose.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ActiveClip<'a> {
    /// The clip.
    pub clip: &'a Arc<Animation>,
    /// Where it is, in seconds from its start.
    pub time: f32,
    /// Its part of the pose, from 0 to 1, before any mask and the layers above.
    pub weight: f32,
}

/// How one clip moved in a frame.
#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    pub(super) clip: &'a Animation,
    pub(super) span: Span,
    /// Its part of its layer.
    pub(super) weight: f32,
    /// The weight of its footsteps, or `None` where another clip delivers them.
    footstep_weight: Option<f32>,
}

impl Progress<'_> {
    /// The weight with which one of its events is delivered, if it is.
    pub(super) fn weight_of(&self, event: &dmf_types::Event) -> Option<f32> {
        if is_footstep(event) { self.footstep_weight } else { Some(self.weight) }
    }
}

impl State {
    /// It has no weight yet.
    pub(super) fn of_clip(clip: &Arc<Animation>, how: Play) -> Self {
        let start = how.start.map_or(if how.speed < 0.0 { clip.duration() } else { 0.0 }, bounded);
        let start = match how.ending {
            Ending::Loop => wrapped(start.into(), clip.duration()),
            Ending::Hold | Ending::FadeOut => start,
        };
        Self::new(Source::Clip(Arc::clone(clip)), start.clamp(0.0, clip.duration()), how)
    }

    pub(super) fn of_space(space: &Arc<BlendSpace>, position: [f32; 2], how: Play) -> Self {
        let (start, weights) = (how.start.map_or(0.0, bounded), space.weights_at(position));
        let phase = space.phase_after(0.0, start.into(), weights);
        Self::new(
            Source::Space { space: Arc::clone(space), weights, phase },
            start,
            Play { ending: Ending::Loop, ..how },
        )
    }

    fn new(source: Source, start: f32, how: Play) -> Self {
        let (speed, ending) = (bounded(how.speed), how.ending);
        Self { source, clock: start.into(), weight: 0.0, speed, ending, is_new: true, is_finished: false }
    }

    /// Whether it already plays this, with this ending.
    pub(super) fn plays(&self, what: Playable<'_>, ending: Ending) -> bool {
        match (&self.source, what) {
            (Source::Clip(clip), Playable::Clip(other)) => Arc::ptr_eq(clip, other) && self.ending == ending,
            (Source::Space { space, .. }, Playable::BlendSpace(other)) => Arc::ptr_eq(space, other),
            _ => false,
        }
    }

    pub(super) fn set_blend_position(&mut self, position: [f32; 2]) {
        if let Source::Space { space, weights, .. } = &mut self.source {
            *weights = space.weights_at(position);
        }
    }

    /// Moves on by seconds of the game, and tells how each of its clips moved.
    #[inline]
    pub(super) fn advance(&mut self, seconds: f64, mut moved: impl FnMut(Progress<'_>)) {
        let seconds = seconds * f64::from(self.speed);
        if seconds == 0.0 {
            return;
        }
        let is_looped = self.ending == Ending::Loop;
        let mut span = Span { from: self.clock, to: self.clock + seconds, is_looped, is_first: self.is_new };
        match &mut self.source {
            Source::Clip(clip) => {
                if !is_looped {
                    let end = if seconds > 0.0 { f64::from(clip.duration()) } else { 0.0 };
                    span.to = span.to.clamp(0.0, clip.duration().into());
                    self.is_finished = span.to == end;
                }
                moved(Progress { clip, span, weight: self.weight, footstep_weight: Some(self.weight) });
            }
            Source::Space { space, weights, phase } => {
                let phases = [*phase, space.phase_after(*phase, seconds, *weights)];
                *phase = phases[1];
                let in_step = space.members(*weights).filter(|(member, _)| member.gait.is_some());
                let total: f32 = in_step.clone().map(|(_, weight)| weight).sum();
                let leader = in_step.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(member, _)| member);
                for (member, weight) in space.members(*weights) {
                    let span = member.gait.as_ref().map_or(span, |gait| Span {
                        from: gait.clock(phases[0]),
                        to: gait.clock(phases[1]),
                        // The phase starts on a footstep, which was never taken.
                        is_first: span.is_first && !space.has_footsteps,
                        is_looped,
                    });
                    let is_leader = leader.is_some_and(|leader| std::ptr::eq(leader, member));
                    let footstep_weight = is_leader.then_some(self.weight * total);
                    moved(Progress {
                        clip: &member.clip,
                        span,
                        weight: self.weight * weight,
                        footstep_weight,
                    });
                }
            }
        }
        (self.clock, self.is_new) = (span.to, false);
    }

    /// Visits its clips that have weight, always in one order. Their weights add up to its own, times `scale`.
    #[inline(always)]
    pub(super) fn for_each_clip<'a>(&'a self, scale: f32, mut visit: impl FnMut(ActiveClip<'a>)) {
        let mut visit = |clip: &'a Arc<Animation>, clock: f64, part: f32| {
            let weight = scale * self.weight * part;
            if weight > 0.0 {
                visit(ActiveClip { clip, time: wrapped(clock, clip.duration()), weight });
            }
        };
        match &self.source {
            Source::Clip(clip) => visit(clip, self.clock, 1.0),
            Source::Space { space, weights, phase } => {
                for (Member { clip, gait }, weight) in space.members(*weights) {
                    visit(clip, gait.as_ref().map_or(self.clock, |gait| gait.clock(*phase)), weight);
                }
            }
        }
    }
}

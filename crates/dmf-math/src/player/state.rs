//! One clip or blend space that a layer is playing.

use super::blend_space::Member;
use super::clock::{QuietTimes, Span, loop_start};
use super::gait::is_footstep;
use super::play::{Ending, Play};
use super::triangulation::PointWeights;
use super::{Animation, BlendSpace};
use crate::playback::bounded;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct State {
    source: Source,
    /// In seconds. A clip's is its time, and a blend space's keeps counting over the loops.
    clock: f64,
    /// Nearly every frame stays within them, and then only moves the clock.
    quiet: QuietTimes,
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
    Space(SpaceState),
}

#[derive(Clone, Debug)]
struct SpaceState {
    space: Arc<BlendSpace>,
    weights: PointWeights,
    /// In footsteps: see `gait.rs`.
    phase: f64,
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
    pub(super) fn of_clip(clip: &Arc<Animation>, how: Play) -> Self {
        let start = how.start.map_or(if how.speed < 0.0 { clip.duration() } else { 0.0 }, bounded);
        let start = match how.ending {
            Ending::Loop => (f64::from(start) - loop_start(start.into(), clip.duration())) as f32,
            Ending::Hold | Ending::FadeOut => start,
        };
        Self::new(Source::Clip(Arc::clone(clip)), start.clamp(0.0, clip.duration()), how)
    }

    pub(super) fn of_space(space: &Arc<BlendSpace>, position: [f32; 2], how: Play) -> Self {
        let (start, weights) = (how.start.map_or(0.0, bounded), space.weights_at(position));
        let phase = space.phase_after(0.0, start.into(), weights);
        Self::new(
            Source::Space(SpaceState { space: Arc::clone(space), weights, phase }),
            start,
            Play { ending: Ending::Loop, ..how },
        )
    }

    fn new(source: Source, start: f32, how: Play) -> Self {
        let (speed, ending) = (bounded(how.speed), how.ending);
        Self {
            source,
            clock: start.into(),
            quiet: QuietTimes::NONE,
            speed,
            ending,
            is_new: true,
            is_finished: false,
        }
    }

    /// Whether both play the same thing, with the same ending.
    pub(super) fn plays_as(&self, other: &Self) -> bool {
        match (&self.source, &other.source) {
            (Source::Clip(a), Source::Clip(b)) => Arc::ptr_eq(a, b) && self.ending == other.ending,
            (Source::Space(a), Source::Space(b)) => Arc::ptr_eq(&a.space, &b.space),
            _ => false,
        }
    }

    pub(super) fn set_blend_position(&mut self, position: [f32; 2]) {
        if let Source::Space(SpaceState { space, weights, .. }) = &mut self.source {
            *weights = space.weights_at(position);
        }
    }

    /// Moves on by seconds of the game, and tells how each clip moved that may have events or root motion.
    #[inline(always)]
    pub(super) fn advance(&mut self, seconds: f64, weight: f32, moved: &mut dyn FnMut(Progress<'_>)) {
        let seconds = seconds * f64::from(self.speed);
        if self.quiet.contains(self.clock + seconds) {
            self.clock += seconds;
        } else if seconds != 0.0 {
            self.advance_and_tell(seconds, weight, moved);
        }
    }

    /// `seconds` are the clip's.
    #[inline(never)]
    fn advance_and_tell(&mut self, seconds: f64, weight: f32, moved: &mut dyn FnMut(Progress<'_>)) {
        let is_looped = self.ending == Ending::Loop;
        let mut span = Span { from: self.clock, to: self.clock + seconds, is_looped, is_first: self.is_new };
        self.is_new = false;
        match &mut self.source {
            Source::Clip(clip) => {
                let duration = f64::from(clip.duration());
                let start = if is_looped { loop_start(span.to, clip.duration()) } else { 0.0 };
                self.clock = (span.to - start).clamp(0.0, duration);
                self.is_finished = !is_looped && self.clock == if seconds > 0.0 { duration } else { 0.0 };
                // With the clock's rounding, so that the next span starts just where this one ends.
                span.to = start + self.clock;
                self.quiet = QuietTimes::around(self.clock, clip);
                moved(Progress { clip, span, weight, footstep_weight: Some(weight) });
            }
            Source::Space(space) => {
                self.clock = span.to;
                space.advance(span, seconds, weight, moved);
            }
        }
    }

    /// The most clips that [`Self::for_each_clip`] can visit.
    pub(super) fn most_clips(&self) -> usize {
        match &self.source {
            Source::Clip(_) => 1,
            Source::Space(space) => space.space.most_clips(),
        }
    }

    /// Visits its clips that have weight, always in one order. Their weights add up to `weight`.
    #[inline(always)]
    pub(super) fn for_each_clip<'a>(&'a self, weight: f32, visit: &mut impl FnMut(ActiveClip<'a>)) {
        match &self.source {
            Source::Clip(clip) if weight > 0.0 => visit(ActiveClip { clip, time: self.clock as f32, weight }),
            Source::Clip(_) => {}
            Source::Space(space) => {
                for active in space.clips(self.clock, weight).into_iter().flatten() {
                    visit(active);
                }
            }
        }
    }
}

impl SpaceState {
    /// `span` is that of the state's clock, which the clips follow that are not kept in step.
    fn advance(&mut self, span: Span, seconds: f64, weight: f32, moved: &mut dyn FnMut(Progress<'_>)) {
        let (from_phase, members) = (self.phase, self.space.members(self.weights));
        self.phase = self.space.phase_after(from_phase, seconds, self.weights);
        let in_step = members.clone().filter(|(member, _)| member.gait.is_some());
        let in_step_part: f32 = in_step.clone().map(|(_, part)| part).sum();
        let leader = in_step.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(member, _)| member);
        for (member, part) in members {
            let span = member.gait.as_ref().map_or(span, |gait| Span {
                from: gait.clock(from_phase),
                to: gait.clock(self.phase),
                // The phase starts on a footstep, which was never taken.
                is_first: span.is_first && !self.space.has_footsteps,
                ..span
            });
            let is_leader = leader.is_some_and(|leader| std::ptr::eq(leader, member));
            let footstep_weight = is_leader.then_some(weight * in_step_part);
            moved(Progress { clip: &member.clip, span, weight: weight * part, footstep_weight });
        }
    }

    fn clips(&self, clock: f64, weight: f32) -> [Option<ActiveClip<'_>>; 3] {
        let members = self.space.members(self.weights).filter(|&(_, part)| weight * part > 0.0);
        let mut clips = members.map(|(Member { clip, gait }, part)| {
            let clock = gait.as_ref().map_or(clock, |gait| gait.clock(self.phase));
            ActiveClip {
                clip,
                time: (clock - loop_start(clock, clip.duration())) as f32,
                weight: weight * part,
            }
        });
        [clips.next(), clips.next(), clips.next()]
    }
}

//! A clip's clock, and the events that it passes.
//!
//! A looping clip's *clock* counts seconds past the end of its loop, so each repeat of an event has a clock time of its
//! own. A frame delivers the events that the clock passes or arrives at, and not the one that it leaves. The frames'
//! spans then cover the clock with no gap and no overlap, whichever way it runs.

use super::Animation;
use dmf_types::Event;

/// One frame delivers the events of at most this many loops, so that a huge time step cannot stall a game.
pub(super) const MOST_LOOPS: i64 = 1000;

/// The stretch of a clip's clock that one frame covers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    /// In seconds. Backwards, `to` is the smaller.
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) is_looped: bool,
    /// In a clip's first frame, an event at the very start counts too.
    pub(super) is_first: bool,
}

impl Span {
    /// Calls `deliver` for each event in the span, in the order in which the clock meets them.
    pub(super) fn for_each_event<'a>(self, clip: &'a Animation, mut deliver: impl FnMut(&'a Event)) {
        let duration = f64::from(clip.duration());
        let is_forward = self.from <= self.to;
        let (mut first, mut last) = (0, 0);
        if self.is_looped && duration > 0.0 {
            // A clock on the seam between two loops is at the end of one and at the start of the next.
            first = ceil(self.from.min(self.to) / duration).saturating_sub(1);
            last = floor(self.from.max(self.to) / duration);
        }
        for i in 0..=last.saturating_sub(first).min(MOST_LOOPS) {
            let repeat = if is_forward { first + i } else { last - i };
            let mut visit = |event: &'a Event| {
                let clock = repeat as f64 * duration + f64::from(event.time);
                let is_met = if is_forward {
                    self.from < clock && clock <= self.to
                } else {
                    self.to <= clock && clock < self.from
                };
                if is_met || self.is_first && repeat == 0 && clock == self.from {
                    deliver(event);
                }
            };
            if is_forward {
                clip.events.iter().for_each(&mut visit);
            } else {
                clip.events.iter().rev().for_each(&mut visit);
            }
        }
    }
}

/// The times between which a clip's clock can move with nothing to tell: no event, no end and no root motion.
#[derive(Clone, Copy, Debug)]
pub(super) struct QuietTimes([f32; 2]);

impl QuietTimes {
    pub(super) const NONE: Self = Self([0.0; 2]);

    /// Those around a time in the clip.
    pub(super) fn around(clock: f64, clip: &Animation) -> Self {
        let mut quiet = Self([0.0, clip.duration()]);
        for &Event { time, .. } in &clip.events {
            let [start, end] = &mut quiet.0;
            if f64::from(time) <= clock { *start = start.max(time) } else { *end = end.min(time) }
        }
        if quiet.contains(clock) && clip.root_motion.is_none() { quiet } else { Self::NONE }
    }

    /// Neither end is included.
    #[inline(always)]
    pub(super) fn contains(self, clock: f64) -> bool {
        f64::from(self.0[0]) < clock && clock < f64::from(self.0[1])
    }
}

/// The clock at which a looping clip's present loop began. The first loop has both its ends.
#[inline(always)]
pub(super) fn loop_start(clock: f64, duration: f32) -> f64 {
    let duration = f64::from(duration);
    if (0.0..=duration).contains(&clock) { 0.0 } else { floor(clock / duration) as f64 * duration }
}

/// The largest integer that is not above a number. On baseline x86-64, `f64::floor` would be a call.
#[inline]
pub(super) fn floor(number: f64) -> i64 {
    let truncated = number as i64;
    truncated.saturating_sub(i64::from(truncated as f64 > number))
}

#[inline]
fn ceil(number: f64) -> i64 {
    floor(-number).saturating_neg()
}

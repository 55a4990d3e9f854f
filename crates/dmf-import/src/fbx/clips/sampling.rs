//! Sampling a track until straight segments follow it.

use super::budget::Allowance;
use super::plan::{Course, Plan};
use super::tolerances::Tolerance;
use dmf_math::exact::key_reduction::{Chord, Sample, Value, value_error};
use dmf_types::{Channel, Diagnostic};

/// How often the time between two marks is halved at most.
const MOST_HALVINGS: u32 = 10;
/// Seconds. What changes faster than this is a step.
const SHORTEST: f64 = 1e-4;
/// Radians. A rotation that strays this far within a frame, and further than it turns, has angles that wrap round.
const WRAP: f64 = 0.5;
/// The share of the tolerance that sampling may use. Thinning gets what is left.
const MOST_LEFT: f64 = 0.75;

pub(super) struct Sampler<F> {
    /// A weight is sampled as a position.
    channel: Channel,
    tolerance: Tolerance,
    evaluate: F,
    pub(super) samples: Vec<Sample>,
    /// Whether Euler angles wrapped round within a frame. No artist sees that detour, so it is not followed.
    pub(super) has_wrap: bool,
}

impl<F: Fn(f64) -> Value> Sampler<F> {
    pub(super) fn new(channel: Channel, tolerance: Tolerance, evaluate: F) -> Self {
        Self { channel, tolerance, evaluate, samples: Vec::new(), has_wrap: false }
    }

    pub(super) fn run(&mut self, plan: &Plan, allowance: &Allowance) -> Result<(), Diagnostic> {
        let tolerance = if plan.marks.len() == 1 { self.tolerance.held } else { self.tolerance.at_marks };
        for mark in &plan.marks {
            let to = Sample { time: mark.time, value: (self.evaluate)(mark.time), tolerance };
            match self.samples.last() {
                Some(&from) if plan.course != Course::Straight => {
                    let may_wrap =
                        self.channel == Channel::Rotation && to.time - from.time < plan.span.about_a_frame();
                    self.reach(to, plan, may_wrap, 0);
                }
                _ => self.samples.push(to),
            }
            allowance.hold(self.samples.len())?;
        }
        allowance.spend_samples(self.samples.len())
    }

    /// Adds the samples that are needed after the last, up to and with `to`.
    fn reach(&mut self, mut to: Sample, plan: &Plan, may_wrap: bool, depth: u32) {
        let (last, allowed) = (self.samples.len() - 1, self.tolerance.anywhere);
        let from = self.samples[last];
        let time = plan.span.key_time(from.time.midpoint(to.time));
        if depth == MOST_HALVINGS || to.time - from.time < SHORTEST || time <= from.time || time >= to.time {
            return self.samples.push(to);
        }
        let mut middle = Sample { time, value: (self.evaluate)(time), tolerance: allowed };
        let error = Chord::new(self.channel, &from, &to).error(&middle);
        if may_wrap && error > WRAP && error > value_error(self.channel, from.value, to.value) {
            self.has_wrap = true;
            return self.samples.push(to);
        }
        // Each half of an even bend has a quarter of its error. An S can cross its chord in the middle.
        let left = error / 4.0;
        let goes_on = match plan.course {
            Course::Winding => depth == 0 || error > allowed,
            _ => left > MOST_LEFT * allowed,
        };
        if goes_on {
            self.reach(middle, plan, false, depth + 1);
            return self.reach(to, plan, false, depth + 1);
        }
        for sample in [&mut self.samples[last], &mut middle, &mut to] {
            sample.tolerance = sample.tolerance.min(allowed - left);
        }
        self.samples.extend([middle, to]);
    }
}

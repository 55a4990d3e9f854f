//! Sampling a track until straight segments follow it.

use super::curves::{Course, Plan};
use super::gauge::Tolerance;
use super::thinning::{Chord, Sample, Value, gap};
use dmf_types::{Channel, Code, Diagnostic, Key, Limit, Limits};
use std::sync::atomic::{AtomicU64, Ordering};

/// How often the time between two marks is halved at most.
const MOST_HALVINGS: u32 = 10;
/// Seconds. What changes faster than this is a step.
const SHORTEST: f64 = 1e-4;
/// Radians. A rotation that strays this far within a frame, and further than it turns, has angles that wrap round.
const WRAP: f64 = 0.5;
/// The share of the tolerance that sampling may use. Thinning gets what is left.
const MOST_LEFT: f64 = 0.75;
/// Samples that may be taken for each key that the limit allows. Real files take under ten for each that they keep.
const SAMPLES_PER_KEY: u64 = 8;

/// Holds all threads together to the limit on keys.
pub(super) struct Allowance {
    limits: Limits,
    samples: AtomicU64,
    keys: AtomicU64,
    entries: AtomicU64,
}

impl Allowance {
    pub(super) fn new(limits: &Limits) -> Self {
        Self {
            limits: *limits,
            samples: AtomicU64::new(0),
            keys: AtomicU64::new(0),
            entries: AtomicU64::new(0),
        }
    }

    /// Counts work that costs time, if not memory.
    pub(super) fn spend_samples(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.samples.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::Keys, total / SAMPLES_PER_KEY)
    }

    pub(super) fn spend_keys(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.keys.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::Keys, total)?;
        self.check(Limit::DecodedSize, total.saturating_mul(size_of::<Key>() as u64))
    }

    /// Counts entries in the lists that say which clips play a curve. Each is smaller than a key.
    pub(super) fn spend_entries(&self, count: usize) -> Result<(), Diagnostic> {
        let total = self.entries.fetch_add(count as u64, Ordering::Relaxed) + count as u64;
        self.check(Limit::DecodedSize, total.saturating_mul(size_of::<Key>() as u64))
    }

    /// Whether one track's samples fit in memory.
    pub(super) fn hold(&self, samples: usize) -> Result<(), Diagnostic> {
        self.check(Limit::DecodedSize, samples.saturating_mul(size_of::<Sample>()) as u64)
    }

    /// The amount is left out of the message, since it depends on how the threads ran.
    fn check(&self, limit: Limit, amount: u64) -> Result<(), Diagnostic> {
        let (name, most) = (limit.name(), self.limits.get(limit));
        if amount <= most {
            return Ok(());
        }
        let found = Code::LimitExceeded
            .found(format!("the baked clips are over the limit `{name}`"))
            .over_limit(Limit::Keys);
        Err(found.expected(format!("at most {most}")))
    }
}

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
        let slack = if plan.marks.len() == 1 { self.tolerance.held } else { self.tolerance.at_marks };
        for mark in &plan.marks {
            let to = Sample { time: mark.time, shift: mark.shift, value: (self.evaluate)(mark.time), slack };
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
        let mut middle = Sample { time, shift: 0.0, value: (self.evaluate)(time), slack: allowed };
        let error = Chord::new(self.channel, &from, &to).gap_to(&middle);
        if may_wrap && error > WRAP && error > gap(self.channel, from.value, to.value) {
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
            sample.slack = sample.slack.min(allowed - left);
        }
        self.samples.extend([middle, to]);
    }
}

//! Sampling a track until straight segments follow it.

use super::budget::SharedBudget;
use super::plan::{Curvature, SamplePlan};
use super::tolerances::Tolerance;
use dmf_math::exact::key_reduction::{Chord, Sample, Value, value_error};
use dmf_types::{Channel, Diagnostic};

/// How often the time between two planned times is halved at most.
const MAX_HALVINGS: u32 = 10;
/// Seconds. What changes faster than this is a step.
const MIN_INTERVAL: f64 = 1e-4;
/// Radians. A rotation that leaves its chord by this much within a frame, and by more than its ends differ, has angles that wrap round.
const WRAP_ERROR: f64 = 0.5;
/// The fraction of the tolerance that sampling may use. Key reduction gets what is left.
const SAMPLING_FRACTION: f64 = 0.75;

/// Samples one track by adaptive subdivision. `F` gives its value at a time.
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

    pub(super) fn run(&mut self, plan: &SamplePlan, budget: &SharedBudget) -> Result<(), Diagnostic> {
        let tolerance =
            if plan.times.len() == 1 { self.tolerance.held } else { self.tolerance.at_planned_times };
        for planned in &plan.times {
            let to = Sample { time: planned.time, value: (self.evaluate)(planned.time), tolerance };
            match self.samples.last() {
                Some(&from) if plan.curvature != Curvature::Straight => {
                    let may_wrap = self.channel == Channel::Rotation
                        && to.time - from.time < plan.span.adjacent_key_gap();
                    self.subdivide(to, plan, may_wrap, 0);
                }
                _ => self.samples.push(to),
            }
            budget.check_track_size(self.samples.len())?;
        }
        budget.spend_samples(self.samples.len())
    }

    /// Adds the samples that are needed after the last, up to and including `to`.
    fn subdivide(&mut self, mut to: Sample, plan: &SamplePlan, may_wrap: bool, depth: u32) {
        let allowed = self.tolerance.anywhere;
        let last = self.samples.len() - 1;
        let from = self.samples[last];
        let time = plan.span.key_time(from.time.midpoint(to.time));
        if depth == MAX_HALVINGS || to.time - from.time < MIN_INTERVAL || time <= from.time || time >= to.time
        {
            return self.samples.push(to);
        }
        let mut middle = Sample { time, value: (self.evaluate)(time), tolerance: allowed };
        let error = Chord::new(self.channel, &from, &to).error(&middle);
        if may_wrap && error > WRAP_ERROR && error > value_error(self.channel, from.value, to.value) {
            self.has_wrap = true;
            return self.samples.push(to);
        }
        // Each half of an even bend has a quarter of its error. An S can cross its chord in the middle.
        let remaining_error = error / 4.0;
        let needs_halving = match plan.curvature {
            Curvature::BothWays => depth == 0 || error > allowed,
            _ => remaining_error > SAMPLING_FRACTION * allowed,
        };
        if needs_halving {
            self.subdivide(middle, plan, false, depth + 1);
            return self.subdivide(to, plan, false, depth + 1);
        }
        for sample in [&mut self.samples[last], &mut middle, &mut to] {
            sample.tolerance = sample.tolerance.min(allowed - remaining_error);
        }
        self.samples.extend([middle, to]);
    }
}

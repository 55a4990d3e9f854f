//! From a track's samples to its keys.

use super::plan::SamplePlan;
use dmf_math::exact::key_reduction::{Sample, Value, aligned, select_keys, value_error};
use dmf_types::{Channel, Key};

/// The widest rotation that one pair of keys may stand for, in radians: a third of a revolution. That is well short of
/// half of one, where rounding could send a player round the other way.
const MAX_ROTATION: f64 = std::f64::consts::TAU / 3.0;

/// The keys that give every sample within its tolerance. There are none if the rest value does.
pub(super) fn from_samples(channel: Channel, samples: &[Sample], rest: Value, plan: &SamplePlan) -> Vec<Key> {
    let fits_all = |value: Value| {
        samples.iter().all(|sample| value_error(channel, sample.value, value) <= sample.tolerance)
    };
    let Some(first) = samples.first().filter(|_| !fits_all(rest)) else { return Vec::new() };
    if fits_all(first.value) {
        return vec![Key { time: 0.0, value: first.value.map(|c| c as f32) }];
    }
    // Each key follows the one before: never earlier, and in the same hemisphere.
    let mut time = 0.0f64;
    let mut value = rest;
    let key = |index: usize| {
        let sample = &samples[index];
        time = time.max(plan.shifted(sample.time) - plan.span.begin).min(plan.span.end - plan.span.begin);
        value = aligned(channel, value, sample.value);
        Key { time: time as f32, value: value.map(|c| c as f32) }
    };
    select_keys(channel, samples, MAX_ROTATION).kept.into_iter().map(key).collect()
}

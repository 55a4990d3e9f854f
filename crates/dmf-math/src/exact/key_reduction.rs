//! Choosing the samples of a track that linear keys need.
//!
//! This is greedy polyline simplification: from each key, the next is a far sample such that the chord between them
//! passes every sample on the way within its tolerance. It is found by exponential search (doubling, then bisecting), so
//! a track of `n` samples takes O(n log n) time. [`super::skin_error`] turns a distance on the skin into tolerances.

use dmf_types::{Channel, Key};
use nalgebra::Vector4;

/// As [`Key::value`], in double precision. Rotations have length 1, and other channels end in 0.
pub type Value = [f64; 4];

/// A track's value at one time.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// In seconds.
    pub time: f64,
    /// The true value.
    pub value: Value,
    /// How far the keys may miss it, as [`value_error`] measures.
    pub tolerance: f64,
}

impl Sample {
    /// The sample that a key stands for.
    pub fn of_key(channel: Channel, key: &Key, tolerance: f64) -> Self {
        let [x, y, z, w] = key.value.map(f64::from);
        let value = if channel == Channel::Rotation { super::unit([x, y, z, w]) } else { [x, y, z, 0.0] };
        Self { time: key.time.into(), value, tolerance }
    }
}

/// The distance between two values. For rotations it is twice that between the quaternions: nearly the angle in radians,
/// and never less than the distance that a point at unit radius moves.
pub fn value_error(channel: Channel, a: Value, b: Value) -> f64 {
    let distance = (Vector4::from(a) - Vector4::from(aligned(channel, a, b))).norm();
    if channel == Channel::Rotation { 2.0 * distance } else { distance }
}

/// `value`, negated if it is a rotation in the other hemisphere from `reference`.
pub fn aligned(channel: Channel, reference: Value, value: Value) -> Value {
    let is_opposite =
        channel == Channel::Rotation && Vector4::from(reference).dot(&Vector4::from(value)) < 0.0;
    let sign = if is_opposite { -1.0 } else { 1.0 };
    // Adding zero turns -0 into 0.
    value.map(|component| sign * component + 0.0)
}

/// What a player makes of two linear keys: lerp, or slerp for rotations. Its angle is worked out once, since many samples
/// are compared with it.
#[derive(Clone, Copy, Debug)]
pub struct Chord {
    channel: Channel,
    from: Vector4<f64>,
    to: Vector4<f64>,
    start: f64,
    duration: f64,
    /// The angle between the quaternions, which is half that of the rotation. It is 0 for other channels.
    angle: f64,
    sine: f64,
}

impl Chord {
    /// Below this angle between quaternions, lerp is within about 1e-9 of slerp, which would divide by nearly zero.
    const LERP_ANGLE: f64 = 1e-4;

    /// The chord between two samples, the earlier first.
    pub fn new(channel: Channel, first: &Sample, last: &Sample) -> Self {
        let from = Vector4::from(first.value);
        let to = Vector4::from(aligned(channel, first.value, last.value));
        let (angle, sine) = if channel == Channel::Rotation {
            let cosine = from.dot(&to).min(1.0);
            (cosine.acos(), (1.0 - cosine * cosine).sqrt())
        } else {
            (0.0, 0.0)
        };
        Self { channel, from, to, start: first.time, duration: last.time - first.time, angle, sine }
    }

    /// How far it misses a sample, as [`value_error`] measures.
    pub fn error(&self, sample: &Sample) -> f64 {
        value_error(self.channel, self.value_at(sample.time), sample.value)
    }

    fn value_at(&self, time: f64) -> Value {
        let t = if self.duration > 0.0 { (time - self.start) / self.duration } else { 0.0 };
        let weight =
            |t: f64| if self.angle > Self::LERP_ANGLE { (t * self.angle).sin() / self.sine } else { t };
        (self.from * weight(1.0 - t) + self.to * weight(t)).into()
    }

    /// The largest error at these samples, unless one exceeds its tolerance.
    fn largest_error(&self, samples: &[Sample]) -> Option<f64> {
        samples.iter().try_fold(0.0f64, |largest, sample| {
            let value = aligned(self.channel, sample.value, self.value_at(sample.time));
            let error = value_error(self.channel, value, sample.value);
            if error <= sample.tolerance {
                return Some(largest.max(error));
            }
            // Keys have single precision. A value that rounds to the sample's is exact, even at a tolerance of 0.
            (value.map(|c| c as f32) == sample.value.map(|c| c as f32)).then_some(largest)
        })
    }
}

/// What [`select_keys`] chose.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    /// The indices of the samples to keep, in order, with the first and the last.
    pub kept: Vec<usize>,
    /// The largest error at a dropped sample.
    pub error: f64,
}

/// Chooses keys that give all the samples, which are in order of time, within their tolerances.
///
/// No samples are dropped between two rotations that are more than `max_rotation` radians apart. Keep that below half a
/// revolution, where rounding could send a player round the other way.
pub fn select_keys(channel: Channel, samples: &[Sample], max_rotation: f64) -> Selection {
    let mut selection = Selection { kept: Vec::new(), error: 0.0 };
    let mut index = 0;
    while index < samples.len() {
        selection.kept.push(index);
        let (length, error) = long_chord(channel, &samples[index..], max_rotation);
        selection.error = selection.error.max(error);
        index += length;
    }
    selection
}

/// The index of a far sample that one chord reaches from the first, and that chord's error. It is at least 1.
fn long_chord(channel: Channel, samples: &[Sample], max_rotation: f64) -> (usize, f64) {
    let mut reached = 1;
    let mut missed = samples.len();
    let mut error = 0.0;
    while reached + 1 < missed {
        let is_doubling = missed == samples.len();
        let end = if is_doubling { (2 * reached).min(missed - 1) } else { reached.midpoint(missed) };
        let chord = Chord::new(channel, &samples[0], &samples[end]);
        let is_short = 2.0 * chord.angle <= max_rotation;
        match is_short.then(|| chord.largest_error(&samples[1..end])).flatten() {
            Some(chord_error) => (reached, error) = (end, chord_error),
            None => missed = end,
        }
    }
    (reached, error)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(values: impl IntoIterator<Item = Value>, tolerance: f64) -> Vec<Sample> {
        values.into_iter().enumerate().map(|(i, value)| Sample { time: i as f64, value, tolerance }).collect()
    }

    #[test]
    fn each_sample_is_held_to_its_tolerance() {
        let mut bump = samples([0.0, 0.25, 0.0].map(|x| [x, 0.0, 0.0, 0.0]), 0.5);
        assert_eq!(select_keys(Channel::Position, &bump, 3.0), Selection { kept: vec![0, 2], error: 0.25 });
        bump[1].tolerance = 0.125;
        assert_eq!(select_keys(Channel::Position, &bump, 3.0), Selection { kept: vec![0, 1, 2], error: 0.0 });
    }

    #[test]
    fn a_held_value_needs_only_its_ends_at_a_tolerance_of_zero() {
        let held = samples([[0.1f32, 0.7, 1.3, 0.0].map(f64::from); 50], 0.0);
        assert_eq!(select_keys(Channel::Position, &held, 3.0).kept, [0, 49]);
    }

    #[test]
    fn a_steady_spin_is_cut_at_the_widest_rotation() {
        // 0.4 radians a sample.
        let spin = (0..=10).map(|i| 0.2 * f64::from(i)).map(|half| [0.0, 0.0, half.sin(), half.cos()]);
        assert_eq!(select_keys(Channel::Rotation, &samples(spin, 1e-9), 2.1).kept, [0, 5, 10]);
    }
}

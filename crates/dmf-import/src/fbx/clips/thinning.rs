//! From a track's samples to the keys that add something.

use super::curves::Span;
use dmf_types::{Channel, Key};

/// As [`Key::value`]. Rotations have length 1.
pub(super) type Value = [f64; 4];

#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// In the file's time.
    pub(super) time: f64,
    /// As [`Mark::shift`](super::curves::Mark::shift).
    pub(super) shift: f64,
    pub(super) value: Value,
    /// How far the keys may miss it.
    pub(super) slack: f64,
}

fn dot(a: Value, b: Value) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}

fn mix(a: Value, share_of_a: f64, b: Value, share_of_b: f64) -> Value {
    std::array::from_fn(|i| a[i] * share_of_a + b[i] * share_of_b)
}

/// -1 where two rotations lie in opposite hemispheres, and else 1.
fn side(channel: Channel, a: Value, b: Value) -> f64 {
    if channel == Channel::Rotation && dot(a, b) < 0.0 { -1.0 } else { 1.0 }
}

/// A distance or, for rotations, the distance that a point at unit radius is moved: radians, where it is small.
pub(super) fn gap(channel: Channel, a: Value, b: Value) -> f64 {
    let difference = mix(a, 1.0, b, -side(channel, a, b));
    dot(difference, difference).sqrt() * if channel == Channel::Rotation { 2.0 } else { 1.0 }
}

/// What a player makes of two keys. It is worked out once, since many samples are held to it.
pub(super) struct Chord<'a> {
    channel: Channel,
    from: &'a Sample,
    to: Value,
    duration: f64,
    /// For a rotation, the angle between the quaternions and its sine.
    arc: Option<(f64, f64)>,
}

impl<'a> Chord<'a> {
    pub(super) fn new(channel: Channel, from: &'a Sample, to: &Sample) -> Self {
        /// Below this angle, a straight line is within 1e-9 of the arc.
        const STRAIGHT: f64 = 1e-4;
        let end = mix(to.value, side(channel, from.value, to.value), [0.0; 4], 0.0);
        let cosine = (channel == Channel::Rotation).then(|| dot(from.value, end).min(1.0));
        let arc = cosine
            .map(|cosine| (cosine.acos(), (1.0 - cosine * cosine).sqrt()))
            .filter(|arc| arc.0 > STRAIGHT);
        Self { channel, from, to: end, duration: to.time - from.time, arc }
    }

    pub(super) fn gap_to(&self, sample: &Sample) -> f64 {
        let share = (sample.time - self.from.time) / self.duration;
        let weight = |share: f64| self.arc.map_or(share, |(angle, sine)| (share * angle).sin() / sine);
        gap(self.channel, mix(self.from.value, weight(1.0 - share), self.to, weight(share)), sample.value)
    }

    /// Near half a turn, rounding could send a player round the other way.
    fn is_short(&self) -> bool {
        /// Between the quaternions, which is half of the turn.
        const WIDEST: f64 = std::f64::consts::FRAC_PI_3;
        self.arc.is_none_or(|(angle, _)| angle <= WIDEST)
    }
}

/// The keys that give every sample within its slack. There are none if the rest value does.
pub(super) fn keys(channel: Channel, samples: &[Sample], rest: Value, span: Span) -> Vec<Key> {
    let holds = |value: Value| samples.iter().all(|sample| gap(channel, sample.value, value) <= sample.slack);
    let Some(first) = samples.first().filter(|_| !holds(rest)) else { return Vec::new() };
    if holds(first.value) {
        return vec![Key { time: 0.0, value: first.value.map(|c| c as f32) }];
    }
    let (mut time, mut value) = (0.0f64, rest);
    let kept = std::iter::successors(Some(0), |&from| next_key(channel, samples, from));
    let key = |index: usize| {
        let sample = &samples[index];
        time = time.max(sample.time + sample.shift - span.begin).min(span.end - span.begin);
        value = mix(sample.value, side(channel, value, sample.value), [0.0; 4], 0.0);
        Key { time: time as f32, value: value.map(|c| c as f32) }
    };
    kept.map(key).collect()
}

/// A far sample that one segment reaches. Doubling and then bisecting keeps long segments cheap.
fn next_key(channel: Channel, samples: &[Sample], from: usize) -> Option<usize> {
    let reaches = |to: usize| {
        let chord = Chord::new(channel, &samples[from], &samples[to]);
        chord.is_short() && samples[from + 1..to].iter().all(|sample| chord.gap_to(sample) <= sample.slack)
    };
    let (mut reached, mut missed) = (Some(from + 1).filter(|&next| next < samples.len())?, samples.len());
    while reached + 1 < missed {
        let is_doubling = missed == samples.len();
        let to = if is_doubling { (2 * reached - from).min(missed - 1) } else { reached.midpoint(missed) };
        if reaches(to) { reached = to } else { missed = to }
    }
    Some(reached)
}

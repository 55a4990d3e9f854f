//! A track's value between its keys.

use super::Baker;
use dmf_types::{Budget, Channel, Diagnostic, Interpolation, Key, Limit, Tangents, Track, Trs};
use nalgebra::Vector4;

/// Below this angle between quaternions, in radians, lerp equals slerp, whose weights would both be nearly zero.
const LERP_ANGLE: f64 = 1e-6;

/// The value at a time, with true slerp. Of two keys at one time, the later holds from that time on.
pub fn sample(track: &Track, time: f32) -> [f32; 4] {
    sample_keys(track.channel, &track.keys, &track.interpolation, time)
}

pub(super) fn sample_keys(
    channel: Channel,
    keys: &[Key],
    interpolation: &Interpolation,
    time: f32,
) -> [f32; 4] {
    between_keys(channel, keys, interpolation, keys.partition_point(|key| key.time <= time), time)
}

/// The value on arriving at a time, which differs from [`sample`] only where the track jumps.
pub(crate) fn sample_before(track: &Track, time: f32) -> [f32; 4] {
    between_keys(
        track.channel,
        &track.keys,
        &track.interpolation,
        track.keys.partition_point(|key| key.time < time),
        time,
    )
}

/// From where a time is approached. It matters at a jump or a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// From earlier times.
    Before,
    /// From later ones, which gives the value at the time itself.
    After,
}

/// The value on one side of a time.
pub fn sample_side(track: &Track, time: f32, side: Side) -> [f32; 4] {
    match side {
        Side::Before => sample_before(track, time),
        Side::After => sample(track, time),
    }
}

/// `next` is the index of the key that ends the segment, or the number of keys after the last.
fn between_keys(
    channel: Channel,
    keys: &[Key],
    interpolation: &Interpolation,
    next: usize,
    time: f32,
) -> [f32; 4] {
    let (from, to) = match (next.checked_sub(1).map(|i| &keys[i]), keys.get(next)) {
        (Some(from), Some(to)) => (from, to),
        (Some(only), None) | (None, Some(only)) => return only.value,
        (None, None) => return Trs::IDENTITY.get(channel),
    };
    let span = f64::from(to.time) - f64::from(from.time);
    let t = (f64::from(time) - f64::from(from.time)) / span;
    match interpolation {
        Interpolation::Step => from.value,
        _ if t == 0.0 => from.value,
        _ if t == 1.0 => to.value,
        Interpolation::Cubic(tangents) if next < tangents.len() => {
            let value = HermiteSegment::new(keys, tangents, next - 1).value(t);
            if channel == Channel::Rotation { unit(value).map(|c| c as f32) } else { value.map(|c| c as f32) }
        }
        _ => interpolate(channel, from.value, to.value, t),
    }
}

/// The cubic Hermite spline between two neighbouring keys, as glTF defines it. Rotations are not normalised.
#[derive(Clone, Copy, Debug)]
pub struct HermiteSegment {
    from: Vector4<f64>,
    to: Vector4<f64>,
    /// The slopes at `from` and at `to`, in units per second.
    leaving: Vector4<f64>,
    arriving: Vector4<f64>,
    /// In seconds.
    duration: f64,
}

impl HermiteSegment {
    /// The segment that starts at the key `first`.
    ///
    /// # Panics
    /// Unless that key and the next exist and have tangents.
    pub fn new(keys: &[Key], tangents: &[Tangents], first: usize) -> Self {
        let (from, to) = (keys[first], keys[first + 1]);
        Self {
            from: to_f64(from.value),
            to: to_f64(to.value),
            leaving: to_f64(tangents[first].leaving),
            arriving: to_f64(tangents[first + 1].arriving),
            duration: f64::from(to.time) - f64::from(from.time),
        }
    }

    /// The value a fraction `t` of the way through.
    pub fn value(&self, t: f64) -> [f64; 4] {
        let s = 1.0 - t;
        let of_keys = self.from * (s * s * (1.0 + 2.0 * t)) + self.to * (t * t * (1.0 + 2.0 * s));
        (of_keys + (self.leaving * s - self.arriving * t) * (t * s * self.duration)).into()
    }

    /// The derivative there, in units per second.
    pub fn slope(&self, t: f64) -> [f64; 4] {
        let s = 1.0 - t;
        let of_keys = (self.to - self.from) * (6.0 * t * s / self.duration);
        (of_keys + self.leaving * (s * (1.0 - 3.0 * t)) + self.arriving * (t * (1.0 - 3.0 * s))).into()
    }
}

/// The value a fraction `t` of the way from one to another: a straight line, or the shorter arc for rotations.
pub fn interpolate(channel: Channel, from: [f32; 4], to: [f32; 4], t: f64) -> [f32; 4] {
    if channel != Channel::Rotation {
        return to_f64(from).lerp(&to_f64(to), t).cast().into();
    }
    let (from, to) = same_hemisphere(from, to);
    let angle = 2.0 * ((from - to).norm() / 2.0).asin();
    let weight = |t: f64| if angle < LERP_ANGLE { t } else { (t * angle).sin() };
    unit((from * weight(1.0 - t) + to * weight(t)).into()).map(|c| c as f32)
}

/// How far apart two values are: a distance, or for rotations the angle between them in radians.
pub fn difference(channel: Channel, a: [f32; 4], b: [f32; 4]) -> f64 {
    if channel != Channel::Rotation {
        return (to_f64(a) - to_f64(b)).xyz().norm();
    }
    let (a, b) = same_hemisphere(a, b);
    4.0 * ((a - b).norm() / 2.0).asin()
}

/// The track with linear keys only. A step becomes two keys at one time, which is exact. A spline is halved
/// until the chords are within `tolerance` of it, as [`difference`] measures, or 4,096 to a span.
///
/// # Errors
/// When the new keys are more than `budget` has left.
#[doc(alias = "linearize")]
pub fn straighten(track: &Track, tolerance: f64, budget: &mut Budget) -> Result<Track, Diagnostic> {
    let baker = Baker { channel: track.channel, tolerance };
    let mut keys: Vec<Key> = track.keys.first().copied().into_iter().collect();
    for pair in track.keys.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let count_before = keys.len();
        match track.interpolation {
            Interpolation::Step if from.value != to.value && from.time != to.time => {
                keys.push(Key { value: from.value, ..to });
            }
            Interpolation::Cubic(_) => baker.subdivide([from, to], &|time| sample(track, time), &mut keys),
            _ => {}
        }
        keys.push(to);
        budget.spend(Limit::Keys, keys.len() - count_before)?;
    }
    Ok(Track::new(track.bone, track.channel, keys))
}

/// Negates each quaternion that lies in the other hemisphere from the one before. The rotations stay the same, and
/// nlerp between neighbours then takes the shorter arc.
pub fn align_rotations<'a>(rotations: impl IntoIterator<Item = &'a mut [f32; 4]>) {
    let mut previous = [0.0; 4];
    for rotation in rotations {
        if to_f64(previous).dot(&to_f64(*rotation)) < 0.0 {
            *rotation = rotation.map(|c| -c);
        }
        previous = *rotation;
    }
}

/// The normalised quaternion, or the identity if its length is zero or not finite.
pub(crate) fn unit(quaternion: [f64; 4]) -> [f64; 4] {
    let length = Vector4::from(quaternion).norm();
    if length > 0.0 && length.is_finite() { quaternion.map(|c| c / length) } else { [0.0, 0.0, 0.0, 1.0] }
}

fn same_hemisphere(a: [f32; 4], b: [f32; 4]) -> (Vector4<f64>, Vector4<f64>) {
    let [a, b] = [a, b].map(|quaternion| Vector4::from(unit(quaternion.map(f64::from))));
    (a, if a.dot(&b) < 0.0 { -b } else { b })
}

fn to_f64(value: [f32; 4]) -> Vector4<f64> {
    Vector4::from(value).cast()
}

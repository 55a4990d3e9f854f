//! A track's value between its keys.

use dmf_types::{Budget, Channel, Diagnostic, Interpolation, Key, Limit, Tangents, Track, Trs};
use nalgebra::Vector4;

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
    let share = (f64::from(time) - f64::from(from.time)) / span;
    match interpolation {
        Interpolation::Step => from.value,
        _ if share == 0.0 => from.value,
        _ if share == 1.0 => to.value,
        Interpolation::Cubic(tangents) if next < tangents.len() => {
            let (Tangents { leaving, .. }, Tangents { arriving, .. }) = (tangents[next - 1], tangents[next]);
            let (t, rest) = (share, 1.0 - share);
            let value = wide(from.value) * (rest * rest * (1.0 + 2.0 * t))
                + wide(to.value) * (t * t * (1.0 + 2.0 * rest))
                + (wide(leaving) * rest - wide(arriving) * t) * (t * rest * span);
            if channel == Channel::Rotation {
                unit(value.into()).map(|c| c as f32)
            } else {
                value.cast().into()
            }
        }
        _ => interpolate(channel, from.value, to.value, share),
    }
}

/// The value a `share` of the way from one to another: a straight line, or the shorter arc for rotations.
pub fn interpolate(channel: Channel, from: [f32; 4], to: [f32; 4], share: f64) -> [f32; 4] {
    if channel != Channel::Rotation {
        return wide(from).lerp(&wide(to), share).cast().into();
    }
    let (from, to) = same_hemisphere(from, to);
    let angle = 2.0 * ((from - to).norm() / 2.0).asin();
    let weight = |share: f64| if angle < 1e-6 { share } else { (share * angle).sin() };
    unit((from * weight(1.0 - share) + to * weight(share)).into()).map(|c| c as f32)
}

/// How far apart two values are: a distance, or for rotations the angle between them in radians.
pub fn difference(channel: Channel, a: [f32; 4], b: [f32; 4]) -> f64 {
    if channel != Channel::Rotation {
        return (wide(a) - wide(b)).xyz().norm();
    }
    let (a, b) = same_hemisphere(a, b);
    4.0 * ((a - b).norm() / 2.0).asin()
}

/// The track with linear keys only. A step becomes two keys at one time, which is exact. A spline is halved
/// until the chords are within `tolerance` of it, as [`difference`] measures, or 4,096 to a span.
///
/// # Errors
/// When the new keys are more than `budget` has left.
pub fn straighten(track: &Track, tolerance: f64, budget: &mut Budget) -> Result<Track, Diagnostic> {
    let mut keys: Vec<Key> = track.keys.first().copied().into_iter().collect();
    for pair in track.keys.windows(2) {
        let (from, to, before) = (pair[0], pair[1], keys.len());
        match track.interpolation {
            Interpolation::Step if from.value != to.value && from.time != to.time => {
                keys.push(Key { value: from.value, ..to });
            }
            Interpolation::Cubic(_) => subdivide(track, [from, to], tolerance, 12, &mut keys),
            _ => {}
        }
        keys.push(to);
        budget.spend(Limit::Keys, keys.len() - before)?;
    }
    Ok(Track::new(track.bone, track.channel, keys))
}

/// Adds the keys that are needed strictly between two.
fn subdivide(track: &Track, [from, to]: [Key; 2], tolerance: f64, halvings: u32, keys: &mut Vec<Key>) {
    let (start, span) = (f64::from(from.time), f64::from(to.time) - f64::from(from.time));
    let probes = [0.2, 0.5, 0.8].map(|share| (start + span * share) as f32);
    if halvings == 0 || !(from.time < probes[0] && probes[2] < to.time) {
        return;
    }
    let strays = |&time: &f32| {
        let chord = interpolate(track.channel, from.value, to.value, (f64::from(time) - start) / span);
        // A cubic's largest distance from its chord is under 1.2 times the largest at these probes.
        1.2 * difference(track.channel, chord, sample(track, time)) > tolerance
    };
    if probes.iter().any(strays) {
        let middle = Key { time: probes[1], value: sample(track, probes[1]) };
        subdivide(track, [from, middle], tolerance, halvings - 1, keys);
        keys.push(middle);
        subdivide(track, [middle, to], tolerance, halvings - 1, keys);
    }
}

/// Negates each rotation that lies on the far side of the one before. They turn as they did, and a plain interpolation
/// between neighbours then takes the shorter arc.
pub fn align_rotations<'a>(rotations: impl IntoIterator<Item = &'a mut [f32; 4]>) {
    let mut previous = [0.0; 4];
    for rotation in rotations {
        if wide(previous).dot(&wide(*rotation)) < 0.0 {
            *rotation = rotation.map(|c| -c);
        }
        previous = *rotation;
    }
}

/// The quaternion at length 1. One that has no length, or no finite one, is no rotation.
pub(crate) fn unit(quaternion: [f64; 4]) -> [f64; 4] {
    let length = Vector4::from(quaternion).norm();
    if length > 0.0 && length.is_finite() { quaternion.map(|c| c / length) } else { [0.0, 0.0, 0.0, 1.0] }
}

fn same_hemisphere(a: [f32; 4], b: [f32; 4]) -> (Vector4<f64>, Vector4<f64>) {
    let [a, b] = [a, b].map(|quaternion| Vector4::from(unit(quaternion.map(f64::from))));
    (a, if a.dot(&b) < 0.0 { -b } else { b })
}

fn wide(value: [f32; 4]) -> Vector4<f64> {
    Vector4::from(value).cast()
}

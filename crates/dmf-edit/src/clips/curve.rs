//! A track as a curve with slopes and jumps, so that it can be cut and added to with no resampling error.

use dmf_math::exact::{HermiteSegment, Side, difference, interpolate};
use dmf_types::{Channel, Clip, Interpolation, Key, Tangents, Track};
use glam::DVec4;

/// A curve's value and derivative at one time.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// On a cubic track, a rotation is not normalised.
    pub(super) value: DVec4,
    /// In units per second. Not given for the arc between two linear rotations.
    pub(super) slope: DVec4,
}

/// A key's value in double precision.
pub(super) fn to_dvec4(value: [f32; 4]) -> DVec4 {
    value.map(f64::from).into()
}

/// Edits each of a valid clip's bone tracks, and each morph track as if it were one. All that are passed have a key.
pub(super) fn edit_tracks(clip: &mut Clip, mut edit: impl FnMut(&mut Track)) {
    clip.tracks.iter_mut().for_each(&mut edit);
    // Validation skips the track of a morph that is gone.
    for track in clip.morph_tracks.iter_mut().filter(|track| !track.keys.is_empty()) {
        track.edit_as_track(&mut edit);
    }
}

/// Evaluates a track, which must have a key. Before the first key and after the last, it holds still.
pub(super) fn point(track: &Track, time: f32, side: Side) -> Point {
    let keys = &track.keys;
    let next = keys.partition_point(|key| key.time < time || side == Side::After && key.time == time);
    let held = Point { value: to_dvec4(keys[next.saturating_sub(1)].value), slope: DVec4::ZERO };
    if next == 0 || next == keys.len() {
        return held;
    }
    let (from, to) = (keys[next - 1], keys[next]);
    let span = f64::from(to.time) - f64::from(from.time);
    let t = (f64::from(time) - f64::from(from.time)) / span;
    match &track.interpolation {
        Interpolation::Step => held,
        Interpolation::Linear if track.channel == Channel::Rotation && 0.0 < t && t < 1.0 => {
            Point { value: to_dvec4(interpolate(track.channel, from.value, to.value, t)), ..held }
        }
        Interpolation::Linear => {
            let (start, end) = (to_dvec4(from.value), to_dvec4(to.value));
            Point { value: start * (1.0 - t) + end * t, slope: (end - start) / span }
        }
        Interpolation::Cubic(tangents) => {
            let segment = HermiteSegment::new(keys, tangents, next - 1);
            Point { value: segment.value(t).into(), slope: segment.slope(t).into() }
        }
    }
}

/// A track of the same bone, channel and interpolation as `like` through a curve, with a key at each time, or two where the curve jumps.
pub(super) fn track_through(like: &Track, mut times: Vec<f32>, curve: impl Fn(f32, Side) -> Point) -> Track {
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    let (mut keys, mut tangents) = (Vec::new(), Vec::new());
    let to_f32 = |value: DVec4| value.as_vec4().to_array();
    for time in times {
        let [before, after] = [Side::Before, Side::After].map(|side| curve(time, side));
        let slopes = Tangents { arriving: to_f32(before.slope), leaving: to_f32(after.slope) };
        let [before, after] = [before, after].map(|point| Key { time, value: to_f32(point.value) });
        if before != after && like.interpolation != Interpolation::Step {
            keys.push(before);
        }
        keys.push(after);
        tangents.resize(keys.len(), slopes);
    }
    let mut track = Track::new(like.bone, like.channel, keys);
    track.interpolation = match &like.interpolation {
        Interpolation::Cubic(_) => Interpolation::Cubic(tangents),
        other => other.clone(),
    };
    track
}

/// A bound on how far a track gets from a value, as [`difference`] measures.
pub(crate) fn max_deviation(track: &Track, value: [f32; 4]) -> f64 {
    let of_keys = track.keys.iter().map(|key| difference(track.channel, key.value, value));
    of_keys.fold(0.0, f64::max) + overshoot(track)
}

/// A bound on how far a cubic track's tangents take it beyond its keys. It is 0 for other tracks.
pub(super) fn overshoot(track: &Track) -> f64 {
    /// A tangent moves a Hermite spline by at most 4/27 of its length times the span. A span has two, and an angle
    /// is twice the change in its quaternion.
    const OVERSHOOT_PER_TANGENT: f64 = 16.0 / 27.0;
    let mut largest = 0.0f64;
    if let Interpolation::Cubic(tangents) = &track.interpolation {
        for (keys, slopes) in track.keys.windows(2).zip(tangents.windows(2)) {
            let slope = to_dvec4(slopes[0].leaving).length().max(to_dvec4(slopes[1].arriving).length());
            largest = largest.max(OVERSHOOT_PER_TANGENT * slope * f64::from(keys[1].time - keys[0].time));
        }
    }
    largest
}

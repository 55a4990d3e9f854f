//! Cutting clips down to a range of time.

use super::curve::{Point, point, track_through};
use super::select::find_clips;
use dmf_math::exact::Side;
use dmf_types::{Channel, Code, Diagnostic, Interpolation, Model, Track};
use std::ops::Range;

/// Where a cubic rotation is cut between two keys, what is left of that segment is split into this many. The new key
/// must be a unit quaternion, and the spline is not one there, so the pieces approximate the normalised spline. Their
/// error falls with the fourth power of their number, and at this many it is that of single precision.
const PIECES: u8 = 24;

/// Cuts the clips that [`find_clips`] finds down to a range of seconds, which then starts at 0. A range that runs
/// past the end of a clip stops there. The motion within the range is unchanged, for linear, step and cubic tracks, of bones and
/// of morphs.
///
/// ```
/// # use dmf_edit::types::{Clip, Model};
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Walk", 2.0));
/// dmf_edit::trim_clips(&mut model, "Walk", 0.5..f32::INFINITY)?;
/// assert_eq!(model.clips[0].duration, 1.5);
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// When the model is invalid, no clip is found, or the range holds nothing of one. The model is then unchanged.
pub fn trim_clips(model: &mut Model, name: &str, seconds: Range<f32>) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let chosen = find_clips(model, name)?;
    let Range { start, end } = seconds;
    for clip in chosen.iter().map(|&clip| &model.clips[clip]) {
        // A pose has no length, and is kept by a range that starts with it.
        if !(0.0 <= start && start < end && (start < clip.duration || start == 0.0)) {
            let until = if end == f32::INFINITY { "its end".into() } else { format!("{end} s") };
            let message = format!(
                "the clip {:?} lasts {} s, so nothing of it lies between {start} s and {until}",
                clip.name, clip.duration
            );
            return Err(Code::OptionInvalid
                .found(message)
                .expected("a start within the clip, and a later end"));
        }
    }
    for clip in chosen {
        let clip = &mut model.clips[clip];
        let end = end.min(clip.duration).max(start);
        let trim = |track: &mut Track| *track = trimmed(track, start, end);
        clip.tracks.iter_mut().for_each(trim);
        clip.morph_tracks
            .iter_mut()
            .filter(|track| !track.keys.is_empty())
            .for_each(|track| track.edit_as_track(trim));
        clip.events.retain(|event| (start..=end).contains(&event.time));
        clip.events.iter_mut().for_each(|event| event.time -= start);
        clip.duration = end - start;
    }
    Ok(())
}

fn trimmed(track: &Track, start: f32, end: f32) -> Track {
    let keys = &track.keys;
    let mut times: Vec<f32> = keys.iter().map(|key| key.time).filter(|&t| start < t && t < end).collect();
    times.push(start);
    times.extend((keys.len() > 1).then_some(end));
    // The segments of a cubic rotation that an end of the range falls inside.
    let mut cut_segments = Vec::new();
    if track.channel == Channel::Rotation && matches!(track.interpolation, Interpolation::Cubic(_)) {
        let segments = keys.windows(2).map(|pair| [pair[0].time, pair[1].time]);
        cut_segments.extend(segments.filter(|&[from, to]| [start, end].iter().any(|&t| from < t && t < to)));
    }
    for &[from, to] in &cut_segments {
        let (from, to) = (from.max(start), to.min(end));
        times.extend((1..PIECES).map(|i| from + (to - from) * f32::from(i) / f32::from(PIECES)));
    }
    let mut part = track_through(track, times, |time, side| {
        let side = if time == start { Side::After } else { side };
        let is_within = |&[from, to]: &[f32; 2]| match side {
            Side::Before => from < time && time <= to,
            Side::After => from <= time && time < to,
        };
        let original = point(track, time, side);
        if !cut_segments.iter().any(is_within) {
            return original;
        }
        let unit = normalised(original);
        // An old key stays as it is, or its two sides would differ by rounding.
        if cut_segments.as_flattened().contains(&time) {
            Point { value: original.value, ..unit }
        } else {
            unit
        }
    });
    part.keys.iter_mut().for_each(|key| key.time -= start);
    part
}

/// The same point of the normalised curve.
fn normalised(point: Point) -> Point {
    point.value.try_normalize().map_or(point, |value| Point {
        value,
        slope: point.slope.reject_from_normalized(value) / point.value.length(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, dressed, track, turn};
    use dmf_math::exact::Animator;
    use dmf_types::{MorphIndex, MorphTrack, Rules, Tangents};

    #[test]
    fn the_range_plays_as_it_did_for_every_interpolation() {
        let slopes = Tangents { arriving: [0.9, -0.4, 0.3, 0.0], leaving: [-0.5, 0.7, 0.2, 0.0] };
        for kind in [Interpolation::Linear, Interpolation::Step, Interpolation::Cubic(vec![slopes; 4])] {
            let (mut whole, times) = (dressed(), [0.125, 0.5, 0.5, 0.875]);
            let clip = &mut whole.clips[0];
            clip.tracks = vec![
                track(1, Channel::Rotation, &[0, 1, 2, 3].map(|i| (times[i], turn(i % 3, 0.5 * i as f32)))),
                track(0, Channel::Position, &[0, 1, 2, 3].map(|i| (times[i], [i as f32, 1.0, 0.0, 0.0]))),
            ];
            clip.morph_tracks =
                vec![MorphTrack::new(MorphIndex(0), times.into_iter().zip([0., 1., 0.2, 0.7]))];
            clip.tracks.iter_mut().for_each(|track| track.interpolation = kind.clone());
            clip.morph_tracks[0].interpolation = kind.clone();
            for (start, end) in [(0.25, 0.75), (0.0, 0.5), (0.5, 9.0), (0.25, 0.375), (0.9375, 1.0)] {
                let mut part = whole.clone();
                trim_clips(&mut part, "b*", start..end).unwrap();
                let length = part.clips[0].duration;
                assert_eq!(length, end.min(1.0) - start);
                assert_eq!(part.validate(Rules::General), whole.validate(Rules::General));
                let played = |model: &Model, from: f32| -> Vec<_> {
                    let (animator, times) = (Animator::new(model).unwrap(), 0..=64u8);
                    let at = |i| Some((&model.clips[0], from + length * f32::from(i) / 64.0));
                    times.flat_map(|i| animator.positions(at(i))).collect()
                };
                assert_near(&played(&part, 0.0), &played(&whole, start));
            }
        }
    }

    #[test]
    fn a_range_with_nothing_in_it_is_refused() {
        let mut model = dressed();
        for (start, end) in [(1.0, 2.0), (0.5, 0.5), (-1.0, 0.5), (f32::NAN, 1.0), (0.0, f32::NAN)] {
            assert_eq!(trim_clips(&mut model, "*", start..end).unwrap_err().code, Code::OptionInvalid);
        }
        assert_eq!(model, dressed());
    }
}

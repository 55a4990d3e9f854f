//! Cutting clips down to a range of time.

use super::curve::{Point, edit_tracks, point, track_through};
use super::select::{copy_clips, find_clips};
use super::time::{ClipTime, FrameRates};
use dmf_math::exact::Side;
use dmf_types::{Channel, Clip, Code, Diagnostic, Interpolation, Limits, Model, Report, Track};
use std::ops::Range;

/// Where a cubic rotation is cut between two keys, what is left of that segment is split into this many. The new key
/// must be a unit quaternion, and the spline is not one there, so the pieces approximate the normalised spline. Their
/// error falls with the fourth power of their number, and at this many it is that of single precision.
const PIECES: u8 = 24;

/// Cuts the clips that [`find_clips`] finds down to a range of seconds, which then starts at 0. A range that runs
/// past the end of a clip stops there. The motion within the range is unchanged, for linear, step and cubic tracks, of bones and
/// of morphs. An event at the range's start is kept, and one at its end only if the clip ends there too.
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
    let times = ClipTime::Seconds(seconds.start)..ClipTime::Seconds(seconds.end);
    trim_clips_to(model, name, times, &mut Report::new())
}

/// [`trim_clips`] for times that may be frames. The report warns if their rate had to be guessed.
///
/// # Errors
/// As [`trim_clips`].
pub fn trim_clips_to(
    model: &mut Model,
    name: &str,
    times: Range<ClipTime>,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let (chosen, mut rates) = (find_clips(model, name)?, FrameRates::new(model));
    let cut = |&clip: &usize| excerpt(model, clip, &times, &mut rates, report);
    let excerpts: Vec<Clip> = chosen.iter().map(cut).collect::<Result<_, _>>()?;
    chosen.into_iter().zip(excerpts).for_each(|(clip, excerpt)| model.clips[clip] = excerpt);
    Ok(())
}

/// Adds a clip called `new` that is a range of the clip `old`, as [`trim_clips_to`] would leave it. `old` stays. Where it
/// is a pattern, `new` needs a `*`, as in [`rename_clips`](super::rename_clips).
///
/// ```
/// # use dmf_edit::types::{Clip, Limits, Model, Report};
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Take 001", 9.0));
/// let frames = "24f@24".parse()?.."60f@24".parse()?;
/// dmf_edit::cut_clips(&mut model, "Take 001", "Walk", frames, &Limits::default(), &mut Report::new())?;
/// assert_eq!((&*model.clips[1].name, model.clips[1].duration), ("Walk", 1.5));
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// As [`trim_clips`], or when a new name is empty or taken, or the model's keys would be over a limit.
#[doc(alias("slice", "split"))]
pub fn cut_clips(
    model: &mut Model,
    old: &str,
    new: &str,
    times: Range<ClipTime>,
    limits: &Limits,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let mut rates = FrameRates::new(model);
    let mut excerpts =
        copy_clips(model, old, new, limits, |clip| excerpt(model, clip, &times, &mut rates, report))?;
    model.clips.append(&mut excerpts);
    Ok(())
}

/// A range of one of the model's clips.
fn excerpt(
    model: &Model,
    index: usize,
    times: &Range<ClipTime>,
    rates: &mut FrameRates,
    report: &mut Report,
) -> Result<Clip, Diagnostic> {
    let mut clip = model.clips[index].clone();
    let [start, end] = [times.start, times.end].map(|time| rates.seconds(index, time, report));
    // A pose has no length, and is kept by a range that starts with it.
    if !(0.0 <= start && start < end && (start < clip.duration || start == 0.0)) {
        let until = if end == f32::INFINITY { "its end".into() } else { format!("{end} s") };
        let message = format!(
            "the clip {:?} lasts {} s, so nothing of it lies between {start} s and {until}",
            clip.name, clip.duration
        );
        return Err(Code::OptionInvalid.found(message).expected("a start within the clip, and a later end"));
    }
    let end = end.min(clip.duration).max(start);
    edit_tracks(&mut clip, |track| *track = trimmed(track, start, end));
    // Where two ranges meet, an event belongs to the later, so that it happens once.
    clip.events.retain(|event| start <= event.time && (event.time < end || end == clip.duration));
    clip.events.iter_mut().for_each(|event| event.time -= start);
    clip.duration = end - start;
    Ok(clip)
}

/// The track between two times, from time 0. It has a key at each end, unless it had only one.
pub(super) fn trimmed(track: &Track, start: f32, end: f32) -> Track {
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
    use crate::testing::{assert_near, dressed, played, with_each_interpolation};
    use dmf_types::{Event, Limit, Rules};

    #[test]
    fn the_range_plays_as_it_did_for_every_interpolation() {
        for whole in with_each_interpolation() {
            for (start, end) in [(0.25, 0.75), (0.0, 0.5), (0.5, 9.0), (0.25, 0.375), (0.9375, 1.0)] {
                let mut part = whole.clone();
                trim_clips(&mut part, "b*", start..end).unwrap();
                let length = part.clips[0].duration;
                assert_eq!(length, end.min(1.0) - start);
                assert_eq!(part.validate(Rules::General), whole.validate(Rules::General));
                let times = |from: f32| (0..=64u8).map(move |i| from + length * f32::from(i) / 64.0);
                assert_near(&played(&part, times(0.0)), &played(&whole, times(start)));
            }
        }
    }

    #[test]
    fn cuts_that_meet_share_out_the_events_and_leave_the_take() {
        let mut model = dressed();
        model.clips[0].fps = Some(20);
        model.clips[0].events = [0.25, 0.5, 1.0].map(|time| Event::new("step", time)).into();
        let (before, middle) = (model.clone(), "10f".parse().unwrap());
        let mut cut =
            |new, times, limits| cut_clips(&mut model, "bend", new, times, &limits, &mut Report::new());
        cut("first", ClipTime::START..middle, Limits::default()).unwrap();
        cut("second", middle..ClipTime::END, Limits::default()).unwrap();
        assert_eq!(
            cut("reach", middle..ClipTime::END, Limits::default()).unwrap_err().code,
            Code::OptionInvalid
        );
        let few_keys = Limits::default().with(Limit::Keys, 20);
        assert_eq!(cut("third", middle..ClipTime::END, few_keys).unwrap_err().code, Code::LimitExceeded);
        assert_eq!(model.clips[..2], before.clips);
        let times = |clip: &Clip| clip.events.iter().map(|event| event.time).collect::<Vec<_>>();
        assert_eq!(model.clips[2..].iter().map(times).collect::<Vec<_>>(), [vec![0.25], vec![0.0, 0.5]]);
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

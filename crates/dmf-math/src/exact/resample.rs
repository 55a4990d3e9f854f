//! A clip's keys at a fixed frame rate.

use super::{align_rotations, difference, sample, sample_before};
use dmf_types::{Budget, Channel, Clip, Code, Diagnostic, Interpolation, Key, Limit, Track};

/// A frame that lies less than this many frames before a clip's end is the end, which has only been rounded.
const END_TOLERANCE: f64 = 0.01;

/// The clip with linear keys at whole frames from time 0, and at its end.
///
/// A constant track becomes one key. A step or a jump stays at its own time, as two keys. Each rotation is in the
/// hemisphere of the one before. [`Clip::fps`] becomes `fps`, or `None` for a rate that it cannot hold, such as 29.97.
///
/// # Errors
/// Unless `fps` is above 0 and the duration is 0 or more, both finite. When a spline overflows, or the keys are
/// more than `budget` has left.
pub fn resample(clip: &Clip, fps: f64, budget: &mut Budget) -> Result<Clip, Diagnostic> {
    if !(fps.is_finite() && fps > 0.0) {
        return Err(Code::ValueRange.found(format!("the frame rate is {fps}")).expected("a number above 0"));
    }
    if !(clip.duration.is_finite() && clip.duration >= 0.0) {
        let message = format!("the clip {:?} lasts {} s", clip.name, clip.duration);
        return Err(Code::ValueRange.found(message).expected("0 or more"));
    }
    let frames = Frames { fps, end: clip.duration };
    let mut resampled = Clip::new(clip.name.clone(), clip.duration);
    resampled.fps = Some(fps as u16).filter(|&whole| f64::from(whole) == fps);
    resampled.events.clone_from(&clip.events);
    resampled.extras.clone_from(&clip.extras);
    for track in &clip.tracks {
        resampled.tracks.push(resample_track(track, frames, budget)?);
    }
    for track in &clip.morph_tracks {
        let mut track = track.clone();
        track.edit_as_track(|track| resample_track(track, frames, budget).map(|new| *track = new))?;
        resampled.morph_tracks.push(track);
    }
    Ok(resampled)
}

/// The sample times of one clip.
#[derive(Clone, Copy)]
struct Frames {
    fps: f64,
    /// In seconds.
    end: f32,
}

impl Frames {
    /// How many whole frames lie before the end. It saturates.
    fn before_end(self) -> usize {
        let count = (f64::from(self.end) * self.fps - END_TOLERANCE).ceil() as usize;
        count.max(usize::from(self.end > 0.0))
    }

    /// Ascending. Far from 0, neighbours may round to one time.
    fn times(self) -> impl Iterator<Item = f32> {
        (0..self.before_end()).map(move |frame| (frame as f64 / self.fps) as f32).chain([self.end])
    }
}

fn resample_track(track: &Track, frames: Frames, budget: &mut Budget) -> Result<Track, Diagnostic> {
    if is_constant(track) {
        budget.spend(Limit::Keys, 1)?;
        return Ok(Track::constant(track.bone, track.channel, sample(track, 0.0)));
    }
    let jumps = jump_times(track, frames.end);
    // At most: a jump that falls on a frame takes that frame's key.
    let count = frames.before_end().saturating_add(1 + 2 * jumps.len());
    budget.spend(Limit::Keys, count)?;

    let mut times: Vec<f32> = frames.times().chain(jumps).collect();
    times.sort_by(f32::total_cmp);
    times.dedup();
    let mut keys = Vec::with_capacity(count);
    for time in times {
        let (arriving, value) = (sample_before(track, time), sample(track, time));
        if time > 0.0 && differ(track, arriving, value) {
            keys.push(Key { time, value: arriving });
        }
        keys.push(Key { time, value });
    }
    if let Some(key) = keys.iter().find(|key| !key.value.iter().all(|number| number.is_finite())) {
        let message = format!("a spline's value at {} s is too large for single precision", key.time);
        return Err(Code::ValueRange.found(message));
    }
    if track.channel == Channel::Rotation {
        align_rotations(keys.iter_mut().map(|key| &mut key.value));
    }
    Ok(Track::new(track.bone, track.channel, keys))
}

/// A quaternion and its negation do not differ.
fn differ(track: &Track, a: [f32; 4], b: [f32; 4]) -> bool {
    a != b && difference(track.channel, a, b) > 0.0
}

fn is_constant(track: &Track) -> bool {
    let mut pairs = track.keys.windows(2).map(|pair| (pair[0].value, pair[1].value));
    match &track.interpolation {
        Interpolation::Cubic(tangents) if track.keys.len() > 1 => {
            let is_flat = tangents.iter().all(|pair| [pair.arriving, pair.leaving] == [[0.0; 4]; 2]);
            is_flat && pairs.all(|(a, b)| a == b)
        }
        _ => !pairs.any(|(a, b)| differ(track, a, b)),
    }
}

/// The times after 0, and up to `end`, at which the track's value changes at once.
fn jump_times(track: &Track, end: f32) -> Vec<f32> {
    let mut times = Vec::new();
    for pair in track.keys.windows(2).filter(|pair| differ(track, pair[0].value, pair[1].value)) {
        let (from, to) = (pair[0].time, pair[1].time);
        if track.interpolation == Interpolation::Step || from == to {
            times.push(to);
        } else if from.next_up() == to {
            // glTF forbids two keys at one time, so its jumps take the smallest possible step.
            times.extend([from, to]);
        }
    }
    times.retain(|&time| time > 0.0 && time <= end);
    times
}

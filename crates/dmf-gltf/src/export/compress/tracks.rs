//! Choosing and rounding the keys of one bone track. Tolerances and errors are in the track's unit, as
//! [`difference`] measures.
//!
//! Fewer keys are not always fewer bytes. Dropping keys uses up tolerance that could go to coarser numbers, and gives
//! the track times of its own, where all the tracks that keep a clip's frames share one list. So several choices of
//! keys are tried, and the one with the lowest estimate of bits is taken.

use super::array::{Array, Grid};
use dmf_edit::ErrorMeter;
use dmf_math::exact::{align_rotations, difference, sample, straighten};
use dmf_types::{Budget, Channel, Clip, Interpolation, Key, Limit, Limits, Track};
use std::f64::consts::PI;

/// The fraction of a tolerance that dropped keys may use. The rest is for rounding.
const DROPPING_FRACTION: f64 = 0.7;
/// The fraction that turning a spline into straight segments may use.
const SPLINE_FRACTION: f64 = 0.4;
/// A spline stays one if it would take more straight keys than this for each of its own.
const MAX_KEYS_PER_SPLINE_KEY: u64 = 16;
/// The fraction that a constant is rounded within. Its bits cost little, and leave more to the tracks that move.
const CONSTANT_FRACTION: f64 = 0.25;
/// A track may have a key at every one of the clip's frames, or at every second one, and so on up to this.
const MAX_FRAME_STRIDE: usize = 4;
/// A time is a frame if one in this many of the moving tracks has a key at it.
const TRACKS_PER_FRAME_KEY: usize = 4;
/// About what a list of times costs after gzip, in bits: its JSON, and each time.
const BITS_PER_TIME_LIST: f64 = 100.0;
const BITS_PER_TIME: f64 = 8.0;
/// About what a key costs even where it repeats the one before.
const BITS_PER_KEY: f64 = 4.0;
/// With `n` bits to a component, a rotation is off by up to about this many radians over `2^n`.
const ROTATION_ERROR: f64 = 3.0;

/// A track as a loader will see it.
#[derive(Clone)]
pub(super) struct RoundedTrack {
    pub(super) track: Track,
    /// Its values, if they are rotations in the quaternion filter. Any others are stored as they are.
    pub(super) rotations: Option<Array>,
}

impl RoundedTrack {
    /// The track with its values as they are.
    pub(super) fn in_floats(track: Track) -> Self {
        Self { track, rotations: None }
    }
}

/// One choice of keys.
struct Candidate {
    track: Track,
    /// What is left of the tolerance for rounding.
    rounding: f64,
    has_own_times: bool,
}

/// The times that tracks may share: those at which several have a key, and the first and the last. A baked clip has keys
/// between its frames too, on the odd track that moves fast.
pub(super) fn frames(clip: &Clip) -> Vec<f32> {
    let mut times: Vec<f32> = clip.tracks.iter().flat_map(|track| &track.keys).map(|key| key.time).collect();
    times.sort_unstable_by(f32::total_cmp);
    let moving_tracks = clip.tracks.iter().filter(|track| track.keys.len() > 2).count();
    let is_end = |time: &f32| [times.first(), times.last()].contains(&Some(time));
    let is_frame = |same: &&[f32]| TRACKS_PER_FRAME_KEY * same.len() >= moving_tracks || is_end(&same[0]);
    times.chunk_by(|a, b| a == b).filter(is_frame).map(|same| same[0]).collect()
}

/// The track within about `tolerance`, or `None` if its bone's `rest` value will do. `frames` are its clip's.
pub(super) fn compress(
    source: &Track,
    rest: [f32; 4],
    frames: &[f32],
    tolerance: f64,
) -> Option<RoundedTrack> {
    if !matches!(source.interpolation, Interpolation::Cubic(_)) {
        return compress_straight(source, rest, frames, tolerance);
    }
    let limits = Limits::default().with(Limit::Keys, MAX_KEYS_PER_SPLINE_KEY * source.keys.len() as u64);
    match straighten(source, SPLINE_FRACTION * tolerance, &mut Budget::new(&limits)) {
        Ok(linear) => compress_straight(&linear, rest, frames, (1.0 - SPLINE_FRACTION) * tolerance),
        Err(_) => Some(RoundedTrack::in_floats(source.clone())),
    }
}

fn compress_straight(source: &Track, rest: [f32; 4], frames: &[f32], tolerance: f64) -> Option<RoundedTrack> {
    if source.keys.iter().all(|key| difference(source.channel, key.value, rest) <= tolerance) {
        return None;
    }
    // The two errors are unrelated, so their squares add up.
    let candidate = |track: Track, error: f64, has_own_times: bool| {
        let rounding = (tolerance * tolerance - error * error).sqrt();
        Candidate { track, rounding, has_own_times }
    };
    let (reduced, error) = ErrorMeter::reduced(source, DROPPING_FRACTION * tolerance);
    if reduced.keys.len() == 1 {
        return Some(round(reduced, CONSTANT_FRACTION * tolerance));
    }
    let mut candidates = vec![candidate(reduced, error, true)];
    if source.interpolation == Interpolation::Linear && frames.len() <= MAX_FRAME_STRIDE * source.keys.len() {
        for stride in 1..=MAX_FRAME_STRIDE {
            let resampled = at_frames(source, frames, stride);
            let error_at = |key: &Key| difference(source.channel, key.value, sample(&resampled, key.time));
            let error = source.keys.iter().map(error_at).fold(0.0, f64::max);
            if error > DROPPING_FRACTION * tolerance {
                break;
            }
            candidates.push(candidate(resampled, error, false));
        }
    }
    let estimates = candidates.into_iter().map(|candidate| (estimated_bits(&candidate), candidate));
    let (_, best) = estimates.min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(round(best.track, best.rounding))
}

/// The track with a key at every `stride`th frame, and at the last.
fn at_frames(source: &Track, frames: &[f32], stride: usize) -> Track {
    let mut times: Vec<f32> = frames.iter().step_by(stride).chain(frames.last()).copied().collect();
    times.dedup();
    let keys = times.into_iter().map(|time| Key { time, value: sample(source, time) });
    Track::new(source.bone, source.channel, keys.collect())
}

/// The codec stores each number as its difference from the one before, in steps of the rounding.
fn estimated_bits(Candidate { track, rounding, has_own_times }: &Candidate) -> f64 {
    let mut values: Vec<[f32; 4]> = track.keys.iter().map(|key| key.value).collect();
    let mut step = Grid::step_for_error(*rounding);
    if track.channel == Channel::Rotation {
        align_rotations(&mut values);
        // A quaternion changes by half the angle.
        step /= 2.0;
    }
    let differences = values.windows(2).flat_map(|pair| [0, 1, 2].map(|i| (pair[1][i] - pair[0][i]).abs()));
    let of_values: f64 =
        differences.map(|difference| (1.0 + 2.0 * f64::from(difference) / step).log2()).sum();
    let key_count = values.len() as f64;
    let of_times = if *has_own_times { BITS_PER_TIME_LIST + BITS_PER_TIME * key_count } else { 0.0 };
    of_values + of_times + BITS_PER_KEY * key_count
}

fn round(mut track: Track, tolerance: f64) -> RoundedTrack {
    let mut grid = Grid::with_max_error(tolerance);
    if track.channel == Channel::Rotation {
        let values: Vec<[f32; 4]> = track.keys.iter().map(|key| key.value).collect();
        // Rounding could send a player the other way round between keys that are half a revolution apart.
        if values.windows(2).any(|pair| difference(track.channel, pair[0], pair[1]) > PI - 2.0 * tolerance) {
            return RoundedTrack::in_floats(track);
        }
        let bits = (ROTATION_ERROR / tolerance).log2().ceil() as u32;
        if let Some((array, decoded)) = Array::rotations(&values, bits) {
            track.keys.iter_mut().zip(decoded).for_each(|(key, value)| key.value = value);
            return RoundedTrack { track, rotations: Some(array) };
        }
        // Four components, each within half a step, are within one step together. The angle is twice that.
        grid = Grid::with_max_step(tolerance / 2.0);
    }
    track.keys.iter_mut().for_each(|key| key.value = key.value.map(|number| grid.round(number)));
    RoundedTrack::in_floats(track)
}

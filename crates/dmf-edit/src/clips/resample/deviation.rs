//! The furthest that resampling moves the skin.
//!
//! Where each track has its own key times, posing the skeleton at all of them takes quadratic time. So each track's error
//! is first found alone, which is cheap, and the skeleton is posed at the times where those errors weigh most.

use crate::clips::sensitivity::Sensitivities;
use crate::clips::skin::{ATTACHMENT_RADIUS, skin_distance, skin_metric};
use dmf_math::exact::{Animator, difference, sample};
use dmf_types::{Channel, Clip, Interpolation, Model, MorphTrack, Track};

/// How many bones and morphs are posed for each key, old or new.
const POSED_PER_KEY: usize = 2;
/// So many are posed however few the keys are. It takes some hundredths of a second, and covers short clips in full.
const MIN_POSED: usize = 100_000;
/// Even the largest skeleton is posed at this many times.
const MIN_POSES: usize = 8;
/// How far from its joint the skin is taken to reach in a model that has none, as a fraction of its size: about a head's
/// height. `dmf diff` assumes the same.
const MISSING_SKIN_RADIUS: f64 = 0.1;
/// A difference below this fraction of the model's size comes from single precision.
const ROUNDING: f64 = 1e-6;

/// How far the skin is from the original's, and where.
pub(super) struct Deviation {
    /// In the world.
    pub(super) distance: f64,
    pub(super) clip: usize,
    /// In seconds.
    pub(super) time: f32,
}

/// The largest deviation of `resampled` from the model's clips, unless there is none but for rounding.
pub(super) fn largest(
    model: &Model,
    animator: &Animator,
    size: f64,
    resampled: &[Clip],
) -> Option<Deviation> {
    let radius = if model.vertices.is_empty() { MISSING_SKIN_RADIUS } else { ATTACHMENT_RADIUS };
    let metric = skin_metric(model, animator, size, radius * size);
    let sensitivities = Sensitivities::at_rest(model, animator, &metric);
    let mut deviations = Vec::new();
    for (clip, (old, new)) in model.clips.iter().zip(resampled).enumerate() {
        let estimates = estimates(old, new, &sensitivities).into_iter();
        deviations.extend(estimates.map(|(time, distance)| Deviation {
            distance,
            clip,
            time: f32::from_bits(time),
        }));
    }
    // The largest first. Ties are broken, so that the order of the hash map does not show.
    deviations.sort_unstable_by(|a, b| {
        b.distance.total_cmp(&a.distance).then(a.clip.cmp(&b.clip)).then(a.time.total_cmp(&b.time))
    });
    let keys = model.key_count() + resampled.iter().map(Clip::key_count).sum::<usize>();
    let posed_each_time = (model.bones.len() + model.morphs.len()).max(1);
    deviations.truncate(((POSED_PER_KEY * keys).max(MIN_POSED) / posed_each_time).max(MIN_POSES));

    for Deviation { distance, clip, time } in &mut deviations {
        let (old, new) = (&model.clips[*clip], &resampled[*clip]);
        *distance = skin_distance(animator, &metric, &sensitivities, old, new, *time);
    }
    let largest = deviations.into_iter().max_by(|a, b| a.distance.total_cmp(&b.distance));
    largest.filter(|deviation| deviation.distance > ROUNDING * size)
}

/// By the bits of a time: the sum of the errors, times their sensitivities, of the tracks that are compared at it.
fn estimates(old: &Clip, new: &Clip, sensitivities: &Sensitivities) -> foldhash::HashMap<u32, f64> {
    let mut sums = foldhash::HashMap::default();
    let mut add = |old_track: &Track, new_track: &Track, sensitivity: f64| {
        for time in test_times(old_track, new_track, old.duration) {
            let error = difference(old_track.channel, sample(old_track, time), sample(new_track, time));
            if error > 0.0 {
                *sums.entry(time.to_bits()).or_default() += error * sensitivity;
            }
        }
    };
    for (old, new) in old.tracks.iter().zip(&new.tracks) {
        add(old, new, sensitivities.bones[old.bone.get()].get(old.channel));
    }
    let as_track = |track: &MorphTrack| track.clone().edit_as_track(|track| track.clone());
    for (old, new) in old.morph_tracks.iter().zip(&new.morph_tracks) {
        add(&as_track(old), &as_track(new), sensitivities.morphs[old.morph.get()]);
    }
    sums
}

/// The times, from 0 to `end`, at which two versions of a track can be furthest apart.
fn test_times(old: &Track, new: &Track, end: f32) -> Vec<f32> {
    // Fractions of the way from a key of either track to the next. Straight lines part most at a key, and arcs also in
    // the middle. A spline can do so anywhere, and eighths come within a few percent of it.
    let between: &[f32] = match (&old.interpolation, old.channel) {
        (Interpolation::Cubic(_), _) => &[0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875],
        (Interpolation::Linear, Channel::Rotation) => &[0.5],
        _ => &[],
    };
    let keys = old.keys.iter().chain(&new.keys);
    let mut key_times: Vec<f32> =
        keys.map(|key| key.time).filter(|time| (0.0..=end).contains(time)).collect();
    key_times.sort_by(f32::total_cmp);
    key_times.dedup();
    let inner =
        key_times.windows(2).flat_map(|pair| between.iter().map(|t| pair[0] + t * (pair[1] - pair[0])));
    inner.chain(key_times.iter().copied()).collect()
}

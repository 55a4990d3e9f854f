//! Dropping and rounding the keys of morph tracks. Every track stays, and those that share their times still do.

use super::array::Grid;
use dmf_edit::ErrorMeter;
use dmf_math::exact::sample_weight;
use dmf_types::{Interpolation, MorphTrack};
use std::collections::BTreeMap;

/// A morph that moves little, or only changes normals, still keeps its weight within this much.
const MAX_WEIGHT_ERROR: f64 = 1.0 / 128.0;
/// Each try halves the tolerance. After the last, a weight has nearly all the bits of a float.
const TRIES: i32 = 14;

/// The tracks, changed so that together they move no vertex by more than `allowed`, and the most that they do.
pub(super) fn compress(tracks: &[MorphTrack], meter: &ErrorMeter, allowed: f64) -> (Vec<MorphTrack>, f64) {
    let groups = groups(tracks);
    let attempt = |tolerance: f64| {
        let (mut compressed, mut error) = (tracks.to_vec(), 0.0);
        for group in &groups {
            compress_group(&mut compressed, group, tolerance);
            // Both versions are straight between the original's keys, so they are furthest apart at one.
            let distance_at = |time: f32| {
                let of_track = |&i: &usize| {
                    let change = sample_weight(&tracks[i], time) - sample_weight(&compressed[i], time);
                    f64::from(change.abs()) * meter.morph_sensitivity(tracks[i].morph)
                };
                group.iter().map(of_track).sum::<f64>()
            };
            let distances = tracks[group[0]].keys.iter().map(|key| distance_at(key.time));
            error += distances.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        }
        (compressed, error)
    };
    let mut tries = (0..TRIES).map(|halvings| attempt(MAX_WEIGHT_ERROR / 2f64.powi(halvings)));
    tries.find(|&(_, error)| error <= allowed).unwrap_or_else(|| (tracks.to_vec(), 0.0))
}

/// The indices of the tracks that have the same times and curve. Splines are left out, and stay as they are.
fn groups(tracks: &[MorphTrack]) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (i, track) in tracks.iter().enumerate() {
        if !matches!(track.interpolation, Interpolation::Cubic(_)) {
            // Adding zero turns -0 into 0.
            let times: Vec<u32> = track.keys.iter().map(|key| (key.time + 0.0).to_bits()).collect();
            groups.entry((times, track.interpolation == Interpolation::Step)).or_default().push(i);
        }
    }
    groups.into_values().collect()
}

/// Keeps each key that one of the group's tracks needs, and the last, which may end the clip.
fn compress_group(tracks: &mut [MorphTrack], group: &[usize], tolerance: f64) {
    let mut kept_times: Vec<f32> = Vec::new();
    for &i in group {
        let (reduced, _) = tracks[i].edit_as_track(|track| ErrorMeter::reduced(track, tolerance / 2.0));
        kept_times.extend(reduced.keys.iter().chain(tracks[i].keys.last()).map(|key| key.time));
    }
    kept_times.sort_unstable_by(f32::total_cmp);
    let grid = Grid::with_max_step(tolerance);
    for &i in group {
        tracks[i].keys.retain_mut(|key| {
            key.value[0] = grid.round(key.value[0]);
            kept_times.binary_search_by(|time| time.total_cmp(&key.time)).is_ok()
        });
    }
}

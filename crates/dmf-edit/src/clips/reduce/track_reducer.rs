//! Dropping the keys of one track. Tolerances and errors are in the track's unit, as [`difference`] measures.

use crate::clips::curve::max_deviation;
use dmf_math::exact::key_reduction::{Sample, select_keys};
use dmf_math::exact::{Affine, difference, rest_trs};
use dmf_types::{BoneIndex, Interpolation, Model, MorphTrack, Track, Transform};
use foldhash::HashSet;

/// The widest rotation between two kept keys, in radians. Nearer to half a revolution,
/// rounding could send a player round the other way.
const MAX_ROTATION: f64 = 3.0;
/// A morph that only changes normals still keeps its weight within this much.
const MAX_WEIGHT_ERROR: f64 = 0.01;

/// Reduces the tracks of one clip.
pub(super) struct TrackReducer<'a> {
    model: &'a Model,
    /// Whether no error at all is allowed.
    is_lossless: bool,
    /// Bones with a rest matrix that already keep a track.
    keyed: HashSet<BoneIndex>,
}

impl<'a> TrackReducer<'a> {
    /// `allowed` is the distance that the whole clip is held to.
    pub(super) fn new(model: &'a Model, allowed: f64) -> Self {
        Self { model, is_lossless: allowed == 0.0, keyed: HashSet::default() }
    }

    /// Returns the error. A track that the rest value can stand for is left with no keys.
    pub(super) fn bone_track(&mut self, track: &mut Track, tolerance: f64) -> f64 {
        let rest = &self.model.bones[track.bone.get()].transform;
        // A keyed bone plays its rest matrix decomposed: rounded, and without shear. Dropping its last track would
        // bring the matrix back, so one stays where the difference would show.
        let needs_a_key = matches!(rest, Transform::Matrix(_))
            && (self.is_lossless || Affine::from(*rest).decompose().is_sheared)
            && self.keyed.insert(track.bone);
        let from_rest = max_deviation(track, rest_trs(rest).get(track.channel));
        if from_rest <= tolerance && !needs_a_key {
            track.keys.clear();
            return from_rest;
        }
        reduce_track(track, tolerance)
    }

    /// Returns the error.
    pub(super) fn morph_track(&self, track: &mut MorphTrack, tolerance: f64) -> f64 {
        let tolerance = if self.is_lossless { 0.0 } else { tolerance.min(MAX_WEIGHT_ERROR) };
        track.edit_as_track(|track| reduce_track(track, tolerance))
    }
}

/// Keeps the keys that give all the others to within `tolerance`. Returns the largest error at a dropped key.
pub(super) fn reduce_track(track: &mut Track, tolerance: f64) -> f64 {
    let channel = track.channel;
    if matches!(track.interpolation, Interpolation::Cubic(_)) || track.keys.len() < 2 {
        return 0.0;
    }
    let from_first = max_deviation(track, track.keys[0].value);
    if from_first <= tolerance {
        track.keys.truncate(1);
        return from_first;
    }
    if track.interpolation == Interpolation::Step {
        let mut error = 0.0f64;
        track.keys.dedup_by(|later, held| {
            let step = difference(channel, later.value, held.value);
            if step <= tolerance {
                error = error.max(step);
            }
            step <= tolerance
        });
        return error;
    }
    let samples: Vec<Sample> = track.keys.iter().map(|key| Sample::of_key(channel, key, tolerance)).collect();
    let selection = select_keys(channel, &samples, MAX_ROTATION);
    track.keys = selection.kept.iter().map(|&index| track.keys[index]).collect();
    selection.error
}

//! Dropping the keys of one track. Tolerances and errors are in the track's unit, as [`difference`] measures.

use crate::clips::curve::stray;
use dmf_math::exact::{Affine, difference, interpolate, rest_trs};
use dmf_types::{BoneIndex, Channel, Interpolation, Key, Model, MorphTrack, Track, Transform};
use foldhash::HashSet;

/// In radians. Nearer to half a turn, rounding could send a player round the other way.
const WIDEST_SEGMENT: f64 = 3.0;
/// A morph that only changes normals still keeps its weight within this much.
const COARSEST_WEIGHT: f64 = 0.01;

/// Thins the tracks of one clip.
pub(super) struct Thinner<'a> {
    model: &'a Model,
    /// Whether no error at all is allowed.
    is_lossless: bool,
    /// Bones with a rest matrix that already keep a track.
    keyed: HashSet<BoneIndex>,
}

impl<'a> Thinner<'a> {
    /// `allowed` is the distance that the whole clip is held to.
    pub(super) fn new(model: &'a Model, allowed: f64) -> Self {
        Self { model, is_lossless: allowed == 0.0, keyed: HashSet::default() }
    }

    /// Returns the error. A track that the rest value can stand for is left with no keys.
    pub(super) fn bone_track(&mut self, track: &mut Track, tolerance: f64) -> f64 {
        let rest = &self.model.bones[track.bone.get()].transform;
        // Any key takes the shear out of a matrix, and rounds it. So one track stays where that would show.
        let needs_a_key = matches!(rest, Transform::Matrix(_))
            && (self.is_lossless || Affine::from(*rest).decompose().is_sheared)
            && self.keyed.insert(track.bone);
        let from_rest = stray(track, rest_trs(rest).get(track.channel));
        if from_rest <= tolerance && !needs_a_key {
            track.keys.clear();
            return from_rest;
        }
        thin(track, tolerance)
    }

    /// Returns the error.
    pub(super) fn morph_track(&self, track: &mut MorphTrack, tolerance: f64) -> f64 {
        let tolerance = if self.is_lossless { 0.0 } else { tolerance.min(COARSEST_WEIGHT) };
        track.edit_as_track(|track| thin(track, tolerance))
    }
}

/// Keeps the keys that give all the others to within `tolerance`. Returns the largest error at a dropped key.
pub(super) fn thin(track: &mut Track, tolerance: f64) -> f64 {
    let (channel, mut error) = (track.channel, 0.0f64);
    if matches!(track.interpolation, Interpolation::Cubic(_)) || track.keys.len() < 2 {
        return error;
    }
    let from_first = stray(track, track.keys[0].value);
    if from_first <= tolerance {
        track.keys.truncate(1);
        return from_first;
    }
    if track.interpolation == Interpolation::Step {
        track.keys.dedup_by(|later, held| {
            let step = difference(channel, later.value, held.value);
            if step <= tolerance {
                error = error.max(step);
            }
            step <= tolerance
        });
        return error;
    }
    let (mut kept, mut remaining) = (vec![track.keys[0]], &track.keys[..]);
    while remaining.len() > 1 {
        let (end, segment_error) = long_segment(channel, remaining, tolerance);
        (remaining, error) = (&remaining[end..], error.max(segment_error));
        kept.push(remaining[0]);
    }
    track.keys = kept;
    error
}

/// A far key that one segment reaches from the first, and its error. Doubling and then bisecting keeps long ones cheap.
fn long_segment(channel: Channel, keys: &[Key], tolerance: f64) -> (usize, f64) {
    let (mut reached, mut missed, mut error) = (1, keys.len(), 0.0);
    while reached + 1 < missed {
        let end = if missed == keys.len() { (2 * reached).min(missed - 1) } else { reached.midpoint(missed) };
        match segment_error(channel, &keys[..=end], tolerance) {
            Some(found) => (reached, error) = (end, found),
            None => missed = end,
        }
    }
    (reached, error)
}

/// The error of keeping only the first and the last key, if it is within the tolerance.
fn segment_error(channel: Channel, keys: &[Key], tolerance: f64) -> Option<f64> {
    let [from, between @ .., to] = keys else { return Some(0.0) };
    if channel == Channel::Rotation && difference(channel, from.value, to.value) > WIDEST_SEGMENT {
        return None;
    }
    let span = f64::from(to.time) - f64::from(from.time);
    between.iter().try_fold(0.0f64, |largest, key| {
        let t = if span > 0.0 { (f64::from(key.time) - f64::from(from.time)) / span } else { 0.0 };
        let error = difference(channel, interpolate(channel, from.value, to.value, t), key.value);
        (error <= tolerance).then(|| largest.max(error))
    })
}

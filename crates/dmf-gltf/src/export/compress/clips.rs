//! Compressing a clip within a distance on the skin.
//!
//! Each track starts with the tolerance at which it alone would use the whole distance. The clip is then measured, and
//! the tracks at and above each bone that is too far off are tightened, until none is. So a track gets bits by its effect
//! on the skin: the hips many, and a control bone that moves nothing few.

use super::array::Array;
use super::meshes::MeshError;
use super::morph_tracks;
use super::tracks::{self, RoundedTrack};
use super::views::{Content, Views};
use crate::export::buffer::{Builder, Usage};
use crate::export::clips::{ClipWriter, Keyframes};
use crate::schema::{Curve, Shape};
use dmf_edit::ErrorMeter;
use dmf_math::exact::{Bounds, Moment, rest_trs, vertex_matrix};
use dmf_types::{Channel, Clip, Diagnostic, Key, Model, Track, VertexIndex};

/// The fraction of the allowed distance that is handed out. The rest is for the times between measurements.
const MARGIN: f64 = 0.95;
/// The fraction of that which morph tracks may use.
const MORPH_FRACTION: f64 = 0.4;
/// The largest tolerance of a rotation, in radians. An eye moves little skin, and its direction shows all the same.
const MAX_ROTATION_ERROR: f64 = 0.01;
/// That of a scale, relative to the track's largest.
const MAX_SCALE_ERROR: f64 = 0.005;
/// The least and the greatest factor by which one round tightens a tolerance.
const TIGHTENING: [f64; 2] = [0.1, 0.85];
/// A clip that still fails after this many rounds stays exact.
const MAX_ROUNDS: usize = 20;
/// A clip in which the model is smaller than at rest is held tighter by as much, down to this fraction.
const MIN_POSED_SIZE: f64 = 0.25;
/// The model's size in a clip is estimated at this many times, from about this many vertices.
const SIZE_TIMES: u8 = 9;
const SIZE_VERTICES: usize = 500;

/// A clip as a loader will see it.
pub(super) struct CompressedClip {
    clip: Clip,
    /// By track, as [`RoundedTrack::rotations`].
    rotations: Vec<Option<Array>>,
    /// The furthest that it moves a vertex from where the original puts it, with the error of the meshes.
    pub(super) error: f64,
}

/// `bound` is the distance by which a vertex may move in all, of which the meshes have used `mesh_error`.
pub(super) fn compress(
    model: &Model,
    meter: &ErrorMeter,
    source: &Clip,
    bound: f64,
    mesh_error: &MeshError,
) -> CompressedClip {
    let fraction = MARGIN * posed_size(model, meter, source);
    let mut clip = source.clone();
    let for_morphs = MORPH_FRACTION * fraction * (bound - mesh_error.largest);
    let morph_error;
    (clip.morph_tracks, morph_error) = morph_tracks::compress(&source.morph_tracks, meter, for_morphs);

    // By bone. A skinned vertex is a weighted mean of where its bones put it, so the worst of them bounds its error.
    let allowed: Vec<f64> =
        mesh_error.by_bone.iter().map(|used| fraction * (bound - used) - morph_error).collect();
    let (tracks, errors) = compress_bones(model, meter, &clip, &allowed).unwrap_or_else(|| {
        (source.tracks.iter().cloned().map(RoundedTrack::in_floats).collect(), Vec::new())
    });
    let totals = mesh_error.by_bone.iter().zip(errors).map(|(used, error)| used + error);
    let of_bones = totals.fold(mesh_error.largest, f64::max);
    let rotations;
    (clip.tracks, rotations) = tracks.into_iter().map(|rounded| (rounded.track, rounded.rotations)).unzip();
    CompressedClip { clip, rotations, error: of_bones + morph_error }
}

/// The tracks, and each bone's error. `None` if no round keeps every bone within its `allowed` distance.
fn compress_bones(
    model: &Model,
    meter: &ErrorMeter,
    source: &Clip,
    allowed: &[f64],
) -> Option<(Vec<RoundedTrack>, Vec<f64>)> {
    if !allowed.iter().all(|&distance| distance > 0.0) {
        return None;
    }
    let frames = tracks::frames(source);
    let compress =
        |track: &Track, tolerance| tracks::compress(track, rest_value(model, track), &frames, tolerance);
    let first = |track: &Track| first_tolerance(meter, track, allowed[track.bone.get()]);
    let mut tolerances: Vec<f64> = source.tracks.iter().map(first).collect();
    let mut rounded: Vec<Option<RoundedTrack>> =
        source.tracks.iter().zip(&tolerances).map(|(track, &tolerance)| compress(track, tolerance)).collect();
    for _ in 0..MAX_ROUNDS {
        let kept = with_same_end(model, source, rounded.clone());
        let mut changed = Clip::new("", source.duration);
        changed.tracks = kept.iter().map(|rounded| rounded.track.clone()).collect();
        let errors = meter.bone_errors(source, &changed);
        let factors = tightening(meter, &errors, allowed);
        if factors.iter().all(|&factor| factor == 1.0) {
            return Some((kept, errors));
        }
        for (i, track) in source.tracks.iter().enumerate() {
            if factors[track.bone.get()] < 1.0 {
                tolerances[i] *= factors[track.bone.get()];
                rounded[i] = compress(track, tolerances[i]);
            }
        }
    }
    None
}

fn rest_value(model: &Model, track: &Track) -> [f32; 4] {
    rest_trs(&model.bones[track.bone.get()].transform).get(track.channel)
}

fn first_tolerance(meter: &ErrorMeter, track: &Track, allowed: f64) -> f64 {
    let largest = match track.channel {
        Channel::Position => f64::INFINITY,
        Channel::Rotation => MAX_ROTATION_ERROR,
        Channel::Scale => {
            let scales = track.keys.iter().flat_map(|key| key.value);
            MAX_SCALE_ERROR * f64::from(scales.map(f32::abs).fold(0.0, f32::max))
        }
    };
    (allowed / meter.sensitivity(track)).min(largest)
}

/// For each bone, the factor for its tracks' tolerances. The worst bone at or below it decides.
fn tightening(meter: &ErrorMeter, errors: &[f64], allowed: &[f64]) -> Vec<f64> {
    let [least, greatest] = TIGHTENING;
    let of_bone = |(error, allowed): (&f64, &f64)| {
        if error <= allowed { 1.0 } else { (allowed / error).max(least).min(greatest) }
    };
    let mut factors: Vec<f64> = errors.iter().zip(allowed).map(of_bone).collect();
    let hierarchy = meter.animator().hierarchy();
    for bone in hierarchy.depth_order().rev() {
        if let Some(parent) = hierarchy.parent(bone) {
            factors[parent.get()] = factors[parent.get()].min(factors[bone.get()]);
        }
    }
    factors
}

/// The tracks that are kept, of which one ends where the source does. In glTF the last key ends a clip, and a clip needs
/// a track. `rounded` has an entry for each of the source's tracks.
fn with_same_end(model: &Model, source: &Clip, mut rounded: Vec<Option<RoundedTrack>>) -> Vec<RoundedTrack> {
    let end = source.last_key_time();
    let reaches_end = |keys: &[Key]| keys.last().is_some_and(|key| key.time == end);
    let of_morphs = source.morph_tracks.iter().map(|track| &track.keys[..]);
    let is_ended =
        rounded.iter().flatten().map(|kept| &kept.track.keys[..]).chain(of_morphs).any(reaches_end);
    if !is_ended && let Some(last) = source.tracks.iter().position(|track| reaches_end(&track.keys)) {
        // It is no spline, since a spline keeps all its keys.
        let track = &source.tracks[last];
        let at_rest = || Track::constant(track.bone, track.channel, rest_value(model, track));
        let mut held = rounded[last].take().map_or_else(at_rest, |kept| kept.track);
        let key = held.keys[held.keys.len() - 1];
        held.keys.extend((key.time < end).then_some(Key { time: end, ..key }));
        rounded[last] = Some(RoundedTrack::in_floats(held));
    }
    rounded.into_iter().flatten().collect()
}

/// About the smallest size of the model in a clip, as a fraction of that at rest. A crouch is half the size of a T-pose,
/// and is looked at from nearer.
fn posed_size(model: &Model, meter: &ErrorMeter, clip: &Clip) -> f64 {
    let stride = model.vertices.len().div_ceil(SIZE_VERTICES).max(1);
    let size = |at: Moment| {
        let palette = meter.animator().palette(at);
        let skinned = model.vertices.iter().enumerate().step_by(stride).map(|(i, vertex)| {
            vertex_matrix(model, VertexIndex::new(i), &palette).transform_point(vertex.position)
        });
        Bounds::of(skinned).map_or(f64::INFINITY, |bounds| bounds.diagonal())
    };
    let times = (0..SIZE_TIMES).map(|i| clip.duration * (f32::from(i) / f32::from(SIZE_TIMES - 1)));
    let fractions = times.map(|time| size(Some((clip, time))) / meter.size());
    fractions.fold(1.0, f64::min).max(MIN_POSED_SIZE)
}

impl CompressedClip {
    pub(super) fn write(
        mut self,
        writer: &ClipWriter,
        views: &mut Views,
        builder: &mut Builder,
    ) -> Result<(), Diagnostic> {
        writer.write(&self.clip, builder, |keyframes, builder| {
            let Keyframes { times, curve, shape, numbers, bone_track } = keyframes;
            let filtered = bone_track.and_then(|track| self.rotations[track].take());
            let values = filtered.unwrap_or_else(|| Array::floats(*shape, numbers));
            let content = Content::Values {
                per_key: values.len() / times.len(),
                is_spline: *curve == Curve::CubicSpline,
            };
            // Times are left to gzip, which finds that one list repeats another.
            let input = builder.floats(Shape::Scalar, Usage::Times, times);
            [input, views.accessor(content, values, builder)]
        })
    }
}

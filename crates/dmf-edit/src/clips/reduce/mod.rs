//! Fewer keys, within a distance on the skin.
//!
//! `track_reducer` drops the keys of one track, within a tolerance. There are two ways to choose the tolerances:
//! `bounded` adds up the worst case down the hierarchy, and `measured` poses the skeleton. Posing sees errors cancel, so
//! it keeps fewer keys, but it takes linear time only where tracks share their key times.

mod bounded;
mod measured;
mod meter;
mod track_reducer;

pub use meter::ErrorMeter;

use super::curve::max_deviation;
use super::skin::{ATTACHMENT_RADIUS, skin_metric};
use bounded::BoundedReducer;
use dmf_math::exact::{Animator, rest_trs};
use dmf_types::{Clip, Code, Diagnostic, Model, MorphTrack, Report, Track};
use measured::{MARGIN, MeasuredReducer};

/// A missing surface is taken to be this fraction of its skeleton's size, as roots and control bones lie beyond the skin.
const SURFACE_PER_SKELETON: f64 = 0.5;
/// The size that is assumed where all joints are at one point, and show no unit of length: a centimetre, in metres.
const SIZE_OF_POINT: f64 = 0.01;

/// Drops keys while no vertex, and no joint, moves by more than `tolerance` times the model's size.
///
/// That holds through the whole hierarchy, at the keys and between them. A track that only repeats the rest value is
/// dropped, unless it is the last of its clip. Other cubic tracks are left as they are.
///
/// A model with no surface is assumed to get one again later. The distance then holds for any surface that is at
/// least half the size of the skeleton and lies within its own size of the joints that move it.
///
/// # Errors
/// When the model is invalid, or the tolerance is negative or not finite.
pub fn reduce_keys(model: &mut Model, tolerance: f64, report: &mut Report) -> Result<(), Diagnostic> {
    if !(tolerance.is_finite() && tolerance >= 0.0) {
        return Err(Code::OptionInvalid.found(format!("the tolerance is {tolerance}")).expected("0 or more"));
    }
    model.require_valid()?;
    model.drop_stale(report);
    let animator = Animator::new(model)?;
    let size = if model.vertices.is_empty() { assumed_size(&animator) } else { animator.size() };
    // A missing skin can lie as far from any joint as the whole model is large, and so can a sword's tip.
    let attachment_radius = if model.vertices.is_empty() { size } else { ATTACHMENT_RADIUS * size };
    let metric = skin_metric(model, &animator, size, attachment_radius);
    let measured = MeasuredReducer::new(model, &animator, &metric, size);
    let bounded = BoundedReducer::new(model, &animator, &metric);
    let allowed = tolerance * size;
    let reduce = |clip: &Clip| {
        let posed = measured::is_affordable(model, clip).then(|| measured.reduce(clip, allowed));
        let mut reduced = posed.flatten().unwrap_or_else(|| bounded.reduce(clip, MARGIN * allowed));
        reduced.morph_tracks.retain_mut(|track| {
            let rest = [model.morphs[track.morph.get()].weight, 0.0, 0.0, 0.0];
            track.edit_as_track(|track| max_deviation(track, rest) > 0.0)
        });
        if reduced.key_count() == 0 {
            keep_one_key(model, clip, &mut reduced);
        }
        reduced
    };
    let before = model.key_count();
    model.clips = model.clips.iter().map(reduce).collect();
    let after = model.key_count();
    let percent = 100.0 * (before - after) as f64 / before.max(1) as f64;
    let message =
        format!("{before} keys became {after} ({percent:.0}% fewer), within {tolerance} of the model's size");
    report.push(Code::KeysReduced.found(message));
    Ok(())
}

/// Gives an emptied clip one key of the original's first track. A clip with no keys has no length in glTF, and is
/// skipped when clips are added.
fn keep_one_key(model: &Model, original: &Clip, reduced: &mut Clip) {
    if let Some(track) = original.tracks.first() {
        let rest = rest_trs(&model.bones[track.bone.get()].transform);
        reduced.tracks.push(Track::constant(track.bone, track.channel, rest.get(track.channel)));
    } else if let Some(track) = original.morph_tracks.first() {
        reduced.morph_tracks.push(MorphTrack::new(track.morph, [(0.0, track.keys[0].value[0])]));
    }
}

/// The smallest size that a missing surface is taken to have.
fn assumed_size(animator: &Animator) -> f64 {
    let skeleton = animator.bounds(None).map(|bounds| bounds.diagonal()).filter(|size| size.is_normal());
    skeleton.map_or(SIZE_OF_POINT, |size| SURFACE_PER_SKELETON * size)
}

#[cfg(test)]
mod tests;

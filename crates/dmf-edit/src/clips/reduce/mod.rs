//! Fewer keys, within a distance on the skin.
//!
//! `thinning` drops the keys of one track, within a tolerance. There are two ways to choose the tolerances:
//! `bounded` adds up the worst case down the hierarchy, and `measured` poses the skeleton. Posing sees errors cancel, so
//! it keeps fewer keys, but it takes linear time only where tracks share their key times.

mod bounded;
mod measured;
mod sensitivity;
mod thinning;

use super::curve::stray;
use super::probes::{BARE_REACH, probes};
use bounded::Bounded;
use dmf_math::exact::{Animator, rest_trs};
use dmf_types::{Clip, Code, Diagnostic, Model, MorphTrack, Report, Track};
use measured::Measured;

/// The fraction of the distance that is handed out. The rest is for rounding, and the times between measurements.
const MARGIN: f64 = 0.95;

/// Drops keys while no vertex, and no joint, moves by more than `tolerance` times the model's size.
///
/// That holds through the whole hierarchy, at the keys and between them. A track that only repeats the rest value is
/// dropped, unless it is the last of its clip. Other cubic tracks are left as they are.
///
/// A model with no surface is taken to go back on one later. The distance then holds for any surface that is at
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
    let size = if model.vertices.is_empty() { least_size(&animator) } else { animator.size() };
    // A skin can lie as far from any joint as the whole model is large, and so can a sword's tip.
    let probes = probes(model, &animator, if model.vertices.is_empty() { size } else { BARE_REACH * size });
    let (measured, bounded) =
        (Measured::new(model, &animator, &probes, size), Bounded::new(model, &animator, &probes));
    let allowed = tolerance * size;
    let reduce = |clip: &Clip| {
        let posed = measured::is_affordable(model, clip).then(|| measured.reduce(clip, allowed));
        let mut thin = posed.flatten().unwrap_or_else(|| bounded.reduce(clip, MARGIN * allowed));
        thin.morph_tracks.retain_mut(|track| {
            let rest = [model.morphs[track.morph.get()].weight, 0.0, 0.0, 0.0];
            track.edit_as_track(|track| stray(track, rest) > 0.0)
        });
        // A clip with no keys has no length in glTF, and is skipped when clips are added.
        if thin.key_count() == 0 {
            thin.tracks.extend(clip.tracks.first().map(|track| {
                let rest = rest_trs(&model.bones[track.bone.get()].transform);
                Track::constant(track.bone, track.channel, rest.get(track.channel))
            }));
            let of_morphs = clip.morph_tracks.first().filter(|_| thin.tracks.is_empty());
            thin.morph_tracks
                .extend(of_morphs.map(|track| MorphTrack::new(track.morph, [(0.0, track.keys[0].value[0])])));
        }
        thin
    };
    let before = model.key_count();
    model.clips = model.clips.iter().map(reduce).collect();
    let after = model.key_count();
    let share = 100.0 * (before - after) as f64 / before.max(1) as f64;
    let message =
        format!("{before} keys became {after} ({share:.0}% fewer), within {tolerance} of the model's size");
    report.push(Code::KeysReduced.found(message));
    Ok(())
}

/// The smallest size that a missing surface is taken to have.
fn least_size(animator: &Animator) -> f64 {
    // Roots and control bones reach beyond the skin.
    const SHARE_OF_SKELETON: f64 = 0.5;
    // Joints at one point show no unit of length. This is a centimetre, if the unit is a metre.
    const SIZE_OF_POINT: f64 = 0.01;
    let skeleton = animator.bounds(None).map(|bounds| bounds.diagonal()).filter(|size| size.is_normal());
    skeleton.map_or(SIZE_OF_POINT, |size| SHARE_OF_SKELETON * size)
}

#[cfg(test)]
mod tests;

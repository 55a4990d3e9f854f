//! Retargeting: adapting clips made for one rig (the source) to a rig with other bones (the target).
//!
//! 1. `detect` finds each rig's humanoid: its hips, spine, limbs and fingers.
//! 2. `reference_pose` straightens both into the same T-pose.
//! 3. `pairing` gives each bone of the target a partner in the source.
//! 4. `retargeter` rotates each target bone away from the T-pose, in world space, as its partner rotates.
//! 5. The hips' travel is scaled by leg length, and two-bone IK keeps planted feet planted (`ground`).

mod biped;
mod bone_name;
mod detect;
mod ground;
mod humanoid;
mod map;
mod pair;
mod pairing;
mod reference_pose;
mod retargeter;
mod rig;

use super::incoming::ClipSource;
pub use biped::find_biped;
pub(super) use biped::require_biped;
use dmf_types::{Budget, Clip, Code, Diagnostic, Limit, Limits, Model, Report};
pub use map::BoneMap;
use pair::Pair;
use pairing::Pairing;
use retargeter::Retargeter;
use rig::Rig;

/// How clips are retargeted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RetargetOptions {
    /// The bone pairs to use instead of detecting them. With a map, a rig need not be a humanoid.
    pub map: Option<BoneMap>,
    /// The limits that the new keys count towards.
    pub limits: Limits,
}

/// The map that [`retarget`](crate::retarget) would find. `label` names the source in an error.
///
/// # Errors
/// When a model is invalid, or [`Code::NotHumanoid`] with what was not found.
pub fn bone_map(target: &Model, source: &Model, label: &str) -> Result<BoneMap, Diagnostic> {
    [target, source].into_iter().try_for_each(Model::require_valid)?;
    let rigs = Pair { target: &Rig::new(target)?, source: &Rig::new(source)? };
    Ok(Pairing::find(rigs, label)?.to_map(rigs))
}

/// Returns the source's chosen clips, retargeted to the model's bones and morphs.
pub(super) fn retarget_clips(
    model: &mut Model,
    source: ClipSource,
    options: &RetargetOptions,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    let label = source.label;
    let rigs = Pair { target: &Rig::new(model)?, source: &Rig::new(source.model)? };
    let pairing = options
        .map
        .as_ref()
        .map_or_else(|| Pairing::find(rigs, label), |map| Pairing::given(rigs, map, label))?;
    let retargeter = Retargeter::new(rigs, &pairing);
    let mut clips = Vec::new();
    for clip in source.chosen_clips() {
        // The work is checked by an estimate, against a copy of the budget. The real budget is charged only for the
        // keys that are kept.
        let clip = retargeter.retarget(clip, &mut budget.clone())?;
        budget.spend(Limit::Keys, clip.key_count())?;
        clips.push(clip);
    }
    if clips.iter().flat_map(Clip::key_lists).flatten().any(|key| key.value.iter().any(|c| !c.is_finite())) {
        return Err(Code::NumberNotFinite
            .found(format!("retargeting the clips of {label:?} gives numbers too large for 32-bit floats")));
    }
    report_left_out(rigs.source, source, &pairing, report);
    model.drop_stale(report);
    super::morphs::transfer(model, source, &mut clips, budget, report)?;
    Ok(clips)
}

/// Reports the source's animated bones that have no partner, and no descendant with one.
fn report_left_out(source: &Rig, clips: ClipSource, pairing: &Pairing, report: &mut Report) {
    let label = clips.label;
    let (mut is_used, mut moves) = (vec![false; source.rest.len()], vec![false; source.rest.len()]);
    pairing.sources.iter().flatten().for_each(|&bone| is_used[bone] = true);
    for &bone in source.order.iter().rev() {
        if let Some(parent) = source.parent(bone) {
            is_used[parent] |= is_used[bone];
        }
    }
    for track in clips.chosen_clips().flat_map(|clip| &clip.tracks) {
        moves[track.bone.get()] |= track.keys.iter().any(|key| key.value != track.keys[0].value);
    }
    let left_out =
        (0..moves.len()).filter(|&bone| moves[bone] && !is_used[bone]).map(|bone| source.name(bone));
    report.push(
        Code::BonesUnmapped
            .found(format!(
                "these bones of {label:?} have no counterpart in the model, so their own motion is left out"
            ))
            .naming(left_out),
    );
}

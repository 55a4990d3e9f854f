//! Clips from a rig with other bones.
//!
//! Each rig's humanoid is found (`find`), and swung into one reference pose (`stance`). A bone of the target then turns
//! away from that pose, in the world, as its partner does (`pairing`, `carry`). The hips travel by leg length, and the
//! legs bend so that planted feet stay planted (`ground`).

mod bone_name;
mod carry;
mod find;
mod fingers;
mod ground;
mod humanoid;
mod map;
mod names;
mod pair;
mod pairing;
mod rig;
mod shape;
mod stance;

use super::incoming::ClipSource;
use carry::Carrier;
use dmf_types::{Budget, Clip, Code, Diagnostic, Limit, Limits, Model, Report};
pub use map::BoneMap;
use pair::Pair;
use pairing::Pairing;
use rig::Rig;

/// How clips are retargeted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RetargetOptions {
    /// The pairs to use, where they are not to be found. With them, a rig need not be a humanoid.
    pub map: Option<BoneMap>,
    /// Bounds on the keys that are made.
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

/// The source's chosen clips, for the model's bones and morphs.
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
    let (carrier, mut clips) = (Carrier::new(rigs, &pairing), Vec::new());
    for clip in source.chosen_clips() {
        // The work is held to what is left of the budget by an estimate. What it made is then spent.
        let clip = carrier.carry(clip, &mut budget.clone())?;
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

/// The source's bones that move, and that neither have a partner nor lead to one.
fn report_left_out(source: &Rig, clips: ClipSource, pairing: &Pairing, report: &mut Report) {
    let label = clips.label;
    let (mut counts, mut moves) = (vec![false; source.rest.len()], vec![false; source.rest.len()]);
    pairing.sources.iter().flatten().for_each(|&bone| counts[bone] = true);
    for &bone in source.order.iter().rev() {
        source.parent(bone).into_iter().for_each(|parent| counts[parent] |= counts[bone]);
    }
    for track in clips.chosen_clips().flat_map(|clip| &clip.tracks) {
        moves[track.bone.get()] |= track.keys.iter().any(|key| key.value != track.keys[0].value);
    }
    let left_out =
        (0..moves.len()).filter(|&bone| moves[bone] && !counts[bone]).map(|bone| source.name(bone));
    report.push(
        Code::BonesUnmapped
            .found(format!(
                "these bones of {label:?} have no counterpart in the model, so their own motion is left out"
            ))
            .naming(left_out),
    );
}

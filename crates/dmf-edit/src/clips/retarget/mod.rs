//! Retargeting: adapting clips made for one rig (the source) to a rig with other bones (the target).
//!
//! 1. `detect` finds each rig's humanoid: its hips, spine, limbs and fingers.
//! 2. `reference_pose` straightens both into the same T-pose, and `ground` finds their floors.
//! 3. `mapping` gives each bone of the target a partner in the source.
//! 4. `transfer` rotates each target bone away from the T-pose, in world space, as its partner rotates.
//! 5. `correct` restores the source's contacts, on the skin as `body` outlines it.
//! 6. `quality` measures what is still wrong.
//!
//! `retargeter` takes one clip through steps 4 to 6.

mod biped;
mod body;
mod bone_name;
mod correct;
mod detect;
mod ground;
mod humanoid;
mod mapping;
mod pair;
mod quality;
mod reference_pose;
mod retargeter;
mod rig;
mod transfer;

use super::incoming::ClipSource;
pub use biped::find_biped;
pub(super) use biped::require_biped;
use dmf_types::{Budget, Clip, Code, Diagnostic, Limit, Limits, Model, Report};
pub use mapping::BoneMap;
use mapping::{LooseSkin, Pairing};
use pair::Pair;
pub use quality::{ClipQuality, Flaw, FlawPeak};
use retargeter::Retargeter;
use rig::Rig;
use transfer::Transfer;

/// How clips are retargeted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RetargetOptions {
    /// The bone pairs to use instead of detecting them. With a map, a rig need not be a humanoid.
    pub map: Option<BoneMap>,
    /// The limits that the new keys count towards.
    pub limits: Limits,
    /// How the motion is adapted to a humanoid's body.
    pub tuning: RetargetTuning,
}

/// How retargeted motion is adapted to a humanoid's body.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RetargetTuning {
    /// In degrees: rotates hanging arms away from the body, or towards it if negative.
    pub arm_spacing: f32,
    /// Leaves out the corrections that keep the body on the floor, planted feet still and hands in contact. Each bone
    /// then rotates exactly as its partner does. The clips are still measured.
    pub skips_corrections: bool,
}

/// The map that [`retarget`](crate::retarget) would find. `label` names the source in an error.
///
/// # Errors
/// When a model is invalid, or [`Code::NotHumanoid`] with what was not found. That is about
/// [`Topic::Skeleton`](dmf_types::Topic::Skeleton) if the target is at fault, and otherwise about the clips.
pub fn bone_map(target: &Model, source: &Model, label: &str) -> Result<BoneMap, Diagnostic> {
    [target, source].into_iter().try_for_each(Model::require_valid)?;
    let rigs = Pair { target: &Rig::new(target)?, source: &Rig::new(source)? };
    Ok(BoneMap::of(rigs, &Pairing::new(rigs, None, label)?.sources))
}

/// A map to start from, for rigs that [`bone_map`] does not recognise. It pairs the bones whose names are alike.
///
/// # Errors
/// When a model is invalid.
pub fn draft_bone_map(target: &Model, source: &Model) -> Result<BoneMap, Diagnostic> {
    [target, source].into_iter().try_for_each(Model::require_valid)?;
    let rigs = Pair { target: &Rig::new(target)?, source: &Rig::new(source)? };
    Ok(BoneMap::of(rigs, &mapping::draft(rigs)))
}

/// Returns the source's chosen clips, retargeted to the model's bones and morphs, and their measurements.
pub(super) fn retarget_and_measure(
    model: &mut Model,
    source: ClipSource,
    options: &RetargetOptions,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(Vec<Clip>, Vec<ClipQuality>), Diagnostic> {
    if !options.tuning.arm_spacing.is_finite() {
        return Err(Code::OptionInvalid.found("the arm spacing is not a finite number"));
    }
    let rigs = Pair { target: &Rig::new(model)?, source: &Rig::new(source.model)? };
    let mut pairing = Pairing::new(rigs, options.map.as_ref(), source.label)?;
    let is_copy = is_same_character(rigs, &pairing, &options.tuning);
    let extended =
        LooseSkin::of_target(rigs, &pairing).filter(|_| !is_copy).and_then(|skin| skin.with_helpers());
    let extended_rig = extended.as_ref().map(Rig::new).transpose()?;
    if let Some(rig) = &extended_rig {
        budget.spend(Limit::Bones, rig.rest.len() - model.bones.len())?;
        pairing.add_unpaired_bones(rig);
    }
    let rigs = Pair { target: extended_rig.as_ref().unwrap_or(rigs.target), ..rigs };
    let (mut clips, qualities) =
        retarget_each(rigs, &pairing, source, &options.tuning, is_copy, budget, report)?;

    model.drop_stale(report);
    super::morphs::transfer(model, source, &mut clips, budget, report)?;
    if let Some(Model { bones, vertices, vertex_data, .. }) = extended {
        let added = Code::BoneAdded
            .found("bones were added, so that skin which is weighted outside the body can follow it");
        report.push(added.naming(bones[model.bones.len()..].iter().map(|bone| &bone.name)));
        (model.bones, model.vertices, model.vertex_data.influences) =
            (bones, vertices, vertex_data.influences);
        model.drop_stale(report);
    }
    Ok((clips, qualities))
}

/// Whether the source's tracks are right for the target as they are: it has the same skeleton, and its skin needs no
/// other motion.
fn is_same_character(rigs: Pair<&Rig>, pairing: &Pairing, tuning: &RetargetTuning) -> bool {
    let Pair { target, source } = rigs.map(|rig| &rig.model.vertices);
    let needs_adapting = |loose_skin: LooseSkin| {
        let is_corrected = !(source.is_empty() || tuning.skips_corrections);
        tuning.arm_spacing != 0.0 || target != source && (is_corrected || loose_skin.would_tear())
    };
    pairing.is_same_skeleton(rigs) && !LooseSkin::of_target(rigs, pairing).is_some_and(needs_adapting)
}

fn retarget_each(
    rigs: Pair<&Rig>,
    pairing: &Pairing,
    source: ClipSource,
    tuning: &RetargetTuning,
    is_copy: bool,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<(Vec<Clip>, Vec<ClipQuality>), Diagnostic> {
    let label = source.label;
    let loose_skin = LooseSkin::of_target(rigs, pairing).filter(|_| !is_copy);
    let transfer =
        Transfer::new(rigs, pairing, loose_skin.as_ref(), f64::from(tuning.arm_spacing).to_radians());
    let mut retargeter = Retargeter::new(rigs, pairing, &transfer, tuning, is_copy, budget.limits());
    // The work is counted by estimates, against a copy of the budget. The real one is charged for the keys that are kept.
    let mut work = budget.clone();
    let (mut clips, mut qualities) = (Vec::new(), Vec::new());
    for clip in source.chosen_clips() {
        let (clip, peaks) = retargeter.retarget(clip, &mut work)?;
        budget.spend(Limit::Keys, clip.key_count())?;
        let quality =
            |(peaks, height)| ClipQuality { source: label.into(), clip: clip.name.clone(), height, peaks };
        qualities.extend(peaks.zip(retargeter.height()).map(quality));
        clips.push(clip);
    }
    if clips.iter().flat_map(Clip::key_lists).flatten().any(|key| key.value.iter().any(|c| !c.is_finite())) {
        return Err(Code::NumberNotFinite
            .found(format!("retargeting the clips of {label:?} gives numbers too large for 32-bit floats")));
    }
    if !is_copy {
        transfer.report_left_out(source, report);
    }
    let left_behind = loose_skin.iter().flat_map(LooseSkin::left_behind).map(|bone| rigs.target.name(bone));
    report.push(
        Code::RetargetFlawed
            .found("the skin of these bones is no part of the body, and stays behind when it moves")
            .naming(left_behind),
    );
    let uncorrected = Code::RetargetFlawed
        .found("there is too much motion to correct, so these clips may sink, slide or miss contacts");
    report.push(uncorrected.over_limit(Limit::Keys).naming(&retargeter.uncorrected_clips));
    report.extend(qualities.iter().filter_map(ClipQuality::warning));
    Ok((clips, qualities))
}

//! Transferring clips between two skeletons whose bones have the same names.

use super::incoming::ClipSource;
use super::matching::{match_bones, without_prefix};
use super::measure::Outcome;
use super::proportions::{KnownRests, adopt_units, is_change_of_units, other_offsets};
use super::transfer::{Transfer, identity_pins, release_placements};
use crate::surface::sockets::promote;
use dmf_types::{
    Bone, BoneIndex, Budget, Channel, Clip, Code, Diagnostic, Limit, Model, Remedy, Report, Transform, Trs,
};
use foldhash::HashSet;

/// What a model's own clips tell about its skeleton. It takes a look at every key, so it is kept for all sources.
pub(super) struct OwnClips {
    known_rests: KnownRests,
    pins: Vec<(BoneIndex, Channel)>,
}

impl OwnClips {
    pub(super) fn of(model: &Model) -> Self {
        Self { known_rests: KnownRests::of(model), pins: identity_pins(model) }
    }
}

/// The source's chosen clips, for the model's bones and morphs. The model gains the bones that they need, and is
/// unchanged after an error.
pub(super) fn transfer_by_name(
    model: &mut Model,
    own_clips: &OwnClips,
    source: ClipSource,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    model.drop_stale(report);
    let wanted = driven_sockets(source, model);
    if !wanted.contains(&true) {
        return transfer_to_bones(model, own_clips, source, budget, report);
    }
    let mut wider = model.clone();
    promote(&mut wider, wanted)?;
    let new_bones = &wider.bones[model.bones.len()..];
    budget.spend(Limit::Bones, new_bones.len())?;
    let promoted = Code::BoneAdded
        .found(format!("nodes became bones, so that the clips of {:?} can move them", source.label))
        .naming(new_bones.iter().map(|bone| &bone.name));
    let clips = transfer_to_bones(&mut wider, own_clips, source, budget, report)?;
    report.push(promoted);
    *model = wider;
    Ok(clips)
}

/// For each of the model's sockets, whether the donor drives a namesake that no bone of the model answers to.
fn driven_sockets(source: ClipSource, model: &Model) -> Vec<bool> {
    let donor = source.model;
    let matches = if model.sockets.is_empty() { return Vec::new() } else { match_bones(donor, model) };
    let driven = driven_bones(source.chosen_clips()).into_iter();
    let driven: HashSet<usize> = driven.filter(|&bone| matches[bone].is_none()).collect();
    let names: HashSet<String> =
        driven.into_iter().map(|bone| without_prefix(&donor.bones[bone].name)).collect();
    model
        .sockets
        .iter()
        .map(|socket| !socket.name.is_empty() && names.contains(&without_prefix(&socket.name)))
        .collect()
}

/// In the order of the bones, and each once.
fn driven_bones<'a>(clips: impl IntoIterator<Item = &'a Clip>) -> Vec<usize> {
    let mut driven: Vec<usize> =
        clips.into_iter().flat_map(|clip| &clip.tracks).map(|track| track.bone.get()).collect();
    driven.sort_unstable();
    driven.dedup();
    driven
}

fn transfer_to_bones(
    model: &mut Model,
    own_clips: &OwnClips,
    source: ClipSource,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    let (donor, label) = (source.model, source.label);
    let mut matches = match_bones(donor, model);
    let name = |&i: &usize| &donor.bones[i].name;

    // All the source's clips tell how its skeleton is made, though only the chosen ones are transferred.
    let mut rig = skeleton_and_clips(donor, model, &mut matches);
    release_placements(&rig, model, &mut matches)?;
    let growth = adopt_units(&mut rig, model, &own_clips.known_rests, &matches)?;
    matches.resize(rig.bones.len(), None);
    let other_offsets = other_offsets(&rig, model, &own_clips.known_rests, &matches)?;
    let mut indices = 0..;
    rig.clips.retain(|_| indices.next().is_some_and(|clip| source.is_chosen(clip)));
    let mut transfer = Transfer::new(&rig, model, &own_clips.pins, &matches, &other_offsets);
    let mut clips: Vec<Clip> =
        rig.clips.iter().map(|clip| transfer.carry(clip, budget)).collect::<Result<_, _>>()?;

    let driven = driven_bones(&donor.clips);
    if !driven.is_empty() && driven.iter().all(|&i| !transfer.is_carried[i]) {
        let found = Code::SkeletonsUnrelated
            .found(format!("the model has none of the bones that the clips of {label:?} move"));
        return Err(found
            .naming(driven.iter().map(name))
            .times(1)
            .expected("bones of the same names, or retargeting for another kind of rig")
            .with_remedy(Remedy::Retarget));
    }
    super::morphs::transfer(model, source, &mut clips, budget, report)?;
    let mut lost = driven_bones(&rig.clips);
    lost.retain(|&i| !transfer.is_carried[i]);
    let lacking = Code::BonesUnmatched.found(format!(
        "the clips of {label:?} move bones that the model lacks, so their tracks were dropped"
    ));
    report.push(lacking.naming(lost.iter().map(name)));
    let added = Code::BoneAdded
        .found(format!("parent bones were added, to carry motion that {label:?} has between the bones"));
    report.push(added.naming(transfer.bones[model.bones.len()..].iter().map(|bone| &bone.name)));
    if growth != 1.0 {
        let message =
            format!("distances in {label:?} were multiplied by {growth:.4}, to suit the model's size");
        report.push(Code::KeysRewritten.found(message));
    }
    model.bones = transfer.bones;
    let growth = if is_change_of_units(growth) { 1.0 } else { growth };
    if !transfer.is_exact || growth != 1.0 {
        Outcome {
            model,
            clips: &clips,
            donor: &rig,
            matches: &matches,
            other_offsets: &other_offsets,
            growth,
        }
        .report(label, report)?;
    }
    clips.iter_mut().zip(source.chosen_clips()).for_each(|(clip, from)| clip.extras.clone_from(&from.extras));
    Ok(clips)
}

/// The donor without its surface. A file of keys alone, as an SDKMESH clip is, has no hierarchy:
/// its keys are meant for the model's skeleton, which it is given.
fn skeleton_and_clips(donor: &Model, model: &Model, matches: &mut Vec<Option<usize>>) -> Model {
    let mut rig = Model::default();
    (rig.bones, rig.clips) = (donor.bones.clone(), donor.clips.clone());
    // Of the formats with a frame rate, only that one has neither matrices nor parents.
    let is_keys_alone = donor.vertices.is_empty()
        && donor.sockets.is_empty()
        && donor.clips.iter().all(|clip| clip.fps.is_some())
        && donor.bones.iter().all(|bone| {
            bone.parent.is_none()
                && bone.inverse_bind.is_none()
                && matches!(bone.transform, Transform::Trs(_))
        });
    if is_keys_alone {
        let mut places: Vec<Option<usize>> = vec![None; model.bones.len()];
        for (from, to) in matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?))) {
            places[to] = Some(from);
        }
        let mut next = donor.bones.len()..;
        let places: Vec<usize> =
            places.into_iter().filter_map(|place| place.or_else(|| next.next())).collect();
        rig.bones.resize(next.start, Bone::new("", None, Trs::IDENTITY));
        matches.resize(next.start, None);
        for (to, (bone, &from)) in model.bones.iter().zip(&places).enumerate() {
            if matches[from].replace(to).is_none() {
                rig.bones[from].transform = bone.transform;
            }
            rig.bones[from].parent = bone.parent.map(|parent| BoneIndex::new(places[parent.get()]));
        }
    }
    rig
}

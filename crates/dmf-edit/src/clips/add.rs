//! Adds clips from a skeleton whose bones have the same names as the model's: matches the bones, reconciles the units,
//! transfers the keys, and reports what did not fit.

use super::incoming::ClipSource;
use super::matching::{match_bones, without_prefix};
use super::measure::AddedClips;
use super::proportions::{KnownRests, adopt_units, is_change_of_units, other_offsets};
use super::transfer::{Transfer, identity_pins, unmatch_placement_nodes};
use crate::surface::sockets::promote_to_bones;
use dmf_types::{
    Bone, BoneIndex, Budget, Channel, Clip, Code, Diagnostic, Limit, Model, Remedy, Report, Transform, Trs,
};
use foldhash::HashSet;

/// What a model's existing clips tell about its skeleton. Finding that reads every key, so it is kept for all sources.
pub(super) struct ExistingClips {
    known_rests: KnownRests,
    pins: Vec<(BoneIndex, Channel)>,
}

impl ExistingClips {
    pub(super) fn of(model: &Model) -> Self {
        Self { known_rests: KnownRests::of(model), pins: identity_pins(model) }
    }
}

/// The source's chosen clips, for the model's bones and morphs. The model gains the bones that they need, and is
/// unchanged after an error.
pub(super) fn transfer_by_name(
    model: &mut Model,
    existing_clips: &ExistingClips,
    source: ClipSource,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    model.drop_stale(report);
    let wanted = driven_sockets(source, model);
    if !wanted.contains(&true) {
        return transfer_to_bones(model, existing_clips, source, budget, report);
    }
    let mut extended = model.clone();
    promote_to_bones(&mut extended, wanted)?;
    let new_bones = &extended.bones[model.bones.len()..];
    budget.spend(Limit::Bones, new_bones.len())?;
    let promoted = Code::BoneAdded
        .found(format!("nodes became bones, so that the clips of {:?} can move them", source.label))
        .naming(new_bones.iter().map(|bone| &bone.name));
    let clips = transfer_to_bones(&mut extended, existing_clips, source, budget, report)?;
    report.push(promoted);
    *model = extended;
    Ok(clips)
}

/// For each of the model's sockets, whether the source animates a bone of that name which matches no bone of the model.
fn driven_sockets(source: ClipSource, model: &Model) -> Vec<bool> {
    let source_model = source.model;
    if model.sockets.is_empty() {
        return Vec::new();
    }
    let matches = match_bones(source_model, model);
    let driven = driven_bones(source.chosen_clips()).into_iter();
    let driven: HashSet<usize> = driven.filter(|&bone| matches[bone].is_none()).collect();
    let names: HashSet<String> =
        driven.into_iter().map(|bone| without_prefix(&source_model.bones[bone].name)).collect();
    model
        .sockets
        .iter()
        .map(|socket| !socket.name.is_empty() && names.contains(&without_prefix(&socket.name)))
        .collect()
}

/// The bones that have a track, sorted and without repeats.
fn driven_bones<'a>(clips: impl IntoIterator<Item = &'a Clip>) -> Vec<usize> {
    let mut driven: Vec<usize> =
        clips.into_iter().flat_map(|clip| &clip.tracks).map(|track| track.bone.get()).collect();
    driven.sort_unstable();
    driven.dedup();
    driven
}

/// As [`transfer_by_name`], once every socket that the clips move has become a bone.
fn transfer_to_bones(
    model: &mut Model,
    existing_clips: &ExistingClips,
    source: ClipSource,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Clip>, Diagnostic> {
    let (source_model, label) = (source.model, source.label);
    let mut matches = match_bones(source_model, model);
    let name = |&i: &usize| &source_model.bones[i].name;

    // All the source's clips tell how its skeleton is made, though only the chosen ones are transferred.
    let mut rig = skeleton_and_clips(source_model, model, &mut matches);
    unmatch_placement_nodes(&rig, model, &mut matches)?;
    let size_ratio = adopt_units(&mut rig, model, &existing_clips.known_rests, &matches)?;
    matches.resize(rig.bones.len(), None);
    let other_offsets = other_offsets(&rig, model, &existing_clips.known_rests, &matches)?;
    let mut indices = 0..;
    rig.clips.retain(|_| indices.next().is_some_and(|clip| source.is_chosen(clip)));
    let mut transfer = Transfer::new(&rig, model, &existing_clips.pins, &matches, &other_offsets);
    let mut clips: Vec<Clip> =
        rig.clips.iter().map(|clip| transfer.transfer_clip(clip, budget)).collect::<Result<_, _>>()?;

    let driven = driven_bones(&source_model.clips);
    if !driven.is_empty() && driven.iter().all(|&i| !transfer.is_transferred[i]) {
        let error = Code::SkeletonsUnrelated
            .found(format!("the model has none of the bones that the clips of {label:?} move"));
        return Err(error
            .naming(driven.iter().map(name))
            .times(1)
            .expected("bones of the same names, or retargeting for another kind of rig")
            .with_remedy(Remedy::Retarget));
    }
    super::morphs::transfer(model, source, &mut clips, budget, report)?;
    let mut lost = driven_bones(&rig.clips);
    lost.retain(|&i| !transfer.is_transferred[i]);
    let lacking = Code::BonesUnmatched.found(format!(
        "the clips of {label:?} move bones that the model lacks, so their tracks were dropped"
    ));
    report.push(lacking.naming(lost.iter().map(name)));
    let added = Code::BoneAdded
        .found(format!("parent bones were added, to carry motion that {label:?} has between the bones"));
    report.push(added.naming(transfer.bones[model.bones.len()..].iter().map(|bone| &bone.name)));
    if size_ratio != 1.0 {
        let message =
            format!("distances in {label:?} were multiplied by {size_ratio:.4}, to suit the model's size");
        report.push(Code::KeysRewritten.found(message));
    }
    model.bones = transfer.bones;
    let size_ratio = if is_change_of_units(size_ratio) { 1.0 } else { size_ratio };
    if !transfer.is_exact || size_ratio != 1.0 {
        AddedClips {
            model,
            clips: &clips,
            source: &rig,
            matches: &matches,
            other_offsets: &other_offsets,
            size_ratio,
        }
        .report(label, report)?;
    }
    clips.iter_mut().zip(source.chosen_clips()).for_each(|(clip, from)| clip.extras.clone_from(&from.extras));
    Ok(clips)
}

/// The source without its surface. A file of keys alone, as an SDKMESH clip is, has no hierarchy:
/// its keys are meant for the model's skeleton, which it is given.
fn skeleton_and_clips(source_model: &Model, model: &Model, matches: &mut Vec<Option<usize>>) -> Model {
    let mut rig = Model::default();
    rig.bones.clone_from(&source_model.bones);
    rig.clips.clone_from(&source_model.clips);
    // Of the formats with a frame rate, only an SDKMESH clip has neither matrices nor parents.
    let is_keys_alone = source_model.vertices.is_empty()
        && source_model.sockets.is_empty()
        && source_model.clips.iter().all(|clip| clip.fps.is_some())
        && source_model.bones.iter().all(|bone| {
            bone.parent.is_none()
                && bone.inverse_bind.is_none()
                && matches!(bone.transform, Transform::Trs(_))
        });
    if is_keys_alone {
        let mut source_bones: Vec<Option<usize>> = vec![None; model.bones.len()];
        for (from, to) in matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?))) {
            source_bones[to] = Some(from);
        }
        let mut next = source_model.bones.len()..;
        let source_bones: Vec<usize> =
            source_bones.into_iter().filter_map(|source_bone| source_bone.or_else(|| next.next())).collect();
        rig.bones.resize(next.start, Bone::new("", None, Trs::IDENTITY));
        matches.resize(next.start, None);
        for (to, (bone, &from)) in model.bones.iter().zip(&source_bones).enumerate() {
            if matches[from].replace(to).is_none() {
                rig.bones[from].transform = bone.transform;
            }
            rig.bones[from].parent = bone.parent.map(|parent| BoneIndex::new(source_bones[parent.get()]));
        }
    }
    rig
}

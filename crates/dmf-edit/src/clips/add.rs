//! Taking the clips of another model.

use super::incoming::{append_clips, without_empty_clips};
use super::matching::{match_bones, without_prefix};
use super::measure::Outcome;
use super::proportions::{adopt_units, is_change_of_units, other_offsets};
use super::transfer::{Transfer, release_placements};
use crate::surface::sockets::promote;
use dmf_types::{Bone, BoneIndex, Clip, Code, Diagnostic, Model, Report, Transform, Trs};
use foldhash::HashSet;

/// Appends `donor`'s clips, matching bones by name: exactly, or else ignoring case and a prefix such as
/// `mixamorig:`. A socket that the clips drive becomes a bone, and morphs follow their namesakes.
///
/// Each matched bone moves through the world as it does in the donor, whatever the two rest poses are and whatever
/// hangs above it. Where its own keys cannot do that, it gets a new parent. The model keeps its size, and the lengths
/// of bones whose position has no keys; [`Code::RestPosesDisagree`] says how far off that leaves the clips.
///
/// Clips with no keys are skipped. `label` names the donor in the report. It replaces a clip's name that is empty or
/// an exporter's default, such as `mixamo.com` or `Take 001`, and goes before one that is taken.
///
/// # Errors
/// When either model is invalid, the donor has no clips, its clips drive none of the model's bones, or the keys and
/// bones to add are over the default limits. The model is then unchanged.
pub fn add_clips(
    model: &mut Model,
    donor: &Model,
    label: &str,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    donor.require_valid()?;
    let donor = &*without_empty_clips(donor, label, report)?;
    if donor.clips.is_empty() {
        return Ok(());
    }
    model.drop_stale(report);
    let wanted = driven_sockets(donor, model);
    if !wanted.contains(&true) {
        return add_to_bones(model, donor, label, report);
    }
    let mut wider = model.clone();
    promote(&mut wider, wanted)?;
    let names = wider.bones[model.bones.len()..].iter().map(|bone| &bone.name);
    let promoted = Code::BoneAdded
        .found(format!("nodes became bones, so that the clips of {label:?} can move them"))
        .naming(names);
    add_to_bones(&mut wider, donor, label, report)?;
    report.push(promoted);
    *model = wider;
    Ok(())
}

/// For each of the model's sockets, whether the donor drives a namesake that no bone of the model answers to.
fn driven_sockets(donor: &Model, model: &Model) -> Vec<bool> {
    let matches = if model.sockets.is_empty() { return Vec::new() } else { match_bones(donor, model) };
    let driven = donor.clips.iter().flat_map(|clip| &clip.tracks).map(|track| track.bone.get());
    let driven: HashSet<usize> = driven.filter(|&bone| matches[bone].is_none()).collect();
    let names: HashSet<String> =
        driven.into_iter().map(|bone| without_prefix(&donor.bones[bone].name)).collect();
    model
        .sockets
        .iter()
        .map(|socket| !socket.name.is_empty() && names.contains(&without_prefix(&socket.name)))
        .collect()
}

fn add_to_bones(
    model: &mut Model,
    donor: &Model,
    label: &str,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let mut matches = match_bones(donor, model);
    let mut driven: Vec<usize> = donor.clips.iter().flat_map(|c| &c.tracks).map(|t| t.bone.get()).collect();
    driven.sort_unstable();
    driven.dedup();
    let name = |&i: &usize| &donor.bones[i].name;

    let mut rig = skeleton_and_clips(donor, model, &mut matches);
    release_placements(&rig, model, &mut matches)?;
    let growth = adopt_units(&mut rig, model, &matches)?;
    matches.resize(rig.bones.len(), None);
    let other_offsets = other_offsets(&rig, model, &matches)?;
    let mut transfer = Transfer::new(&rig, model, &matches, &other_offsets);
    let mut clips: Vec<Clip> = rig.clips.iter().map(|clip| transfer.carry(clip)).collect::<Result<_, _>>()?;

    let lost: Vec<usize> = driven.iter().copied().filter(|&i| !transfer.is_carried[i]).collect();
    if !driven.is_empty() && lost.len() == driven.len() {
        let found = Code::SkeletonsUnrelated
            .found(format!("the model has none of the bones that the clips of {label:?} move"));
        return Err(found
            .naming(lost.iter().map(name))
            .times(1)
            .expected("bones of the same names, or retargeting for another kind of rig"));
    }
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
    super::morphs::carry(model, donor, &mut clips, label, report);
    clips.iter_mut().zip(&donor.clips).for_each(|(clip, from)| clip.extras.clone_from(&from.extras));
    append_clips(model, clips, label, report);
    Ok(())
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

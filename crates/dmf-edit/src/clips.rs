//! Choosing clips, and taking them from other models.

use dmf_math::exact::{Affine, Animator, distance};
use dmf_types::{Bone, BoneIndex, Code, Diagnostic, Model, Report, dash, text};
use foldhash::{HashMap, HashSet};

/// Keeps only the clips with these names or indices, in the model's own order.
///
/// # Errors
/// [`Code::ClipNotFound`], with the model unchanged.
pub fn keep_clips(model: &mut Model, names: &[impl AsRef<str>]) -> Result<(), Diagnostic> {
    let places: HashSet<usize> =
        names.iter().map(|name| model.find_clip(name.as_ref())).collect::<Result<_, _>>()?;
    let mut place = 0..;
    model.clips.retain(|_| place.next().is_some_and(|place| places.contains(&place)));
    Ok(())
}

/// Removes triangles, vertices, materials and textures. Bones and clips stay.
pub fn remove_surface(model: &mut Model) {
    (model.faces, model.vertices, model.materials, model.textures) = Default::default();
}

/// Appends `donor`'s clips, matching bones by name: exactly, or else ignoring case and a prefix such as
/// `mixamorig:`. Keys are copied as they are, with no retargeting.
///
/// `label` names the donor in the report, and is the name of a clip that has none of its own or a taken one.
///
/// # Errors
/// When either model is invalid, the donor has no clips, or its clips drive none of the model's bones.
pub fn add_clips(
    model: &mut Model,
    donor: &Model,
    label: &str,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    crate::require_valid(model)?;
    crate::require_valid(donor)?;
    if donor.clips.is_empty() {
        return Err(Code::ClipNotFound.found(format!("{label:?} has no clips to add")));
    }
    let matches = match_bones(&donor.bones, &model.bones);
    let mut driven: Vec<BoneIndex> = donor.clips.iter().flat_map(|c| &c.tracks).map(|t| t.bone).collect();
    driven.sort_unstable();
    driven.dedup();
    let unmatched: Vec<&Bone> =
        driven.iter().filter(|b| matches[b.get()].is_none()).map(|b| &donor.bones[b.get()]).collect();
    if !driven.is_empty() && unmatched.len() == driven.len() {
        let message = format!("the clips of {label:?} drive none of the model's bones: {}", list(&unmatched));
        return Err(Code::SkeletonsUnrelated.found(message).expected("bones of the same names"));
    }
    if !unmatched.is_empty() {
        let message = format!("{label:?} drives bones that the model lacks: {}", list(&unmatched));
        report.push(Code::BonesUnmatched.found(message).times(unmatched.len()));
    }
    let differing = differing_rests(model, donor, &matches)?;
    if !differing.is_empty() {
        let message = format!("in {label:?} these bones rest differently: {}", list(&differing));
        report.push(Code::RestPosesDisagree.found(message).times(differing.len()));
    }
    let mut taken: HashSet<String> = model.clips.iter().map(|clip| clip.name.clone()).collect();
    for mut clip in donor.clips.iter().cloned() {
        clip.tracks.retain_mut(|track| matches[track.bone.get()].map(|bone| track.bone = bone).is_some());
        // Mixamo gives every clip this one name.
        let is_nameless = clip.name.is_empty() || clip.name == "mixamo.com";
        if is_nameless || !taken.insert(clip.name.clone()) {
            let name = if is_nameless { label.into() } else { format!("{label} {}", clip.name) };
            let code = if is_nameless { Code::NameFilled } else { Code::NameChanged };
            report.push(code.found(format!("the added clip {:?} is now {name:?}", clip.name)));
            clip.name = name;
        }
        model.clips.push(clip);
    }
    Ok(())
}

/// For each bone of `from`, its namesake in `to`. No bone is matched twice, and repeated names pair up in order.
fn match_bones(from: &[Bone], to: &[Bone]) -> Vec<Option<BoneIndex>> {
    let spellings: [fn(&str) -> String; 3] =
        [str::to_owned, without_prefix, |name| text::cut(name, dash::NAME_BYTES).into()];
    let (mut matches, mut is_taken) = (vec![None; from.len()], vec![false; to.len()]);
    for spell in spellings {
        let mut free: HashMap<String, Vec<usize>> = HashMap::default();
        for (i, bone) in to.iter().enumerate().rev().filter(|&(i, bone)| !is_taken[i] && !bone.is_alias) {
            free.entry(spell(&bone.name)).or_default().push(i);
        }
        for (bone, found) in from.iter().zip(&mut matches).filter(|(b, found)| found.is_none() && !b.is_alias)
        {
            if let Some(i) = free.get_mut(&spell(&bone.name)).and_then(Vec::pop) {
                (*found, is_taken[i]) = (Some(BoneIndex::new(i)), true);
            }
        }
    }
    matches
}

fn without_prefix(name: &str) -> String {
    let name = name.rsplit([':', '|']).next().unwrap_or(name).to_lowercase();
    // Tools that allow no colon in a name drop it, or put an underscore.
    match name.strip_prefix("mixamorig") {
        Some(rest) => rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '_').into(),
        None => name,
    }
}

/// The donor's bones whose rest differs by over 1% from their match's: about half a degree, or 1% of the size.
fn differing_rests<'a>(
    model: &Model,
    donor: &'a Model,
    matches: &[Option<BoneIndex>],
) -> Result<Vec<&'a Bone>, Diagnostic> {
    const TOLERANCE: f64 = 0.01;
    let animator = Animator::new(model)?;
    let (size, world) = (animator.size(), animator.world(None));
    let differs = |theirs: &Bone, ours: &Bone| {
        let above = ours.parent.map_or(Affine::IDENTITY, |parent| world[parent.get()]);
        let [a, b] = [theirs, ours].map(|bone| above * Affine::from(bone.transform));
        let scale = b.axis_lengths().into_iter().fold(0.0, f64::max);
        a.differences(&b)[0] > TOLERANCE * scale
            || distance(a.transform_point([0.0; 3]), b.transform_point([0.0; 3])) > TOLERANCE * size
    };
    let pairs = donor.bones.iter().zip(matches);
    Ok(pairs
        .filter(|(bone, to)| to.is_some_and(|to| differs(bone, &model.bones[to.get()])))
        .map(|p| p.0)
        .collect())
}

fn list(bones: &[&Bone]) -> String {
    const LISTED: usize = 12;
    let names: Vec<String> = bones.iter().take(LISTED).map(|bone| format!("{:?}", bone.name)).collect();
    names.join(", ") + if bones.len() > LISTED { ", ..." } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{arm, assert_near, surfaces};
    use dmf_types::Trs;

    #[test]
    fn clips_follow_names_whatever_their_prefix() {
        let (mut model, mut donor, mut report) = (arm(), arm(), Report::new());
        model.clips.clear();
        for (bone, name) in
            donor.bones.iter_mut().zip(["mixamorig:Shoulder", "mixamorig1_elbow", "rig|wrist"])
        {
            bone.name = name.into();
        }
        add_clips(&mut model, &donor, "moves", &mut report).unwrap();
        assert!(report.is_empty(), "{report}");
        assert_near(&surfaces(&model), &surfaces(&arm()));
    }

    #[test]
    fn unmatched_bones_other_rests_and_taken_names_are_reported() {
        let (mut model, mut donor, mut report) = (arm(), arm(), Report::new());
        donor.bones[2].name = "tail".into();
        donor.bones[1].transform = Trs::at([0.0, 2.0, 0.0]).into();
        donor.clips[1].name = "mixamo.com".into();
        add_clips(&mut model, &donor, "moves", &mut report).unwrap();
        assert_eq!([&model.clips[2].name, &model.clips[3].name], ["moves bend", "moves"]);
        assert_eq!(model.clips[3].tracks.len(), 1);
        let text = report.to_string();
        assert!(text.contains(r#"lacks: "tail""#) && text.contains(r#"differently: "elbow""#), "{text}");
    }

    #[test]
    fn a_foreign_skeleton_is_refused() {
        let mut donor = arm();
        donor.bones.iter_mut().for_each(|bone| bone.name += "x");
        assert_eq!(
            add_clips(&mut arm(), &donor, "", &mut Report::new()).unwrap_err().code,
            Code::SkeletonsUnrelated
        );
    }

    #[test]
    fn keeping_an_unknown_clip_changes_nothing() {
        let mut model = arm();
        assert_eq!(keep_clips(&mut model, &["reach", "fly"]).unwrap_err().code, Code::ClipNotFound);
        keep_clips(&mut model, &["reach"]).unwrap();
        assert_eq!(model.clips, arm().clips[1..]);
    }
}

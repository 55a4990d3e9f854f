//! Clips moved between models.

use super::*;
use crate::testing::{arm, assert_near, largest_distance, surfaces, track, turn};
use crate::{FitOptions, Target, fit};
use dmf_math::exact::{Affine, Animator};
use dmf_types::{Bone, BoneIndex, Channel, Code, Model, Report, Trs, dash::Version};

/// The model with the donor's clips in place of its own.
fn given(mut model: Model, donor: &Model) -> (Model, Report) {
    let (own, mut report) = (model.clips.len(), Report::new());
    model.clips.iter_mut().for_each(|clip| clip.name.insert(0, '_'));
    add_clips(&mut model, donor, "moves", &mut report).unwrap();
    model.clips.drain(..own);
    (model, report)
}

/// The arm under a node, with its shoulder set so that it rests where it did.
fn hung(name: &str, above: Trs) -> Model {
    let mut model = arm();
    let local = Affine::from(above).inverse().unwrap() * model.bones[0].transform.into();
    model.bones[0].transform = local.to_matrix().into();
    model.bones[0].parent = Some(model.push_bone(Bone::new(name, None, above)));
    model.clips[0].tracks.push(track(0, Channel::Position, &[(0.0, [0.0; 4]), (1.0, [1.0, 0.0, 2.0, 0.0])]));
    model.clips[0].tracks.push(track(0, Channel::Rotation, &[(0.0, turn(1, 0.2)), (1.0, turn(0, 1.0))]));
    model
}

#[test]
fn an_own_clip_returns_to_a_body_that_was_rebound() {
    let mut source = arm();
    let binds = Animator::new(&source).unwrap().inverse_binds().to_vec();
    source.bones.iter_mut().zip(binds).for_each(|(bone, bind)| bone.inverse_bind = Some(bind.to_matrix()));
    source.bones[2].transform =
        Trs { position: [0.0, 2.0, 0.0], rotation: turn(2, 1.5), scale: [2.0; 3] }.into();
    let (mut body, mut clips) = (source.clone(), source.clone());
    keep_clips(&mut body, &["reach"]).unwrap();
    crate::remove_surface(&mut clips);
    for model in [&mut body, &mut clips] {
        fit(model, Target::Dash(Version::V2), &FitOptions::default(), &mut Report::new()).unwrap();
    }
    let (model, report) = given(body, &clips);
    assert!(report.is_empty(), "{report}");
    assert_near(&surfaces(&model), &surfaces(&source));
}

#[test]
fn whatever_hangs_above_is_made_up_for() {
    let placed = |angle, scale| Trs { position: [1.0, 2.0, 3.0], rotation: turn(0, angle), scale };
    let aboves = [
        placed(1.57, [1.0; 3]),
        placed(-1.57, [0.5; 3]),
        placed(0.4, [-1.0, 1.0, 1.0]),
        placed(0.7, [1.0, 2.0, 3.0]),
    ];
    for (ours, theirs) in aboves.iter().flat_map(|&a| aboves.map(|b| (a, b))) {
        for (name, is_animated) in [("rig", false), ("other", false), ("rig", true), ("other", true)] {
            let mut donor = hung(name, theirs);
            if is_animated {
                donor.clips[0].tracks.push(track(
                    3,
                    Channel::Rotation,
                    &[(0.0, turn(1, 0.0)), (1.0, turn(1, 2.0))],
                ));
            }
            let (model, report) = given(hung("rig", ours), &donor);
            assert!(
                report.is_empty() || report.has(Code::BoneAdded) && !report.has(Code::RestPosesDisagree),
                "{report}"
            );
            let off = largest_distance(&surfaces(&model), &surfaces(&donor));
            assert!(off < 2e-5, "{ours:?} {theirs:?} {name} {is_animated}: {off}");
        }
    }
}

#[test]
fn a_moving_bone_that_the_model_lacks_is_added_between_matched_ones() {
    let mut donor = arm();
    donor.bones[2].parent = Some(donor.push_bone(Bone::new("twist", Some(BoneIndex(1)), Trs::IDENTITY)));
    donor.clips[0].tracks.push(track(3, Channel::Rotation, &[(0.0, turn(1, 0.0)), (1.0, turn(1, 2.0))]));
    let (model, report) = given(arm(), &donor);
    assert!(report.has(Code::BoneAdded) && !report.has(Code::BonesUnmatched), "{report}");
    assert_near(&surfaces(&model), &surfaces(&donor));
}

#[test]
fn other_units_leave_the_model_its_size() {
    let mut in_centimetres = arm();
    crate::scale(&mut in_centimetres, 100.0).unwrap();
    let mut under_armature = in_centimetres.clone();
    let armature = Bone::new("Armature", None, Trs { scale: [0.01; 3], ..Trs::IDENTITY });
    under_armature.bones[0].parent = Some(under_armature.push_bone(armature));
    under_armature.vertices = arm().vertices;
    for (model, donor) in
        [(&arm(), &under_armature), (&under_armature, &arm()), (&under_armature, &in_centimetres)]
    {
        let (model, report) = given(model.clone(), donor);
        assert!(!report.has(Code::RestPosesDisagree), "{report}");
        assert_near(&surfaces(&model), &surfaces(&arm()));
    }
}

#[test]
fn another_character_keeps_its_bone_lengths_and_hears_how_far_off_it_is() {
    let mut donor = arm();
    donor.bones[1].transform = Trs { rotation: turn(2, 0.3), ..Trs::at([0.0, 1.5, 0.0]) }.into();
    donor.clips.truncate(1);
    let (model, report) = given(arm(), &donor);
    assert_eq!(model.clips, donor.clips);
    // Half a unit, on a strip of one by two.
    assert!(report.to_string().contains("off by up to 22.4%"), "{report}");

    donor.clips[0].tracks.push(track(1, Channel::Position, &[(0.0, [0.0, 1.5, 0.0, 0.0])]));
    let text = given(arm(), &donor).1.to_string();
    assert!(text.contains("pull the model") && text.contains("22.4%"), "{text}");
}

#[test]
fn keys_without_a_skeleton_are_local_to_the_model() {
    let mut donor = arm();
    crate::remove_surface(&mut donor);
    donor.bones.iter_mut().for_each(|bone| bone.parent = None);
    donor.clips.iter_mut().for_each(|clip| clip.fps = Some(60));
    let (model, report) = given(arm(), &donor);
    assert!(report.is_empty(), "{report}");
    assert_eq!(model.clips, donor.clips);
}

#[test]
fn clips_follow_names_whatever_their_prefix() {
    let (mut model, mut donor, mut report) = (arm(), arm(), Report::new());
    model.clips.clear();
    for (bone, name) in donor.bones.iter_mut().zip(["mixamorig:Shoulder", "mixamorig1_elbow", "rig|wrist"]) {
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
    let keyed: Vec<_> = model.clips[3].tracks.iter().map(|track| (track.bone.0, track.channel)).collect();
    assert_eq!(keyed, [(0, Channel::Scale), (1, Channel::Rotation)]);
    let text = report.to_string();
    assert!(text.contains(r#"dropped: "tail""#) && report.has(Code::RestPosesDisagree), "{text}");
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
fn a_clip_can_drive_a_socket_and_a_morph() {
    use crate::testing::dressed;
    use dmf_types::*;
    let mut donor = dressed();
    let sword = donor.push_bone(Bone::new("Sword", Some(BoneIndex(2)), Trs::at([0.0, 0.5, 0.0])));
    donor.vertices[6..].iter_mut().for_each(|vertex| vertex.bones[0] = sword);
    donor.clips[0].tracks.push(crate::testing::track(
        3,
        Channel::Rotation,
        &[(0.0, crate::testing::turn(2, 1.0))],
    ));
    let (mut model, mut report) = (dressed(), Report::new());
    model.clips.clear();
    crate::add_clips(&mut model, &donor, "swing", &mut report).unwrap();
    crate::testing::assert_near(&crate::testing::surfaces(&model), &crate::testing::surfaces(&donor));
    assert_eq!((report.worst(), model.parts[1].node), (Some(Severity::Note), Some(Node::Bone(sword))));
}

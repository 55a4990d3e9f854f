//! Clips moved between models.

use super::*;
use crate::testing::{arm, assert_near, largest_distance, surfaces, track, turn};
use crate::{FitOptions, Target, fit};
use dmf_math::exact::{Affine, Animator};
use dmf_types::{Bone, BoneIndex, Channel, Code, Model, Report, Trs, dash::Version};

/// The model with the source's clips in place of its own.
fn with_clips_of(mut model: Model, source: &Model) -> (Model, Report) {
    let (existing, mut report) = (model.clips.len(), Report::new());
    model.clips.iter_mut().for_each(|clip| clip.name.insert(0, '_'));
    add_clips(&mut model, source, "moves", &mut report).unwrap();
    model.clips.drain(..existing);
    (model, report)
}

/// The arm under a node, with its shoulder set so that it rests where it did.
fn arm_under(name: &str, above: Trs) -> Model {
    let mut model = arm();
    let local = Affine::from(above).inverse().unwrap() * model.bones[0].transform.into();
    model.bones[0].transform = local.to_matrix().into();
    model.bones[0].parent = Some(model.push_bone(Bone::new(name, None, above)));
    model.clips[0].tracks.push(track(0, Channel::Position, &[(0.0, [0.0; 4]), (1.0, [1.0, 0.0, 2.0, 0.0])]));
    model.clips[0].tracks.push(track(0, Channel::Rotation, &[(0.0, turn(1, 0.2)), (1.0, turn(0, 1.0))]));
    model
}

#[test]
fn a_clip_returns_to_its_body_after_that_was_rebound() {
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
    let (model, report) = with_clips_of(body, &clips);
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
    for (above_model, above_source) in aboves.iter().flat_map(|&a| aboves.map(|b| (a, b))) {
        for (name, is_animated) in [("rig", false), ("other", false), ("rig", true), ("other", true)] {
            let mut source = arm_under(name, above_source);
            if is_animated {
                source.clips[0].tracks.push(track(
                    3,
                    Channel::Rotation,
                    &[(0.0, turn(1, 0.0)), (1.0, turn(1, 2.0))],
                ));
            }
            let (model, report) = with_clips_of(arm_under("rig", above_model), &source);
            assert!(
                report.is_empty() || report.has(Code::BoneAdded) && !report.has(Code::RestPosesDisagree),
                "{report}"
            );
            let error = largest_distance(&surfaces(&model), &surfaces(&source));
            assert!(error < 2e-5, "{above_model:?} {above_source:?} {name} {is_animated}: {error}");
        }
    }
}

#[test]
fn a_moving_bone_that_the_model_lacks_is_added_between_matched_ones() {
    let mut source = arm();
    source.bones[2].parent = Some(source.push_bone(Bone::new("twist", Some(BoneIndex(1)), Trs::IDENTITY)));
    source.clips[0].tracks.push(track(3, Channel::Rotation, &[(0.0, turn(1, 0.0)), (1.0, turn(1, 2.0))]));
    let (model, report) = with_clips_of(arm(), &source);
    assert!(report.has(Code::BoneAdded) && !report.has(Code::BonesUnmatched), "{report}");
    assert_near(&surfaces(&model), &surfaces(&source));
}

#[test]
fn other_units_leave_the_model_its_size() {
    let mut in_centimetres = arm();
    crate::scale(&mut in_centimetres, 100.0).unwrap();
    let mut under_armature = in_centimetres.clone();
    let armature = Bone::new("Armature", None, Trs { scale: [0.01; 3], ..Trs::IDENTITY });
    under_armature.bones[0].parent = Some(under_armature.push_bone(armature));
    under_armature.vertices = arm().vertices;
    for (model, source) in
        [(&arm(), &under_armature), (&under_armature, &arm()), (&under_armature, &in_centimetres)]
    {
        let (model, report) = with_clips_of(model.clone(), source);
        assert!(!report.has(Code::RestPosesDisagree), "{report}");
        assert_near(&surfaces(&model), &surfaces(&arm()));
    }
}

#[test]
fn another_character_keeps_its_bone_lengths_and_the_error_is_reported() {
    let mut source = arm();
    source.bones[1].transform = Trs { rotation: turn(2, 0.3), ..Trs::at([0.0, 1.5, 0.0]) }.into();
    source.clips.truncate(1);
    let (model, report) = with_clips_of(arm(), &source);
    assert_eq!(model.clips, source.clips);
    // Half a unit, on a strip of one by two.
    assert!(report.to_string().contains("off by up to 22.4%"), "{report}");

    source.clips[0].tracks.push(track(1, Channel::Position, &[(0.0, [0.0, 1.5, 0.0, 0.0])]));
    let text = with_clips_of(arm(), &source).1.to_string();
    assert!(text.contains("pull the model") && text.contains("22.4%"), "{text}");
}

#[test]
fn keys_without_a_skeleton_are_local_to_the_model() {
    let mut source = arm();
    crate::remove_surface(&mut source);
    source.bones.iter_mut().for_each(|bone| bone.parent = None);
    source.clips.iter_mut().for_each(|clip| clip.fps = Some(60));
    let (model, report) = with_clips_of(arm(), &source);
    assert!(report.is_empty(), "{report}");
    assert_eq!(model.clips, source.clips);
}

#[test]
fn clips_follow_names_whatever_their_prefix() {
    let (mut model, mut source, mut report) = (arm(), arm(), Report::new());
    model.clips.clear();
    for (bone, name) in source.bones.iter_mut().zip(["mixamorig:Shoulder", "mixamorig1_elbow", "rig|wrist"]) {
        bone.name = name.into();
    }
    add_clips(&mut model, &source, "moves", &mut report).unwrap();
    assert!(report.is_empty(), "{report}");
    assert_near(&surfaces(&model), &surfaces(&arm()));
}

#[test]
fn unmatched_bones_other_rests_and_taken_names_are_reported() {
    let (mut model, mut source, mut report) = (arm(), arm(), Report::new());
    source.bones[2].name = "tail".into();
    source.bones[1].transform = Trs::at([0.0, 2.0, 0.0]).into();
    source.clips[1].name = "mixamo.com".into();
    add_clips(&mut model, &source, "moves", &mut report).unwrap();
    assert_eq!([&model.clips[2].name, &model.clips[3].name], ["moves bend", "moves"]);
    let keyed: Vec<_> = model.clips[3].tracks.iter().map(|track| (track.bone.0, track.channel)).collect();
    assert_eq!(keyed, [(0, Channel::Scale), (1, Channel::Rotation)]);
    let text = report.to_string();
    assert!(text.contains(r#"dropped: "tail""#) && report.has(Code::RestPosesDisagree), "{text}");
}

#[test]
fn a_foreign_skeleton_is_refused() {
    let mut source = arm();
    source.bones.iter_mut().for_each(|bone| bone.name += "x");
    assert_eq!(
        add_clips(&mut arm(), &source, "", &mut Report::new()).unwrap_err().code,
        Code::SkeletonsUnrelated
    );
}

#[test]
fn a_clip_can_drive_a_socket_and_a_morph() {
    use crate::testing::dressed;
    use dmf_types::*;
    let mut source = dressed();
    let sword = source.push_bone(Bone::new("Sword", Some(BoneIndex(2)), Trs::at([0.0, 0.5, 0.0])));
    source.vertices[6..].iter_mut().for_each(|vertex| vertex.bones[0] = sword);
    source.clips[0].tracks.push(crate::testing::track(
        3,
        Channel::Rotation,
        &[(0.0, crate::testing::turn(2, 1.0))],
    ));
    let (mut model, mut report) = (dressed(), Report::new());
    model.clips.clear();
    crate::add_clips(&mut model, &source, "swing", &mut report).unwrap();
    crate::testing::assert_near(&crate::testing::surfaces(&model), &crate::testing::surfaces(&source));
    assert_eq!((report.worst(), model.parts[1].node), (Some(Severity::Note), Some(Node::Bone(sword))));
}

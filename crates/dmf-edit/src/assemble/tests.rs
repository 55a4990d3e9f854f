use super::{attach, merge};
use crate::testing::{arm, assert_near, dressed, rest_surface, surfaces, turn};
use dmf_math::exact::{Affine, Animator, anchors};
use dmf_types::*;

fn merged(model: &Model, source: &Model) -> Result<(Model, Report), Diagnostic> {
    let (mut after, mut report) = (model.clone(), Report::new());
    let result = merge(&mut after, source, "outfit", &Limits::default(), &mut report);
    assert!(result.is_ok() || after == *model);
    result.map(|()| (after, report))
}

/// In every clip, the vertices that came after the model's.
fn added_surfaces(model: &Model, after: &Model) -> Vec<[f64; 3]> {
    surfaces(after)
        .chunks(after.vertices.len())
        .flat_map(|all| all[model.vertices.len()..].to_vec())
        .collect()
}

/// The same character with each bone's axes rotated, and its lengths in centimetres under an armature.
fn in_other_axes(model: &Model) -> Model {
    let (mut other, world) = (model.clone(), Animator::new(model).unwrap().world(None));
    let change = Affine::from(Trs { rotation: turn(1, 1.0), scale: [0.01; 3], ..Trs::IDENTITY });
    let undo = change.inverse().unwrap();
    let armature = other.push_bone(Bone::new("Armature", None, change.to_matrix()));
    for (bone, world) in other.bones.iter_mut().zip(world) {
        bone.name.insert_str(0, "rig:");
        bone.parent = bone.parent.or(Some(armature));
        bone.transform = (undo * Affine::from(bone.transform) * change).to_matrix().into();
        bone.inverse_bind = Some((world * change).inverse().unwrap().to_matrix());
    }
    other
        .sockets
        .iter_mut()
        .for_each(|socket| socket.transform = (undo * socket.transform.into()).to_matrix().into());
    other.clips.clear();
    other
}

#[test]
fn parts_move_as_they_did_and_share_what_the_model_has() {
    let (model, source) = (dressed(), dressed());
    let (after, report) = merged(&model, &source).unwrap();
    assert_near(&added_surfaces(&model, &after), &surfaces(&source));
    assert_eq!(
        (&after.bones, &after.materials, &after.textures),
        (&model.bones, &model.materials, &model.textures)
    );
    assert!(after.sockets.iter().map(|socket| &*socket.name).eq(["Sword", "Grip", "Sword"]));
    assert_eq!((after.parts[3].faces.clone(), after.morphs[1].part), (9..10, Some(PartIndex(2))));
    assert_eq!((after.vertex_data.tangents.len(), report.worst()), (6, Some(Severity::Note)));
}

#[test]
fn bones_may_have_other_axes_and_units() {
    let (after, _) = merged(&arm(), &in_other_axes(&dressed())).unwrap();
    let mut expected = dressed();
    expected.clips[0].morph_tracks.clear();
    assert_near(&added_surfaces(&arm(), &after), &surfaces(&expected));
    assert_eq!(after.bones, arm().bones);
    let grips = [&after, &expected].map(|model| anchors(&model.sockets)[1].offset.transform_point([1.0; 3]));
    assert_near(&grips[..1], &grips[1..]);
}

#[test]
fn a_source_that_was_bound_in_another_pose_gets_aliases() {
    let mut source = arm();
    source.bones[1].transform = Trs { rotation: turn(2, -1.0), ..Trs::at([0.0, 1.0, 0.0]) }.into();
    let (after, _) = merged(&arm(), &source).unwrap();

    let mut expected = arm();
    for (bone, inverse_bind) in expected.bones.iter_mut().zip(Animator::new(&source).unwrap().inverse_binds())
    {
        bone.inverse_bind = Some(inverse_bind.to_matrix());
    }
    assert_near(&added_surfaces(&arm(), &after), &surfaces(&expected));
    assert!(after.bones.len() > 3 && after.bones[3..].iter().all(|bone| bone.is_alias));
    assert_eq!(merged(&after, &source).unwrap().0.bones, after.bones);
}

#[test]
fn a_skeleton_that_differs_is_refused_with_the_reason() {
    type Change = fn(&mut Model);
    let cases: [(Change, &str); 4] = [
        (|source| source.bones[2].name = "paw".into(), "bones that the model lacks: \"paw\""),
        (
            |source| {
                (source.bones[1].parent, source.bones[2].parent) = (Some(BoneIndex(2)), Some(BoneIndex(0)))
            },
            "\"elbow\" hangs from \"wrist\"",
        ),
        (
            |source| source.bones[2].transform = Trs::at([0.0, 1.5, 0.5]).into(),
            "joint \"wrist\" is 0.500 units",
        ),
        (|source| source.vertices.iter_mut().for_each(|vertex| vertex.weights = [0.0; 4]), "no bone moves"),
    ];
    for (change, reason) in cases {
        let mut source = arm();
        change(&mut source);
        let error = merged(&arm(), &source).unwrap_err();
        assert!(error.code == Code::SkeletonsDiffer && error.message.contains(reason), "{error}");
    }
    let mut longer = arm();
    longer.bones[2].transform = Trs::at([0.0, 1.02, 0.5]).into();
    assert!(merged(&arm(), &longer).unwrap().1.has(Code::PartsMisfit));
}

#[test]
fn a_prop_keeps_its_size_and_follows_its_holder() {
    let mut prop = dressed();
    prop.vertices[0] = Vertex::still(prop.vertices[0].position);
    prop.metadata.copyright = "CC0".into();
    let mut shrunk = dressed();
    shrunk.sockets[1].transform =
        Trs { rotation: turn(0, 1.0), scale: [0.01; 3], ..Trs::at([0.25, 0.0, 0.0]) }.into();
    for (model, holder, scale) in
        [(dressed(), "wrist", 1.0), (dressed(), "Grip", 1.0), (shrunk, "Grip", 100.0)]
    {
        let (mut after, mut report) = (model.clone(), Report::new());
        attach(&mut after, &prop, holder, "prop", &Limits::default(), &mut report).unwrap();
        let (mount, animator) =
            (dmf_math::Mount::find(&model, holder).unwrap(), Animator::new(&after).unwrap());
        for clip in &after.clips {
            let world = animator.world(Some((clip, 0.6)))[mount.bone.unwrap().get()]
                * mount.offset.into()
                * Affine::scaling([scale; 3]);
            let expected: Vec<_> = rest_surface(&prop)
                .iter()
                .map(|point| world.transform_point(point.map(|c| c as f32)))
                .collect();
            assert_near(
                &Vec::from_iter(animator.positions(Some((clip, 0.6))).skip(model.vertices.len())),
                &expected,
            );
        }
        assert_eq!((&after.bones, &*after.metadata.copyright), (&model.bones, "CC0"));
        assert!(after.parts.iter().map(|part| after.part_name(part)).eq(["Body", "Sword", "Body", "Sword"]));
        assert!(report.has(Code::TrackDropped));
    }
}

#[test]
fn a_socket_on_no_bone_holds_a_prop_and_an_unknown_holder_is_an_error() {
    let mut table = Model::default();
    table.sockets.push(Socket::new("top", None, Trs::at([0.0, 2.0, 0.0])));
    let (limits, report) = (&Limits::default(), &mut Report::new());
    let error = attach(&mut table, &arm(), "tip", "arm", limits, report).unwrap_err();
    assert!(error.code == Code::BoneNotFound && error.message.contains("did you mean \"top\""), "{error}");
    attach(&mut table, &arm(), "top", "arm", limits, report).unwrap();
    assert_near(
        &rest_surface(&table),
        &Vec::from_iter(rest_surface(&arm()).iter().map(|&[x, y, z]| [x, y + 2.0, z])),
    );
}

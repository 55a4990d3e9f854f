use super::*;
use crate::testing::{assert_near, played, track};
use dmf_math::exact::Affine;
use dmf_types::{Bone, Event, Interpolation, Morph, Offset, Tangents, Trs, Vertex, VertexIndex};
use glam::{Quat, Vec3};

/// A bone's name, parent and joint. Each right bone follows its left one.
const BONES: [(&str, Option<u32>, [f32; 3]); 8] = [
    ("hips", None, [0.0, 1.0, 0.0]),
    ("chest", Some(0), [0.0, 1.5, 0.1]),
    ("arm.L", Some(1), [0.2, 1.5, 0.0]),
    ("arm.R", Some(1), [-0.2, 1.5, 0.0]),
    ("hand.L", Some(2), [0.7, 1.4, 0.0]),
    ("hand.R", Some(3), [-0.7, 1.4, 0.0]),
    ("leg.L", Some(0), [0.1, 0.9, 0.0]),
    ("leg.R", Some(0), [-0.1, 0.9, 0.0]),
];

/// A rotation that no other number has, and that is along no axis.
fn odd_rotation(number: u32) -> Quat {
    let n = number as f32;
    Quat::from_scaled_axis(Vec3::new((3.0 * n).sin(), 1.0 + (5.0 * n).cos(), (7.0 * n + 1.0).sin()))
}

/// A symmetric skin on bones whose axes have nothing in common, and a clip that moves them all. Each vertex at an odd
/// index is the mirror image of the one before. With `flips_right`, the right side is built with negative scales.
fn figure(flips_right: bool) -> Model {
    let (mut model, mut clip, mut worlds) = (Model::default(), Clip::new("wave", 1.0), Vec::<Affine>::new());
    for (i, (name, parent, position)) in (0..).zip(BONES) {
        let scale = [if flips_right && name.ends_with('R') { -1.0 } else { 1.0 }, 1.0, 1.0];
        worlds.push(Trs { position, rotation: odd_rotation(i).into(), scale }.into());
        let above = parent.map_or(Affine::IDENTITY, |parent| worlds[parent as usize]);
        let rest = (above.inverse().unwrap() * worlds[i as usize]).decompose().trs;
        model.push_bone(Bone::new(name, parent.map(BoneIndex), rest));
        let keys = [(0.0, odd_rotation(i + 10).into()), (1.0, odd_rotation(i + 20).into())];
        clip.tracks.extend((name != "leg.R").then(|| track(i, Channel::Rotation, &keys)));
        if !name.ends_with('R') {
            let counterpart = BoneIndex(i + u32::from(name.ends_with('L')));
            for [x, y, z] in Vec3::AXES.map(|axis| (Vec3::from(position) + 0.1 * axis).to_array()) {
                model
                    .vertices
                    .extend([Vertex::rigid([x, y, z], BoneIndex(i)), Vertex::rigid([-x, y, z], counterpart)]);
            }
        }
    }
    let slopes = Tangents { arriving: [0.9, -0.4, 0.3, 0.1], leaving: [-0.5, 0.7, 0.2, 0.0] };
    clip.tracks[2].interpolation = Interpolation::Cubic(vec![slopes; 2]);
    clip.tracks[3].interpolation = Interpolation::Step;
    clip.tracks.push(track(
        0,
        Channel::Position,
        &[(0.0, [0.1, 1.0, 0.0, 0.0]), (1.0, [2.0, 0.9, 1.0, 0.0])],
    ));
    clip.tracks.push(track(4, Channel::Scale, &[(0.0, [1.0, 1.0, 1.0, 0.0]), (1.0, [2.0, 2.0, 2.0, 0.0])]));
    model.clips.push(clip);
    model
}

/// The model with only the mirror image of its clip.
fn mirrored(model: &Model) -> (Model, Report) {
    let (mut copy, mut report) = (model.clone(), Report::new());
    mirror_clips(&mut copy, "wave", "other", &Limits::default(), &mut report).unwrap();
    assert_eq!(copy.clips.remove(0), model.clips[0]);
    (copy, report)
}

/// `axis` is the one that runs from left to right.
#[track_caller]
fn assert_mirrors(model: &Model, axis: usize) {
    let ((copy, report), times) = (mirrored(model), [0.0, 0.3, 0.8, 1.0]);
    assert!(report.is_empty(), "{report}");
    let mut images = played(model, times);
    images.iter_mut().for_each(|point| point[axis] = -point[axis]);
    images.chunks_mut(2).for_each(<[_]>::reverse);
    assert_near(&played(&copy, times), &images);
}

#[test]
fn the_skin_moves_as_its_mirror_image_whatever_the_axes_and_the_names() {
    for flips_right in [false, true] {
        let mut model = figure(flips_right);
        assert_mirrors(&model, 0);
        model.bones.iter_mut().for_each(|bone| bone.name.clear());
        assert_mirrors(&model, 0);
        crate::turn(&mut model, 90.0).unwrap();
        assert_mirrors(&model, 2);
    }
}

#[test]
fn a_rig_that_rests_in_some_pose_is_mirrored_by_its_bind_pose() {
    let mut model = figure(false);
    let binds = Animator::new(&model).unwrap().inverse_binds().to_vec();
    for (i, (bone, bind)) in (0..).zip(model.bones.iter_mut().zip(binds)) {
        let mut rest = dmf_math::exact::rest_trs(&bone.transform);
        rest.rotation =
            (Quat::IDENTITY.slerp(odd_rotation(i + 30), 0.3) * Quat::from_array(rest.rotation)).into();
        (bone.transform, bone.inverse_bind) = (rest.into(), Some(bind.to_matrix()));
    }
    assert_mirrors(&model, 0);
}

#[test]
fn morphs_and_events_change_sides() {
    let mut model = figure(false);
    for (name, vertex, x) in [("smileLeft", 6, 0.3), ("smileRight", 7, -0.3)] {
        let mut morph = Morph::new(name, None);
        morph.offsets.set(VertexIndex(vertex), Offset { position: [x, 0.2, 0.0], ..Offset::default() });
        model.morphs.push(morph);
    }
    model.morphs[1].weight = 0.5;
    model.seal();
    model.clips[0].morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 1.0)]));
    model.clips[0].events = vec![Event::new(Event::LEFT_FOOTSTEP, 0.25), Event::new("hit", 0.5)];
    assert_mirrors(&model, 0);
    assert_eq!(
        mirrored(&model).0.clips[0].events,
        [Event::new(Event::RIGHT_FOOTSTEP, 0.25), Event::new("hit", 0.5)]
    );
}

#[test]
fn a_longer_arm_keeps_its_length_and_a_lone_bone_its_keys_with_a_warning() {
    let mut model = figure(false);
    let mut rest = dmf_math::exact::rest_trs(&model.bones[5].transform);
    rest.position = rest.position.map(|c| 1.3 * c);
    model.bones[5].transform = rest.into();
    let sword = model.push_bone(Bone::new("sword", Some(BoneIndex(5)), Trs::at([0.0, 0.1, 0.0])));
    model.vertices.push(Vertex::rigid([-0.8, 1.4, 0.5], sword));
    let swing =
        track(sword.0, Channel::Rotation, &[(0.0, odd_rotation(1).into()), (1.0, odd_rotation(2).into())]);
    model.clips[0].tracks.push(swing.clone());

    let (copy, report) = mirrored(&model);
    let mut named: Vec<_> =
        report.iter().filter(|d| d.code == Code::RigAsymmetric).flat_map(|d| &d.names).collect();
    named.sort();
    assert_eq!(named, ["hand.L", "hand.R", "sword"]);
    assert!(copy.clips[0].tracks.contains(&swing));
    assert!(!copy.clips[0].tracks.iter().any(|track| track.bone.0 > 0 && track.channel == Channel::Position));
}

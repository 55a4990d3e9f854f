//! Root motion, phases and morph weights.

use super::*;
use crate::exact::{Affine, Animator};
use crate::{MorphPlayback, Phase, Rig, RootMotion, RootMotionOptions, RootRotation, RootStep};
use dmf_types::{Interpolation, Morph, MorphIndex, MorphTrack};

const ROOT: BoneIndex = BoneIndex(1);

/// A root under a rotated, scaled and perhaps mirrored node, which walks a curve in two seconds.
fn walker(above: Trs, rest: Trs, path: [Trs; 3]) -> (Model, Clip) {
    let above = Trs { scale: above.scale.map(|scale| 0.5f32.copysign(scale)), ..above };
    let bone = |(i, trs): (usize, Trs)| Bone::new("", i.checked_sub(1).map(BoneIndex::new), trs);
    let mut clip = Clip::new("", 2.0);
    clip.tracks.extend(Channel::ALL.map(|channel| {
        Track::new(
            ROOT,
            channel,
            (0..3).map(|i| Key { time: i as f32, value: path[i].get(channel) }).collect(),
        )
    }));
    (skinned([above, rest, Trs::at([0.0, 1.0, 0.0])].into_iter().enumerate().map(bone).collect()), clip)
}

#[track_caller]
fn assert_near(got: Affine, wanted: Affine) {
    assert!(got.differences(&wanted).iter().all(|&error| error < 1e-4), "{got:?} is not {wanted:?}");
}

fn matrix(step: RootStep) -> Affine {
    Mat4::from(step).into()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_steps_and_the_clip_in_place_add_up_to_the_clip([above, rest, start] in [transforms(), transforms(), transforms()], path in [transforms(), transforms(), transforms()]) {
        let (model, clip) = walker(above, rest, path);
        let (animator, mut in_place) = (Animator::new(&model).unwrap(), clip.clone());
        let motion = RootMotion::take(&Rig::new(&model.bones).unwrap(), &mut in_place, ROOT).unwrap();
        let start = Trs { scale: start.scale.map(|scale| 2f32.copysign(scale)), ..start };
        let (mut transform, mut before) = (start, -1.0);
        for time in [0.3, 0.9, 1.7, 0.4, 2.5] {
            transform = motion.clamped(before, time).applied_to(transform);
            before = time;
            let [moved, still] = [&clip, &in_place].map(|clip| animator.world(Some((clip, time as f32)))[2]);
            assert_near(Affine::from(transform) * still, Affine::from(start) * moved);
        }
    }

    #[test]
    fn what_is_not_taken_stays_in_the_clip([above, rest] in [transforms(), transforms()], path in [transforms(), transforms(), transforms()], axes: [bool; 3], rotation in 0..3_usize, is_stepped: bool) {
        let (model, mut clip) = walker(above, rest, path);
        if is_stepped { clip.tracks[usize::from(axes[0])].interpolation = Interpolation::Step; }
        let (animator, rig, mut kept) = (Animator::new(&model).unwrap(), Rig::new(&model.bones).unwrap(), clip.clone());
        let options = RootMotionOptions { axes, rotation: [RootRotation::None, RootRotation::Yaw, RootRotation::All][rotation] };
        let motion = RootMotion::take_with(&rig, &mut kept, ROOT, &options).unwrap();
        let joint = |time| animator.world(Some((&clip, time)))[1].transform_point([0.0; 3]);
        for time in [0.0, 0.3, 1.0, 1.7, 2.0] {
            let step = motion.clamped(0.0, time.into());
            let [moved, still] = [&clip, &kept].map(|clip| animator.world(Some((clip, time)))[2]);
            assert_near(matrix(step) * still, moved);
            let reached = matrix(step).transform_point(joint(0.0).map(|c| c as f32));
            for axis in 0..3 {
                let expected = joint(if axes[axis] { time } else { 0.0 });
                prop_assert!((reached[axis] - expected[axis]).abs() < 1e-4);
            }
            let [x, y, z, _] = step.rotation.map(f32::abs);
            prop_assert!([x + y + z, x + z, 0.0][rotation] < 1e-5, "{step:?}");
        }
    }

    #[test]
    fn steps_join_across_loops_in_both_directions([above, rest] in [transforms(), transforms()], path in [transforms(), transforms(), transforms()]) {
        let (model, mut clip) = walker(above, rest, path);
        let motion = RootMotion::take(&Rig::new(&model.bones).unwrap(), &mut clip, ROOT).unwrap();
        let part = |from, to| matrix(motion.clamped(from, to));
        assert_near(matrix(motion.looped(-0.5, 0.25)), part(1.5, 2.0) * part(0.0, 0.25));
        assert_near(matrix(motion.looped(4.25, 3.5)), part(0.25, 0.0) * part(2.0, 1.5));
        assert_near(matrix(motion.looped(1.0, 13.0)), (0..5).fold(part(1.0, 2.0), |so_far, _| so_far * part(0.0, 2.0)) * part(0.0, 1.0));
        assert_near(matrix(motion.looped(1e9 + 1.5, 1e9 + 2.25)), matrix(motion.looped(1.5, 2.25)));
        for clock in [f64::NAN, f64::INFINITY, 1e15] {
            prop_assert!(Mat4::from(motion.looped(0.0, clock)).0.iter().all(|c| c.is_finite()));
        }
    }
}

#[test]
fn a_leaning_quarter_turn_turns_the_character_and_leaves_the_lean() {
    use nalgebra::UnitQuaternion;
    let leaning = |yaw: f32| {
        let rotation = UnitQuaternion::from_euler_angles(0.3, yaw.to_radians(), 0.0).coords.into();
        Trs { rotation, ..Trs::at([0.0, 1.0, 0.0]) }
    };
    let (model, mut clip) = walker(Trs::IDENTITY, Trs::IDENTITY, [0.0, 45.0, 90.0].map(leaning));
    let options = RootMotionOptions { rotation: RootRotation::Yaw, ..RootMotionOptions::default() };
    let motion = RootMotion::take_with(&Rig::new(&model.bones).unwrap(), &mut clip, ROOT, &options).unwrap();
    let ahead = matrix(motion.looped(0.0, 2.0)).transform_vector([0.0, 0.0, 1.0]);
    assert!(crate::exact::distance(ahead, [1.0, 0.0, 0.0]) < 1e-6, "{ahead:?}");
    assert_near(crate::exact::local_matrices(&model.bones, Some((&clip, 2.0)))[1], leaning(0.0).into());
}

#[test]
fn a_root_below_a_moving_bone_is_refused_and_the_clip_is_kept() {
    let (model, clip) = walker(Trs::IDENTITY, Trs::IDENTITY, [0.0, 1.0, 2.0].map(|z| Trs::at([0.0, 0.0, z])));
    let (rig, mut taken) = (Rig::new(&model.bones).unwrap(), clip.clone());
    assert!([2, 3].iter().all(|&bone| RootMotion::take(&rig, &mut taken, BoneIndex(bone)).is_err()));
    assert_eq!(taken, clip);
    assert_eq!(
        RootMotion::take(&rig, &mut Clip::new("", 0.0), ROOT).unwrap().looped(0.0, 5.0),
        RootStep::NONE
    );
}

#[test]
fn steps_blend_by_their_weights() {
    let turning = |angle: f32| RootStep {
        translation: [angle, 0.0, 0.0],
        rotation: [0.0, (angle / 2.0).sin(), 0.0, (angle / 2.0).cos()],
    };
    let mean = RootStep::blend([(turning(0.2), 1.0), (turning(f32::NAN), 0.0), (turning(1.0), 3.0)]);
    assert_near(matrix(mean), matrix(turning(0.8)));
    assert_eq!(RootStep::blend([(turning(1.0), f32::NAN)]), RootStep::NONE);
}

#[test]
fn a_phase_runs_at_the_pace_of_the_blend_and_stays_without_one() {
    let mut phase = Phase(1.0);
    phase.advance(-5.0, [(1.0, 1.0), (f32::NAN, 0.0), (3.0, 3.0)]);
    assert_eq!((phase, phase.clock(3.0)), (Phase(-1.0), -3.0));
    for clips in [[(1.0, 0.0)], [(0.0, 1.0)]] {
        phase.advance(1.0, clips);
        assert_eq!(phase, Phase(-1.0));
    }
}

#[test]
fn morph_weights_are_those_of_the_definition() {
    let (mut model, mut clip) = (Model::default(), Clip::new("", 2.0));
    model.morphs = vec![Morph::new("", None); 2];
    model.morphs[0].weight = 0.25;
    clip.morph_tracks.push(MorphTrack::new(MorphIndex(1), [(0.5, 1.0), (1.0, -1.0), (1.0, 2.0)]));
    let (playback, mut weights) = (MorphPlayback::new(&model.morphs, &clip).unwrap(), [f32::NAN; 2]);
    for time in [0.0, 0.625, 1.0, 9.0] {
        playback.sample(time, &mut weights).unwrap();
        assert_eq!(weights[..], exact::morph_weights(&model, Some((&clip, time))));
    }
    assert!(
        playback.sample(0.0, &mut [0.0]).is_err() && MorphPlayback::new(&model.morphs[..1], &clip).is_err()
    );
}

#[test]
fn a_key_that_is_not_finite_is_refused() {
    let (model, clip) = walker(Trs::IDENTITY, Trs::IDENTITY, [Trs::IDENTITY; 3]);
    let (rig, morphs) = (Rig::new(&model.bones).unwrap(), [Morph::new("", None)]);
    for (time, number) in [(0.0, f32::NAN), (0.0, f32::INFINITY), (f32::NAN, 0.0)] {
        let mut clip = clip.clone();
        clip.tracks[0].keys = vec![Key { time, value: [0.0, number, 0.0, 0.0] }];
        clip.morph_tracks.push(MorphTrack::new(MorphIndex(0), [(time, number)]));
        assert!(crate::Playback::new(&rig, &clip).is_err());
        assert!(MorphPlayback::new(&morphs, &clip).is_err());
        assert!(RootMotion::take(&rig, &mut clip, ROOT).is_err());
    }
}

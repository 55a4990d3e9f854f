//! Root transforms, subtrees and inverse kinematics.

use super::*;
use crate::ik::{Aim, Reach};
use crate::simd::at_every_level;
use crate::{Error, Pose, Rig};

const LIMB: [BoneIndex; 3] = [BoneIndex(1), BoneIndex(3), BoneIndex(4)];

/// A chain whose first bone scales unevenly. Bone 2 lies within the limb, as a twist bone does.
fn chain(locals: &[Trs]) -> Rig {
    let bone = |(i, &trs): (usize, &Trs)| {
        let scale =
            if i == 0 { trs.scale } else { trs.scale.map(|scale| trs.scale[0].abs().copysign(scale)) };
        Bone::new("", i.checked_sub(1).map(BoneIndex::new), Trs { scale, ..trs })
    };
    Rig::new(&locals.iter().enumerate().map(bone).collect::<Vec<_>>()).unwrap()
}

fn world_of(rig: &Rig, root: &Mat4, pose: &Pose) -> Vec<Mat4> {
    let mut world = vec![Mat4::IDENTITY; rig.len()];
    rig.world_under(root, pose, &mut world).unwrap();
    world
}

fn widened(matrices: &[Mat4]) -> Vec<Matrix4<f64>> {
    matrices.iter().map(|&matrix| Matrix4::<f32>::from(matrix).cast()).collect()
}

fn joint(world: &[Mat4], bone: BoneIndex) -> Vector3<f32> {
    world[bone.get()].translation().into()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_root_transform_and_a_changed_subtree_match_the_definition(bones in forests(1..40usize), [root, new] in [transforms(), transforms()], top in 0..40usize) {
        let (rig, top, mut locals) = (Rig::new(&bones).unwrap(), BoneIndex::new(top % bones.len()), rest_of(&bones));
        let under_root = |locals: &[Trs]| reference_world(&bones, locals).iter().map(|world| reference_local(root) * world).collect::<Vec<_>>();
        let before = under_root(&locals);
        locals[top.get()] = new;
        at_every_level(|| {
            let (mut pose, root) = (rig.rest_pose().clone(), Mat4::from(root));
            let mut world = world_of(&rig, &root, &pose);
            assert_matrices(&world, &before);
            pose.set(top, new).unwrap();
            rig.update_subtree(&root, &pose, top, &mut world).unwrap();
            assert_matrices(&world, &under_root(&locals));
        });
    }

    #[test]
    fn a_limb_reaches_any_place_that_it_can_be_posed_to(locals in prop::collection::vec(transforms(), 6), root in transforms(), turns in [rotations(), rotations()], pole in transforms()) {
        let (rig, root) = (chain(&locals), Mat4::from(root));
        let mut posed = rig.rest_pose().clone();
        for (bone, rotation) in LIMB.into_iter().zip(turns) {
            posed.set(bone, Trs { rotation, ..posed.get(bone).unwrap() }).unwrap();
        }
        let mut limb = Reach::new(LIMB, joint(&world_of(&rig, &root, &posed), LIMB[2]).into());
        limb.pole = Some(pole.position);
        at_every_level(|| {
            let mut pose = rig.rest_pose().clone();
            let mut world = world_of(&rig, &root, &pose);
            limb.apply(&rig, &root, &mut pose, &mut world).unwrap();
            assert!((joint(&world, LIMB[2]) - Vector3::from(limb.target)).norm() < 1e-4);
            assert_matrices(&world, &widened(&world_of(&rig, &root, &pose)));
            // The middle joint lies in the plane of the target and the pole, on the pole's side.
            let [middle, end] = [1, 2].map(|i| joint(&world, LIMB[i]) - joint(&world, LIMB[0]));
            let [bent, wanted] = [middle, pole.position.into()].map(|point| point.cross(&end));
            assert!(bent.norm() < 1e-2 || bent.angle(&wanted) < 1e-2);
        });
    }

    #[test]
    fn a_chain_puts_the_target_on_the_line_of_sight(locals in prop::collection::vec(transforms(), 6), [root, eye, far] in [transforms(), transforms(), transforms()]) {
        let (rig, root, links) = (chain(&locals), Mat4::from(root), [(LIMB[0], 0.3), (LIMB[1], 0.5), (LIMB[2], 1.0)]);
        let mut aim = Aim::new(&links, [0.0, 0.0, 2.0], (Vector3::from(far.position).normalize() * 30.0).into());
        aim.origin = eye.position;
        at_every_level(|| {
            let mut pose = rig.rest_pose().clone();
            let mut world = world_of(&rig, &root, &pose);
            aim.apply(&rig, &root, &mut pose, &mut world).unwrap();
            let head = world[LIMB[2].get()];
            let to_target = Vector3::from(aim.target) - Vector3::from(head.transform_point(aim.origin));
            assert!((to_target.normalize() - Vector3::from(head.transform_vector(aim.forward)).normalize()).norm() < 1e-4);
            assert!(LIMB.iter().all(|&bone| pose.get(bone) != rig.rest_pose().get(bone)));
            assert_matrices(&world, &widened(&world_of(&rig, &root, &pose)));
        });
    }
}

#[test]
fn a_straight_limb_folds_about_its_hinge_in_a_mirror_too() {
    let rig = chain(&[Trs::at([0.0, -1.0, 0.0]); 5]);
    for x in [1.0, -1.0] {
        let (root, mut pose) =
            (Mat4::from(Trs { scale: [x, 1.0, 1.0], ..Trs::IDENTITY }), rig.rest_pose().clone());
        let mut world = world_of(&rig, &root, &pose);
        let limb = Reach { hinge: Some([1.0, 0.0, 0.0]), ..Reach::new(LIMB, [0.0, -4.0, 0.0]) };
        limb.apply(&rig, &root, &mut pose, &mut world).unwrap();
        assert!(joint(&world, LIMB[1]).z > 0.5 && pose.get(LIMB[1]).unwrap().rotation[0] > 0.5);
    }
}

#[test]
fn nothing_degenerate_gives_a_nan_and_no_weight_changes_nothing() {
    let flat = Trs { scale: [0.0; 3], ..Trs::IDENTITY };
    let links = LIMB.map(|bone| (bone, 1.0));
    for local in [Trs::at([0.0, 1.0, 0.0]), Trs::IDENTITY, flat] {
        let rig = chain(&[local; 5]);
        let on_joints = [2.0, 4.0, 5.0, -9.0, 1e30].map(|y| [0.0, y, 0.0]);
        for target in on_joints.into_iter().chain([[1.0; 3], [f32::NAN; 3], [f32::INFINITY; 3]]) {
            for (weight, other) in [
                (1.0, [0.0; 3]),
                (0.5, [0.0, 1.0, 0.0]),
                (9.0, [f32::NAN; 3]),
                (0.0, [1.0; 3]),
                (f32::NAN, [1.0; 3]),
            ] {
                let (root, mut pose) = (Mat4::IDENTITY, rig.rest_pose().clone());
                let mut world = world_of(&rig, &root, &pose);
                let limb = Reach {
                    pole: Some(other),
                    hinge: Some(other),
                    weight,
                    softening: weight,
                    ..Reach::new(LIMB, target)
                };
                limb.apply(&rig, &root, &mut pose, &mut world).unwrap();
                Aim { weight, ..Aim::new(&links, other, target) }
                    .apply(&rig, &root, &mut pose, &mut world)
                    .unwrap();
                assert!(world.iter().flat_map(|matrix| matrix.0).all(f32::is_finite));
                assert!(weight > 0.0 || pose == *rig.rest_pose());
            }
        }
    }
}

#[test]
fn bones_that_are_no_chain_are_refused() {
    let rig = chain(&[Trs::IDENTITY; 5]);
    let (mut pose, mut world) = (rig.rest_pose().clone(), [Mat4::IDENTITY; 5]);
    let mut apply = |bones: [u32; 3]| {
        Reach::new(bones.map(BoneIndex), [0.0; 3]).apply(&rig, &Mat4::IDENTITY, &mut pose, &mut world)
    };
    assert_eq!(apply([0, 3, 2]), Err(Error::NotBelow { bone: BoneIndex(2), above: BoneIndex(3) }));
    assert!(matches!(apply([0, 1, 5]), Err(Error::NoSuchBone { .. })));
}

const SPINE: [(BoneIndex, f32); 2] = [(BoneIndex(0), 0.4), (BoneIndex(1), 1.0)];

/// Whether a head that faces along Z meets a far target, in degrees to its left and up, and its matrix afterwards.
fn look(yaw: f32, pitch: f32, max_angle: Option<f32>) -> (bool, Mat4) {
    let rig = chain(&[Trs::IDENTITY, Trs::at([0.0, 0.2, 0.0])]);
    let (yaw, pitch) = (yaw.to_radians(), pitch.to_radians());
    let target = [yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos()].map(|c| 1e3 * c);
    let mut aim = Aim::new(&SPINE, [0.0, 0.0, 1.0], target);
    (aim.up, aim.max_angle) = (Some([0.0, 1.0, 0.0]), max_angle);
    let mut pose = rig.rest_pose().clone();
    let mut world = world_of(&rig, &Mat4::IDENTITY, &pose);
    (aim.solve(&rig, &Mat4::IDENTITY, &mut pose, &mut world).unwrap(), world[1])
}

#[test]
fn with_an_up_vector_a_head_does_not_roll() {
    for (yaw, pitch) in [(90.0, 20.0), (175.0, 20.0), (-140.0, -50.0), (30.0, 89.0)] {
        let (is_reached, head) = look(yaw, pitch, None);
        assert!(is_reached, "{yaw} {pitch}");
        assert!(head.transform_vector([1.0, 0.0, 0.0])[1].abs() < 1e-5, "its ears are level");
        assert!(head.transform_vector([0.0, 1.0, 0.0])[1] > 0.0, "it is upright");
    }
}

#[test]
fn a_head_stops_at_its_limit_and_says_so() {
    assert!(look(50.0, 10.0, Some(1.0)).0);
    let (is_reached, head) = look(150.0, 0.0, Some(1.0));
    let [x, _, z] = head.transform_vector([0.0, 0.0, 1.0]);
    assert!(!is_reached && (x.atan2(z) - 1.0).abs() < 1e-3);
}

#[test]
fn a_limb_tells_whether_it_reached() {
    let rig = chain(&[Trs::at([0.0, 1.0, 0.0]); 5]);
    for (x, is_in_reach) in [(2.9, true), (3.1, false), (f32::NAN, false)] {
        let mut pose = rig.rest_pose().clone();
        let mut world = world_of(&rig, &Mat4::IDENTITY, &pose);
        let limb = Reach::new(LIMB, [x, 2.0, 0.0]);
        assert_eq!(limb.solve(&rig, &Mat4::IDENTITY, &mut pose, &mut world), Ok(is_in_reach));
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_bone_takes_a_world_rotation_and_its_joint_stays(locals in prop::collection::vec(transforms(), 4), wanted in rotations()) {
        let (root, bone) = (Mat4::from(Trs { scale: [2.0; 3], ..locals[0] }), BoneIndex(2));
        let rig = chain(&[Trs::IDENTITY, locals[1], locals[2], locals[3]]);
        let mut pose = rig.rest_pose().clone();
        let mut world = world_of(&rig, &root, &pose);
        let before = joint(&world, bone);
        crate::ik::set_world_rotation(&rig, &root, bone, wanted, &mut pose, &mut world).unwrap();
        let got = exact::Affine::from(world[2]).decompose().trs.rotation;
        prop_assert!(quaternion(got).angle_to(&quaternion(wanted)) < 1e-4);
        prop_assert!((joint(&world, bone) - before).norm() < 1e-5);
        assert_matrices(&world, &widened(&world_of(&rig, &root, &pose)));
        assert_matrices(&[world[3].inverse().unwrap() * world[3]], &[Matrix4::identity()]);
    }
}

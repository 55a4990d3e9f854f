//! Clips between generated humanoids, judged by the anatomy that they were built from.

mod contacts;
mod mapping;

use dmf::edit::{RetargetOptions, RetargetTuning, bone_map, retarget};
use dmf::math::exact::Animator;
use dmf::types::{Bone, BoneIndex, Event, Trs};
use dmf::{Code, Model, Report};
use glam::{Mat4, Vec3};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::{Humanoid, Role, arm};

fn walker(seed: u64) -> Humanoid {
    let mut source = Humanoid::new(seed);
    source.walk();
    source
}

fn with_map(
    model: &Model,
    source: &Model,
    map: Option<dmf::edit::BoneMap>,
) -> Result<Model, dmf::Diagnostic> {
    let (mut model, mut options) = (model.clone(), RetargetOptions::default());
    options.map = map;
    retarget(&mut model, source, "source", &options, &mut Report::new()).map(|()| model)
}

fn without_corrections() -> RetargetTuning {
    let mut tuning = RetargetTuning::default();
    tuning.skips_corrections = true;
    tuning
}

fn retargeted(target: &Model, source: &Model, tuning: RetargetTuning) -> (Model, Report) {
    let (mut model, mut options, mut report) = (target.clone(), RetargetOptions::default(), Report::new());
    options.tuning = tuning;
    retarget(&mut model, source, "source", &options, &mut report).unwrap();
    (model, report)
}

/// A bone's world matrix, at a time in the model's last clip.
fn bone_at(model: &Model, name: &str, time: f32) -> Mat4 {
    let world = Animator::new(model).unwrap().world(model.clips.last().map(|clip| (clip, time)));
    Mat4::from_cols_array(&world[model.find_bone(name).unwrap().get()].to_matrix())
}

/// Every vertex, at a time in a clip.
fn skin_at(model: &Model, clip: &str, time: f32) -> Vec<Vec3> {
    let at = Some((&model.clips[model.find_clip(clip).unwrap()], time));
    Animator::new(model)
        .unwrap()
        .positions(at)
        .map(|position| glam::DVec3::from(position).as_vec3())
        .collect()
}

/// Asserts that at a time each bone's rotation, twist included, is within some degrees of its partner's.
fn assert_rotations(seed: u64, target: &Humanoid, source: &Humanoid, time: f32, allowed: f32) {
    let in_source = source.anatomy(time);
    for (role, rotation, _) in &target.anatomy(time) {
        let Some((_, wanted, _)) = in_source.iter().find(|other| other.0 == *role) else { continue };
        let degrees = rotation.angle_between(*wanted).to_degrees();
        assert!(degrees < allowed, "seed {seed}, {role:?} at {time} s: {degrees} degrees off");
    }
}

/// Times in a walk, between its keys too.
fn walk_times() -> impl Iterator<Item = f32> {
    (0..=25u8).map(|step| f32::from(step) / 25.0)
}

#[test]
fn without_corrections_every_bone_rotates_as_its_partner() {
    for seed in 0..u64::from(ProptestConfig::default().cases / 3) {
        let (source, mut target) = (walker(1000 + seed / 9 + 2 * seed), Humanoid::new(seed));
        target.model = retargeted(&target.model, &source.model, without_corrections()).0;
        walk_times().for_each(|time| assert_rotations(seed, &target, &source, time, 1.0));
    }
}

#[test]
fn planted_feet_stay_and_the_pose_is_kept() {
    // Two of each naming scheme. Corrections are slow in a build that is not optimised.
    for seed in 0..18 {
        let (source, mut target) = (walker(1000 + seed / 9 + 2 * seed), Humanoid::new(seed));
        target.model = with_map(&target.model, &source.model, None).unwrap();
        let mut planted = [None; 2];
        for time in walk_times() {
            assert_rotations(seed, &target, &source, time, 12.0);
            let (in_target, in_source) = (target.anatomy(time), source.anatomy(time));
            let at = |all: &[(Role, _, Vec3)], role| all.iter().find(|bone| bone.0 == role).unwrap().2;
            assert!(
                at(&in_target, Role::Hips).distance(at(&in_source, Role::Hips)) < 0.05,
                "seed {seed}: the hips at {time} s"
            );
            let side = usize::from(time > 0.5);
            let (knee, ankle) = (at(&in_target, Role::Limb(side, 5)), at(&in_target, Role::Limb(side, 6)));
            let slide = planted[side].get_or_insert(ankle).distance(ankle);
            assert!(
                slide < 0.01 && (ankle.y - 0.08).abs() < 0.01,
                "seed {seed}: at {time} s the foot slid {slide} to {ankle}"
            );
            assert!((0.43..0.57).contains(&knee.distance(ankle)), "seed {seed}: the foot left its leg");
        }
    }
}

#[test]
fn the_map_that_is_shown_gives_the_same_clips_and_a_mirror_image_is_no_obstacle() {
    for seed in 0..9 {
        let (mut source, target) = (walker(seed + 3).model, Humanoid::new(seed).model);
        let detected = with_map(&target, &source, None).unwrap();
        assert_eq!(with_map(&target, &source, bone_map(&target, &source, "").ok()).unwrap(), detected);
        // A root that mirrors, over bones that are mirrored, is the same character.
        let root = source.bones[0].transform;
        dmf::edit::mirror(&mut source, dmf::edit::Axis::X);
        let flip = dmf::math::exact::Affine::scaling([-1.0, 1.0, 1.0]);
        source.bones[0].transform = (dmf::math::exact::Affine::from(root) * flip).to_matrix().into();
        let diff =
            dmf::diff::diff(&detected, &with_map(&target, &source, None).unwrap(), &Default::default())
                .unwrap();
        assert!(diff.agrees(), "seed {seed}: {diff:?}");
    }
}

#[test]
fn a_rest_pose_with_every_bone_along_one_axis_is_seen_through() {
    let (mut source, mut target) = (walker(0), Humanoid::new(1));
    // Each bone's child now lies straight above it. Every channel is keyed, so the clip is as it was.
    let rest = dmf::math::exact::rest_trs;
    for bone in &mut source.model.bones[2..] {
        let position = Vec3::from(rest(&bone.transform).position);
        bone.transform = Trs::at((Vec3::Y * position.length()).into()).into();
    }
    source.model.bones[1].transform = Trs::IDENTITY.into();
    target.model = with_map(&target.model, &source.model, None).unwrap();
    let [in_target, in_source] = [&target, &source].map(|humanoid| humanoid.anatomy(0.3));
    let forearm = |all: &[(Role, _, Vec3)]| {
        let [elbow, wrist] = [2, 3].map(|i| all.iter().find(|bone| bone.0 == Role::Limb(0, i)).unwrap().2);
        wrist - elbow
    };
    assert!(forearm(&in_target).angle_between(forearm(&in_source)) < 0.02);
}

#[test]
fn what_is_no_humanoid_is_refused_unless_it_has_a_map() {
    let mut crawler = Humanoid::new(0).model;
    // On all fours: the body lies forward, and the legs hang from it.
    let lean = |angle: f32, name: &str, model: &mut Model| {
        let bone = model.find_bone(name).unwrap();
        let world = Animator::new(model).unwrap().world(None);
        let above = world[model.bones[bone.get()].parent.unwrap().get()];
        let rotation = world[0]
            * Trs { rotation: glam::Quat::from_rotation_x(angle).into(), ..Trs::IDENTITY }.into()
            * world[0].inverse().unwrap();
        let rotation = (above.inverse().unwrap() * rotation * world[bone.get()]).decompose().trs.rotation;
        model.bones[bone.get()].transform =
            Trs { rotation, ..dmf::math::exact::rest_trs(&model.bones[bone.get()].transform) }.into();
    };
    crawler.bones[0].transform = Trs::IDENTITY.into();
    lean(1.5, "m:Spine1", &mut crawler);
    for model in [&crawler, &arm()] {
        let error = with_map(model, &walker(1).model, None).unwrap_err();
        assert!(error.code == Code::NotHumanoid && error.message.contains("it lacks"), "{error}");
    }

    // A tail twice as long, with other names, bends as the arm does.
    let (mut tail, mut map) = (Model::default(), dmf::edit::BoneMap::default());
    for (i, (target_name, source_name)) in
        [("base", "shoulder"), ("mid", "elbow"), ("tip", "hand")].into_iter().enumerate()
    {
        tail.push_bone(Bone::new(
            target_name,
            i.checked_sub(1).map(BoneIndex::new),
            Trs::at([0.0, 2.0 * i.min(1) as f32, 0.0]),
        ));
        map.bones.push((target_name.into(), source_name.into()));
    }
    let bent = with_map(&tail, &arm(), Some(map.clone())).unwrap();
    let tip = Animator::new(&bent).unwrap().world(Some((&bent.clips[0], 1.0)))[2].transform_point([0.0; 3]);
    assert!(dmf::math::exact::distance(tip, [-1.92, 2.56, 0.0]) < 1e-5, "{tip:?}");
    map.bones[1].1 = "elbo".into();
    let error = with_map(&tail, &arm(), Some(map)).unwrap_err();
    assert!(error.code == Code::BoneNotFound && error.message.ends_with(r#"(did you mean "elbow"?)"#));
}

#[test]
fn nameless_limbs_are_told_from_big_feet_and_long_collarbones() {
    let mut model = Model::default();
    let mut chain = |above: Option<BoneIndex>, offsets: &[[f32; 3]]| {
        let mut add =
            |above, at| model.push_bone(Bone::new(format!("b{}", model.bones.len()), above, Trs::at(at)));
        offsets.iter().fold(above, |above, &at| Some(add(above, at)))
    };
    // A pelvis, with the legs on the spine above it.
    let fork = chain(None, &[[0.0, 0.0, 0.0], [0.0, 0.5, 0.0], [0.0, 0.1, 0.0]]);
    let chest = chain(fork, &[[0.0, 0.4, 0.0]]);
    chain(chest, &[[0.0; 3], [0.0, 0.2, 0.0]]);
    for x in [1.0, -1.0] {
        let foot = [[0.0, -0.1, 0.17], [0.0, 0.0, 0.2]];
        chain(fork, &[[0.1 * x, -0.1, 0.0], [0.0, -0.23, 0.0], [0.0, -0.15, 0.0], foot[0], foot[1]]);
        chain(chest, &[[0.0; 3], [0.2 * x, 0.05, 0.0], [0.25 * x, 0.0, 0.0], [0.17 * x, 0.0, 0.0]]);
    }
    let map = bone_map(&model, &Humanoid::new(0).model, "").unwrap();
    let detected = ["m:Hips", "head", "m:LeftUpLeg", "m:LeftFoot", "m:LeftArm"]
        .map(|name| map.bones.iter().find(|pair| pair.1 == name).map(|pair| &*pair.0));
    assert_eq!(detected, ["b1", "b5", "b6", "b8", "b12"].map(Some));
}

#[test]
fn a_character_that_rests_sideways_still_walks_to_its_front() {
    let (source, mut target) = (walker(2), Humanoid::new(0));
    target.rest_sideways();
    target.model = with_map(&target.model, &source.model, None).unwrap();
    let [in_target, in_source] = [&target, &source].map(|humanoid| humanoid.anatomy(1.0)[0].2);
    assert!(in_source.z > 0.5 && in_target.distance(in_source) < 0.1, "{in_target} and {in_source}");
}

#[test]
fn a_clip_keeps_its_events() {
    let mut source = walker(1).model;
    source.clips[0].events = vec![Event::new(Event::LEFT_FOOTSTEP, 0.0), Event::new("shout", 0.75)];
    let target = with_map(&Humanoid::new(0).model, &source, None).unwrap();
    assert_eq!(target.clips[0].events, source.clips[0].events);
}

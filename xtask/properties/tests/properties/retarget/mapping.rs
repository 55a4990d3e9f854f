//! Rigs that are built in unusual ways, made by changing the sample characters.

use super::{bone_at, retargeted, skin_at, without_corrections};
use dmf::edit::RetargetTuning;
use dmf::math::exact::Animator;
use dmf::types::{Bone, BoneIndex, Channel, Clip, Key, Track, Trs};
use dmf::{Code, Model};
use glam::{Mat4, Quat, Vec3};
use xtask_fixtures::models::{lanky, robot};

/// Adds a bone at a position in the world. The samples' bones are not rotated at rest.
fn add_bone(model: &mut Model, name: &str, parent: &str, position: [f32; 3]) {
    model.push_bone(Bone::new(name, None, Trs::at(position)));
    reparent(model, name, parent);
}

/// Gives a bone another parent, and leaves it where it is.
fn reparent(model: &mut Model, name: &str, parent: &str) {
    let [bone, parent] = [name, parent].map(|name| model.find_bone(name).unwrap());
    let world = Animator::new(model).unwrap().world(None);
    let local = world[parent.get()].inverse().unwrap() * world[bone.get()];
    model.bones[bone.get()].parent = Some(parent);
    model.bones[bone.get()].transform = local.decompose().trs.into();
}

/// The model with one clip, `Test`, in which channels go from rest to these values in a second.
fn animated(mut model: Model, ends: &[(&str, Channel, [f32; 4])]) -> Model {
    let mut clip = Clip::new("Test", 1.0);
    for &(name, channel, end) in ends {
        let bone = model.find_bone(name).unwrap();
        let rest = dmf::math::exact::rest_trs(&model.bones[bone.get()].transform).get(channel);
        clip.tracks.push(Track::new(
            bone,
            channel,
            vec![Key { time: 0.0, value: rest }, Key { time: 1.0, value: end }],
        ));
    }
    model.clips = vec![clip];
    model
}

fn about_x(degrees: f32) -> [f32; 4] {
    Quat::from_rotation_x(degrees.to_radians()).into()
}

/// The angle of a rotation, in degrees.
fn degrees(matrix: Mat4) -> f32 {
    Quat::from_mat4(&matrix).angle_between(Quat::IDENTITY).to_degrees()
}

/// The robot, sliding 3 of its 0.42 leg lengths forwards.
fn glider() -> Model {
    animated(robot(), &[("hips", Channel::Position, [0.0, 0.58, 1.26, 0.0])])
}

/// Asserts that every vertex travels the same distance in the clip `Test`, and that nothing is warned of.
fn assert_travels_whole(target: &Model, source: &Model) -> Model {
    let (model, report) = retargeted(target, source, without_corrections());
    let [start, end] = [0.0, 1.0].map(|time| skin_at(&model, "Test", time));
    let travel = end[0] - start[0];
    assert!(
        travel.z > 1.0 && start.iter().zip(end).all(|(&start, end)| (start + travel).distance(end) < 1e-3)
    );
    assert!(!report.has(Code::RetargetFlawed), "{report}");
    model
}

#[test]
fn position_and_scale_are_transferred_where_the_rigs_agree_and_reported_elsewhere() {
    let ends = [
        ("head", Channel::Position, [0.0, 0.8, 0.0, 0.0]),
        ("hand.L", Channel::Scale, [2.0, 2.0, 2.0, 0.0]),
        ("antenna", Channel::Rotation, about_x(50.0)),
    ];
    let source = animated(robot(), &ends);
    let (itself, report) = retargeted(&robot(), &source, RetargetTuning::default());
    assert!(itself.clips[2].tracks == source.clips[0].tracks && report.is_empty(), "{report}");

    let mut relative = robot();
    relative.bones[source.find_bone("forearm.R").unwrap().get()].transform =
        Trs::at([0.0, -0.25, 0.0]).into();
    let (relative, report) = retargeted(&relative, &source, RetargetTuning::default());
    for bone in ["head", "hand.L", "antenna"] {
        assert!(
            bone_at(&relative, bone, 1.0).abs_diff_eq(bone_at(&source, bone, 1.0), 1e-3),
            "{bone}\n{report}"
        );
    }

    let (_, report) = retargeted(&lanky(), &source, RetargetTuning::default());
    let names: Vec<_> = report
        .iter()
        .filter(|note| note.code == Code::BonesUnmapped)
        .map(|note| note.names.join(" "))
        .collect();
    assert_eq!(names, ["antenna", "head hand.L"]);
}

#[test]
fn a_hand_is_found_past_a_wrist_and_twist_bones_take_part_of_its_twist() {
    let (mut source, mut target) = (lanky(), lanky());
    add_bone(&mut source, "wrist_l", "lowerarm_l", [0.82, 1.57, 0.0]);
    reparent(&mut source, "hand_l", "wrist_l");
    add_bone(&mut target, "lowerarm_twist_l", "lowerarm_l", [0.7, 1.57, 0.0]);
    let twists = |source: Model, ends: &[_]| {
        let (model, _) = retargeted(&target, &animated(source, ends), RetargetTuning::default());
        ["lowerarm_l", "lowerarm_twist_l", "hand_l"].map(|bone| degrees(bone_at(&model, bone, 1.0)).round())
    };
    let hand = ("hand_l", Channel::Rotation, about_x(140.0));
    assert_eq!(twists(source.clone(), &[hand]), [0.0, 70.0, 140.0]);
    // The source's own twist bone counts only if it moves.
    add_bone(&mut source, "lowerarm_twist_l", "lowerarm_l", [0.6, 1.57, 0.0]);
    assert_eq!(twists(source.clone(), &[hand]), [0.0, 70.0, 140.0]);
    assert_eq!(
        twists(source, &[hand, ("lowerarm_twist_l", Channel::Rotation, about_x(40.0))]),
        [0.0, 40.0, 140.0]
    );
}

#[test]
fn skin_beside_the_pelvis_travels_with_it() {
    let mut target = lanky();
    add_bone(&mut target, "body_control", "root", [0.0, 1.12, 0.0]);
    add_bone(&mut target, "torso_control", "body_control", [0.0, 1.5, 0.0]);
    for (bone, parent) in [("pelvis", "body_control"), ("spine_01", "body_control")] {
        reparent(&mut target, bone, parent);
    }
    let model = assert_travels_whole(&target, &glider());
    assert!(bone_at(&model, "body_control", 1.0).w_axis.z > 2.0);
    ["clavicle_l", "clavicle_r"].into_iter().for_each(|bone| reparent(&mut target, bone, "torso_control"));
    assert_travels_whole(&target, &glider());
}

#[test]
fn a_vertex_on_the_root_follows_its_neighbours_in_the_new_clips_alone() {
    let mut target = animated(lanky(), &[("pelvis", Channel::Position, [0.0, 1.0, 1.0, 0.0])]);
    target.clips[0].name = "Old".into();
    let hand = target.find_bone("hand_l").unwrap();
    let of_hand = target.vertices.iter().position(|vertex| vertex.bones[0] == hand).unwrap() + 20;
    target.vertices[of_hand].bones[0] = BoneIndex(0);
    target.vertices[50].weights = [0.0; 4];
    let model = assert_travels_whole(&target, &glider());
    // The robot's arms hang, so the hand is far from where it rests.
    let skin = skin_at(&model, "Test", 1.0);
    assert!(skin[of_hand].distance(skin[of_hand + 1]) < 0.1);
    let [before, after] = [&target, &model].map(|model| skin_at(model, "Old", 1.0));
    assert!(before.iter().zip(after).all(|(before, after)| before.distance(after) < 1e-5));
    assert_eq!(retargeted(&model, &glider(), without_corrections()).0.bones.len(), model.bones.len());
}

#[test]
fn rounding_between_two_joints_is_not_taken_for_a_direction() {
    let mut source = lanky();
    let neck = source.find_bone("neck_01").unwrap();
    source.bones[neck.get()].transform = Trs::at([0.0, 0.0, -1e-6]).into();
    let source = animated(source, &[("pelvis", Channel::Position, [0.0, 1.12, 1.0, 0.0])]);
    let (model, _) = retargeted(&robot(), &source, RetargetTuning::default());
    assert!(degrees(bone_at(&model, "chest", 0.5)) < 1.0);
}

/// The robot, with each limb's skin on one bone.
fn rigid_limbed() -> Model {
    let mut model = robot();
    let old = std::mem::take(&mut model.bones);
    let mut new_index = Vec::new();
    for mut bone in old {
        bone.parent = bone.parent.map(|parent| new_index[parent.get()]);
        bone.name = bone.name.replace("thigh", "leg");
        let is_merged = ["forearm", "hand", "shin", "foot"].iter().any(|name| bone.name.starts_with(name));
        new_index.push(if is_merged { bone.parent.unwrap() } else { model.push_bone(bone) });
    }
    model
        .vertices
        .iter_mut()
        .for_each(|vertex| vertex.bones = vertex.bones.map(|bone| new_index[bone.get()]));
    model.clips.clear();
    model
}

#[test]
fn legs_of_one_bone_make_a_biped_that_ground_leaves_unbent() {
    use dmf::math::ik::Ground;
    let bytes = dmf::write(rigid_limbed(), "blocky.dmfpack", &Default::default()).unwrap().bytes;
    let pack = dmf::pack::Pack::open(&bytes).unwrap();
    let (rig, biped, root) = (pack.rig(), pack.biped().unwrap(), dmf::math::Mat4::IDENTITY);
    let (mut pose, mut world) = (rig.rest_pose().clone(), vec![root; rig.len()]);
    rig.world_from_pose(&pose, &mut world).unwrap();
    let step = |[x, ..]: [f32; 3]| Ground { height: x, normal: [0.0, 1.0, 0.0] };
    assert_eq!(
        biped.place_feet(rig, &root, &mut pose, &mut world, &Default::default(), step),
        Ok([false; 2])
    );
    assert_eq!(&pose, rig.rest_pose());
}

#[test]
fn limbs_of_one_bone_work_as_source_and_as_target() {
    let down = |model: &Model, bone: &str| bone_at(model, bone, 1.0).transform_vector3(Vec3::NEG_Y);
    let kick = animated(rigid_limbed(), &[("leg.L", Channel::Rotation, about_x(-60.0))]);
    let (model, _) = retargeted(&lanky(), &kick, RetargetTuning::default());
    for bone in ["thigh_l", "calf_l"] {
        assert!(down(&model, bone).angle_between(down(&kick, "leg.L")) < 0.02, "{bone}");
    }

    // With the thigh level and the shin hanging, the ankle is at 45 degrees from the hip.
    let ends = [("thigh_l", Channel::Rotation, about_x(-90.0)), ("calf_l", Channel::Rotation, about_x(90.0))];
    let (model, _) = retargeted(&rigid_limbed(), &animated(lanky(), &ends), RetargetTuning::default());
    assert!(down(&model, "leg.L").angle_between(Vec3::new(0.0, -1.0, 1.0)) < 0.02);
}

use super::*;
use crate::testing::{assert_near, dressed, largest_distance, played, surfaces, track, turn};
use dmf_math::exact::Animator;
use dmf_types::{Channel, Clip, Code, Interpolation, Tangents, Trs, Vertex};
use glam::Quat;
use std::f32::consts::{FRAC_PI_2, TAU};

/// The arm as a body at height 1, which follows `course` for some seconds, with a sway and a bob once a second.
fn walker(seconds: u16, course: impl Fn(f32) -> [f32; 2]) -> Model {
    let mut model = dressed();
    model.bones[0].transform = Trs::at([0.0, 1.0, 0.0]).into();
    let key = |i: u16| {
        let time = f32::from(i) / 32.0;
        let ([x, z], wave) = (course(time), (TAU * time).sin());
        (time, [x + 0.05 * wave, 1.0 + 0.1 * wave, z, 0.0])
    };
    model.clips.truncate(1);
    model.clips[0].duration = seconds.into();
    model.clips[0].tracks.push(track(0, Channel::Position, &(0..=32 * seconds).map(key).collect::<Vec<_>>()));
    model
}

/// Hangs the body from a Z-up root in other units, beside a foot that is planted.
fn with_root(mut model: Model) -> Model {
    let armature = Trs { rotation: turn(0, -FRAC_PI_2), scale: [0.5; 3], ..Trs::IDENTITY };
    let root = model.push_bone(Bone::new("armature", None, armature));
    model.push_bone(Bone::new("foot", Some(root), Trs::at([0.5, 0.0, 0.0])));
    (model.bones[0].parent, model.bones[0].transform) = (Some(root), Trs::at([0.0, 0.0, 2.0]).into());
    for key in &mut model.clips[0].tracks[1].keys {
        key.value = [key.value[0], -key.value[2], key.value[1], 0.0].map(|c| 2.0 * c);
    }
    model
}

fn joint(model: &Model, bone: usize, time: f32) -> [f64; 3] {
    Animator::new(model).unwrap().world(Some((&model.clips[0], time)))[bone].transform_point([0.0; 3])
}

fn in_place(mut model: Model) -> Model {
    keep_in_place(&mut model, &Limits::default(), &mut Report::new()).unwrap();
    model
}

#[test]
fn in_place_keeps_the_sway_and_the_bob() {
    let (walk, on_the_spot) = (walker(1, |time| [time, 2.0 * time]), walker(1, |_| [0.0; 2]));
    assert_near(&surfaces(&in_place(walk.clone())), &surfaces(&on_the_spot));
    assert_eq!(in_place(on_the_spot.clone()), on_the_spot);
    let rooted = in_place(with_root(walk));
    assert_near(&surfaces(&rooted), &surfaces(&with_root(on_the_spot)));
    assert_near(&[joint(&rooted, 3, 1.0), joint(&rooted, 4, 1.0)], &[[0.0; 3], [-0.75, 0.0, -2.0]]);
}

#[test]
fn a_walk_in_a_circle_stays_on_the_spot_too() {
    let model =
        in_place(walker(16, |time| [3.0 * (TAU * time / 16.0).sin(), 3.0 * (TAU * time / 16.0).cos()]));
    for time in (0..=64u8).map(|i| f32::from(i) / 4.0) {
        let [x, _, z] = joint(&model, 0, time);
        assert!((x - f64::from(0.05 * (TAU * time).sin())).hypot(z - 3.0) < 0.025, "{time}: {x} {z}");
    }
}

#[test]
fn all_the_travel_of_a_root_on_the_floor_goes() {
    let still = with_root(walker(1, |_| [0.0; 2]));
    let mut dodge = still.clone();
    let keys = [(0.0, [0.0; 4]), (0.25, [0.1, 0.0, 0.0, 0.0]), (1.0, [0.1, 0.0, 0.1, 0.0])];
    dodge.clips[0].tracks.push(track(3, Channel::Position, &keys));
    assert_near(&surfaces(&in_place(dodge)), &surfaces(&still));
}

#[test]
fn root_motion_leaves_the_world_as_it_was() {
    let slopes = Tangents { arriving: [1.0, 0.5, 0.0, 0.0], leaving: [0.0, 1.0, 2.0, 0.0] };
    for kind in [Interpolation::Linear, Interpolation::Step, Interpolation::Cubic(vec![slopes; 33])] {
        let mut bare = walker(1, |time| [time, 2.0 * time]);
        bare.clips[0].tracks[1].interpolation = kind;
        for (before, bones) in [(bare.clone(), 4), (with_root(bare), 5)] {
            let (mut after, mut report) = (before.clone(), Report::new());
            extract_root_motion(&mut after, &Limits::default(), &mut report).unwrap();
            assert_near(&surfaces(&after), &surfaces(&before));
            assert_near(&[joint(&after, 3, 0.5), joint(&after, 3, 1.0)], &[[0.5, 0.0, 1.0], [1.0, 0.0, 2.0]]);
            assert_eq!((after.bones.len(), report.has(Code::BoneAdded)), (bones, bones == 4));
        }
    }
}

#[test]
fn the_root_that_is_returned_has_the_travel_also_below_another_node() {
    let mut model = with_root(walker(1, |time| [time, 2.0 * time]));
    let scene = model.push_bone(Bone::new("scene", None, Trs::IDENTITY));
    model.bones[3].parent = Some(scene);
    // The second time, the travel is on the root already.
    for _ in 0..2 {
        let root = move_travel_to_root(&mut model, &Limits::default(), &mut Report::new()).unwrap();
        assert_eq!(root, Some(BoneIndex(3)));
        let (rig, mut clip) = (dmf_math::Rig::new(&model.bones).unwrap(), model.clips[0].clone());
        let step = dmf_math::RootMotion::take(&rig, &mut clip, BoneIndex(3)).unwrap().clamped(0.0, 1.0);
        assert_near(&[step.translation.map(f64::from)], &[[1.0, 0.0, 2.0]]);
    }
}

/// The walker on a quarter circle to its left, with hips that lean and twist with each stride.
fn turner() -> Model {
    let mut model = walker(1, |time| [1.0 - (FRAC_PI_2 * time).cos(), (FRAC_PI_2 * time).sin()]);
    let key = |i: u8| {
        let time = f32::from(i) / 32.0;
        let yaw = Quat::from_rotation_y(FRAC_PI_2 * time + 0.2 * (TAU * time).sin());
        (time, (yaw * Quat::from_rotation_x(0.3)).to_array())
    };
    model.clips[0].tracks = vec![
        track(0, Channel::Rotation, &(0..=32).map(key).collect::<Vec<_>>()),
        model.clips[0].tracks.remove(1),
    ];
    model.clips[0].morph_tracks.clear();
    model
}

/// The same below a Z-up root.
fn turner_with_root() -> Model {
    let mut model = with_root(turner());
    for key in &mut model.clips[0].tracks[0].keys {
        key.value = (Quat::from_rotation_x(FRAC_PI_2) * Quat::from_array(key.value)).to_array();
    }
    model
}

fn along(rule: TravelRule, axes: &str, model: &Model) -> (Model, Option<BoneIndex>) {
    let (mut edited, mut report) = (model.clone(), Report::new());
    let rule = rule.with_axes(axes.parse::<TravelAxes>().unwrap());
    let root = edit_travel(&mut edited, &[rule], &Limits::default(), &mut report).unwrap();
    assert!(report.worst() < Some(dmf_types::Severity::Warning), "{report}");
    (edited, root)
}

/// The offset and the degrees of yaw that a game gets from a root by some time.
fn root_step(model: &Model, root: Option<BoneIndex>, time: f64) -> [f32; 4] {
    let (rig, mut clip) = (dmf_math::Rig::new(&model.bones).unwrap(), model.clips[0].clone());
    let step = dmf_math::RootMotion::take(&rig, &mut clip, root.unwrap()).unwrap().clamped(0.0, time);
    let ([x, y, z], axis) = (step.translation, Quat::from_array(step.rotation).to_scaled_axis());
    assert!(axis.x.abs() + axis.z.abs() < 1e-5, "the root leans: {axis}");
    [x, y, z, axis.y.to_degrees()].map(|c| (c * 1000.0).round() / 1000.0)
}

#[track_caller]
fn assert_plays_alike(a: &Model, b: &Model) {
    let times = || (0..=100u8).map(|i| f32::from(i) / 100.0);
    let largest = largest_distance(&played(a, times()), &played(b, times()));
    assert!(largest < 1e-4 * Animator::new(a).unwrap().size(), "a vertex is off by {largest}");
}

#[test]
fn a_root_takes_the_turn_and_only_the_chosen_axes() {
    for before in [turner(), turner_with_root()] {
        let (turning, root) = along(TravelRule::ON_ROOT, "xz,yaw", &before);
        assert_plays_alike(&turning, &before);
        assert_eq!(root_step(&turning, root, 1.0), [1.0, 0.0, 1.0, 90.0]);
        assert_eq!(root_step(&turning, root, 0.25)[3], 22.5, "the twist of the stride stays in the hips");
        // The root that moves and turns now hands down what is no longer asked for.
        for (axes, expected) in [("z", [0.0, 0.0, 1.0, 0.0]), ("yaw", [0.0, 0.0, 0.0, 90.0]), ("y", [0.0; 4])]
        {
            let (narrowed, same_root) = along(TravelRule::ON_ROOT, axes, &turning);
            assert_plays_alike(&narrowed, &turning);
            assert_eq!((same_root, root_step(&narrowed, root, 1.0)), (root, expected), "{axes}");
        }
    }
}

#[test]
fn in_place_takes_out_the_turn_and_the_chosen_axes() {
    for before in [turner(), turner_with_root()] {
        let (still, _) = along(TravelRule::IN_PLACE, "x,z,yaw", &before);
        assert_near(&played(&still, [0.0, 1.0]), &played(&before, [0.0, 0.0]));
        assert_near(&[joint(&along(TravelRule::IN_PLACE, "z", &before).0, 0, 1.0)], &[[1.0, 1.0, 0.0]]);
    }
    let mut climb = walker(1, |time| [0.0, time]);
    climb.clips[0].tracks[1].keys.iter_mut().for_each(|key| key.value[1] += 2.0 * key.time);
    assert_near(
        &surfaces(&along(TravelRule::IN_PLACE, "y", &climb).0),
        &surfaces(&walker(1, |time| [0.0, time])),
    );
}

#[test]
fn each_clip_follows_its_last_rule() {
    let mut model = walker(1, |time| [0.0, time]);
    let named = |name: &str| {
        let mut clip = model.clips[0].clone();
        clip.name = name.into();
        clip
    };
    model.clips = ["walk", "walk_idle", "fall"].map(named).into();
    let (before, limits) = (model.clone(), Limits::default());
    let rules = [TravelRule::ON_ROOT.for_clips("walk*"), TravelRule::IN_PLACE.for_clips("*idle")];
    let root = edit_travel(&mut model, &rules, &limits, &mut Report::new()).unwrap().unwrap();
    let animator = Animator::new(&model).unwrap();
    let ends = |bone: usize| -> Vec<f64> {
        model
            .clips
            .iter()
            .map(|clip| animator.world(Some((clip, 1.0)))[bone].transform_point([0.0; 3])[2])
            .collect()
    };
    assert_eq!([ends(root.get()), ends(0)], [[1.0, 0.0, 0.0], [1.0, 0.0, 1.0]]);
    assert_eq!(model.clips[2], before.clips[2]);
}

#[test]
fn a_looped_clip_keeps_its_travel_and_its_turn() {
    for cycle in [turner(), turner_with_root(), along(TravelRule::ON_ROOT, "xz,yaw", &turner()).0] {
        let mut model = cycle.clone();
        model.clips[0].tracks.push(track(1, Channel::Rotation, &[(0.0, turn(2, 0.3)), (1.0, turn(2, 0.5))]));
        crate::loop_clips(&mut model, "*", &mut Report::new()).unwrap();
        assert_plays_alike(&model, &cycle);
    }
    // A drift, and a last pose that is higher than the first, are gaps.
    let mut idle = walker(1, |time| [0.01 * time, 0.0]);
    idle.clips[0].tracks[1].keys.iter_mut().for_each(|key| key.value[1] += 0.3 * key.time);
    crate::loop_clips(&mut idle, "*", &mut Report::new()).unwrap();
    assert_near(&played(&idle, [1.0]), &played(&idle, [0.0]));
}

#[test]
fn keys_that_are_ages_apart_add_few_more() {
    let mut model = walker(1, |_| [0.0; 2]);
    let corners = [(0.0, [0.0, 1.0, 0.0, 0.0]), (1e12, [9.0, 1.0, 0.0, 0.0]), (2e12, [9.0, 1.0, 9.0, 0.0])];
    (model.clips[0].duration, model.clips[0].tracks) = (2e12, vec![track(0, Channel::Position, &corners)]);
    let keys = in_place(model).clips[0].tracks[0].keys.len();
    assert!((4..1000).contains(&keys), "{keys}");
}

/// Rigid pieces in a row, with a vertex each, that a clip moves this far along Z.
fn pieces(distances: &[f32], has_root: bool) -> Model {
    let (mut model, mut clip) = (Model::default(), Clip::new("walk", 1.0));
    let root = has_root.then(|| BoneIndex::new(distances.len()));
    for (i, &z) in (0..).zip(distances) {
        let x = i as f32;
        let bone = model.push_bone(Bone::new(format!("piece{i}"), root, Trs::at([x, 1.0, 0.0])));
        model.vertices.push(Vertex::rigid([x, 1.0, 0.0], bone));
        if z != 0.0 {
            clip.tracks.push(track(
                i,
                Channel::Position,
                &[(0.0, [x, 1.0, 0.0, 0.0]), (1.0, [x, 1.0, z, 0.0])],
            ));
        }
    }
    model.bones.extend(root.map(|_| Bone::new("stage", None, Trs::IDENTITY)));
    model.clips.push(clip);
    model
}

#[test]
fn a_body_of_loose_pieces_is_found() {
    for (count, has_root) in [(3, false), (3, true), (12, false), (12, true)] {
        let (walk, mut report) = (pieces(&vec![3.0; count], has_root), Report::new());
        let (mut still, mut rooted) = (walk.clone(), walk.clone());
        keep_in_place(&mut still, &Limits::default(), &mut report).unwrap();
        assert!(report.is_empty(), "{report}");
        assert_near(&surfaces(&still), &surfaces(&pieces(&vec![0.0; count], has_root)));
        extract_root_motion(&mut rooted, &Limits::default(), &mut report).unwrap();
        assert!(!report.has(Code::BodyNotFound), "{report}");
        assert_near(&surfaces(&rooted), &surfaces(&walk));
        assert_near(&[joint(&rooted, count, 1.0)], &[[0.0, 0.0, 3.0]]);
    }
}

#[test]
fn travel_with_no_body_is_left_with_a_warning() {
    let (scattering, half) = (pieces(&[3.0, -3.0, 9.0, -9.0], false), pieces(&[3.0, 3.0, 0.0, 0.0], true));
    for before in [scattering, half] {
        for edit in [keep_in_place, extract_root_motion] {
            let (mut after, mut report) = (before.clone(), Report::new());
            edit(&mut after, &Limits::default(), &mut report).unwrap();
            assert!(report.has(Code::BodyNotFound), "{report}");
            assert_eq!(after.clips, before.clips);
        }
    }
}

#[test]
fn a_limb_that_reaches_out_is_not_travel() {
    let (mut model, mut report) = (walker(1, |_| [0.0; 2]), Report::new());
    let reach = [(0.0, [0.0, 1.0, 0.0, 0.0]), (1.0, [0.0, 1.0, 2.0, 0.0])];
    model.clips[0].tracks.push(track(1, Channel::Position, &reach));
    let before = model.clone();
    keep_in_place(&mut model, &Limits::default(), &mut report).unwrap();
    assert!(report.is_empty(), "{report}");
    assert_eq!(model, before);
}

/// A chain of bones that winds over the floor, with a vertex on its last. It has an empty clip.
fn winding_chain(count: u32) -> Model {
    let mut model = Model::default();
    for i in 0..count {
        let local = Trs { rotation: turn(1, 0.1 * (i % 3) as f32), ..Trs::at([0.02, 0.0, 0.0]) };
        model.push_bone(Bone::new(format!("link{i}"), i.checked_sub(1).map(BoneIndex), local));
    }
    model.vertices.push(Vertex::rigid([0.0; 3], BoneIndex(count - 1)));
    model.clips.push(Clip::new("slide", 1.0));
    model
}

#[test]
fn travel_is_found_at_any_depth_of_a_chain() {
    for keyed in 0..37 {
        let mut model = winding_chain(37);
        let keys = [(0.0, [0.02, 0.0, 0.0, 0.0]), (1.0, [1.0, 0.0, 2.0, 0.0])];
        model.clips[0].tracks.push(track(keyed, Channel::Position, &keys));
        model.clips[0].tracks.push(track(keyed / 2, Channel::Rotation, &[(0.0, turn(1, 1.0))]));
        let start = joint(&model, 36, 0.0);
        assert_near(&[joint(&in_place(model), 36, 1.0)], &[start]);
    }
}

#[test]
fn a_chain_whose_tracks_share_no_times_is_sampled_at_few() {
    let mut model = winding_chain(200);
    for bone in 0..200 {
        let delay = bone as f32 / 1000.0;
        let keys = [(delay, [0.02, 0.0, 0.0, 0.0]), (1.0 - delay, [0.02, 0.0, 0.01, 0.0])];
        model.clips[0].tracks.push(track(bone, Channel::Position, &keys));
    }
    let (start, model) = (joint(&model, 199, 0.0), in_place(model));
    assert_near(&[joint(&model, 199, 1.0)], &[start]);
    assert!(model.clips[0].tracks[0].keys.len() < 40);
}

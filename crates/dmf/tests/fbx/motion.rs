//! Stacks, curves, pivots, layers and inherit modes.

mod layers;
mod spans;

use crate::document::{Ease, Fbx, Id, Properties, ROOT, array, properties};
use crate::{assert_near, named, posed, read, triangle};
use dmf::Code;
use dmf::math::exact::rest_trs;

/// 1e-4 of the triangle's size.
const TOLERANCE: f64 = 1e-4 * std::f64::consts::SQRT_2;

/// A triangle on one node, and the base layer of a stack of one second.
fn prop(stated: Properties) -> (Fbx, Id, Id) {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, stated);
    triangle(&mut fbx, node);
    let (_, base) = fbx.stack("take", [0.0, 1.0]);
    (fbx, node, base)
}

/// Holds the corner that rests at X = 1 to a path, at times that are no frames.
#[track_caller]
fn assert_path(fbx: &Fbx, path: impl Fn(f64) -> [f64; 3]) {
    let model = read(fbx).model;
    for time in (0..=499u16).map(|n| f32::from(n) / 499.0) {
        assert_near(&posed(&model, Some(time))[1..2], &[path(time.into())], TOLERANCE);
    }
}

#[test]
fn two_whole_turns_about_a_pivot_are_followed() {
    let (mut fbx, node, base) =
        prop(&[("RotationPivot", &[0.5, 0.0, 0.0]), ("PreRotation", &[0.0, 0.0, 90.0])]);
    fbx.animate(base, (node, "Lcl Rotation"), Ease::Smooth, &[(0.0, &[0.0; 3]), (1.0, &[0.0, 0.0, 720.0])]);
    assert_path(&fbx, |t| {
        let (sin, cos) = (90.0 + 720.0 * t * t * (3.0 - 2.0 * t)).to_radians().sin_cos();
        [0.5 + 0.5 * cos, 0.5 * sin, 0.0]
    });
}

#[test]
fn euler_angles_run_straight_where_an_arc_would_not() {
    let (mut fbx, node, base) = prop(&[]);
    fbx.animate(base, (node, "Lcl Rotation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[0.0, 400.0, 500.0])]);
    assert_path(&fbx, |t| {
        let [y, z] = [400.0 * t, 500.0 * t].map(f64::to_radians);
        [y.cos() * z.cos(), y.cos() * z.sin(), -y.sin()]
    });
}

#[test]
fn angles_that_wrap_round_within_a_frame_take_the_shorter_way() {
    let (mut fbx, node, base) = prop(&[]);
    fbx.animate(
        base,
        (node, "Lcl Rotation"),
        Ease::Linear,
        &[(0.0, &[0.0, 0.0, 359.0]), (1.0 / 30.0, &[0.0, 0.0, 1.0])],
    );
    let loaded = read(&fbx);
    assert_near(&posed(&loaded.model, Some(1.0 / 60.0))[1..2], &[[1.0, 0.0, 0.0]], TOLERANCE);
    assert_eq!(named(&loaded, Code::MotionApproximated), ["prop"]);
}

#[test]
fn steps_stay_steps() {
    let (mut fbx, node, base) = prop(&[]);
    let keys: [(f64, &[f64]); 3] = [(0.0, &[0.0; 3]), (1.0 / 3.0, &[0.0, 5.0, 0.0]), (1.0, &[0.0, 9.0, 0.0])];
    fbx.animate(base, (node, "Lcl Translation"), Ease::Step, &keys);
    let model = read(&fbx).model;
    assert_eq!(
        [0.3333, 0.333_333_3, 0.9999, 1.0].map(|time| posed(&model, Some(time))[0][1]),
        [0.0, 5.0, 5.0, 9.0]
    );
}

#[test]
fn keys_that_add_nothing_are_left_out() {
    let (mut fbx, node, base) = prop(&[]);
    let frames: Vec<(f64, [f64; 3])> =
        (0..=30).map(f64::from).map(|n| (n / 30.0, [0.0, 0.0, 2.0 * n])).collect();
    let keys: Vec<(f64, &[f64])> = frames.iter().map(|(time, value)| (*time, &value[..])).collect();
    fbx.animate(base, (node, "Lcl Translation"), Ease::Linear, &keys);
    fbx.animate(base, (node, "Lcl Rotation"), Ease::Linear, &keys);
    fbx.animate(base, (node, "Lcl Scaling"), Ease::Smooth, &[(0.0, &[1.0; 3]), (1.0, &[1.0; 3])]);
    let model = read(&fbx).model;
    assert_eq!(model.clips[0].tracks.iter().map(|track| track.keys.len()).collect::<Vec<_>>(), [2, 2]);
}

#[test]
fn an_additive_layer_counts_by_its_weight() {
    let mut fbx = Fbx::default();
    let node = fbx.node("prop", ROOT, &[]);
    triangle(&mut fbx, node);
    let (stack, base) = fbx.stack("take", [0.0, 1.0]);
    let above = fbx.add(
        ("AnimationLayer", ""),
        "above",
        &properties(&[("Weight", &[100.0]), ("BlendMode", &[0.0])]),
        Some(stack),
    );
    fbx.animate(base, (node, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[2.0, 0.0, 0.0])]);
    fbx.animate(above, (node, "Lcl Translation"), Ease::Linear, &[(0.0, &[0.0; 3]), (1.0, &[0.0, 4.0, 0.0])]);
    fbx.animate(above, (above, "Weight"), Ease::Linear, &[(0.0, &[0.0]), (1.0, &[100.0])]);
    assert_path(&fbx, |t| [1.0 + 2.0 * t, 4.0 * t * t, 0.0]);
}

#[test]
fn a_child_that_ignores_its_parents_scale_is_moved_and_not_stretched() {
    let mut fbx = Fbx::default();
    let parent = fbx.node("parent", ROOT, &[("Lcl Scaling", &[1.0; 3])]);
    let child = fbx.node("child", parent, &[("Lcl Translation", &[2.0, 0.0, 0.0]), ("InheritType", &[2.0])]);
    triangle(&mut fbx, child);
    let (_, base) = fbx.stack("take", [0.0, 1.0]);
    fbx.animate(base, (parent, "Lcl Scaling"), Ease::Linear, &[(0.0, &[1.0; 3]), (1.0, &[3.0, 1.0, 1.0])]);
    assert_path(&fbx, |t| [2.0 * (1.0 + 2.0 * t) + 1.0, 0.0, 0.0]);
}

#[test]
fn every_stack_is_a_clip_from_its_own_start_with_no_mesh_too() {
    let mut fbx = Fbx::default();
    let hips = fbx.node("hips", ROOT, &[]);
    fbx.node("head", hips, &[("Lcl Translation", &[0.0, 1.0, 0.0])]);
    fbx.stack("Take 001", [0.0, 0.0]);
    for start in 1..=5 {
        let (_, base) = fbx.stack(&format!("from {start}"), [start.into(), 6.0]);
        fbx.animate(
            base,
            (hips, "Lcl Translation"),
            Ease::Linear,
            &[(0.0, &[0.0; 3]), (10.0, &[10.0, 0.0, 0.0])],
        );
    }
    let model = read(&fbx).model;
    assert_eq!(model.bones.iter().map(|bone| &*bone.name).collect::<Vec<_>>(), ["hips", "head"]);
    assert_eq!(rest_trs(&model.bones[1].transform).position, [0.0, 1.0, 0.0]);
    assert_eq!((model.clips.len(), &*model.clips[0].name, model.clips[0].key_count()), (6, "Take 001", 0));
    for (start, clip) in (1..=5u8).map(f32::from).zip(&model.clips[1..]) {
        let keys: Vec<_> = clip.tracks[0].keys.iter().map(|key| (key.time, key.value[0])).collect();
        assert_eq!((clip.duration, clip.fps), (6.0 - start, Some(30)));
        assert_eq!(keys, [(0.0, start), (6.0 - start, 6.0)]);
    }
}

#[test]
fn a_stack_that_keys_its_own_rest_pose_poses_another_model() {
    let mut hero = Fbx::default();
    let arm = hero.node("arm", ROOT, &[]);
    triangle(&mut hero, arm);
    let mut pose = Fbx::default();
    let arm = pose.node("arm", ROOT, &[("Lcl Rotation", &[0.0, 0.0, 90.0])]);
    pose.stack("Take 001", [0.0, 0.0]);
    let (_, base) = pose.stack("mixamo.com", [0.0, 1.0]);
    pose.animate(base, (arm, "Lcl Rotation"), Ease::Linear, &[(0.0, &[0.0, 0.0, 90.0])]);
    let mut model = read(&hero).model;
    dmf::edit::add_clips(&mut model, &read(&pose).model, "salute", &mut dmf::Report::new()).unwrap();
    assert_eq!(model.clips.iter().map(|clip| &*clip.name).collect::<Vec<_>>(), ["salute"]);
    assert_near(&posed(&model, Some(0.5))[1..2], &[[0.0, 1.0, 0.0]], TOLERANCE);
}

#[test]
fn bones_that_state_no_scale_keep_a_scale_of_one_below_a_scaled_root() {
    let mut fbx = Fbx::default();
    let mut chain = vec![fbx.node("root", ROOT, &[("Lcl Scaling", &[2.0; 3])])];
    for name in ["a", "b", "c", "d"] {
        let joint: Properties = &[("InheritType", &[0.0]), ("Lcl Translation", &[0.0, 1.0, 0.0])];
        chain.push(fbx.node(name, chain[chain.len() - 1], joint));
    }
    triangle(&mut fbx, chain[4]);
    let (_, base) = fbx.stack("take", [0.0, 1.0]);
    fbx.animate(base, (chain[0], "Lcl Scaling"), Ease::Linear, &[(0.0, &[2.0; 3]), (1.0, &[3.0; 3])]);
    let model = read(&fbx).model;
    for (time, scale) in [(0.0, 2.0), (0.5, 2.5)] {
        assert_near(&posed(&model, Some(time))[1..2], &[[scale, 4.0 * scale, 0.0]], TOLERANCE);
    }
}

#[test]
fn no_revolution_of_a_long_or_fast_spin_is_missed() {
    // The last makes two revolutions in each frame.
    for (seconds, degrees_a_second) in [(512.0, 2700.0), (256.0, 1350.0), (1.0, 21_600.0)] {
        let mut fbx = Fbx::default();
        let node = fbx.node("rotor", ROOT, &[]);
        triangle(&mut fbx, node);
        let (_, base) = fbx.stack("spin", [0.0, seconds]);
        let end = [0.0, 0.0, seconds * degrees_a_second];
        fbx.animate(base, (node, "Lcl Rotation"), Ease::Linear, &[(0.0, &[0.0; 3]), (seconds, &end)]);
        let loaded = read(&fbx);
        assert!(!loaded.report.has(Code::MotionApproximated));
        for time in (0..=97u8).map(|n| seconds as f32 * f32::from(n) / 97.0) {
            let (sin, cos) = (f64::from(time) * degrees_a_second).to_radians().sin_cos();
            assert_near(&posed(&loaded.model, Some(time))[1..2], &[[cos, sin, 0.0]], TOLERANCE);
        }
    }
}

#[test]
fn a_blend_shape_that_is_keyed_on_its_mesh_moves() {
    let mut fbx = Fbx::default();
    let node = fbx.node("face", ROOT, &[]);
    let shape = format!(
        "Properties70: {{\nP: \"grin\",\"Number\",\"\",\"A+\",0\n}}\nShape: \"grin\" {{\n{}{}}}\n",
        array("Indexes", [1]),
        array("Vertices", [0, 0, 2])
    );
    let mesh = fbx.mesh(node, &crate::TRIANGLE, &[&[0, 1, 2]], &shape);
    let (_, base) = fbx.stack("take", [0.0, 1.0]);
    fbx.animate(base, (mesh, "grin"), Ease::Smooth, &[(0.0, &[0.0]), (1.0, &[100.0])]);
    let old = fbx.text().replace("7.4.0", "7.1.0").replace("FBXVersion: 7400", "FBXVersion: 7100");
    let loaded = dmf::read(old.as_bytes(), "hero.fbx", &dmf::types::NoFiles, &Default::default()).unwrap();
    assert!(!loaded.report.has(Code::TrackDropped));
    for t in [0.0, 0.21, 0.5, 0.87, 1.0] {
        let wanted = [1.0, 0.0, 2.0 * t * t * (3.0 - 2.0 * t)];
        assert_near(&posed(&loaded.model, Some(t as f32))[1..2], &[wanted], TOLERANCE);
    }
}

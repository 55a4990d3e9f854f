//! Clips in Bevy's own `AnimationPlayer`.

use crate::compare::{assert_nodes, assert_surface};
use crate::game::{Game, fixture};
use crate::models;
use bevy::prelude::*;
use bevy_dmf::Dmf;
use dmf::types::{Bone, BoneIndex, Channel, Clip, Column, Event, Key, Track, Trs};
use dmf::{Code, Model};

type Check = fn(&Game, Entity, &Model, dmf::math::exact::Moment, &str);

/// Checks a scene at rest, and then at several times of each clip in turn, so that what one leaves behind would show.
pub(crate) fn check_clips(game: &mut Game, dmf: &Handle<Dmf>, model: &Model, check: Check, context: &str) {
    let root = game.spawn(dmf);
    check(game, root, model, None, context);
    assert_eq!(game.asset(dmf).animations.len(), model.clips.len());
    for (index, clip) in model.clips.iter().enumerate() {
        for time in [0.0, 0.37, 0.81].map(|fraction| fraction * clip.duration) {
            game.play(root, game.asset(dmf).animations[index].clone(), time);
            check(game, root, model, Some((clip, time)), &format!("{context}, clip {index} at {time}"));
        }
    }
    game.app.world_mut().despawn(root);
}

#[test]
fn the_joints_and_the_surface_of_every_format_move_as_exact_says() {
    let mut game = Game::new();
    for path in [
        "arm.dmf",
        "arm.dmf.json",
        "arm.dmx",
        "arm.dmx.json",
        "arm.dmx-bones",
        "arm.dmfpack",
        "arm.fbx",
        "arm.bvh",
        "arm.glb",
    ] {
        let model = dmf::read(&fixture(path), path, &dmf::types::NoFiles, &Default::default()).unwrap().model;
        game.add_file(path, fixture(path));
        let dmf = game.load(path);
        check_clips(&mut game, &dmf, &model, assert_nodes, path);
        check_clips(&mut game, &dmf, &model, assert_surface, path);
    }
}

/// They have step and cubic keys, jumps, mirrors, shear, repeated names, rigid parts and morphs.
#[test]
fn awkward_models_move_as_exact_says_or_warn() {
    const SEEDS: u64 = 24;
    let mut game = Game::new();
    let mut warned = 0;
    for (seed, extension) in
        (0..SEEDS).flat_map(|seed| ["dmfpack", "glb", "dmx"].map(|format| (seed, format)))
    {
        let path = format!("{seed}.{extension}");
        let mut model = models::random_wide(seed);
        model.vertex_data.influences = Column::default();
        let model = game.add_model(&path, model);
        let dmf = game.load::<Dmf>(path.clone());
        if game.asset(&dmf).report.has(Code::MotionApproximated) {
            warned += 1;
        } else {
            check_clips(&mut game, &dmf, &model, assert_surface, &path);
        }
    }
    assert!((1..SEEDS).contains(&warned), "{warned} models have shear on an animated bone");
}

fn one_bone(clip: Clip) -> Model {
    let mut model = Model::default();
    model.push_bone(Bone::new("root", None, Trs::IDENTITY));
    model.clips.push(clip);
    model
}

fn along_x(keys: &[(f32, f32)]) -> Track {
    let keys = keys.iter().map(|&(time, x)| Key { time, value: [x, 0.0, 0.0, 0.0] });
    Track::new(BoneIndex(0), Channel::Position, keys.collect())
}

#[test]
fn two_keys_at_one_time_are_a_jump() {
    let mut clip = Clip::new("jump", 2.0);
    clip.tracks.push(along_x(&[(0.0, 0.0), (1.0, 1.0), (1.0, 5.0), (2.0, 6.0)]));
    let mut game = Game::new();
    game.add_model("jump.dmfpack", one_bone(clip));
    let dmf = game.load("jump.dmfpack");
    let root = game.spawn(&dmf);
    for (time, x) in [(0.5, 0.5), (1.0, 5.0), (1.5, 5.5)] {
        game.play(root, game.asset(&dmf).named_animations["jump"].clone(), time);
        assert!(
            (game.get::<Transform>(game.named(root, "root")).translation.x - x).abs() < 1e-5,
            "at {time}"
        );
    }
}

#[test]
fn a_clip_of_no_duration_can_repeat() {
    let mut clip = Clip::new("pose", 0.0);
    clip.tracks.push(along_x(&[(0.0, 1.0), (0.0, 2.0)]));
    let mut game = Game::new();
    game.add_model("pose.dmfpack", one_bone(clip));
    let dmf = game.load("pose.dmfpack");
    let root = game.spawn(&dmf);
    game.play(root, game.asset(&dmf).animations[0].clone(), 0.0);
    game.advance(0.1);
    assert_eq!(game.get::<Transform>(game.named(root, "root")).translation.x, 2.0);
}

#[test]
fn a_clip_sends_its_events_as_messages() {
    let mut clip = Clip::new("walk", 1.0);
    clip.tracks.push(along_x(&[(0.0, 0.0), (1.0, 1.0)]));
    clip.events.push(Event::new("step", 0.5));
    let mut game = Game::new();
    game.add_model("walk.glb", one_bone(clip));
    let dmf = game.load("walk.glb");
    let root = game.spawn(&dmf);
    let player = game.play(root, game.asset(&dmf).animations[0].clone(), 0.0);
    assert_eq!(game.advance(0.4), []);
    let events = game.advance(0.2);
    assert_eq!(Vec::from_iter(events.iter().map(|event| (event.entity, &*event.name))), [(player, "step")]);
}

#[test]
fn a_clip_of_another_file_plays_on_a_like_skeleton() {
    let mut game = Game::new();
    let (mut bare, mut clips) = (models::arm(), models::arm());
    bare.clips.clear();
    dmf::edit::remove_surface(&mut clips);
    game.add_model("bare.dmx", bare);
    let model = game.add_model("clips.dmfpack", clips);
    let (dmf, clip) = (game.load("bare.dmx"), game.load("clips.dmfpack#Animation0"));
    let root = game.spawn(&dmf);
    game.play(root, clip, 0.5);
    assert_nodes(&game, root, &model, Some((&model.clips[0], 0.5)), "bend");
}

//! Clips in a `DmfPlayer`.

use crate::compare::{assert_nodes, assert_surface};
use crate::game::Game;
use crate::models;
use bevy::app::AnimationSystems;
use bevy::prelude::*;
use bevy_dmf::{Dmf, DmfCharacter, DmfEdit, DmfPlayer, Play};
use dmf::Model;
use dmf::types::{Channel, Column, Event};

fn spawn(game: &mut Game, dmf: Handle<Dmf>) -> Entity {
    let character = game.app.world_mut().spawn(DmfCharacter(dmf)).id();
    game.advance(0.0);
    character
}

fn player(game: &mut Game, character: Entity) -> Mut<'_, DmfPlayer> {
    game.app.world_mut().get_mut(character).unwrap()
}

#[test]
fn joints_sockets_and_morphs_move_as_exact_says() {
    let mut game = Game::new();
    let mut knight = models::knight();
    knight.vertex_data.influences = Column::default();
    for (path, model) in
        [("knight.dmfpack", knight.clone()), ("knight.glb", knight), ("arm.dmx", models::arm())]
    {
        let model = game.add_model(path, model);
        let dmf = game.load::<Dmf>(path);
        // Each character plays another clip.
        let characters: Vec<_> = model.clips.iter().map(|_| spawn(&mut game, dmf.clone())).collect();
        for (&character, clip) in characters.iter().zip(&model.clips) {
            player(&mut game, character).play(&*clip.name, Play::looped().fade(0.0)).unwrap();
        }
        for time in [0.375, 0.75, 0.125] {
            game.advance(0.375);
            for (&character, clip) in characters.iter().zip(&model.clips) {
                assert_nodes(&game, character, &model, Some((clip, time)), path);
                assert_surface(&game, character, &model, Some((clip, time)), path);
            }
        }
    }
}

#[test]
fn a_fade_blends_two_clips() {
    let mut game = Game::new();
    game.add_model("arm.dmfpack", models::arm());
    let dmf = game.load("arm.dmfpack");
    let character = spawn(&mut game, dmf);
    player(&mut game, character).play("bend", Play::looped().fade(0.0)).unwrap();
    game.advance(0.25);
    player(&mut game, character).play("reach", Play::looped().fade(1.0)).unwrap();
    game.advance(0.5);
    // Half way from its scale of 1 in `bend` to 1.5 in `reach`.
    let scale = game.get::<Transform>(game.named(character, "hand")).scale;
    assert!(scale.abs_diff_eq(Vec3::splat(1.25), 1e-5), "{scale}");
}

/// The robot, whose walk of one second travels 2 units along Z and has one event.
fn travelling_robot() -> Model {
    let mut model = models::robot();
    let walk = &mut model.clips[0];
    let hips = walk.tracks.iter_mut().find(|track| track.channel == Channel::Position).unwrap();
    hips.keys.iter_mut().for_each(|key| key.value[2] = 2.0 * key.time);
    walk.events.push(Event::new("step", 0.5));
    model
}

/// A character that faces along X, and starts to walk.
fn start_walking(game: &mut Game, dmf: Handle<Dmf>) -> Entity {
    let character = spawn(game, dmf);
    game.app.world_mut().get_mut::<Transform>(character).unwrap().rotate_y(std::f32::consts::FRAC_PI_2);
    player(game, character).play("Walk", Play::looped().fade(0.0)).unwrap();
    character
}

#[test]
fn root_motion_moves_the_entity_unless_the_game_takes_it() {
    let mut game = Game::new();
    game.add_model("robot.dmx", travelling_robot());
    let dmf = game.load_edited("robot.dmx", vec![DmfEdit::RootMotion]).unwrap();
    let [moved, held] = [(); 2].map(|()| start_walking(&mut game, dmf.clone()));
    player(&mut game, held).applies_root_motion = false;
    for _ in 0..10 {
        game.advance(0.25);
    }
    let position = |entity| game.get::<GlobalTransform>(entity).translation();
    for (character, x) in [(moved, 5.0), (held, 0.0)] {
        assert!(position(character).abs_diff_eq(Vec3::X * x, 1e-4), "{}", position(character));
        assert!((position(game.named(character, "hips")).x - x).abs() < 1e-4);
        assert!(game.get::<DmfPlayer>(character).root_motion().translation.abs_diff_eq(Vec3::Z * 0.5, 1e-4));
    }
}

#[test]
fn each_event_is_one_message() {
    let mut game = Game::new();
    game.add_model("robot.glb", travelling_robot());
    let dmf = game.load("robot.glb");
    let character = start_walking(&mut game, dmf);
    let counts = [0.25, 0.5, 0.5, 2.0].map(|seconds| {
        let events = game.advance(seconds);
        assert!(
            events.iter().all(|event| (event.entity, &*event.name, event.weight) == (character, "step", 1.0))
        );
        events.len()
    });
    assert_eq!(counts, [0, 1, 0, 2]);
}

#[test]
fn a_character_gets_a_new_player_with_another_model_and_with_a_reloaded_one() {
    let mut game = Game::new();
    game.add_model("first.dmfpack", models::arm());
    game.add_model("second.dmfpack", models::knight());
    let (first, second) = (game.load("first.dmfpack"), game.load("second.dmfpack"));
    let character = spawn(&mut game, first);
    game.app.world_mut().entity_mut(character).insert(DmfCharacter(second));
    game.advance(0.0);
    assert_eq!(player(&mut game, character).character().clips().len(), 3);

    let model = game.add_model("second.dmfpack", models::arm());
    // Bevy ignores a change to a scene that it has only just spawned.
    (0..5).for_each(|_| drop(game.advance(0.0)));
    game.app.world().resource::<AssetServer>().reload("second.dmfpack");
    game.advance_until(|game| game.get::<DmfPlayer>(character).character().clips().len() == 2);
    player(&mut game, character).play("bend", Play::looped().fade(0.0)).unwrap();
    game.advance(0.5);
    assert_nodes(&game, character, &model, Some((&model.clips[0], 0.5)), "reloaded");
}

#[test]
fn what_hangs_from_a_joint_follows_it_in_the_same_frame() {
    let mut game = Game::new();
    game.add_model("arm.dmfpack", models::arm());
    let dmf = game.load::<Dmf>("arm.dmfpack");
    // The rider is spawned first, so that its scene comes before the one that carries it.
    let [rider, mount] = [(); 2].map(|()| spawn(&mut game, dmf.clone()));
    let (saddle, hand) = (game.named(mount, "hand"), game.named(rider, "hand"));
    let world = game.app.world_mut();
    let ship = world.spawn(Transform::IDENTITY).add_child(mount).id();
    world.entity_mut(saddle).add_child(rider);
    let sword = world.spawn((Transform::from_xyz(0.0, 0.5, 0.0), ChildOf(hand))).id();
    let stretch =
        move |mut transforms: Query<&mut Transform>| transforms.get_mut(hand).unwrap().scale.y = 3.0;
    game.app.add_systems(PostUpdate, stretch.after(AnimationSystems).before(TransformSystems::Propagate));
    for character in [rider, mount] {
        player(&mut game, character).play("bend", Play::looped().fade(0.0)).unwrap();
    }
    for _ in 0..3 {
        game.app.world_mut().get_mut::<Transform>(ship).unwrap().translation.x += 1.0;
        game.advance(0.25);
        let lineage =
            std::iter::successors(Some(sword), |&node| game.app.world().get(node).map(ChildOf::parent));
        let expected =
            lineage.fold(Mat4::IDENTITY, |below, node| game.get::<Transform>(node).to_matrix() * below);
        assert_eq!(game.get::<Transform>(hand).scale.y, 3.0);
        assert!(game.get::<GlobalTransform>(sword).to_matrix().abs_diff_eq(expected, 1e-5));
    }

    let dropped = Transform::from_xyz(9.0, 0.0, 0.0);
    game.app.world_mut().entity_mut(sword).remove::<ChildOf>().insert(dropped);
    game.advance(0.25);
    assert_eq!(*game.get::<GlobalTransform>(sword), dropped.into());
}

#[test]
fn a_pack_keeps_its_compressed_clips_and_its_root_motion() {
    let mut model = travelling_robot();
    let mut options = dmf::SaveOptions::default();
    options.pack.layout = Some(dmf::pack::Layout::Fast);
    options.pack.root_motion_bone =
        dmf::edit::move_travel_to_root(&mut model, &Default::default(), &mut Default::default()).unwrap();
    let bytes = dmf::write(model, "robot.dmfpack", &options).unwrap().bytes;
    for (edits, x) in [(vec![], 1.5), (vec![DmfEdit::Scale(2.0)], 3.0)] {
        let (mut game, is_unedited) = (Game::new(), edits.is_empty());
        game.add_file("robot.dmfpack", bytes.clone());
        let dmf = game.load_edited("robot.dmfpack", edits).unwrap();
        assert_eq!(game.asset(&dmf).character.clips()[0].playback.is_in_fast_layout(), is_unedited);
        let character = start_walking(&mut game, dmf);
        assert_eq!(game.advance(0.75).len(), 1);
        let position = game.get::<Transform>(character).translation;
        assert!(position.abs_diff_eq(Vec3::X * x, 1e-4), "{position}");
    }
}

//! The palettes that Rust gets for the commands that the C example and the C++ tests give.

use anyhow::{Context, Result};
use dmf::math::ik::{Aim, Reach};
use dmf::math::{BlendSpace, Mask, Mat4, Play, Player, Pose};
use dmf::pack::Pack;
use dmf::types::Trs;
use std::sync::Arc;

/// As `examples/play.c`.
pub(crate) fn example(hero: &[u8]) -> Result<String> {
    let mut player = Player::new(Pack::open(hero)?.into_character());
    player.play("Stride", Play::looped())?;
    for _ in 0..60 {
        player.advance(1.0 / 60.0, |_| ());
    }
    palette(&player, |_, _, _| Ok(()))
}

/// As `tests/cpp/players.cpp`.
pub(crate) fn commands(hero: &[u8], moves: &[u8]) -> Result<String> {
    let mut character = Pack::open(hero)?.into_character();
    for clip in Pack::open(moves)?.bind_clips(&Pack::open(hero)?)? {
        character.add_clip(clip)?;
    }
    let (rig, wave) = (character.rig().clone(), character.clip("Wave")?);
    let flinch = Arc::new(wave.to_additive(&rig, wave, 0.1)?);
    let space = BlendSpace::plane([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].into_iter().zip(character.clips()))?;
    let (bone, hierarchy) = (|name| rig.find(name).context("the robot lacks a bone"), rig.hierarchy());

    let mut player = Player::new(character);
    player.transform = Trs { position: [1.0, 0.0, 2.0], rotation: [0.0, 0.6, 0.0, 0.8], scale: [2.0; 3] };
    let upper_body =
        player.add_layer(Some(Mask::subtree(hierarchy, bone("chest")?).feathered(hierarchy, 1)?.into()))?;
    let additive = player.add_layer(Some(Mask::new(hierarchy, &vec![0.5; rig.len()])?.into()))?;

    let mut arm = Reach::new([bone("arm.L")?, bone("forearm.L")?, bone("hand.L")?], [0.0, 2.0, 0.0]);
    (arm.pole, arm.hinge, arm.weight, arm.softening) =
        (Some([0.0, 0.0, -1.0]), Some([-1.0, 0.0, 0.0]), 0.75, 0.1);
    let links = [(bone("chest")?, 0.25), (bone("head")?, 1.0)];
    let mut look = Aim::new(&links, [0.0, 0.0, 1.0], [-5.0, 0.0, 0.0]);
    (look.origin, look.up, look.weight, look.max_angle) =
        ([0.0, 0.25, 0.0], Some([0.0, 1.0, 0.0]), 0.5, Some(1.0));

    let mut palettes = String::new();
    for frame in 0..60 {
        match frame {
            0 => player.play("Stride", Play::looped())?,
            5 => player.layer_mut(upper_body)?.play("Wave", Play::once_then_stop().speed(2.0).fade(0.1))?,
            10 => player.layer_mut(additive)?.play(&flinch, Play::looped())?,
            15 => player.layer_mut(additive)?.set_weight(0.75),
            20 => player.play(&space, Play::looped())?,
            25 => player.set_blend_position([0.25, 0.5]),
            30 => player.set_speed(-0.5),
            35 => player.layer_mut(additive)?.stop(0.3),
            40 | 45 => player.play("Hurry", Play::once().start_at(0.75).restart())?,
            _ => (),
        }
        player.transform = player.advance(1.0 / 30.0, |_| ()).applied_to(player.transform);
        palettes += &palette(&player, |root, pose, world| {
            arm.apply(&rig, root, pose, world)?;
            Ok(look.apply(&rig, root, pose, world)?)
        })?;
    }
    Ok(palettes)
}

/// The player's palette after some IK, as text.
fn palette(player: &Player, ik: impl FnOnce(&Mat4, &mut Pose, &mut [Mat4]) -> Result<()>) -> Result<String> {
    let (rig, root) = (player.character().rig(), player.transform.into());
    let (mut pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
    player.pose(&mut pose)?;
    rig.world_under(&root, &pose, &mut world)?;
    ik(&root, &mut pose, &mut world)?;
    let mut palette = world.clone();
    rig.palette(&world, &mut palette)?;
    Ok(palette.iter().flat_map(|matrix| matrix.0).map(|number| format!("{number}\n")).collect())
}

//! Crowds of players, against each player's own pose.

use super::super::crowds::{assert_near, widened};
use super::*;
use crate::crowd::PLAYED_ALONE;
use crate::simd::at_every_level;
use crate::{BlendSpace, Crowd, ErrorBound, Mask, Mat3x4, MorphPlayback, Mount, Playback, Rig};
use dmf_types::Limits;

/// More than a chunk, and 3 more than fill vectors.
const PLAYERS: usize = 147;
const UNTOUCHED: Mat3x4 = Mat3x4([[7.0; 4]; 3]);

/// The same three clips: exact, small, fast, and one of each.
fn characters(model: &Model, seed: usize) -> [Arc<Character>; 4] {
    let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(model).unwrap().with_fraction(1e-3));
    let clips = [0, 1, 2].map(|i| swaying(&model.bones, [Timing::Even, Timing::Uneven][i % 2], seed + i));
    let bones: Vec<_> = (0..rig.len()).map(BoneIndex::new).collect();
    let exact: Vec<_> = clips.iter().map(|clip| Playback::new(&rig, clip).unwrap()).collect();
    let small: Vec<_> = clips.iter().map(|clip| Playback::compressed(&rig, clip, &bound).unwrap()).collect();
    let fast = Playback::in_fast_layout(&rig, &clips, &bound, &bones, &Limits::default()).unwrap();
    assert!(fast.iter().all(Playback::is_in_fast_layout));
    let mixed = vec![exact[0].clone(), small[1].clone(), fast[2].clone()];
    [exact, small, fast, mixed].map(|playbacks| {
        let mut character = Character::without_clips(rig.clone(), model, bones.clone());
        for playback in playbacks {
            character
                .add_clip(Animation::from_tracks("", playback, MorphPlayback::new(&[], &clips[0]).unwrap()))
                .unwrap();
        }
        Arc::new(character)
    })
}

/// Players in every kind of state. The first 32 share a mask, and the others take turns with two, and none.
fn players(character: &Arc<Character>) -> Vec<Player> {
    let (clips, hierarchy) = (character.clips(), character.rig().hierarchy());
    let mask = |period: usize| {
        let weights: Vec<f32> = (0..hierarchy.len()).map(|bone| (bone % period) as f32 / 2.0).collect();
        Some(Arc::new(Mask::new(hierarchy, &weights).unwrap()))
    };
    let masks = [mask(3), mask(4), None];
    let space = BlendSpace::line([0.0, 1.0, 2.0].into_iter().zip(clips)).unwrap();
    let player = |i: usize| {
        let (mut player, x) = (Player::new(Arc::clone(character)), i as f32 / 90.0);
        player.transform =
            Trs { position: [x, 2.0, -x], rotation: [0.0, x, 0.2, 1.0], scale: [1.0 + x, 1.0, 0.5] };
        player.play(&clips[i % 3], Play::looped().start_at(x)).unwrap();
        if i % 2 == 1 {
            player.set_blend_position([x, 0.0]);
            player.play(&space, Play::looped().fade(1.0)).unwrap();
        }
        let index = player.add_layer(masks[if i < 32 { 0 } else { i % 3 }].clone()).unwrap();
        for fade in 0..i % 5 {
            player.layer_mut(index).unwrap().play(&clips[fade % 3], Play::looped().fade(0.5)).unwrap();
            advance(&mut player, 0.15);
        }
        player
    };
    (0..PLAYERS).map(player).collect()
}

fn assert_plays_as_each_poses(crowd: &mut Crowd, players: &[Player], mounts: &[Mount]) {
    let rig = players[0].character().rig();
    let (mut palettes, mut sockets) = (Vec::new(), Vec::new());
    for player in players {
        let (root, [mut world, mut palette]) =
            (player.transform.into(), [(); 2].map(|()| vec![Mat4::IDENTITY; rig.len()]));
        rig.world_under(&root, &pose_of(player), &mut world).unwrap();
        rig.palette(&world, &mut palette).unwrap();
        palettes.extend(palette);
        sockets.extend(mounts.iter().map(|mount| mount.world(&root, &world).unwrap()));
    }
    let wanted = [palettes, sockets].map(widened);
    at_every_level(|| {
        // One matrix in, a buffer is aligned to 16 bytes and no more.
        let [mut palettes, mut sockets] = wanted.each_ref().map(|wanted| vec![UNTOUCHED; wanted.len() + 3]);
        crowd.play_players(players, &mut palettes[1..], &mut sockets[1..]).unwrap();
        for (got, wanted) in [palettes, sockets].iter().zip(&wanted) {
            assert_near(got[1..][..wanted.len()].iter().map(|&matrix| matrix.into()).collect(), wanted);
            assert_eq!([got[0], got[wanted.len() + 1]], [UNTOUCHED; 2]);
        }
    });
}

proptest! {
    #![proptest_config(seeded(4))]

    #[test]
    fn a_crowd_gives_each_player_s_palette_and_sockets(bones in forests(prop_oneof![2..30usize, 65..90usize]), seed in 0..1000usize) {
        let offset = Mat4::from(Trs::at([0.1, 0.2, 0.3]));
        let mounts = [Some(BoneIndex(1)), None].map(|bone| Mount { bone, offset });
        for character in characters(&skinned(bones), seed) {
            let (mut crowd, mut players) = (character.crowd(&mounts).unwrap(), players(&character));
            // Three that no batch can take.
            let (rig, clip) = (character.rig(), &character.clips()[0]);
            players[4].layer_mut(1).unwrap().play(&Arc::new(clip.to_additive(rig, clip, 0.5).unwrap()), Play::looped().fade(0.0)).unwrap();
            players[5].layer_mut(0).unwrap().stop(1.0);
            advance(&mut players[5], 0.5);
            players[6] = Player::new(Arc::clone(&character));
            assert_plays_as_each_poses(&mut crowd, &players, &mounts);
        }
    }
}

#[test]
fn fades_masks_and_transforms_stay_in_batches() {
    let [exact, small, fast, _] = characters(&skinned(chain().bones), 0);
    for character in [exact, small, fast] {
        let (mut crowd, players) = (character.crowd(&[]).unwrap(), players(&character));
        at_every_level(|| {
            PLAYED_ALONE.set(0);
            crowd.play_players(&players, &mut [UNTOUCHED; 4 * PLAYERS], &mut []).unwrap();
            assert_eq!(PLAYED_ALONE.get(), 3);
        });
    }
}

#[test]
fn a_short_buffer_or_a_player_of_another_rig_is_refused() {
    let (player, mut other) = (player_of([]), chain());
    other.bones.pop();
    let mut crowd = player.character().crowd(&[Mount { bone: None, offset: Mat4::IDENTITY }]).unwrap();
    let (mut palettes, mut sockets) = ([UNTOUCHED; 8], [UNTOUCHED; 2]);
    assert!(crowd.play_players(&[&player; 2], &mut palettes[1..], &mut sockets).is_err());
    assert!(crowd.play_players(&[&player; 2], &mut palettes, &mut sockets[1..]).is_err());
    let other = Player::new(Character::new(&other).unwrap());
    assert!(crowd.play_players(&[&player, &other], &mut palettes, &mut sockets).is_err());
    assert_eq!((palettes, sockets), ([UNTOUCHED; 8], [UNTOUCHED; 2]));
}

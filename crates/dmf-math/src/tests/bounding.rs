//! No skinned vertex is ever outside the bounds.

use super::{Timing, forests, rotations, seeded, skinned, swaying, transforms};
use crate::exact::{self, Affine};
use crate::{Aabb, ClipBounds, Cursor, Mat3x4, Mat4, Playback, Pose, Rig, SkinBounds};
use crate::{Character, Mask, Play, Player};
use dmf_types::*;
use proptest::prelude::*;
use std::sync::Arc;

/// Models with two morphs, a vertex that no bone moves, and three clips. The last swings each bone through a wide arc.
fn models() -> impl Strategy<Value = Model> {
    let timings = prop::sample::select(&[Timing::Even, Timing::Uneven, Timing::PerTrack]);
    (forests(1..12usize), timings, 0..1000usize, prop::collection::vec(rotations(), 24)).prop_map(
        |(bones, timing, seed, rotations)| {
            let mut model = skinned(bones);
            model.vertices.extend((seed % 4 == 0).then(|| Vertex::still([0.5, -3.0, 0.0])));
            for (name, position) in [("out", [2.0, 0.0, -1.0]), ("up", [1.0, 2.0, 0.0])] {
                let mut morph = Morph::new(name, None);
                morph.offsets.set(VertexIndex(0), Offset { position, ..Offset::default() });
                model.morphs.push(morph);
            }
            let mut swing = Clip::new("", 1.0);
            for (bone, pair) in rotations.chunks(2).take(model.bones.len()).enumerate() {
                let keys = vec![Key { time: 0.0, value: pair[0] }, Key { time: 1.0, value: pair[1] }];
                swing.tracks.push(Track::new(BoneIndex::new(bone), Channel::Rotation, keys));
            }
            let grow =
                vec![Key { time: 0.0, value: [1.0; 4] }, Key { time: 1.0, value: [3.0, 0.5, 2.0, 0.0] }];
            let slide = Track::constant(BoneIndex(0), Channel::Position, [4.0, 0.0, 0.0, 0.0]);
            swing
                .tracks
                .extend([Track::new(BoneIndex(0), Channel::Scale, grow), slide].into_iter().take(seed % 3));
            let mut overshoot = MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 1.0)]);
            let slope = [(seed % 2) as f32 * 8.0, 0.0, 0.0, 0.0];
            overshoot.interpolation =
                Interpolation::Cubic(vec![Tangents { arriving: slope, leaving: slope }; 2]);
            swing.morph_tracks.push(overshoot);
            model.clips =
                vec![swaying(&model.bones, timing, seed), swaying(&model.bones, timing, seed + 1), swing];
            model.seal();
            model
        },
    )
}

fn palette(rig: &Rig, root: &Mat4, pose: &Pose) -> Vec<Mat4> {
    let (mut world, mut palette) = (vec![Mat4::IDENTITY; rig.len()], vec![*root; rig.len() + 1]);
    rig.world_under(root, pose, &mut world).unwrap();
    rig.palette(&world, &mut palette).unwrap();
    palette
}

/// The last matrix is for the vertices that no bone moves.
fn skin(model: &Model, palette: &[Mat4], weights: &[f32]) -> Vec<[f32; 3]> {
    let palette: Vec<Affine> = palette.iter().map(|&matrix| matrix.into()).collect();
    let position = |(index, vertex): (usize, &Vertex)| {
        let (index, mut position) = (VertexIndex::new(index), vertex.position);
        for (offset, weight) in model
            .morphs
            .iter()
            .zip(weights)
            .filter_map(|(morph, weight)| Some((morph.offsets.get(index)?, weight)))
        {
            position = std::array::from_fn(|axis| position[axis] + weight * offset.position[axis]);
        }
        let is_still = model.influences(index).all(|(bone, _)| bone == BoneIndex::STILL);
        let matrix =
            if is_still { palette[model.bones.len()] } else { exact::vertex_matrix(model, index, &palette) };
        matrix.transform_point(position).map(|c| c as f32)
    };
    model.vertices.iter().enumerate().map(position).collect()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn a_clip_and_its_palettes_stay_in_their_boxes(model in models(), is_compressed: bool) {
        let (rig, skin_bounds) = (Rig::new(&model.bones).unwrap(), SkinBounds::new(&model));
        let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
        for clip in &model.clips {
            let playback = match is_compressed {
                true => Playback::compressed(&rig, clip, &crate::ErrorBound::of(&model).unwrap()),
                false => Playback::new(&rig, clip),
            }.unwrap();
            let bounds = ClipBounds::new(&rig, &skin_bounds, &playback).unwrap();
            for time in (0..=67u8).map(|step| f32::from(step) / 67.0) {
                playback.sample(time, &mut cursor, &mut pose).unwrap();
                let palette = palette(&rig, &Mat4::IDENTITY, &pose);
                let rows: Vec<Mat3x4> = palette.iter().map(|&matrix| matrix.into()).collect();
                let posed = skin_bounds.of_palette(&rows).unwrap();
                let weights = [exact::morph_weights(&model, Some((clip, time)))[0], 1.0];
                prop_assert!(skin(&model, &palette, &weights).iter().all(|&point| posed.contains(point)));
                prop_assert!(bounds.aabb.contains(posed.min) && bounds.aabb.contains(posed.max), "at {time}: {posed:?} in {bounds:?}");
            }
        }
    }

    #[test]
    fn a_player_stays_in_its_bounds(
        model in models(),
        transform in transforms(),
        commands in prop::collection::vec((0..7usize, 0..3usize, 0f32..1.0), 1..10),
    ) {
        let character = Arc::new(Character::new(&model).unwrap());
        let (rig, clips) = (character.rig(), character.clips());
        let (mut player, mut pose) = (Player::new(Arc::clone(&character)), rig.rest_pose().clone());
        player.transform = transform;
        let every_other: Vec<f32> = (0..rig.len()).map(|bone| (bone % 2) as f32).collect();
        player.add_layer(Some(Arc::new(Mask::new(rig.hierarchy(), &every_other).unwrap()))).unwrap();
        player.add_layer(None).unwrap();
        for (command, clip, amount) in commands {
            let (next, clip, how) = (&clips[(clip + 1) % 3], &clips[clip], Play::looped().fade(amount));
            match command {
                0 | 1 => player.play(clip, how.fade(0.0)).unwrap(),
                2 => player.play(clip, how).unwrap(),
                3 => player.layer_mut(1).unwrap().play(clip, how).unwrap(),
                4 => {
                    let difference = Arc::new(clip.to_additive(rig, next, amount).unwrap());
                    player.layer_mut(2).unwrap().play(&difference, how).unwrap();
                }
                5 => player.layer_mut(0).unwrap().stop(amount),
                _ => player.set_morph("up", Some(8.0 * amount - 3.0)).unwrap(),
            }
            for _ in 0..4 {
                player.advance(0.13, |_| ());
                let (bounds, mut weights) = (player.bounds(), [0.0; 2]);
                player.pose(&mut pose).unwrap();
                player.morph_weights(&mut weights).unwrap();
                let points = skin(&model, &palette(rig, &transform.into(), &pose), &weights);
                prop_assert_ne!(bounds, Aabb::EVERYTHING);
                prop_assert!(points.iter().all(|&point| bounds.contains(point)), "{bounds:?}");
            }
        }
    }
}

#[test]
fn a_player_has_its_clips_box_until_it_fades_and_no_bounds_for_a_strangers_clip() {
    let mut model = Model::default();
    let arm = model.push_bone(Bone::new("arm", None, Trs::IDENTITY));
    model.vertices.push(Vertex::rigid([0.0, 1.0, 0.0], arm));
    for (name, z) in [("left", 0.6), ("right", -0.6)] {
        model.clips.push(Clip::new(name, 1.0));
        model.clips.last_mut().unwrap().tracks.push(Track::constant(
            arm,
            Channel::Rotation,
            [0.0, 0.0, z, 0.8],
        ));
    }
    let mut player = Player::new(Character::new(&model).unwrap());
    player.transform = Trs::at([0.0, 10.0, 0.0]);
    player.play("left", Play::looped()).unwrap();
    assert!((player.bounds().max[1] - 10.28).abs() < 0.01);
    player.play("right", Play::looped().fade(1.0)).unwrap();
    player.advance(0.5, |_| ());
    assert!((11.0..11.01).contains(&player.bounds().max[1]));

    player.play(&Character::new(&model).unwrap().clips()[0], Play::looped().fade(0.0)).unwrap();
    assert_eq!(player.bounds(), Aabb::EVERYTHING);
}

#[test]
fn a_clips_box_holds_an_arc_between_two_keys_and_little_more() {
    let mut model = Model::default();
    let arm = model.push_bone(Bone::new("arm", None, Trs::IDENTITY));
    model.vertices.push(Vertex::rigid([0.0, 1.0, 0.0], arm));
    let mut wave = Clip::new("wave", 1.0);
    let keys = [(0.0, -0.6), (1.0, 0.5)].map(|(time, z)| Key { time, value: [0.0, 0.0, z, 0.8] });
    wave.tracks.push(Track::new(arm, Channel::Rotation, keys.into()));
    let rig = Rig::new(&model.bones).unwrap();
    let bounds =
        ClipBounds::new(&rig, &SkinBounds::new(&model), &Playback::new(&rig, &wave).unwrap()).unwrap();
    assert!((1.0..1.02).contains(&bounds.aabb.max[1]) && bounds.aabb.min[1] > 0.26, "{bounds:?}");
    assert_eq!((bounds.stretch, bounds.scale), (0.0, 1.0));
}

#[test]
fn a_box_that_overflows_holds_everything_and_an_empty_one_nothing() {
    let huge = Mat4::from(Trs { scale: [f32::MAX; 3], ..Trs::IDENTITY });
    assert_eq!(Aabb { min: [-2.0; 3], max: [2.0; 3] }.transformed(&huge), Aabb::EVERYTHING);
    assert!(Aabb::EMPTY.transformed(&huge).grown(1.0).is_empty());
}

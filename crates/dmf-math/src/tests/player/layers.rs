//! Masks, additive clips and morphs.

use super::*;
use crate::{Cursor, Layer, Mask, Rig};
use dmf_types::{IDENTITY, Morph, MorphIndex, MorphTrack};

#[test]
fn masks_are_inverted_joined_and_feathered() {
    let rig = Rig::new(&chain().bones).unwrap();
    let weights = |mask: &Mask| [0, 1, 2, 3].map(|bone| mask.weight(BoneIndex(bone)).unwrap());
    let [upper, tip] = [BoneIndex(1), TIP].map(|top| Mask::subtree(rig.hierarchy(), top));
    assert_eq!(weights(&upper.inverted().joined(&tip).unwrap()), [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(weights(&upper.feathered(rig.hierarchy(), 3).unwrap()), [0.0, 0.25, 0.5, 0.75]);
    assert_eq!(weights(&upper.inverted().feathered(rig.hierarchy(), 1).unwrap()), [1.0, 0.5, 0.0, 0.0]);
    let other = Rig::new(&chain().bones[..2]).unwrap();
    assert!(upper.joined(&Mask::subtree(other.hierarchy(), ROOT)).is_err());
}

#[test]
fn a_one_shot_on_a_masked_layer_fades_in_and_out_again() {
    let mut player = player_of([sliding("walk", 1.0, [2.0; 2]), sliding("wave", 2.0, [10.0; 2])]);
    let upper =
        player.add_layer(Some(Arc::new(Mask::subtree(player.character().rig().hierarchy(), TIP)))).unwrap();
    player.play("walk", Play::looped()).unwrap();
    player.layer_mut(upper).unwrap().set_weight(0.5);
    player.layer_mut(upper).unwrap().play("wave", Play::once_then_stop().fade(1.0)).unwrap();
    for wanted in [4.0, 6.0, 6.0, 6.0, 4.0, 2.0] {
        advance(&mut player, 0.5);
        assert_eq!([x_of(&player, ROOT), x_of(&player, TIP)], [2.0, wanted]);
    }
    assert!(player.layer_mut(upper).unwrap().is_finished());
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_baked_additive_clip_adds_what_subtracting_poses_would(
        bones in forests(prop_oneof![1..20usize, 65..80usize]),
        seed in 0..1000usize,
        time in 0f32..1.0,
    ) {
        let mut model = Model::default();
        model.clips = [Timing::Even, Timing::Uneven, Timing::PerTrack].iter().zip(seed..).map(|(&timing, seed)| swaying(&bones, timing, seed)).collect();
        model.bones = bones;
        let character = Arc::new(Character::new(&model).unwrap());
        let (rig, [base, added, reference]) = (character.rig(), character.clips()) else { unreachable!() };
        let mask = Mask::new(rig.hierarchy(), &(0..rig.len()).map(|bone| (bone % 3) as f32 / 2.0).collect::<Vec<_>>()).unwrap();
        let [mut wanted, mut difference, from] = [(base, time), (added, time), (reference, 0.3)].map(|(clip, time)| {
            let mut pose = rig.rest_pose().clone();
            clip.playback.sample(time, &mut Cursor::new(rig), &mut pose).unwrap();
            pose
        });
        difference.subtract(&from).unwrap();
        wanted.add(Layer::new(&difference, 0.8).masked(&mask)).unwrap();

        let mut player = Player::new(Arc::clone(&character));
        player.play(base, Play::looped()).unwrap();
        let index = player.add_layer(Some(Arc::new(mask))).unwrap();
        let layer = player.layer_mut(index).unwrap();
        layer.play(&Arc::new(added.to_additive(rig, reference, 0.3).unwrap()), Play::looped().fade(0.0)).unwrap();
        layer.set_weight(0.8);
        advance(&mut player, time);
        let pose = pose_of(&player);
        (0..rig.len()).map(BoneIndex::new).for_each(|bone| assert_trs(pose.get(bone).unwrap(), wanted.get(bone).unwrap()));
    }
}

#[test]
fn a_bone_keeps_its_shear_until_a_clip_keys_it() {
    let (mut model, mut sheared) = (chain(), IDENTITY);
    sheared[4] = 0.5;
    model.bones[TIP.get()] = Bone::new("", Some(BoneIndex(2)), sheared);
    model.clips = vec![Clip::new("still", 1.0), sliding("slide", 1.0, [1.0; 2])];
    let mut player = Player::new(Character::new(&model).unwrap());
    for (name, is_sheared) in [("still", true), ("slide", false), ("still", true)] {
        player.play(name, Play::looped().fade(0.0)).unwrap();
        assert_eq!(pose_of(&player).matrix(TIP) == Some(Mat4(sheared)), is_sheared);
    }
}

#[test]
fn morphs_are_faded_layered_added_and_set_by_name() {
    let mut model = chain();
    model.morphs = ["smile", "blink", "blink"].map(|name| Morph::new(name, None)).into();
    model.morphs[0].weight = 0.25;
    let keyed = |name: &str, morph: u32, [from, to]: [f32; 2]| {
        let mut clip = Clip::new(name, 1.0);
        clip.morph_tracks.push(MorphTrack::new(MorphIndex(morph), [(0.0, from), (1.0, to)]));
        clip
    };
    model.clips = vec![Clip::new("calm", 1.0), keyed("grin", 0, [0.75; 2]), keyed("wink", 1, [0.5, 1.0])];
    let mut player = Player::new(Character::new(&model).unwrap());
    let weights = |player: &Player| {
        let mut weights = [f32::NAN; 3];
        player.morph_weights(&mut weights).unwrap();
        weights
    };
    player.play("calm", Play::looped()).unwrap();
    player.play("grin", Play::looped().fade(1.0)).unwrap();
    let face = player.add_layer(None).unwrap();
    player.layer_mut(face).unwrap().play("wink", Play::once().fade(0.0)).unwrap();
    advance(&mut player, 0.5);
    assert_eq!(weights(&player), [0.5, 0.75, 0.0], "the layer leaves the smile alone");

    let (rig, wink) = (player.character().rig(), player.character().clip("wink").unwrap());
    let more = Arc::new(wink.to_additive(rig, wink, 0.0).unwrap());
    let top = player.add_layer(None).unwrap();
    player.layer_mut(top).unwrap().play(&more, Play::once().fade(0.0).start_at(1.0)).unwrap();
    assert_eq!(weights(&player), [0.5, 1.25, 0.0]);

    player.set_morph("blink", Some(0.125)).unwrap();
    assert_eq!(weights(&player), [0.5, 0.125, 0.125]);
    player.set_morph("blink", None).unwrap();
    assert_eq!(weights(&player), [0.5, 1.25, 0.0]);
    assert!(player.set_morph("frown", None).is_err() && player.morph_weights(&mut [0.0]).is_err());
}

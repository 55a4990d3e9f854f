//! [`Crowd`] and the fast layout.

use super::compressing::worst_error;
use super::crowds::{INSTANCES, assert_near, compressed_character, layers, step_by_step, widened};
use super::*;
use crate::kernels::{POSED_IN_FAST_LAYOUT, POSED_IN_LANES};
use crate::simd::at_every_level;
use crate::{Crowd, Error, ErrorBound, Mat3x4, Playback, Playing, Rig, drawn_bones};
use dmf_types::{IDENTITY, Limits, Node, Socket};

/// What a palette holds before a frame.
const UNTOUCHED: Mat3x4 = Mat3x4([[7.0; 4]; 3]);

fn play(crowd: &mut Crowd, bones: usize, count: usize, playbacks: &[Playback; 3]) -> Vec<Mat3x4> {
    let instance = |i| layers(i).map(|(clip, time, weight)| Playing::new(&playbacks[clip], time, weight));
    let mut palettes = vec![UNTOUCHED; INSTANCES * bones];
    crowd.play(&(0..count).map(instance).collect::<Vec<_>>(), &mut palettes).unwrap();
    palettes
}

/// Crowds of several sizes pose the needed bones and their ancestors as the single steps do, and write nothing else.
fn assert_plays_as_the_steps_do(
    crowd: &mut Crowd,
    rig: &Rig,
    needed: &[BoneIndex],
    playbacks: &[Playback; 3],
) {
    let wanted = widened(step_by_step(rig, playbacks));
    let posed: Vec<_> =
        needed.iter().flat_map(|&bone| rig.hierarchy().ancestors(bone).chain([bone])).collect();
    at_every_level(|| {
        for count in [1, 9, 27, INSTANCES] {
            let is_written =
                |i: &usize| i / rig.len() < count && posed.contains(&BoneIndex::new(i % rig.len()));
            let palettes = play(crowd, rig.len(), count, playbacks);
            let (written, left): (Vec<usize>, Vec<usize>) = (0..palettes.len()).partition(is_written);
            assert!(left.iter().all(|&i| palettes[i] == UNTOUCHED));
            let wanted: Vec<_> = written.iter().map(|&i| wanted[i]).collect();
            assert_near(written.iter().map(|&i| palettes[i].into()).collect(), &wanted);
        }
    });
}

fn in_fast_layout(model: &Model, rig: &Rig, clips: &[Clip; 3], drawn: &[BoneIndex]) -> [Playback; 3] {
    // The made-up rigs are long chains, whose ends 16 bits do not hold to the default.
    let bound = ErrorBound::of(model).unwrap().with_fraction(1e-3);
    Playback::in_fast_layout(rig, clips, &bound, drawn, &Limits::default()).unwrap().try_into().unwrap()
}

fn clips_for(bones: &[Bone], seed: usize) -> [Clip; 3] {
    [0, 1, 2].map(|i| swaying(bones, [Timing::Even, Timing::Uneven][i % 2], seed + i))
}

fn every(step: usize, rig: &Rig) -> Vec<BoneIndex> {
    (0..rig.len()).step_by(step).map(BoneIndex::new).collect()
}

proptest! {
    #![proptest_config(seeded(6))]

    /// One crowd plays them all in turn, so nothing that it keeps from a frame may spoil the next.
    #[test]
    fn clips_of_every_kind_and_any_mix_of_them_give_what_the_steps_do(
        bones in forests(prop_oneof![1..30usize, 60..140usize]),
        step in 1..9usize,
        seed in 0..1000usize,
    ) {
        let (model, rig) = (skinned(bones.clone()), Rig::new(&bones).unwrap());
        let (clips, needed, bound) = (clips_for(&bones, seed), every(step, &rig), ErrorBound::of(&model).unwrap());
        let exact = clips.each_ref().map(|clip| Playback::new(&rig, clip).unwrap());
        let small = clips.each_ref().map(|clip| Playback::compressed(&rig, clip, &bound).unwrap());
        let fast = in_fast_layout(&model, &rig, &clips, &needed);
        // Another layout, made for other bones than the crowd's.
        let other = in_fast_layout(&model, &rig, &clips_for(&bones, seed + 7), &every(5, &rig));
        prop_assert!(fast.iter().chain(&other).all(Playback::is_in_fast_layout));
        let mixed = [exact[0].clone(), small[1].clone(), fast[2].clone()];
        let two_layouts = [fast[0].clone(), other[1].clone(), fast[2].clone()];
        let mut crowd = Crowd::new(&rig, &needed).unwrap();
        for playbacks in [&fast, &small, &other, &exact, &mixed, &two_layouts, &fast] {
            assert_plays_as_the_steps_do(&mut crowd, &rig, &needed, playbacks);
        }
    }

    #[test]
    fn no_vertex_exceeds_the_bound_in_the_fast_layout(
        bones in forests(prop_oneof![5..30usize, 60..140usize]),
        fraction in prop_oneof![Just(1e-2), Just(1e-3), Just(1e-4), Just(1e-6)],
        seed in 0..1000usize,
    ) {
        let (model, rig, clips) = (skinned(bones.clone()), Rig::new(&bones).unwrap(), clips_for(&bones, seed));
        let bound = ErrorBound::of(&model).unwrap().with_fraction(fraction);
        let playbacks = Playback::in_fast_layout(&rig, &clips, &bound, &every(3, &rig), &Limits::default()).unwrap();
        for (clip, playback) in clips.iter().zip(&playbacks) {
            // 16 bits hold the loose bounds, and cannot hold the tightest.
            prop_assert!(playback.is_in_fast_layout() || fraction < 1e-3);
            prop_assert!(!playback.is_in_fast_layout() || fraction > 1e-6);
            prop_assert!(!playback.is_in_fast_layout() || worst_error(&model, &rig, clip, playback) <= bound.distance());
        }
    }

    #[test]
    fn shears_and_a_new_rest_pose_give_what_the_steps_do(bones in forests(10..40usize), seed in 0..1000usize) {
        let (model, mut rig, clips) = (skinned(bones.clone()), Rig::new(&bones).unwrap(), clips_for(&bones, seed));
        let needed = every(2, &rig);
        let before = in_fast_layout(&model, &rig, &clips, &needed);
        let mut locals: Vec<Mat4> = rig.locals().iter().rev().copied().collect();
        rig.copy_locals_from(&locals).unwrap();
        assert_plays_as_the_steps_do(&mut Crowd::new(&rig, &needed).unwrap(), &rig, &needed, &before);

        let mut sheared = IDENTITY;
        sheared[4] = 0.25;
        locals.iter_mut().step_by(3).for_each(|local| *local = Mat4(sheared));
        rig.copy_locals_from(&locals).unwrap();
        let after = in_fast_layout(&model, &rig, &clips, &needed);
        prop_assert!(!after.iter().any(Playback::is_in_fast_layout));
        for playbacks in [&before, &after] {
            assert_plays_as_the_steps_do(&mut Crowd::new(&rig, &needed).unwrap(), &rig, &needed, playbacks);
        }
    }
}

#[test]
fn each_layout_takes_its_fast_path() {
    let (rig, small) = compressed_character();
    let mut crowd = Crowd::new(&rig, &every(1, &rig)).unwrap();
    at_every_level(|| {
        play(&mut crowd, rig.len(), 27, &small);
        assert_eq!(POSED_IN_LANES.take(), 24, "every whole eight, also where vectors hold sixteen");
    });

    let bones = vec![Bone::new("", None, Trs::IDENTITY); 20];
    let rig = Rig::new(&bones).unwrap();
    let fast = in_fast_layout(&skinned(bones.clone()), &rig, &clips_for(&bones, 0), &every(1, &rig));
    play(&mut Crowd::new(&rig, &every(1, &rig)).unwrap(), rig.len(), 27, &fast);
    assert_eq!([POSED_IN_FAST_LAYOUT.take(), POSED_IN_LANES.take()], [3, 24]);
}

#[test]
fn a_bone_s_world_matrix_comes_back_from_the_palette_in_its_authored_axes() {
    let turned = Trs { position: [1.0, 2.0, 3.0], rotation: [0.6, 0.0, 0.0, 0.8], scale: [2.0; 3] };
    let bones = [None, Some(BoneIndex(0)), Some(BoneIndex(0))].map(|parent| Bone::new("", parent, turned));
    let (rig, mut clip, mut locals) = (Rig::new(&bones).unwrap(), Clip::new("", 1.0), [turned; 3]);
    locals[0].rotation = [0.0, 0.8, 0.0, 0.6];
    clip.tracks.push(Track::constant(BoneIndex(0), Channel::Rotation, locals[0].rotation));
    let (playback, mut palette) = (Playback::new(&rig, &clip).unwrap(), [UNTOUCHED; 3]);
    let mut crowd = Crowd::new(&rig, &[BoneIndex(1)]).unwrap();
    crowd.play(&[[Playing::new(&playback, 0.0, 1.0)]], &mut palette).unwrap();
    let world = [0, 1].map(|bone| crowd.world(&palette, BoneIndex(bone)).unwrap());
    assert_matrices(&world, &reference_world(&bones, &locals)[..2]);
    assert_eq!([2, 3].map(|bone| crowd.world(&palette, BoneIndex(bone))), [None; 2]);
}

#[test]
fn drawn_bones_are_those_of_the_skin_and_the_sockets() {
    let mut model = Model::default();
    model.bones = vec![Bone::new("", None, Trs::IDENTITY); 4];
    assert_eq!(drawn_bones(&model).len(), 4, "a skeleton alone is drawn whole");
    model.vertices.push(Vertex::rigid([0.0; 3], BoneIndex(3)));
    model.sockets.push(Socket::new("hand", Some(Node::Bone(BoneIndex(1))), Trs::IDENTITY));
    assert_eq!(drawn_bones(&model), [BoneIndex(1), BoneIndex(3)]);
}

#[test]
fn a_clip_of_another_rig_a_short_buffer_or_an_unknown_bone_is_refused() {
    let [one, two] = [1, 2].map(|count| Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); count]).unwrap());
    assert!(Crowd::new(&one, &[BoneIndex(1)]).is_err());
    let [matching, other] = [&one, &two].map(|rig| Playback::new(rig, &Clip::new("", 1.0)).unwrap());
    let [matching, other] = [&matching, &other].map(|playback| [Playing::new(playback, 0.0, 1.0)]);
    let (mut crowd, mut palettes) = (Crowd::new(&one, &[BoneIndex(0)]).unwrap(), [UNTOUCHED; 2]);
    let refused = crowd.play(&[matching, other], &mut palettes);
    assert!(matches!(refused, Err(Error::WrongLength { what: "clip", .. })));
    assert!(crowd.play(&[matching; 3], &mut palettes).is_err());
    assert_eq!(palettes, [UNTOUCHED; 2]);
    crowd.play(&[[], []], &mut palettes).unwrap();
    assert_eq!(palettes, [Mat3x4::IDENTITY; 2], "no layers leave an instance at rest");
}

use super::*;
use crate::kernels::POSED_IN_LANES;
use crate::simd::at_every_level;
use crate::{Cursor, Error, ErrorBound, Layer, Playback, Playing, Rig};
use dmf_types::IDENTITY;

const WEIGHTS: [[f32; 3]; 6] =
    [[1.0, 2.0, 3.0], [0.0, 0.5, 0.5], [1.0, 0.0, 0.0], [0.0; 3], [f32::NAN, -1.0, 2.0], [1e-9, 1.0, 0.0]];
/// Enough for three of the widest vectors, and a remainder.
pub(super) const INSTANCES: usize = 51;

/// An instance's clips, times and weights. Each sixteen differ in kind: all clips in all layers, one clip to a layer,
/// and nothing after the first layer.
pub(super) fn layers(instance: usize) -> [(usize, f32, f32); 3] {
    [0, 1, 2].map(|layer| {
        let clip = (layer + if instance / 16 == 1 { 0 } else { instance }) % 3;
        let weight = if instance / 16 == 2 && layer > 0 { 0.0 } else { WEIGHTS[instance % 6][layer] };
        (clip, ((7 * instance + 3 * layer) % 43) as f32 / 37.0 - 0.05, weight)
    })
}

fn play(rig: &Rig, playbacks: &[Playback; 3]) -> Vec<Mat4> {
    let instance = |i| layers(i).map(|(clip, time, weight)| Playing::new(&playbacks[clip], time, weight));
    let mut palettes = vec![Mat4([f32::NAN; 16]); INSTANCES * rig.len()];
    rig.play_crowd(&(0..INSTANCES).map(instance).collect::<Vec<_>>(), &mut palettes).unwrap();
    palettes
}

/// What [`play`] gives, one step at a time.
pub(super) fn step_by_step(rig: &Rig, playbacks: &[Playback; 3]) -> Vec<Mat4> {
    let palette = |layers: [(usize, f32, f32); 3]| {
        let [mut mean, mut poses @ ..] = [(); 4].map(|()| rig.rest_pose().clone());
        for ((clip, time, _), pose) in layers.into_iter().zip(&mut poses) {
            playbacks[clip].sample(time, &mut Cursor::new(rig), pose).unwrap();
        }
        mean.blend(&[0, 1, 2].map(|k| Layer::new(&poses[k], layers[k].2))).unwrap();
        let [mut world, mut palette] = [(); 2].map(|()| vec![Mat4::IDENTITY; rig.len()]);
        rig.world_from_pose(&mean, &mut world).unwrap();
        rig.palette(&world, &mut palette).unwrap();
        palette
    };
    (0..INSTANCES).map(layers).flat_map(palette).collect()
}

/// Within the 1e-4 radians that sampling promises.
pub(super) fn assert_near(got: Vec<Mat4>, wanted: &[Matrix4<f64>]) {
    assert_eq!(got.len(), wanted.len());
    for (got, wanted) in widened(got).iter().zip(wanted) {
        assert!((got - wanted).amax() <= 1e-4 * wanted.amax(), "{got} is not {wanted}");
    }
}

pub(super) fn widened(matrices: Vec<Mat4>) -> Vec<Matrix4<f64>> {
    matrices.into_iter().map(|matrix| Matrix4::<f32>::from(matrix).cast()).collect()
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn a_crowd_is_the_blend_of_its_clips_by_the_definition(bones in forests(1..150usize), seed in 0..1000usize) {
        let clips = [Timing::Even, Timing::Uneven, Timing::PerTrack].map(|timing| swaying(&bones, timing, seed + 5 * timing as usize));
        let rig = Rig::new(&bones).unwrap();
        let playbacks = clips.each_ref().map(|clip| Playback::new(&rig, clip).unwrap());
        let mut wanted = Vec::new();
        for instance in 0..INSTANCES {
            let (mut mean, mut total) = (rest_of(&bones), 0.0);
            for (k, time, weight) in layers(instance).into_iter().filter(|&(.., weight)| weight > 0.0) {
                let mut locals = rest_of(&bones);
                clips[k].tracks.iter().for_each(|track| locals[track.bone.get()].set(track.channel, exact::sample(track, time)));
                total += weight;
                mean.iter_mut().zip(locals).for_each(|(mean, local)| *mean = reference_mix(*mean, local, (weight / total).into()));
            }
            let binds = widened(rig.inverse_binds().to_vec());
            wanted.extend(reference_world(&bones, &mean).into_iter().zip(binds).map(|(world, bind)| world * bind));
        }
        at_every_level(|| assert_near(play(&rig, &playbacks), &wanted));
    }

    /// The steps are held to the definition by the tests of compression.
    #[test]
    fn compressed_clips_give_what_the_steps_do_also_beside_exact_ones_and_those_of_a_like_rig(
        bones in forests(prop_oneof![8..30usize, 60..140usize]),
        seed in 0..1000usize,
    ) {
        let (rig, bound) = (Rig::new(&bones).unwrap(), ErrorBound::of(&skinned(bones.clone())).unwrap());
        let clips = [Timing::Even, Timing::Uneven, Timing::Even].map(|timing| swaying(&bones, timing, seed + timing as usize));
        let mut playbacks = clips.each_ref().map(|clip| Playback::compressed(&rig, clip, &bound).unwrap());
        prop_assert!(playbacks.iter().all(Playback::is_packed));
        let mut moved = bones.clone();
        moved.iter_mut().for_each(|bone| bone.transform = Trs::at([0.1, 0.2, 0.3]).into());
        let others = [Playback::new(&rig, &clips[0]), Playback::compressed(&Rig::new(&moved).unwrap(), &clips[1], &bound)];
        for (i, next) in others.into_iter().map(Result::unwrap).chain([playbacks[0].clone()]).enumerate() {
            let wanted = widened(step_by_step(&rig, &playbacks));
            at_every_level(|| assert_near(play(&rig, &playbacks), &wanted));
            playbacks[i] = next;
        }
    }

    #[test]
    fn compressed_clips_shears_and_a_new_rest_pose_give_what_the_steps_do(bones in forests(60..140usize), seed in 0..1000usize) {
        let mut sheared = IDENTITY;
        sheared[4] = 0.25;
        let mut bones = bones;
        bones.iter_mut().step_by(3).for_each(|bone| bone.transform = sheared.into());
        let (mut rig, bound) = (Rig::new(&bones).unwrap(), ErrorBound::of(&skinned(bones.clone())).unwrap());
        let playbacks = [0, 1, 2].map(|i| Playback::compressed(&rig, &swaying(&bones, Timing::Even, seed + i), &bound).unwrap());
        prop_assert!(playbacks.iter().all(Playback::is_packed));
        for _ in 0..2 {
            at_every_level(|| assert_matrices(&play(&rig, &playbacks), &widened(step_by_step(&rig, &playbacks))));
            let reversed: Vec<Mat4> = rig.locals().iter().rev().copied().collect();
            rig.copy_locals_from(&reversed).unwrap();
        }
    }
}

#[test]
fn clips_compiled_after_a_new_rest_pose_leave_their_still_bones_at_it() {
    let mut rig = Rig::new(&[Bone::new("", None, Trs::IDENTITY)]).unwrap();
    rig.copy_locals_from(&[Trs::at([1.0, 2.0, 3.0]).into()]).unwrap();
    let playbacks = [(); 3].map(|()| Playback::new(&rig, &Clip::new("", 1.0)).unwrap());
    at_every_level(|| {
        assert!(play(&rig, &playbacks).iter().all(|matrix| matrix.translation() == [1.0, 2.0, 3.0]))
    });
}

/// A rig of 50 bones, each with up to two children, and three compressed clips for it.
pub(super) fn compressed_character() -> (Rig, [Playback; 3]) {
    let parent = |bone: usize| bone.checked_sub(1).map(|before| BoneIndex::new(before / 2));
    let bones: Vec<_> = (0..50).map(|bone| Bone::new("", parent(bone), Trs::at([0.0, 0.1, 0.0]))).collect();
    let rig = Rig::new(&bones).unwrap();
    let bound = ErrorBound::of(&skinned(bones.clone())).unwrap();
    let clips = [0, 1, 2].map(|seed| swaying(&bones, Timing::Even, seed));
    let playbacks = clips.map(|clip| Playback::compressed(&rig, &clip, &bound).unwrap());
    (rig, playbacks)
}

#[test]
fn every_whole_vector_of_instances_takes_the_fast_path() {
    // The same for vectors of 4, 8 and 16 lanes.
    const IN_WHOLE_VECTORS: usize = 48;
    let (rig, playbacks) = compressed_character();
    for playback in &playbacks {
        let (_, cue) = playback.changed_slots(&rig.rest_pose, 0.5, 0);
        assert!(cue.is_some(), "a compressed clip is unpacked straight into the lanes");
    }
    let poses = vec![rig.rest_pose().clone(); INSTANCES];
    at_every_level(|| {
        let mut palettes = play(&rig, &playbacks);
        assert_eq!(POSED_IN_LANES.take(), IN_WHOLE_VECTORS, "from clips");
        rig.crowd_palettes(&poses, &mut palettes).unwrap();
        assert_eq!(POSED_IN_LANES.take(), IN_WHOLE_VECTORS, "from poses");
    });
}

/// An overflow of the stack aborts the tests. Unoptimised builds need more, as the README says.
#[cfg(not(debug_assertions))]
#[test]
fn a_crowd_fits_the_documented_stack() {
    /// As `Rig::play_crowd` documents.
    const STACK_BYTES: usize = 160_000;
    let (rig, playbacks) = compressed_character();
    let wanted = widened(step_by_step(&rig, &playbacks));
    let small = std::thread::Builder::new().stack_size(STACK_BYTES);
    let test = move || {
        at_every_level(|| {
            assert_near(play(&rig, &playbacks), &wanted);
            assert!(POSED_IN_LANES.take() > 0, "only the fast path needs much stack");
        })
    };
    small.spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_clip_of_another_rig_or_a_wrong_buffer_is_refused_before_any_write() {
    let [none, one, two] =
        [0, 1, 2].map(|count| Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); count]).unwrap());
    let [empty, matching, other] =
        [&none, &one, &two].map(|rig| Playback::new(rig, &Clip::new("", 1.0)).unwrap());
    let [empty, matching, other] =
        [&empty, &matching, &other].map(|playback| [Playing::new(playback, 0.0, 1.0)]);
    let mut palettes = [Mat4([7.0; 16]); 2];
    assert!(matches!(
        one.play_crowd(&[matching, other], &mut palettes),
        Err(Error::WrongLength { what: "clip", .. })
    ));
    assert!(one.play_crowd(&[matching], &mut palettes).is_err());
    assert_eq!(palettes, [Mat4([7.0; 16]); 2]);
    none.play_crowd(&[empty; 3], &mut []).unwrap();
    one.play_crowd(&[[], []], &mut palettes).unwrap();
    assert_eq!(palettes, [Mat4::IDENTITY; 2]);
}

#[cfg(feature = "rayon")]
#[test]
fn threads_give_the_same_palettes() {
    let bones = vec![Bone::new("", None, Trs::IDENTITY); 50];
    let rig = Rig::new(&bones).unwrap();
    let bound = ErrorBound::of(&skinned(bones.clone())).unwrap();
    let playback = Playback::compressed(&rig, &swaying(&bones, Timing::Uneven, 0), &bound).unwrap();
    let instances: Vec<_> = (0..300u16)
        .map(|i| [0.001, 0.003].map(|pace| Playing::new(&playback, f32::from(i) * pace, 1.0)))
        .collect();
    let [mut alone, mut together] = [(); 2].map(|()| vec![Mat4::IDENTITY; 300 * 50]);
    rig.play_crowd(&instances, &mut alone).unwrap();
    rig.play_crowd_parallel(&instances, &mut together).unwrap();
    assert!(alone == together && alone[..50] != alone[299 * 50..]);
}

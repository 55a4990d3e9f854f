use super::*;
use crate::exact::Animator;
use crate::simd::at_every_level;
use crate::{Cursor, Error, ErrorBound, Playback, Rig};
use dmf_types::{Code, Diagnostic, Interpolation, Limit, Limits, Morph, Offset, Tangents, VertexIndex};

/// The furthest that a vertex is from where the definition has it, mostly at times that compression does not measure.
pub(super) fn worst_error(model: &Model, rig: &Rig, clip: &Clip, playback: &Playback) -> f64 {
    let animator = Animator::new(model).unwrap();
    let (mut cursor, mut pose) = (Cursor::new(rig), rig.rest_pose().clone());
    let (mut world, mut palette) = (vec![Mat4::IDENTITY; rig.len()], vec![Mat4::IDENTITY; rig.len()]);
    let mut worst: f64 = 0.0;
    // The times jump about, so that the cursor seeks both ways, and run a little past each end.
    for time in (0..47).map(|i| (i * 29 % 47) as f32 / 43.0 - 0.02) {
        let expected: Vec<_> = animator.positions(Some((clip, time))).collect();
        let offsets = exact::morph_offsets(model, None);
        at_every_level(|| {
            playback.sample(time, &mut cursor, &mut pose).unwrap();
            rig.world_from_pose(&pose, &mut world).unwrap();
            rig.palette(&world, &mut palette).unwrap();
            let palette: Vec<exact::Affine> = palette.iter().map(|&matrix| matrix.into()).collect();
            for (i, (vertex, expected)) in model.vertices.iter().zip(&expected).enumerate() {
                let position = [0, 1, 2]
                    .map(|c| vertex.position[c] + offsets.get(i).map_or(0.0, |offset| offset.position[c]));
                let error = exact::distance(
                    exact::skinning_matrix(vertex, &palette).transform_point(position),
                    *expected,
                );
                assert!(error.is_finite());
                worst = worst.max(error);
            }
        });
    }
    worst
}

pub(super) fn chain(count: usize) -> Model {
    let bone = |i: usize| Bone::new("", i.checked_sub(1).map(BoneIndex::new), Trs::at([0.0, 1.0, 0.0]));
    skinned((0..count).map(bone).collect())
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_vertex_exceeds_the_bound(
        bones in forests(prop_oneof![5..30usize, 60..140usize]),
        timing in prop_oneof![Just(Timing::Even), Just(Timing::Uneven)],
        fraction in prop_oneof![Just(1e-2), Just(1e-4), Just(1e-5)],
        seed in 0..1000usize,
    ) {
        let (model, clip) = (skinned(bones.clone()), swaying(&bones, timing, seed));
        let (rig, bound) = (Rig::new(&bones).unwrap(), ErrorBound::of(&model).unwrap().with_fraction(fraction));
        let playback = Playback::compressed(&rig, &clip, &bound).unwrap();
        prop_assert!(playback.is_packed());
        prop_assert!(worst_error(&model, &rig, &clip, &playback) <= bound.distance());
    }
}

#[test]
fn a_looser_bound_takes_less_memory_and_is_used() {
    let model = chain(20);
    let (rig, clip) = (Rig::new(&model.bones).unwrap(), swaying(&model.bones, Timing::Even, 1));
    let mut bytes = Playback::new(&rig, &clip).unwrap().bytes();
    for fraction in [1e-5, 1e-4, 1e-3] {
        let bound = ErrorBound::of(&model).unwrap().with_fraction(fraction);
        let playback = Playback::compressed(&rig, &clip, &bound).unwrap();
        assert!(playback.bytes() < std::mem::replace(&mut bytes, playback.bytes()));
        assert!((0.1..=1.0).contains(&(worst_error(&model, &rig, &clip, &playback) / bound.distance())));
    }
}

#[test]
fn a_bound_that_cannot_be_met_gives_the_exact_playback() {
    let model = chain(20);
    let rig = Rig::new(&model.bones).unwrap();
    for fraction in [0.0, f64::NAN, 1e-12] {
        let (clip, bound) =
            (swaying(&model.bones, Timing::Even, 2), ErrorBound::of(&model).unwrap().with_fraction(fraction));
        let playback = Playback::compressed(&rig, &clip, &bound).unwrap();
        assert_eq!(playback.bytes(), Playback::new(&rig, &clip).unwrap().bytes());
    }
    let other = ErrorBound::of(&chain(3)).unwrap();
    assert!(matches!(
        Playback::compressed(&rig, &Clip::new("", 1.0), &other),
        Err(Error::WrongLength { .. })
    ));
}

#[test]
fn splines_and_dense_captures_lose_the_frames_that_they_do_not_need() {
    let model = chain(12);
    let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap());
    let about_z = |angle: f32| [0.0, 0.0, angle.sin(), angle.cos()];
    let (mut spline, mut capture) = (Clip::new("", 1.0), Clip::new("", 1.0));
    for bone in (0..12).map(BoneIndex) {
        let final_angle = 0.01 * (1 + bone.0) as f32;
        let mut track = Track::new(
            bone,
            Channel::Rotation,
            [0.0, 1.0].map(|time| Key { time, value: about_z(final_angle * time) }).into(),
        );
        track.interpolation =
            Interpolation::Cubic(vec![Tangents { arriving: [0.0; 4], leaving: [0.0; 4] }; 2]);
        let keys = (0..=1000)
            .map(|i| i as f32 / 1000.0)
            .map(|time| Key { time, value: exact::sample(&track, time) });
        capture.tracks.push(Track::new(bone, Channel::Rotation, keys.collect()));
        spline.tracks.push(track);
    }
    for clip in [spline, capture] {
        let playback = Playback::compressed(&rig, &clip, &bound).unwrap();
        assert!(playback.is_packed() && playback.bytes() < 5000, "{}", playback.bytes());
        assert!(worst_error(&model, &rig, &clip, &playback) <= bound.distance());
    }
}

#[test]
fn a_morph_that_lengthens_a_limb_is_held_to_the_bound_too() {
    let mut model = chain(3);
    model.morphs.push(Morph::new("", None));
    model.morphs[0].offsets.set(VertexIndex(0), Offset { position: [20.0, 0.0, 0.0], ..Offset::default() });
    let keys = (0..=300)
        .map(|i| i as f32)
        .map(|i| Key { time: i / 30.0, value: [0.0, 0.0, (i * i).sin() * 0.1, 1.0] });
    let mut clip = Clip::new("", 1.0);
    clip.tracks.push(Track::new(BoneIndex(0), Channel::Rotation, keys.collect()));
    let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap());
    let playback = Playback::compressed(&rig, &clip, &bound).unwrap();
    model.morphs[0].weight = 1.0;
    assert!(playback.is_packed());
    assert!(worst_error(&model, &rig, &clip, &playback) <= bound.distance());
}

#[test]
fn compressing_holds_to_the_limits() {
    let model = chain(8);
    let (rig, bound) = (Rig::new(&model.bones).unwrap(), ErrorBound::of(&model).unwrap());
    // Two keys a bone. Each spline takes hundreds of linear keys, at times that no other shares.
    let mut clip = Clip::new("", 2.0);
    for bone in (0..8).map(BoneIndex) {
        let keys = [0.0, 1.0 + bone.0 as f32 / 11.0].map(|time| Key { time, value: [0.0, 1.0, 0.0, 0.0] });
        let (mut track, slope) = (Track::new(bone, Channel::Position, keys.into()), [5.0, 0.0, 0.0, 0.0]);
        track.interpolation = Interpolation::Cubic(vec![Tangents { arriving: slope, leaving: slope }; 2]);
        clip.tracks.push(track);
    }
    let under = |limit, max| Limits::default().with(limit, max);
    let compress = |limits| Playback::compressed_with_limits(&rig, &clip, &bound, &limits);
    // The linear keys fit in this much, and the frames do not.
    let little_memory = under(Limit::DecodedSize, 200_000);
    assert!(Playback::with_limits(&rig, &clip, &little_memory).is_ok());
    for limits in [under(Limit::Keys, 100), little_memory] {
        assert_eq!(Diagnostic::from(compress(limits).unwrap_err()).code, Code::LimitExceeded);
    }
    assert!(compress(under(Limit::DecodedSize, 4_000_000)).unwrap().is_packed());
}

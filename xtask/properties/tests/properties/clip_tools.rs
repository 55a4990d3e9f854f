//! Cutting, reversing, looping and mirroring seeded clips, and moving their travel.

use dmf::edit::{self, ClipTime, TravelAxes, TravelRule};
use dmf::math::exact::{Animator, distance, sample_weight};
use dmf::types::{Clip, Transform};
use dmf::{Code, Limits, Model, Report};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use xtask_fixtures::models::{Humanoid, random_wide};

/// The largest error that rounding and baking explain, as a fraction of the model's size.
const TOLERANCE: f64 = 1e-3;
/// Fractions of a clip that miss its keys, where it may jump.
const FRACTIONS: [f32; 4] = [0.0313, 0.3719, 0.6137, 0.9371];

/// A seeded model with one clip, which takes some time.
fn with_one_clip() -> impl Strategy<Value = Model> {
    any::<u64>().prop_filter_map("a clip is needed", |seed| {
        let mut model = random_wide(seed);
        model.clips.retain(|clip| clip.duration > 0.0);
        model.clips.truncate(1);
        model.clips.first_mut()?.name = "take".into();
        Some(model)
    })
}

/// A clip of a model, at a time.
type Moment<'a> = (&'a Model, &'a Clip, f32);

/// The largest distance between the vertices, as a fraction of the size of the first pose or of the model.
fn error(expected: Moment, actual: Moment) -> f64 {
    let posed =
        |(model, clip, time): Moment| Animator::new(model).unwrap().positions(Some((clip, time))).collect();
    let [a, b]: [Vec<_>; 2] = [posed(expected), posed(actual)];
    let extent = a.iter().map(|&point| distance(point, [0.0; 3])).fold(1.0, f64::max);
    let size = Animator::new(expected.0).unwrap().size().max(extent);
    a.into_iter().zip(b).map(|(a, b)| distance(a, b) / size).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn two_cuts_play_the_whole_take_and_each_event_once(mut model in with_one_clip(), fraction in prop::sample::select(&[0.2_f32, 0.5][..])) {
        let middle = ClipTime::Seconds(fraction * model.clips[0].duration);
        for (name, times) in [("first", ClipTime::START..middle), ("second", middle..ClipTime::END)] {
            edit::cut_clips(&mut model, "take", name, times, &Limits::default(), &mut Report::new()).unwrap();
        }
        let [take, first, second] = &model.clips[..] else { unreachable!() };
        for time in FRACTIONS.map(|fraction| fraction * take.duration) {
            let cut = if time < first.duration { (&model, first, time) } else { (&model, second, time - first.duration) };
            prop_assert!(error((&model, take, time), cut) < TOLERANCE);
        }
        prop_assert!(first.events.iter().chain(&second.events).map(|event| &event.name).eq(take.events.iter().map(|event| &event.name)));
    }

    #[test]
    fn a_reversed_clip_has_each_pose_and_event_at_the_mirrored_time(before in with_one_clip(), speed in 0.1..10_f32) {
        let mut after = before.clone();
        edit::speed_clips(&mut after, "take", -speed).unwrap();
        let (forward, backward) = (&before.clips[0], &after.clips[0]);
        let new_time = |time: f32| (forward.duration - time) / speed;
        for time in FRACTIONS.map(|fraction| fraction * forward.duration) {
            prop_assert!(error((&before, forward, time), (&after, backward, new_time(time))) < TOLERANCE);
        }
        prop_assert!(forward.events.iter().rev().map(|event| new_time(event.time)).eq(backward.events.iter().map(|event| event.time)));
    }

    #[test]
    fn a_looped_clip_starts_as_it_did_and_its_morphs_end_there(before in with_one_clip()) {
        let mut after = before.clone();
        edit::loop_clips(&mut after, "take", &mut Report::new()).unwrap();
        let clip = &after.clips[0];
        prop_assert!(error((&before, &before.clips[0], 0.0), (&after, clip, 0.0)) < TOLERANCE);
        for track in &clip.morph_tracks {
            prop_assert!((sample_weight(track, clip.duration) - sample_weight(track, 0.0)).abs() < 1e-5);
        }
        prop_assert_eq!(&clip.events, &before.clips[0].events);
    }

    #[test]
    fn root_motion_along_any_axes_leaves_the_world_as_it_was(before in with_one_clip(), along: [bool; 3], yaw: bool) {
        let (mut after, mut report, mut axes) = (before.clone(), Report::new(), TravelAxes::default());
        (axes.along, axes.yaw) = (along, yaw);
        edit::edit_travel(&mut after, &[TravelRule::ON_ROOT.with_axes(axes)], &Limits::default(), &mut report).unwrap();
        let is_told = report.has(Code::MotionApproximated);
        prop_assert!(!is_told || before.bones.iter().any(|bone| matches!(bone.transform, Transform::Matrix(_))));
        for time in FRACTIONS.map(|fraction| fraction * before.clips[0].duration) {
            prop_assert!(is_told || error((&before, &before.clips[0], time), (&after, &after.clips[0], time)) < TOLERANCE);
        }
    }
}

#[test]
fn a_humanoid_of_any_naming_and_axes_gets_the_mirror_image_of_its_walk() {
    for seed in 0..u64::from(ProptestConfig::default().cases.div_ceil(16)) {
        let (mut humanoid, mut report) = (Humanoid::new(seed), Report::new());
        humanoid.walk();
        let joints = |humanoid: &Humanoid| -> Vec<_> {
            humanoid.anatomy(0.3).into_iter().map(|joint| joint.2).collect()
        };
        let before = joints(&humanoid);
        edit::mirror_clips(&mut humanoid.model, "walk", "mirrored", &Limits::default(), &mut report).unwrap();
        assert!(report.is_empty(), "seed {seed}: {report}");
        humanoid.model.clips.remove(0);
        let after = joints(&humanoid);
        let allowed = TOLERANCE as f32 * before.iter().fold(0.0, |height, joint| joint.y.max(height));
        let images = || before.iter().map(|joint| joint.with_x(-joint.x));
        assert!(
            images().all(|image| after.iter().any(|joint| joint.distance(image) < allowed)),
            "seed {seed}"
        );
        assert!(
            !images().all(|image| before.iter().any(|joint| joint.distance(image) < allowed)),
            "seed {seed}: the pose is symmetric"
        );
    }
}

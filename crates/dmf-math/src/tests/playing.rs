use super::*;
use crate::simd::at_every_level;
use crate::{Cursor, Playback, Poser, Rig, exact};
use dmf_types::{Budget, Channel, Clip, IDENTITY, Interpolation, Key, Limits, Tangents, Track};

/// Each bone's keys; times come from a grid when they are shared.
fn motions(is_shared: bool) -> impl Strategy<Value = Vec<Vec<(f32, Trs)>>> {
    let time = (0f32..2.0).prop_map(move |time| if is_shared { (time * 4.0).round() / 4.0 } else { time });
    let keys = prop::collection::vec((time, transforms()), 0..40).prop_map(|mut keys| {
        keys.sort_by(|a, b| a.0.total_cmp(&b.0));
        keys
    });
    prop::collection::vec(keys, 65)
}

fn reference_sample(rest: Trs, keys: &[(f32, Trs)], time: f32) -> Trs {
    match (keys.iter().rfind(|key| key.0 <= time), keys.iter().find(|key| key.0 > time)) {
        (Some(from), Some(to)) => {
            reference_mix(from.1, to.1, f64::from(time - from.0) / f64::from(to.0 - from.0))
        }
        (from, to) => from.or(to).map_or(rest, |key| key.1),
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn playing_seeking_and_rewinding_match_true_slerp(
        bones in forests(Just(65)),
        (is_shared, motion) in any::<bool>().prop_flat_map(|is_shared| (Just(is_shared), motions(is_shared))),
        seeks in prop::collection::vec(-0.5f32..2.5, 10),
    ) {
        let rig = Rig::new(&bones).unwrap();
        let mut clip = Clip::new("", 2.0);
        for (bone, keys) in motion.iter().enumerate().filter(|(_, keys)| !keys.is_empty()) {
            clip.tracks.extend(Channel::ALL.map(|channel| {
                let keys = keys.iter().map(|&(time, trs)| Key { time, value: trs.get(channel) }).collect();
                Track::new(BoneIndex::new(bone), channel, keys)
            }));
        }
        let playback = Playback::new(&rig, &clip).unwrap();
        assert_eq!(playback.is_in_frames(), is_shared);
        let rest = rest_of(&bones);
        at_every_level(|| {
            let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
            for time in (0..17).chain((0..8).rev()).map(|i| i as f32 / 8.0).chain(seeks.iter().copied()) {
                playback.sample(time, &mut cursor, &mut pose).unwrap();
                for (i, keys) in motion.iter().enumerate() {
                    assert_trs(pose.get(BoneIndex::new(i)).unwrap(), reference_sample(rest[i], keys, time));
                }
            }
        });
    }
}

fn along_x(keys: &[(f32, f32)]) -> Track {
    let keys = keys.iter().map(|&(time, x)| Key { time, value: [x, 0.0, 0.0, 0.0] }).collect();
    Track::new(BoneIndex(0), Channel::Position, keys)
}

fn clip_of(track: Track) -> Clip {
    let mut clip = Clip::new("", 2.0);
    clip.tracks.push(track);
    clip
}

#[test]
fn time_loops_and_clamps_in_both_directions() {
    let rig = Rig::new(&[]).unwrap();
    let playback = Playback::new(&rig, &Clip::new("", 2.0)).unwrap();
    assert_eq!([5.0, -0.5, 1e9 + 0.25, f64::NAN].map(|clock| playback.looped(clock)), [1.0, 1.5, 0.25, 0.0]);
    assert_eq!([5.0, -0.5, 0.25, f64::NAN].map(|clock| playback.clamped(clock)), [2.0, 0.0, 0.25, 0.0]);
    assert_eq!(Playback::new(&rig, &Clip::new("", 0.0)).unwrap().looped(3.0), 0.0);
}

#[test]
fn a_step_holds_until_its_next_key() {
    let mut track = along_x(&[(0.0, 1.0), (1.0, 2.0)]);
    track.interpolation = Interpolation::Step;
    let mut poser = Poser::new(&[Bone::new("", None, Trs::IDENTITY)]).unwrap();
    poser.play(Some(&clip_of(track)), &Limits::default()).unwrap();
    for (time, x) in [(-1.0, 1.0), (0.999, 1.0), (1.0, 2.0), (f32::INFINITY, 2.0), (f32::NAN, 1.0)] {
        poser.seek(time).unwrap();
        assert_eq!(poser.world()[0].translation()[0], x, "at {time}");
    }
}

#[test]
fn a_spline_is_followed_within_the_tolerance() {
    // x = t^3 - t.
    let mut track = along_x(&[(0.0, 0.0), (2.0, 6.0)]);
    let slope = |x| Tangents { arriving: [x, 0.0, 0.0, 0.0], leaving: [x, 0.0, 0.0, 0.0] };
    track.interpolation = Interpolation::Cubic(vec![slope(-1.0), slope(11.0)]);
    let straight = exact::straighten(&track, 1e-3, &mut Budget::new(&Limits::default())).unwrap();
    for t in (0..=2000).map(|i| i as f32 / 1000.0) {
        assert!((exact::sample(&track, t)[0] - (t * t * t - t)).abs() < 1e-5);
        assert!((exact::sample(&straight, t)[0] - (t * t * t - t)).abs() < 1e-3);
    }
    assert!(straight.keys.len() < 200);
}

#[test]
fn shear_holds_until_the_bone_is_keyed() {
    let mut sheared = IDENTITY;
    sheared[4] = 0.5;
    let mut poser = Poser::new(&[Bone::new("", None, sheared)]).unwrap();
    assert_eq!(poser.world()[0].0, sheared);
    poser.play(Some(&clip_of(along_x(&[(0.0, 0.0)]))), &Limits::default()).unwrap();
    assert!(!exact::Affine::from(poser.world()[0]).decompose().is_sheared);
    poser.play(Some(&Clip::new("", 1.0)), &Limits::default()).unwrap();
    assert_eq!(poser.world()[0].0, sheared);
}

#[test]
fn a_clip_or_buffer_of_another_rig_is_an_error() {
    let [none, one, nine] =
        [0, 1, 9].map(|count| Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); count]).unwrap());
    let clip = clip_of(along_x(&[(0.0, 0.0)]));
    assert!(matches!(Playback::new(&none, &clip), Err(crate::Error::NoSuchBone { .. })));
    assert!(Playback::new(&one, &clip_of(along_x(&[(1.0, 0.0), (0.0, 0.0)]))).is_err());
    let playback = Playback::new(&one, &clip).unwrap();
    assert!(playback.sample(0.0, &mut Cursor::new(&nine), &mut one.rest_pose().clone()).is_err());
    assert!(playback.sample(0.0, &mut Cursor::new(&one), &mut nine.rest_pose().clone()).is_err());
}

#[test]
fn short_and_long_arcs_match_true_slerp_at_unit_length() {
    let rig = Rig::new(&[dmf_types::Bone::new("", None, Trs::IDENTITY)]).unwrap();
    let about_x = |degrees: f64| {
        let (sin, cos) = (degrees.to_radians() / 2.0).sin_cos();
        [sin, 0.0, 0.0, cos].map(|c| c as f32)
    };
    for degrees in [0.0, 1.0, 30.0, 52.0, 73.5, 74.0, 120.0] {
        let keys = [0.0, 1.0].map(|time| Key { time, value: about_x(20.0 + degrees * f64::from(time)) });
        let track = Track::new(BoneIndex(0), Channel::Rotation, keys.into());
        let playback = Playback::new(&rig, &clip_of(track)).unwrap();
        at_every_level(|| {
            let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
            for time in (0..=16u8).map(|step| f32::from(step) / 16.0) {
                playback.sample(time, &mut cursor, &mut pose).unwrap();
                let (sampled, wanted) =
                    (pose.get(BoneIndex(0)).unwrap().rotation, about_x(20.0 + degrees * f64::from(time)));
                assert!(
                    (0..4).all(|i| (sampled[i] - wanted[i]).abs() < 3e-6),
                    "{degrees} at {time}: {sampled:?}"
                );
            }
        });
    }
}

#[test]
fn tracks_with_their_own_times_jump_where_they_should() {
    let bones = vec![Bone::new("", None, Trs::IDENTITY); 40];
    let mut clip = Clip::new("", 2.0);
    for bone in 0..bones.len() {
        // Steps, of which a third fall at the same times in every track.
        let time = |i: usize| i as f32 + if i.is_multiple_of(3) { 0.0 } else { bone as f32 / 64.0 };
        let mut track = along_x(&(0..30 + bone).map(|i| (time(i), (i * bone) as f32)).collect::<Vec<_>>());
        (track.bone, track.interpolation) = (BoneIndex::new(bone), Interpolation::Step);
        clip.tracks.push(track);
    }
    let rig = Rig::new(&bones).unwrap();
    let playback = Playback::new(&rig, &clip).unwrap();
    assert!(!playback.is_in_frames());
    at_every_level(|| {
        let (mut cursor, mut pose) = (Cursor::new(&rig), rig.rest_pose().clone());
        for time in (-8..600).map(|i| i as f32 / 8.0).flat_map(|time| [time.next_down(), time]) {
            playback.sample(time, &mut cursor, &mut pose).unwrap();
            for track in &clip.tracks {
                assert_eq!(
                    pose.get(track.bone).unwrap().position[0],
                    exact::sample(track, time)[0],
                    "at {time}"
                );
            }
        }
    });
}

#[test]
fn only_what_moves_is_stored_over_time() {
    let rig = Rig::new(&vec![Bone::new("", None, Trs::IDENTITY); 64]).unwrap();
    let mut clip = clip_of(along_x(&(0..1000).map(|i| (i as f32, (i % 7) as f32)).collect::<Vec<_>>()));
    let alone = Playback::new(&rig, &clip).unwrap().bytes();
    let still = along_x(&(0..1000).map(|i| (i as f32, 0.0)).collect::<Vec<_>>());
    clip.tracks
        .extend((1..64).map(|bone| Track::new(BoneIndex(bone), Channel::Position, still.keys.clone())));
    assert_eq!(Playback::new(&rig, &clip).unwrap().bytes(), alone);
    assert!(alone < 1000 * size_of::<Key>());
}

use super::compressing::{chain, worst_error};
use super::*;
use crate::exact::Animator;
use crate::simd::at_every_level;
use crate::stored::{
    ClipLayout, ClipOptions, ClipStorage, CompressedClip, compress_clips, compress_on_threads, key_count,
    read_clips, to_tracks, write_clips,
};
use crate::{Crowd, Cursor, ErrorBound, Mat3x4, Playback, Playing, Rig};
use dmf_types::{Budget, Code, Diagnostic, Interpolation, Limit, Limits, Position, Report, Topic};

const TIMINGS: [Timing; 3] = [Timing::Even, Timing::Uneven, Timing::PerTrack];
/// A layout and a fraction of the model's size that give each form.
const FORMS: [(ClipStorage, ClipLayout, f64); 3] = [
    (ClipStorage::Small, ClipLayout::Small, 1e-3),
    (ClipStorage::Fast, ClipLayout::Fast, 1e-3),
    (ClipStorage::Exact, ClipLayout::Small, 0.0),
];

fn options(model: &Model, layout: ClipLayout, fraction: f64) -> ClipOptions {
    let bound = ErrorBound::of(model).unwrap().with_fraction(fraction);
    ClipOptions { bound, layout, thins_dense_clips: true, limits: Limits::default() }
}

fn compress(model: &Model, options: &ClipOptions) -> (Rig, Vec<CompressedClip>, Report) {
    let (rig, mut report) = (Rig::new(&model.bones).unwrap(), Report::new());
    let clips = compress_clips(model, &rig, options, &mut report).unwrap();
    (rig, clips, report)
}

/// With a clip of each timing, and one with no tracks.
fn animated(mut model: Model, seed: usize) -> Model {
    model.clips = TIMINGS.map(|timing| swaying(&model.bones, timing, seed + timing as usize)).into();
    model.clips.push(Clip::new("", 0.5));
    model
}

/// The bits of all that some clips give: alone, and blended in both kinds of crowd.
fn played(rig: &Rig, playbacks: &[&Playback]) -> Vec<u32> {
    /// The widest vector, and one more.
    const INSTANCES: usize = 17;
    let time = |i: usize| [-1e30, 1e30].get(i).copied().unwrap_or((i * 7 % INSTANCES) as f32 / 15.0 - 0.02);
    let (mut numbers, mut pose) = (Vec::<u32>::new(), rig.rest_pose().clone());
    for playback in playbacks {
        numbers.push(playback.duration().to_bits());
        for i in 0..INSTANCES {
            playback.sample(time(i), &mut Cursor::new(rig), &mut pose).unwrap();
            numbers.extend(bytemuck::cast_slice::<_, u32>(&pose.blocks));
        }
    }
    if playbacks.is_empty() {
        return numbers;
    }
    let layer = |i: usize| Playing::new(playbacks[i % playbacks.len()], time(i), 1.0);
    let instances: Vec<_> = (0..INSTANCES).map(|i| [layer(i), layer(i + 1)]).collect();
    let mut palettes = vec![Mat4::IDENTITY; INSTANCES * rig.len()];
    rig.play_crowd(&instances, &mut palettes).unwrap();
    numbers.extend(palettes.iter().flat_map(|matrix| matrix.0).map(f32::to_bits));
    let mut palettes = vec![Mat3x4::IDENTITY; INSTANCES * rig.len()];
    let bones: Vec<_> = (0..rig.len()).map(BoneIndex::new).collect();
    Crowd::new(rig, &bones).unwrap().play(&instances, &mut palettes).unwrap();
    numbers.extend(palettes.iter().flat_map(|matrix| matrix.0).flatten().map(f32::to_bits));
    numbers
}

fn assert_round_trip(rig: &Rig, clips: &[CompressedClip]) -> Vec<Playback> {
    let stored = write_clips(rig, clips);
    assert_eq!(stored.clip_sizes.len(), clips.len());
    // At an odd address.
    let shifted = [&[0], &stored.bytes[..]].concat();
    let opened = read_clips(rig, &shifted[1..], &Limits::default()).unwrap();
    assert!(opened.iter().map(ClipStorage::of).eq(clips.iter().map(|clip| clip.storage)));
    let measured: Vec<_> = clips.iter().map(|clip| &clip.playback).collect();
    at_every_level(|| assert!(played(rig, &Vec::from_iter(&opened)) == played(rig, &measured)));
    opened
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn every_form_opens_bit_for_bit_and_keeps_its_bound(
        bones in forests(prop_oneof![5..30usize, 60..140usize]),
        seed in 0..1000usize,
    ) {
        let model = animated(skinned(bones), seed);
        for (storage, layout, fraction) in FORMS {
            let options = options(&model, layout, fraction);
            let (rig, clips, _) = compress(&model, &options);
            prop_assert_eq!([clips[0].storage, clips[1].storage], [storage; 2]);
            // A large rig's tracks with times of their own take the other exact form.
            prop_assert!(rig.len() < 60 || !clips[2].playback.is_in_frames());
            // Exact playbacks are off by rounding.
            let rounding = 1e-5 * Animator::new(&model).unwrap().size();
            for ((opened, clip), source) in assert_round_trip(&rig, &clips).iter().zip(&clips).zip(&model.clips) {
                let error = worst_error(&model, &rig, source, opened);
                prop_assert!(error.max(clip.error) <= options.bound.distance().max(rounding));
                prop_assert!(error <= 1.1 * clip.error + rounding, "{} was measured as {}", error, clip.error);
            }
        }
    }

    #[test]
    fn the_tracks_of_a_playback_are_what_it_plays(bones in forests(prop_oneof![5..30usize, 60..80usize]), seed in 0..1000usize) {
        let model = animated(skinned(bones), seed);
        for (_, layout, fraction) in FORMS {
            let (rig, clips, _) = compress(&model, &options(&model, layout, fraction));
            for (CompressedClip { playback, .. }, source) in clips.iter().zip(&model.clips) {
                let tracks = to_tracks(playback);
                prop_assert!(tracks.iter().map(|track| track.keys.len()).sum::<usize>() <= key_count(playback));
                prop_assert_eq!(tracks.len(), source.tracks.len());
                for (track, source) in tracks.iter().zip(&source.tracks) {
                    prop_assert_eq!((track.bone, track.channel), (source.bone, source.channel));
                    prop_assert!(source.keys.len() > 1 || track.keys.len() == 1);
                    prop_assert!(track.keys.is_sorted_by_key(|key| key.time) && track.keys[0].time >= 0.0);
                }
                let mut pose = rig.rest_pose().clone();
                // The uneven clip jumps at the first of these.
                let jump = (8.0f32 / 30.0).powi(2);
                for time in [jump, jump.next_down(), -1.0, 0.013, 0.31, 0.77, 2.0] {
                    playback.sample(time, &mut Cursor::new(&rig), &mut pose).unwrap();
                    let mut locals = rest_of(&model.bones);
                    for track in &tracks {
                        locals[track.bone.get()].set(track.channel, exact::sample(track, time));
                    }
                    for track in &tracks {
                        let played = pose.get(track.bone).unwrap().get(track.channel);
                        let wanted = locals[track.bone.get()].get(track.channel);
                        // The 1e-4 radians that sampling promises.
                        prop_assert!(exact::difference(track.channel, played, wanted) <= 1e-4, "at {}", time);
                    }
                }
            }
        }
    }
}

#[test]
fn rigs_with_no_bones_no_clips_or_a_shear_are_stored() {
    let mut sheared = chain(5);
    let mut matrix = dmf_types::IDENTITY;
    matrix[4] = 0.25;
    sheared.bones[2].transform = matrix.into();
    for model in [animated(Model::default(), 0), chain(3), animated(sheared, 1)] {
        for (_, layout, fraction) in FORMS {
            let (rig, clips, _) = compress(&model, &options(&model, layout, fraction));
            assert_round_trip(&rig, &clips);
        }
    }
}

#[test]
fn clips_share_their_constants_and_track_lists() {
    let mut model = chain(20);
    model.clips = vec![swaying(&model.bones, Timing::Even, 3); 3];
    let (rig, clips, _) = compress(&model, &options(&model, ClipLayout::Small, 1e-4));
    let [one, three] = [1, 3].map(|count| write_clips(&rig, &clips[..count]));
    assert_eq!(three.bytes.len(), one.bytes.len() + 2 * one.clip_sizes[0]);
    assert!(one.bytes.len() < clips[0].playback.bytes());
}

#[test]
fn the_result_does_not_depend_on_the_threads_or_on_how_many_clips_fit_at_once() {
    let model = animated(chain(12), 4);
    let rig = Rig::new(&model.bones).unwrap();
    for (_, layout, fraction) in FORMS {
        let result = |threads, max_bytes| {
            let limits = Limits::default().with(Limit::DecodedSize, max_bytes);
            let (options, mut report) =
                (ClipOptions { limits, ..options(&model, layout, fraction) }, Report::new());
            let clips = compress_on_threads(&model, &rig, &options, threads, &mut report);
            clips.map(|clips| (write_clips(&rig, &clips), Vec::from_iter(report.iter().cloned())))
        };
        let wanted = result(1, u64::MAX).unwrap();
        let mut outcomes = Vec::new();
        for max_bytes in (12..24).map(|power| 1 << power) {
            let alone = result(1, max_bytes);
            assert_eq!(alone, result(3, max_bytes));
            outcomes.push(alone.is_ok());
            match alone {
                Ok(stored) => assert_eq!(stored, wanted),
                Err(error) => assert_eq!(Diagnostic::from(error).code, Code::LimitExceeded),
            }
        }
        assert!(outcomes.is_sorted() && outcomes.contains(&true) && outcomes.contains(&false));
    }
}

#[test]
fn all_clips_spend_from_one_budget() {
    let mut model = chain(6);
    model.clips = vec![swaying(&model.bones, Timing::Even, 1)];
    let limits = Limits::default().with(Limit::Keys, model.clips[0].key_count() as u64);
    let options = ClipOptions { limits, ..options(&model, ClipLayout::Small, 1e-3) };
    let (rig, ..) = compress(&model, &options);
    model.clips.push(model.clips[0].clone());
    let error = compress_clips(&model, &rig, &options, &mut Report::new()).unwrap_err();
    assert_eq!(Diagnostic::from(error).code, Code::LimitExceeded);
}

/// With one clip, in which every bone rotates a little about all axes.
fn waving(mut model: Model) -> Model {
    let mut clip = Clip::new("", 1.0);
    for bone in 0..model.bones.len() {
        let key = |frame: usize| {
            let [x, y, z] = [1, 2, 3].map(|axis| 0.02 * ((frame + 7 * bone) as f64 * f64::from(axis)).sin());
            Key { time: frame as f32 / 30.0, value: exact::unit([x, y, z, 1.0]).map(|c| c as f32) }
        };
        clip.tracks.push(Track::new(BoneIndex::new(bone), Channel::Rotation, (0..=30).map(key).collect()));
    }
    model.clips.push(clip);
    model
}

#[test]
fn rounding_errors_do_not_add_up_along_a_chain_in_the_fast_layout() {
    for scale in [[1.0; 3], [-1.0, 1.0, 1.0]] {
        let trs = Trs { scale, ..Trs::at([0.0, 1.0, 0.0]) };
        let bone = |i: usize| Bone::new("", i.checked_sub(1).map(BoneIndex::new), trs);
        let model = waving(skinned((0..41).map(bone).collect()));
        // Rounded one by one, so many rotations would move the tip by about 1e-4 of the chain's length on average.
        let options = options(&model, ClipLayout::Fast, 3e-5);
        let (rig, clips, _) = compress(&model, &options);
        assert_eq!(clips[0].storage, ClipStorage::Fast);
        assert!(worst_error(&model, &rig, &model.clips[0], &clips[0].playback) <= options.bound.distance());
    }
}

#[test]
fn a_clip_that_cannot_keep_the_bound_in_its_layout_is_reported() {
    let model = waving(chain(3));
    for (layout, fraction, storage, has_fallen_back) in [
        (ClipLayout::Small, 1e-4, ClipStorage::Small, false),
        (ClipLayout::Fast, 1e-3, ClipStorage::Fast, false),
        (ClipLayout::Fast, 3e-6, ClipStorage::Small, true),
        (ClipLayout::Small, 1e-12, ClipStorage::Exact, true),
    ] {
        let (_, clips, report) = compress(&model, &options(&model, layout, fraction));
        assert_eq!(clips[0].storage, storage);
        assert_eq!(report.has(Code::ClipNotCompressed), has_fallen_back);
        assert_eq!(report.count(Code::ClipsCompressed), usize::from(storage != ClipStorage::Exact));
        assert!(report.iter().all(|diagnostic| diagnostic.topics().eq([Topic::Clip(0)])));
    }
}

/// Two seconds at 30 frames a second, in which each bone sways at `frequency` radians a second, with keys at times of
/// its own. The root also steps aside between two frames.
fn dense(frequency: f32) -> Model {
    let mut model = chain(12);
    let mut clip = Clip::new("dense", 2.0);
    clip.fps = Some(30);
    for bone in 0..12 {
        let count = 400 + 7 * bone;
        let key = |i| {
            let time = 2.0 * i as f32 / count as f32;
            let angle = 0.02 * (frequency * time + bone as f32).sin();
            Key { time, value: [0.0, 0.0, angle.sin(), angle.cos()] }
        };
        clip.tracks.push(Track::new(BoneIndex(bone), Channel::Rotation, (0..=count).map(key).collect()));
    }
    let keys = [(0.0, 0.0), (STEP_TIME, 5.0)].map(|(time, x)| Key { time, value: [x, 1.0, 0.0, 0.0] });
    let mut step = Track::new(BoneIndex(0), Channel::Position, keys.into());
    step.interpolation = Interpolation::Step;
    clip.tracks.push(step);
    model.clips.push(clip);
    model
}

const STEP_TIME: f32 = 0.51;

#[test]
fn a_dense_clip_is_thinned_to_its_frames_and_keeps_its_steps() {
    let model = dense(25.0);
    let animator = Animator::new(&model).unwrap();
    for layout in [ClipLayout::Small, ClipLayout::Fast] {
        let options = options(&model, layout, 2e-4);
        let (rig, thinned, report) = compress(&model, &options);
        let (_, whole, whole_report) =
            compress(&model, &ClipOptions { thins_dense_clips: false, ..options.clone() });
        assert_eq!([thinned[0].thinned_to, whole[0].thinned_to], [Some(30), None]);
        assert_eq!([&report, &whole_report].map(|report| report.has(Code::ClipThinned)), [true, false]);
        assert!(2 * thinned[0].playback.bytes() < whole[0].playback.bytes());
        assert!(worst_error(&model, &rig, &model.clips[0], &whole[0].playback) <= options.bound.distance());

        let opened = &assert_round_trip(&rig, &thinned)[0];
        let between = worst_error(&model, &rig, &model.clips[0], opened);
        assert!(options.bound.distance() < between && between <= thinned[0].error);
        assert!(thinned[0].error < 2.0 * between);
        let mut kept = Clip::new("", 2.0);
        kept.tracks = to_tracks(opened);
        let step = kept.tracks.iter().find(|track| track.channel == Channel::Position).unwrap();
        for (time, x) in [(STEP_TIME.next_down(), 0.0), (STEP_TIME, 5.0)] {
            assert!(f64::from(exact::sample(step, time)[0] - x).abs() <= options.bound.distance());
        }
        for time in (0..=60).map(|frame| frame as f32 / 30.0) {
            let pairs = animator
                .positions(Some((&kept, time)))
                .zip(animator.positions(Some((&model.clips[0], time))));
            let error = pairs.map(|(got, wanted)| exact::distance(got, wanted)).fold(0.0, f64::max);
            assert!(error <= options.bound.distance(), "{error} at {time}");
        }
    }
}

#[test]
fn a_clip_with_no_frame_rate_is_not_thinned() {
    let mut model = dense(25.0);
    model.clips[0].fps = None;
    let options = options(&model, ClipLayout::Small, 2e-4);
    let (rig, clips, report) = compress(&model, &options);
    assert!(clips[0].thinned_to.is_none() && !report.has(Code::ClipThinned));
    assert!(worst_error(&model, &rig, &model.clips[0], &clips[0].playback) <= options.bound.distance());
}

#[test]
fn a_clip_is_thinned_only_when_the_bound_between_its_frames_takes_over_twice_the_bytes() {
    let (mut is_thinned, mut has_paid_for_the_bound) = (Vec::new(), false);
    for frequency in [1.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 14.0, 25.0] {
        let model = dense(frequency);
        let options = options(&model, ClipLayout::Small, 2e-4);
        let (rig, clips, _) = compress(&model, &options);
        let resampled = exact::resample(&model.clips[0], 30.0, &mut Budget::new(&options.limits)).unwrap();
        let [whole, at_frames] = [&model.clips[0], &resampled]
            .map(|clip| Playback::compressed(&rig, clip, &options.bound).unwrap());
        let holds =
            |playback| worst_error(&model, &rig, &model.clips[0], playback) <= options.bound.distance();
        let bytes = clips[0].playback.bytes();
        if clips[0].thinned_to.is_some() {
            assert!(bytes == at_frames.bytes() && whole.bytes() > 2 * bytes, "at {frequency}");
        } else {
            assert!(holds(&clips[0].playback) && bytes <= 2 * at_frames.bytes(), "at {frequency}");
            has_paid_for_the_bound |= !holds(&at_frames);
        }
        is_thinned.push(clips[0].thinned_to.is_some());
    }
    assert!(has_paid_for_the_bound && is_thinned.contains(&true), "{is_thinned:?}");
}

/// A rig, and a blob with every form and kind of timeline. Its clips are short, so that most of it is tables.
fn mixed_blob(bones: usize) -> (Rig, Vec<u8>) {
    let parent = |bone: usize| bone.checked_sub(1).map(|before| BoneIndex::new(before / 2));
    let bones = (0..bones).map(|bone| Bone::new("", parent(bone), Trs::at([0.0, 0.1, 0.0])));
    let mut model = animated(skinned(bones.collect()), 2);
    for track in model.clips.iter_mut().flat_map(|clip| &mut clip.tracks) {
        track.keys = track.keys.get(7..11).unwrap_or(&track.keys).to_vec();
    }
    let (rig, mut clips) = (Rig::new(&model.bones).unwrap(), Vec::new());
    for (storage, layout, fraction) in FORMS {
        let compressed = compress_clips(&model, &rig, &options(&model, layout, fraction), &mut Report::new());
        clips.extend(compressed.unwrap().into_iter().take(if storage == ClipStorage::Exact { 3 } else { 2 }));
        assert!(clips.iter().any(|clip| clip.storage == storage));
    }
    assert_round_trip(&rig, &clips);
    let bytes = write_clips(&rig, &clips).bytes;
    (rig, bytes)
}

#[test]
fn every_truncation_and_any_extra_byte_is_an_error_with_a_location() {
    let (rig, mut bytes) = mixed_blob(11);
    for length in 0..bytes.len() {
        let error = read_clips(&rig, &bytes[..length], &Limits::default()).unwrap_err();
        assert_eq!(error.code, Code::FileTruncated, "{error}");
        assert!(matches!(error.place.position, Some(Position::Byte(offset)) if offset <= length as _));
    }
    bytes.push(0);
    assert_eq!(read_clips(&rig, &bytes, &Limits::default()).unwrap_err().code, Code::ValueInvalid);
}

#[test]
fn whatever_opens_after_damage_can_be_played() {
    for (bones, trials) in [(11, 4000), (70, 1000)] {
        let (rig, bytes) = mixed_blob(bones);
        // Knuth's linear congruential generator.
        let mut state = 7u64;
        let mut random = |end: usize| {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize % end
        };
        let mut opened_count = 0;
        for trial in 0..trials {
            let mut damaged = bytes.clone();
            for _ in 0..=trial % 3 {
                // The shared tables and the small clips come first, and are hit more often.
                let end = bytes.len() >> random(4);
                let byte = &mut damaged[random(end)];
                *byte = [0, 0x7f, 0xff, *byte ^ 1 << random(8), random(256) as u8][random(5)];
            }
            let Ok(opened) = read_clips(&rig, &damaged, &Limits::default()) else { continue };
            opened_count += 1;
            for playback in &opened {
                assert!(to_tracks(playback).len() <= key_count(playback));
            }
            // Clips of one form take other paths through a crowd than a mixture does.
            let play = || {
                for (storage, ..) in FORMS {
                    played(
                        &rig,
                        &Vec::from_iter(opened.iter().filter(|clip| ClipStorage::of(clip) == storage)),
                    );
                }
                played(&rig, &Vec::from_iter(&opened));
            };
            if trial % 16 == 0 { at_every_level(play) } else { play() }
        }
        assert!((trials / 10..trials * 9 / 10).contains(&opened_count), "{opened_count} opened");
    }
}

#[test]
fn opening_refuses_another_rig_and_holds_to_the_limits() {
    let (rig, bytes) = mixed_blob(11);
    for other in [chain(11), chain(12)] {
        let error = read_clips(&Rig::new(&other.bones).unwrap(), &bytes, &Limits::default()).unwrap_err();
        assert_eq!(error.code, Code::ValueInvalid);
    }
    let memory: usize =
        read_clips(&rig, &bytes, &Limits::default()).unwrap().iter().map(Playback::bytes).sum();
    for (limit, max) in [(Limit::DecodedSize, memory as u64 - 1), (Limit::Keys, 10)] {
        let error = read_clips(&rig, &bytes, &Limits::default().with(limit, max)).unwrap_err();
        assert_eq!(error.code, Code::LimitExceeded);
    }
}

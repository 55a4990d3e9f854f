use super::*;
use crate::testing::{arm, dressed, track, turn};
use dmf_math::exact::{difference, distance, sample, sample_weight};
use dmf_types::*;

fn resampled(model: &Model, fps: f64) -> (Model, Report) {
    let (mut model, mut report) = (model.clone(), Report::new());
    resample_clips(&mut model, fps, &Limits::default(), &mut report).unwrap();
    model.require_valid().unwrap();
    (model, report)
}

/// The arm with one clip.
fn playing(duration: f32, tracks: Vec<Track>) -> Model {
    let mut model = arm();
    model.clips = vec![Clip::new("clip", duration)];
    model.clips[0].tracks = tracks;
    model
}

/// Moves the whole arm along X.
fn slide(keys: &[(f32, f32)]) -> Track {
    let keys: Vec<_> = keys.iter().map(|&(time, x)| (time, [x, 0.0, 0.0, 0.0])).collect();
    track(0, Channel::Position, &keys)
}

fn times(track: &Track) -> Vec<f32> {
    track.keys.iter().map(|key| key.time).collect()
}

fn measured(model: &Model, fps: f64) -> Deviation {
    let animator = Animator::new(model).unwrap();
    deviation::largest(model, &animator, animator.size(), &resampled(model, fps).0.clips).unwrap()
}

/// The furthest that any vertex is from the original's, at 2,000 times in the first clip.
fn by_brute_force(model: &Model, fps: f64) -> f64 {
    let (animator, old, new) =
        (Animator::new(model).unwrap(), &model.clips[0], &resampled(model, fps).0.clips[0]);
    let distances = (0..=2000).flat_map(|step| {
        let [old, new] =
            [old, new].map(|clip| animator.positions(Some((clip, old.duration * step as f32 / 2000.0))));
        old.zip(new).map(|(a, b)| distance(a, b))
    });
    distances.fold(0.0, f64::max)
}

#[test]
fn keys_lie_on_whole_frames_and_at_the_end() {
    let model = playing(0.6, vec![slide(&[(-1.0, -1.0), (3.0, 3.0)])]);
    let (new, report) = resampled(&model, 4.0);
    assert_eq!(new.clips[0].tracks, [slide(&[(0.0, 0.0), (0.25, 0.25), (0.5, 0.5), (0.6, 0.6)])]);
    assert_eq!((new.clips[0].fps, new.clips[0].duration), (Some(4), 0.6));
    assert_eq!(report.worst(), Some(Severity::Note));

    let fractional = &resampled(&new, 2.5).0.clips[0];
    assert_eq!((fractional.fps, times(&fractional.tracks[0])), (None, vec![0.0, 0.4, 0.6]));
    // In single precision, 0.6 lies just after frame 18.
    assert_eq!(resampled(&model, 30.0).0.key_count(), 19);
    assert_eq!(resampled(&playing(0.0, model.clips[0].tracks.clone()), 30.0).0.key_count(), 1);
}

#[test]
fn a_constant_track_is_one_key_however_long_but_a_spline_between_equal_keys_is_not() {
    let rotation = turn(0, 1.0);
    let negated = track(1, Channel::Rotation, &[(0.0, rotation), (1.0, rotation.map(|c| -c))]);
    assert_eq!(
        resampled(&playing(1e30, vec![slide(&[(0.5, 2.0), (1.0, 2.0)]), negated]), 30.0).0.key_count(),
        2
    );

    let mut bulge = slide(&[(0.0, 0.0), (1.0, 0.0)]);
    let slopes = Tangents { arriving: [-4.0, 0.0, 0.0, 0.0], leaving: [4.0, 0.0, 0.0, 0.0] };
    bulge.interpolation = Interpolation::Cubic(vec![slopes; 2]);
    let model = playing(1.0, vec![bulge]);
    assert_eq!(resampled(&model, 2.0).0.clips[0].tracks, [slide(&[(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)])]);
    assert!((measured(&model, 2.0).distance - 0.25).abs() < 1e-5);
}

#[test]
fn rotations_stay_in_the_hemisphere_of_the_key_before() {
    let keys: Vec<_> =
        (0..9).map(|i| (i as f32 / 8.0, turn(1, i as f32).map(|c| c * [1.0, -1.0][i % 2]))).collect();
    let model = playing(1.0, vec![track(1, Channel::Rotation, &keys)]);
    let new = &resampled(&model, 16.0).0.clips[0].tracks[0];
    assert!(new.keys.windows(2).all(|pair| glam::Vec4::from(pair[0].value).dot(pair[1].value.into()) > 0.9));
    assert!(difference(Channel::Rotation, sample(new, 0.7), turn(1, 5.6)) < 1e-5);
}

#[test]
fn steps_and_jumps_stay_at_their_own_times() {
    for time in [0.3f32, 0.5, 1.0] {
        let mut step = slide(&[(0.0, 0.0), (time, 5.0)]);
        step.interpolation = Interpolation::Step;
        let jump = slide(&[(0.0, 1.0), (time, 0.0), (time, 5.0)]);
        let as_in_gltf = slide(&[(0.0, 1.0), (time.next_down(), 0.0), (time, 5.0)]);
        for old in [step, jump, as_in_gltf] {
            let (model, report) = resampled(&playing(1.0, vec![old]), 2.0);
            let new = &model.clips[0].tracks[0];
            assert_eq!((&new.interpolation, sample(new, time)[0]), (&Interpolation::Linear, 5.0));
            assert!(sample(new, time.next_down())[0] < 1e-6 && report.worst() == Some(Severity::Note));
        }
    }
}

#[test]
fn the_note_becomes_a_warning_at_a_thousandth_of_the_size() {
    let size = Animator::new(&arm()).unwrap().size() as f32;
    for (fraction, code) in [(0.0009, Code::KeysResampled), (0.0011, Code::MotionApproximated)] {
        let mut model = playing(1.0, vec![slide(&[(0.0, 0.0), (0.3, fraction * size), (0.5, 0.0)])]);
        model.clips.insert(0, arm().clips.remove(0));
        let report = resampled(&model, 2.0).1;
        assert_eq!(report.iter().map(|diagnostic| diagnostic.code).collect::<Vec<_>>(), [code]);
        let ending = format!("({:.2}% of the model's size), in \"clip\" at 0.300 s", 100.0 * fraction);
        assert!(report.iter().all(|diagnostic| diagnostic.message.ends_with(&ending)), "{report}");
    }
}

#[test]
fn morph_tracks_are_resampled_and_measured() {
    let mut model = dressed();
    model.clips[0].morph_tracks[0] =
        MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (0.25, 1.0), (0.5, 0.0), (1.5, 1.0)]);
    let (new, report) = resampled(&model, 2.0);
    let track = &new.clips[0].morph_tracks[0];
    assert_eq!((track.keys.len(), sample_weight(track, 0.25), sample_weight(track, 1.0)), (3, 0.0, 0.5));
    let Deviation { distance, clip, time } = measured(&model, 2.0);
    assert!((distance - 0.4f64.hypot(0.2)).abs() < 1e-5 && (clip, time) == (0, 0.25));
    assert!(report.has(Code::MotionApproximated));
}

#[test]
fn the_deviation_covers_every_vertex_when_each_track_has_its_own_times() {
    let wobble = |bone: u32| {
        let key =
            |i: u32| ((i as f32 + bone as f32 / 3.0) / 47.0, turn(bone as usize, 0.3 * (i as f32).sin()));
        track(bone, Channel::Rotation, &(0..47).map(key).collect::<Vec<_>>())
    };
    let model = playing(1.0, (0..3).map(wobble).collect());
    let ratio = measured(&model, 12.0).distance / by_brute_force(&model, 12.0);
    // The corners of a bone's box lie beyond its vertices, and move with it alone.
    assert!((1.0..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn one_spike_is_found_among_more_times_than_are_posed() {
    let noise = |i: u16| (f32::from(i) / 1000.0, if i == 777 { 1.0 } else { 1e-3 * f32::from(i % 2) });
    let mut model = playing(1.0, vec![slide(&(0..=1000).map(noise).collect::<Vec<_>>())]);
    model.bones.resize(12_000, Bone::new("", None, Trs::IDENTITY));
    let Deviation { distance, time, .. } = measured(&model, 10.0);
    assert!((distance - 1.0).abs() < 1e-5 && time == 0.777);
}

#[test]
fn a_refusal_leaves_the_model_as_it_was() {
    let refusal = |original: Model, fps, limits: Limits| {
        let mut model = original.clone();
        let error = resample_clips(&mut model, fps, &limits, &mut Report::new()).unwrap_err();
        assert_eq!(model, original);
        error.code
    };
    for fps in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert_eq!(refusal(arm(), fps, Limits::default()), Code::OptionInvalid);
    }
    assert_eq!(refusal(arm(), 1e300, Limits::default()), Code::LimitExceeded);
    // Three tracks of 31 keys, in two clips.
    assert_eq!(refusal(arm(), 30.0, Limits::default().with(Limit::Keys, 92)), Code::LimitExceeded);

    let mut steep = slide(&[(0.0, 0.0), (100.0, 0.0)]);
    steep.interpolation =
        Interpolation::Cubic(vec![Tangents { arriving: [0.0; 4], leaving: [3e38, 0.0, 0.0, 0.0] }; 2]);
    assert_eq!(refusal(playing(100.0, vec![steep]), 1.0, Limits::default()), Code::ValueRange);
}

#[test]
fn a_rotation_counts_in_a_model_with_no_surface_even_where_no_joint_moves() {
    let flick = [(0.0, turn(0, 0.0)), (0.5, turn(0, 0.2)), (1.0, turn(0, 0.0))];
    let mut model = playing(1.0, vec![track(2, Channel::Rotation, &flick)]);
    crate::remove_surface(&mut model);
    // An edge of a cube that reaches a tenth of the size, along the chord of 0.2 radians.
    let expected = 0.1 * Animator::new(&model).unwrap().size() * 2f64.sqrt() * 2.0 * 0.1f64.sin();
    assert!((measured(&model, 1.0).distance - expected).abs() < 1e-5);
}

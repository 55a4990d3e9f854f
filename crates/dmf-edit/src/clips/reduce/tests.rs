use super::*;
use crate::testing::{arm, largest_distance, track, turn};
use dmf_types::{Bone, BoneIndex, Channel, Interpolation, MorphIndex, Trs, Vertex};

/// Every vertex at many times of the first clip. Their number is prime, so they fall between keys.
fn sampled_positions(model: &Model) -> Vec<[f64; 3]> {
    let animator = Animator::new(model).unwrap();
    (0..=997).flat_map(|n| animator.positions(Some((&model.clips[0], n as f32 / 997.0)))).collect()
}

#[test]
fn errors_down_the_hierarchy_stay_within_the_distance() {
    let mut model = arm();
    let wave = |bone| {
        let key = |n: u8| (f32::from(n) / 120.0, turn(2, (f32::from(n) / 25.0).sin()));
        track(bone, Channel::Rotation, &(0..=120).map(key).collect::<Vec<_>>())
    };
    model.clips[0].tracks = [0, 1, 2].map(wave).into();
    let (before, size) = (sampled_positions(&model), Animator::new(&model).unwrap().size());
    reduce_keys(&mut model, 0.005, &mut Report::new()).unwrap();
    assert!(model.clips[0].key_count() < 363 / 2, "{}", model.clips[0].key_count());
    assert!(largest_distance(&before, &sampled_positions(&model)) <= 0.005 * size);
}

#[test]
fn a_clip_reduced_without_its_surface_stays_within_the_distance_on_it() {
    let mut model = arm();
    model.vertices.iter_mut().for_each(|vertex| vertex.position[0] *= 50.0);
    let key = |n: u8| (f32::from(n) / 120.0, turn(2, (f32::from(n) / 25.0).sin()));
    model.clips[0].tracks = vec![track(2, Channel::Rotation, &(0..=120).map(key).collect::<Vec<_>>())];
    let (before, size, mut bare) =
        (sampled_positions(&model), Animator::new(&model).unwrap().size(), model.clone());
    crate::remove_surface(&mut bare);
    reduce_keys(&mut bare, 0.005, &mut Report::new()).unwrap();
    model.clips = bare.clips;
    assert!(model.clips[0].key_count() < 121 / 2, "{}", model.clips[0].key_count());
    assert!(largest_distance(&before, &sampled_positions(&model)) <= 0.005 * size);
}

#[test]
fn morph_tracks_are_reduced_within_the_distance_too() {
    let mut model = crate::testing::dressed();
    let keys = (0..=120u8).map(|n| (f32::from(n) / 120.0, (f32::from(n) / 25.0).sin()));
    model.clips[0].morph_tracks[0] = MorphTrack::new(dmf_types::MorphIndex(0), keys);
    let (before, size) = (sampled_positions(&model), Animator::new(&model).unwrap().size());
    reduce_keys(&mut model, 0.001, &mut Report::new()).unwrap();
    assert!(model.clips[0].morph_tracks[0].keys.len() < 40);
    assert!(largest_distance(&before, &sampled_positions(&model)) <= 0.001 * size);
}

#[test]
fn tracks_that_repeat_the_rest_value_go_unless_they_count() {
    let mut model = crate::testing::dressed();
    let mut sheared = dmf_types::IDENTITY;
    sheared[4] = 0.5;
    model.bones[2].transform = sheared.into();
    let resting = |bone: u32, channel| {
        let value = rest_trs(&model.bones[bone as usize].transform).get(channel);
        track(bone, channel, &[(0.0, value), (1.0, value)])
    };
    let held = track(0, Channel::Position, &[(0.0, [7.0, 0.0, 0.0, 0.0])]);
    let at_rest = Channel::ALL.map(|channel| resting(1, channel));
    model.clips[0].tracks = [held, resting(2, Channel::Scale)].into_iter().chain(at_rest.clone()).collect();
    model.clips[0].morph_tracks[0] = MorphTrack::new(dmf_types::MorphIndex(0), [(0.0, 0.5), (1.0, 0.5)]);
    model.clips[1].tracks = at_rest.into();
    let before = sampled_positions(&model);
    reduce_keys(&mut model, 0.001, &mut Report::new()).unwrap();
    assert_eq!(model.clips[0].tracks.iter().map(|track| track.bone.get()).collect::<Vec<_>>(), [0, 2]);
    assert_eq!([0, 1].map(|clip| model.clips[clip].key_count()), [2, 1]);
    assert_eq!(before, sampled_positions(&model));
}

#[test]
fn a_jump_survives_and_a_straight_line_does_not() {
    let at = |x| [x, 0.0, 0.0, 0.0];
    let keys =
        [(0.0, at(0.0)), (0.25, at(1.0)), (0.5, at(2.0)), (0.5, at(9.0)), (0.75, at(9.0)), (1.0, at(9.0))];
    let mut reduced = track(0, Channel::Position, &keys);
    track_reducer::reduce_track(&mut reduced, 1e-6);
    assert_eq!(reduced.keys, track(0, Channel::Position, &[keys[0], keys[2], keys[3], keys[5]]).keys);
}

/// Bones with a vertex each, which swing and slide. No two tracks share a key time.
fn with_separate_times(bones: u32, parent: fn(u32) -> Option<u32>) -> Model {
    let (mut model, mut clip) = (Model::default(), Clip::new("wave", 1.0));
    for bone in 0..bones {
        model.push_bone(Bone::new(
            format!("bone{bone}"),
            parent(bone).map(BoneIndex),
            Trs::at([0.0, 0.1, 0.0]),
        ));
        let keys = |delay: f32, value: fn(f32) -> [f32; 4]| -> Vec<_> {
            let times = (0..100u8).map(|i| (f32::from(i) + (bone as f32 + delay) / bones as f32) / 100.0);
            times.map(|time| (time, value((3.0 * time).sin()))).collect()
        };
        // All bend one way at one time, so that their errors add up.
        clip.tracks.push(track(bone, Channel::Rotation, &keys(0.0, |wave| turn(2, 0.02 * wave))));
        clip.tracks.push(track(bone, Channel::Position, &keys(0.5, |wave| [-0.02 * wave, 0.1, 0.0, 0.0])));
    }
    let joints = Animator::new(&model).unwrap().world(None);
    for (bone, joint) in joints.iter().enumerate() {
        let position = joint.transform_point([0.2, 0.0, 0.0]).map(|c| c as f32);
        model.vertices.push(Vertex::rigid(position, BoneIndex::new(bone)));
    }
    model.clips.push(clip);
    model
}

/// Reduces a clip that is too costly to pose. Returns the error as a fraction of what is allowed.
fn reduce_unposed(model: &mut Model, tolerance: f64) -> f64 {
    assert!(!measured::is_affordable(model, &model.clips[0]));
    let (before, size) = (sampled_positions(model), Animator::new(model).unwrap().size());
    reduce_keys(model, tolerance, &mut Report::new()).unwrap();
    largest_distance(&before, &sampled_positions(model)) / (tolerance * size)
}

#[test]
fn tracks_with_separate_times_are_reduced_within_the_distance_without_posing() {
    let shapes: [fn(u32) -> Option<u32>; 3] = [
        |bone| bone.checked_sub(1),
        |bone| (bone > 0).then_some(0),
        |bone| (bone < 39).then_some(20 + bone / 2 + bone % 2),
    ];
    for parent in shapes {
        let mut model = with_separate_times(40, parent);
        let error = reduce_unposed(&mut model, 0.002);
        assert!((0.2..=1.0).contains(&error), "{error}");
        assert!(model.key_count() < 8000 / 5, "{}", model.key_count());
    }
}

#[test]
fn the_bound_allows_for_bones_that_a_clip_enlarges_or_moves_away() {
    let enlarged = track(0, Channel::Scale, &[(0.0, [1.0, 1.0, 1.0, 0.0]), (0.5, [30.0, 20.0, 1.0, 0.0])]);
    let mut thrown = track(39, Channel::Position, &[(0.0, [0.0; 4]), (0.3, [0.0, 90.0, 0.0, 0.0])]);
    thrown.interpolation = Interpolation::Step;
    for extra in [enlarged, thrown] {
        let mut model = with_separate_times(40, |bone| bone.checked_sub(1));
        model.clips[0].tracks.retain(|track| (track.bone, track.channel) != (extra.bone, extra.channel));
        model.clips[0].tracks.push(extra);
        assert!(reduce_unposed(&mut model, 0.02) <= 1.0);
        assert!(model.key_count() < 8000 * 3 / 4, "{}", model.key_count());
    }
}

#[test]
fn morphs_and_bones_divide_the_distance_between_them() {
    let mut model = with_separate_times(40, |bone| (bone > 0).then_some(0));
    for index in 0..4 {
        let mut morph = dmf_types::Morph::new(format!("morph{index}"), None);
        let offset = dmf_types::Offset { position: [-0.1, 0.0, 0.0], ..Default::default() };
        morph.offsets.set(dmf_types::VertexIndex(39), offset);
        model.morphs.push(morph);
        let keys = (0..=200u8).map(|i| f32::from(i) / 200.0).map(|time| (time, (3.0 * time).sin()));
        model.clips[0].morph_tracks.push(MorphTrack::new(MorphIndex(index), keys));
    }
    assert!(reduce_unposed(&mut model, 0.005) <= 1.0);
    assert!(model.clips[0].morph_tracks.iter().all(|track| track.keys.len() < 50));
}

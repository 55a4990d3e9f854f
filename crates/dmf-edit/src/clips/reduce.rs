//! Fewer keys, within a distance on the skin.

use super::curve::stray;
use super::probes::{BARE_REACH, Probes, gap, largest_scale as scale, probes};
use dmf_math::exact::{
    Affine, Animator, difference, distance, interpolate, rest_trs, sample_weight, vertex_matrix,
};
use dmf_types::{
    Channel, Clip, Code, Diagnostic, Interpolation, Key, Model, MorphTrack, Report, Track, Transform,
};

/// Each try halves the share of the distance that one track may use.
const TRIES: i32 = 10;
/// The share of the distance that a clip may use where it is measured. The rest is for the times between.
const MARGIN: f64 = 0.95;
/// The most keys that one segment replaces, which keeps the search linear.
const LONGEST_RUN: usize = 256;

/// Drops keys while no vertex, and no joint, moves by more than `tolerance` times the model's size.
///
/// Each clip is measured through the whole hierarchy, at its keys and between them, and is reduced less
/// until it passes. A track that only repeats the rest value is dropped, unless it is the last of its clip. Other
/// cubic tracks are left as they are.
///
/// A model with no surface is taken to go back on one later. The distance then holds for any surface that is at
/// least half the size of the skeleton and lies within its own size of the joints that move it.
///
/// # Errors
/// When the model is invalid, or the tolerance is negative or not finite.
pub fn reduce_keys(model: &mut Model, tolerance: f64, report: &mut Report) -> Result<(), Diagnostic> {
    if !(tolerance.is_finite() && tolerance >= 0.0) {
        return Err(Code::OptionInvalid.found(format!("the tolerance is {tolerance}")).expected("0 or more"));
    }
    model.require_valid()?;
    model.drop_stale(report);
    let gauge = Gauge::new(model)?;
    let allowed = tolerance * gauge.size;
    let reduce = |clip: &Clip| {
        let mut tries = (0..TRIES).map(|n| gauge.thinned(clip, allowed / 2f64.powi(n)));
        let mut thin = tries
            .find(|thin| thin == clip || gauge.agree(clip, thin, allowed * MARGIN))
            .unwrap_or_else(|| clip.clone());
        thin.morph_tracks.retain_mut(|track| {
            let rest = [model.morphs[track.morph.get()].weight, 0.0, 0.0, 0.0];
            track.edit_as_track(|own| stray(own, rest) > 0.0)
        });
        // A clip with no keys has no length in glTF, and is skipped when clips are added.
        if thin.key_count() == 0 {
            thin.tracks.extend(clip.tracks.first().map(|own| {
                let rest = rest_trs(&model.bones[own.bone.get()].transform);
                Track::constant(own.bone, own.channel, rest.get(own.channel))
            }));
            let of_morphs = clip.morph_tracks.first().filter(|_| thin.tracks.is_empty());
            thin.morph_tracks
                .extend(of_morphs.map(|own| MorphTrack::new(own.morph, [(0.0, own.keys[0].value[0])])));
        }
        thin
    };
    let before = model.key_count();
    model.clips = model.clips.iter().map(reduce).collect();
    let after = model.key_count();
    let share = 100.0 * (before - after) as f64 / before.max(1) as f64;
    let message =
        format!("{before} keys became {after} ({share:.0}% fewer), within {tolerance} of the model's size");
    report.push(Code::KeysReduced.found(message));
    Ok(())
}

/// The smallest size that a missing surface is taken to have.
fn least_size(animator: &Animator) -> f64 {
    // Roots and control bones reach beyond the skin.
    const SHARE_OF_SKELETON: f64 = 0.5;
    // Joints at one point show no unit of length. This is a centimetre, if the unit is a metre.
    const SIZE_OF_POINT: f64 = 0.01;
    let skeleton = animator.bounds(None).map(|bounds| bounds.diagonal()).filter(|size| size.is_normal());
    skeleton.map_or(SIZE_OF_POINT, |size| SHARE_OF_SKELETON * size)
}

/// Turns differences of keys into distances in the world.
struct Gauge<'a> {
    model: &'a Model,
    animator: Animator<'a>,
    size: f64,
    probes: Vec<Probes>,
    /// The world distance that one unit of error causes at rest, for each bone and channel.
    leverage: Vec<[f64; 3]>,
    /// The furthest that each morph moves a vertex in the world, at weight 1 and at rest.
    morph_reach: Vec<f64>,
}

impl<'a> Gauge<'a> {
    fn new(model: &'a Model) -> Result<Self, Diagnostic> {
        let animator = Animator::new(model)?;
        let world = animator.world(None);
        let size = if model.vertices.is_empty() { least_size(&animator) } else { animator.size() };
        // A skin can lie as far from any joint as the whole model is large, and so can a sword's tip.
        let reach = if model.vertices.is_empty() { size } else { BARE_REACH * size };
        let probes = probes(model, &animator, reach);
        let (mut reach, mut leverage) = (vec![0.0f64; world.len()], vec![[0.0; 3]; world.len()]);
        let joint = |i: usize| world[i].transform_point([0.0; 3]);
        for bone in animator.hierarchy().depth_order().rev() {
            let (i, parent) = (bone.get(), animator.hierarchy().parent(bone).map(|parent| parent.get()));
            let own = probes[i].iter().map(|&probe| distance(world[i].transform_point(probe), joint(i)));
            reach[i] = own.fold(reach[i], f64::max);
            let above = parent.map_or(1.0, |parent| scale(&world[parent]));
            let arm = if reach[i] > 0.0 { reach[i] } else { size };
            leverage[i] = [above, arm, arm * above / scale(&world[i])];
            if let Some(parent) = parent {
                reach[parent] = reach[parent].max(reach[i] + distance(joint(i), joint(parent)));
            }
        }
        let palette = animator.palette(None);
        let morph_reach = model.morphs.iter().map(|morph| {
            let moves = morph
                .offsets
                .iter()
                .map(|(i, by)| vertex_matrix(model, i, &palette).transform_vector(by.position));
            moves.map(|vector| distance(vector, [0.0; 3])).fold(0.0, f64::max)
        });
        Ok(Self { model, size, probes, leverage, morph_reach: morph_reach.collect(), animator })
    }

    fn thinned(&self, clip: &Clip, allowed: f64) -> Clip {
        let mut thin = clip.clone();
        let mut keyed = foldhash::HashSet::default();
        thin.tracks.retain_mut(|track| {
            let tolerance = allowed / self.leverage[track.bone.get()][track.channel as usize];
            let rest = &self.model.bones[track.bone.get()].transform;
            // Any key takes the shear out of a matrix, and rounds it. So one track stays where that would show.
            let needs_a_key = matches!(rest, Transform::Matrix(_))
                && (allowed == 0.0 || Affine::from(*rest).decompose().is_sheared)
                && keyed.insert(track.bone);
            let is_resting = stray(track, rest_trs(rest).get(track.channel)) <= tolerance;
            track.keys = kept_keys(track, tolerance);
            needs_a_key || !is_resting
        });
        for track in &mut thin.morph_tracks {
            // A morph that only turns normals still keeps its weight within this much.
            const COARSEST_WEIGHT: f64 = 0.01;
            let tolerance = (allowed / self.morph_reach[track.morph.get()]).min(COARSEST_WEIGHT);
            track.edit_as_track(|own| own.keys = kept_keys(own, if allowed > 0.0 { tolerance } else { 0.0 }));
        }
        thin
    }

    fn agree(&self, original: &Clip, thin: &Clip, allowed: f64) -> bool {
        let keyed = original.key_times();
        let between = keyed.windows(2).flat_map(|pair| {
            let steps = ((pair[1] - pair[0]) * 60.0).clamp(2.0, 8.0) as u16;
            (1..steps).map(move |step| pair[0] + (pair[1] - pair[0]) * f32::from(step) / f32::from(steps))
        });
        let of_morphs = original.morph_tracks.iter().map(|track| (&track.keys, &track.interpolation));
        let curves = original.tracks.iter().map(|track| (&track.keys, &track.interpolation)).chain(of_morphs);
        let jumps = curves.flat_map(|(keys, interpolation)| {
            keys.windows(2)
                .filter(move |pair| *interpolation == Interpolation::Step || pair[0].time == pair[1].time)
        });
        let mut times: Vec<f32> = jumps.map(|pair| pair[1].time.next_down()).chain(between).collect();
        times.extend(&keyed);
        times.sort_unstable_by(f32::total_cmp);
        times.dedup();
        times.into_iter().all(|time| {
            let [a, b] = [original, thin].map(|clip| self.animator.world(Some((clip, time))));
            let weights = original.morph_tracks.iter().zip(&thin.morph_tracks);
            let slip = |(a, b): (&MorphTrack, _)| {
                f64::from(sample_weight(a, time) - sample_weight(b, time)).abs()
                    * self.morph_reach[a.morph.get()]
            };
            let left = allowed - weights.map(slip).sum::<f64>();
            left >= 0.0
                && a.iter().zip(&b).zip(&self.probes).all(|((a, b), probes)| gap(a, b, probes) <= left)
        })
    }
}

/// The keys that give all the others to within `tolerance`, as [`difference`] measures.
fn kept_keys(track: &Track, tolerance: f64) -> Vec<Key> {
    let (keys, channel) = (&track.keys, track.channel);
    let near = |a: [f32; 4], b: [f32; 4]| difference(channel, a, b) <= tolerance;
    let mut kept = keys.clone();
    match track.interpolation {
        Interpolation::Cubic(_) => {}
        _ if keys.iter().all(|key| near(key.value, keys[0].value)) => kept.truncate(1),
        Interpolation::Step => kept.dedup_by(|later, held| near(later.value, held.value)),
        Interpolation::Linear => {
            let spans = |from: usize, to: usize| {
                keys[from + 1..to]
                    .iter()
                    .all(|key| near(on_chord(channel, keys[from], keys[to], key.time), key.value))
            };
            let next = |&from: &usize| {
                (from + 1..keys.len()).take(LONGEST_RUN).take_while(|&to| spans(from, to)).last()
            };
            kept = std::iter::successors(Some(0), next).map(|i| keys[i]).collect();
        }
    }
    kept
}

fn on_chord(channel: Channel, from: Key, to: Key, time: f32) -> [f32; 4] {
    let span = f64::from(to.time) - f64::from(from.time);
    let share = if span > 0.0 { (f64::from(time) - f64::from(from.time)) / span } else { 0.0 };
    interpolate(channel, from.value, to.value, share)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{arm, largest_distance, track, turn};

    fn dense(model: &Model) -> Vec<[f64; 3]> {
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
        let (before, size) = (dense(&model), Animator::new(&model).unwrap().size());
        reduce_keys(&mut model, 0.005, &mut Report::new()).unwrap();
        assert!(model.clips[0].key_count() < 363 / 2, "{}", model.clips[0].key_count());
        assert!(largest_distance(&before, &dense(&model)) <= 0.005 * size);
    }

    #[test]
    fn a_clip_reduced_without_its_surface_stays_within_the_distance_on_it() {
        let mut model = arm();
        model.vertices.iter_mut().for_each(|vertex| vertex.position[0] *= 50.0);
        let key = |n: u8| (f32::from(n) / 120.0, turn(2, (f32::from(n) / 25.0).sin()));
        model.clips[0].tracks = vec![track(2, Channel::Rotation, &(0..=120).map(key).collect::<Vec<_>>())];
        let (before, size, mut bare) = (dense(&model), Animator::new(&model).unwrap().size(), model.clone());
        crate::remove_surface(&mut bare);
        reduce_keys(&mut bare, 0.005, &mut Report::new()).unwrap();
        model.clips = bare.clips;
        assert!(model.clips[0].key_count() < 121 / 2, "{}", model.clips[0].key_count());
        assert!(largest_distance(&before, &dense(&model)) <= 0.005 * size);
    }

    #[test]
    fn morph_tracks_are_thinned_within_the_distance_too() {
        let mut model = crate::testing::dressed();
        let keys = (0..=120u8).map(|n| (f32::from(n) / 120.0, (f32::from(n) / 25.0).sin()));
        model.clips[0].morph_tracks[0] = MorphTrack::new(dmf_types::MorphIndex(0), keys);
        let (before, size) = (dense(&model), Animator::new(&model).unwrap().size());
        reduce_keys(&mut model, 0.001, &mut Report::new()).unwrap();
        assert!(model.clips[0].morph_tracks[0].keys.len() < 40);
        assert!(largest_distance(&before, &dense(&model)) <= 0.001 * size);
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
        model.clips[0].tracks =
            [held, resting(2, Channel::Scale)].into_iter().chain(at_rest.clone()).collect();
        model.clips[0].morph_tracks[0] = MorphTrack::new(dmf_types::MorphIndex(0), [(0.0, 0.5), (1.0, 0.5)]);
        model.clips[1].tracks = at_rest.into();
        let before = dense(&model);
        reduce_keys(&mut model, 0.001, &mut Report::new()).unwrap();
        assert_eq!(model.clips[0].tracks.iter().map(|track| track.bone.get()).collect::<Vec<_>>(), [0, 2]);
        assert_eq!([0, 1].map(|clip| model.clips[clip].key_count()), [2, 1]);
        assert_eq!(before, dense(&model));
    }

    #[test]
    fn a_jump_survives_and_a_straight_line_does_not() {
        let at = |x| [x, 0.0, 0.0, 0.0];
        let keys = [
            (0.0, at(0.0)),
            (0.25, at(1.0)),
            (0.5, at(2.0)),
            (0.5, at(9.0)),
            (0.75, at(9.0)),
            (1.0, at(9.0)),
        ];
        let kept = kept_keys(&track(0, Channel::Position, &keys), 1e-6);
        assert_eq!(kept, track(0, Channel::Position, &[keys[0], keys[2], keys[3], keys[5]]).keys);
    }
}

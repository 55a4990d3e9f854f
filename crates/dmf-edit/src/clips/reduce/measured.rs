//! Tolerances found by trial: reduce every track, pose the skeleton to measure the error, and tighten until it passes.

use super::track_reducer::TrackReducer;
use crate::clips::sensitivity::Sensitivities;
use crate::clips::skin::skin_distance;
use dmf_math::exact::Animator;
use dmf_math::exact::skin_error::SkinMetric;
use dmf_types::{Clip, Interpolation, Model};

/// The fraction of the allowed distance that is handed out. The rest is for rounding, and for the times between
/// measurements.
pub(super) const MARGIN: f64 = 0.95;
/// Between two key times, the error is measured at a game's usual frame rate.
const TESTS_PER_SECOND: f32 = 60.0;
/// The middle of an interval is always measured, since arcs part most there.
const MIN_TESTS_PER_INTERVAL: f32 = 2.0;
/// The error is smooth within an interval, so a long one needs no more than this.
const MAX_TESTS_PER_INTERVAL: f32 = 8.0;
/// Each try halves the fraction of the distance that one track may use.
const TRIES: i32 = 10;
/// The most bones and morphs that are posed for each key of a clip. Fully sampled clips take one or fewer, and clips that
/// were reduced on a grid of frames take several. Where no tracks share a time, it takes all the bones.
const MAX_POSED_PER_KEY: usize = 24;

/// Whether posing the whole model at each of the clip's key times takes time in proportion to its keys.
pub(super) fn is_affordable(model: &Model, clip: &Clip) -> bool {
    let posed = clip.key_times().len().saturating_mul(model.bones.len() + clip.morph_tracks.len());
    posed <= MAX_POSED_PER_KEY.saturating_mul(clip.key_count())
}

/// Reduces a model's clips by posing it.
pub(super) struct MeasuredReducer<'a> {
    model: &'a Model,
    animator: &'a Animator<'a>,
    metric: &'a SkinMetric,
    sensitivities: Sensitivities,
}

impl<'a> MeasuredReducer<'a> {
    pub(super) fn new(
        model: &'a Model,
        animator: &'a Animator<'a>,
        metric: &'a SkinMetric,
        size: f64,
    ) -> Self {
        let mut sensitivities = Sensitivities::at_rest(model, animator, metric);
        // A bone that is collapsed at rest moves nothing there, but a clip may enlarge it.
        for bone in sensitivities.bones.iter_mut().filter(|bone| bone.rotation == 0.0) {
            bone.rotation = size;
            bone.scale = size * bone.position;
        }
        Self { model, animator, metric, sensitivities }
    }

    /// `None` if no try stays within `allowed`, a distance in the world.
    pub(super) fn reduce(&self, clip: &Clip, allowed: f64) -> Option<Clip> {
        let times = test_times(clip);
        let mut tries = (0..TRIES).map(|halvings| self.reduce_tracks(clip, allowed / 2f64.powi(halvings)));
        tries.find(|reduced| {
            reduced == clip
                || times.iter().all(|&time| {
                    skin_distance(self.animator, self.metric, &self.sensitivities, clip, reduced, time)
                        <= allowed * MARGIN
                })
        })
    }

    /// The clip in which each track alone moves the skin by up to `allowed`, at rest.
    fn reduce_tracks(&self, clip: &Clip, allowed: f64) -> Clip {
        let mut reduced = clip.clone();
        let mut reducer = TrackReducer::new(self.model, allowed);
        reduced.tracks.retain_mut(|track| {
            reducer
                .bone_track(track, allowed / self.sensitivities.bones[track.bone.get()].get(track.channel));
            !track.keys.is_empty()
        });
        for track in &mut reduced.morph_tracks {
            reducer.morph_track(track, allowed / self.sensitivities.morphs[track.morph.get()]);
        }
        reduced
    }
}

/// The times to measure a clip at, in order: at its keys, between them, and just before each jump.
fn test_times(clip: &Clip) -> Vec<f32> {
    let key_times = clip.key_times();
    let between = key_times.windows(2).flat_map(|pair| {
        let duration = pair[1] - pair[0];
        let steps =
            (duration * TESTS_PER_SECOND).clamp(MIN_TESTS_PER_INTERVAL, MAX_TESTS_PER_INTERVAL) as u16;
        (1..steps).map(move |step| pair[0] + duration * f32::from(step) / f32::from(steps))
    });
    let of_morphs = clip.morph_tracks.iter().map(|track| (&track.keys, &track.interpolation));
    let curves = clip.tracks.iter().map(|track| (&track.keys, &track.interpolation)).chain(of_morphs);
    let jumps = curves.flat_map(|(keys, interpolation)| {
        keys.windows(2)
            .filter(move |pair| *interpolation == Interpolation::Step || pair[0].time == pair[1].time)
    });
    let mut times: Vec<f32> = jumps.map(|pair| pair[1].time.next_down()).chain(between).collect();
    times.extend(&key_times);
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    times
}

//! Measuring how far changed keys move the skin, for a writer that chooses and rounds keys itself.

use super::assumed_size;
use super::measured::is_affordable;
use super::track_reducer::reduce_track;
use crate::clips::sensitivity::Sensitivities;
use crate::clips::skin::ATTACHMENT_RADIUS;
use dmf_math::exact::skin_error::{Coverage, SkinMetric};
use dmf_math::exact::{Animator, difference, rest_trs, sample};
use dmf_types::{Clip, Diagnostic, Interpolation, Model, MorphIndex, Track};
use foldhash::HashMap;

/// Errors are measured at a game's usual frame rate.
const SAMPLES_PER_SECOND: f32 = 60.0;
/// The fewest and the most samples from one key to the next. Arcs part most in the middle, and are smooth.
const SAMPLES_PER_INTERVAL: [f32; 2] = [2.0, 8.0];
/// Linearizing a spline adds key times. With more than this many for each old one, posing is not worth its time.
const MAX_TIMES_GROWTH: usize = 16;
/// Where a clip is not posed at all its key times, it is posed this often for each key of its average track.
const POSES_PER_KEY: usize = 8;

/// Measures a model's clips against changed versions of them. Distances are in the world.
pub struct ErrorMeter<'a> {
    model: &'a Model,
    animator: Animator<'a>,
    metric: SkinMetric,
    size: f64,
    estimates: Sensitivities,
    upper_bounds: Sensitivities,
}

impl<'a> ErrorMeter<'a> {
    /// A model with no surface is assumed to get one, as [`reduce_keys`](super::reduce_keys) describes.
    ///
    /// # Errors
    /// When the bones form no forest.
    pub fn new(model: &'a Model) -> Result<Self, Diagnostic> {
        let animator = Animator::new(model)?;
        let has_surface = !model.vertices.is_empty();
        let size = if has_surface { animator.size() } else { assumed_size(&animator) };
        let attachment_radius = if has_surface { ATTACHMENT_RADIUS * size } else { size };
        let coverage = Coverage { attachment_radius, pads_skinned_bones: false, combines_morphs: true };
        let metric = SkinMetric::new(model, &animator, size, coverage);
        let estimates = Sensitivities::at_rest(model, &animator, &metric);
        let upper_bounds = Sensitivities::in_any_pose(model, &animator, &metric);
        Ok(Self { model, animator, metric, size, estimates, upper_bounds })
    }

    /// It poses the model.
    pub fn animator(&self) -> &Animator<'a> {
        &self.animator
    }

    /// The length that tolerances are fractions of.
    pub fn size(&self) -> f64 {
        self.size
    }

    /// About how far the skin moves for each unit of error in a track. A clip may exceed it.
    pub fn sensitivity(&self, track: &Track) -> f64 {
        self.estimates.bones[track.bone.get()].get(track.channel)
    }

    /// The most that the skin moves, in any pose, for each unit of error in a morph's weight.
    pub fn morph_sensitivity(&self, morph: MorphIndex) -> f64 {
        self.upper_bounds.morphs[morph.get()]
    }

    /// For each bone, how far apart the bone tracks of two versions of a clip put its skin, at worst.
    ///
    /// Both are posed where that takes time in proportion to the keys. Otherwise the worst cases of the tracks are
    /// added up down the hierarchy, which gives more.
    pub fn bone_errors(&self, original: &Clip, changed: &Clip) -> Vec<f64> {
        if !is_affordable(self.model, original)
            || changed.key_times().len() > MAX_TIMES_GROWTH * original.key_times().len()
        {
            return self.summed_errors(original, changed);
        }
        let mut errors = vec![0.0f64; self.model.bones.len()];
        for time in sample_times(original.tracks.iter().chain(&changed.tracks)) {
            let [expected, actual] = [original, changed].map(|clip| self.animator.world(Some((clip, time))));
            for (bone, error) in errors.iter_mut().enumerate() {
                *error = error.max(self.metric.error(bone, &expected[bone], &actual[bone]));
            }
        }
        errors
    }

    fn summed_errors(&self, original: &Clip, changed: &Clip) -> Vec<f64> {
        let changed_tracks: HashMap<_, _> =
            changed.tracks.iter().map(|track| ((track.bone, track.channel), track)).collect();
        let mut errors = vec![0.0; self.model.bones.len()];
        for track in &original.tracks {
            let (bone, channel) = (track.bone, track.channel);
            let rest = rest_trs(&self.model.bones[bone.get()].transform).get(channel);
            let at_rest = Track::constant(bone, channel, rest);
            let error = Self::track_error(track, changed_tracks.get(&(bone, channel)).unwrap_or(&&at_rest));
            if error > 0.0 {
                errors[bone.get()] += error * self.upper_bounds.bones[bone.get()].get(channel);
            }
        }
        let hierarchy = self.animator.hierarchy();
        for bone in hierarchy.depth_order() {
            errors[bone.get()] += hierarchy.parent(bone).map_or(0.0, |parent| errors[parent.get()]);
        }
        errors
    }

    /// Times that show all the poses of a clip's bones and morphs. Posing at them takes time in proportion to its keys.
    pub fn pose_times(&self, clip: &Clip) -> Vec<f32> {
        let mut times = sample_times(&clip.tracks);
        times.extend(clip.morph_tracks.iter().flat_map(|track| &track.keys).map(|key| key.time));
        times.sort_unstable_by(f32::total_cmp);
        times.dedup();
        if is_affordable(self.model, clip) {
            return times;
        }
        let count = POSES_PER_KEY * clip.key_count() / clip.key_lists().count().max(1);
        let stride = times.len().div_ceil(count.max(1)).max(1);
        times.into_iter().step_by(stride).collect()
    }

    /// The largest [`difference`] between two tracks of one channel.
    pub fn track_error(a: &Track, b: &Track) -> f64 {
        let error = |time| difference(a.channel, sample(a, time), sample(b, time));
        sample_times([a, b]).into_iter().map(error).fold(0.0, f64::max)
    }

    /// A track with only the keys that give the others to within `tolerance`, and its largest error.
    pub fn reduced(track: &Track, tolerance: f64) -> (Track, f64) {
        let mut reduced = track.clone();
        let error = reduce_track(&mut reduced, tolerance);
        (reduced, error)
    }
}

/// The times of the tracks' keys, those just before their steps, and some in between. They are in order.
fn sample_times<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Vec<f32> {
    let mut key_times = Vec::new();
    for track in tracks {
        key_times.extend(track.keys.iter().map(|key| key.time));
        if track.interpolation == Interpolation::Step {
            key_times.extend(track.keys.iter().skip(1).map(|key| key.time.next_down()));
        }
    }
    key_times.sort_unstable_by(f32::total_cmp);
    key_times.dedup();
    let mut times = Vec::new();
    for pair in key_times.windows(2) {
        let (duration, [fewest, most]) = (pair[1] - pair[0], SAMPLES_PER_INTERVAL);
        let count = (duration * SAMPLES_PER_SECOND).clamp(fewest, most) as u8;
        times.extend((0..count).map(|i| pair[0] + duration * (f32::from(i) / f32::from(count))));
    }
    times.extend(key_times.last());
    times
}

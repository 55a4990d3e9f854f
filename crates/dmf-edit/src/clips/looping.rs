//! Making a clip end in the pose that it starts with.

use super::curve::to_dvec4;
use super::select::find_clips;
use super::travel::CycleEnds;
use super::trim::trimmed;
use dmf_math::exact::{Animator, distance, sample};
use dmf_types::{Channel, Clip, Code, Diagnostic, Interpolation, Model, Report, Topic, Track};
use glam::{DQuat, DVec4};

/// A joint that has to move further than this fraction of the model's size, about 25 cm on a human, is not where a
/// cycle would have it.
const LARGE_GAP: f64 = 0.1;

/// Makes the clips that [`find_clips`] finds end in the pose that they start with, so that they repeat with no pop. The
/// gap of each bone and morph track is spread evenly over the clip. The first pose, the length and the events stay.
///
/// The travel stays too: a walk still ends a stride ahead, and a turn still ends turned.
///
/// A clip that is far from being a cycle gets the warning [`Code::LoopGapLarge`].
///
/// # Errors
/// When the model is invalid, or no clip is found. The model is then unchanged.
#[doc(alias("cycle", "loop_pose"))]
pub fn loop_clips(model: &mut Model, name: &str, report: &mut Report) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let (animator, ends) = (Animator::new(model)?, CycleEnds::new(model)?);
    let size = animator.size();
    let mut changed = Vec::new();
    for index in find_clips(model, name)?.into_iter().filter(|&index| model.clips[index].duration > 0.0) {
        let (original, mut clip) = (&model.clips[index], model.clips[index].clone());
        for (track, end) in clip.tracks.iter_mut().zip(ends.of(original, &animator)) {
            spread_gap(track, end, original.duration, track.channel == Channel::Scale);
        }
        for track in clip.morph_tracks.iter_mut().filter(|track| !track.keys.is_empty()) {
            track.edit_as_track(|track| spread_gap(track, sample(track, 0.0), original.duration, true));
        }
        if let Some((bone, gap)) =
            largest_gap(&animator, original, &clip).filter(|&(_, gap)| gap > LARGE_GAP * size)
        {
            let (bone, percent) = (&model.bones[bone].name, 100.0 * gap / size);
            let message = format!(
                "{:?} ends far from its first pose: to loop, {bone:?} moved by {percent:.0}% of the model's size",
                clip.name
            );
            let warning = Code::LoopGapLarge.found(message).expected("a clip that is cut to a whole cycle");
            report.push(warning.of_item(&clip.name).about(Topic::Clip(index)));
        }
        changed.push((index, clip));
    }
    changed.into_iter().for_each(|(index, clip)| model.clips[index] = clip);
    Ok(())
}

/// The bone whose joint is furthest from where it ended before, and how far.
fn largest_gap(animator: &Animator, before: &Clip, after: &Clip) -> Option<(usize, f64)> {
    let [before, after] = [before, after].map(|clip| animator.world(Some((clip, clip.duration))));
    let gaps = before
        .iter()
        .zip(after)
        .map(|(a, b)| distance(a.transform_point([0.0; 3]), b.transform_point([0.0; 3])));
    gaps.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
}

/// Makes a track reach `end`, by a correction that grows in proportion to the time. With `keeps_range`, no key leaves
/// the range that the keys had: a blink must not go below 0, nor a scale flip.
fn spread_gap(track: &mut Track, end: [f32; 4], duration: f32, keeps_range: bool) {
    let last = sample(track, duration);
    if last == end {
        return;
    }
    *track = trimmed(track, 0.0, duration);
    let values = || track.keys.iter().map(|key| to_dvec4(key.value));
    let range =
        keeps_range.then(|| (values().fold(DVec4::MAX, DVec4::min), values().fold(DVec4::MIN, DVec4::max)));
    let correction = Correction::between(track.channel, last, end, duration);
    for (i, key) in track.keys.iter_mut().enumerate() {
        let value = to_dvec4(key.value);
        if let Interpolation::Cubic(tangents) = &mut track.interpolation {
            let pair = &mut tangents[i];
            for slope in [&mut pair.arriving, &mut pair.leaving] {
                *slope = to_key_value(correction.slope(key.time, value, to_dvec4(*slope)));
            }
        }
        let corrected = correction.value(key.time, value);
        key.value = to_key_value(range.map_or(corrected, |(low, high)| corrected.clamp(low, high)));
    }
}

/// A number that is too large for single precision becomes the largest there is.
fn to_key_value(value: DVec4) -> [f32; 4] {
    value.to_array().map(|c| (c as f32).clamp(f32::MIN, f32::MAX))
}

/// A change at a steady rate, from none at time 0.
enum Correction {
    /// In units per second.
    Offset(DVec4),
    /// An angular velocity in the parent's space, in radians per second.
    Rotation(glam::DVec3),
}

impl Correction {
    fn between(channel: Channel, from: [f32; 4], to: [f32; 4], duration: f32) -> Self {
        let ([from, to], duration) = ([from, to].map(to_dvec4), f64::from(duration));
        if channel != Channel::Rotation {
            return Self::Offset((to - from) / duration);
        }
        let gap = (DQuat::from_vec4(to) * DQuat::from_vec4(from).conjugate()).normalize();
        let shorter = if gap.w < 0.0 { -gap } else { gap };
        Self::Rotation(shorter.to_scaled_axis() / duration)
    }

    fn value(&self, time: f32, value: DVec4) -> DVec4 {
        match *self {
            Self::Offset(velocity) => value + velocity * f64::from(time),
            Self::Rotation(velocity) => {
                (DQuat::from_scaled_axis(velocity * f64::from(time)) * DQuat::from_vec4(value)).into()
            }
        }
    }

    /// The derivative of [`Self::value`], for a curve that has this value and slope.
    fn slope(&self, time: f32, value: DVec4, slope: DVec4) -> DVec4 {
        match *self {
            Self::Offset(velocity) => slope + velocity,
            Self::Rotation(velocity) => {
                let spin = DQuat::from_vec4(velocity.extend(0.0) / 2.0) * DQuat::from_vec4(value);
                self.value(time, slope + DVec4::from(spin))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, dressed, played, with_each_interpolation};
    use dmf_math::exact::sample_weight;
    use dmf_types::{MorphIndex, MorphTrack};

    #[test]
    fn the_clip_ends_as_it_starts_and_starts_as_it_did() {
        for mut before in with_each_interpolation() {
            // A limb's position is no travel.
            before.clips[0].tracks[1].bone.0 = 2;
            let (mut after, mut report) = (before.clone(), Report::new());
            loop_clips(&mut after, "bend", &mut report).unwrap();
            assert_near(&played(&after, [0.0, 1.0]), &played(&before, [0.0, 0.0]));
            assert!(report.has(Code::LoopGapLarge));
            let (mut again, mut report) = (after.clone(), Report::new());
            loop_clips(&mut again, "bend", &mut report).unwrap();
            assert_near(&played(&again, [0.3, 0.7]), &played(&after, [0.3, 0.7]));
            assert!(report.is_empty(), "{report}");
        }
    }

    #[test]
    fn the_gap_is_spread_evenly_and_a_weight_stays_in_its_range() {
        let mut model = dressed();
        let weights = [(0.0, 0.0), (0.25, 0.0), (0.5, 1.0), (1.0, 0.5)];
        model.clips[0].morph_tracks = vec![MorphTrack::new(MorphIndex(0), weights)];
        loop_clips(&mut model, "bend", &mut Report::new()).unwrap();
        let looped = weights.map(|(time, _)| sample_weight(&model.clips[0].morph_tracks[0], time));
        assert_eq!(looped, [0.0, 0.0, 0.75, 0.0]);
    }
}

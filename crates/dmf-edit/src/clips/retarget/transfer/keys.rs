//! The times at which a retargeted clip has keys, and the tracks that hold them.

use dmf_math::exact::align_rotations;
use dmf_types::{Budget, Channel, Clip, Diagnostic, Limit, Track};

/// Keys are at most this far apart, in seconds. The rigs agree only at the keys, since each interpolates its own local
/// rotations between them.
pub(super) const MAX_KEY_INTERVAL: f32 = 1.0 / 30.0;
/// A clip with more distinct key times a second than this is resampled at this rate. It is just above 120 Hz,
/// so that motion capture at that rate keeps its key times.
const MAX_KEY_RATE: f32 = 125.0;
/// A track is constant if its keys differ by less than this fraction of their largest component: a few `f32` roundings.
const CONSTANT_TOLERANCE: f32 = 1e-6;
/// In seconds: key times closer than this are one time that was rounded in two ways.
const SAME_TIME: f32 = 1e-5;
/// In frames: rounding can make an interval of one frame this much longer, which must not split it in two.
const FRAME_SLACK: f32 = 0.01;

/// The clip's key times, with intervals over `gap` seconds subdivided. A clip with more keys than [`MAX_KEY_RATE`]
/// allows gets evenly spaced times instead. The budget is charged for `cost` keys at each time.
pub(super) fn sample_times(
    clip: &Clip,
    gap: f32,
    cost: usize,
    budget: &mut Budget,
) -> Result<Vec<f32>, Diagnostic> {
    let end = clip.duration.max(clip.last_key_time());
    let mut keys: Vec<f32> = [0.0]
        .into_iter()
        .chain(clip.key_times().into_iter().filter(|&time| time > 0.0))
        .chain([end])
        .collect();
    keys.dedup_by(|later, earlier| *later - *earlier < SAME_TIME);
    let is_dense = keys.len() as f32 > end * MAX_KEY_RATE + 2.0;
    let (keys, gap) = if is_dense { (vec![0.0, end], 1.0 / MAX_KEY_RATE) } else { (keys, gap) };
    let mut times = vec![0.0];
    for pair in keys.windows(2) {
        let steps = ((pair[1] - pair[0]) / gap - FRAME_SLACK).ceil().max(1.0) as usize;
        budget.spend(Limit::Keys, steps.saturating_mul(cost))?;
        times.extend(
            (1..steps)
                .map(|step| pair[0] + (pair[1] - pair[0]) * step as f32 / steps as f32)
                .chain([pair[1]]),
        );
    }
    Ok(times)
}

/// Makes rotations take the short way from key to key, and reduces a constant track to a single key.
pub(super) fn tidy(track: &mut Track) {
    if track.channel == Channel::Rotation {
        align_rotations(track.keys.iter_mut().map(|key| &mut key.value));
    }
    let first = track.keys[0].value;
    let unit = first.iter().fold(0.0, |most, c| c.abs().max(most));
    let is_first = |value: [f32; 4]| (0..4).all(|i| (value[i] - first[i]).abs() <= CONSTANT_TOLERANCE * unit);
    if track.keys.iter().all(|key| is_first(key.value)) {
        track.keys = vec![track.keys[0]];
    }
}

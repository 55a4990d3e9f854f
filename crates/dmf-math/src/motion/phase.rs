//! Playing clips of different lengths in step.

use crate::blend::bounded_weight;

/// A count of cycles that blended clips share, so that a walk and a run put the same foot down together.
///
/// Each clip must start at the same point of the stride. A [`BlendSpace`](crate::BlendSpace) has no such rule: it goes by
/// their footsteps.
///
/// ```
/// use dmf_math::Phase;
///
/// // A walk of 1.2 s and a run of 0.8 s, mixed evenly, cycle once a second.
/// let mut phase = Phase::default();
/// phase.advance(0.25, [(1.2, 0.5), (0.8, 0.5)]);
/// assert!((phase.clock(1.2) - 0.3).abs() < 1e-6 && (phase.clock(0.8) - 0.2).abs() < 1e-6);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
#[doc(alias("SyncGroup", "normalized_time"))]
pub struct Phase(pub f64);

impl Phase {
    /// Moves on by some seconds, or back. Each clip is given by its duration and its blend weight, and a cycle takes
    /// their weighted mean. With no weight, or no duration, the phase stays.
    pub fn advance(&mut self, seconds: f64, clips: impl IntoIterator<Item = (f32, f32)>) {
        let (mut weighted, mut total) = (0.0, 0.0);
        for (duration, weight) in clips.into_iter().filter(|&(_, weight)| weight > 0.0) {
            let weight = f64::from(bounded_weight(weight));
            weighted += f64::from(duration) * weight;
            total += weight;
        }
        let cycles = seconds * total / weighted;
        if cycles.is_finite() {
            self.0 += cycles;
        }
    }

    /// The clock of a clip of this duration, in seconds, for [`Playback::looped`](crate::Playback::looped) and
    /// [`RootMotion::looped`](crate::RootMotion::looped).
    pub fn clock(self, duration: f32) -> f64 {
        self.0 * f64::from(duration)
    }
}

//! One layer of one instance.

use crate::Playback;
use crate::blend::bounded_weight;

/// A clip that one instance plays: where it is, and its blend weight.
#[derive(Clone, Copy, Debug)]
#[doc(alias("ClipLayer", "AnimationState"))]
pub struct Playing<'a> {
    pub(crate) playback: &'a Playback,
    pub(crate) time: f32,
    /// From 0 to [`MAX_WEIGHT`](crate::blend::MAX_WEIGHT).
    pub(crate) weight: f32,
}

impl<'a> Playing<'a> {
    /// `time` is in seconds, as for [`Playback::sample`]. A negative weight, or NaN, is 0, and costs nothing.
    #[inline]
    pub fn new(playback: &'a Playback, time: f32, weight: f32) -> Self {
        Self { playback, time, weight: bounded_weight(weight) }
    }
}

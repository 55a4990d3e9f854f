//! How many frames the stacks have to bake, counted before any is baked.

use super::curves::varies;
use super::drivers::{Drivers, Target, curves_of};
use super::plan::MAX_FRAMES;
use super::spans::Span;
use crate::fbx::numbers::id;
use dmf_types::{Budget, Channel, Diagnostic, Limit, Limits};
use ufbx::{AnimCurve, AnimLayer, Interpolation, Scene};

/// Holds the frames of all animated properties to the limit on keys. Baking may keep fewer, or need more.
///
/// `layers` and `spans` have an entry for each stack.
pub(super) fn check<'a>(
    scene: &Scene,
    layers: &[Vec<&'a AnimLayer>],
    spans: &[Span],
    drivers: &Drivers<'a>,
    limits: &Limits,
) -> Result<(), Diagnostic> {
    let moves: Vec<bool> = scene.anim_curves.iter().map(|curve| varies(curve)).collect();
    let mut budget = Budget::new(limits);
    for (layers, &span) in layers.iter().zip(spans) {
        for animated in drivers.used(layers) {
            for target in drivers.targets(animated) {
                let is_rotation = matches!(target, Target::Node { channel: Channel::Rotation, .. });
                let moving = curves_of(animated).filter(|curve| moves[id(&curve.element)]);
                budget.spend(
                    Limit::Keys,
                    moving.map(|curve| count(curve, span, is_rotation)).max().unwrap_or(1),
                )?;
            }
        }
    }
    Ok(())
}

/// The curve's keys within the span or, where the track bends between them, its frames.
fn count(curve: &AnimCurve, span: Span, is_rotation: bool) -> usize {
    let keys = &*curve.keyframes;
    let [first, last] = [span.begin, span.end].map(|time| keys.partition_point(|key| key.time < time));
    let inside = last.saturating_sub(first) + 1;
    let bends = keys.get(first.saturating_sub(1)).is_some_and(|key| match key.interpolation {
        Interpolation::Cubic => true,
        Interpolation::Linear => is_rotation,
        _ => false,
    });
    let frames = (curve.max_time.min(span.end) - curve.min_time.max(span.begin)) / span.frame;
    if bends { inside.max(frames.min(MAX_FRAMES * inside as f64) as usize) } else { inside }
}

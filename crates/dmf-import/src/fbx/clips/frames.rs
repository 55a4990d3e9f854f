//! How many frames the stacks have to bake, counted before any is baked.

use super::curves::{MOST_FRAMES, Span, channel, varies};
use crate::fbx::numbers::id;
use dmf_types::{Budget, Channel, Diagnostic, Limit, Limits};
use ufbx::{AnimCurve, ElementType, Interpolation, Scene};

/// Holds the frames of all animated properties to the limit on keys. Baking may keep fewer, or need more.
pub(super) fn check(scene: &Scene, limits: &Limits) -> Result<(), Diagnostic> {
    let moves: Vec<bool> = scene.anim_curves.iter().map(|curve| varies(curve)).collect();
    let mut budget = Budget::new(limits);
    for stack in &scene.anim_stacks {
        let span = Span::of(scene, stack);
        for animated in stack.layers.iter().flat_map(|layer| &layer.anim_props) {
            let driven = channel(&animated.prop_name).filter(|_| animated.element.type_ == ElementType::Node);
            let is_baked = driven.is_some() || animated.element.type_ == ElementType::BlendChannel;
            let curves = animated.anim_value.curves.iter().flatten();
            let moving = curves.filter(|curve| is_baked && moves[id(&curve.element)]);
            let counts = moving.map(|curve| count(curve, span, driven == Some(Channel::Rotation)));
            budget.spend(Limit::Keys, counts.max().unwrap_or(1))?;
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
    if bends { inside.max(frames.min(MOST_FRAMES * inside as f64) as usize) } else { inside }
}

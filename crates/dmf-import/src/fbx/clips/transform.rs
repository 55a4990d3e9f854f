//! One channel of a node's transform at a time.
//!
//! ufbx can apply the scale helpers above a node itself, but it takes a helper that states no scale for one of zero.
//! So it is asked to leave them out, and they are applied here.

use super::curves::{SCALING, TRANSLATION};
use dmf_math::exact::key_reduction::Value;
use dmf_types::Channel;
use glam::DVec3;
use ufbx::{Anim, MirrorAxis, Node, PropFlags};

/// ufbx's `TransformFlags`, which the bindings cannot turn into the number that they ask for.
const IGNORE_SCALE_HELPER: u32 = 0x1;
const IGNORE_COMPONENTWISE_SCALE: u32 = 0x2;
const EXPLICIT_INCLUDES: u32 = 0x4;
/// By channel.
const INCLUDE: [u32; 3] = [0x10, 0x20, 0x40];

/// The helpers whose scales multiply this channel. A helper's scale reaches the positions of its siblings, and the
/// scales of the helpers that inherit it.
pub(super) fn scale_helpers(node: &Node, channel: Channel) -> impl Iterator<Item = &Node> {
    let first = node.parent.as_deref().and_then(|parent| match (channel, node.is_scale_helper) {
        (Channel::Position, false) => Some(parent),
        (Channel::Scale, true) => parent.inherit_scale_node.as_deref(),
        _ => None,
    });
    std::iter::successors(first, |owner| owner.inherit_scale_node.as_deref())
        .map_while(|owner| owner.scale_helper.as_deref())
}

/// `helpers` are those of [`scale_helpers`].
pub(super) fn evaluate(anim: &Anim, node: &Node, channel: Channel, helpers: &[&Node], time: f64) -> Value {
    let flags =
        IGNORE_SCALE_HELPER | IGNORE_COMPONENTWISE_SCALE | EXPLICIT_INCLUDES | INCLUDE[channel as usize];
    let mut value = channel_value(ufbx::evaluate_transform_flags(anim, node, time, flags), channel);
    if helpers.is_empty() {
        return value;
    }
    let scales = helpers.iter().filter_map(|helper| vector(anim, helper, SCALING, time));
    let scale = scales.fold(DVec3::ONE, |product, scale| product * scale);
    if channel == Channel::Scale {
        (0..3).for_each(|i| value[i] *= scale[i]);
    } else if let Some(translation) = vector(anim, node, TRANSLATION, time) {
        // Only the translation is scaled, and not what pivots add to it. It is in the file's unit and handedness.
        for (i, axis) in [MirrorAxis::X, MirrorAxis::Y, MirrorAxis::Z].into_iter().enumerate() {
            let sign = if node.adjust_mirror_axis == axis { -1.0 } else { 1.0 };
            value[i] += (scale[i] - 1.0) * translation[i] * sign * node.adjust_translation_scale;
        }
    }
    value
}

/// `None` if the node does not state the property.
fn vector(anim: &Anim, node: &Node, name: &str, time: f64) -> Option<DVec3> {
    let property = ufbx::evaluate_prop(anim, &node.element, name, time);
    let ufbx::Vec4 { x, y, z, .. } = property.value_vec4;
    (!property.flags.has_any(PropFlags::NOT_FOUND)).then_some(DVec3::new(x, y, z))
}

pub(super) fn channel_value(transform: ufbx::Transform, channel: Channel) -> Value {
    let ufbx::Transform { translation, rotation, scale } = transform;
    match channel {
        Channel::Position => [translation.x, translation.y, translation.z, 0.0],
        Channel::Rotation => [rotation.x, rotation.y, rotation.z, rotation.w],
        Channel::Scale => [scale.x, scale.y, scale.z, 0.0],
    }
}

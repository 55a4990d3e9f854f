//! Which properties make up a node's transform, and whether a curve moves at all.

use dmf_types::Channel;
use ufbx::{AnimCurve, Interpolation, Keyframe};

pub(super) const TRANSLATION: &str = "Lcl Translation";
pub(super) const SCALING: &str = "Lcl Scaling";
pub(super) const PIVOTS: [&str; 4] = ["RotationPivot", "ScalingPivot", "RotationOffset", "ScalingOffset"];
const ROTATIONS: [&str; 4] = ["Lcl Rotation", "PreRotation", "PostRotation", "RotationOrder"];

/// The channel that a node's property chiefly drives.
pub(super) fn channel(property: &str) -> Option<Channel> {
    match property {
        SCALING => Some(Channel::Scale),
        _ if ROTATIONS.contains(&property) => Some(Channel::Rotation),
        _ => (property == TRANSLATION || PIVOTS.contains(&property)).then_some(Channel::Position),
    }
}

/// Whether a node's property is part of its transform.
pub(super) fn is_transform(property: &str) -> bool {
    channel(property).is_some()
}

/// Whether its value ever changes.
pub(in crate::fbx) fn varies(curve: &AnimCurve) -> bool {
    curve.keyframes.windows(2).any(|pair| !is_flat(&pair[0], &pair[1]))
}

/// Whether the value holds still between two neighbouring keys.
pub(super) fn is_flat(from: &Keyframe, to: &Keyframe) -> bool {
    from.value == to.value
        && (from.interpolation != Interpolation::Cubic || (from.right.dy == 0.0 && to.left.dy == 0.0))
}

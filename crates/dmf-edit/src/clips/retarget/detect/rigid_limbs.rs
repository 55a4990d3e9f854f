//! Finds where a limb of one bone ends, since no joint marks it.

use crate::clips::retarget::humanoid::{Limb, Side};
use crate::clips::retarget::reference_pose::nearest_axis;
use crate::clips::retarget::rig::Rig;
use glam::DVec3;

/// A limb whose skin is within this angle of a world axis lies along that axis. A foot or a thumb accounts for the rest.
const ALONG_AXIS: f64 = 30f64.to_radians();

/// Sets the tip of each limb that is one bone. With no skin to go by, a leg reaches straight down to the world's
/// floor, and an arm reaches as far sideways.
pub(super) fn find_tips(rig: &Rig, sides: &mut [Side; 2]) {
    let joint = |limb: Limb| rig.rest[limb.upper].position();
    let left = nearest_axis(joint(sides[0].arm) - joint(sides[1].arm));
    for (side, outwards) in sides.iter_mut().zip([left, -left]) {
        let length = joint(side.leg).y.max(0.0);
        for (limb, direction) in [(&mut side.leg, DVec3::NEG_Y), (&mut side.arm, outwards)] {
            if !limb.is_jointed() && limb.end.is_none() {
                let span = skin_span(rig, limb.upper).unwrap_or(direction * length);
                limb.tip = Some(rig.rest[limb.upper].matrix.inverse().transform_vector3(span));
            }
        }
    }
}

/// The world-space vector from a bone's joint to the far end of its skin, at rest.
fn skin_span(rig: &Rig, bone: usize) -> Option<DVec3> {
    let vertices = (0..rig.model.vertices.len()).filter(|&vertex| rig.main_bone(vertex) == Some(bone));
    let offsets: Vec<DVec3> =
        vertices.map(|vertex| rig.rest_position(vertex) - rig.rest[bone].position()).collect();
    // The middle of the bounding box does not depend on where the mesh has most vertices.
    let middle = offsets.iter().copied().reduce(DVec3::min)? + offsets.iter().copied().reduce(DVec3::max)?;
    let axis = nearest_axis(middle);
    let direction = if middle.angle_between(axis) < ALONG_AXIS { axis } else { middle.try_normalize()? };
    Some(direction * offsets.iter().map(|offset| offset.dot(direction)).fold(0.0, f64::max))
}

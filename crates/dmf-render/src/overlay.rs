//! The skeleton, drawn over everything.

use crate::canvas::Canvas;
use crate::color::SRGB;
use dmf_types::Bone;
use glam::Vec3;

const OUTLINE: [u8; 4] = [0x1B, 0x1F, 0x27, 0xFF];
const BONE: [u8; 4] = [0xFF, 0xB0, 0x20, 0xFF];
const JOINT: [u8; 4] = [0xFF; 4];

/// The sizes below were chosen by eye. Their unit grows with the picture, so that it looks alike at any size.
const UNITS_PER_SIDE: f32 = 400.0;
/// Keeps the lines visible in a small picture.
const MIN_UNIT_SAMPLES: f32 = 2.0;
const OUTLINE_WIDTH: f32 = 0.7;
const RADIUS_AT_PARENT: f32 = 1.6;
const RADIUS_AT_CHILD: f32 = 0.5;
const JOINT_RADIUS: f32 = 1.8;

/// Draws a line from each parent to its child, thinner at the child, and a dot on each joint. `side` is the
/// picture's shorter side in samples.
pub(crate) fn draw(bones: &[Bone], joints: &[Vec3], side: usize, canvas: &mut Canvas) {
    let unit = (side as f32 / UNITS_PER_SIDE).max(MIN_UNIT_SAMPLES);
    let shown = || bones.iter().zip(joints).filter(|(bone, _)| !bone.is_alias);
    for (margin, bone_color, joint_color) in [(OUTLINE_WIDTH * unit, OUTLINE, OUTLINE), (0.0, BONE, JOINT)] {
        for (parent, &joint) in shown().filter_map(|(bone, joint)| Some((bone.parent?, joint))) {
            canvas.stroke(
                [joints[parent.get()], joint],
                [RADIUS_AT_PARENT * unit + margin, RADIUS_AT_CHILD * unit + margin],
                SRGB.decode(bone_color),
            );
        }
        for (_, &joint) in shown() {
            canvas.stroke([joint; 2], [JOINT_RADIUS * unit + margin; 2], SRGB.decode(joint_color));
        }
    }
}

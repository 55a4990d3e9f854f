//! The skeleton, drawn over everything.

use crate::canvas::Canvas;
use crate::color::SRGB;
use dmf_types::Bone;

const OUTLINE: [u8; 4] = [0x1B, 0x1F, 0x27, 0xFF];
const BONE: [u8; 4] = [0xFF, 0xB0, 0x20, 0xFF];
const JOINT: [u8; 4] = [0xFF; 4];

/// Draws a line from each parent to its child, thinner at the child, and a dot on each joint. `side` is the
/// picture's shorter side in samples.
pub(crate) fn draw(bones: &[Bone], joints: &[[f32; 3]], side: usize, canvas: &mut Canvas) {
    let unit = (side as f32 / 400.0).max(2.0);
    let shown = || bones.iter().zip(joints).filter(|(bone, _)| !bone.is_alias);
    for (grow, bone_color, joint_color) in [(0.7 * unit, OUTLINE, OUTLINE), (0.0, BONE, JOINT)] {
        for (parent, &joint) in shown().filter_map(|(bone, joint)| Some((bone.parent?, joint))) {
            canvas.stroke(
                [joints[parent.get()], joint],
                [1.6 * unit + grow, 0.5 * unit + grow],
                SRGB.decode(bone_color),
            );
        }
        shown().for_each(|(_, &joint)| {
            canvas.stroke([joint; 2], [1.8 * unit + grow; 2], SRGB.decode(joint_color))
        });
    }
}

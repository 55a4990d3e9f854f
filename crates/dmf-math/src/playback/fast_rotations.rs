//! Rounding rotations to the fast layout's 16 bits a component.
//!
//! Rounded one by one, the errors of a chain of bones add up, each times the distance from its joint to the chain's
//! end. That takes a sword's tip past the default bound. So each animated rotation first undoes the error that the bones
//! above it have left (error diffusion, down the hierarchy). A bone's error then acts only as far as the next animated
//! joint. Rotations that do not move are rounded as they are, and so stay constant.

use super::fast::FastLayout;
use super::source_tracks::SourceTracks;
use super::timeline::SampleTime;
use crate::Rig;
use crate::kernels::{LANES, Line};
use dmf_types::Channel;
use nalgebra::{Quaternion, Vector3};

/// One bone, in the order of the slots: parents first.
struct Joint {
    /// The parent's slot.
    parent: Option<usize>,
    /// The index in a frame of the line with its rotation, if it has one, and its lane there.
    line: Option<usize>,
    lane: usize,
    /// One for each frame if it is animated, and otherwise one for all.
    rotations: Vec<[f32; 4]>,
    /// How a mirroring scale changes the signs of a rotation's axis, on the way to the children's space.
    axis_signs: Vector3<f64>,
}

/// Sets the rotations in `lines`, which has a frame for each time.
pub(super) fn write(
    rig: &Rig,
    layout: &FastLayout,
    sources: &SourceTracks,
    times: &[SampleTime],
    lines: &mut [Line],
) {
    let joints = joints(rig, layout, sources, times);
    // By slot, in its children's space: the rotation from where the bone should point to where it does.
    let mut errors = vec![Quaternion::<f64>::identity(); joints.len()];
    for (frame, lines) in lines.chunks_mut(layout.stride.max(1)).enumerate() {
        for (slot, joint) in joints.iter().enumerate() {
            let inherited = joint.parent.map_or(Quaternion::identity(), |parent| errors[parent]);
            let is_animated = joint.rotations.len() > 1;
            let exact = Quaternion::from(joint.rotations[if is_animated { frame } else { 0 }].map(f64::from));
            let played = joint.line.map_or(exact, |line| {
                let wanted = if is_animated { inherited.conjugate() * exact } else { exact };
                lines[line].set_rotation(joint.lane, wanted.coords.cast().into());
                Quaternion::from(lines[line].rotation(joint.lane))
            });
            let error = (exact.conjugate() * inherited * played).normalize();
            errors[slot] = Quaternion::from_parts(error.w, error.imag().component_mul(&joint.axis_signs));
        }
    }
}

fn joints(rig: &Rig, layout: &FastLayout, sources: &SourceTracks, times: &[SampleTime]) -> Vec<Joint> {
    let hierarchy = rig.hierarchy();
    let first_lines: Vec<Option<usize>> =
        layout.groups_with_lines().map(|(_, group, line)| (group.lines > 0).then_some(line)).collect();
    let joint = |(slot, bone)| {
        let (rest, lane) = (rig.rest_pose().trs_in(slot), layout.lanes[slot] as usize);
        let line = first_lines[lane / LANES];
        let mut rotations = line.map_or(Vec::new(), |_| sources.values(slot, Channel::Rotation, times));
        if rotations.iter().all(|rotation| *rotation == rotations[0]) {
            rotations = vec![rotations.first().copied().unwrap_or(rest.rotation)];
        }
        let scale =
            sources.track(slot, Channel::Scale).map_or(rest.get(Channel::Scale), |track| track.keys[0].value);
        let signs = Vector3::from_fn(|axis, _| f64::from(scale[axis].signum()));
        let parent = hierarchy.parent(bone).and_then(|parent| hierarchy.order.slot(parent).ok());
        Joint { parent, line, lane: lane % LANES, rotations, axis_signs: signs * signs.product() }
    };
    hierarchy.depth_order().enumerate().map(joint).collect()
}

//! The furthest that an error in a track can move the skin, in any pose of a model's clips.
//!
//! A bone's error moves a point by at most the error, times the point's distance from the joint (for a rotation or a
//! scale), times the scale of the bones above. This is the hierarchical measure of ozz-animation's optimizer.

use crate::clips::curve::{overshoot, wide};
use crate::clips::probes::Probes;
use dmf_math::Hierarchy;
use dmf_math::exact::{Affine, Animator, distance};
use dmf_types::{Channel, Model};
use glam::DVec3;

/// The most that one bone's local transform does, at rest or in any clip.
#[derive(Clone, Copy)]
struct Extent {
    /// From the parent's joint, in the parent's space.
    offset: f64,
    /// The largest factor by which it lengthens anything.
    scale: f64,
    /// From the joint to the furthest point of its skin, in its space.
    reach: f64,
}

/// World distances for each unit of error.
pub(super) struct Sensitivity {
    /// By bone and channel.
    pub(super) bones: Vec<[f64; 3]>,
    /// By morph.
    pub(super) morphs: Vec<f64>,
}

impl Sensitivity {
    pub(super) fn new(model: &Model, animator: &Animator, probes: &[Probes]) -> Self {
        let extents = extents(model, probes);
        let bones = down_the_hierarchy(animator.hierarchy(), &extents);
        let world_scale = |bone: usize| bones[bone][Channel::Position as usize] * extents[bone].scale;
        let morphs = model.morphs.iter().map(|morph| {
            let moves = morph.offsets.iter().map(|(vertex, offset)| {
                let skinned = model.influences(vertex).filter_map(|(bone, _)| {
                    let local = animator.inverse_binds().get(bone.get())?.transform_vector(offset.position);
                    Some(world_scale(bone.get()) * distance(local, [0.0; 3]))
                });
                skinned.reduce(f64::max).unwrap_or_else(|| length(offset.position))
            });
            moves.fold(0.0, f64::max)
        });
        Self { morphs: morphs.collect(), bones }
    }
}

fn down_the_hierarchy(hierarchy: &Hierarchy, extents: &[Extent]) -> Vec<[f64; 3]> {
    // In each bone's space, from its joint to all that hangs from it.
    let mut reaches: Vec<f64> = extents.iter().map(|extent| extent.reach).collect();
    for bone in hierarchy.depth_order().rev() {
        if let Some(parent) = hierarchy.parent(bone) {
            let Extent { offset, scale, .. } = extents[bone.get()];
            reaches[parent.get()] = reaches[parent.get()].max(offset + scale * reaches[bone.get()]);
        }
    }
    let mut sensitivities = vec![[0.0; 3]; extents.len()];
    for bone in hierarchy.depth_order() {
        let above = hierarchy.parent(bone).map_or(1.0, |parent| {
            sensitivities[parent.get()][Channel::Position as usize] * extents[parent.get()].scale
        });
        let (scale, reach) = (extents[bone.get()].scale, reaches[bone.get()]);
        sensitivities[bone.get()] = [above, above * scale * reach, above * reach];
    }
    sensitivities
}

fn extents(model: &Model, probes: &[Probes]) -> Vec<Extent> {
    let at_rest = model.bones.iter().zip(probes).map(|(bone, probes)| {
        let local = Affine::from(bone.transform);
        Extent {
            offset: distance(local.transform_point([0.0; 3]), [0.0; 3]),
            scale: largest_stretch(&local),
            reach: probes.iter().copied().map(length).fold(0.0, f64::max),
        }
    });
    let mut extents: Vec<Extent> = at_rest.collect();
    for track in model.clips.iter().flat_map(|clip| &clip.tracks) {
        let largest = |measure: fn(DVec3) -> f64| {
            track.keys.iter().map(|key| measure(wide(key.value).truncate())).fold(0.0, f64::max)
                + overshoot(track)
        };
        let extent = &mut extents[track.bone.get()];
        match track.channel {
            Channel::Position => extent.offset = extent.offset.max(largest(DVec3::length)),
            Channel::Scale => extent.scale = extent.scale.max(largest(|scale| scale.abs().max_element())),
            Channel::Rotation => {}
        }
    }
    extents
}

/// A bound on the spectral norm, by Gershgorin's theorem. Without a shear it is the length of the longest axis.
fn largest_stretch(matrix: &Affine) -> f64 {
    let axes = glam::Vec3::AXES.map(|axis| DVec3::from(matrix.transform_vector(axis.into())));
    let row_sums = axes.map(|axis| axes.iter().map(|other| axis.dot(*other).abs()).sum::<f64>());
    DVec3::from(row_sums).max_element().sqrt()
}

fn length(vector: [f32; 3]) -> f64 {
    distance(vector.map(f64::from), [0.0; 3])
}

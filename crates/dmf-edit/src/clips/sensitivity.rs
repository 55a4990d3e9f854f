//! The furthest that an error in each track can move the skin, as a distance in the world for each unit of error.

use super::curve::{overshoot, to_dvec4};
use super::skin::largest_scale;
use dmf_math::exact::skin_error::{Extent, Sensitivity, SkinMetric, sensitivities};
use dmf_math::exact::{Affine, Animator, distance, vertex_matrix};
use dmf_types::{BoneIndex, Channel, Model};
use glam::{DVec3, Vec3};

/// The sensitivities of all of a model's tracks.
pub(super) struct Sensitivities {
    /// By bone.
    pub(super) bones: Vec<Sensitivity>,
    /// By morph, for each unit of weight.
    pub(super) morphs: Vec<f64>,
}

impl Sensitivities {
    /// Upper bounds, which hold in any pose of the model's clips.
    pub(super) fn in_any_pose(model: &Model, animator: &Animator, metric: &SkinMetric) -> Self {
        let extents = extents_in_any_pose(model, metric);
        let bones = sensitivities(&links(animator), &extents);
        let world_scale = |bone: usize| bones[bone].position * extents[bone].scale;
        let morphs = model.morphs.iter().map(|morph| {
            let distances = morph.offsets.iter().map(|(vertex, offset)| {
                let skinned = model.influences(vertex).filter_map(|(bone, _)| {
                    let local = animator.inverse_binds().get(bone.get())?.transform_vector(offset.position);
                    Some(world_scale(bone.get()) * DVec3::from(local).length())
                });
                skinned.reduce(f64::max).unwrap_or_else(|| Vec3::from(offset.position).as_dvec3().length())
            });
            distances.fold(0.0, f64::max)
        });
        Self { morphs: morphs.collect(), bones }
    }

    /// Estimates from the rest pose. They are tighter, but a clip may exceed them.
    pub(super) fn at_rest(model: &Model, animator: &Animator, metric: &SkinMetric) -> Self {
        let world = animator.world(None);
        let joint = |bone: usize| world[bone].transform_point([0.0; 3]);
        // Each is measured in the world and then divided by the scale there, so uneven scales that cancel do not add up.
        let extent = |bone: usize| {
            let parent = animator.hierarchy().parent(BoneIndex::new(bone)).map(BoneIndex::get);
            let parent_scale = parent.map_or(1.0, |parent| largest_scale(&world[parent]));
            let scale = largest_scale(&world[bone]);
            let collapsed_to_joint = world[bone] * Affine::scaling([0.0; 3]);
            Extent {
                offset: parent.map_or(0.0, |parent| distance(joint(bone), joint(parent))) / parent_scale,
                scale: scale / parent_scale,
                radius: metric.error(bone, &world[bone], &collapsed_to_joint) / scale,
            }
        };
        let extents: Vec<Extent> = (0..world.len()).map(extent).collect();
        let palette = animator.palette(None);
        let morphs = model.morphs.iter().map(|morph| {
            let offsets = morph.offsets.iter().map(|(vertex, offset)| {
                vertex_matrix(model, vertex, &palette).transform_vector(offset.position)
            });
            offsets.map(|offset| DVec3::from(offset).length()).fold(0.0, f64::max)
        });
        Self { bones: sensitivities(&links(animator), &extents), morphs: morphs.collect() }
    }
}

/// Each bone and its parent, parents first.
fn links(animator: &Animator) -> Vec<(usize, Option<usize>)> {
    let hierarchy = animator.hierarchy();
    hierarchy.depth_order().map(|bone| (bone.get(), hierarchy.parent(bone).map(BoneIndex::get))).collect()
}

fn extents_in_any_pose(model: &Model, metric: &SkinMetric) -> Vec<Extent> {
    let at_rest = model.bones.iter().enumerate().map(|(index, bone)| {
        let local = Affine::from(bone.transform);
        Extent {
            offset: distance(local.transform_point([0.0; 3]), [0.0; 3]),
            scale: local.largest_stretch(),
            radius: metric.radius(index),
        }
    });
    let mut extents: Vec<Extent> = at_rest.collect();
    for track in model.clips.iter().flat_map(|clip| &clip.tracks) {
        let largest = |measure: fn(DVec3) -> f64| {
            track.keys.iter().map(|key| measure(to_dvec4(key.value).truncate())).fold(0.0, f64::max)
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

//! The skin of each bone, as the edits of clips need to know it.

use super::sensitivity::Sensitivities;
use dmf_math::exact::skin_error::{Coverage, SkinMetric};
use dmf_math::exact::{Affine, Animator, sample_weight};
use dmf_types::{Clip, Model, VertexIndex};
use glam::{DAffine3, DVec3, Vec3};

/// How far from its joint a bone with no skin is taken to move things, as a fraction of the model's size. A game may
/// attach something to it.
pub(super) const ATTACHMENT_RADIUS: f64 = 0.05;

/// The error metric for edits. A bone with no skin gets a cube that extends `attachment_radius`, a distance in the
/// world, to each side of its joint.
pub(super) fn skin_metric(
    model: &Model,
    animator: &Animator,
    size: f64,
    attachment_radius: f64,
) -> SkinMetric {
    let coverage = Coverage { attachment_radius, pads_skinned_bones: false, combines_morphs: false };
    SkinMetric::new(model, animator, size, coverage)
}

/// The length of the longest axis, or 1 for a matrix that has none.
pub(super) fn largest_scale(matrix: &Affine) -> f64 {
    let longest = matrix.axis_lengths().into_iter().fold(0.0, f64::max);
    if longest.is_normal() { longest } else { 1.0 }
}

/// The same transform, with no rounding.
pub(super) fn to_glam(matrix: Affine) -> DAffine3 {
    let axis = |axis: Vec3| DVec3::from(matrix.transform_vector(axis.into()));
    DAffine3::from_cols(axis(Vec3::X), axis(Vec3::Y), axis(Vec3::Z), matrix.transform_point([0.0; 3]).into())
}

/// For each bone, whether any vertex has a weight for it.
pub(super) fn skinned_bones(model: &Model) -> Vec<bool> {
    let mut is_skinned = vec![false; model.bones.len()];
    for (bone, _) in (0..model.vertices.len()).flat_map(|i| model.influences(VertexIndex::new(i))) {
        if let Some(flag) = is_skinned.get_mut(bone.get()) {
            *flag = true;
        }
    }
    is_skinned
}

/// How far apart two versions of a clip put the skin at a time: the error of the worst bone, plus those of all morphs.
/// Their morph tracks must be in the same order.
pub(super) fn skin_distance(
    animator: &Animator,
    metric: &SkinMetric,
    sensitivities: &Sensitivities,
    original: &Clip,
    changed: &Clip,
    time: f32,
) -> f64 {
    let expected = animator.world(Some((original, time)));
    let actual = animator.world(Some((changed, time)));
    let of_bones = (0..expected.len()).map(|bone| metric.error(bone, &expected[bone], &actual[bone]));
    let of_morphs = original.morph_tracks.iter().zip(&changed.morph_tracks).map(|(original, changed)| {
        let weight_error = f64::from(sample_weight(original, time) - sample_weight(changed, time)).abs();
        weight_error * sensitivities.morphs[original.morph.get()]
    });
    of_bones.fold(0.0, f64::max) + of_morphs.sum::<f64>()
}

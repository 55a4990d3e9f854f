//! Compares the proportions of a model and a clip source: the scale of each, and the lengths of its bones. That tells two
//! different characters from two files of the same one.
//!
//! Fitting changes a rest value only if it also keys that channel in every clip. So a rest value is "known" to be the
//! original one if there is no clip, or some clip leaves it as it is.

use super::skin::{largest_scale, skinned_bones};
use dmf_math::exact::{Affine, Animator, Bounds, difference, distance, rest_trs};
use dmf_types::{Bone, BoneIndex, Channel, Diagnostic, Model, Trs};

/// Sizes and bone lengths that differ by less than this fraction are the same.
pub(super) const TOLERANCE: f64 = 1e-3;
/// A key within this fraction of the rest value leaves it as it is. It is well below what would count as a difference.
const KEY_TOLERANCE: f64 = 0.1 * TOLERANCE;
/// A metre, an inch and a foot, each up to a power of ten.
const UNITS: [f64; 3] = [1.0, 2.54, 3.048];

/// Which rest values of a model are known to be the original ones.
pub(super) struct KnownRests {
    positions: Vec<bool>,
    scales: Vec<bool>,
}

impl KnownRests {
    pub(super) fn of(model: &Model) -> Self {
        Self { positions: known_rests(model, Channel::Position), scales: known_rests(model, Channel::Scale) }
    }
}

/// A bone past the end was added since, so none of the clips that were looked at changes it.
fn is_known(known_rests: &[bool], bone: usize) -> bool {
    known_rests.get(bone) != Some(&false)
}

/// For each bone, whether the rest value of a channel is known to be the original one.
fn known_rests(model: &Model, channel: Channel) -> Vec<bool> {
    let rests: Vec<_> = model.bones.iter().map(|bone| rest_trs(&bone.transform).get(channel)).collect();
    let mut changing = vec![0; rests.len()];
    for track in model.clips.iter().flat_map(|clip| &clip.tracks).filter(|track| track.channel == channel) {
        let rest = rests[track.bone.get()];
        let tolerance = KEY_TOLERANCE * difference(channel, rest, [0.0; 4]);
        changing[track.bone.get()] +=
            usize::from(track.keys.iter().any(|k| difference(channel, k.value, rest) > tolerance));
    }
    changing.into_iter().map(|count| count < model.clips.len().max(1)).collect()
}

/// For each bone, how much its own space is enlarged in the world, where that is known.
fn known_scales(model: &Model, animator: &Animator, known_rests: &[bool]) -> Vec<Option<f64>> {
    let mut scales = vec![None; model.bones.len()];
    for i in animator.hierarchy().depth_order().map(BoneIndex::get).filter(|&i| is_known(known_rests, i)) {
        let above = model.bones[i].parent.map_or(Some(1.0), |parent| scales[parent.get()]);
        let local_scale = Affine::from(model.bones[i].transform).determinant().abs().cbrt();
        scales[i] = above.map(|above| above * local_scale).filter(|scale| scale.is_normal());
    }
    scales
}

/// Gives the source's bones the scale that the model's have, so that the skin keeps its size. Returns the factor by
/// which distances in the source's world grew: 1 if the two worlds agree and only the bones' own units did not.
pub(super) fn adopt_units(
    source: &mut Model,
    model: &Model,
    known: &KnownRests,
    matches: &[Option<usize>],
) -> Result<f64, Diagnostic> {
    let (source_animator, model_animator) = (Animator::new(source)?, Animator::new(model)?);
    let source_scales = known_scales(source, &source_animator, &known_rests(source, Channel::Scale));
    let model_scales = known_scales(model, &model_animator, &known.scales);
    let mut is_driven = vec![false; source.bones.len()];
    source.clips.iter().flat_map(|clip| &clip.tracks).for_each(|track| is_driven[track.bone.get()] = true);
    let pairs = || matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?)));
    let driven = pairs().filter(|&(from, _)| is_driven[from]);
    let mut ratios: Vec<f64> =
        driven.filter_map(|(from, to)| Some(model_scales[to]? / source_scales[from]?)).collect();
    ratios.sort_unstable_by(f64::total_cmp);
    let median = ratios.get(ratios.len() / 2).copied();
    let Some(ratio) = median.filter(|&ratio| (ratio - 1.0).abs() > TOLERANCE && (ratio as f32).is_normal())
    else {
        return Ok(1.0);
    };
    let extent = |world: Vec<Affine>, bones: Vec<usize>| {
        let bounds = Bounds::of(bones.iter().map(|&i| world[i].transform_point([0.0; 3])));
        bounds.map_or([0.0; 2], |bounds| [bounds.diagonal(), distance(bounds.center(), [0.0; 3])])
    };
    let (from, to) = pairs().unzip();
    let (source_extent, model_extent) =
        (extent(source_animator.world(None), from), extent(model_animator.world(None), to));
    let extent_ratio = (0..2)
        .map(|i| model_extent[i] / source_extent[i])
        .find(|extent_ratio| extent_ratio.is_normal())
        .unwrap_or(1.0);
    let worlds_agree = extent_ratio.ln().abs() <= (extent_ratio / ratio).ln().abs();
    if worlds_agree {
        crate::scale(source, (1.0 / ratio) as f32)?;
    }
    let root = BoneIndex::new(source.bones.len());
    source.bones.iter_mut().for_each(|bone| bone.parent = bone.parent.or(Some(root)));
    source.push_bone(Bone::new("units", None, Trs { scale: [ratio as f32; 3], ..Trs::IDENTITY }));
    Ok(if worlds_agree { 1.0 } else { ratio })
}

/// Whether a factor converts between metric units, inches and feet.
pub(super) fn is_change_of_units(factor: f64) -> bool {
    let is_power_of_ten = |n: f64| (n / 10f64.powf(n.log10().round()) - 1.0).abs() <= TOLERANCE;
    UNITS.into_iter().any(|unit| is_power_of_ten(factor * unit) || is_power_of_ten(factor / unit))
}

/// For each bone of the model, whether it is known to sit elsewhere on its parent than its match does.
pub(super) fn other_offsets(
    source: &Model,
    model: &Model,
    known: &KnownRests,
    matches: &[Option<usize>],
) -> Result<Vec<bool>, Diagnostic> {
    let (source_animator, model_animator) = (Animator::new(source)?, Animator::new(model)?);
    let is_known_in_source = known_rests(source, Channel::Position);
    // At rest, and in the bind pose.
    let offsets = |model: &Model, animator: &Animator, bone: usize, parent: usize| {
        let (rest, binds) = (Affine::from(model.bones[bone].transform), animator.inverse_binds());
        let is_bound = [bone, parent].iter().all(|&i| model.bones[i].inverse_bind.is_some());
        let bound = binds[bone].inverse().filter(|_| is_bound).map_or(rest, |bind| binds[parent] * bind);
        [rest, bound].map(|local| local.transform_point([0.0; 3]))
    };
    let (world, size, mut differs) =
        (model_animator.world(None), model_animator.size(), vec![false; model.bones.len()]);
    let (source_world, is_skinned) = (source_animator.world(None), skinned_bones(model));
    for (from, to) in matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?))) {
        let (Some(above_from), Some(above_to)) = (source.bones[from].parent, model.bones[to].parent) else {
            continue;
        };
        // A parent with no skin may lie anywhere, so long as the joint is at the same world position.
        let [a, b] = [source_world[from], world[to]].map(|world| world.transform_point([0.0; 3]));
        let coincides = !is_skinned[above_to.get()] && distance(a, b) <= TOLERANCE * size;
        if !coincides
            && is_known_in_source[from]
            && is_known(&known.positions, to)
            && matches[above_from.get()] == Some(above_to.get())
        {
            let tolerance = TOLERANCE * size / largest_scale(&world[above_to.get()]);
            let in_model = offsets(model, &model_animator, to, above_to.get());
            let in_source = offsets(source, &source_animator, from, above_from.get());
            differs[to] = in_model
                .iter()
                .all(|&offset| in_source.iter().all(|&other| distance(offset, other) > tolerance));
        }
    }
    Ok(differs)
}

//! Telling two characters from two files of one: the size that each is drawn at, and the lengths of its bones.
//!
//! Fitting changes a rest value only if it also keys that channel in every clip. So a rest value is known to be
//! the character's own if there is no clip, or some clip leaves it as it is.

use super::probes::{largest_scale, skinned_bones};
use dmf_math::exact::{Affine, Animator, Bounds, difference, distance, rest_trs};
use dmf_types::{Bone, BoneIndex, Channel, Diagnostic, Model, Trs};

/// Sizes and bone lengths that differ by less than this share are the same.
pub(super) const TOLERANCE: f64 = 1e-3;

/// Which rest values of a model are known to be the character's own.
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

/// For each bone, whether the rest value of a channel is known to be its own.
fn known_rests(model: &Model, channel: Channel) -> Vec<bool> {
    let rests: Vec<_> = model.bones.iter().map(|bone| rest_trs(&bone.transform).get(channel)).collect();
    let mut changing = vec![0; rests.len()];
    for track in model.clips.iter().flat_map(|clip| &clip.tracks).filter(|track| track.channel == channel) {
        let rest = rests[track.bone.get()];
        let most = 0.1 * TOLERANCE * difference(channel, rest, [0.0; 4]);
        changing[track.bone.get()] +=
            usize::from(track.keys.iter().any(|k| difference(channel, k.value, rest) > most));
    }
    changing.into_iter().map(|count| count < model.clips.len().max(1)).collect()
}

/// For each bone, how much its own space is enlarged in the world, where that is known.
fn known_scales(model: &Model, animator: &Animator, known_rests: &[bool]) -> Vec<Option<f64>> {
    let mut scales = vec![None; model.bones.len()];
    for i in animator.hierarchy().depth_order().map(BoneIndex::get).filter(|&i| is_known(known_rests, i)) {
        let above = model.bones[i].parent.map_or(Some(1.0), |parent| scales[parent.get()]);
        let own = Affine::from(model.bones[i].transform).determinant().abs().cbrt();
        scales[i] = above.map(|above| above * own).filter(|scale| scale.is_normal());
    }
    scales
}

/// Gives the donor's bones the scale that the model's have, so that the skin keeps its size. Returns the factor by
/// which distances in the donor's world grew: 1 if the two worlds agree and only the bones' own units did not.
pub(super) fn adopt_units(
    donor: &mut Model,
    model: &Model,
    known: &KnownRests,
    matches: &[Option<usize>],
) -> Result<f64, Diagnostic> {
    let (theirs, ours) = (Animator::new(donor)?, Animator::new(model)?);
    let their_scales = known_scales(donor, &theirs, &known_rests(donor, Channel::Scale));
    let our_scales = known_scales(model, &ours, &known.scales);
    let mut is_driven = vec![false; donor.bones.len()];
    donor.clips.iter().flat_map(|clip| &clip.tracks).for_each(|track| is_driven[track.bone.get()] = true);
    let pairs = || matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?)));
    let driven = pairs().filter(|&(from, _)| is_driven[from]);
    let mut ratios: Vec<f64> =
        driven.filter_map(|(from, to)| Some(our_scales[to]? / their_scales[from]?)).collect();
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
    let (their_extent, our_extent) = (extent(theirs.world(None), from), extent(ours.world(None), to));
    let seen = (0..2).map(|i| our_extent[i] / their_extent[i]).find(|seen| seen.is_normal()).unwrap_or(1.0);
    let worlds_agree = seen.ln().abs() <= (seen / ratio).ln().abs();
    if worlds_agree {
        crate::scale(donor, (1.0 / ratio) as f32)?;
    }
    let root = BoneIndex::new(donor.bones.len());
    donor.bones.iter_mut().for_each(|bone| bone.parent = bone.parent.or(Some(root)));
    donor.push_bone(Bone::new("units", None, Trs { scale: [ratio as f32; 3], ..Trs::IDENTITY }));
    Ok(if worlds_agree { 1.0 } else { ratio })
}

/// Whether a factor converts between metric units, inches and feet.
pub(super) fn is_change_of_units(factor: f64) -> bool {
    let is_power_of_ten = |n: f64| (n / 10f64.powf(n.log10().round()) - 1.0).abs() <= TOLERANCE;
    [1.0, 2.54, 3.048]
        .into_iter()
        .any(|unit| is_power_of_ten(factor * unit) || is_power_of_ten(factor / unit))
}

/// For each bone of the model, whether it is known to sit elsewhere on its parent than its match does.
pub(super) fn other_offsets(
    donor: &Model,
    model: &Model,
    known: &KnownRests,
    matches: &[Option<usize>],
) -> Result<Vec<bool>, Diagnostic> {
    let (theirs, ours) = (Animator::new(donor)?, Animator::new(model)?);
    let they_know = known_rests(donor, Channel::Position);
    // At rest, and in the bind pose.
    let offsets = |model: &Model, animator: &Animator, bone: usize, parent: usize| {
        let (rest, binds) = (Affine::from(model.bones[bone].transform), animator.inverse_binds());
        let is_bound = [bone, parent].iter().all(|&i| model.bones[i].inverse_bind.is_some());
        let bound = binds[bone].inverse().filter(|_| is_bound).map_or(rest, |bind| binds[parent] * bind);
        [rest, bound].map(|local| local.transform_point([0.0; 3]))
    };
    let (world, size, mut differs) = (ours.world(None), ours.size(), vec![false; model.bones.len()]);
    let (their_world, is_skinned) = (theirs.world(None), skinned_bones(model));
    for (from, to) in matches.iter().enumerate().filter_map(|(from, &to)| Some((from, to?))) {
        let (Some(above_from), Some(above_to)) = (donor.bones[from].parent, model.bones[to].parent) else {
            continue;
        };
        // A parent with no skin may lie anywhere, so long as the joint is in its place.
        let [a, b] = [their_world[from], world[to]].map(|world| world.transform_point([0.0; 3]));
        let is_in_place = !is_skinned[above_to.get()] && distance(a, b) <= TOLERANCE * size;
        if !is_in_place
            && they_know[from]
            && is_known(&known.positions, to)
            && matches[above_from.get()] == Some(above_to.get())
        {
            let most = TOLERANCE * size / largest_scale(&world[above_to.get()]);
            let own = offsets(model, &ours, to, above_to.get());
            let others = offsets(donor, &theirs, from, above_from.get());
            differs[to] = own.iter().all(|&own| others.iter().all(|&other| distance(own, other) > most));
        }
    }
    Ok(differs)
}

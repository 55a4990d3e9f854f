//! Finding a pack's bones among those of a CMO or an SDKMESH that was written from the same model.
//!
//! Writing keeps each bone's world matrix and its ancestors. But it adds, removes and sorts bones, and it changes names
//! that are empty, repeated or too long. So a name that occurs once on each side is a match, and the other bones are
//! told apart by where they hang and by their bind poses.

use dmf_math::{Hierarchy, Mat4, Rig};
use dmf_types::BoneIndex;
use std::collections::HashMap;

/// What the writers call a bone that has no name, before its number.
const FILLED_NAME: &str = "bone_";
/// A name this long may be shortened: an SDKMESH holds 99 bytes, and a suffix takes up to 8 of them.
const LONG_NAME_BYTES: usize = 92;
/// Matrices whose elements differ by less than this fraction of the largest differ only by rounding.
const ROUNDING: f32 = 1e-4;

/// For each of the model's bones, the rig's bone that it was written from. No bone of the rig is given twice.
pub(crate) fn match_bones(
    rig: &Rig,
    names: &[String],
    hierarchy: &Hierarchy,
    inverse_binds: &[Mat4],
) -> Vec<Option<BoneIndex>> {
    let (in_rig, in_model) = (unique_names(rig.names()), unique_names(names));
    let mut matches: Vec<Option<BoneIndex>> =
        names.iter().map(|name| in_model[&**name].and(*in_rig.get(&**name)?)).collect();
    let mut is_taken = vec![false; rig.len()];
    matches.iter().flatten().for_each(|source| is_taken[source.get()] = true);

    // Depth first: a bone's ancestors are settled before it, and siblings keep their order.
    for (bone, _) in hierarchy.roots().flat_map(|root| hierarchy.subtree(root)) {
        if matches[bone.get()].is_some() {
            continue;
        }
        let above = hierarchy.ancestors(bone).find_map(|ancestor| matches[ancestor.get()]);
        let mut candidates = (0..rig.len()).map(BoneIndex::new).filter(|&source| {
            !is_taken[source.get()]
                && may_be_written_as(&rig.names()[source.get()], &names[bone.get()])
                && rig.hierarchy().ancestors(source).find(|ancestor| is_taken[ancestor.get()]) == above
        });
        let is_bound_alike =
            |source: &BoneIndex| is_near(&rig.inverse_binds()[source.get()], &inverse_binds[bone.get()]);
        if let Some(source) = candidates.clone().find(is_bound_alike).or_else(|| candidates.next()) {
            matches[bone.get()] = Some(source);
            is_taken[source.get()] = true;
        }
    }
    matches
}

/// Each name, with its bone if only one has it.
fn unique_names(names: &[String]) -> HashMap<&str, Option<BoneIndex>> {
    let mut bones = HashMap::new();
    for (i, name) in names.iter().enumerate() {
        bones.entry(&**name).and_modify(|bone| *bone = None).or_insert(Some(BoneIndex::new(i)));
    }
    bones
}

/// Whether a writer could have made `written` from `name`: by filling it in, shortening it, or adding `_2` and so on.
fn may_be_written_as(name: &str, written: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let stem =
        written.rsplit_once('_').filter(|(_, suffix)| is_number(suffix)).map_or(written, |(stem, _)| stem);
    name == written
        || name == stem
        || (name.is_empty() && written.starts_with(FILLED_NAME))
        || (name.len() >= LONG_NAME_BYTES && name.contains(stem))
}

fn is_near(a: &Mat4, b: &Mat4) -> bool {
    let largest = a.0.iter().fold(0.0, |largest, element| element.abs().max(largest));
    a.0.iter().zip(b.0).all(|(a, b)| (a - b).abs() <= ROUNDING * largest)
}

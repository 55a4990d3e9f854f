//! Pairs the bones that both rigs have under one name: twist bones, weapon slots, tails and the like.

use crate::clips::matching::without_prefix;
use crate::clips::retarget::bone_name::Name;
use crate::clips::retarget::humanoid::Humanoid;
use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::Rig;
use foldhash::HashMap;
use std::collections::VecDeque;
use std::hash::Hash;

/// Adds to `sources` the namesakes that have no role in either humanoid. They must hang from the same part of the body,
/// or from none, since a name such as `Bone.007` can mean anything.
pub(super) fn pair_other_bones(rigs: Pair<&Rig>, bodies: &Pair<Humanoid>, sources: &mut [Option<usize>]) {
    let anchors = Pair {
        target: rigs.target.nearest_marked(&bodies.target.members(rigs.target)),
        source: rigs.source.nearest_marked(&bodies.source.members(rigs.source)),
    };
    for (target, namesake) in namesakes(rigs).into_iter().enumerate() {
        let Some(source) = namesake else { continue };
        let is_alike = match (anchors.target[target], anchors.source[source]) {
            (Some(target_anchor), Some(source_anchor)) => {
                target_anchor != target
                    && source_anchor != source
                    && sources[target_anchor] == Some(source_anchor)
            }
            (None, None) => {
                rigs.target.subtree_contains(target, bodies.target.hips)
                    == rigs.source.subtree_contains(source, bodies.source.hips)
            }
            _ => false,
        };
        if is_alike {
            sources[target] = namesake;
        }
    }
}

/// A first guess for any two rigs. It pairs namesakes, and then bones whose names have the same side and words, such as
/// `tail_01_l` and `LeftTail1`.
pub(in crate::clips::retarget) fn draft(rigs: Pair<&Rig>) -> Vec<Option<usize>> {
    let mut sources = namesakes(rigs);
    pair_by(rigs, &mut sources, |name| Name::new(name).side_and_text());
    sources
}

/// For each bone of the target, the source's bone of that name, whatever its case and namespace.
fn namesakes(rigs: Pair<&Rig>) -> Vec<Option<usize>> {
    let mut sources = vec![None; rigs.target.rest.len()];
    // Bones with no name are told apart by their order, which means something only in two copies of one rig.
    let is_copy = sources.len() == rigs.source.rest.len();
    pair_by(rigs, &mut sources, |name| Some(without_prefix(name)).filter(|name| is_copy || !name.is_empty()));
    sources
}

/// Pairs the unpaired bones whose names have the same key. Those that share one are paired in order.
fn pair_by<K: Hash + Eq>(rigs: Pair<&Rig>, sources: &mut [Option<usize>], key: impl Fn(&str) -> Option<K>) {
    let key_of = |rig: &Rig, bone: usize| key(rig.name(bone)).filter(|_| !rig.model.bones[bone].is_alias);
    let mut is_taken = vec![false; rigs.source.rest.len()];
    sources.iter().flatten().for_each(|&bone| is_taken[bone] = true);
    let mut unpaired: HashMap<K, VecDeque<usize>> = HashMap::default();
    for &bone in rigs.source.order.iter().filter(|&&bone| !is_taken[bone]) {
        if let Some(key) = key_of(rigs.source, bone) {
            unpaired.entry(key).or_default().push_back(bone);
        }
    }
    for &bone in &rigs.target.order {
        sources[bone] = sources[bone].or_else(|| unpaired.get_mut(&key_of(rigs.target, bone)?)?.pop_front());
    }
}

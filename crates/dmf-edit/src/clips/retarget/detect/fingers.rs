//! Finds the fingers below a hand, and tells which is which.

use super::names::Names;
use crate::clips::retarget::humanoid::Limb;
use crate::clips::retarget::rig::{Pose, Rig};

/// The number of bones in a finger that are retargeted.
const PHALANGES: usize = 3;
/// A chain's first bone is a metacarpal, not part of the finger, if its distance from the wrist is under this fraction
/// of the second bone's.
const IN_PALM: f64 = 0.5;
/// A hand with more bones below it than this holds something other than fingers.
const MAX_HAND_BONES: usize = 200;

/// Unnamed chains are taken as fingers only if there are this many. Fewer are a mitten or a prop.
const FINGER_COUNTS: std::ops::RangeInclusive<usize> = 3..=5;

/// Each finger's bones, from the thumb to the little finger. Fingers are identified by name, or else by position.
pub(super) fn find(rig: &Rig, names: &Names, pose: &Pose, arm: Limb) -> [Vec<usize>; 5] {
    let mut fingers: [Vec<usize>; 5] = Default::default();
    let Some(hand) = arm.end else { return fingers };
    // In some rigs the thumb, or each finger's own palm bone, hangs from the forearm.
    let beside_hand = rig.subtree(arm.lower).iter().filter(|&&bone| {
        !rig.subtree_contains(hand, bone)
            && names.all[bone].finger().is_some()
            && !names.all[bone].is_helper()
    });
    let bones: Vec<usize> = rig.subtree(hand)[1..].iter().chain(beside_hand).copied().collect();
    if bones.len() >= MAX_HAND_BONES {
        return fingers;
    }
    let leaves: Vec<usize> = bones
        .into_iter()
        .filter(|&bone| rig.children[bone].is_empty() && !rig.model.bones[bone].is_alias)
        .collect();
    let is_in_one_finger = |&bone: &usize| {
        names.is_usable[bone] && leaves.iter().filter(|&&leaf| rig.subtree_contains(bone, leaf)).count() == 1
    };
    let chains = leaves
        .iter()
        .map(|&leaf| rig.path(hand, leaf).into_iter().filter(is_in_one_finger).collect::<Vec<_>>());
    let mut chains: Vec<Vec<usize>> = chains.filter(|chain| !chain.is_empty()).collect();
    let named_finger = |chain: &[usize]| chain.iter().rev().find_map(|&bone| names.all[bone].finger());
    let [_, elbow, wrist] = arm.joints(rig, pose);
    let from_wrist = |bone: usize| pose[bone].position() - wrist;
    if chains.iter().any(|chain| named_finger(chain).is_some()) {
        for (finger, chain) in chains.into_iter().filter_map(|chain| Some((named_finger(&chain)?, chain))) {
            if chain.len() > fingers[finger].len() {
                fingers[finger] = chain;
            }
        }
    } else {
        chains.retain(|chain| chain.len() >= 2);
        // The thumb stands out furthest from the line of the forearm, and the others follow it in a row.
        let spread = |chain: &Vec<usize>| from_wrist(chain[1]).angle_between(wrist - elbow);
        let thumb = chains
            .iter()
            .max_by(|a, b| spread(a).total_cmp(&spread(b)))
            .map(|chain| from_wrist(chain[1]))
            .unwrap_or_default();
        let middle = chains.iter().map(|chain| from_wrist(chain[1])).sum::<glam::DVec3>();
        let outwards = thumb.reject_from(middle);
        chains.sort_by(|a, b| {
            from_wrist(b[1])
                .normalize_or_zero()
                .dot(outwards)
                .total_cmp(&from_wrist(a[1]).normalize_or_zero().dot(outwards))
        });
        if FINGER_COUNTS.contains(&chains.len()) {
            fingers.iter_mut().zip(chains).for_each(|(finger, chain)| *finger = chain);
        }
    }
    for finger in &mut fingers[1..] {
        let is_in_palm = |chain: &[usize]| {
            names.all[chain[0]].has(&["carpal", "palm", "inhand"])
                || chain.len() > PHALANGES
                    && from_wrist(chain[0]).length() < IN_PALM * from_wrist(chain[1]).length()
        };
        if finger.len() > 1 && is_in_palm(finger) {
            finger.remove(0);
        }
    }
    fingers.iter_mut().for_each(|finger| finger.truncate(PHALANGES));
    fingers
}

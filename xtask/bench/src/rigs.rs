//! The skeletons that are timed. Parents come first, as the peers' loops need.

use dmf_math::types::{Bone, BoneIndex, Trs};
use fastrand::Rng;
use glam::Quat;

/// 65 bones in the depth-first order of a Mixamo character.
pub(super) fn humanoid() -> Vec<Bone> {
    let mut parents = vec![None];
    let mut chain = |from: usize, length: usize| {
        (0..length).fold(from, |parent, _| {
            parents.push(Some(parent));
            parents.len() - 1
        })
    };
    let chest = chain(0, 3);
    chain(chest, 3);
    for _arm in 0..2 {
        let hand = chain(chest, 4);
        for _finger in 0..5 {
            chain(hand, 4);
        }
    }
    chain(0, 5);
    chain(0, 5);
    bones(parents)
}

/// Each bone hangs from a random earlier one.
pub(super) fn tree(count: usize) -> Vec<Bone> {
    let mut rng = Rng::with_seed(1);
    bones((0..count).map(|i| (i > 0).then(|| rng.usize(..i))).collect())
}

pub(super) fn chain(count: usize) -> Vec<Bone> {
    bones((0..count).map(|i| i.checked_sub(1)).collect())
}

fn bones(parents: Vec<Option<usize>>) -> Vec<Bone> {
    let mut rng = Rng::with_seed(2);
    parents
        .into_iter()
        .map(|parent| Bone::new("", parent.map(BoneIndex::new), random_trs(&mut rng, 1.0)))
        .collect()
}

pub(super) fn random_vector(rng: &mut Rng) -> [f32; 3] {
    [(); 3].map(|()| 2.0 * rng.f32() - 1.0)
}

/// `max_angle` bounds the rotation about each axis, in radians.
pub(super) fn random_trs(rng: &mut Rng, max_angle: f32) -> Trs {
    Trs {
        position: random_vector(rng).map(|c| 0.2 * c),
        rotation: Quat::from_scaled_axis(random_vector(rng).map(|c| c * max_angle).into()).to_array(),
        scale: random_vector(rng).map(|c| 1.0 + 0.02 * c),
    }
}

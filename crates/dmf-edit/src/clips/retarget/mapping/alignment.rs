//! Compares two rigs that need not be humanoids by their paired joints: their sizes, and the ways that they face.

use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::Rig;
use glam::{DMat3, DQuat, DVec3};

/// The size of the target, as a multiple of the source's.
pub(super) fn size_ratio(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> f64 {
    let sizes =
        centred_joints(rigs, sources).map(|points| points.iter().map(|point| point.length()).sum::<f64>());
    Some(sizes.target / sizes.source).filter(|ratio| ratio.is_normal()).unwrap_or(1.0)
}

/// The rest positions of each rig's paired joints, relative to their centroid.
fn centred_joints(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> Pair<Vec<DVec3>> {
    let centred = |rig: &Rig, bones: Vec<usize>| {
        let points: Vec<DVec3> = bones.into_iter().map(|bone| rig.rest[bone].position()).collect();
        let centre = points.iter().sum::<DVec3>() / points.len() as f64;
        points.into_iter().map(|point| point - centre).collect()
    };
    let pairs = sources.iter().enumerate().filter_map(|(target, &source)| Some((target, source?)));
    let (target_bones, source_bones) = pairs.unzip();
    Pair { target: centred(rigs.target, target_bones), source: centred(rigs.source, source_bones) }
}

/// Of the 24 rotations that take axes to axes, the one that best aligns the source's joints with the target's.
pub(super) fn best_alignment(rigs: Pair<&Rig>, sources: &[Option<usize>]) -> DQuat {
    // A rotation must fit this many times better than the best so far, starting from the identity, since several
    // rotations fit a straight chain equally well.
    const PREFERENCE: f64 = 1.05;
    let joints = centred_joints(rigs, sources);
    let fit = |rotation: DQuat| {
        joints
            .target
            .iter()
            .zip(&joints.source)
            .map(|(target, source)| target.dot(rotation * *source))
            .sum::<f64>()
    };
    let axes = || DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let frames = axes().flat_map(|x| {
        axes().filter(move |y| y.dot(x) == 0.0).map(move |y| DMat3::from_cols(x, y, x.cross(y)))
    });
    let better = |best: DQuat, rotation: DQuat| {
        if fit(rotation) > fit(best) + (PREFERENCE - 1.0) * fit(best).abs() { rotation } else { best }
    };
    frames.map(|frame| DQuat::from_mat3(&frame)).fold(DQuat::IDENTITY, better)
}

//! Where two rigs are built alike, so that position and scale keys mean the same in both.

use super::Pairing;
use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::{Rig, rotation, vector};
use glam::DVec3;

/// As a fraction of its length: a rest position or scale that differs by less was only rounded differently.
const SAME_LENGTH: f64 = 1e-3;
/// In radians: the same for a rest rotation.
const SAME_ROTATION: f64 = 2e-3;
/// In radians: bones whose rotations in the reference pose differ by less have the same axes.
const SAME_AXES: f64 = 5f64.to_radians();
/// A position key has the same effect if the rigs' sizes, in the units of that key, have a ratio in this range.
const SAME_UNITS: std::ops::Range<f64> = 0.8..1.25;

impl Pairing {
    /// For each bone of the target, whether it *agrees* with its partner: their parents are partners too, and both have
    /// the same axes, units, rest position and rest scale.
    pub(in crate::clips::retarget) fn agreeing_bones(&self, rigs: Pair<&Rig>) -> Vec<bool> {
        let size_ratio = self.size_ratio(rigs);
        let references = &self.reference_poses;
        let have_same_axes = |target: usize, source: usize| {
            references.target.rotations[target].angle_between(references.source.rotations[source]) < SAME_AXES
        };
        let agrees = |target: usize, source: usize| {
            let unit_ratio = match (rigs.target.parent(target), rigs.source.parent(source)) {
                (None, None) => 1.0,
                (Some(a), Some(b)) if self.sources[a] == Some(b) && have_same_axes(a, b) => {
                    (rigs.target.rest[a].matrix.matrix3.determinant()
                        / rigs.source.rest[b].matrix.matrix3.determinant())
                    .cbrt()
                }
                _ => return false,
            };
            let (ours, theirs) = (rigs.target.locals[target], rigs.source.locals[source]);
            SAME_UNITS.contains(&(unit_ratio / size_ratio))
                && have_same_axes(target, source)
                && is_close(vector(ours.position), vector(theirs.position))
                && is_close(vector(ours.scale), vector(theirs.scale))
        };
        self.sources
            .iter()
            .enumerate()
            .map(|(target, source)| source.is_some_and(|source| agrees(target, source)))
            .collect()
    }

    /// Whether the source's tracks can simply be copied: every pair agrees and has the same rest rotation, and every
    /// bone that moves in the source has a partner.
    pub(in crate::clips::retarget) fn is_same_skeleton(&self, rigs: Pair<&Rig>) -> bool {
        let (agrees, mut is_lost) = (self.agreeing_bones(rigs), rigs.source.moving_bones());
        self.sources.iter().flatten().for_each(|&bone| is_lost[bone] = false);
        let is_same = |target: usize, source: usize| {
            let rotations = [rigs.target.locals[target], rigs.source.locals[source]]
                .map(|local| rotation(local.rotation));
            agrees[target] && rotations[0].angle_between(rotations[1]) < SAME_ROTATION
        };
        !is_lost.contains(&true)
            && self
                .sources
                .iter()
                .enumerate()
                .all(|(target, source)| source.is_none_or(|source| is_same(target, source)))
    }
}

fn is_close(a: DVec3, b: DVec3) -> bool {
    /// What an exporter leaves of a zero.
    const NOISE: f64 = 1e-6;
    a.distance(b) <= SAME_LENGTH * a.length() + NOISE
}

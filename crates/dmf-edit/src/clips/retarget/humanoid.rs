//! Which bones of a rig are its hips, spine, head, limbs and fingers, and measurements of that body in a pose.

use super::rig::{Pose, Rig};
use glam::DVec3;

/// In leg lengths: well under a finger's last bone, and far over the rounding of an exporter.
const SHORTEST_BONE: f64 = 0.004;
/// In leg lengths: a bone that is further than this from the pelvis places the character, and is no part of it.
const BODY_ROOT_RADIUS: f64 = 0.5;

/// An arm or a leg.
#[derive(Clone, Copy)]
pub(super) struct Limb {
    pub(super) upper: usize,
    /// The same as `upper` in a limb that has no elbow or knee.
    pub(super) lower: usize,
    /// The hand or the foot. It need not be a descendant of `lower`: an IK foot may be a child of the root.
    pub(super) end: Option<usize>,
    /// Where a limb of one bone ends, in that bone's space.
    pub(super) tip: Option<DVec3>,
}

impl Limb {
    /// Whether it has an elbow or a knee.
    pub(super) fn is_jointed(&self) -> bool {
        self.upper != self.lower
    }

    /// The shoulder, elbow and wrist, or the hip, knee and ankle. A limb of one bone has its middle in place of
    /// the second.
    pub(super) fn joints(&self, rig: &Rig, pose: &Pose) -> [DVec3; 3] {
        let [root, middle] = [self.upper, self.lower].map(|bone| pose[bone].position());
        let end = self.end.map(|end| pose[end].position()).unwrap_or_else(|| {
            // If the lower bone has no known tip, it is taken to continue the upper one at rest, with the same length.
            let [root, middle] = [self.upper, self.lower].map(|bone| rig.rest[bone].position());
            let in_line = || rig.rest[self.lower].matrix.inverse().transform_vector3(middle - root);
            pose[self.lower]
                .matrix
                .transform_point3(self.tip.or_else(|| rig.tip(self.lower)).unwrap_or_else(in_line))
        });
        [root, if self.is_jointed() { middle } else { root.midpoint(end) }, end]
    }

    /// The lengths of the upper and the lower bone, at rest.
    pub(super) fn lengths(&self, rig: &Rig) -> [f64; 2] {
        let [root, middle, end] = self.joints(rig, &rig.rest);
        [root.distance(middle), middle.distance(end)]
    }
}

/// The left or the right half of a humanoid.
#[derive(Clone)]
pub(super) struct Side {
    pub(super) collar: Option<usize>,
    pub(super) arm: Limb,
    /// From the thumb to the little finger, each from its base, with up to three bones.
    pub(super) fingers: [Vec<usize>; 5],
    pub(super) leg: Limb,
    pub(super) toes: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Humanoid {
    pub(super) hips: usize,
    /// From above the hips up to the chest, the bone that the arms are attached to.
    pub(super) spine: Vec<usize>,
    pub(super) neck: Vec<usize>,
    pub(super) head: Option<usize>,
    /// Left and right.
    pub(super) sides: [Side; 2],
}

impl Side {
    /// All but the fingers, in a fixed order, so that two sides can be zipped.
    pub(super) fn fixed_bones(&self) -> [Option<usize>; 8] {
        let Self { collar, arm, leg, toes, .. } = *self;
        [collar, Some(arm.upper), Some(arm.lower), arm.end, Some(leg.upper), Some(leg.lower), leg.end, toes]
    }
}

impl Humanoid {
    pub(super) fn chest(&self) -> usize {
        self.spine.last().copied().unwrap_or(self.hips)
    }

    /// From the hips to the head.
    pub(super) fn trunk(&self) -> Vec<usize> {
        [self.hips].iter().chain(&self.spine).chain(&self.neck).chain(&self.head).copied().collect()
    }

    /// `[bone, anatomical parent]` for each bone but the hips, parents first. The rig's hierarchy may differ.
    pub(super) fn links(&self) -> Vec<[usize; 2]> {
        let mut chains = vec![self.trunk()];
        for side @ Side { arm, leg, .. } in &self.sides {
            chains.push(
                [Some(self.chest()), side.collar, Some(arm.upper), Some(arm.lower), arm.end]
                    .into_iter()
                    .flatten()
                    .collect(),
            );
            chains.push(
                [Some(self.hips), Some(leg.upper), Some(leg.lower), leg.end, side.toes]
                    .into_iter()
                    .flatten()
                    .collect(),
            );
            chains.extend(
                side.fingers
                    .iter()
                    .map(|finger| [arm.end.unwrap_or(arm.lower)].iter().chain(finger).copied().collect()),
            );
        }
        chains.iter_mut().for_each(Vec::dedup);
        chains.iter().flat_map(|chain| chain.windows(2)).map(|pair| [pair[1], pair[0]]).collect()
    }

    /// For each bone of the rig, whether it has a role in the humanoid.
    pub(super) fn members(&self, rig: &Rig) -> Vec<bool> {
        let mut is_member = vec![false; rig.rest.len()];
        self.links().as_flattened().iter().for_each(|&bone| is_member[bone] = true);
        is_member[self.body_root(rig)] = true;
        is_member
    }

    /// The mean length of the legs.
    pub(super) fn leg_length(&self, rig: &Rig) -> f64 {
        self.sides.iter().flat_map(|side| side.leg.lengths(rig)).sum::<f64>() / 2.0
    }

    /// Joints closer than this are one point but for rounding, so the line between them has no direction.
    pub(super) fn shortest_bone(&self, rig: &Rig) -> f64 {
        SHORTEST_BONE * self.leg_length(rig)
    }

    /// The bone that travels, and takes the whole body along. It is the hips, unless they hold only the legs, and hang
    /// beside the spine from another bone at the pelvis.
    pub(super) fn body_root(&self, rig: &Rig) -> usize {
        let is_at_pelvis = |&bone: &usize| {
            rig.rest[bone].position().distance(self.pelvis(&rig.rest))
                < BODY_ROOT_RADIUS * self.leg_length(rig)
        };
        rig.common_ancestor(self.hips, self.chest()).filter(is_at_pelvis).unwrap_or(self.hips)
    }

    /// Halfway between the hip joints.
    pub(super) fn pelvis(&self, pose: &Pose) -> DVec3 {
        pose[self.sides[0].leg.upper].position().midpoint(pose[self.sides[1].leg.upper].position())
    }

    /// The unit vector from the pelvis to the point midway between the shoulders.
    pub(super) fn torso(&self, pose: &Pose) -> DVec3 {
        let shoulders =
            pose[self.sides[0].arm.upper].position().midpoint(pose[self.sides[1].arm.upper].position());
        (shoulders - self.pelvis(pose)).normalize_or(DVec3::Y)
    }

    /// `[hips, shoulders]`: for each, the vector from the right joint to the left one.
    pub(super) fn widths(&self, pose: &Pose) -> [DVec3; 2] {
        let [left, right] = self
            .sides
            .each_ref()
            .map(|side| [side.leg.upper, side.arm.upper].map(|bone| pose[bone].position()));
        [left[0] - right[0], left[1] - right[1]]
    }

    /// The same humanoid in another rig's bones. `None` unless `partner_of` maps the hips, and the upper and lower bone
    /// of every limb.
    pub(super) fn mapped_by(&self, partner_of: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let chain = |bones: &[usize]| {
            let mut mapped: Vec<usize> = bones.iter().filter_map(|&bone| partner_of(bone)).collect();
            mapped.dedup();
            mapped
        };
        let limb = |limb: Limb| {
            Some(Limb {
                upper: partner_of(limb.upper)?,
                lower: partner_of(limb.lower)?,
                end: limb.end.and_then(&partner_of),
                tip: None,
            })
        };
        let side = |side: &Side| {
            let (collar, toes, fingers) = (
                side.collar.and_then(&partner_of),
                side.toes.and_then(&partner_of),
                side.fingers.each_ref().map(|finger| chain(finger)),
            );
            Some(Side { collar, arm: limb(side.arm)?, fingers, leg: limb(side.leg)?, toes })
        };
        let (spine, neck, head) = (chain(&self.spine), chain(&self.neck), self.head.and_then(&partner_of));
        Some(Self {
            hips: partner_of(self.hips)?,
            spine,
            neck,
            head,
            sides: [side(&self.sides[0])?, side(&self.sides[1])?],
        })
    }
}

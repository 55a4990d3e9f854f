//! Limbs from the shape of the tree, where names mean nothing.

use super::humanoid::{Limb, Side};
use super::names::Names;
use super::rig::{Pose, Rig};
use glam::DVec3;

/// Two branches are a pair if the shorter has this share of the longer's length.
const PAIRED: f64 = 0.85;
/// A third pair with this share of an arm's or a leg's length could as well be the limbs.
const RIVAL: f64 = 0.8;
/// A bone's twist bones split it into pieces of which the shortest has this share of the longest.
const EVEN_PIECES: f64 = 0.6;
/// Pairs are sought among this many of a bone's longest branches.
const MOST_BRANCHES: usize = 16;

/// In radians: pieces of one bone bend by less than this.
const STRAIGHT: f64 = 0.1;
/// A bone before a thigh has at most this share of its length.
const LONGEST_STUB: f64 = 0.55;
/// A shoulder lies at least this share of its upper arm's length from the middle. A collarbone may start there.
const NARROWEST_SHOULDER: f64 = 0.3;

/// What tells a limb's long bones from those before and after them, besides length.
#[derive(Clone, Copy)]
enum Kind {
    /// They come first, but for a short stub. A cartoon's foot may be longer than either.
    Leg,
    /// They start clear of the middle.
    Arm { chest: DVec3 },
}

/// A limb, with the bones next to it.
#[derive(Clone, Copy)]
struct LimbChain {
    /// The bone before it: the collarbone, for an arm.
    before: Option<usize>,
    limb: Limb,
    /// The bone after its end: the toes, for a leg.
    after: Option<usize>,
}

struct Shape<'a> {
    rig: &'a Rig<'a>,
    pose: &'a Pose,
    /// Each bone's children that lead to skin, or all of them in a rig that has none. The longest branch is first.
    branches: Vec<Vec<usize>>,
    /// The length of the longest path down from each bone.
    reach: Vec<f64>,
}

/// The two sides, in either order, or what was not found.
pub(super) fn sides(rig: &Rig, names: &Names, pose: &Pose) -> Result<[Side; 2], String> {
    let shape = Shape::new(rig, names, pose);
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    for branches in &shape.branches {
        let mut free: Vec<usize> =
            branches.iter().copied().take(MOST_BRANCHES).filter(|&own| shape.path(own).len() >= 2).collect();
        while let Some(first) = free.first().copied() {
            free.remove(0);
            let twin = (0..free.len()).filter(|&i| shape.are_twins(first, free[i])).min_by(|&a, &b| {
                let gap = |i: usize| (shape.reach[first] - shape.reach[free[i]]).abs();
                gap(a).total_cmp(&gap(b))
            });
            pairs.extend(twin.map(|i| [first, free.remove(i)]));
        }
    }
    pairs.sort_by(|a, b| shape.reach[b[0]].total_cmp(&shape.reach[a[0]]));
    let mut apart: Vec<[usize; 2]> = Vec::new();
    for pair in pairs {
        if apart.len() < 3
            && apart.as_flattened().iter().all(|&own| !rig.holds(own, pair[0]) && !rig.holds(pair[0], own))
        {
            apart.push(pair);
        }
    }
    let [mut legs, mut arms] = match apart[..] {
        [_, second, third] if shape.reach[third[0]] > RIVAL * shape.reach[second[0]] => {
            return Err("a body with no more than two pairs of limbs".into());
        }
        [first, second, ..] => [first, second],
        _ => return Err("two pairs of limbs with a joint in the middle".into()),
    };
    // The legs hang nearer the root or, where that does not tell, lower.
    let key = |pair: [usize; 2]| (rig.upwards(pair[0]).count(), pose[pair[0]].position().y);
    if key(arms) < key(legs) {
        (legs, arms) = (arms, legs);
    }
    let chest = pose[arms[0]].position().midpoint(pose[arms[1]].position());
    let legs = legs.map(|top| shape.limb(top, Kind::Leg));
    let mut arms = arms.map(|top| shape.limb(top, Kind::Arm { chest }));
    let width =
        |pair: &[LimbChain; 2]| pose[pair[0].limb.upper].position() - pose[pair[1].limb.upper].position();
    if width(&legs).dot(width(&arms)) < 0.0 {
        arms.reverse();
    }
    Ok([0, 1].map(|i| {
        let LimbChain { limb: mut leg, after: toes, .. } = legs[i];
        let LimbChain { limb: arm, before: collar, .. } = arms[i];
        leg.end = leg.end.or_else(|| shape.loose_foot(leg));
        Side { collar, arm, fingers: Default::default(), leg, toes }
    }))
}

impl<'a> Shape<'a> {
    fn new(rig: &'a Rig<'a>, names: &Names, pose: &'a Pose) -> Self {
        let (count, has_skin) = (pose.len(), rig.skin.iter().any(|&weight| weight > 0.0));
        let (mut branches, mut reach, mut counts) =
            (vec![Vec::new(); count], vec![0.0; count], vec![false; count]);
        for &bone in rig.order.iter().rev() {
            let length = |child: usize| pose[bone].position().distance(pose[child].position()) + reach[child];
            let mut own: Vec<usize> =
                rig.children[bone].iter().copied().filter(|&child| counts[child]).collect();
            own.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
            counts[bone] =
                !own.is_empty() || !names.all[bone].is_helper() && (!has_skin || rig.skin[bone] > 0.0);
            (reach[bone], branches[bone]) = (own.first().map_or(0.0, |&child| length(child)), own);
        }
        Self { rig, pose, branches, reach }
    }

    /// Down the longest branches, as far as a limb goes.
    fn path(&self, top: usize) -> Vec<usize> {
        const LONGEST: usize = 12;
        std::iter::successors(Some(top), |&bone| self.branches[bone].first().copied()).take(LONGEST).collect()
    }

    fn are_twins(&self, a: usize, b: usize) -> bool {
        let lengths = [a, b].map(|own| self.reach[own]);
        let sizes = [a, b].map(|own| self.rig.subtree(own).len());
        lengths[0].min(lengths[1]) > PAIRED * lengths[0].max(lengths[1])
            && 2 * sizes[0].min(sizes[1]) > sizes[0].max(sizes[1])
    }

    /// The bone before the limb, its two longest bones in a row with the one after them, and the next.
    fn limb(&self, top: usize, kind: Kind) -> LimbChain {
        let mut path = self.path(top);
        // Fingers may be longer than a forearm.
        let hand = path.iter().skip(1).position(|&bone| self.branches[bone].len() >= 3).map(|i| i + 1);
        let is_handless = hand == Some(1);
        path.truncate(hand.map_or(path.len(), |i| i + 1));
        let mut points: Vec<DVec3> = path.iter().map(|&bone| self.pose[bone].position()).collect();
        let last = path[path.len() - 1];
        points.extend(
            self.rig
                .tip(last)
                .filter(|_| hand.is_none() || is_handless || path.len() == 3)
                .map(|tip| self.pose[last].matrix.transform_point3(tip)),
        );
        let pieces: Vec<DVec3> = points.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let is_split = |i: usize| {
            let own = &pieces[i..i + 4];
            let bends = [0, 1, 2].map(|at| own[at].angle_between(own[at + 1]));
            let is_even = own.iter().all(|a| own.iter().all(|b| a.length() > EVEN_PIECES * b.length()));
            let has_straight_halves = bends[0] < STRAIGHT && bends[2] < STRAIGHT;
            match kind {
                Kind::Leg => {
                    is_even && has_straight_halves || bends.iter().all(|&bend| bend < 3.0 * STRAIGHT)
                }
                Kind::Arm { .. } => {
                    let ends_in_hand =
                        hand == Some(i + 4) && bends[2] < STRAIGHT && bends[1] > 2.0 * bends[0];
                    is_even && has_straight_halves || ends_in_hand && bends[1] > 2.0 * STRAIGHT
                }
            }
        };
        let options = (0..pieces.len().saturating_sub(1))
            .map(|i| (i, 1))
            .chain((0..pieces.len().saturating_sub(3)).filter(|&i| is_split(i)).map(|i| (i, 2)));
        let score = |&(i, step): &(usize, usize)| {
            let bones = [points[i + step] - points[i], points[i + 2 * step] - points[i + step]];
            let [upper, lower] = bones.map(|bone| match kind {
                Kind::Leg => bone.length() * LONGEST_STUB.powi(i as i32),
                Kind::Arm { chest } => bone.length().min(points[i].distance(chest) / NARROWEST_SHOULDER),
            });
            upper.min(lower)
        };
        // Of equals the first counts: a hand is more often longer than a forearm than a collarbone is than an arm.
        let (first, step) = options.rev().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or((0, 1));
        let limb =
            Limb { upper: path[first], lower: path[first + step], end: path.get(first + 2 * step).copied() };
        LimbChain {
            before: (first > 0).then_some(path[0]),
            limb,
            after: path.get(first + 2 * step + 1).copied(),
        }
    }

    /// A skinned bone outside the leg that lies where its ankle should be.
    fn loose_foot(&self, leg: Limb) -> Option<usize> {
        let [_, knee, ankle] = leg.joints(self.rig, self.pose);
        let gap = |bone: usize| self.pose[bone].position().distance(ankle);
        let is_loose = |&bone: &usize| {
            self.rig.skin[bone] > 0.0 && !self.rig.holds(bone, leg.lower) && !self.rig.holds(leg.upper, bone)
        };
        let nearest = (0..self.pose.len()).filter(is_loose).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        nearest.filter(|&bone| gap(bone) < 0.5 * knee.distance(ankle))
    }
}

//! Finds limbs from the shape of the hierarchy, for rigs whose bone names are not recognised.
//!
//! A *branch* is a bone's subtree, and its length is that of the longest path down it. *Twins* are two sibling branches
//! of about the same length. The two longest pairs of twins are the legs and the arms. A *piece* is the vector from one
//! joint to the next: a thigh is one piece, or two if a twist bone splits it.

use super::names::Names;
use crate::clips::retarget::humanoid::{Limb, Side};
use crate::clips::retarget::rig::{Pose, Rig};
use glam::DVec3;

/// Two branches can be twins if the shorter has more than this fraction of the longer's length.
const MIN_TWIN_RATIO: f64 = 0.85;
/// If the third-longest pair has more than this fraction of the second's length, the limbs are ambiguous.
const RIVAL_RATIO: f64 = 0.8;
/// Twist bones split a limb evenly: its shortest piece has more than this fraction of the longest's length.
const EVEN_PIECES: f64 = 0.6;
/// Pairs are sought among this many of a bone's longest branches.
const MAX_BRANCHES: usize = 16;

/// In radians: pieces of one bone bend by less than this.
const STRAIGHT: f64 = 0.1;
/// A *stub* is a short bone between the pelvis and the thigh. It has at most this fraction of the thigh's length.
const LONGEST_STUB: f64 = 0.55;
/// A shoulder joint lies at least this fraction of the upper arm's length from the middle of the chest. That tells an
/// upper arm from a collarbone, which may start at the middle.
const NARROWEST_SHOULDER: f64 = 0.3;

/// In radians: four pieces that all bend by less than this are one leg with twist bones, however uneven they are.
const NEARLY_STRAIGHT: f64 = 3.0 * STRAIGHT;
/// In radians: a bend over this is an elbow, and not a kink between twist bones.
const MIN_ELBOW_BEND: f64 = 2.0 * STRAIGHT;
/// A bone with this many branches is a hand.
const MIN_FINGERS: usize = 3;
/// In shin lengths: a detached foot lies this near to the ankle.
const MAX_FOOT_GAP: f64 = 0.5;

/// The kind of limb, which decides how its two long bones (upper and lower) are told from the others in its chain.
#[derive(Clone, Copy)]
enum Kind {
    /// The long bones come first, or after a stub. Length alone would mislead: a cartoon's foot may be longer than
    /// either.
    Leg,
    /// The long bones start well away from `chest`, the point midway between the two arms' branches.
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
    branch_lengths: Vec<f64>,
}

/// Finds the limbs of both sides, without telling left from right. The error says what was not found.
pub(super) fn sides(rig: &Rig, names: &Names, pose: &Pose) -> Result<[Side; 2], String> {
    let shape = Shape::new(rig, names, pose);
    let mut pairs: Vec<[usize; 2]> = Vec::new();
    for branches in &shape.branches {
        let mut unpaired: Vec<usize> = branches
            .iter()
            .copied()
            .take(MAX_BRANCHES)
            .filter(|&branch| shape.path(branch).len() >= 2)
            .collect();
        while let Some(first) = unpaired.first().copied() {
            unpaired.remove(0);
            let twin =
                (0..unpaired.len()).filter(|&i| shape.are_twins(first, unpaired[i])).min_by(|&a, &b| {
                    let gap =
                        |i: usize| (shape.branch_lengths[first] - shape.branch_lengths[unpaired[i]]).abs();
                    gap(a).total_cmp(&gap(b))
                });
            pairs.extend(twin.map(|i| [first, unpaired.remove(i)]));
        }
    }
    pairs.sort_by(|a, b| shape.branch_lengths[b[0]].total_cmp(&shape.branch_lengths[a[0]]));
    let mut limb_pairs: Vec<[usize; 2]> = Vec::new();
    for pair in pairs {
        if limb_pairs.len() < 3
            && limb_pairs
                .as_flattened()
                .iter()
                .all(|&taken| !rig.subtree_contains(taken, pair[0]) && !rig.subtree_contains(pair[0], taken))
        {
            limb_pairs.push(pair);
        }
    }
    let [mut legs, mut arms] = match limb_pairs[..] {
        [_, second, third]
            if shape.branch_lengths[third[0]] > RIVAL_RATIO * shape.branch_lengths[second[0]] =>
        {
            return Err("a body with no more than two pairs of limbs".into());
        }
        [first, second, ..] => [first, second],
        _ => return Err("two pairs of limbs with a joint in the middle".into()),
    };
    // The legs are the pair with fewer ancestors or, if those are equal, the lower pair.
    let key = |pair: [usize; 2]| (rig.self_and_ancestors(pair[0]).count(), pose[pair[0]].position().y);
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
        let (count, has_skin) = (pose.len(), rig.skin_weights.iter().any(|&weight| weight > 0.0));
        let (mut branches, mut branch_lengths, mut is_body) =
            (vec![Vec::new(); count], vec![0.0; count], vec![false; count]);
        for &bone in rig.order.iter().rev() {
            let length =
                |child: usize| pose[bone].position().distance(pose[child].position()) + branch_lengths[child];
            let mut children: Vec<usize> =
                rig.children[bone].iter().copied().filter(|&child| is_body[child]).collect();
            children.sort_by(|&a, &b| length(b).total_cmp(&length(a)));
            is_body[bone] = !children.is_empty()
                || !names.all[bone].is_helper() && (!has_skin || rig.skin_weights[bone] > 0.0);
            branch_lengths[bone] = children.first().map_or(0.0, |&child| length(child));
            branches[bone] = children;
        }
        Self { rig, pose, branches, branch_lengths }
    }

    /// The chain from `top` downwards that always takes the longest branch, cut off at the most bones that a limb can
    /// have.
    fn path(&self, top: usize) -> Vec<usize> {
        const MAX_LIMB_BONES: usize = 12;
        std::iter::successors(Some(top), |&bone| self.branches[bone].first().copied())
            .take(MAX_LIMB_BONES)
            .collect()
    }

    /// Whether two branches are about as long, and neither has twice the other's bones.
    fn are_twins(&self, a: usize, b: usize) -> bool {
        let lengths = [a, b].map(|bone| self.branch_lengths[bone]);
        let sizes = [a, b].map(|bone| self.rig.subtree(bone).len());
        lengths[0].min(lengths[1]) > MIN_TWIN_RATIO * lengths[0].max(lengths[1])
            && 2 * sizes[0].min(sizes[1]) > sizes[0].max(sizes[1])
    }

    /// Takes the two longest bones in a row below `top` as the limb's upper and lower bone.
    fn limb(&self, top: usize, kind: Kind) -> LimbChain {
        let mut path = self.path(top);
        // Fingers may be longer than a forearm.
        let hand =
            path.iter().skip(1).position(|&bone| self.branches[bone].len() >= MIN_FINGERS).map(|i| i + 1);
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
        // Whether the four pieces from `i` on are two bones, each halved by a twist bone.
        let is_split = |i: usize| {
            let four = &pieces[i..i + 4];
            let bends = [0, 1, 2].map(|joint| four[joint].angle_between(four[joint + 1]));
            let is_even = four.iter().all(|a| four.iter().all(|b| a.length() > EVEN_PIECES * b.length()));
            let has_straight_halves = bends[0] < STRAIGHT && bends[2] < STRAIGHT;
            match kind {
                Kind::Leg => {
                    is_even && has_straight_halves || bends.iter().all(|&bend| bend < NEARLY_STRAIGHT)
                }
                Kind::Arm { .. } => {
                    let ends_in_hand =
                        hand == Some(i + 4) && bends[2] < STRAIGHT && bends[1] > 2.0 * bends[0];
                    is_even && has_straight_halves || ends_in_hand && bends[1] > MIN_ELBOW_BEND
                }
            }
        };
        // Each candidate is `(first piece, pieces in each long bone)`.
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
        // On a tie the earliest candidate wins: a hand longer than its forearm is more common than a collarbone longer
        // than its upper arm.
        let (first, step) = options.rev().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or((0, 1));
        let limb = Limb {
            upper: path[first],
            lower: path[first + step],
            end: path.get(first + 2 * step).copied(),
            tip: None,
        };
        LimbChain {
            before: (first > 0).then_some(path[0]),
            limb,
            after: path.get(first + 2 * step + 1).copied(),
        }
    }

    /// Finds a detached foot: a skinned bone outside the leg's hierarchy that lies where the ankle should be.
    fn loose_foot(&self, leg: Limb) -> Option<usize> {
        let [_, knee, ankle] = leg.joints(self.rig, self.pose);
        let gap = |bone: usize| self.pose[bone].position().distance(ankle);
        let is_loose = |&bone: &usize| {
            self.rig.skin_weights[bone] > 0.0
                && !self.rig.subtree_contains(bone, leg.lower)
                && !self.rig.subtree_contains(leg.upper, bone)
        };
        let nearest = (0..self.pose.len()).filter(is_loose).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        nearest.filter(|&bone| gap(bone) < MAX_FOOT_GAP * knee.distance(ankle))
    }
}

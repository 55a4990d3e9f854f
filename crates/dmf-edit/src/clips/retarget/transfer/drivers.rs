//! Decides what drives each bone of the target: its rotation, its position and its scale.

use crate::clips::retarget::bone_name::Name;
use crate::clips::retarget::humanoid::{Humanoid, Limb};
use crate::clips::retarget::mapping::{LooseSkin, Pairing};
use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::Rig;
use glam::{DQuat, DVec3};

/// The least and the most of a hand's or foot's twist that a twist bone takes. Between them, it takes the fraction of
/// the way along the forearm or shin at which it lies.
const TWIST_WEIGHTS: [f64; 2] = [1.0 / 3.0, 0.75];

/// What rotates a bone of the target. Bones and limbs here are the source's.
#[derive(Clone, Copy)]
pub(super) enum Rotation {
    /// Nothing: it keeps its local rest rotation.
    Rest,
    /// It rotates away from the reference pose as this bone does.
    Follow(usize),
    /// For a bone outside the humanoid: it rotates away from the rest pose as this bone does.
    FromRest(usize),
    /// For an unpaired bone of the spine or neck: a slerp between the partners of the nearest paired bones below and
    /// above it. `weight` is 0 at `below` and 1 at `above`.
    Between { below: usize, above: usize, weight: f64 },
    /// For a limb of one bone: it points from this limb's shoulder or hip to its wrist or ankle.
    Aim(Limb),
    /// For a twist bone: it follows `lower`, and takes `weight` of the twist of `end` about `axis`, which is in
    /// character axes.
    Twist { lower: usize, end: usize, axis: DVec3, weight: f64 },
    /// It keeps this rotation relative to its [`Position::Led`] leader.
    Led(DQuat),
}

/// What positions a bone of the target.
#[derive(Clone, Copy)]
pub(super) enum Position {
    /// Nothing: it keeps its local rest position.
    Rest,
    /// It takes the local position of this bone of the source.
    Copy(usize),
    /// It moves through the world as this bone of the source does, scaled by the rigs' sizes.
    Travel(usize),
    /// It is the body's root, and puts the pelvis where the source's is.
    Pelvis,
    /// It stays at `offset` in the space of `leader`, a bone of the target that is not its ancestor. An IK foot may be a
    /// child of the root, and its leader is then the shin.
    Led { leader: usize, offset: DVec3 },
}

#[derive(Clone, Copy)]
pub(super) struct Driver {
    pub(super) rotation: Rotation,
    pub(super) position: Position,
    /// The bone of the source whose local scale it takes.
    pub(super) scale: Option<usize>,
}

impl Driver {
    const REST: Self = Self { rotation: Rotation::Rest, position: Position::Rest, scale: None };

    pub(super) fn is_rest(&self) -> bool {
        matches!(self, Self { rotation: Rotation::Rest, position: Position::Rest, scale: None })
    }

    pub(super) fn leader(&self) -> Option<usize> {
        if let Position::Led { leader, .. } = self.position { Some(leader) } else { None }
    }
}

/// A driver for each bone of the target.
pub(super) fn assign(rigs: Pair<&Rig>, pairing: &Pairing, loose_skin: Option<&LooseSkin>) -> Vec<Driver> {
    let drivers = vec![Driver::REST; rigs.target.rest.len()];
    let mut assigner = Assigner { rigs, pairing, moves: rigs.source.moving_bones(), drivers };
    assigner.follow_partners();
    if let Some(bodies) = &pairing.bodies {
        assigner.blend_trunk(&bodies.target);
        for ((target, source), outwards) in
            bodies.target.sides.iter().zip(&bodies.source.sides).zip([DVec3::X, DVec3::NEG_X])
        {
            assigner.drive_limb(Pair { target: target.arm, source: source.arm }, outwards);
            assigner.drive_limb(Pair { target: target.leg, source: source.leg }, DVec3::NEG_Y);
            assigner.attach_palms(target.arm);
        }
        assigner.join_detached_bones(&bodies.target);
        assigner.drivers[bodies.target.body_root(rigs.target)].position = Position::Pelvis;
    }
    for bone in 0..assigner.drivers.len() {
        if let Some(leader) = loose_skin.and_then(|skin| skin.leader_of(bone)) {
            assigner.attach(bone, leader);
        }
    }
    assigner.drivers
}

struct Assigner<'a> {
    rigs: Pair<&'a Rig<'a>>,
    pairing: &'a Pairing,
    /// For each bone of the source, whether any clip moves it.
    moves: Vec<bool>,
    drivers: Vec<Driver>,
}

impl Assigner<'_> {
    fn follow_partners(&mut self) {
        let (Pair { target, source }, sources) = (self.rigs, &self.pairing.sources);
        let body = self.pairing.bodies.as_ref().map(|bodies| &bodies.target);
        let is_member = body.map_or_else(|| vec![false; sources.len()], |body| body.members(target));
        let (nearest_member, agrees) =
            (target.nearest_marked(&is_member), self.pairing.agreeing_bones(self.rigs));
        let nearest_paired = target.nearest_marked(&sources.iter().map(Option::is_some).collect::<Vec<_>>());
        let moving_ancestors = source.nearest_marked(&self.moves);
        for (bone, partner) in
            sources.iter().enumerate().filter_map(|(bone, partner)| Some((bone, (*partner)?)))
        {
            // A bone that only goes along with its parent needs no keys.
            let are_parents_paired =
                target.parent(bone).map(|parent| sources[parent]) == source.parent(partner).map(Some);
            let is_idle = !self.moves[partner] && are_parents_paired || moving_ancestors[partner].is_none();
            if is_idle && !is_member[bone] {
                continue;
            }
            let is_in_body = nearest_member[bone].is_some();
            let is_topmost = target.parent(bone).is_none_or(|parent| nearest_paired[parent].is_none());
            let copied = Some(partner).filter(|_| agrees[bone] && self.moves[partner]);
            let travels = !is_in_body && (is_topmost || body.is_some());
            self.drivers[bone] = Driver {
                rotation: if is_in_body { Rotation::Follow(partner) } else { Rotation::FromRest(partner) },
                position: if travels {
                    Position::Travel(partner)
                } else {
                    copied.map_or(Position::Rest, Position::Copy)
                },
                scale: copied,
            };
        }
    }

    fn blend_trunk(&mut self, body: &Humanoid) {
        let trunk = body.trunk();
        let paired: Vec<(usize, usize)> = trunk
            .iter()
            .enumerate()
            .filter_map(|(i, &bone)| Some((i, self.pairing.sources[bone]?)))
            .collect();
        for &[(from, below), (to, above)] in paired.windows(2).filter_map(|pair| pair.first_chunk()) {
            for (i, &bone) in trunk[from..to].iter().enumerate().skip(1) {
                let weight = i as f64 / (to - from) as f64;
                self.drivers[bone].rotation = Rotation::Between { below, above, weight };
            }
        }
    }

    /// Aims a limb of one bone, or drives the twist bones that the source does not move. `axis` is the limb's direction
    /// in the reference pose.
    fn drive_limb(&mut self, limbs: Pair<Limb>, axis: DVec3) {
        let (rig, limb, sources) = (self.rigs.target, limbs.target, &self.pairing.sources);
        if !limb.is_jointed() {
            self.drivers[limb.upper].rotation = Rotation::Aim(limbs.source);
            return;
        }
        let Some(target_end) = limb.end else { return };
        let (Some(lower), Some(end)) = (sources[limb.lower], sources[target_end]) else { return };
        for &bone in &rig.subtree(limb.lower)[1..] {
            let is_twist_bone = !rig.subtree_contains(target_end, bone)
                && (rig.subtree_contains(bone, target_end)
                    || Name::new(rig.name(bone)).has(&["twist", "roll"]));
            if is_twist_bone
                && !rig.model.bones[bone].is_alias
                && sources[bone].is_none_or(|partner| !self.moves[partner])
            {
                let along = rig.rest[bone].position().distance(rig.rest[limb.lower].position())
                    / limb.lengths(rig)[1];
                let weight = along.clamp(TWIST_WEIGHTS[0], TWIST_WEIGHTS[1]);
                self.drivers[bone].rotation = Rotation::Twist { lower, end, axis, weight };
            }
        }
    }

    /// Some rigs give each finger a palm bone on the forearm. One is taken for the hand, and the others go with it.
    fn attach_palms(&mut self, arm: Limb) {
        let (rig, Some(hand)) = (self.rigs.target, arm.end) else { return };
        for &bone in &rig.children[arm.lower] {
            if bone != hand && self.drivers[bone].is_rest() && Name::new(rig.name(bone)).has(&["palm"]) {
                self.attach(bone, hand);
            }
        }
    }

    /// Gives a leader to each bone that the hierarchy does not put below its anatomical parent.
    fn join_detached_bones(&mut self, body: &Humanoid) {
        let rig = self.rigs.target;
        for [bone, leader] in body.links() {
            if !rig.subtree_contains(leader, bone) && !rig.subtree_contains(bone, leader) {
                self.drivers[bone].position = self.led_by(bone, leader);
            }
        }
    }

    /// Makes a bone move as if it were a child of `leader`.
    fn attach(&mut self, bone: usize, leader: usize) {
        let rest = &self.rigs.target.rest;
        let rotation = Rotation::Led(rest[leader].rotation.inverse() * rest[bone].rotation);
        self.drivers[bone] = Driver { rotation, position: self.led_by(bone, leader), scale: None };
    }

    fn led_by(&self, bone: usize, leader: usize) -> Position {
        let rest = &self.rigs.target.rest;
        Position::Led {
            leader,
            offset: rest[leader].matrix.inverse().transform_point3(rest[bone].position()),
        }
    }
}

/// A topological sort: each bone comes after its parent and its leader. If those links form a cycle, a leader comes
/// after its follower, which then sees the leader's rest transform.
pub(super) fn solve_order(rig: &Rig, drivers: &[Driver]) -> Vec<usize> {
    let (mut order, mut is_visited) = (Vec::with_capacity(drivers.len()), vec![false; drivers.len()]);
    let mut stack: Vec<(usize, bool)> = rig.order.iter().rev().map(|&bone| (bone, false)).collect();
    while let Some((bone, is_ready)) = stack.pop() {
        if is_ready {
            order.push(bone);
        } else if !std::mem::replace(&mut is_visited[bone], true) {
            stack.push((bone, true));
            stack.extend(
                rig.parent(bone).into_iter().chain(drivers[bone].leader()).map(|first| (first, false)),
            );
        }
    }
    order
}

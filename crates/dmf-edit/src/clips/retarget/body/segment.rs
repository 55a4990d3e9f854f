//! The fifteen segments of a body, each of which a correction rotates as a whole.

use crate::clips::retarget::humanoid::Humanoid;
use crate::clips::retarget::rig::Rig;

/// A limb's segment has its side: 0 for left and 1 for right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::clips::retarget) enum Segment {
    Pelvis,
    /// With the spine, the neck and the collarbones.
    Chest,
    Head,
    UpperArm(usize),
    Forearm(usize),
    Hand(usize),
    Thigh(usize),
    Shin(usize),
    Foot(usize),
}

use Segment::*;

impl Segment {
    pub(in crate::clips::retarget) const COUNT: usize = 15;

    /// In the order of [`Self::index`], which has parents first.
    #[rustfmt::skip]
    pub(in crate::clips::retarget) const ALL: [Self; Self::COUNT] = [
        Pelvis, Chest, Head,
        UpperArm(0), UpperArm(1), Forearm(0), Forearm(1), Hand(0), Hand(1),
        Thigh(0), Thigh(1), Shin(0), Shin(1), Foot(0), Foot(1),
    ];

    pub(in crate::clips::retarget) const fn index(self) -> usize {
        match self {
            Pelvis => 0,
            Chest => 1,
            Head => 2,
            UpperArm(side) => 3 + side,
            Forearm(side) => 5 + side,
            Hand(side) => 7 + side,
            Thigh(side) => 9 + side,
            Shin(side) => 11 + side,
            Foot(side) => 13 + side,
        }
    }

    pub(in crate::clips::retarget) fn parent(self) -> Option<Self> {
        match self {
            Pelvis => None,
            Chest | Thigh(_) => Some(Pelvis),
            Head | UpperArm(_) => Some(Chest),
            Forearm(side) => Some(UpperArm(side)),
            Hand(side) => Some(Forearm(side)),
            Shin(side) => Some(Thigh(side)),
            Foot(side) => Some(Shin(side)),
        }
    }

    /// Its side, if it is part of an arm.
    pub(in crate::clips::retarget) fn arm_side(self) -> Option<usize> {
        if let UpperArm(side) | Forearm(side) | Hand(side) = self { Some(side) } else { None }
    }

    /// Its first bone. A body may lack any segment but the pelvis, the upper arms and the thighs.
    pub(in crate::clips::retarget) fn root(self, body: &Humanoid) -> Option<usize> {
        let sides = &body.sides;
        match self {
            Pelvis => Some(body.hips),
            Chest => body.spine.first().copied(),
            Head => body.head,
            UpperArm(side) => Some(sides[side].arm.upper),
            Forearm(side) => sides[side].arm.is_jointed().then_some(sides[side].arm.lower),
            Hand(side) => sides[side].arm.end,
            Thigh(side) => Some(sides[side].leg.upper),
            Shin(side) => sides[side].leg.is_jointed().then_some(sides[side].leg.lower),
            Foot(side) => sides[side].leg.end,
        }
    }

    /// For each bone, the segment that it moves with. `leader_of` gives the bone that one is attached to, in place of
    /// its parent.
    pub(in crate::clips::retarget) fn of_bones(
        rig: &Rig,
        body: &Humanoid,
        leader_of: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Option<Self>> {
        let mut segments = vec![None; rig.rest.len()];
        segments[body.body_root(rig)] = Some(Pelvis);
        for segment in Self::ALL {
            segment.root(body).into_iter().for_each(|bone| segments[bone] = Some(segment));
        }
        for [bone, parent] in body.links() {
            segments[bone] = segments[bone].or(segments[parent]);
        }
        let mut inherited = segments.clone();
        rig.inherit(&mut inherited);
        for (bone, segment) in segments.iter_mut().enumerate() {
            *segment = segment.or_else(|| inherited[leader_of(bone)?]);
        }
        rig.inherit(&mut segments);
        segments
    }
}

//! How far the parts of a posed body are from the floor and from each other.

use super::hull::{Gap, directions};
use super::{Segment, Shape};
use glam::Vec3A;
use std::sync::LazyLock;

/// In heights: a wider gap is no contact and leads to none soon, so it is not measured exactly.
pub(in crate::clips::retarget) const FAR: f32 = 0.1;

/// The axes from which an overlap's shallowest direction is sought.
static START_AXES: LazyLock<Vec<Vec3A>> = LazyLock::new(|| directions(20));

/// What can bear weight.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::clips::retarget) enum Support {
    Body,
    /// The buttocks and the back.
    Seat,
    /// Whichever foot is lower.
    Feet,
    /// A foot or a hand.
    Part(Segment),
}

impl Support {
    pub(in crate::clips::retarget) const ALL: [Self; 7] = [
        Self::Body,
        Self::Seat,
        Self::Feet,
        Self::Part(Segment::Foot(0)),
        Self::Part(Segment::Foot(1)),
        Self::Part(Segment::Hand(0)),
        Self::Part(Segment::Hand(1)),
    ];

    pub(in crate::clips::retarget) fn contains(self, part: Segment) -> bool {
        match self {
            Self::Body => true,
            Self::Seat => matches!(part, Segment::Pelvis | Segment::Chest),
            Self::Feet => matches!(part, Segment::Foot(_)),
            Self::Part(only) => part == only,
        }
    }
}

/// A hand, and something that it can touch.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::clips::retarget) struct Touch {
    /// The hand's side.
    pub(in crate::clips::retarget) side: usize,
    /// The other hand, the head, or the chest for all of the trunk.
    pub(in crate::clips::retarget) other: Segment,
}

impl Touch {
    /// The two hands come first, and the trunk last.
    pub(in crate::clips::retarget) const ALL: [Self; 5] = [
        Self { side: 1, other: Segment::Hand(0) },
        Self { side: 0, other: Segment::Head },
        Self { side: 1, other: Segment::Head },
        Self { side: 0, other: Segment::Chest },
        Self { side: 1, other: Segment::Chest },
    ];
}

/// The measurements of a body in one frame, in body space. A part that the body lacks is infinitely far.
#[derive(Clone, Copy)]
pub(in crate::clips::retarget) struct Clearance {
    /// The height of the lowest point of each of [`Support::ALL`].
    pub(in crate::clips::retarget) heights: [f32; Support::ALL.len()],
    /// For each of [`Touch::ALL`].
    pub(in crate::clips::retarget) gaps: [f32; Touch::ALL.len()],
    /// The unit vector from the middle of the left hand to that of the right.
    pub(in crate::clips::retarget) hand_line: Vec3A,
    /// Where each segment starts.
    pub(in crate::clips::retarget) joints: [Vec3A; Segment::COUNT],
}

impl Clearance {
    pub(in crate::clips::retarget) fn of(shape: &Shape) -> Self {
        let lowest = shape.lowest_points();
        let height = |support: Support| {
            lowest
                .iter()
                .filter(|point| support.contains(point.part))
                .map(|point| point.position.y)
                .fold(f32::INFINITY, f32::min)
        };
        let gap =
            |touch: Touch| shape.hulls(touch).map_or(f32::INFINITY, |[other, hand]| widest_gap(other, hand));
        Self {
            heights: Support::ALL.map(height),
            gaps: Touch::ALL.map(gap),
            hand_line: shape
                .hulls(Touch::ALL[0])
                .map_or(Vec3A::NEG_X, |[left, right]| line_between(left, right)),
            joints: shape.joints,
        }
    }

    pub(in crate::clips::retarget) fn height(&self, support: Support) -> f32 {
        self.heights[Support::ALL.iter().position(|&other| other == support).unwrap_or(0)]
    }
}

pub(in crate::clips::retarget) fn centre(points: &[Vec3A]) -> Vec3A {
    points.iter().sum::<Vec3A>() / points.len() as f32
}

/// The unit vector from the centre of one set of points to that of another.
pub(in crate::clips::retarget) fn line_between(first: &[Vec3A], second: &[Vec3A]) -> Vec3A {
    (centre(second) - centre(first)).normalize_or(Vec3A::Z)
}

fn widest_gap(first: &[Vec3A], second: &[Vec3A]) -> f32 {
    let gap = Gap::along(line_between(first, second), first, second);
    if gap.distance > FAR {
        return gap.distance;
    }
    let gap = gap.refined(first, second);
    if gap.distance > 0.0 {
        return gap.refined(first, second).distance;
    }
    // An overlap has a local best axis for each way out.
    let others = START_AXES.iter().map(|&axis| Gap::along(axis, first, second));
    let best = others.fold(gap, |best, gap| if gap.distance > best.distance { gap } else { best });
    best.refined(first, second).refined(first, second).distance
}

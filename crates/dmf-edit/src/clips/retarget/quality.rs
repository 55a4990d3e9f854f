//! Measures what is still wrong with a retargeted clip, and warns if it shows.

use super::body::{Body, BodyPose, Clearance, Correction, Segment, Support, Touch};
use super::correct::{Goals, closeness};
use dmf_types::{Code, Diagnostic};
use glam::Vec3A;

/// A way in which a retargeted clip can be wrong. All but `Stretch` count only what goes beyond the source's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flaw {
    /// The depth of the skin under the floor.
    Sink,
    /// The height of the body, the seat, a foot or a hand over the floor, while the source's is on it.
    Hover,
    /// How far an ankle moves along the floor, while the source's is planted.
    Slide,
    /// The gap between the hands, while the source's touch.
    HandGap,
    /// The depth of a hand in the head or the other hand, or in the trunk while it is at either of those.
    Penetration,
    /// How much longer an edge of the mesh is than at rest.
    Stretch,
}

impl Flaw {
    /// Every flaw.
    pub const ALL: &[Self] =
        &[Self::Sink, Self::Hover, Self::Slide, Self::HandGap, Self::Penetration, Self::Stretch];

    /// Its stable name, such as `hand_gap`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Sink => "sink",
            Self::Hover => "hover",
            Self::Slide => "slide",
            Self::HandGap => "hand_gap",
            Self::Penetration => "penetration",
            Self::Stretch => "stretch",
        }
    }

    /// The fraction of the character's height from which it is plain to see. 0.01 is 1.8 cm on an adult.
    const fn visible_from(self) -> f32 {
        match self {
            Self::Sink => 0.03,
            Self::Hover | Self::Slide | Self::HandGap | Self::Penetration => 0.05,
            // A sound mesh with few polygons reaches two thirds of this, behind a fully bent hip.
            Self::Stretch => 0.2,
        }
    }

    /// What a warning says before the distance.
    const fn phrase(self) -> &'static str {
        match self {
            Self::Sink => "the body is under the floor by",
            Self::Hover => "a part that should be on the floor is over it by",
            Self::Slide => "a planted foot slides by",
            Self::HandGap => "the hands miss each other by",
            Self::Penetration => "a hand is inside the body by",
            Self::Stretch => "the skin is torn: an edge grows by",
        }
    }
}

/// The worst that one [`Flaw`] gets in a clip.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FlawPeak {
    /// Which it is.
    pub flaw: Flaw,
    /// In the target's units. It is 0 if the clip does not have the flaw at all.
    pub distance: f32,
    /// In seconds.
    pub time: f32,
    /// Whether it is large enough for a [`RetargetFlawed`](Code::RetargetFlawed) warning.
    pub is_visible: bool,
}

/// The measurements of one clip that was retargeted between humanoids.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClipQuality {
    /// The label of the clip's source.
    pub source: String,
    /// The clip's name in that source.
    pub clip: String,
    /// The target's height, in its units.
    pub height: f32,
    /// One for each of [`Flaw::ALL`].
    pub peaks: Vec<FlawPeak>,
}

impl ClipQuality {
    /// A warning that lists the visible flaws, if there are any.
    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let describe = |peak: &FlawPeak| {
            let (phrase, percent) = (peak.flaw.phrase(), 100.0 * peak.distance / self.height);
            // Three significant digits.
            let decimals = (2.0 - peak.distance.log10().floor()).max(0.0) as usize;
            format!(
                "at {:.2} s {phrase} {:.decimals$} ({percent:.0}% of the height)",
                peak.time, peak.distance
            )
        };
        let flaws: Vec<String> = self.peaks.iter().filter(|peak| peak.is_visible).map(describe).collect();
        let message = format!("in the clip {:?} of {:?}, {}", self.clip, self.source, flaws.join("; "));
        (!flaws.is_empty()).then(|| Code::RetargetFlawed.found(message).of_item(&self.clip))
    }
}

/// The peak of each flaw. The lists have an entry for each frame.
pub(super) fn measure(
    body: &Body,
    times: &[f32],
    poses: &[BodyPose],
    corrections: &[Correction],
    goals: &[Goals],
) -> Vec<FlawPeak> {
    let mut peaks: Vec<FlawPeak> = Flaw::ALL
        .iter()
        .map(|&flaw| FlawPeak { flaw, distance: 0.0, time: 0.0, is_visible: false })
        .collect();
    let (mut last_ankles, mut slides) = (None, [Vec3A::ZERO; 2]);
    for (frame, goals) in goals.iter().enumerate() {
        let shape = body.shape(&poses[frame], &corrections[frame]);
        let clearance = Clearance::of(&shape);
        let ankles = [0, 1].map(|side| clearance.joints[Segment::Foot(side).index()]);
        let from: [Vec3A; 2] = last_ankles.replace(ankles).unwrap_or(ankles);
        for (side, step) in goals.steps.iter().enumerate() {
            let slip = (ankles[side] - from[side] - step.travel).with_y(0.0);
            slides[side] = if step.slack > 0.0 { Vec3A::ZERO } else { slides[side] + slip };
        }
        for peak in &mut peaks {
            let heights = match peak.flaw {
                Flaw::Sink => goals.floor.min(0.0) - clearance.height(Support::Body),
                Flaw::Hover => largest(
                    clearance.heights.iter().zip(goals.ceilings).map(|(height, ceiling)| height - ceiling),
                ),
                Flaw::Slide => largest(slides.map(Vec3A::length)),
                Flaw::HandGap => largest([clearance.gaps[0] - goals.gaps[0][1]]),
                Flaw::Penetration => penetration(&clearance, goals),
                Flaw::Stretch => shape.stretch(),
            };
            let distance = heights * body.height as f32;
            if distance > peak.distance {
                *peak = FlawPeak {
                    distance,
                    time: times[frame],
                    is_visible: heights > peak.flaw.visible_from(),
                    ..*peak
                };
            }
        }
    }
    peaks
}

/// A trunk is not convex, so a hand that hangs beside it may be inside its hull and still clear of it. It counts only
/// for a hand that touches something else.
fn penetration(clearance: &Clearance, goals: &Goals) -> f32 {
    let touches = || Touch::ALL.into_iter().zip(clearance.gaps);
    let is_placed = |side: usize| {
        closeness(goals.gaps[0][1]) == 1.0
            || touches()
                .any(|(touch, gap)| touch == Touch { side, other: Segment::Head } && closeness(gap) == 1.0)
    };
    let counted = touches()
        .zip(goals.gaps)
        .filter(|((touch, _), _)| touch.other != Segment::Chest || is_placed(touch.side));
    largest(counted.map(|((_, gap), [least, _])| least - gap))
}

/// At least 0. An infinite distance is to a part that the body lacks, and does not count.
fn largest(distances: impl IntoIterator<Item = f32>) -> f32 {
    distances.into_iter().filter(|distance| distance.is_finite()).fold(0.0, f32::max)
}

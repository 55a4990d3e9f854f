//! Corrects a retargeted clip against the skin, so that it touches the floor and itself where the source does.
//!
//! This is spacetime constraints, after Gleicher's "Retargetting Motion to New Characters": the whole clip is solved at
//! once, for offsets that are small and smooth. Correcting each frame alone would make limbs pop and jitter.
//!
//! 1. `goals` reads the source's contacts, as bounds on the target.
//! 2. `linearize` writes them as linear constraints, around the corrections so far.
//! 3. `solver` finds better corrections, which `smoothing` keeps smooth. Steps 2 and 3 repeat: damped Gauss-Newton.

mod goals;
mod linearize;
mod smoothing;
mod solver;

use super::body::{Body, BodyPose, Correction, Segment};
use glam::DVec3;
pub(super) use goals::{Goals, SourceMotion, closeness};
use linearize::{Axes, CorrectedFrame};
use smoothing::Smoother;
use solver::{Constraints, Solver, Variable};

/// Corrections are found at about this many frames a second, whatever the clip's keys.
pub(super) const FRAME_RATE: f32 = 30.0;
/// In frames: about how far a correction reaches on each side of its contact. A jolt of the hips shakes the whole body,
/// so theirs is spread further.
const ROTATION_SPREAD: f64 = 2.3;
const TRANSLATION_SPREAD: f64 = 6.0;
/// In heights: how readily the hips move. They rise and sink freely, but keep to their path over the ground.
const TRANSLATION_TOLERANCE: DVec3 = DVec3::new(0.015, 0.1, 0.015);

/// The most rounds of linearizing, and the most steps of the solver in each. More do not make contacts any closer.
const MAX_ROUNDS: u8 = 12;
const MAX_STEPS: usize = 30;
/// The damping grows by this much in each round, so that a limb which strains for a contact settles and does not swing.
const DAMPING: f64 = 0.5;
/// In radians and heights: the rounds stop once no correction changes by more than this.
const SETTLED: f64 = 0.002;

/// In radians: how readily a segment rotates to make a contact. Arms give way first. A hand, a foot or the trunk that
/// is at a wrong angle shows at once.
fn rotation_tolerance(segment: Segment) -> f64 {
    match segment {
        Segment::Pelvis => 0.04,
        Segment::Chest => 0.06,
        Segment::Head | Segment::Hand(_) | Segment::Foot(_) => 0.07,
        Segment::Thigh(_) | Segment::Shin(_) => 0.115,
        Segment::UpperArm(_) | Segment::Forearm(_) => 0.25,
    }
}

/// A correction for each frame. In a loop, the last frame is the first again, and gets the same one.
pub(super) fn solve(body: &Body, poses: &[BodyPose], goals: &[Goals], is_loop: bool) -> Vec<Correction> {
    let frames = (poses.len() - usize::from(is_loop)).max(1);
    let variable = |tolerance: DVec3, spread: f64| Variable {
        tolerance,
        smoother: Smoother::new(frames, spread * spread, is_loop),
    };
    let rotations =
        Segment::ALL.map(|segment| variable(DVec3::splat(rotation_tolerance(segment)), ROTATION_SPREAD));
    let translation = variable(TRANSLATION_TOLERANCE, TRANSLATION_SPREAD);
    let mut solver = Solver::new(rotations.into_iter().chain([translation]).collect(), frames);
    let mut axes = vec![Axes::default(); poses.len()];
    for round in 0..MAX_ROUNDS {
        let before = solver.values.clone();
        let constraints = linearize(body, poses, goals, &solver, &mut axes);
        solver.minimise(constraints, DAMPING * f64::from(round), MAX_STEPS);
        if before.iter().zip(&solver.values).all(|(before, after)| before.abs_diff_eq(*after, SETTLED)) {
            break;
        }
    }
    (0..poses.len()).map(|frame| correction(&solver, frame)).collect()
}

fn linearize(
    body: &Body,
    poses: &[BodyPose],
    goals: &[Goals],
    solver: &Solver,
    axes: &mut [Axes],
) -> Constraints {
    let (mut constraints, mut before) = (Constraints::default(), None);
    for (index, ((pose, goals), axes)) in poses.iter().zip(goals).zip(axes).enumerate() {
        let correction = correction(solver, index);
        let frame =
            CorrectedFrame { body, solver, index, pose, correction, shape: body.shape(pose, &correction) };
        frame.floor(goals, &mut constraints);
        frame.touches(goals, axes, &mut constraints);
        frame.joint_limits(&mut constraints);
        if let Some(before) = &before {
            frame.steps(before, goals, &mut constraints);
        }
        before = Some(frame);
    }
    constraints
}

fn correction(solver: &Solver, frame: usize) -> Correction {
    std::array::from_fn(|variable| solver.values[solver.index(variable, frame)])
}

/// The correction at a fractional frame, on a Catmull-Rom spline.
pub(super) fn interpolate(corrections: &[Correction], frame: f64) -> Correction {
    let last = corrections.len() - 1;
    let (index, t) = ((frame as usize).min(last), frame.fract());
    let [a, b, c, d] =
        [index.saturating_sub(1), index, index + 1, index + 2].map(|i| &corrections[i.min(last)]);
    std::array::from_fn(|i| {
        let [a, b, c, d] = [a[i], b[i], c[i], d[i]];
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
    })
}

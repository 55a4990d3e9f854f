//! Finds the smallest, smoothest values over a whole clip that meet a list of linear constraints.
//!
//! The cost is the sum of a quadratic *prior*, which keeps each value small and smooth, and a Huber penalty for each
//! constraint that is outside its bounds. That is convex, and nonlinear conjugate gradients (Polak-Ribière) minimise it.
//!
//! The prior's Hessian is the preconditioner. So every step is a smoothed force, and the result is smooth even if the
//! search stops early. A step takes time in proportion to the clip's length, and the number of steps is bounded.

use super::smoothing::Smoother;
use glam::DVec3;
use std::ops::Range;

/// The search stops when a full step would lower the cost by less than this. A value that is one tolerance from zero in
/// one frame costs a half.
const CONVERGED: f64 = 0.01;
/// A line search stops when the slope has fallen to this fraction of what it was.
const FLAT_SLOPE: f64 = 0.01;
/// Bisection alone would be within [`FLAT_SLOPE`] after about this many steps.
const MAX_LINE_STEPS: usize = 16;

/// One unknown vector in each frame.
pub(super) struct Variable {
    /// How far it may go from zero at a small cost, along each axis.
    pub(super) tolerance: DVec3,
    pub(super) smoother: Smoother,
}

/// How hard a constraint holds.
#[derive(Clone, Copy)]
pub(super) struct Firmness {
    /// How far it may be outside its bounds at a small cost.
    pub(super) tolerance: f32,
    /// The most that the cost grows for each further unit. One that cannot be met pulls no harder than this.
    pub(super) max_force: f32,
}

/// Bounds on a linear function of the unknowns.
struct Constraint {
    /// Its run of [`Constraints::terms`].
    terms: Range<usize>,
    value: f64,
    /// The rate at which `value` changes along the search direction.
    rate: f64,
    bounds: [f64; 2],
    stiffness: f64,
    max_force: f64,
}

impl Constraint {
    /// The first and the second derivative of its penalty, after a step along the search direction.
    fn derivatives(&self, step: f64) -> (f64, f64) {
        let value = self.value + step * self.rate;
        let force = self.stiffness * ((value - self.bounds[0]).min(0.0) + (value - self.bounds[1]).max(0.0));
        if force.abs() > self.max_force {
            (self.max_force.copysign(force), 0.0)
        } else {
            (force, if force == 0.0 { 0.0 } else { self.stiffness })
        }
    }
}

#[derive(Default)]
pub(super) struct Constraints {
    list: Vec<Constraint>,
    /// The index of an unknown, and the gradient with respect to it.
    terms: Vec<(usize, DVec3)>,
}

impl Constraints {
    /// Adds one whose function has this value and these gradients, at the solver's present values. One that is not
    /// finite is ignored.
    pub(super) fn push(
        &mut self,
        value: f32,
        bounds: [f32; 2],
        firmness: Firmness,
        terms: impl Iterator<Item = (usize, DVec3)>,
    ) {
        let start = self.terms.len();
        self.terms.extend(terms);
        if value.is_finite() && self.terms[start..].iter().all(|(_, gradient)| gradient.is_finite()) {
            self.list.push(Constraint {
                terms: start..self.terms.len(),
                value: value.into(),
                rate: 0.0,
                bounds: bounds.map(f64::from),
                stiffness: f64::from(firmness.tolerance).powi(-2),
                max_force: firmness.max_force.into(),
            });
        }
    }
}

/// The unknowns are stored variable by variable, each with all its frames.
pub(super) struct Solver {
    variables: Vec<Variable>,
    frames: usize,
    pub(super) values: Vec<DVec3>,
    /// The gradient of the prior at `values`. It is kept up to date, so that the Hessian is only ever inverted.
    prior_gradient: Vec<DVec3>,
}

impl Solver {
    pub(super) fn new(variables: Vec<Variable>, frames: usize) -> Self {
        let zeros = vec![DVec3::ZERO; variables.len() * frames];
        Self { variables, frames, values: zeros.clone(), prior_gradient: zeros }
    }

    /// The index of an unknown. The frame after the last is the first, as in a loop.
    pub(super) fn index(&self, variable: usize, frame: usize) -> usize {
        variable * self.frames + frame % self.frames
    }

    /// Moves the values towards the minimum, in at most `max_steps`. As in the Levenberg-Marquardt method, `damping`
    /// holds them near where they were, by that multiple of the prior.
    pub(super) fn minimise(&mut self, mut constraints: Constraints, damping: f64, max_steps: usize) {
        let zeros = || vec![DVec3::ZERO; self.values.len()];
        let (mut gradient, mut smoothed, mut direction) = (zeros(), zeros(), zeros());
        // The prior's Hessian times `direction`, and the gradient of the prior and the damping together.
        let (mut prior_rate, mut damped_gradient) = (zeros(), self.prior_gradient.clone());
        let mut last_descent = f64::INFINITY;
        for _ in 0..max_steps {
            gradient.copy_from_slice(&damped_gradient);
            for constraint in &constraints.list {
                let (force, _) = constraint.derivatives(0.0);
                if force != 0.0 {
                    constraints.terms[constraint.terms.clone()]
                        .iter()
                        .for_each(|&(i, term)| gradient[i] += term * force);
                }
            }
            let overlap = dot(&gradient, &smoothed);
            self.precondition(&gradient, &mut smoothed);
            let descent = dot(&gradient, &smoothed);
            if descent < CONVERGED {
                break;
            }
            let momentum = ((descent - overlap) / last_descent).max(0.0);
            last_descent = descent;
            for i in 0..direction.len() {
                direction[i] = direction[i] * momentum - smoothed[i];
                prior_rate[i] = prior_rate[i] * momentum - gradient[i];
            }
            for constraint in &mut constraints.list {
                constraint.rate = constraints.terms[constraint.terms.clone()]
                    .iter()
                    .map(|&(i, term)| term.dot(direction[i]))
                    .sum();
            }
            let curvature = (1.0 + damping) * dot(&direction, &prior_rate);
            let step = line_search(&constraints.list, dot(&direction, &damped_gradient), curvature);
            if !step.is_finite() {
                break;
            }
            for i in 0..direction.len() {
                self.values[i] += direction[i] * step;
                self.prior_gradient[i] += prior_rate[i] * step;
                damped_gradient[i] += prior_rate[i] * (step * (1.0 + damping));
            }
            constraints.list.iter_mut().for_each(|constraint| constraint.value += step * constraint.rate);
        }
    }

    /// Multiplies by the inverse of the prior's Hessian.
    fn precondition(&self, gradient: &[DVec3], smoothed: &mut [DVec3]) {
        let runs = gradient.chunks(self.frames).zip(smoothed.chunks_mut(self.frames));
        for (variable, (gradient, smoothed)) in self.variables.iter().zip(runs) {
            // A limb that no constraint has touched stays at zero.
            if gradient.iter().all(|&force| force == DVec3::ZERO) {
                smoothed.fill(DVec3::ZERO);
                continue;
            }
            let variance = variable.tolerance * variable.tolerance;
            smoothed.iter_mut().zip(gradient).for_each(|(value, &force)| *value = force * variance);
            variable.smoother.smooth(smoothed);
            variable.smoother.smooth(smoothed);
        }
    }
}

fn dot(a: &[DVec3], b: &[DVec3]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a * b).sum::<DVec3>().element_sum()
}

/// The step along the search direction at which the cost is least, by Newton's method within a bracket. `slope` and
/// `curvature` are those of the quadratic part, at step 0.
fn line_search(constraints: &[Constraint], slope: f64, curvature: f64) -> f64 {
    let derivatives = |step: f64| {
        constraints.iter().fold((slope + step * curvature, curvature), |(first, second), constraint| {
            let (force, stiffness) = constraint.derivatives(step);
            (first + force * constraint.rate, second + stiffness * constraint.rate * constraint.rate)
        })
    };
    let (mut first, mut second) = derivatives(0.0);
    // The constraints only add curvature, so the quadratic part alone bounds the step.
    let (flat, furthest) = (FLAT_SLOPE * first.abs(), -first / curvature);
    let (mut step, mut low, mut high) = (0.0, furthest.min(0.0), furthest.max(0.0));
    for _ in 0..MAX_LINE_STEPS {
        let newton = step - first / second;
        step = if (low..=high).contains(&newton) { newton } else { low.midpoint(high) };
        (first, second) = derivatives(step);
        if first.abs() <= flat {
            break;
        }
        *(if first < 0.0 { &mut low } else { &mut high }) = step;
    }
    step
}

//! The cost of a correction that changes over time, and the filter that inverts it.
//!
//! For one value `x` over the frames, the cost is `|(1 + s L) x|² / 2`, where `L` is the Laplacian of the line of frames,
//! or of their ring in a loop. That weighs the value by 1, its first differences by `2 s` and its second by `s²`. The
//! inverse of its Hessian is two passes of [`Smoother::smooth`], each of which solves a tridiagonal system.

use glam::DVec3;

pub(super) struct Smoother {
    stiffness: f64,
    /// The reciprocals of the pivots, from the Thomas algorithm's elimination for the line of frames.
    pivots: Vec<f64>,
    /// For a loop: how each frame responds to a difference between the first and the last. It closes the line into a
    /// ring, by the Sherman-Morrison formula.
    ring: Vec<f64>,
}

impl Smoother {
    /// `stiffness` is `s`: the square of the number of frames over which a change is spread.
    pub(super) fn new(frames: usize, stiffness: f64, is_loop: bool) -> Self {
        let mut pivots: Vec<f64> = Vec::with_capacity(frames);
        for frame in 0..frames {
            let neighbours = f64::from(u8::from(frame > 0) + u8::from(frame + 1 < frames));
            let eliminated = pivots.last().map_or(0.0, |pivot| stiffness * stiffness * pivot);
            pivots.push(1.0 / (1.0 + stiffness * neighbours - eliminated));
        }
        let mut smoother = Self { stiffness, pivots, ring: Vec::new() };
        if is_loop && frames > 1 {
            let mut response = vec![DVec3::ZERO; frames];
            (response[0].x, response[frames - 1].x) = (1.0, -1.0);
            smoother.smooth(&mut response);
            let scale = stiffness / (1.0 + stiffness * (response[0].x - response[frames - 1].x));
            smoother.ring = response.iter().map(|value| value.x * scale).collect();
        }
        smoother
    }

    /// Replaces `values` by the solution `x` of `(1 + s L) x = values`.
    pub(super) fn smooth(&self, values: &mut [DVec3]) {
        let mut previous = DVec3::ZERO;
        for (value, &pivot) in values.iter_mut().zip(&self.pivots) {
            *value = *value * pivot + previous * (self.stiffness * pivot);
            previous = *value;
        }
        let mut next = DVec3::ZERO;
        for (value, &pivot) in values.iter_mut().zip(&self.pivots).rev() {
            *value += next * (self.stiffness * pivot);
            next = *value;
        }
        let seam = values[0] - values[values.len() - 1];
        values.iter_mut().zip(&self.ring).for_each(|(value, &response)| *value -= seam * response);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_the_system_of_a_line_and_of_a_ring() {
        for (frames, is_loop) in [(1, false), (2, true), (7, false), (7, true)] {
            let given: Vec<DVec3> = (0..frames).map(|i| DVec3::splat((i * i % 5) as f64)).collect();
            let mut solved = given.clone();
            Smoother::new(frames, 8.0, is_loop).smooth(&mut solved);
            for i in 0..frames {
                let neighbours = match is_loop {
                    true => [(i + frames - 1) % frames, (i + 1) % frames],
                    false => [i.saturating_sub(1), (i + 1).min(frames - 1)],
                };
                let laplacian: DVec3 = neighbours.iter().map(|&other| solved[i] - solved[other]).sum();
                assert!(
                    (solved[i] + 8.0 * laplacian).abs_diff_eq(given[i], 1e-9),
                    "{frames}, {is_loop}, {i}"
                );
            }
        }
    }
}

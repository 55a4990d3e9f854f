//! Which samples a triangle covers.
//!
//! Coverage comes from edge functions (Pineda, "A Parallel Algorithm for Polygon Rasterization", 1988).
//! Corners are snapped to a fixed-point grid, so coverage is exact: a sample on an edge that two triangles share
//! belongs to one of them, by the top-left rule.

use std::ops::Range;

/// Grid steps to a sample. This is about as fine as the single-precision coordinates of a picture of common size.
const SUBSAMPLE_STEPS: i64 = 1 << 13;
/// Corners are clamped to this many samples from the origin, beyond any picture, so that edge functions fit in `i64`.
const GUARD_BAND: f32 = 65_536.0;

/// A linear function of a sample's column and row.
#[derive(Clone, Copy)]
struct Linear<T> {
    per_column: T,
    per_row: T,
    at_origin: T,
}

/// A triangle with an area, in a picture whose sample `[x, y]` lies at `[x + 0.5, y + 0.5]`.
pub(crate) struct Triangle {
    /// The edge functions, none of which is negative at a covered sample.
    edges: [Linear<i64>; 3],
    /// The barycentric coordinates of the second and third corners.
    weights: [Linear<f64>; 2],
    rows: Range<usize>,
}

impl Triangle {
    /// `None` if it has no area, or lies between two rows or columns of samples. Either winding will do.
    pub(crate) fn new(corners: [[f32; 2]; 3]) -> Option<Self> {
        let snap =
            |c: f32| (c.clamp(-GUARD_BAND, GUARD_BAND) * SUBSAMPLE_STEPS as f32) as i64 - SUBSAMPLE_STEPS / 2;
        let points = corners.map(|corner| corner.map(snap));
        let [columns, rows] = [0, 1].map(|axis| {
            let [a, b, c] = points.map(|point| point[axis]);
            // The first sample at or past a coordinate.
            let next = |at: i64| ((at + SUBSAMPLE_STEPS - 1) / SUBSAMPLE_STEPS).max(0) as usize;
            next(a.min(b).min(c))..next(a.max(b).max(c))
        });
        let [a, b, c] = points;
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        if area == 0 || columns.is_empty() || rows.is_empty() {
            return None;
        }
        // Each is 0 along an edge, and the area's magnitude at the opposite corner.
        let edges = [[b, c], [c, a], [a, b]].map(|[from, to]| {
            let [x, y] = [from[1] - to[1], to[0] - from[0]].map(|slope| slope * area.signum());
            Linear {
                per_column: x * SUBSAMPLE_STEPS,
                per_row: y * SUBSAMPLE_STEPS,
                at_origin: -x * from[0] - y * from[1],
            }
        });
        let per_area = (area.abs() as f64).recip();
        let scale = |value: i64| value as f64 * per_area;
        let weights = [edges[1], edges[2]].map(|edge| Linear {
            per_column: scale(edge.per_column),
            per_row: scale(edge.per_row),
            at_origin: scale(edge.at_origin),
        });
        let edges = edges.map(|edge| {
            let is_top_or_left = (edge.per_column, edge.per_row) > (0, 0);
            Linear { at_origin: edge.at_origin - i64::from(!is_top_or_left), ..edge }
        });
        Some(Self { edges, weights, rows })
    }

    /// Each of these rows that it covers a part of, with that part of the first `width` columns.
    pub(crate) fn spans(
        &self,
        rows: &Range<usize>,
        width: usize,
    ) -> impl Iterator<Item = (usize, Range<usize>)> {
        // A horizontal edge bounds the rows alone.
        (self.rows.start.max(rows.start)..self.rows.end.min(rows.end)).filter_map(move |row| {
            let (mut start, mut end) = (0, width as i64);
            for edge in &self.edges {
                let at_left = edge.at_origin + edge.per_row * row as i64;
                if edge.per_column > 0 {
                    start = start.max(-at_left.div_euclid(edge.per_column));
                } else if edge.per_column < 0 {
                    end = end.min(at_left.div_euclid(-edge.per_column) + 1);
                }
            }
            (start < end).then_some((row, start as usize..end as usize))
        })
    }

    /// The barycentric coordinates of the second and third corners at a column and row, which may be fractions.
    #[inline]
    pub(crate) fn weights(&self, [column, row]: [f64; 2]) -> [f32; 2] {
        self.weights
            .map(|weight| (weight.at_origin + weight.per_column * column + weight.per_row * row) as f32)
    }

    /// What one column, and one row, adds to [`Triangle::weights`].
    #[inline]
    pub(crate) fn steps(&self) -> [[f32; 2]; 2] {
        [
            self.weights.map(|weight| weight.per_column as f32),
            self.weights.map(|weight| weight.per_row as f32),
        ]
    }
}

/// A value that is interpolated across a triangle.
#[derive(Clone, Copy)]
pub(crate) struct Varying<const N: usize> {
    first: [f32; N],
    /// From the first corner to the second, and to the third.
    differences: [[f32; N]; 2],
}

impl<const N: usize> Varying<N> {
    pub(crate) fn new([first, second, third]: [[f32; N]; 3]) -> Self {
        Self { first, differences: [second, third].map(|to| std::array::from_fn(|i| to[i] - first[i])) }
    }

    /// How much it changes when the weights change by `step`.
    #[inline]
    pub(crate) fn change(&self, step: [f32; 2]) -> [f32; N] {
        std::array::from_fn(|i| self.differences[0][i] * step[0] + self.differences[1][i] * step[1])
    }

    #[inline]
    pub(crate) fn at(&self, weights: [f32; 2]) -> [f32; N] {
        let change = self.change(weights);
        std::array::from_fn(|i| self.first[i] + change[i])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIDE: usize = 16;

    /// How many of the triangles cover each sample.
    fn coverage(triangles: impl IntoIterator<Item = [[f32; 2]; 3]>) -> [[u8; SIDE]; SIDE] {
        let mut counts = [[0; SIDE]; SIDE];
        for triangle in triangles.into_iter().filter_map(Triangle::new) {
            for (row, columns) in triangle.spans(&(0..SIDE), SIDE) {
                counts[row][columns].iter_mut().for_each(|count| *count += 1);
            }
        }
        counts
    }

    #[test]
    fn a_fan_covers_each_sample_of_its_square_once() {
        // The square's edges run through samples, and so do many of the spokes.
        let rim = [[2.5, 2.5], [7.5, 2.5], [12.5, 2.5], [12.5, 12.5], [4.3, 12.5], [2.5, 12.5], [2.5, 7.5]];
        let inside = |i: usize| (2..12).contains(&i);
        let square = std::array::from_fn(|y| std::array::from_fn(|x| u8::from(inside(x) && inside(y))));
        for hub in (0..41 * 41).map(|i| [i % 41, i / 41].map(|quarters| 2.5 + quarters as f32 / 4.0)) {
            let fan = (0..rim.len()).map(|i| [hub, rim[i], rim[(i + 1) % rim.len()]]);
            assert_eq!(coverage(fan.clone()), square, "{hub:?}");
            assert_eq!(coverage(fan.map(|[a, b, c]| [a, c, b])), square, "{hub:?}");
        }
    }

    #[test]
    fn corners_far_outside_the_picture_do_not_overflow() {
        let far = f32::MAX;
        let halves = [[[-far, -far], [far, -far], [far, far]], [[-far, -far], [far, far], [-far, far]]];
        assert_eq!(coverage(halves), [[1; SIDE]; SIDE]);
        assert_eq!(
            coverage([[[f32::NAN; 2]; 3], [[-9.0, 0.0], [-1.0, 0.0], [-1.0, 9.0]]]),
            [[0; SIDE]; SIDE]
        );
    }

    #[test]
    fn interpolating_the_corners_gives_the_sample_s_position() {
        let corners = [[1.25, 2.0], [3.0, 14.5], [13.0, 5.75]];
        let (triangle, position) = (Triangle::new(corners).unwrap(), Varying::new(corners));
        let is_near = |a: [f32; 2], b: [f32; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs() < 1e-5;
        assert!(is_near(position.at(triangle.weights([5.0, 7.0])), [5.5, 7.5]));
        let [across, down] = triangle.steps().map(|step| position.change(step));
        assert!(is_near(across, [1.0, 0.0]) && is_near(down, [0.0, 1.0]));
    }
}

//! The weights of scattered points at any position in the plane.
//!
//! The points are joined into triangles. Inside one, the weights are its barycentric coordinates. Outside them all, they
//! are those of the nearest point on an edge. So they never jump, and points on a line need no case of their own.

use nalgebra::Vector2;

type Point = Vector2<f64>;

/// A point this near to an edge, as a fraction of the edge's length, lies on it. Otherwise rounding would make sliver
/// triangles out of points in a row.
const ON_EDGE: f64 = 1e-4;

/// The weights of up to three points, which add up to 1. The others have none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PointWeights {
    /// Ascending, where their weights are not 0.
    points: [u8; 3],
    weights: [f32; 3],
}

impl PointWeights {
    const FIRST: Self = Self { points: [0; 3], weights: [1.0, 0.0, 0.0] };

    /// The index and the weight of each point that has one.
    pub(super) fn iter(self) -> impl Iterator<Item = (usize, f32)> + Clone {
        self.points.into_iter().map(usize::from).zip(self.weights).filter(|&(_, weight)| weight > 0.0)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Triangulation {
    points: Vec<Point>,
    /// Each with its points in ascending order.
    edges: Vec<[u8; 2]>,
    triangles: Vec<[u8; 3]>,
}

impl Triangulation {
    /// The greedy triangulation: the shortest edges that do not cross. There are 1 to 255 points, all different.
    pub(super) fn new(points: impl Iterator<Item = [f32; 2]>) -> Self {
        let points: Vec<Point> = points.map(|point| Vector2::from(point).cast()).collect();
        let count = points.len() as u8;
        let mut mesh = Self { points, edges: Vec::new(), triangles: Vec::new() };
        let mut pairs: Vec<[u8; 2]> = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect();
        pairs.sort_by(|&a, &b| mesh.length(a).total_cmp(&mesh.length(b)));
        for pair in pairs {
            if !mesh.passes_a_point(pair) && !mesh.edges.iter().any(|&edge| mesh.cross(edge, pair)) {
                mesh.edges.push(pair);
            }
        }
        for &[a, b] in &mesh.edges {
            for c in (b + 1..count).filter(|&c| mesh.edges.contains(&[a, c]) && mesh.edges.contains(&[b, c]))
            {
                let mut others = (0..count).filter(|point| ![a, b, c].contains(point));
                if others.all(|point| mesh.barycentric([a, b, c], mesh.point(point)).is_none()) {
                    mesh.triangles.push([a, b, c]);
                }
            }
        }
        mesh
    }

    /// `position` is finite.
    pub(super) fn weights_at(&self, position: [f32; 2]) -> PointWeights {
        let position = Vector2::from(position).cast();
        for &points in &self.triangles {
            if let Some(weights) = self.barycentric(points, position) {
                return PointWeights { points, weights: weights.map(|weight| weight as f32) };
            }
        }
        let nearest = self.edges.iter().map(|&edge| (edge, self.nearest_on(edge, position)));
        match nearest.min_by(|(_, a), (_, b)| a.distance.total_cmp(&b.distance)) {
            Some(([a, b], Nearest { t, .. })) => {
                PointWeights { points: [a, b, b], weights: [(1.0 - t) as f32, t as f32, 0.0] }
            }
            None => PointWeights::FIRST,
        }
    }

    /// The most points that have weight at once.
    pub(super) fn most_points(&self) -> usize {
        self.points.len().min(if self.triangles.is_empty() { 2 } else { 3 })
    }

    fn point(&self, index: u8) -> Point {
        self.points[usize::from(index)]
    }

    fn length(&self, [a, b]: [u8; 2]) -> f64 {
        (self.point(b) - self.point(a)).norm()
    }

    /// Twice the signed area of the triangle of an edge and a point: positive on the edge's left.
    fn side(&self, [a, b]: [u8; 2], point: Point) -> f64 {
        (self.point(b) - self.point(a)).perp(&(point - self.point(a)))
    }

    fn cross(&self, first: [u8; 2], second: [u8; 2]) -> bool {
        let separates =
            |edge, [a, b]: [u8; 2]| self.side(edge, self.point(a)) * self.side(edge, self.point(b)) < 0.0;
        separates(first, second) && separates(second, first)
    }

    fn passes_a_point(&self, edge: [u8; 2]) -> bool {
        let mut nearest = self.points.iter().map(|&point| self.nearest_on(edge, point));
        nearest.any(|Nearest { t, distance }| 0.0 < t && t < 1.0 && distance <= ON_EDGE * self.length(edge))
    }

    fn nearest_on(&self, [a, b]: [u8; 2], point: Point) -> Nearest {
        let (along, offset) = (self.point(b) - self.point(a), point - self.point(a));
        let t = (offset.dot(&along) / along.dot(&along)).clamp(0.0, 1.0);
        Nearest { t, distance: (offset - along * t).norm() }
    }

    /// `None` outside the triangle.
    fn barycentric(&self, [a, b, c]: [u8; 3], point: Point) -> Option<[f64; 3]> {
        let area = self.side([a, b], self.point(c));
        let weights = [[b, c], [c, a], [a, b]].map(|edge| self.side(edge, point) / area);
        weights.iter().all(|weight| (0.0..=1.0).contains(weight)).then_some(weights)
    }
}

/// The point of an edge that is nearest to another.
struct Nearest {
    /// From 0 at the edge's first point to 1 at its second.
    t: f64,
    distance: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn weights(mesh: &Triangulation, position: [f32; 2]) -> Vec<f32> {
        let mut weights = vec![0.0; mesh.points.len()];
        mesh.weights_at(position).iter().for_each(|(point, weight)| weights[point] = weight);
        weights
    }

    #[test]
    fn points_in_a_row_blend_with_their_neighbours_and_hold_past_the_ends() {
        let mesh = Triangulation::new([[4.0, 0.0], [0.0, 0.0], [1.0, 0.0]].into_iter());
        assert_eq!(weights(&mesh, [1.75, 9.0]), [0.25, 0.0, 0.75]);
        assert_eq!(weights(&mesh, [-3.0, 0.0]), [0.0, 1.0, 0.0]);
        assert_eq!(weights(&Triangulation::new([[2.0, 2.0]].into_iter()), [0.0; 2]), [1.0]);
    }

    #[test]
    fn weights_add_up_to_one_pick_each_point_alone_and_never_jump() {
        let grid = (0..9u8).map(|i| [i % 3, i / 3].map(|c| f32::from(c) - 1.0)).collect();
        let rings = (0..16u8).map(|i| {
            let (sine, cosine) = (f32::from(i) * std::f32::consts::FRAC_PI_4).sin_cos();
            [sine, cosine].map(|c| c * f32::from(1 + i / 8))
        });
        let diagonal = vec![[0.1, 0.3], [0.7, 2.1], [0.4, 1.2]];
        for points in [grid, rings.chain([[0.0; 2]]).collect(), diagonal] {
            let mesh = Triangulation::new(points.iter().copied());
            assert!(points.iter().enumerate().all(|(i, &point)| weights(&mesh, point)[i] > 0.999_999));
            // A spiral, from the middle to well outside, in steps of under 0.02.
            let spiral = (0..9000u16)
                .map(f32::from)
                .map(|i| [(i / 200.0).sin(), (i / 200.0).cos()].map(|c| c * i / 3000.0));
            let path: Vec<_> = spiral.map(|position| weights(&mesh, position)).collect();
            for pair in path.windows(2) {
                assert!((pair[0].iter().sum::<f32>() - 1.0).abs() < 1e-6);
                assert!(pair[0].iter().zip(&pair[1]).all(|(a, b)| (a - b).abs() < 0.04), "{pair:?}");
            }
        }
    }
}

//! The gap between the convex hulls of two sets of points, or the depth of their overlap.
//!
//! Along any axis, the gap between the two sets' projections is a lower bound on the true one, and along the best axis
//! they are equal. For hulls that are apart, the Gilbert-Johnson-Keerthi algorithm (GJK) finds that axis. Hulls that
//! overlap are first moved apart along the best axis so far.

use glam::Vec3A;

/// In heights: how far apart overlapping hulls are moved. The nearer they are, the more one round can turn the axis.
const SEPARATION: f32 = 0.01;
/// In heights: GJK stops once the distance is known this well.
const TOLERANCE: f32 = 1e-4;
/// Round hulls converge slowly, but are within a few times [`TOLERANCE`] after this many steps.
const MAX_STEPS: usize = 12;

#[derive(Clone, Copy)]
pub(in crate::clips::retarget) struct Gap {
    /// Negative for an overlap.
    pub(in crate::clips::retarget) distance: f32,
    /// The unit vector along which it is measured, from the first hull towards the second.
    pub(in crate::clips::retarget) axis: Vec3A,
    /// The index of the second hull's point that is furthest back along the axis.
    pub(in crate::clips::retarget) point: usize,
}

impl Gap {
    /// Neither set may be empty.
    pub(in crate::clips::retarget) fn along(axis: Vec3A, first: &[Vec3A], second: &[Vec3A]) -> Self {
        let (point, reach) = furthest(second, -axis);
        Self { distance: -reach - furthest(first, axis).1, axis, point }
    }

    /// The gap along a better axis nearby, if there is one.
    pub(in crate::clips::retarget) fn refined(self, first: &[Vec3A], second: &[Vec3A]) -> Self {
        let shift = self.axis * (SEPARATION - self.distance).max(0.0);
        let support =
            |axis: Vec3A| second[furthest(second, -axis).0] + shift - first[furthest(first, axis).0];
        let mut simplex = Simplex::corner(support(self.axis));
        for _ in 0..MAX_STEPS {
            let (corner, distance) = (support(simplex.nearest), simplex.nearest.length());
            if distance - corner.dot(simplex.nearest) / distance < TOLERANCE {
                break;
            }
            simplex = simplex.with(corner);
        }
        let refined = Self::along(simplex.nearest.normalize_or(self.axis), first, second);
        if refined.distance > self.distance { refined } else { self }
    }
}

/// The corner, edge or face of the Minkowski difference that is nearest to the origin so far. The origin is outside the
/// difference, so it is never a tetrahedron.
#[derive(Clone, Copy)]
struct Simplex {
    /// An edge or a corner repeats its last entry.
    corners: [Vec3A; 3],
    /// Its point nearest to the origin.
    nearest: Vec3A,
}

impl Simplex {
    /// The nearest of the edges and faces that have this new corner.
    fn with(self, new: Vec3A) -> Self {
        let [a, b, c] = self.corners;
        let edges = [a, b, c].map(|old| Some(Self::edge(new, old)));
        let faces = [[a, b], [b, c], [c, a]].map(|[b, c]| Self::face(new, b, c));
        let nearer =
            |a: Self, b: Self| if b.nearest.length_squared() < a.nearest.length_squared() { b } else { a };
        edges.into_iter().chain(faces).flatten().fold(self, nearer)
    }

    fn corner(a: Vec3A) -> Self {
        Self { corners: [a; 3], nearest: a }
    }

    fn edge(a: Vec3A, b: Vec3A) -> Self {
        let t = -a.dot(b - a) / a.distance_squared(b);
        if t > 0.0 { Self { corners: [a, b, b], nearest: a.lerp(b, t.min(1.0)) } } else { Self::corner(a) }
    }

    /// `None` unless the origin's projection lies inside the triangle.
    fn face(a: Vec3A, b: Vec3A, c: Vec3A) -> Option<Self> {
        let normal = (b - a).cross(c - a).try_normalize()?;
        let is_inside = [[a, b], [b, c], [c, a]].iter().all(|[from, to]| from.cross(*to).dot(normal) > 0.0);
        is_inside.then(|| Self { corners: [a, b, c], nearest: normal * a.dot(normal) })
    }
}

/// The index of the point that is furthest along a direction, and its dot product with that direction.
pub(super) fn furthest(points: &[Vec3A], direction: Vec3A) -> (usize, f32) {
    let mut best = (0, f32::NEG_INFINITY);
    for (index, point) in points.iter().enumerate() {
        let reach = point.dot(direction);
        if reach > best.1 {
            best = (index, reach);
        }
    }
    best
}

/// The six directions along the axes, and then `count` that are spread evenly over the sphere, as a Fibonacci lattice.
pub(super) fn directions(count: usize) -> Vec<Vec3A> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let spread = (0..count).map(|i| {
        let (y, (sin, cos)) = ((2 * i + 1) as f32 / count as f32 - 1.0, (GOLDEN_ANGLE * i as f32).sin_cos());
        (Vec3A::new(cos, 0.0, sin) * (1.0 - y * y).sqrt()).with_y(y)
    });
    Vec3A::AXES.into_iter().flat_map(|axis| [-axis, axis]).chain(spread).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_between_two_cubes_is_found_from_a_poor_first_axis() {
        let cube = |centre: Vec3A| -> Vec<Vec3A> {
            (0..8u8)
                .map(|i| centre + Vec3A::from([1, 2, 4].map(|bit| if i & bit == 0 { -0.1 } else { 0.1 })))
                .collect()
        };
        // Face to face, edge to edge, and overlapping.
        for (centre, expected) in
            [([0.25, 0.05, 0.1], 0.05), ([0.23, 0.24, 0.1], 0.05), ([0.17, 0.05, 0.02], -0.03)]
        {
            let (first, second) = (cube(Vec3A::ZERO), cube(centre.into()));
            let gap = Gap::along(Vec3A::from(centre).normalize(), &first, &second);
            let gap = gap.refined(&first, &second).refined(&first, &second);
            assert!((gap.distance - expected).abs() < 1e-4, "{centre:?}: {}", gap.distance);
        }
    }
}

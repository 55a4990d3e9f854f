//! Which triangle of one model is which of the other.

use super::appearance::Appearance;
use super::nearest::{Point, STOP, Tree};
use super::timeline::Timeline;
use dmf_math::exact::distance;
use dmf_types::{Corner, Model};
use glam::DVec3;
use std::cell::{Cell, LazyCell};

/// The orders in which a triangle's corners can be listed. The last three reverse it.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1], [2, 1, 0], [1, 0, 2]];
/// Keeps the search linear when thousands of triangles lie in one place.
const MOST_CANDIDATES: usize = 500;
/// After this many candidates in vain the looks are known to differ, and only the nearest triangles are tried. One vertex
/// far out makes the tolerance cover all the rest of a model.
const MOST_IN_VAIN: usize = 20_000;
/// Pairing by position wins over the stored order if it explains this fraction more of the triangles,
const CLEARLY_MORE_ALIKE: f64 = 0.5;
/// or if its worst pair is this many times nearer. By chance it is only a little better than the true pairing.
const CLEARLY_NEARER: f64 = 10.0;

/// A triangle of each model.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) faces: [usize; 2],
    /// Which of [`ORDERS`] lists the second's corners as the first's are.
    order: usize,
}

impl Pair {
    pub(super) fn is_reversed(self) -> bool {
        self.order >= 3
    }

    /// The three corners, each as it is in both models.
    pub(super) fn corners(self, models: [&Model; 2]) -> [[&Corner; 2]; 3] {
        let [a, b] = [0, 1].map(|side| &models[side].faces[self.faces[side]].corners);
        [0, 1, 2].map(|i| [&a[i], &b[ORDERS[self.order][i]]])
    }
}

#[derive(Clone, Copy)]
struct Candidate {
    pair: Pair,
    /// The furthest that a corner's track is from its counterpart's.
    gap: f64,
    /// Whether it is within the tolerance and looks the same.
    agrees: bool,
}

impl Candidate {
    fn better(self, other: Self) -> Self {
        if (!other.agrees, other.gap) < (!self.agrees, self.gap) { other } else { self }
    }
}

struct Matcher<'a> {
    models: [&'a Model; 2],
    tracks: [Vec<[[f64; 3]; 2]>; 2],
    appearance: &'a Appearance<'a>,
    allowed: f64,
    /// A gap so small that no other triangle is worth trying.
    exact: f64,
    /// Candidates tried for triangles that have a counterpart within the tolerance, but none that looks the same.
    in_vain: Cell<usize>,
}

/// A counterpart for every triangle of both models; or with `allow_extras`, for those of the one that has fewer.
pub(super) fn pair(
    models: [&Model; 2],
    timeline: &Timeline,
    appearance: &Appearance,
    allowed: f64,
    allow_extras: bool,
) -> Vec<Pair> {
    let matcher = Matcher::new(models, timeline, appearance, allowed);
    let counts = models.map(|model| model.faces.len());
    let in_order = matcher.in_order();
    let pairs = |candidates: Vec<Candidate>| candidates.into_iter().map(|candidate| candidate.pair).collect();
    if !in_order.is_empty() && in_order.iter().all(|candidate| matcher.is_exact(candidate)) {
        return pairs(in_order);
    }
    // A triangle that moves like no other is still the one that lies where it does in the first pose.
    let at_start = LazyCell::new(|| matcher.by_first_pose());
    let find = |side: usize, faces: Vec<usize>| {
        let mut candidates = matcher.find(side, faces.into_iter());
        let lost: Vec<usize> = (0..candidates.len()).filter(|&i| candidates[i].gap > allowed).collect();
        if !lost.is_empty() {
            let again = at_start.find(side, lost.iter().map(|&i| candidates[i].pair.faces[side]));
            for (i, candidate) in lost.into_iter().zip(again).filter(|(_, again)| again.gap <= allowed) {
                candidates[i].pair = candidate.pair;
            }
        }
        candidates
    };
    let first = usize::from(counts[1] < counts[0]);
    let mut by_position = find(first, (0..counts[first]).collect());
    if !allow_extras {
        let mut is_paired = vec![false; counts[1 - first]];
        by_position.iter().for_each(|candidate| is_paired[candidate.pair.faces[1 - first]] = true);
        by_position.extend(find(1 - first, (0..is_paired.len()).filter(|&i| !is_paired[i]).collect()));
    }
    let worst =
        |candidates: &[Candidate]| candidates.iter().fold(0.0, |gap, candidate| candidate.gap.max(gap));
    let all_agree = |candidates: &[Candidate]| candidates.iter().all(|candidate| candidate.agrees);
    if !in_order.is_empty() && all_agree(&in_order) {
        return pairs(in_order);
    } else if in_order.is_empty() || worst(&by_position) <= allowed {
        return pairs(by_position);
    }

    // The models move differently, and what is left is to say truly where.
    let in_order_at_start = at_start.in_order();
    if all_agree(&in_order_at_start) {
        return pairs(in_order_at_start);
    }
    let fraction_alike = |candidates: &[Candidate]| {
        candidates.iter().filter(|candidate| at_start.gap(candidate.pair) <= allowed).count() as f64
            / candidates.len() as f64
    };
    let alike_by_position = fraction_alike(&by_position);
    if alike_by_position == 1.0 {
        return pairs(by_position);
    }
    // One mesh in another pose. The stand-ins for joints all store the same vertices, so theirs prove nothing.
    let as_stored = matcher.by_stored_vertices().in_order();
    if !allow_extras && worst(&as_stored) <= allowed {
        return pairs(as_stored);
    }
    // In a model that has moved as a whole, the nearest triangle is seldom the same triangle. So where the
    // stored order explains the two about as well, it is believed.
    let is_shuffled = alike_by_position > fraction_alike(&in_order_at_start) + CLEARLY_MORE_ALIKE;
    if is_shuffled || worst(&in_order) > CLEARLY_NEARER * worst(&by_position) {
        return pairs(by_position);
    }
    let nearer = |(start, moving): (Candidate, Candidate)| if start.gap <= allowed { start } else { moving };
    pairs(in_order_at_start.into_iter().zip(in_order).map(nearer).collect())
}

impl<'a> Matcher<'a> {
    fn new(
        models: [&'a Model; 2],
        timeline: &Timeline,
        appearance: &'a Appearance<'a>,
        allowed: f64,
    ) -> Self {
        Self {
            models,
            tracks: [timeline.tracks(0), timeline.tracks(1)],
            appearance,
            allowed,
            exact: allowed / 100.0,
            in_vain: Cell::new(0),
        }
    }

    /// Goes by the first pose. Motion is shrunk until it only decides between triangles that coincide there.
    fn by_first_pose(&self) -> Self {
        let travel = |&[first, mean]: &[[f64; 3]; 2]| distance(first, mean);
        let furthest = self.tracks.iter().flatten().map(travel).fold(f64::MIN_POSITIVE, f64::max);
        let weight = (self.exact / furthest).min(1.0);
        let shrink = |&[first, mean]: &[[f64; 3]; 2]| {
            [first, (weight * (DVec3::from(mean) - DVec3::from(first))).into()]
        };
        let tracks = self.tracks.each_ref().map(|all| all.iter().map(shrink).collect());
        Self { tracks, exact: 0.0, in_vain: Cell::new(0), ..*self }
    }

    /// Goes by the vertices before any bone moves them.
    fn by_stored_vertices(&self) -> Self {
        let stored =
            |model: &Model| model.vertices.iter().map(|vertex| [vertex.position.map(f64::from); 2]).collect();
        Self { tracks: self.models.map(stored), in_vain: Cell::new(0), ..*self }
    }

    /// Each triangle with the one of the same index. Empty unless the models have equally many.
    fn in_order(&self) -> Vec<Candidate> {
        let [count, other] = self.models.map(|model| model.faces.len());
        (0..count).filter(|_| count == other).map(|i| self.align([i, i])).collect()
    }

    fn is_exact(&self, candidate: &Candidate) -> bool {
        candidate.agrees && candidate.gap <= self.exact
    }

    /// The furthest that a corner's track is from its counterpart's.
    fn gap(&self, pair: Pair) -> f64 {
        let gaps = pair.corners(self.models).map(|[a, b]| {
            let (a, b) = (self.tracks[0][a.vertex.get()], self.tracks[1][b.vertex.get()]);
            distance(a[0], b[0]).max(distance(a[1], b[1])).min(f64::MAX)
        });
        gaps.into_iter().fold(0.0, f64::max)
    }

    /// The best way to lay one triangle on the other.
    fn align(&self, faces: [usize; 2]) -> Candidate {
        let candidate = |order| {
            let pair = Pair { faces, order };
            let gap = self.gap(pair);
            Candidate { pair, gap, agrees: gap <= self.allowed && self.appearance.difference(pair).is_none() }
        };
        (1..ORDERS.len()).fold(candidate(0), |best, order| {
            if self.is_exact(&best) { best } else { best.better(candidate(order)) }
        })
    }

    fn center(&self, side: usize, face: usize) -> Point {
        let corners =
            self.models[side].faces[face].corners.map(|corner| self.tracks[side][corner.vertex.get()]);
        std::array::from_fn(|i| corners.iter().map(|track| track[i / 3][i % 3]).sum::<f64>() / 3.0)
    }

    /// The best counterpart of each of some triangles of one side.
    fn find(&self, side: usize, faces: impl Iterator<Item = usize>) -> Vec<Candidate> {
        let count = self.models[1 - side].faces.len();
        let (mut tree, mut guess) = (None, 0);
        let find = |face| {
            let with = |other| self.align(if side == 0 { [face, other] } else { [other, face] });
            // Runs of triangles usually keep their order.
            let (mut best, mut tried) = (with(guess % count), 0);
            if !self.is_exact(&best) {
                let tree =
                    tree.get_or_insert_with(|| Tree::new((0..count).map(|i| self.center(1 - side, i))));
                let reach = if self.in_vain.get() < MOST_IN_VAIN { self.allowed } else { 0.0 };
                tree.search(&self.center(side, face), &mut |other| {
                    (best, tried) = (best.better(with(other)), tried + 1);
                    match best.agrees {
                        _ if self.is_exact(&best) || tried == MOST_CANDIDATES => STOP,
                        true => best.gap,
                        false => best.gap.max(reach),
                    }
                });
                if !best.agrees && best.gap <= self.allowed {
                    self.in_vain.update(|count| count + tried);
                }
            }
            guess = best.pair.faces[1 - side] + 1;
            best
        };
        faces.map(find).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::images::Images;
    use super::*;
    use dmf_types::{Bone, BoneIndex, Face, Limits, Material, MaterialIndex, Trs, Vertex, VertexIndex};

    #[test]
    fn a_tolerance_that_covers_the_model_does_not_try_every_triangle_with_every_other() {
        const TRIANGLES: usize = 1000;
        let mut strip = Model::default();
        strip.bones.push(Bone::new("root", None, Trs::IDENTITY));
        strip.materials.push(Material::default());
        let vertex = |i: usize| Vertex::rigid([i as f32, (i % 2) as f32, 0.0], BoneIndex(0));
        strip.vertices = (0..TRIANGLES + 2).map(vertex).collect();
        let corner = |i| Corner::new(VertexIndex::new(i), [0.0, 0.0, 1.0], [0.0; 2]);
        let face = |i| Face { material: MaterialIndex(0), corners: [i, i + 1, i + 2].map(corner) };
        strip.faces = (0..TRIANGLES).map(face).collect();
        let mut red = strip.clone();
        red.materials[0].color = [1.0, 0.0, 0.0];
        red.faces.reverse();

        let (models, images) = ([&strip, &red], Images::new(Limits::default(), 0.001));
        let timeline = Timeline::new(models, &[]).unwrap();
        let appearance = Appearance::new(models, &images, &timeline, 0.001);
        let matcher = Matcher::new(models, &timeline, &appearance, 7e26);
        let candidates = matcher.find(0, 0..TRIANGLES);
        assert!(matcher.in_vain.get() < MOST_IN_VAIN + 20 * TRIANGLES, "{:?}", matcher.in_vain);
        assert!(candidates.iter().all(
            |candidate| !candidate.agrees && candidate.pair.faces.iter().sum::<usize>() == TRIANGLES - 1
        ));
    }
}

//! Chooses the edges of a mesh that can stretch the most, so that tears are found without skinning every vertex.

use crate::clips::retarget::rig::Rig;
use std::collections::BTreeMap;

/// Several for each joint of a rig with fingers and a face.
const MAX_EDGES: usize = 1024;

/// An edge stretches when its ends follow different bones, by as much as the weights differ, times the distance from the
/// joint. For each two bones, this returns the edge with the largest such product in each octant around the joint.
pub(super) fn most_stretchable(rig: &Rig) -> Vec<[usize; 2]> {
    let vertices = &rig.model.vertices;
    let mut best = BTreeMap::new();
    for face in &rig.model.faces {
        let [a, b, c] = face.corners.map(|corner| corner.vertex.get());
        for [a, b] in [[a, b], [b, c], [c, a]] {
            if (vertices[a].bones, vertices[a].weights) == (vertices[b].bones, vertices[b].weights) {
                continue;
            }
            let ((from, gain), (to, _)) = (largest_gain(rig, a, b), largest_gain(rig, b, a));
            // Of two bones in a chain, the one that comes later starts at the joint between them.
            let Some(bone) = from.max(to) else { continue };
            let offset = rig.rest_position(a) - rig.rest[bone].position();
            let score = f64::from(gain) * offset.length();
            let entry =
                best.entry((from.min(to), bone, offset.is_negative_bitmask())).or_insert((score, [a, b]));
            if score > entry.0 {
                *entry = (score, [a, b]);
            }
        }
    }
    let mut edges: Vec<(f64, [usize; 2])> = best.into_values().collect();
    edges.sort_by(|a, b| b.0.total_cmp(&a.0));
    edges.into_iter().take(MAX_EDGES).map(|(_, edge)| edge).collect()
}

/// The bone whose weight on `vertex` most exceeds its weight on `other`, and by how much. Only the first four of each
/// count.
fn largest_gain(rig: &Rig, vertex: usize, other: usize) -> (Option<usize>, f32) {
    let [ours, theirs] = [vertex, other].map(|vertex| rig.model.vertices[vertex].shares());
    let gains = ours.map(|(bone, weight)| {
        let other_weight: f64 = theirs.clone().filter(|other| other.0 == bone).map(|other| other.1).sum();
        (Some(bone.get()).filter(|&bone| bone < rig.rest.len()), (weight - other_weight) as f32)
    });
    gains.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((None, 1.0))
}

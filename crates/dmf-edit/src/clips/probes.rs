//! A few points for each bone that bound how far its skin moves.

use dmf_math::exact::{Affine, Animator, Bounds, anchors, distance};
use dmf_types::{Model, VertexIndex};

/// How far a bone with no skin is taken to reach, as a share of the model's size. It may yet carry something.
pub(super) const BARE_REACH: f64 = 0.05;

/// In a bone's own space: its joint, and the corners of the box around the vertices that it moves.
/// Skinning is convex in both the point and the weights, so no vertex moves further than these do.
pub(super) type Probes = Vec<[f32; 3]>;

/// A bone with no skin gets a box that extends `reach`, a distance in the world, to each side of its joint.
pub(super) fn probes(model: &Model, animator: &Animator, reach: f64) -> Vec<Probes> {
    let mut boxes: Vec<Option<Bounds>> = vec![None; model.bones.len()];
    let stored = model.vertices.iter().enumerate().map(|(i, vertex)| (VertexIndex::new(i), vertex.position));
    let morphed =
        model.morphs.iter().flat_map(|morph| morph.offsets.iter()).filter_map(|(vertex, offset)| {
            let position = model.vertices.get(vertex.get())?.position;
            Some((vertex, [0, 1, 2].map(|i| position[i] + offset.position[i])))
        });
    for (vertex, position) in stored.chain(morphed) {
        for (bone, _) in model.influences(vertex).filter(|(bone, _)| bone.get() < model.bones.len()) {
            let point = Bounds::at(animator.inverse_binds()[bone.get()].transform_point(position));
            boxes[bone.get()] = Some(boxes[bone.get()].map_or(point, |bounds| bounds.union(point)));
        }
    }
    // A socket's own point moves with its bone, and a game may put something there.
    for anchor in anchors(&model.sockets) {
        if let Some(Some(bounds)) = anchor.bone.and_then(|bone| boxes.get_mut(bone.get())) {
            *bounds = bounds.union(Bounds::at(anchor.offset.transform_point([0.0; 3])));
        }
    }
    let around = |side: f64| Bounds { min: [-side; 3], max: [side; 3] };
    (boxes.iter().zip(animator.world(None)))
        .map(|(bounds, world)| bounds.unwrap_or_else(|| around(reach / largest_scale(&world))).corners())
        .map(|corners| corners.into_iter().map(|p| p.map(|c| c as f32)).chain([[0.0; 3]]).collect())
        .collect()
}

/// The furthest apart that two world matrices put a probe. It is NaN if any distance is.
pub(super) fn gap(a: &Affine, b: &Affine, probes: &Probes) -> f64 {
    let gaps = probes.iter().map(|&probe| distance(a.transform_point(probe), b.transform_point(probe)).abs());
    gaps.max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The length of the longest axis, or 1 for a matrix that has none.
pub(super) fn largest_scale(matrix: &Affine) -> f64 {
    Some(matrix.axis_lengths().into_iter().fold(0.0, f64::max)).filter(|s| s.is_normal()).unwrap_or(1.0)
}

/// For each bone, whether it moves a vertex of its own.
pub(super) fn skinned_bones(model: &Model) -> Vec<bool> {
    let mut is_skinned = vec![false; model.bones.len()];
    for (bone, _) in (0..model.vertices.len()).flat_map(|i| model.influences(VertexIndex::new(i))) {
        if let Some(flag) = is_skinned.get_mut(bone.get()) {
            *flag = true;
        }
    }
    is_skinned
}

//! How much the poses of a model magnify an error in its vertices.

use super::weights::heaviest_first;
use crate::export::primitives::normalized_influences;
use dmf_edit::{ErrorMeter, GltfLayout, GltfMesh, MeshBinding};
use dmf_math::exact::{Bounds, Moment, morph_weights};
use dmf_types::{BoneIndex, Model, VertexIndex};
use foldhash::HashMap;
use glam::{DVec3, Mat4, Vec3};

/// Skinned meshes whose stretch is within this factor of the largest are given the largest. They are then rounded to
/// one grid, and no crack opens where they meet.
const SHARED_STRETCH_RATIO: f64 = 4.0;

/// A vertex's heaviest bone, and one of its others.
type BonePair = [BoneIndex; 2];

/// The largest values over the rest pose and all the clips.
pub(super) struct Survey {
    /// For each of the layout's meshes, the factor by which its bones lengthen a vector.
    pub(super) stretches: Vec<f64>,
    /// For each of them, the sum of its morphs' weights. It is at least 1, since a game may set any one of them.
    pub(super) morph_loads: Vec<f64>,
    /// How far apart the two bones of a pair put the vertices that they share. Moving all of a vertex's weight from one
    /// to the other would move it by that much.
    separations: HashMap<BonePair, f64>,
}

impl Survey {
    pub(super) fn new(model: &Model, layout: &GltfLayout, meter: &ErrorMeter) -> Self {
        let regions = shared_regions(model);
        let mut bone_stretches = vec![0.0f64; model.bones.len()];
        let mut separations = vec![0.0f64; regions.len()];
        let mut morph_loads = vec![1.0f64; layout.meshes.len()];
        let mut visit = |at: Moment| {
            let palette = meter.animator().palette(at);
            for (stretch, matrix) in bone_stretches.iter_mut().zip(&palette) {
                *stretch = stretch.max(matrix.largest_stretch());
            }
            let matrices: Vec<Mat4> =
                palette.iter().map(|matrix| Mat4::from_cols_array(&matrix.to_matrix())).collect();
            for (separation, (pair, region)) in separations.iter_mut().zip(&regions) {
                let [a, b] = pair.map(|bone| matrices.get(bone.get()).copied().unwrap_or_default());
                *separation = separation.max(largest_displacement(a - b, region));
            }
            let weights = morph_weights(model, at);
            for (load, mesh) in morph_loads.iter_mut().zip(&layout.meshes) {
                *load = load.max(mesh.morphs.iter().map(|morph| f64::from(weights[morph.get()].abs())).sum());
            }
        };
        visit(None);
        for clip in &model.clips {
            meter.pose_times(clip).into_iter().for_each(|time| visit(Some((clip, time))));
        }
        Self {
            stretches: mesh_stretches(model, &layout.meshes, &bone_stretches),
            morph_loads,
            separations: regions.iter().map(|&(pair, _)| pair).zip(separations).collect(),
        }
    }

    pub(super) fn separation(&self, pair: BonePair) -> f64 {
        self.separations.get(&pair).copied().unwrap_or(f64::INFINITY)
    }
}

/// For each pair of bones, the box around the vertices that they share, with each morph and without.
fn shared_regions(model: &Model) -> Vec<(BonePair, Bounds)> {
    let plain = (0..model.vertices.len()).map(|i| (VertexIndex::new(i), [0.0; 3]));
    let offsets = model.morphs.iter().flat_map(|morph| morph.offsets.iter());
    let mut regions: HashMap<BonePair, Bounds> = HashMap::default();
    for (vertex, offset) in plain.chain(offsets.map(|(vertex, offset)| (vertex, offset.position))) {
        let position = Vec3::from(model.vertices[vertex.get()].position) + Vec3::from(offset);
        let point = Bounds::at(position.as_dvec3().into());
        let influences = heaviest_first(normalized_influences(model, vertex));
        for &(other, _) in influences.iter().skip(1) {
            let region = regions.entry([influences[0].0, other]).or_insert(point);
            *region = region.union(point);
        }
    }
    regions.into_iter().collect()
}

fn mesh_stretches(model: &Model, meshes: &[GltfMesh], bone_stretches: &[f64]) -> Vec<f64> {
    let of_mesh = |mesh: &GltfMesh| {
        let corners = mesh.faces.iter().flat_map(|&face| &model.faces[face as usize].corners);
        let bones = corners.flat_map(|corner| model.influences(corner.vertex));
        let stretches = bones.filter_map(|(bone, _)| bone_stretches.get(bone.get()).copied());
        (stretches.reduce(f64::max).unwrap_or(1.0), mesh.binding == MeshBinding::Skinned)
    };
    let stretches: Vec<(f64, bool)> = meshes.iter().map(of_mesh).collect();
    let of_skinned = stretches.iter().filter_map(|&(stretch, is_skinned)| is_skinned.then_some(stretch));
    let largest = of_skinned.fold(0.0, f64::max);
    let shared = |(stretch, is_skinned): (f64, bool)| {
        if is_skinned && largest <= SHARED_STRETCH_RATIO * stretch { largest } else { stretch }
    };
    stretches.into_iter().map(shared).collect()
}

/// `difference` is that of two matrices, so it maps a point to its displacement, which is largest at a corner.
fn largest_displacement(difference: Mat4, region: &Bounds) -> f64 {
    let difference = difference.as_dmat4();
    let squares =
        region.corners().map(|corner| (difference * DVec3::from(corner).extend(1.0)).length_squared());
    // `max` would drop a NaN, which comes of a pose that overflows.
    if squares.iter().any(|square| square.is_nan()) {
        return f64::INFINITY;
    }
    squares.into_iter().fold(0.0, f64::max).sqrt()
}

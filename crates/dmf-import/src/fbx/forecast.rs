//! What the meshes are going to cost, from their counts alone. Nodes share meshes and channels share shapes, so a small
//! file can ask for much, and is to be refused before the work is done.

use super::numbers::id;
use dmf_types::{Budget, Diagnostic, Limit, Offset, VertexIndex};
use ufbx::{BlendShape, Scene, Vec3};

/// ufbx's index of nothing.
const NO_INDEX: u32 = u32::MAX;

/// Holds the vertices and morph offsets of every use of every mesh to what is left of `budget`. Control points may
/// yet be split, so these are the least that there will be.
pub(super) fn check_meshes(scene: &Scene, budget: &Budget) -> Result<(), Diagnostic> {
    let (mut trial, moved) =
        (budget.clone(), Vec::from_iter((&scene.blend_shapes).into_iter().map(moved_points)));
    for mesh in scene.meshes.iter().filter(|mesh| mesh.num_triangles > 0) {
        let uses = mesh.element.instances.len();
        let points = mesh.vertex_first_index.iter().filter(|&&corner| corner != NO_INDEX).count();
        trial.spend(Limit::Vertices, points.saturating_mul(uses))?;
        let channels = mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels);
        for key in channels.flat_map(|channel| &channel.keyframes).filter(|_| uses > 0) {
            // A shape that moves nothing costs time if not memory.
            let offsets = moved[id(&key.shape.element)].min(points).max(1);
            trial.spend_on::<(VertexIndex, Offset)>(offsets.saturating_mul(uses))?;
        }
    }
    Ok(())
}

fn moved_points(shape: &BlendShape) -> usize {
    shape.position_offsets.iter().filter(|&&Vec3 { x, y, z }| [x, y, z] != [0.0; 3]).count()
}

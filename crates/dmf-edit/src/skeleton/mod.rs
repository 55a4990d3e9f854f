//! Changes to a skeleton: its names, its front, and the transforms of the nodes at its top.

mod apply;
mod rename;
mod similarity;
mod turn;

pub use apply::apply_transforms;
pub use rename::rename_bones;
pub use turn::turn;

use dmf_types::{Model, VertexIndex};

/// The sum of each bone's weights, with those of its aliases.
pub(crate) fn skin_weights(model: &Model) -> Vec<f64> {
    let mut sums = vec![0.0; model.bones.len()];
    for (index, weight) in (0..model.vertices.len()).flat_map(|i| model.influences(VertexIndex::new(i))) {
        if let Some(bone) = model.bones.get(index.get()) {
            sums[bone.parent.filter(|_| bone.is_alias).unwrap_or(index).get()] += f64::from(weight);
        }
    }
    sums
}

//! Changes to a skeleton: renaming bones, rotating the model to face another way, and baking the armature's transform.

mod apply;
mod rename;
pub(crate) mod similarity;
mod turn;

pub use apply::apply_transforms;
pub use rename::rename_bones;
pub use turn::turn;

use dmf_types::{BoneIndex, Model, VertexIndex};

/// The sum of each bone's weights, with those of its aliases.
pub(crate) fn skin_weights(model: &Model) -> Vec<f64> {
    let mut sums = vec![0.0; model.bones.len()];
    for (bone, weight) in (0..model.vertices.len()).flat_map(|i| model.influences(VertexIndex::new(i))) {
        if let Some(joint) = joint_of(model, bone) {
            sums[joint.get()] += f64::from(weight);
        }
    }
    sums
}

/// The bone for which a weight on `index` counts: an alias's parent, or else itself. `None` if there is no such bone.
pub(crate) fn joint_of(model: &Model, index: BoneIndex) -> Option<BoneIndex> {
    model.bones.get(index.get()).map(|bone| bone.parent.filter(|_| bone.is_alias).unwrap_or(index))
}

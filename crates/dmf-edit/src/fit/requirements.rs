//! What the writers require of a model, where they agree.

use super::target::Target;
use dmf_types::{Blending, BoneIndex, Code, Diagnostic, Material, Model, Side, VertexIndex};

/// How far a squared length may be from 1. This passes exporters' rounding, and catches what was never normalised.
const UNIT_TOLERANCE: f32 = 5e-3;

/// Fails at the first record of a list that does not fit.
pub(super) fn require(
    target: Target,
    list: &str,
    mut fits: impl Iterator<Item = bool>,
) -> Result<(), Diagnostic> {
    fits.position(|fits| !fits).map_or(Ok(()), |i| {
        let error = Code::ModelNotFitted
            .found(format!("{target} cannot hold this as it is"))
            .at(format!("{list}[{i}]"));
        Err(error.expected(format!("a model that has been fitted to {target}")))
    })
}

/// Weights name distinct bones below `bone_count`, a triangle has them on all corners or none, and normals are unit.
pub(super) fn check_surface(model: &Model, target: Target, bone_count: usize) -> Result<(), Diagnostic> {
    let weights_fit = |vertex: usize| {
        let bones = model.influences(VertexIndex::new(vertex)).map(|(bone, _)| bone);
        let is_new = |i: usize, bone: BoneIndex| bones.clone().take(i).all(|earlier| earlier != bone);
        bones.clone().enumerate().all(|(i, bone)| bone.get() < bone_count && is_new(i, bone))
    };
    require(target, "vertex", (0..model.vertices.len()).map(weights_fit))?;
    require(target, "face", weighted_corners(model).map(|is_weighted| is_weighted == [is_weighted[0]; 3]))?;
    require(
        target,
        "face",
        model.faces.iter().map(|face| face.corners.iter().all(|corner| is_unit(&corner.normal))),
    )
}

/// For each face, which of its corners have weights.
pub(super) fn weighted_corners(model: &Model) -> impl Iterator<Item = [bool; 3]> {
    model.faces.iter().map(|face| {
        face.corners.map(|corner| model.vertices[corner.vertex.get()].influences().next().is_some())
    })
}

/// Whether a vector or a quaternion has length 1, nearly enough for a writer.
pub(super) fn is_unit(vector: &[f32]) -> bool {
    (vector.iter().map(|c| c * c).sum::<f32>() - 1.0).abs() < UNIT_TOLERANCE
}

/// Whether it has none of the settings that only Dash has.
pub(super) fn is_plain(material: &Material) -> bool {
    material.visible
        && !material.flat_shading
        && material.side != Side::Back
        && material.blending == Blending::Normal
}

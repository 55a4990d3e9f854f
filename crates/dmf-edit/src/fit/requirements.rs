//! What the writers require of a model, where they agree.

use super::target::Target;
use dmf_types::{Blending, BoneIndex, Code, Diagnostic, Material, Model, Side, VertexIndex};

/// Fails at the first record of a list that does not fit.
pub(super) fn require(
    target: Target,
    list: &str,
    mut fits: impl Iterator<Item = bool>,
) -> Result<(), Diagnostic> {
    fits.position(|fits| !fits).map_or(Ok(()), |i| {
        let found = Code::ModelNotFitted
            .found(format!("{target} cannot hold this as it is"))
            .at(format!("{list}[{i}]"));
        Err(found.expected(format!("a model that has been fitted to {target}")))
    })
}

/// Weights name distinct bones below `most_bones`, a triangle has them on all corners or none, and normals are unit.
pub(super) fn check_surface(model: &Model, target: Target, most_bones: usize) -> Result<(), Diagnostic> {
    let weights_fit = |vertex: usize| {
        let bones = model.influences(VertexIndex::new(vertex)).map(|(bone, _)| bone);
        let is_new = |i: usize, bone: BoneIndex| bones.clone().take(i).all(|earlier| earlier != bone);
        bones.clone().enumerate().all(|(i, bone)| bone.get() < most_bones && is_new(i, bone))
    };
    require(target, "vertex", (0..model.vertices.len()).map(weights_fit))?;
    require(target, "face", weighted_corners(model).map(|own| own == [own[0]; 3]))?;
    require(
        target,
        "face",
        model.faces.iter().map(|face| face.corners.iter().all(|corner| is_unit(&corner.normal))),
    )
}

/// For each face, which of its corners have weights.
pub(super) fn weighted_corners(model: &Model) -> impl Iterator<Item = [bool; 3]> {
    model
        .faces
        .iter()
        .map(|face| face.corners.map(|own| model.vertices[own.vertex.get()].influences().next().is_some()))
}

pub(super) fn is_unit(vector: &[f32]) -> bool {
    (vector.iter().map(|c| c * c).sum::<f32>() - 1.0).abs() < 5e-3
}

/// Whether it has none of the settings that only Dash has.
pub(super) fn is_plain(material: &Material) -> bool {
    material.visible
        && !material.flat_shading
        && material.side != Side::Back
        && material.blending == Blending::Normal
}

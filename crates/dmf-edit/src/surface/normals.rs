//! Normals from geometry.

use dmf_math::exact::{Animator, face_normal, skinning_matrix};
use dmf_types::{Code, Diagnostic, Face, Model, Report};

/// Gives each corner whose normal is zero that of its triangle, or +Y if that has no area.
///
/// # Errors
/// When the bones form no hierarchy.
pub fn fill_normals(model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
    let lacks_normal = |face: &Face| face.corners.iter().any(|corner| corner.normal == [0.0; 3]);
    if !model.faces.iter().any(lacks_normal) {
        return Ok(());
    }
    // The skinning matrices at rest tell where a mirror reverses a triangle's winding.
    let palette = &Animator::new(model)?.palette(None);
    let mut computed = 0;
    let Model { faces, vertices, .. } = model;
    for face in faces.iter_mut().filter(|face| lacks_normal(face)) {
        let points = face.corners.map(|c| vertices.get(c.vertex.get()).copied().unwrap_or_default());
        let [a, b, c] = points.map(|vertex| vertex.position);
        let is_mirrored = skinning_matrix(&points[0], palette).determinant() < 0.0;
        let normal = face_normal(if is_mirrored { [a, c, b] } else { [a, b, c] }).unwrap_or([0.0, 1.0, 0.0]);
        for corner in face.corners.iter_mut().filter(|corner| corner.normal == [0.0; 3]) {
            corner.normal = normal;
            computed += 1;
        }
    }
    report.push(
        Code::NormalsComputed
            .found("a vertex with no normal, or with flat shading, got its triangle's")
            .times(computed),
    );
    Ok(())
}

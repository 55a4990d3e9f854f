//! Tangents and morph offsets between a mesh's own space and that of the model's vertices.

use dmf_math::exact::{Affine, direction, distance};
use dmf_types::Offset;

/// A mirror flips the bitangent. A tangent that is flattened away stays as it was.
pub(crate) fn tangent(matrix: &Affine, [x, y, z, w]: [f32; 4]) -> [f32; 4] {
    let [x, y, z] = direction(matrix.transform_vector([x, y, z])).unwrap_or([x, y, z]);
    [x, y, z, if matrix.determinant() < 0.0 { -w } else { w }]
}

/// `normal` and `tangent` are the vertex's, before the transform. They are normalised afterwards, and their offsets with them.
pub(crate) fn offset(matrix: &Affine, offset: Offset, normal: [f32; 3], [x, y, z, _]: [f32; 4]) -> Offset {
    let stretch = distance(matrix.transform_vector([x, y, z]), [0.0; 3]);
    Offset {
        position: matrix.transform_vector(offset.position).map(|c| c as f32),
        normal: matrix.transform_normal_offset(normal, offset.normal),
        tangent: matrix
            .transform_vector(offset.tangent)
            .map(|c| if stretch > 0.0 { (c / stretch) as f32 } else { 0.0 }),
    }
}

//! ufbx's vectors and matrices as ours.

use dmf_math::exact::Affine;
use glam::DVec3;
use ufbx::{Matrix, Vec3};

pub(super) fn single(Vec3 { x, y, z }: Vec3) -> [f32; 3] {
    [x as f32, y as f32, z as f32]
}

pub(super) fn length(Vec3 { x, y, z }: Vec3) -> f64 {
    DVec3::new(x, y, z).length()
}

/// The largest magnitude among the components.
pub(super) fn largest(Vec3 { x, y, z }: Vec3) -> f64 {
    x.abs().max(y.abs()).max(z.abs())
}

pub(super) fn affine(m: &Matrix) -> Affine {
    let columns = [
        [m.m00, m.m10, m.m20, 0.0],
        [m.m01, m.m11, m.m21, 0.0],
        [m.m02, m.m12, m.m22, 0.0],
        [m.m03, m.m13, m.m23, 1.0],
    ];
    Affine::from(std::array::from_fn::<f32, 16, _>(|i| columns[i / 4][i % 4] as f32))
}

/// An element's index in the scene's list of its type.
pub(super) fn id(element: &ufbx::Element) -> usize {
    element.typed_id as usize
}

//! The feature `glam`.

use crate::{Mat4, RootStep};
use glam::{Affine3A, Quat};

impl From<glam::Mat4> for Mat4 {
    fn from(matrix: glam::Mat4) -> Self {
        Self(matrix.to_cols_array())
    }
}

/// ```
/// use dmf_math::{Mat4, types::Trs};
///
/// let theirs: glam::Mat4 = Mat4::from(Trs::at([1.0, 2.0, 3.0])).into();
/// assert_eq!(theirs, glam::Mat4::from_translation([1.0, 2.0, 3.0].into()));
/// assert_eq!(Mat4::from(theirs).translation(), [1.0, 2.0, 3.0]);
/// ```
impl From<Mat4> for glam::Mat4 {
    fn from(matrix: Mat4) -> Self {
        Self::from_cols_array(&matrix.0)
    }
}

impl From<Affine3A> for Mat4 {
    fn from(affine: Affine3A) -> Self {
        glam::Mat4::from(affine).into()
    }
}

impl From<Mat4> for Affine3A {
    fn from(matrix: Mat4) -> Self {
        Self::from_mat4(matrix.into())
    }
}

/// ```
/// use dmf_math::{Mat4, RootStep};
/// use glam::Affine3A;
///
/// let step = RootStep { translation: [0.0, 0.0, 2.0], rotation: [0.0, 1.0, 0.0, 0.0] };
/// assert_eq!(Mat4::from(Affine3A::from(step)), Mat4::from(step));
/// assert_eq!(Affine3A::from(Mat4::from(step)), Affine3A::from(step));
/// ```
impl From<RootStep> for Affine3A {
    fn from(step: RootStep) -> Self {
        Self::from_rotation_translation(Quat::from_array(step.rotation), step.translation.into())
    }
}

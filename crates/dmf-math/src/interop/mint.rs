//! The feature `mint`.

use crate::Mat4;
use mint::{ColumnMatrix4, IntoMint};

impl From<ColumnMatrix4<f32>> for Mat4 {
    fn from(matrix: ColumnMatrix4<f32>) -> Self {
        Self(matrix.into())
    }
}

/// ```
/// use dmf_math::{Mat4, types::Trs};
///
/// let theirs: mint::ColumnMatrix4<f32> = Mat4::from(Trs::at([1.0, 2.0, 3.0])).into();
/// assert_eq!(theirs.w, [1.0, 2.0, 3.0, 1.0].into());
/// assert_eq!(Mat4::from(theirs).translation(), [1.0, 2.0, 3.0]);
/// ```
impl From<Mat4> for ColumnMatrix4<f32> {
    fn from(matrix: Mat4) -> Self {
        matrix.0.into()
    }
}

impl IntoMint for Mat4 {
    type MintType = ColumnMatrix4<f32>;
}

//! The matrix that the runtime reads and writes.

use crate::exact::Affine;
use bytemuck::{Pod, Zeroable};
use dmf_types::{IDENTITY, Matrix, Trs};
use std::ops::Mul;

/// An affine 4x4 matrix for column vectors, stored column by column on a cache line of its own.
///
/// These are the same 16 floats, in the same order, as in glTF, glam and DirectXMath.
/// `bytemuck::cast_slice` turns a slice of them into floats or bytes for upload.
/// The runtime takes the bottom row to be `0 0 0 1` without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Mat4(pub Matrix);

impl Mat4 {
    /// The matrix that changes nothing.
    pub const IDENTITY: Self = Self(IDENTITY);

    /// Where the origin goes.
    pub const fn translation(&self) -> [f32; 3] {
        [self.0[12], self.0[13], self.0[14]]
    }

    /// The matrix that undoes this one, if there is one.
    pub fn inverse(&self) -> Option<Self> {
        Affine::from(*self).inverse().map(Self::from)
    }

    /// Where a point goes.
    pub fn transform_point(&self, point: [f32; 3]) -> [f32; 3] {
        let linear = self.transform_vector(point);
        [0, 1, 2].map(|row| linear[row] + self.0[12 + row])
    }

    /// Where a direction goes: the translation plays no part.
    pub fn transform_vector(&self, [x, y, z]: [f32; 3]) -> [f32; 3] {
        [0, 1, 2].map(|row| self.0[row] * x + self.0[4 + row] * y + self.0[8 + row] * z)
    }
}

impl Default for Mat4 {
    fn default() -> Self {
        Self::IDENTITY
    }
}

/// `a * b` applies `b` first.
impl Mul for Mat4 {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        (Affine::from(self) * Affine::from(first)).into()
    }
}

impl From<Trs> for Mat4 {
    fn from(trs: Trs) -> Self {
        Affine::from(trs).into()
    }
}

impl From<Matrix> for Mat4 {
    fn from(matrix: Matrix) -> Self {
        Self(matrix)
    }
}

impl From<Mat4> for Matrix {
    fn from(matrix: Mat4) -> Self {
        matrix.0
    }
}

impl From<nalgebra::Matrix4<f32>> for Mat4 {
    fn from(matrix: nalgebra::Matrix4<f32>) -> Self {
        Self(bytemuck::cast(matrix.data.0))
    }
}

impl From<Mat4> for nalgebra::Matrix4<f32> {
    fn from(matrix: Mat4) -> Self {
        Self::from_column_slice(&matrix.0)
    }
}

/// The upper three rows of an affine matrix, row by row: a quarter smaller than a [`Mat4`], for a palette on the GPU.
///
/// A shader reads it as three `vec4`s, and transforms `p` by their dot products with `vec4(p, 1)`. It is DirectXMath's
/// `XMFLOAT3X4A`, HLSL's `row_major float3x4`, and in GLSL and WGSL a `mat3x4` that is multiplied from the left.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Mat3x4(pub [[f32; 4]; 3]);

impl Mat3x4 {
    /// The matrix that changes nothing.
    pub const IDENTITY: Self = Self([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]]);
}

impl Default for Mat3x4 {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl From<Mat4> for Mat3x4 {
    fn from(matrix: Mat4) -> Self {
        Self([0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| matrix.0[4 * column + row])))
    }
}

impl From<Mat3x4> for Mat4 {
    fn from(Mat3x4(rows): Mat3x4) -> Self {
        Self(std::array::from_fn(|i| rows.get(i % 4).map_or(IDENTITY[i], |row| row[i / 4])))
    }
}

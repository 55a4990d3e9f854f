//! Affine transforms in double precision.

use super::unit;
use crate::Mat4;
use dmf_types::{Matrix, Transform, Trs};
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};
use std::ops::Mul;

/// The least volume that three axes can span, scaled to length 1, and have an inverse. That leaves the inverse about
/// seven of double precision's sixteen digits: enough for single precision.
const MIN_VOLUME: f64 = 1e-9;

/// A linear map followed by a translation, for column vectors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub(crate) linear: Matrix3<f64>,
    pub(super) translation: Vector3<f64>,
}

impl Affine {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self::scaling([1.0; 3]);

    /// A scale along the axes.
    pub const fn scaling([x, y, z]: [f64; 3]) -> Self {
        Self { linear: Matrix3::new(x, 0., 0., 0., y, 0., 0., 0., z), translation: Vector3::new(0., 0., 0.) }
    }

    /// The weighted sum that skinning takes of bones' matrices.
    pub fn blend(parts: impl IntoIterator<Item = (Self, f64)>) -> Self {
        parts.into_iter().fold(Self::scaling([0.0; 3]), |sum, (part, weight)| Self {
            linear: sum.linear + part.linear * weight,
            translation: sum.translation + part.translation * weight,
        })
    }

    /// The inverse, unless the axes span no volume. Units do not matter.
    pub fn inverse(&self) -> Option<Self> {
        let lengths: f64 = self.axis_lengths().iter().product();
        let linear = self.linear.try_inverse().filter(|_| self.determinant().abs() > MIN_VOLUME * lengths)?;
        Some(Self { linear, translation: -(linear * self.translation) })
    }

    /// How volumes grow. Negative for a mirror.
    pub fn determinant(&self) -> f64 {
        self.linear.determinant()
    }

    /// The lengths that the three unit axes get.
    pub fn axis_lengths(&self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.linear.column(axis).norm())
    }

    /// The most that it lengthens any vector, at most: a bound on the spectral norm, by Gershgorin's theorem. Without a
    /// shear it is the length of the longest axis.
    pub fn largest_stretch(&self) -> f64 {
        (self.linear.transpose() * self.linear).abs().column_sum().max().sqrt()
    }

    /// Where a point goes.
    pub fn transform_point(&self, point: [f32; 3]) -> [f64; 3] {
        (self.linear * Vector3::from(point).cast() + self.translation).into()
    }

    /// Where a difference of two points goes, such as a tangent or a morph's offset.
    pub fn transform_vector(&self, vector: [f32; 3]) -> [f64; 3] {
        (self.linear * Vector3::from(vector).cast()).into()
    }

    /// A morph's offset of `normal` afterwards, to be added to what [`Self::transform_normal`] gives.
    pub fn transform_normal_offset(&self, normal: [f32; 3], offset: [f32; 3]) -> [f32; 3] {
        let cofactors = self.signed_cofactors();
        let length = (cofactors * Vector3::from(normal).cast()).norm();
        if length > 0.0 {
            (cofactors * Vector3::from(offset).cast() / length).cast().into()
        } else {
            [0.0; 3]
        }
    }

    /// The inverse transpose times the determinant's magnitude, which exists for a flattened shape too.
    fn signed_cofactors(&self) -> Matrix3<f64> {
        let [x, y, z] = [0, 1, 2].map(|axis| self.linear.column(axis));
        let sign = if self.determinant() < 0.0 { -1.0 } else { 1.0 };
        Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]) * sign
    }

    /// The unit normal of a surface afterwards, right under uneven scale and mirrors. Zero stays zero.
    pub fn transform_normal(&self, normal: [f32; 3]) -> [f32; 3] {
        (self.signed_cofactors() * Vector3::from(normal).cast())
            .try_normalize(0.0)
            .unwrap_or_default()
            .cast()
            .into()
    }

    /// The largest difference between two transforms' linear parts, and that between their translations.
    pub fn differences(&self, other: &Self) -> [f64; 2] {
        [(self.linear - other.linear).amax(), (self.translation - other.translation).amax()]
    }

    /// The rotation that turns the axis of a rotation as this transform does. A mirror is first negated, which leaves
    /// the same effect on rotations.
    #[doc(hidden)]
    pub fn axis_rotation(&self) -> [f64; 4] {
        let proper = Self { linear: self.linear * self.determinant().signum(), ..*self };
        unit(proper.decompose().trs.rotation.map(f64::from))
    }

    /// The nearest single-precision matrix.
    pub fn to_matrix(&self) -> Matrix {
        std::array::from_fn(|i| match (i % 4, i / 4) {
            (3, column) => f32::from(column == 3),
            (row, 3) => self.translation[row] as f32,
            at => self.linear[at] as f32,
        })
    }
}

/// `a * b` applies `b` first.
impl Mul for Affine {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        Self {
            linear: self.linear * first.linear,
            translation: self.linear * first.translation + self.translation,
        }
    }
}

/// `T * R * S`. The rotation is normalised, and one of no length is no rotation.
impl From<Trs> for Affine {
    fn from(trs: Trs) -> Self {
        let rotation = UnitQuaternion::new_unchecked(Quaternion::from(unit(trs.rotation.map(f64::from))));
        Self {
            linear: rotation.to_rotation_matrix() * Matrix3::from_diagonal(&Vector3::from(trs.scale).cast()),
            translation: Vector3::from(trs.position).cast(),
        }
    }
}

/// The bottom row is not read.
impl From<Matrix> for Affine {
    fn from(matrix: Matrix) -> Self {
        Self {
            linear: Matrix3::from_fn(|row, column| f64::from(matrix[4 * column + row])),
            translation: Vector3::from_fn(|row, _| f64::from(matrix[12 + row])),
        }
    }
}

impl From<Transform> for Affine {
    fn from(transform: Transform) -> Self {
        match transform {
            Transform::Trs(trs) => trs.into(),
            Transform::Matrix(matrix) => matrix.into(),
        }
    }
}

impl From<Mat4> for Affine {
    fn from(matrix: Mat4) -> Self {
        matrix.0.into()
    }
}

impl From<Affine> for Mat4 {
    fn from(affine: Affine) -> Self {
        Self(affine.to_matrix())
    }
}

//! From a matrix back to position, rotation and scale.

use super::Affine;
use dmf_types::Trs;
use nalgebra::{Matrix3, Rotation3, UnitQuaternion, Vector3};

/// The cosine between two axes above which they count as sheared. Products of a few single-precision
/// rotations, and matrices printed with six digits, stay below it.
const SHEAR_COSINE: f64 = 1e-5;

/// A singular value below this fraction of the largest counts as a flattened axis. A matrix that was flat before it was
/// rounded to single precision stays far below it.
const FLAT_SCALE: f64 = 1e-4;

/// The result of [`Affine::decompose`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decomposed {
    /// Equal to the matrix unless it is sheared. Then it has the axes' lengths and the nearest rotation.
    pub trs: Trs,
    /// The matrix turns shapes inside out. The scale is negative on X.
    pub is_mirrored: bool,
    /// An axis has no length. The rotation is one of the many that fit.
    pub has_zero_scale: bool,
    /// The axes are not at right angles.
    pub is_sheared: bool,
}

impl Affine {
    /// Position, rotation and scale, with any mirror on X. A finite matrix never gives NaN.
    pub fn decompose(&self) -> Decomposed {
        let is_mirrored = self.determinant() < 0.0;
        let mut scale = Vector3::from(self.axis_lengths());
        if is_mirrored {
            scale.x = -scale.x;
        }
        let axes = self.linear * Matrix3::from_diagonal(&scale.map(|s| if s == 0.0 { 0.0 } else { 1.0 / s }));
        let shear = (0..3).map(|i| axes.column(i).dot(&axes.column((i + 1) % 3)).abs()).fold(0.0, f64::max);
        let has_zero_scale = scale.iter().any(|&s| s == 0.0);
        let rotation = if shear > SHEAR_COSINE || has_zero_scale {
            let (outer, _, inner) = svd(axes);
            outer * inner
        } else {
            axes
        };
        let trs = trs(self.translation, rotation, scale);
        Decomposed { trs, is_mirrored, has_zero_scale, is_sheared: shear > SHEAR_COSINE }
    }

    /// Two transforms whose product `outer * inner` is this one, shear included. `inner` only rotates.
    #[doc(alias = "svd")]
    pub fn split(&self) -> [Trs; 2] {
        let (outer, scale, inner) = svd(self.linear);
        [trs(self.translation, outer, scale), trs(Vector3::zeros(), inner, Vector3::repeat(1.0))]
    }

    /// This transform if it has an inverse; else the same with scale 1 wherever it flattens.
    #[must_use]
    pub fn with_volume(&self) -> Self {
        if self.inverse().is_some() {
            return *self;
        }
        let Decomposed { mut trs, is_sheared, .. } = self.decompose();
        if !is_sheared {
            trs.scale = trs.scale.map(|s| if s == 0.0 { 1.0 } else { s });
            return trs.into();
        }
        let (outer, scale, inner) = svd(self.linear);
        let scale = scale.map(|s| if s.abs() <= FLAT_SCALE * scale.amax() { scale.amax() } else { s });
        Self { linear: outer * Matrix3::from_diagonal(&scale) * inner, ..*self }
    }
}

/// The singular value decomposition: a rotation, scales and a rotation. Any mirror goes into the last scale.
fn svd(matrix: Matrix3<f64>) -> (Matrix3<f64>, Vector3<f64>, Matrix3<f64>) {
    /// A 3x3 matrix converges in a few. This only guards against a hang.
    const MOST_ITERATIONS: usize = 200;
    let finite = Some(matrix).filter(|matrix| matrix.iter().all(|n| n.is_finite()));
    let svd = finite.and_then(|matrix| matrix.try_svd(true, true, 5.0 * f64::EPSILON, MOST_ITERATIONS));
    let Some((mut outer, mut scale, mut inner)) =
        svd.and_then(|svd| Some((svd.u?, svd.singular_values, svd.v_t?)))
    else {
        return (Matrix3::identity(), matrix.diagonal(), Matrix3::identity());
    };
    if outer.determinant() < 0.0 {
        outer.column_mut(2).neg_mut();
        scale.z = -scale.z;
    }
    if inner.determinant() < 0.0 {
        inner.row_mut(2).neg_mut();
        scale.z = -scale.z;
    }
    (outer, scale, inner)
}

fn trs(position: Vector3<f64>, rotation: Matrix3<f64>, scale: Vector3<f64>) -> Trs {
    let quaternion = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(rotation));
    // Adding zero turns -0 into 0.
    let rotation = super::unit(quaternion.coords.into()).map(|c| c as f32 + 0.0);
    Trs { position: position.cast().into(), rotation, scale: scale.cast().into() }
}

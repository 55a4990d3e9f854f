//! The peers' matrix types behind one trait, so that each plain loop is written once and compiled for each.

use directx_math as dx;
use dmf_math::Mat4;
use dmf_math::types::Trs;
use glam::{Affine3A, Quat, Vec3};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3};

pub(super) trait Peer: Copy + 'static {
    const NAME: &str;
    /// A bone's transform in the library's own types.
    type Local: Copy;

    fn local(trs: Trs) -> Self::Local;
    fn from_local(local: &Self::Local) -> Self;
    fn from_ours(matrix: &Mat4) -> Self;
    fn to_floats(&self) -> [f32; 16];
    /// The product that applies `child` first.
    fn then(&self, child: &Self) -> Self;
}

pub(super) fn floats<M: Peer>(matrices: &[M]) -> Vec<f32> {
    matrices.iter().flat_map(M::to_floats).collect()
}

fn glam_local(trs: Trs) -> (Vec3, Quat, Vec3) {
    (trs.scale.into(), Quat::from_array(trs.rotation), trs.position.into())
}

impl Peer for glam::Mat4 {
    const NAME: &str = "glam Mat4";
    type Local = (Vec3, Quat, Vec3);

    fn local(trs: Trs) -> Self::Local {
        glam_local(trs)
    }

    #[inline(always)]
    fn from_local(local: &Self::Local) -> Self {
        Self::from_scale_rotation_translation(local.0, local.1, local.2)
    }

    fn from_ours(matrix: &Mat4) -> Self {
        Self::from_cols_array(&matrix.0)
    }

    fn to_floats(&self) -> [f32; 16] {
        self.to_cols_array()
    }

    #[inline(always)]
    fn then(&self, child: &Self) -> Self {
        *self * *child
    }
}

impl Peer for Affine3A {
    const NAME: &str = "glam Affine3A";
    type Local = (Vec3, Quat, Vec3);

    fn local(trs: Trs) -> Self::Local {
        glam_local(trs)
    }

    #[inline(always)]
    fn from_local(local: &Self::Local) -> Self {
        Self::from_scale_rotation_translation(local.0, local.1, local.2)
    }

    fn from_ours(matrix: &Mat4) -> Self {
        Self::from_mat4(glam::Mat4::from_ours(matrix))
    }

    fn to_floats(&self) -> [f32; 16] {
        glam::Mat4::from(*self).to_cols_array()
    }

    #[inline(always)]
    fn then(&self, child: &Self) -> Self {
        *self * *child
    }
}

impl Peer for Matrix4<f32> {
    const NAME: &str = "nalgebra";
    type Local = (Vector3<f32>, UnitQuaternion<f32>, Vector3<f32>);

    fn local(trs: Trs) -> Self::Local {
        (trs.scale.into(), UnitQuaternion::new_unchecked(Quaternion::from(trs.rotation)), trs.position.into())
    }

    /// By hand: composing three whole matrices would be unfairly slow.
    #[inline(always)]
    #[rustfmt::skip]
    fn from_local((s, rotation, t): &Self::Local) -> Self {
        let r = rotation.to_rotation_matrix().into_inner();
        Self::new(
            r.m11 * s.x, r.m12 * s.y, r.m13 * s.z, t.x,
            r.m21 * s.x, r.m22 * s.y, r.m23 * s.z, t.y,
            r.m31 * s.x, r.m32 * s.y, r.m33 * s.z, t.z,
            0.0, 0.0, 0.0, 1.0,
        )
    }

    fn from_ours(matrix: &Mat4) -> Self {
        (*matrix).into()
    }

    fn to_floats(&self) -> [f32; 16] {
        Mat4::from(*self).0
    }

    #[inline(always)]
    fn then(&self, child: &Self) -> Self {
        self * child
    }
}

impl Peer for dx::XMMATRIX {
    const NAME: &str = "directx_math";
    type Local = [dx::XMVECTOR; 3];

    fn local(trs: Trs) -> Self::Local {
        let ([sx, sy, sz], [x, y, z, w], [tx, ty, tz]) = (trs.scale, trs.rotation, trs.position);
        [dx::XMVectorSet(sx, sy, sz, 0.0), dx::XMVectorSet(x, y, z, w), dx::XMVectorSet(tx, ty, tz, 0.0)]
    }

    #[inline(always)]
    fn from_local(&[scale, rotation, position]: &Self::Local) -> Self {
        dx::XMMatrixAffineTransformation(scale, dx::XMVectorZero(), rotation, position)
    }

    fn from_ours(matrix: &Mat4) -> Self {
        dx::XMLoadFloat4x4(&dx::XMFLOAT4X4 { m: bytemuck::cast(matrix.0) })
    }

    fn to_floats(&self) -> [f32; 16] {
        let mut stored = dx::XMFLOAT4X4::default();
        dx::XMStoreFloat4x4(&mut stored, *self);
        bytemuck::cast(stored.m)
    }

    #[inline(always)]
    fn then(&self, child: &Self) -> Self {
        dx::XMMatrixMultiply(*child, self)
    }
}

/// Calls a function that is generic over [`Peer`] once for each.
macro_rules! each_peer {
    ($function:ident($($argument:expr),*)) => {
        vec![
            $function::<glam::Affine3A>($($argument),*),
            $function::<glam::Mat4>($($argument),*),
            $function::<nalgebra::Matrix4<f32>>($($argument),*),
            $function::<directx_math::XMMATRIX>($($argument),*),
        ]
    };
}
pub(super) use each_peer;

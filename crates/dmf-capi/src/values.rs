//! The small values that all parts of the interface share.

use crate::error::{DmfStatus, Result, finite};
use crate::pointer::{array, check_length, write_array};
use dmf_math::Mat4;
use dmf_math::nalgebra::Vector4;
use dmf_types::{BoneIndex, Trs};
use std::cell::Cell;

/// An index that refers to nothing. It is DirectXTK's `ModelBone::c_Invalid`.
pub const DMF_NONE: u32 = u32::MAX;

/// An affine matrix. Elements 0-2, 4-6 and 8-10 are its X, Y and Z axes, and 12-14 its translation.
/// These are the floats of an XMMATRIX, a glm::mat4 and a glTF matrix: cast the pointer, and do not transpose.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfMatrix {
    /// Elements 3, 7, 11 and 15 are 0, 0, 0 and 1.
    pub m: [f32; 16],
}

impl From<&Mat4> for DmfMatrix {
    fn from(matrix: &Mat4) -> Self {
        Self { m: matrix.0 }
    }
}

impl From<&DmfMatrix> for Mat4 {
    fn from(matrix: &DmfMatrix) -> Self {
        Self(matrix.m)
    }
}

/// Scales, then rotates, then moves.
#[repr(C)]
pub struct DmfTransform {
    /// In the parent's space.
    pub position: [f32; 3],
    /// A quaternion. One that you give is normalised, and must not be zero.
    pub rotation: [f32; 4],
    /// Along each axis.
    pub scale: [f32; 3],
}

impl DmfTransform {
    pub(crate) fn checked(&self, name: &str) -> Result<Trs> {
        let Self { position, rotation, scale } = *self;
        finite(position.into_iter().chain(rotation).chain(scale), name)?;
        let Some(rotation) = Vector4::from(rotation).cast::<f64>().try_normalize(0.0) else {
            return Err(DmfStatus::InvalidArgument
                .because(format!("`{name}->rotation` is zero; no rotation is 0, 0, 0, 1")));
        };
        Ok(Trs { position, rotation: rotation.cast().into(), scale })
    }
}

impl From<Trs> for DmfTransform {
    fn from(Trs { position, rotation, scale }: Trs) -> Self {
        Self { position, rotation, scale }
    }
}

pub(crate) fn bone_or_none(index: u32) -> Option<BoneIndex> {
    (index != DMF_NONE).then_some(BoneIndex(index))
}

/// An optional index as C has it.
pub(crate) fn index_or_none(index: Option<usize>) -> u32 {
    index.map_or(DMF_NONE, |index| index as u32)
}

/// Fills `aligned` from the start of the caller's array.
pub(crate) unsafe fn read_matrices(
    pointer: *const DmfMatrix,
    length: usize,
    name: &str,
    aligned: &mut [Mat4],
) -> Result {
    let matrices = array(pointer, length, name)?;
    check_length(length, aligned.len(), name)?;
    aligned.iter_mut().zip(matrices).for_each(|(copy, matrix)| *copy = matrix.into());
    Ok(())
}

/// Copies matrices to the start of the caller's array.
pub(crate) unsafe fn write_matrices(
    pointer: *mut DmfMatrix,
    length: usize,
    name: &str,
    matrices: &[Mat4],
) -> Result {
    write_array(pointer, length, name, matrices.iter().map(DmfMatrix::from))
}

/// Lends `job` this many matrices, with any values in them.
///
/// The kernels need matrices that are aligned to 64 bytes and do not overlap. The caller's need be neither, so they are
/// copied through this buffer. Each thread keeps its buffer, and a frame allocates nothing.
pub(crate) fn with_scratch<T>(count: usize, job: impl FnOnce(&mut [Mat4]) -> T) -> T {
    thread_local! {
        static SCRATCH: Cell<Vec<Mat4>> = const { Cell::new(Vec::new()) };
    }
    let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
    scratch.resize(count.max(scratch.len()), Mat4::IDENTITY);
    let result = job(&mut scratch[..count]);
    // A thread that is ending has nowhere to keep it.
    let _ = SCRATCH.try_with(|kept| kept.set(scratch));
    result
}

//! Double-precision arithmetic for tools: what converters compute once, and the reference that the runtime is tested against.

mod affine;
mod bake;
mod decompose;
#[doc(hidden)]
pub mod key_reduction;
mod mapping;
mod morph;
mod resample;
mod skeleton;
#[doc(hidden)]
pub mod skin_error;
mod surface;
mod track;
mod yaw;

pub use affine::Affine;
#[doc(hidden)]
pub use bake::{Baker, key_times};
pub use decompose::Decomposed;
pub use mapping::{corner_color, map_uv, set_uv, transform_uv, untransform_uv};
pub use morph::{morph_offsets, morph_weights, sample_weight};
#[doc(hidden)]
pub use resample::resample;
pub use skeleton::{Anchor, anchors, inverse_binds, local_matrices, rest_trs};
pub use surface::{
    Animator, Bounds, Moment, direction, distance, face_normal, skinning_matrix, vertex_matrix,
};
#[doc(hidden)]
pub use track::{HermiteSegment, Side, sample_side};
pub use track::{align_rotations, difference, interpolate, sample, straighten};
pub(crate) use track::{sample_before, unit};
#[doc(hidden)]
pub use yaw::yaw_angles;

//! Double-precision arithmetic for tools: what converters compute once, and the runtime is held to.

mod affine;
mod decompose;
mod mapping;
mod morph;
mod skeleton;
mod surface;
mod track;

pub use affine::Affine;
pub use decompose::Decomposed;
pub use mapping::{corner_color, map_uv, set_uv, transform_uv, untransform_uv};
pub use morph::{morph_offsets, morph_weights, sample_weight};
pub use skeleton::{Anchor, anchors, inverse_binds, local_matrices, rest_trs};
pub use surface::{
    Animator, Bounds, Moment, direction, distance, face_normal, skinning_matrix, vertex_matrix,
};
pub use track::{align_rotations, difference, interpolate, sample, straighten};
pub(crate) use track::{sample_before, unit};

//! Double-precision arithmetic for tools: what converters compute once, and the runtime is held to.

mod affine;
mod decompose;
mod skeleton;
mod surface;
mod track;

pub use affine::Affine;
pub use decompose::Decomposed;
pub use skeleton::{inverse_binds, local_matrices, rest_trs};
pub use surface::{Animator, Bounds, Moment, direction, distance, face_normal, skinning_matrix};
pub use track::{difference, interpolate, sample, straighten};
pub(crate) use track::{sample_before, unit};

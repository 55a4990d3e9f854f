#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod axes;
mod batches;
mod clips;
mod fit;
pub mod images;
mod names;
mod normals;
mod weights;

pub use axes::{Axis, mirror, scale, z_up_to_y_up};
pub use batches::{Batch, BatchOptions, BatchVertex, Binding, draw_batches};
pub use clips::{add_clips, keep_clips, reduce_keys, remove_surface};
pub use dmf_types as types;
pub use fit::{FitOptions, Target, check_fit, fit, frame_times};
pub use normals::fill_normals;
pub use weights::{Influences, weight_bytes};

use dmf_types::{Diagnostic, Model, Rules};

/// Edits index freely, so each starts here.
fn require_valid(model: &Model) -> Result<(), Diagnostic> {
    model.validate(Rules::General).first_error().cloned().map_or(Ok(()), Err)
}

#[cfg(test)]
mod testing;

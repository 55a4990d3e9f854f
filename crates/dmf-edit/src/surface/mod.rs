//! Changes to what is drawn: axes, parts, normals, weights, materials and draw batches.

mod axes;
mod batches;
mod height;
mod hidden;
pub(crate) mod lengths;
mod materials;
mod normals;
mod parts;
mod pbr;
pub(crate) mod sockets;
mod weights;

pub use axes::{Axis, mirror, scale, z_up_to_y_up};
pub use batches::{Batch, BatchOptions, BatchVertex, Binding, draw_batches};
pub use height::scale_to_height;
pub use materials::{AlphaMode, set_alpha, set_double_sided, set_texture};
pub use normals::fill_normals;
pub use parts::{PartChoice, drop_hidden, drop_parts, keep_parts, remove_surface};
pub use pbr::{pbr_of, set_pbr};
pub use weights::{Influences, weight_bytes};

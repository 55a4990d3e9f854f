#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bind;
mod buffer;
mod clip;
mod format;
mod open;
mod options;
mod pack;
mod read;
mod surface;
mod travel;
mod write;

pub use buffer::Buffer;
pub use clip::{ClipStats, PackClip, Storage};
pub use dmf_math as math;
pub use dmf_math::MaxError;
pub use dmf_types as types;
pub use format::{VERSION, is_pack};
pub use options::{Layout, PackOptions};
pub use pack::Pack;
pub use read::read;
pub use surface::{Draw, ExtraWeight, MorphTarget, PackImage, PackTexture, UvSet};
pub use write::write;

#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod clip;
mod code;
pub mod dash;
mod diagnostic;
mod files;
mod index;
mod limits;
mod material;
mod mesh;
mod model;
mod skeleton;
pub mod text;
mod texture;
mod validate;

pub use clip::{Channel, Clip, Interpolation, Key, Tangents, Track};
pub use code::{Code, Severity};
pub use diagnostic::{Diagnostic, Place, Position, Report};
pub use files::{FileError, Files, NoFiles, SideFile};
pub use index::{BoneIndex, MaterialIndex, TextureIndex, VertexIndex};
pub use limits::{Budget, Limit, Limits};
pub use material::{BlendEquation, BlendFactor, Blending, Material, Shader, Side};
pub use mesh::{Corner, Face, Vertex};
pub use model::Model;
#[doc(hidden)]
pub use skeleton::find_cycles;
pub use skeleton::{Bone, IDENTITY, Matrix, Transform, Trs};
pub use texture::{Encoding, Image, Pixels, Texture, Wrap};
pub use validate::Rules;

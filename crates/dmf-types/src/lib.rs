#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod clip;
mod columns;
pub mod dash;
mod diagnostic;
mod files;
mod index;
mod limits;
mod maps;
mod material;
mod mesh;
mod model;
mod morph;
mod retain;
mod scene;
mod skeleton;
mod stale;
pub mod text;
mod texture;
mod validate;

pub use clip::{Channel, Clip, Event, Interpolation, Key, Tangents, Track};
pub use columns::{Column, VertexData};
#[doc(hidden)]
pub use diagnostic::Form;
pub use diagnostic::{Code, Diagnostic, Effect, Place, Position, Remedy, Report, Severity, Topic};
pub use files::{FileError, Files, NoFiles, SideFile};
pub use index::{BoneIndex, MaterialIndex, MorphIndex, PartIndex, SocketIndex, TextureIndex, VertexIndex};
pub use limits::{Budget, Limit, Limits};
pub use maps::{Extension, Map, MapRole, Mapping, Pbr, UvTransform};
pub use material::{BlendEquation, BlendFactor, Blending, Material, Shader, Side};
pub use mesh::{Corner, Face, Vertex};
pub use model::Model;
pub use morph::{Morph, MorphTrack, Offset};
pub use scene::{Extras, Metadata, Node, Part, Socket};
#[doc(hidden)]
pub use skeleton::find_cycles;
pub use skeleton::{Bone, IDENTITY, Matrix, Transform, Trs};
pub use texture::{Encoding, Filter, Image, Pixels, Texture, Wrap};
pub use validate::Rules;

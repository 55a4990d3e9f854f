#![doc = include_str!("../README.md")]

mod binding;
mod biped;
mod blend;
mod bounds;
pub mod color;
mod crowd;
mod error;
pub mod exact;
mod hierarchy;
pub mod ik;
mod interop;
mod kernels;
mod mask;
mod matrix;
mod max_error;
mod mesh;
mod motion;
mod mount;
mod playback;
mod player;
mod pose;
mod poser;
mod rig;
mod shears;
mod simd;
mod skin;
#[cfg(test)]
mod tests;

pub use binding::Binding;
pub use biped::{Biped, Head, Leg};
pub use blend::Layer;
pub use bounds::{Aabb, ClipBounds, SkinBounds};
pub use crowd::{Crowd, Playing, drawn_bones};
pub use dmf_types as types;
pub use error::{Error, Link};
pub use hierarchy::{Hierarchy, Links};
pub use mask::Mask;
pub use matrix::{Mat3x4, Mat4};
pub use max_error::MaxError;
pub use mesh::{Draw, Mesh, MeshMorph, MeshOptions, MeshSkin, MeshUvSet, MeshVertex, MorphOffset};
pub use motion::{MorphPlayback, Phase, RootMotion, RootStep};
pub use motion::{RootMotionOptions, RootRotation};
pub use mount::Mount;
#[doc(hidden)]
pub use playback::stored;
pub use playback::{Cursor, ErrorBound, Playback};
pub use player::{
    ActiveClip, Animation, BlendSpace, Character, Play, Playable, PlayedEvent, Player, PlayerLayer,
};
pub use pose::Pose;
pub use poser::Poser;
pub use rig::Rig;
pub use simd::simd_level;
pub use skin::{Skin, SkinnedVertex};
pub use {bytemuck, nalgebra};

#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bvh;
#[cfg(feature = "fbx")]
mod fbx;

pub use bvh::read_bvh;
pub use dmf_types as types;
#[cfg(feature = "fbx")]
pub use fbx::{FbxOptions, read_fbx, read_fbx_with};

#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bvh;

pub use bvh::read_bvh;
pub use dmf_types as types;

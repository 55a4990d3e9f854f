#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod blend;
mod camera;
mod canvas;
mod color;
mod encode;
mod facet;
mod overlay;
mod palette;
mod parallel;
mod raster;
mod sampler;
mod samples;
mod scene;
mod shade;
mod surface;
pub mod viewer;

pub use dmf_types as types;
pub use scene::{RenderOptions, Scene, drawn_textures};

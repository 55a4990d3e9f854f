#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

// `scene` frames a pose with a `camera`. `surface` projects and orders its triangles, `raster` finds the samples that
// each covers, and `canvas` keeps the nearest, has them shaded (`facet`, `shade`) and averages them into pixels.
mod blend;
mod camera;
mod canvas;
mod color;
mod encode;
mod facet;
mod floor;
mod focus;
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

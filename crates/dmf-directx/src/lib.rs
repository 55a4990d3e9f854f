#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod baking;
mod cmo;
mod colors;
mod effect_names;
mod normal_maps;
mod record;
mod sdkmesh;
mod surface;
mod textures;
mod tracks;

pub use cmo::{is_cmo, read_cmo, write_cmo};
pub use dmf_types as types;
pub use sdkmesh::{clip_files, is_sdkmesh, is_sdkmesh_anim, read_sdkmesh, read_sdkmesh_anim, write_sdkmesh};

//! SDKMESH: tables of records, one tree of frames, and a file for each clip.

mod anim;
mod clip_files;
mod element_types;
mod frames;
mod layout;
mod materials;
mod parse;
mod primitives;
mod read;
mod records;
mod vertices;
mod write;

pub use anim::{is_sdkmesh_anim, read_sdkmesh_anim};
pub use clip_files::clip_files;
pub use parse::is_sdkmesh;
pub use read::read_sdkmesh;
pub use write::write_sdkmesh;

//! CMO: one stream of meshes, each with its own materials, skeleton and clips.

mod clips;
mod parse;
mod read;
mod records;
mod skeletons;
mod write;

pub use parse::is_cmo;
pub use read::read_cmo;
pub use write::write_cmo;

#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

pub mod batch;
mod convert;
mod detect;
pub mod diff;
mod donors;
mod encode;
mod error;
mod file_index;
mod folder;
mod foreign;
mod format;
mod listing;
mod load;
mod output;
mod plan;
mod provenance;
mod save;
mod spelling;
mod split;
mod staged;
mod subject;
mod system;
mod temporary;
mod textures;
mod wanted;

pub use convert::{ConvertOptions, Edits, Travel, convert};
pub use dmf_binary as binary;
#[cfg(feature = "directx")]
pub use dmf_directx as directx;
pub use dmf_edit as edit;
#[cfg(feature = "gltf")]
pub use dmf_gltf as gltf;
#[cfg(any(feature = "bvh", feature = "fbx"))]
pub use dmf_import as import;
#[cfg(feature = "json")]
pub use dmf_json as json;
pub use dmf_math as math;
pub use dmf_types as types;
pub use dmf_types::{Code, Diagnostic, Limit, Limits, Model, Remedy, Report, Severity};
pub use error::Error;
pub use format::Format;
pub use listing::find_models;
pub use load::{Input, LoadOptions, Loaded, load, load_with, read, validate};
pub use output::{Written, write_file};
pub use save::{Encoded, Output, SaveOptions, Saved, save, save_with, write};
pub use subject::Subject;
pub use temporary::abandon_writes;
pub use textures::{decode_textures, extract_textures};

#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod convert;
pub mod diff;
mod error;
mod formats;
mod fs;
mod load;
mod save;
mod subject;
mod textures;

#[doc(hidden)]
pub use convert::Edit;
pub use convert::{ConvertOptions, Edits, Travel, batch, convert, load_and_edit};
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
#[cfg(feature = "pack")]
pub use dmf_pack as pack;
pub use dmf_types as types;
pub use dmf_types::{Code, Diagnostic, Limit, Limits, Model, Remedy, Report, Severity, Topic};
pub use error::Error;
pub use formats::Format;
pub use fs::listing::find_models;
pub use fs::output::{Written, write_file};
pub use fs::temporary::abandon_writes;
pub use load::{Input, LoadOptions, Loaded, load, load_with, read, validate};
pub use save::{Encoded, Output, SaveOptions, Saved, save, save_with, write};
pub use subject::Subject;
pub use textures::{decode_textures, extract_textures};

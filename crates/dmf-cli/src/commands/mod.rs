//! One module to a command, each with its `Args` and its `run`.

mod assembly;
pub(crate) mod bonemap;
pub(crate) mod completions;
pub(crate) mod convert;
pub(crate) mod diff;
mod edits;
pub(crate) mod info;
pub(crate) mod pose;
pub(crate) mod render;
mod retargeting;
pub(crate) mod schema;
pub(crate) mod textures;
pub(crate) mod validate;
pub(crate) mod view;

//! The file system: what may be read, what may be replaced, and writing a file whole or not at all.

pub(crate) mod file_index;
pub(crate) mod folder;
pub(crate) mod listing;
pub(crate) mod output;
pub(crate) mod paths;
pub(crate) mod plan;
pub(crate) mod provenance;
pub(crate) mod read;
pub(crate) mod spelling;
pub(crate) mod staged;
pub(crate) mod system;
pub(crate) mod temporary;

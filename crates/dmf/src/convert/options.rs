//! The options of a conversion.

use super::edits::Edits;
use crate::{LoadOptions, SaveOptions};
use std::path::PathBuf;

/// How a model is converted.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// How it is read.
    pub load: LoadOptions,
    /// What is changed.
    pub edits: Edits,
    /// How it is written. Strict mode also counts the warnings of reading and editing.
    pub save: SaveOptions,
    /// Set this where a shell's pattern may have given a second input for the output. A glTF file that another program
    /// wrote is then not replaced by a conversion of one with its folder and extension.
    pub output_may_be_input: bool,
    /// Files that the caller read for this conversion, such as a bone map. No output replaces them.
    pub other_sources: Vec<PathBuf>,
}

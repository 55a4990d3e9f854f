//! The files that lie beside a model.

use crate::{Diagnostic, Limit, Remedy};
use alloc::{collections::BTreeMap, string::String, sync::Arc, vec::Vec};
use core::fmt;

/// Why a file beside a model could not be had.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileError {
    /// There is no such file.
    NotFound,
    /// It lies outside the folder that may be read.
    OutsideRoot,
    /// It is larger than the limit on file size.
    TooLarge {
        /// Its length in bytes.
        length: u64,
    },
    /// The system's reason.
    Unreadable(String),
}

impl FileError {
    /// Gives a diagnostic about this error the limit that was hit, or the remedy.
    #[must_use]
    pub fn explain(&self, diagnostic: Diagnostic) -> Diagnostic {
        match self {
            Self::OutsideRoot => diagnostic.with_remedy(Remedy::WidenRoot),
            Self::TooLarge { .. } => diagnostic.over_limit(Limit::FileSize),
            Self::NotFound | Self::Unreadable(_) => diagnostic,
        }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFound => f.write_str("it was not found"),
            Self::OutsideRoot => f.write_str("it lies outside the model's folder"),
            Self::TooLarge { length } => write!(f, "its {length} bytes are over the limit `file-size`"),
            Self::Unreadable(reason) => f.write_str(reason),
        }
    }
}

impl core::error::Error for FileError {}

/// Where an importer gets a model's buffers, textures and clips. Importers open no file themselves.
pub trait Files {
    /// The content of the file at `path`, which is relative to the model's folder and separated by `/`.
    ///
    /// # Errors
    /// The path comes from the model file, so refusing one that leads too far is this method's job.
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError>;

    /// The names of the files in the model's own folder, sorted.
    fn list(&self) -> Vec<String>;

    /// The files below [`Self::searched_folders`] whose names differ from that of `stated` in extension or letter
    /// case at most, as paths that [`Self::read`] takes. The likeliest come first, for which the folders of `stated`
    /// are a hint. By default there are none.
    fn search(&self, stated: &str) -> Vec<String> {
        let _ = stated;
        Vec::new()
    }

    /// The folders that [`Self::search`] covers, for messages.
    fn searched_folders(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether there is a file at a `path` that [`Self::read`] refuses with [`FileError::OutsideRoot`]. It only
    /// decides which [`Remedy`](crate::Remedy) a missing texture gets. By default the answer is no.
    fn exists_outside(&self, path: &str) -> bool {
        let _ = path;
        false
    }
}

/// A model with nothing beside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &str) -> Result<Vec<u8>, FileError> {
        Err(FileError::NotFound)
    }

    fn list(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A file that a writer needs beside its main one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SideFile {
    /// A file name with no folder in it.
    pub name: String,
    /// Its content.
    pub bytes: Arc<[u8]>,
}

/// What a writer returned can be read straight back.
impl Files for Vec<SideFile> {
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        self.iter().find(|file| file.name == path).map(|file| file.bytes.to_vec()).ok_or(FileError::NotFound)
    }

    fn list(&self) -> Vec<String> {
        let mut names: Vec<String> = self.iter().map(|file| file.name.clone()).collect();
        names.sort();
        names
    }
}

impl Files for BTreeMap<String, Vec<u8>> {
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        self.get(path).cloned().ok_or(FileError::NotFound)
    }

    fn list(&self) -> Vec<String> {
        self.keys().filter(|path| !path.contains('/')).cloned().collect()
    }
}

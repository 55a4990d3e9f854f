//! Writing one file whose name the caller chose.

use super::plan::Plan;
use crate::Error;
use std::path::{Path, PathBuf};

/// A file that an operation left on disk.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// Where it is.
    pub path: PathBuf,
    /// Its length in bytes.
    pub length: u64,
}

/// Writes a file so that it appears whole or not at all.
///
/// # Errors
/// When it cannot be written, or would change one of `sources`, which are [`Loaded::sources`](crate::Loaded).
pub fn write_file(path: impl AsRef<Path>, bytes: &[u8], sources: &[PathBuf]) -> Result<Written, Error> {
    let (path, mut plan) = (path.as_ref(), Plan::new(sources));
    plan.add_bytes(path, bytes)?;
    plan.commit()?;
    Ok(Written { path: path.into(), length: bytes.len() as u64 })
}

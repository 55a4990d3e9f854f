//! Putting a set of files on disk without harming any other.

use crate::staged::{Content, Staged, unwritable};
use crate::{Error, folder};
use dmf_types::{Code, Diagnostic, SideFile};
use std::fs;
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

/// Whether a path names one of these canonical ones.
pub(crate) fn is_among(path: &Path, canonical: &[PathBuf]) -> bool {
    path.canonicalize().is_ok_and(|path| canonical.contains(&path))
}

pub(crate) fn replaces_source() -> Diagnostic {
    Code::OutputConflict.found("the model was read from this file").expected("another name or folder")
}

fn holds(path: &Path, bytes: &[u8]) -> bool {
    let is_as_long = fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == bytes.len() as u64);
    is_as_long && fs::read(path).is_ok_and(|old| old == bytes)
}

/// Writes a file so that it appears whole or not at all.
///
/// # Errors
/// When it cannot be written, or would change one of `sources`, which are [`Loaded::sources`](crate::Loaded).
pub fn write_file(path: impl AsRef<Path>, bytes: &[u8], sources: &[PathBuf]) -> Result<Written, Error> {
    let path = path.as_ref();
    if !holds(path, bytes) {
        if is_among(path, sources) {
            return Err(Error::at(path, replaces_source()));
        }
        let staged = Staged::new(path, &|out| out.write_all(bytes).map_err(unwritable));
        staged.and_then(Staged::commit).map_err(|fault| Error::at(path, fault))?;
    }
    Ok(Written { path: path.into(), length: bytes.len() as u64 })
}

/// Writes a model's file and its side files. None gets its name until all are written, and the model's comes last.
pub(crate) fn write_set(
    path: &Path,
    content: Content,
    side_files: &[SideFile],
    sources: &[PathBuf],
) -> Result<Vec<Written>, Error> {
    let side_path = |file: &SideFile| path.with_file_name(&file.name);
    let changed: Vec<(PathBuf, &[u8])> = side_files
        .iter()
        .map(|file| (side_path(file), &*file.bytes))
        .filter(|(to, new)| !holds(to, new))
        .collect();
    for (side, _) in &changed {
        if is_among(side, sources) || side == path {
            return Err(Error::at(side, replaces_source()));
        }
        // Beside an older output, a file of this name is that output's own.
        if side.symlink_metadata().is_ok() && !path.is_file() {
            let message = format!("{} needs this name, which another file has", path.display());
            return Err(Error::at(
                side,
                Code::OutputConflict.found(message).expected("another name or folder"),
            ));
        }
    }
    let stage =
        |path: &Path, content: Content| Staged::new(path, content).map_err(|fault| Error::at(path, fault));
    let main = stage(path, content)?;
    let mut written = vec![Written { path: path.into(), length: main.length }];
    let sides =
        changed.iter().map(|(side, bytes)| stage(side, &|out| out.write_all(bytes).map_err(unwritable)));
    for staged in sides.collect::<Result<Vec<_>, _>>()?.into_iter().chain([main]) {
        staged.commit().map_err(|fault| Error::at(folder::parent(path), fault))?;
    }
    written.extend(
        side_files.iter().map(|file| Written { path: side_path(file), length: file.bytes.len() as u64 }),
    );
    Ok(written)
}

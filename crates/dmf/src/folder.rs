//! Reading from disk: within the size limit, and for side files within one folder.

use dmf_types::{FileError, Files, Limit, Limits};
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// Reads to the end. A stream that goes on past the limit is given up there.
pub(crate) fn read_stream(
    stream: &mut dyn Read,
    expected: u64,
    limits: &Limits,
) -> Result<Vec<u8>, FileError> {
    let most = limits.get(Limit::FileSize);
    let (mut bytes, mut length) = (Vec::new(), expected);
    while length <= most {
        // One byte more than is expected finds the end without another allocation.
        let room = length.max(4096).saturating_add(1).min(most.saturating_add(1) - bytes.len() as u64);
        let reserved = usize::try_from(room).is_ok_and(|room| bytes.try_reserve_exact(room).is_ok());
        if !reserved {
            return Err(unreadable(io::ErrorKind::OutOfMemory.into()));
        } else if (stream.take(room).read_to_end(&mut bytes).map_err(unreadable)? as u64) < room {
            return Ok(bytes);
        }
        length = bytes.len() as u64;
    }
    Err(FileError::TooLarge { length })
}

pub(crate) fn read_file(path: &Path, limits: &Limits) -> Result<Vec<u8>, FileError> {
    let mut file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(FileError::Unreadable("it is a folder".into()));
    }
    read_stream(&mut file, metadata.len(), limits)
}

fn unreadable(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::NotFound => FileError::NotFound,
        _ => FileError::Unreadable(error.to_string()),
    }
}

/// The folder that a file is in, which for a bare name is the current one.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The names in a folder, sorted.
pub(crate) fn list(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort();
    names
}

/// The files that a model may read: those in its own folder and below, and below one more folder.
pub(crate) struct Folder {
    /// Canonical. The first is the model's own, where relative paths start.
    allowed: Vec<PathBuf>,
    limits: Limits,
    opened: RefCell<Vec<PathBuf>>,
}

impl Folder {
    pub(crate) fn new(allowed: Vec<PathBuf>, limits: &Limits) -> Self {
        Self { allowed, limits: *limits, opened: RefCell::default() }
    }

    /// The canonical paths of the files that were read.
    pub(crate) fn into_opened(self) -> Vec<PathBuf> {
        let mut opened = self.opened.into_inner();
        opened.sort();
        opened.dedup();
        opened
    }

    fn confine(&self, path: PathBuf) -> Result<PathBuf, FileError> {
        self.allowed.iter().any(|root| path.starts_with(root)).then_some(path).ok_or(FileError::OutsideRoot)
    }
}

impl Files for Folder {
    fn read(&self, path: &str) -> Result<Vec<u8>, FileError> {
        let mut spelled = self.allowed.first().ok_or(FileError::OutsideRoot)?.clone();
        for component in Path::new(path).components() {
            match component {
                Component::ParentDir => drop(spelled.pop()),
                Component::CurDir => {}
                _ => spelled.push(component),
            }
        }
        // The first check keeps the answer from telling what exists outside. The second follows links.
        let real = self.confine(self.confine(spelled)?.canonicalize().map_err(unreadable)?)?;
        // Opening a pipe or a device could wait for ever.
        if !real.is_file() {
            return Err(FileError::Unreadable("it is not a regular file".into()));
        }
        let bytes = read_file(&real, &self.limits)?;
        self.opened.borrow_mut().push(real);
        Ok(bytes)
    }

    fn list(&self) -> Vec<String> {
        self.allowed.first().map(|folder| list(folder)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_read_up_to_the_limit_and_no_further() {
        let limits = Limits::default().with(Limit::FileSize, 10_000);
        assert_eq!(read_stream(&mut io::repeat(7).take(10_000), 0, &limits), Ok(vec![7; 10_000]));
        assert_eq!(read_stream(&mut io::repeat(7), 0, &limits), Err(FileError::TooLarge { length: 10_001 }));
    }

    #[test]
    fn no_path_leads_outside_the_allowed_folders() {
        let top = tempfile::tempdir().unwrap();
        let top = top.path().canonicalize().unwrap();
        let own = top.join("model");
        fs::create_dir_all(own.join("maps")).unwrap();
        fs::write(own.join("maps/a"), "in").unwrap();
        fs::write(top.join("b"), "out").unwrap();
        let mut outside = vec!["../b".to_owned(), "../none".into(), top.join("b").display().to_string()];
        #[cfg(unix)]
        {
            std::os::unix::fs::symlink(top.join("b"), own.join("link")).unwrap();
            outside.push("link".into());
        }
        let narrow = Folder::new(vec![own.clone()], &Limits::default());
        assert_eq!(narrow.read("./maps/../maps/a").unwrap(), b"in");
        for path in outside {
            assert_eq!(narrow.read(&path), Err(FileError::OutsideRoot), "{path}");
        }
        assert_eq!(narrow.into_opened(), [own.join("maps/a")]);
        assert_eq!(Folder::new(vec![own, top], &Limits::default()).read("../b").unwrap(), b"out");
    }
}

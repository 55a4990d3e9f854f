//! One file that appears whole or not at all.

use crate::temporary::{self, Names, Temporary};
use crate::{Error, folder};
use dmf_types::{Code, Diagnostic};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// What writes a file's content.
pub(crate) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> Result<(), Diagnostic>;

pub(crate) fn unwritable(error: io::Error) -> Diagnostic {
    Code::FileUnwritable.found(error.to_string())
}

/// Writes through a buffer and returns the number of bytes.
pub(crate) fn pour(content: Content, out: &mut dyn Write) -> Result<u64, Diagnostic> {
    struct Counted<'a>(&'a mut dyn Write, u64);
    impl Write for Counted<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes).inspect(|&written| self.1 += written as u64)
        }
        fn flush(&mut self) -> io::Result<()> {
            self.0.flush()
        }
    }
    let mut buffer = BufWriter::with_capacity(1 << 16, Counted(out, 0));
    content(&mut buffer)?;
    buffer.flush().map_err(unwritable)?;
    Ok(buffer.get_ref().1)
}

/// A finished file under a temporary name. Dropping it removes it.
pub(crate) struct Staged {
    /// `None` for a device or a pipe, which is written at once.
    temporary: Option<Temporary>,
    destination: PathBuf,
    pub(crate) length: u64,
}

impl Staged {
    pub(crate) fn new(path: &Path, content: Content) -> Result<Self, Diagnostic> {
        // Through a link, it is the file linked to that is replaced.
        let destination = folder::destination(path);
        let old = fs::metadata(path).ok();
        match &old {
            Some(old) if old.is_dir() => return Err(Code::FileUnwritable.found("it is a folder")),
            // An open file that was deleted has no name to be replaced under.
            Some(old) if !old.is_file() || !destination.exists() => {
                let length = pour(content, &mut File::options().write(true).open(path).map_err(unwritable)?)?;
                return Ok(Self { temporary: None, destination, length });
            }
            Some(old) if old.permissions().readonly() => {
                return Err(Code::FileUnwritable.found("it is read-only"));
            }
            None if destination.is_symlink() => {
                return Err(Code::FileUnwritable.found("it is a link that leads round in a circle"));
            }
            _ => {}
        }
        let folder = folder::parent(&destination);
        if !folder.is_dir() {
            return Err(Code::FileUnwritable.found(format!("there is no folder {}", folder.display())));
        }
        let fill = |mut file: &File| {
            old.iter().for_each(|old| temporary::inherit(file, old));
            let length = pour(content, &mut file)?;
            if old.is_some() {
                // The new content must be on disk before the old is given up.
                file.sync_data().map_err(unwritable)?;
            }
            Ok::<_, Diagnostic>(length)
        };
        let (temporary, length) = Temporary::new(folder, fill).map_err(unwritable)?;
        Ok(Self { temporary: Some(temporary), destination, length: length? })
    }

    /// Gives the files their names, in order. An interrupt comes before them all or after them all.
    pub(crate) fn commit_all(files: &mut [Self]) -> Result<(), Error> {
        let mut names = Names::lock();
        for Self { temporary, destination, .. } in files {
            if let Some(temporary) = temporary {
                temporary
                    .rename(destination, &mut names)
                    .map_err(|why| Error::at(destination, unwritable(why)))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("model.dmx");
        fs::write(&path, "old").unwrap();
        let disk_fills = |out: &mut dyn Write| {
            out.write_all(&[0; 200_000]).unwrap();
            Err(unwritable(io::ErrorKind::StorageFull.into()))
        };
        assert!(Staged::new(&path, &disk_fills).is_err());
        drop(Staged::new(&path, &|out| out.write_all(b"never committed").map_err(unwritable)));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(folder::list(folder.path()), ["model.dmx"]);
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_outlast_a_replacement() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();
        crate::write_file(&link, b"new", &[]).unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    }
}

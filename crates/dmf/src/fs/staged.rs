//! One file that appears whole or not at all.

use super::paths;
use super::system::{self, System};
use super::temporary::{self, Names, Temporary};
use crate::Error;
use crate::error::unwritable;
use dmf_types::{Code, Diagnostic};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::thread;

/// What writes a file's content.
pub(crate) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> Result<(), Diagnostic>;

/// Writes through a buffer and returns the number of bytes.
pub(crate) fn write_buffered(content: Content, out: &mut dyn Write) -> Result<u64, Diagnostic> {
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
    /// As the caller spelled it.
    path: PathBuf,
    destination: PathBuf,
    pub(crate) length: u64,
}

impl Staged {
    pub(crate) fn new(path: &Path, content: Content) -> Result<Self, Diagnostic> {
        // Through a link, it is the file linked to that is replaced.
        let destination = paths::destination(path);
        if System::HOST.discards(path) {
            let length = write_buffered(content, &mut io::sink())?;
            return Ok(Self { temporary: None, path: path.into(), destination, length });
        }
        path.file_name().map_or(Ok(()), |name| System::HOST.check_name(name))?;
        let old = fs::metadata(path).ok();
        match &old {
            Some(old) if old.is_dir() => return Err(unwritable("it is a folder")),
            // An open file that was deleted has no name to be replaced under.
            Some(old) if !old.is_file() || !destination.exists() => {
                let length = write_buffered(
                    content,
                    &mut File::options().write(true).open(path).map_err(unwritable)?,
                )?;
                return Ok(Self { temporary: None, path: path.into(), destination, length });
            }
            Some(old) if old.permissions().readonly() => {
                return Err(unwritable("it is read-only"));
            }
            None if destination.is_symlink() => {
                return Err(unwritable("it is a link that leads round in a circle"));
            }
            _ => {}
        }
        let folder = paths::parent(&destination);
        if !folder.is_dir() {
            return Err(unwritable(format_args!(
                "its folder {} does not exist",
                paths::parent(path).display()
            )));
        }
        let fill = |mut file: &File| {
            old.iter().for_each(|old| temporary::inherit(file, old));
            let length = write_buffered(content, &mut file)?;
            if old.is_some() {
                // The new content must be on disk before the old is given up.
                file.sync_data().map_err(unwritable)?;
            }
            Ok::<_, Diagnostic>(length)
        };
        let (temporary, length) = Temporary::new(folder, fill).map_err(unwritable)?;
        Ok(Self { temporary: Some(temporary), path: path.into(), destination, length: length? })
    }

    /// Gives the files their names, in order. An interrupt comes before them all or after them all.
    pub(crate) fn commit_all(files: &mut [Self]) -> Result<(), Error> {
        // A file that is in use must not be met when the others have been replaced already.
        for Self { path, destination, .. } in files.iter().filter(|file| file.temporary.is_some()) {
            when_free(path, || system::probe_replacement(destination))?;
        }
        let mut names = Names::lock();
        for Self { temporary, path, destination, .. } in files {
            if let Some(temporary) = temporary {
                when_free(path, || temporary.rename(destination, &mut names))?;
            }
        }
        Ok(())
    }
}

fn when_free(path: &Path, attempt: impl FnMut() -> io::Result<()>) -> Result<(), Error> {
    System::HOST.when_free(attempt, thread::sleep).map_err(|why| Error::at(path, unwritable(why)))
}

/// Makes a folder for outputs, and those above it.
pub(crate) fn create_folder(folder: &Path) -> Result<(), Error> {
    let error = |why| Code::FileUnwritable.found(format!("the folder cannot be made: {why}"));
    fs::create_dir_all(folder).map_err(|why| Error::at(folder, error(why)))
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
            Err(unwritable(io::ErrorKind::StorageFull))
        };
        assert!(Staged::new(&path, &disk_fills).is_err());
        drop(Staged::new(&path, &|out| out.write_all(b"never committed").map_err(unwritable)));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(paths::list(folder.path()), ["model.dmx"]);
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

//! Files that are being written, and their removal when the process is interrupted.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The temporary names that are on disk. Names are made, changed and removed only under this lock.
static NAMES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// While this is held, [`abandon_writes`] waits.
pub(crate) struct Names(MutexGuard<'static, BTreeSet<PathBuf>>);

impl Names {
    pub(crate) fn lock() -> Self {
        Self(NAMES.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn make<T>(
        &mut self,
        folder: &Path,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, PathBuf)> {
        let made = tempfile::Builder::new()
            .prefix(".dmf-")
            .suffix(".tmp")
            .disable_cleanup(true)
            .make_in(folder, create)?;
        let (file, name) = made.into_parts();
        self.0.insert(name.to_path_buf());
        Ok((file, name.to_path_buf()))
    }
}

/// Removes every unfinished file, for a program that is about to end on an interrupt.
///
/// A model whose files are already getting their names is finished first. Every later write, on any thread, waits
/// for ever. This takes a lock, so call it from an ordinary thread and not inside a signal handler.
pub fn abandon_writes() {
    let names = Names::lock();
    for name in names.0.iter() {
        fs::remove_file(name).ok();
    }
    std::mem::forget(names);
}

/// A file that does not have its name yet. Dropping it removes it, and takes the lock on [`Names`].
pub(crate) struct Temporary {
    /// Kept open only while it has no name at all.
    nameless: Option<File>,
    name: Option<PathBuf>,
}

impl Temporary {
    /// Makes a file in `folder`, and lets `fill` write it.
    pub(crate) fn new<T>(folder: &Path, fill: impl FnOnce(&File) -> T) -> io::Result<(Self, T)> {
        if let Some(file) = nameless::create(folder) {
            let filled = fill(&file);
            return Ok((Self { nameless: Some(file), name: None }, filled));
        }
        let (file, name) = Names::lock().make(folder, |name| File::create_new(name))?;
        let temporary = Self { nameless: None, name: Some(name) };
        Ok((temporary, fill(&file)))
    }

    /// Puts it in the place of `destination`, which is in the same folder, in one step.
    pub(crate) fn rename(&mut self, destination: &Path, names: &mut Names) -> io::Result<()> {
        if let Some(mut file) = self.nameless.take() {
            // This fails if the name is taken, since only a rename can replace a file.
            if nameless::link(&file, destination).is_ok() {
                return Ok(());
            }
            let folder = super::paths::parent(destination);
            if let Ok(((), name)) = names.make(folder, |name| nameless::link(&file, name)) {
                self.name = Some(name);
            } else {
                let (mut copy, name) = names.make(folder, |name| File::create_new(name))?;
                self.name = Some(name);
                inherit(&copy, &file.metadata()?);
                file.rewind()?;
                io::copy(&mut file, &mut copy)?;
                copy.sync_data()?;
            }
        }
        if let Some(name) = &self.name {
            fs::rename(name, destination)?;
            names.0.remove(name);
        }
        self.name = None;
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let mut names = Names::lock();
            fs::remove_file(name).ok();
            names.0.remove(name);
        }
    }
}

/// Gives a file the owner, group and permissions of another, as far as the user and the file system may.
pub(crate) fn inherit(file: &File, old: &fs::Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, but any member may set its group.
        fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid()))).ok();
    }
    file.set_permissions(old.permissions()).ok();
}

/// Files that have no name while they are written, so that even a kill leaves nothing behind.
#[cfg(target_os = "linux")]
mod nameless {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    /// Each holds a descriptor until it is named, and a process may have as few as 256.
    const MOST_DESCRIPTORS: i32 = 128;

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?;
        // A new descriptor has the lowest free number.
        (file.as_raw_fd() < MOST_DESCRIPTORS).then(|| file.into())
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, handle, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

//! Where the rules for files differ between operating systems. They are values, so that any system tests them all.

use super::{paths, spelling};
use dmf_types::{Code, Diagnostic, text};
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::Duration;
use std::{fs, io};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum System {
    Unix,
    Mac,
    Windows,
}

/// Windows' `ERROR_ACCESS_DENIED`, `ERROR_SHARING_VIOLATION` and `ERROR_LOCK_VIOLATION`. Replacing a file that
/// another program has open fails with any of them.
const IN_USE: [i32; 3] = [5, 32, 33];

/// The waits for such a file, in milliseconds. A virus scanner or an indexer lets go of it within them.
const WAITS: [u64; 6] = [10, 20, 50, 100, 300, 500];

impl System {
    pub(crate) const HOST: Self = match (cfg!(windows), cfg!(target_os = "macos")) {
        (true, _) => Self::Windows,
        (_, true) => Self::Mac,
        _ => Self::Unix,
    };

    /// Equal for two spellings of one name, on this system's usual file system.
    pub(crate) fn name_key(self, name: impl AsRef<OsStr>) -> OsString {
        if self == Self::Unix { name.as_ref().into() } else { spelling::fold(name).into() }
    }

    /// Equal for two paths that lead to one file, even if it is not there yet.
    pub(crate) fn file_key(self, path: &Path) -> OsString {
        self.name_key(paths::destination(path).components().collect::<PathBuf>())
    }

    /// Whether a path is Windows' null device, which has no metadata to tell it by.
    pub(crate) fn discards(self, path: &Path) -> bool {
        self == Self::Windows && path.as_os_str().eq_ignore_ascii_case("nul")
    }

    /// Refuses a name that Windows would take for a device, for a stream of another file, or for a shorter name.
    /// A canonical path gets past its own checks, and would leave a file that most programs cannot open or delete.
    pub(crate) fn check_name(self, name: &OsStr) -> Result<(), Diagnostic> {
        let name = name.to_string_lossy();
        let reason = if self != Self::Windows {
            return Ok(());
        } else if let Some(illegal) = name.chars().find(|&c| c < ' ' || r#"<>:"|?*"#.contains(c)) {
            format!("Windows allows no {illegal:?} in a file's name")
        } else if name.ends_with(['.', ' ']) {
            "Windows allows no dot or space at the end of a file's name".into()
        } else if text::is_device_name(&name) {
            format!("Windows reserves the name {name:?} for a device")
        } else {
            return Ok(());
        };
        Err(Code::FileUnwritable.found(reason).expected("another name"))
    }

    /// Tries again, after each of a few waits, for as long as another program has the file open.
    pub(crate) fn when_free(
        self,
        mut attempt: impl FnMut() -> io::Result<()>,
        mut wait: impl FnMut(Duration),
    ) -> io::Result<()> {
        let is_in_use = |why: &io::Error| why.raw_os_error().is_some_and(|code| IN_USE.contains(&code));
        let mut waits = WAITS.into_iter().map(Duration::from_millis);
        loop {
            match attempt() {
                Err(why) if self == Self::Windows && is_in_use(&why) => match waits.next() {
                    Some(time) => wait(time),
                    None => {
                        let advice = "another program may have it open; close that and try again";
                        return Err(io::Error::new(why.kind(), format!("{advice} ({why})")));
                    }
                },
                result => return result,
            }
        }
    }
}

/// Fails as replacing a file would, without touching it. Only on Windows does an open file stand in the way.
pub(crate) fn probe_replacement(path: &Path) -> io::Result<()> {
    #[cfg(windows)]
    if path.exists() {
        use std::os::windows::fs::OpenOptionsExt;
        const DELETE: u32 = 0x1_0000;
        fs::File::options().access_mode(DELETE).open(path)?;
    }
    #[cfg(not(windows))]
    let _ = path;
    Ok(())
}

/// By a leading dot anywhere, and on Windows also by its attribute, as `$RECYCLE.BIN` is.
pub(crate) fn is_hidden(entry: &fs::DirEntry) -> bool {
    #[cfg(windows)]
    {
        use std::os::windows::fs::MetadataExt;
        const HIDDEN: u32 = 2;
        if entry.metadata().is_ok_and(|metadata| metadata.file_attributes() & HIDDEN != 0) {
            return true;
        }
    }
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

/// A part of a path as a canonical path spells it. On Windows those start `\\?\C:` where a model has `c:`.
pub(crate) fn as_canonical(component: Component) -> OsString {
    match component {
        Component::Prefix(prefix) => verbatim(prefix.kind()),
        _ => None,
    }
    .unwrap_or_else(|| component.as_os_str().into())
}

fn verbatim(prefix: Prefix) -> Option<OsString> {
    match prefix {
        Prefix::Disk(letter) => Some(format!(r"\\?\{}:", char::from(letter.to_ascii_uppercase())).into()),
        Prefix::UNC(server, share) => Some([OsStr::new(r"\\?\UNC"), server, share].join(OsStr::new(r"\"))),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_windows_refuses_devices_streams_and_names_that_it_would_shorten() {
        let refused =
            ["con.glb", "AUX", "Nul.dmx.json", "com1 .dmx", "LPT².glb", "a:b.dmx", "*.glb", "a.dmx.", "a "];
        for name in refused.map(OsStr::new) {
            assert_eq!(System::Windows.check_name(name).unwrap_err().code, Code::FileUnwritable, "{name:?}");
            assert_eq!(System::Unix.check_name(name), Ok(()));
        }
        for name in ["console.glb", "com10.glb", "a.con", "nul_.png", "骨 [1].dmx"].map(OsStr::new) {
            assert_eq!(System::Windows.check_name(name), Ok(()), "{name:?}");
        }
        assert!(System::Windows.discards(Path::new("NUL")) && !System::Unix.discards(Path::new("NUL")));
    }

    #[test]
    fn a_file_in_use_is_waited_for_and_then_named_as_such() {
        let run = |system: System, code: i32, failures: usize| {
            let mut waits = 0;
            let mut failures = (0..failures).map(|_| io::Error::from_raw_os_error(code));
            let attempt = || failures.next().map_or(Ok(()), Err);
            (system.when_free(attempt, |_| waits += 1).map_err(|why| why.to_string()), waits)
        };
        assert_eq!(run(System::Windows, 32, 2), (Ok(()), 2));
        let (result, waits) = run(System::Windows, 5, 100);
        assert!(result.unwrap_err().contains("have it open") && waits == WAITS.len());
        for (result, waits) in [run(System::Windows, 112, 1), run(System::Unix, 32, 1)] {
            assert!(result.is_err() && waits == 0);
        }
    }

    #[test]
    fn drives_and_shares_are_spelled_as_in_canonical_paths() {
        assert_eq!(verbatim(Prefix::Disk(b'c')).unwrap(), r"\\?\C:");
        assert_eq!(verbatim(Prefix::UNC("studio".as_ref(), "art".as_ref())).unwrap(), r"\\?\UNC\studio\art");
        assert_eq!(verbatim(Prefix::DeviceNS("COM1".as_ref())), None);
    }
}

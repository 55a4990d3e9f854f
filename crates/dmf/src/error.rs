//! Why a file could not be loaded or saved.

use dmf_types::{Code, Diagnostic, Report};
use std::fmt;
use std::path::{Path, PathBuf};

/// A failure, with everything that was found on the way to it.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The file at fault. `None` for a stream, or a model in memory.
    pub path: Option<PathBuf>,
    /// Holds at least one error.
    pub report: Report,
}

impl Error {
    pub(crate) fn new(path: Option<&Path>, mut report: Report, error: Diagnostic) -> Self {
        report.push(error);
        Self { path: path.map(Into::into), report }
    }

    pub(crate) fn at(path: &Path, error: Diagnostic) -> Self {
        Self::new(Some(path), Report::new(), error)
    }
}

/// The error for a file or a stream that cannot be written.
pub(crate) fn unwritable(reason: impl fmt::Display) -> Diagnostic {
    Code::FileUnwritable.found(format!("the file cannot be written: {reason}"))
}

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Self {
        Self::new(None, Report::new(), error)
    }
}

/// The file and its first error.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", path.display())?;
        }
        self.report.first_error().map_or(Ok(()), |error| error.fmt(f))
    }
}

/// The whole report, since this is what `main` prints when it returns an error.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            writeln!(f, "{}:", path.display())?;
        }
        write!(f, "{}", self.report)
    }
}

impl std::error::Error for Error {}

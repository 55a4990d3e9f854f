//! How a command ends badly.

use dmf::{Code, Diagnostic};
use std::path::Path;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

pub(crate) enum Failure {
    /// The command has already said why.
    Told,
    /// The same, where the usage was wrong.
    ToldUsage,
    /// A file is at fault or, with [`Code::OptionInvalid`], the usage.
    Error(dmf::Error),
}

impl Failure {
    pub(crate) fn usage(message: impl Into<String>, expected: impl Into<String>) -> Self {
        Code::OptionInvalid.found(message).expected(expected).into()
    }

    /// Turns a diagnostic into a failure of this file.
    pub(crate) fn of(path: &Path) -> impl Fn(Diagnostic) -> Self {
        move |diagnostic| {
            let mut error = dmf::Error::from(diagnostic);
            error.path = Some(path.into());
            Self::Error(error)
        }
    }

    /// For an error that has been printed.
    pub(crate) fn told(error: &dmf::Error) -> Self {
        if error.report.has(Code::OptionInvalid) { Self::ToldUsage } else { Self::Told }
    }
}

impl From<dmf::Error> for Failure {
    fn from(error: dmf::Error) -> Self {
        Self::Error(error)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Error(diagnostic.into())
    }
}

//! Status codes and their messages, and the guard that keeps panics on this side of the boundary.

use crate::names::c_string;
use dmf_types::Diagnostic;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The result of a call. Later versions may add codes, so treat any other value as a failure too.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DmfStatus {
    /// The call succeeded.
    Ok = 0,
    /// A pointer that must be set is NULL.
    NullPointer = 1,
    /// A pointer is not aligned for its type.
    Misaligned = 2,
    /// An array or a struct is too small.
    TooSmall = 3,
    /// An index is past the end of its list.
    OutOfRange = 4,
    /// Nothing has that name.
    NotFound = 5,
    /// Any other value is wrong, or two handles do not belong together.
    InvalidArgument = 6,
    /// The bytes are of another format, are damaged, or are over a limit.
    InvalidFile = 7,
    /// A bug in dmf. Destroy the handles that the call could change.
    Internal = 8,
}

pub(crate) struct Error {
    status: DmfStatus,
    message: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

impl DmfStatus {
    pub(crate) fn because(self, message: impl ToString) -> Error {
        Error { status: self, message: message.to_string() }
    }
}

impl From<dmf_math::Error> for Error {
    fn from(error: dmf_math::Error) -> Self {
        use dmf_math::Error::{NoSuchBone, NoSuchClip, NoSuchLayer, NoSuchMorph, WildLink};
        let status = match error {
            NoSuchBone { .. } | NoSuchLayer { .. } | WildLink { .. } => DmfStatus::OutOfRange,
            NoSuchClip { .. } | NoSuchMorph { .. } => DmfStatus::NotFound,
            _ => DmfStatus::InvalidArgument,
        };
        status.because(error)
    }
}

pub(crate) fn invalid_file(diagnostic: impl Into<Diagnostic>) -> Error {
    DmfStatus::InvalidFile.because(diagnostic.into())
}

/// The item at an index that the caller gave. `kind` is what the list holds, such as "material".
pub(crate) fn item<'a, T>(list: &'a [T], index: u32, kind: &str) -> Result<&'a T> {
    let out_of_range = || format!("there is no {kind} {index} among {}", list.len());
    list.get(index as usize).ok_or_else(|| DmfStatus::OutOfRange.because(out_of_range()))
}

/// The result of a search by name.
pub(crate) fn found<T>(result: Option<T>, kind: &str, name: &str) -> Result<T> {
    result.ok_or_else(|| DmfStatus::NotFound.because(format!("there is no {kind} {name:?}")))
}

/// Refuses NaN and infinity, for numbers that a handle would keep.
pub(crate) fn finite(numbers: impl IntoIterator<Item = f32>, name: &str) -> Result {
    match numbers.into_iter().find(|number| !number.is_finite()) {
        Some(number) => Err(DmfStatus::InvalidArgument.because(format!("`{name}` holds {number}"))),
        None => Ok(()),
    }
}

thread_local! {
    static LAST_MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function, and turns its error or panic into a status and a message.
pub(crate) fn guard(body: impl FnOnce() -> Result) -> DmfStatus {
    let error = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return DmfStatus::Ok,
        Ok(Err(error)) => error,
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason was given");
            DmfStatus::Internal.because(format!("a bug in dmf: {text}"))
        }
    };
    // A thread that is ending may have lost its storage already. The status is still right.
    let _ = LAST_MESSAGE.try_with(|message| message.replace(c_string(&error.message)));
    error.status
}

/// Why the last call that failed on this thread did so, in English, or "" if none has.
/// It is never NULL, and is valid until the next failure on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn dmf_last_error() -> *const c_char {
    LAST_MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("bone {} is lost", 3)), DmfStatus::Internal);
        assert_eq!(LAST_MESSAGE.take().to_str(), Ok("a bug in dmf: bone 3 is lost"));
    }
}

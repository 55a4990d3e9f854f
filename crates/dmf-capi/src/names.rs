//! Names as C strings.

use std::collections::HashMap;
use std::ffi::{CString, c_char};

/// A copy of the text, up to its first zero.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.split('\0').next().unwrap_or_default()).unwrap_or_default()
}

/// A zero-terminated copy of each name that a handle gives out, so that the pointers last as long as the handle.
pub(crate) struct Names(HashMap<String, CString>);

impl Names {
    pub(crate) fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let mut copies = Self(HashMap::new());
        copies.extend(names);
        copies
    }

    /// The pointers that were given out stay valid.
    pub(crate) fn extend<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        for name in names {
            if !self.0.contains_key(name) {
                self.0.insert(name.to_owned(), c_string(name));
            }
        }
    }

    /// `name` must be one of those that it was given.
    pub(crate) fn get(&self, name: &str) -> *const c_char {
        self.0[name].as_ptr()
    }
}

//! Why bytes cannot be viewed.

use alloc::string::ToString;
use core::fmt;
use dmf_types::{Code, Diagnostic};

/// Why bytes cannot be viewed. It owns no memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViewError {
    /// The file does not start with this version's signature.
    Signature {
        /// Its first bytes.
        found: [u8; 4],
    },
    /// The signature is Dash's, and the version is not one that is supported.
    Version {
        /// The major version.
        major: u32,
        /// The minor version.
        minor: u32,
    },
    /// Something lies beyond the end of the file.
    Truncated {
        /// What, such as `"vertex section"`.
        what: &'static str,
        /// Its first byte.
        start: u64,
        /// The byte after its last.
        end: u64,
        /// The length of the file.
        length: u64,
    },
    /// The table of sections has more rows than any real file.
    TableRows {
        /// How many.
        rows: u32,
    },
    /// A bare array ends in the middle of a record.
    PartialRecord {
        /// The length of the array in bytes.
        length: usize,
        /// The size of one record.
        record: usize,
    },
}

impl fmt::Display for ViewError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Signature { found } => {
                write!(
                    f,
                    "the file starts with \"{}\", which is not the signature of this version of Dash",
                    found.escape_ascii()
                )
            }
            Self::Version { major, minor } => {
                write!(
                    f,
                    "version {major}.{minor} is not supported: `DASH` files must be 1.5, and `DMX` files 2"
                )
            }
            Self::Truncated { what, start, end, length } => {
                write!(
                    f,
                    "the {what} (bytes {start} to {end}) runs past the end of the file, which has {length} bytes"
                )
            }
            Self::TableRows { rows } => {
                write!(f, "the header lists {rows} sections, where a Dash file has about 6")
            }
            Self::PartialRecord { length, record } => {
                write!(f, "{length} bytes are not a whole number of {record}-byte bone records")
            }
        }
    }
}

impl core::error::Error for ViewError {}

impl From<ViewError> for Diagnostic {
    fn from(error: ViewError) -> Self {
        let (code, offset) = match error {
            ViewError::Signature { .. } => (Code::FormatUnknown, 0),
            ViewError::Version { .. } => (Code::FormatUnsupported, 4),
            ViewError::Truncated { start, .. } => (Code::FileTruncated, start as usize),
            ViewError::TableRows { .. } => (Code::ValueInvalid, 12),
            ViewError::PartialRecord { length, record } => (Code::FileTruncated, length - length % record),
        };
        code.found(error.to_string()).at_byte(offset)
    }
}

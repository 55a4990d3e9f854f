//! Where in a file or a model a diagnostic is.

use alloc::string::String;
use core::fmt;

/// A point in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Counted from the start of the file.
    Byte(u64),
    /// Both counted from 1; the column in characters.
    Text {
        /// The line.
        line: u32,
        /// The column.
        column: u32,
    },
}

/// Where a diagnostic is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "Location")]
pub struct Place {
    /// Lists, indices and fields, such as `bone[3].parentIndex`. Empty for the file or model as a whole.
    pub path: String,
    /// The point in the file, when it is known.
    pub position: Option<Position>,
}

impl Place {
    /// The list, the index and what follows them: `("bone", 3, "parentIndex")`.
    pub fn record(&self) -> Option<(&str, usize, &str)> {
        let (list, rest) = self.path.split_once('[')?;
        let (index, field) = rest.split_once(']')?;
        Some((list, index.parse().ok()?, field.trim_start_matches('.')))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)?;
        let gap = if self.path.is_empty() { "" } else { ", " };
        match self.position {
            Some(Position::Byte(offset)) => write!(f, "{gap}byte {offset}"),
            Some(Position::Text { line, column }) => write!(f, "{gap}line {line} column {column}"),
            None => Ok(()),
        }
    }
}

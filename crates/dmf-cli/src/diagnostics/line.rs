//! One line of output about one or more diagnostics.

use dmf::{Code, Severity};

/// One line of output: `severity[codes]: text`.
pub(crate) struct Line {
    pub(crate) severity: Severity,
    pub(crate) codes: String,
    pub(crate) text: String,
}

impl Line {
    pub(super) fn new(code: Code, text: String) -> Self {
        Self { severity: code.severity(), codes: code.name().into(), text }
    }
}

/// How many things a line names.
const NAMED: usize = 4;

/// Such as `a, b and 7 more`, for the first few of `total` things.
pub(super) fn first_few(names: impl IntoIterator<Item = String>, total: usize) -> String {
    let names: Vec<String> = names.into_iter().take(NAMED).collect();
    match total.saturating_sub(names.len()) {
        0 => names.join(", "),
        others if names.is_empty() => format!("{others} more"),
        others => format!("{} and {others} more", names.join(", ")),
    }
}

//! File names as text, and the spellings that other systems take for one name.

use std::ffi::OsStr;
use unicode_normalization::UnicodeNormalization;

/// A name as text that a model can hold. A byte that is not UTF-8 becomes `~XX`, so distinct names stay distinct.
pub(crate) fn as_text(name: &OsStr) -> String {
    let mut text = String::new();
    for chunk in name.as_encoded_bytes().utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().map(|byte| format!("~{byte:02X}")));
    }
    text
}

/// The same for every letter case and Unicode form of a name.
pub(crate) fn fold(name: impl AsRef<OsStr>) -> String {
    // By way of upper case, so that letters with two lower cases (σ and ς) meet.
    as_text(name.as_ref()).nfd().flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfd().collect()
}

/// Whether two names differ in Unicode form at most.
pub(crate) fn same_letters(a: &OsStr, b: &OsStr) -> bool {
    as_text(a).nfd().eq(as_text(b).nfd())
}

/// Each start of a side file's name that could be the stem of its model, shortest first.
pub(crate) fn stems_in(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices(['_', '.', '-']).map(|(end, _)| &name[..end])
}

/// `stem`, then `stem-2`, `stem-3` and so on.
pub(crate) fn numbered(stem: &str) -> impl Iterator<Item = String> {
    std::iter::once(stem.into()).chain((2_u64..).map(move |number| format!("{stem}-{number}")))
}

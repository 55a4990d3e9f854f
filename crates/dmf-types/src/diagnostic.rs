//! Findings, and the report that gathers them.

use crate::{Code, Severity};
use alloc::{boxed::Box, format, string::String, vec::Vec};
use core::fmt;

/// The message of the entry that counts the findings which a report does not list.
const OTHERS: &str = "more findings of this kind, the first of them here";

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

/// Where a finding is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// Such as `bone[3].parentIndex`. Empty for the file or model as a whole.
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

/// What a caller can change to be rid of a diagnostic. A program words it in terms of its own options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// A file lies outside the folders that may be read: allow a folder that holds it.
    WidenRoot,
    /// A texture is in none of the folders that were searched: name the one that it is in.
    AddTextureDir,
    /// Read all of a clip's keys, and not only the span that it states.
    ReadAllKeys,
    /// The clips were made for another skeleton: retarget them.
    Retarget,
}

/// One fault, repair or loss. Start one with [`Code::found`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Its kind, which also fixes its severity.
    pub code: Code,
    /// Where it is; with repeats, where the first is.
    pub place: Place,
    /// What was found or done. The wording may change between releases.
    pub message: String,
    /// What should have been there.
    pub expected: Option<String>,
    /// How many findings this one stands for.
    pub count: usize,
    /// What the things that it is about are called: the first [`Diagnostic::NAMED`]. The message has them too.
    pub names: Box<[String]>,
    /// What would help, where that is known.
    pub remedy: Option<Remedy>,
}

impl Code {
    /// A finding of this kind.
    pub fn found(self, message: impl Into<String>) -> Diagnostic {
        let (place, message) = (Place::default(), message.into());
        Diagnostic {
            code: self,
            place,
            message,
            expected: None,
            count: 1,
            names: Box::default(),
            remedy: None,
        }
    }
}

impl Diagnostic {
    /// How many things one finding names.
    pub const NAMED: usize = 16;

    /// Makes it stand for these things: it counts them all, and ends its message with the first few names. A
    /// report ignores one that names nothing.
    ///
    /// ```
    /// let found = dmf_types::Code::CamerasDropped.found("cameras were dropped").naming(["Front", "Top"]);
    /// assert_eq!((&*found.message, found.count), (r#"cameras were dropped: "Front", "Top""#, 2));
    /// ```
    #[must_use]
    pub fn naming(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        const NAME_BYTES: usize = 100;
        let mut names = names.into_iter();
        let first = names.by_ref().take(Self::NAMED);
        self.names = first.map(|name| crate::text::cut(name.as_ref(), NAME_BYTES).into()).collect();
        let others = names.count();
        for (i, name) in self.names.iter().enumerate() {
            self.message += &format!("{} {name:?}", if i == 0 { ':' } else { ',' });
        }
        if others > 0 {
            self.message += &format!(" and {others} more");
        }
        self.count = self.names.len() + others;
        self
    }

    /// What [`Self::naming`] made the message of: the words before the names, and how many things there were.
    #[doc(hidden)]
    pub fn before_names(&self) -> Option<(&str, usize)> {
        let names: Vec<String> = self.names.iter().map(|name| format!("{name:?}")).collect();
        names.first()?;
        let (words, rest) = self.message.rsplit_once(&format!(": {}", names.join(", ")))?;
        let others = match rest {
            "" => 0,
            _ => rest.strip_prefix(" and ")?.strip_suffix(" more")?.parse().ok()?,
        };
        Some((words, names.len().saturating_add(others)))
    }

    /// Whether it is the entry of a [`Report`] that only counts the findings past those that are listed.
    #[doc(hidden)]
    pub fn counts_others(&self) -> bool {
        self.message.ends_with(OTHERS)
    }

    /// Sets the path.
    #[must_use]
    pub fn at(mut self, path: impl Into<String>) -> Self {
        self.place.path = path.into();
        self
    }

    /// Sets the byte offset.
    #[must_use]
    pub fn at_byte(mut self, offset: usize) -> Self {
        self.place.position = Some(Position::Byte(offset as u64));
        self
    }

    /// Sets what should have been there.
    #[must_use]
    pub fn expected(mut self, what: impl Into<String>) -> Self {
        self.expected = Some(what.into());
        self
    }

    /// Sets what would help.
    #[must_use]
    pub fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.remedy = Some(remedy);
        self
    }

    /// Sets how many findings it stands for. A report ignores one that stands for none.
    #[must_use]
    pub fn times(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// The severity of its code.
    pub const fn severity(&self) -> Severity {
        self.code.severity()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: ", self.severity(), self.code)?;
        if self.place != Place::default() {
            write!(f, "{}: ", self.place)?;
        }
        f.write_str(&self.message)?;
        if let Some(expected) = &self.expected {
            write!(f, "; expected {expected}")?;
        }
        if self.count > 1 && self.names.is_empty() {
            write!(f, " (x{})", self.count)?;
        }
        Ok(())
    }
}

impl core::error::Error for Diagnostic {}

/// Findings in the order they were met.
///
/// The first [`Report::LISTED`] of each code are listed. One more entry counts all the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    entries: Vec<Diagnostic>,
}

impl Report {
    /// How many findings of one code are listed one by one.
    pub const LISTED: usize = 8;

    /// An empty report.
    pub const fn new() -> Self {
        Self { entries: Vec::new() }
    }

    /// Adds a finding. One that repeats an entry word for word is counted there.
    pub fn push(&mut self, found: Diagnostic) {
        if found.count == 0 {
            return;
        }
        let same = |entry: &&mut Diagnostic| {
            (entry.code, &entry.place, &entry.message) == (found.code, &found.place, &found.message)
        };
        if let Some(entry) = self.entries.iter_mut().find(same) {
            entry.count = entry.count.saturating_add(found.count);
        } else if let Some(others) = self.overflow(found.code) {
            others.count = others.count.saturating_add(found.count);
        } else if self.of(found.code).count() < Self::LISTED {
            self.entries.push(found);
        } else {
            self.entries.push(Diagnostic {
                message: OTHERS.into(),
                expected: None,
                names: Box::default(),
                remedy: None,
                ..found
            });
        }
    }

    /// Adds a finding that may come by the million: `describe` is not called once its code is only counted.
    pub fn push_with(&mut self, code: Code, describe: impl FnOnce(Code) -> Diagnostic) {
        match self.overflow(code) {
            Some(others) => others.count += 1,
            None => self.push(describe(code)),
        }
    }

    fn overflow(&mut self, code: Code) -> Option<&mut Diagnostic> {
        self.entries.iter_mut().filter(|entry| entry.code == code).nth(Self::LISTED)
    }

    fn of(&self, code: Code) -> impl Iterator<Item = &Diagnostic> {
        self.iter().filter(move |entry| entry.code == code)
    }

    /// The entries.
    pub fn iter(&self) -> core::slice::Iter<'_, Diagnostic> {
        self.entries.iter()
    }

    /// The entries, for adding their positions in a file.
    pub fn iter_mut(&mut self) -> core::slice::IterMut<'_, Diagnostic> {
        self.entries.iter_mut()
    }

    /// Whether nothing was found.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// How many findings have this code, repeats included.
    pub fn count(&self, code: Code) -> usize {
        self.of(code).map(|entry| entry.count).sum()
    }

    /// Whether any finding has this code.
    pub fn has(&self, code: Code) -> bool {
        self.of(code).next().is_some()
    }

    /// The highest severity found.
    pub fn worst(&self) -> Option<Severity> {
        self.iter().map(Diagnostic::severity).max()
    }

    /// The first error.
    pub fn first_error(&self) -> Option<&Diagnostic> {
        self.iter().find(|entry| entry.severity() == Severity::Error)
    }
}

impl From<Diagnostic> for Report {
    fn from(found: Diagnostic) -> Self {
        Self { entries: alloc::vec![found] }
    }
}

impl Extend<Diagnostic> for Report {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, found: I) {
        found.into_iter().for_each(|one| self.push(one));
    }
}

impl IntoIterator for Report {
    type Item = Diagnostic;
    type IntoIter = alloc::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.entries.into_iter()
    }
}

impl<'a> IntoIterator for &'a Report {
    type Item = &'a Diagnostic;
    type IntoIter = core::slice::Iter<'a, Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// One line for each entry.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter()
            .enumerate()
            .try_for_each(|(i, entry)| write!(f, "{}{entry}", if i == 0 { "" } else { "\n" }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::ToString;

    #[test]
    fn repeats_are_counted_and_other_codes_still_listed() {
        let mut report = Report::new();
        for i in 0..1000 {
            report.push_with(Code::WeightSum, |code| code.found(format!("sum {i}")));
        }
        report.push(Code::BoneOrder.found("late"));
        report.push(Code::BoneOrder.found("late"));
        report.push(Code::CamerasDropped.found("none").times(0));
        assert_eq!(report.iter().count(), Report::LISTED + 2);
        assert_eq!((report.count(Code::WeightSum), report.count(Code::BoneOrder)), (1000, 2));
    }

    #[test]
    fn a_finding_says_what_where_and_what_was_expected() {
        let found =
            Code::BoneParentRange.found("bone 9").at("bone[3].parentIndex").at_byte(40).expected("below 4");
        assert_eq!(
            found.to_string(),
            "error[bone-parent-range]: bone[3].parentIndex, byte 40: bone 9; expected below 4"
        );
        assert_eq!(found.place.record(), Some(("bone", 3, "parentIndex")));
    }
}

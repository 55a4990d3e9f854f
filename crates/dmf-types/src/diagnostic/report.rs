//! The diagnostics of one piece of work.

use super::{Code, Diagnostic, Form, Severity, Topic};
use alloc::{collections::BTreeSet, vec::Vec};
use core::{fmt, mem};

/// Diagnostics in the order they were met.
///
/// The first [`Report::LISTED`] of each code are listed. One more entry counts all the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    entries: Vec<Diagnostic>,
    /// The topic of the innermost [`Report::about`] that is running.
    scope: Option<Topic>,
}

impl Report {
    /// How many diagnostics of one code are listed one by one.
    pub const LISTED: usize = 8;

    /// An empty report.
    pub const fn new() -> Self {
        Self { entries: Vec::new(), scope: None }
    }

    /// Does some work on one thing. What it reports is about that thing, unless it has a topic already.
    ///
    /// ```
    /// # use dmf_types::{Code, Report, Topic};
    /// let mut report = Report::new();
    /// report.about(Topic::Clip(3), |report| report.push(Code::ValueRange.found("a negative duration")));
    /// assert!(report.iter().flat_map(|entry| entry.topics()).eq([Topic::Clip(3)]));
    /// ```
    pub fn about<T>(&mut self, topic: Topic, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.replace(topic);
        let result = work(self);
        self.scope = outer;
        result
    }

    /// As [`Self::about`], for all that is reported until the next call.
    pub(crate) fn set_scope(&mut self, topic: Option<Topic>) {
        self.scope = topic;
    }

    /// Adds a diagnostic. One that repeats an entry word for word is counted there, and adds its topics.
    pub fn push(&mut self, mut diagnostic: Diagnostic) {
        if diagnostic.count == 0 {
            return;
        }
        if diagnostic.details.topics.is_empty() {
            diagnostic.details.topics.extend(self.scope.clone());
        }
        let Diagnostic { code, ref place, ref message, .. } = diagnostic;
        let is_same =
            |entry: &Diagnostic| (entry.code, &entry.place, &entry.message) == (code, place, message);
        if let Some(i) = self.entries.iter().position(is_same).or_else(|| self.remainder(code)) {
            self.entries[i].absorb(diagnostic.count, mem::take(&mut diagnostic.details.topics));
        } else if self.of(code).count() < Self::LISTED {
            self.entries.push(diagnostic);
        } else {
            let mut remainder = code.found("more diagnostics of this kind, the first of them here");
            remainder.place = diagnostic.place;
            remainder.count = diagnostic.count;
            remainder.details.topics = diagnostic.details.topics;
            remainder.details.form = Form::Remainder;
            self.entries.push(remainder);
        }
    }

    /// Adds a diagnostic that may come by the million, as [one of many](Diagnostic::one_of_many).
    ///
    /// `describe` is not called once its code is only counted, so give it a topic with [`Report::about`].
    pub fn push_with(&mut self, code: Code, describe: impl FnOnce(Code) -> Diagnostic) {
        if let Some(i) = self.remainder(code) {
            return self.entries[i].absorb(1, self.scope.iter().cloned().collect::<BTreeSet<_>>());
        }
        let diagnostic = describe(code);
        self.push(if *diagnostic.form() == Form::Single { diagnostic.one_of_many() } else { diagnostic });
    }

    /// The index of the entry that counts a code's unlisted diagnostics.
    fn remainder(&self, code: Code) -> Option<usize> {
        (0..self.entries.len()).filter(|&i| self.entries[i].code == code).nth(Self::LISTED)
    }

    fn of(&self, code: Code) -> impl Iterator<Item = &Diagnostic> {
        self.iter().filter(move |entry| entry.code == code)
    }

    /// The entries that pass a test.
    #[must_use]
    pub fn filtered(&self, keep: impl FnMut(&&Diagnostic) -> bool) -> Self {
        Self { entries: self.iter().filter(keep).cloned().collect(), scope: None }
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

    /// How many diagnostics have this code, repeats included.
    pub fn count(&self, code: Code) -> usize {
        self.of(code).map(|entry| entry.count).sum()
    }

    /// Whether any diagnostic has this code.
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
    fn from(diagnostic: Diagnostic) -> Self {
        Self { entries: alloc::vec![diagnostic], scope: None }
    }
}

impl Extend<Diagnostic> for Report {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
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
    use alloc::format;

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
    fn an_entry_is_about_everything_that_it_counts() {
        let mut report = Report::new();
        for clip in 0..Report::LISTED + 2 {
            report.about(Topic::Clip(clip), |report| {
                report.push_with(Code::TrackDropped, |code| code.found(format!("track of {clip}")));
            });
        }
        let remainder = report.iter().last().unwrap();
        assert!(remainder.topics().eq([Report::LISTED, Report::LISTED + 1].map(Topic::Clip)));

        let mut report = Report::from(Code::TrackDropped.found("idle").about(Topic::Clip(1)));
        report.push(Code::TrackDropped.found("idle"));
        assert!(report.iter().flat_map(Diagnostic::topics).eq([Topic::Clips, Topic::Clip(1)]));
    }
}

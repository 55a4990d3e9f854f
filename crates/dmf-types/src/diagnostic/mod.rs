//! Errors, warnings and notes, and the report that gathers them.
//!
//! A diagnostic is data. Its message is for people; a program goes by its code, topics, limit and remedy.

mod code;
mod place;
mod remedy;
mod report;
mod topic;

pub use code::{Code, Severity};
pub use place::{Place, Position};
pub use remedy::Remedy;
pub use report::Report;
pub use topic::{Effect, Topic};

use crate::Limit;
use alloc::{boxed::Box, collections::BTreeSet, format, string::String, vec::Vec};
use core::fmt;
use core::panic::Location;

/// One error, repair or loss. Start one with [`Code::found`].
///
/// ```
/// use dmf_types::{Code, Limit, Limits, Remedy, Topic};
///
/// let lost = Code::TrackDropped.found("a track drives nothing").about(Topic::Clip(2));
/// assert!(lost.topics().eq([Topic::Clip(2)]));
///
/// let error = Limits::default().check(Limit::Bones, u64::MAX).unwrap_err();
/// assert_eq!((error.limit, error.remedy), (Some(Limit::Bones), Some(Remedy::RaiseLimit)));
/// ```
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
    /// How many diagnostics this one stands for.
    pub count: usize,
    /// What the things that it is about are called: the first [`Diagnostic::NAMED`]. The message has them too.
    pub names: Box<[String]>,
    /// The limit that was hit.
    pub limit: Option<Limit>,
    /// What would help, where that is known.
    pub remedy: Option<Remedy>,
    /// Boxed, to keep a `Result` small.
    details: Box<Details>,
}

#[derive(Clone, Debug)]
struct Details {
    /// Empty for the topic of the code.
    topics: BTreeSet<Topic>,
    /// The names after the first [`Diagnostic::NAMED`].
    other_names: Vec<String>,
    form: Form,
    origin: &'static Location<'static>,
}

/// How a message was put together does not make two diagnostics differ.
impl PartialEq for Details {
    fn eq(&self, other: &Self) -> bool {
        self.topics == other.topics
    }
}

impl Eq for Details {}

/// How a diagnostic's message is made, for a program that prints many of them on one line.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// It stands alone.
    Single,
    /// It is `lead`, and then the names of the first of `total` things.
    List { lead: String, total: usize },
    /// Others from its [`Diagnostic::origin`] say the same about other items.
    OneOfMany,
    /// It only counts the diagnostics of its code that a [`Report`] does not list.
    Remainder,
}

impl Code {
    /// A diagnostic of this kind.
    #[track_caller]
    pub fn found(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code: self,
            place: Place::default(),
            message: message.into(),
            expected: None,
            count: 1,
            names: Box::default(),
            limit: None,
            remedy: None,
            details: Box::new(Details {
                topics: BTreeSet::new(),
                other_names: Vec::new(),
                form: Form::Single,
                origin: Location::caller(),
            }),
        }
    }
}

/// A longer name is cut, so that a file cannot make a report huge.
const NAME_BYTES: usize = 100;

impl Diagnostic {
    /// How many things one diagnostic names.
    pub const NAMED: usize = 16;

    /// Makes it stand for these things: it counts them all, and ends its message with the first few names. A
    /// report ignores one that names nothing.
    ///
    /// ```
    /// let lost = dmf_types::Code::CamerasDropped.found("cameras were dropped").naming(["Front", "Top"]);
    /// assert_eq!((&*lost.message, lost.count), (r#"cameras were dropped: "Front", "Top""#, 2));
    /// ```
    #[must_use]
    pub fn naming(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut names = names.into_iter().map(|name| crate::text::cut(name.as_ref(), NAME_BYTES).into());
        self.names = names.by_ref().take(Self::NAMED).collect();
        self.details.other_names = names.collect();
        let others = self.details.other_names.len();
        self.count = self.names.len() + others;
        self.details.form = Form::List { lead: self.message.clone(), total: self.count };
        for (i, name) in self.names.iter().enumerate() {
            self.message += &format!("{} {name:?}", if i == 0 { ':' } else { ',' });
        }
        if others > 0 {
            self.message += &format!(" and {others} more");
        }
        self
    }

    /// Records the name of the one thing that it is about, which its message already has. The same call may make many
    /// such diagnostics, and a program can then print one and list the others' names.
    #[must_use]
    pub fn of_item(mut self, name: &str) -> Self {
        self.names = Box::new([crate::text::cut(name, NAME_BYTES).into()]);
        self.one_of_many()
    }

    /// As [`Self::of_item`], for a thing that has no name, and is told apart by its [`place`](Self::place).
    #[must_use]
    pub fn one_of_many(mut self) -> Self {
        self.details.form = Form::OneOfMany;
        self
    }

    /// Says more exactly than its code what it is about. Each call adds a topic.
    #[must_use]
    pub fn about(self, topic: Topic) -> Self {
        self.about_each([topic])
    }

    /// [`Self::about`] for several things.
    #[must_use]
    pub fn about_each(mut self, topics: impl IntoIterator<Item = Topic>) -> Self {
        self.details.topics.extend(topics);
        self
    }

    /// Everything that it is about: at least one topic, and that of its code if no other was given.
    pub fn topics(&self) -> impl Iterator<Item = Topic> {
        let topics = &self.details.topics;
        topics.iter().cloned().chain(topics.is_empty().then(|| self.code.topic()))
    }

    /// Forgets its topics, as when their indices are those of another model. It is then about that of its code.
    #[must_use]
    pub fn without_topics(mut self) -> Self {
        self.details.topics.clear();
        self
    }

    /// Puts words before its message, such as the name of the file that it comes from.
    #[must_use]
    pub fn prefixed(mut self, words: &str) -> Self {
        self.message.insert_str(0, words);
        if let Form::List { lead, .. } = &mut self.details.form {
            lead.insert_str(0, words);
        }
        self
    }

    /// [`Self::names`], and then those that its message only counts.
    #[doc(hidden)]
    pub fn all_names(&self) -> impl Iterator<Item = &String> {
        self.names.iter().chain(&self.details.other_names)
    }

    #[doc(hidden)]
    pub fn form(&self) -> &Form {
        &self.details.form
    }

    /// The call of [`Code::found`] that made it.
    #[doc(hidden)]
    pub fn origin(&self) -> &'static Location<'static> {
        self.details.origin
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

    /// Sets the limit that was hit, and raising it as the remedy.
    #[must_use]
    pub fn over_limit(mut self, limit: Limit) -> Self {
        self.limit = Some(limit);
        self.with_remedy(Remedy::RaiseLimit)
    }

    /// Sets how many diagnostics it stands for. A report ignores one that stands for none.
    #[must_use]
    pub fn times(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// The severity of its code.
    pub const fn severity(&self) -> Severity {
        self.code.severity()
    }

    /// What its line says after the severity and the code: the place, the message and what was expected.
    pub fn description(&self) -> impl fmt::Display {
        Description(self)
    }

    /// Makes it stand for `count` more diagnostics, which are about `topics` or, with none, that of the code.
    fn absorb(&mut self, count: usize, topics: BTreeSet<Topic>) {
        self.count = self.count.saturating_add(count);
        if self.details.topics.is_empty() != topics.is_empty() {
            self.details.topics.insert(self.code.topic());
        }
        self.details.topics.extend(topics);
    }
}

struct Description<'a>(&'a Diagnostic);

impl fmt::Display for Description<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Diagnostic { place, message, expected, count, details, .. } = self.0;
        if *place != Place::default() {
            write!(f, "{place}: ")?;
        }
        f.write_str(message)?;
        if let Some(expected) = expected {
            write!(f, "; expected {expected}")?;
        }
        if *count > 1 && !matches!(details.form, Form::List { .. }) {
            write!(f, " (x{count})")?;
        }
        Ok(())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.severity(), self.code, self.description())
    }
}

impl core::error::Error for Diagnostic {}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::string::ToString;

    #[test]
    fn a_diagnostic_says_what_where_and_what_was_expected() {
        let error =
            Code::BoneParentRange.found("bone 9").at("bone[3].parentIndex").at_byte(40).expected("below 4");
        assert_eq!(
            error.to_string(),
            "error[bone-parent-range]: bone[3].parentIndex, byte 40: bone 9; expected below 4"
        );
        assert_eq!(error.place.record(), Some(("bone", 3, "parentIndex")));
    }

    #[test]
    fn equal_diagnostics_may_come_from_different_calls() {
        let first = Code::BoneOrder.found("late");
        let second = Code::BoneOrder.found("late");
        assert!(first == second && first.origin() != second.origin());
    }
}

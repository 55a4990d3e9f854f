//! Leaf values.

use dmf_types::{Code, Diagnostic};
use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use std::fmt;

/// An index, count or constant. `1.0` and `1e0` are 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub(crate) struct Whole(pub(crate) usize);

impl Whole {
    /// The item that it names in a list. `path` is where the index stands.
    pub(crate) fn of<T>(self, list: &[T], path: impl FnOnce() -> String) -> Result<&T, Diagnostic> {
        list.get(self.0).ok_or_else(|| out_of_range(self.0, list.len()).at(path()))
    }
}

fn out_of_range(index: usize, count: usize) -> Diagnostic {
    Code::IndexRange.found(format!("the index {index} points past the end of its list")).expected(match count
    {
        0 => "a list that is not empty".into(),
        _ => format!("an index below {count}"),
    })
}

impl fmt::Display for Whole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_u64(WholeVisitor)
    }
}

struct WholeVisitor;

impl Visitor<'_> for WholeVisitor {
    type Value = Whole;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a whole number from 0 to 4294967295")
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Whole, E> {
        let small =
            u32::try_from(number).map_err(|_| E::invalid_value(Unexpected::Unsigned(number), &self))?;
        Ok(Whole(small as usize))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Whole, E> {
        if f64::from(number as u32) != number {
            return Err(E::invalid_value(Unexpected::Float(number), &self));
        }
        Ok(Whole(number as usize))
    }
}

/// Reads one of some strings.
pub(super) struct Keyword<T: 'static> {
    pub(super) known: &'static [(&'static str, T)],
    pub(super) otherwise: Option<T>,
}

impl<T: Copy> Visitor<'_> for Keyword<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<String> = self.known.iter().map(|(word, _)| format!("{word:?}")).collect();
        write!(f, "one of {}", words.join(", "))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<T, E> {
        let keyword = self.known.iter().find(|(word, _)| *word == text).map(|known| known.1);
        keyword.or(self.otherwise).ok_or_else(|| E::invalid_value(Unexpected::Str(text), &self))
    }
}

/// A value that is only counted.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Unread {}

impl<'de> Deserialize<'de> for Unread {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Read as a value, since ignoring it would count it among the keys that nothing accounts for.
        serde_json::Value::deserialize(deserializer).map(|_| Self {})
    }
}

/// An object that is only reported, by its name.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Named {
    pub(crate) name: Option<String>,
}

impl<'de> Deserialize<'de> for Named {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let object = serde_json::Value::deserialize(deserializer)?;
        Ok(Self { name: object["name"].as_str().map(Into::into) })
    }
}

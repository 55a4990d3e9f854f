//! A layer between serde_json and the derived types. It knows the path to the value being read, reports
//! unknown keys, ignores the case of known ones, and takes `1.0` for an integer and 0 or 1 for a boolean.

use dmf_types::{Code, Diagnostic, Report, Topic, text};
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Unexpected, Visitor};
use std::borrow::Cow;
use std::fmt::{self, Write};

/// Parses a whole text. Paths start with `root`.
pub(crate) fn parse<T: de::DeserializeOwned>(
    text: &str,
    root: &'static str,
    report: &mut Report,
) -> Result<T, Diagnostic> {
    let mut tracker = Tracker { text, path: vec![Step::Key(root)], report };
    let mut json = serde_json::Deserializer::from_str(text);
    let parsed =
        T::deserialize(Tracked(&mut json, &mut tracker)).and_then(|value| json.end().map(|()| value));
    parsed.map_err(|error| {
        let diagnostic = crate::explain_json(text, &error, |json| {
            // The first pass has reported the unknown keys.
            let mut tracker = Tracker { text, path: Vec::new(), report: &mut Report::new() };
            T::deserialize(Tracked(json, &mut tracker))
        });
        diagnostic.at(tracker.path())
    })
}

enum Step {
    Key(&'static str),
    Index(usize),
}

/// A step is popped only on success, so after an error `path` leads to the error.
struct Tracker<'a> {
    text: &'a str,
    path: Vec<Step>,
    report: &'a mut Report,
}

impl Tracker<'_> {
    fn path(&self) -> String {
        format_path(&self.path)
    }

    fn unknown(&mut self, key: &str, known: &[&str]) {
        let (text, path) = (self.text, &self.path);
        let warn = |report: &mut Report| {
            report.push_with(Code::KeyUnknown, |code| {
                let shown = text::cut(key, 64);
                let distance =
                    |name: &str| strsim::damerau_levenshtein(&shown.to_lowercase(), &name.to_lowercase());
                let nearest = known.iter().min_by_key(|name| distance(name));
                let mut diagnostic =
                    match nearest.filter(|name| distance(name) <= name.len().max(shown.len()) / 2) {
                        Some(name) => code.found(format!("unknown key {shown:?}: did you mean `{name}`?")),
                        None => code
                            .found(format!("unknown key {shown:?}"))
                            .expected(format!("one of {}", known.join(", "))),
                    };
                // A key without escapes is borrowed from the text, just after its opening quote.
                let offset =
                    key.as_ptr().addr().checked_sub(text.as_ptr().addr() + 1).filter(|&at| at < text.len());
                diagnostic.place.position = offset.map(|offset| text::position(text, offset));
                diagnostic.at(format_path(path))
            })
        };
        match topic_of(path) {
            Some(topic) => self.report.about(topic, warn),
            None => warn(self.report),
        }
    }
}

/// What the record is about that a path leads into, if it leads into one of the document's lists.
fn topic_of(path: &[Step]) -> Option<Topic> {
    let [_root, Step::Key(key), rest @ ..] = path else { return None };
    // A lone clip is in no array.
    let index = if let [Step::Index(index), ..] = rest { *index } else { 0 };
    Some(crate::shape::list_of(key)?.topic(index))
}

fn format_path(path: &[Step]) -> String {
    let mut formatted = String::new();
    for step in path {
        let _infallible = match step {
            Step::Key(key) if formatted.is_empty() => write!(formatted, "{key}"),
            Step::Key(key) => write!(formatted, ".{key}"),
            Step::Index(index) => write!(formatted, "[{index}]"),
        };
    }
    formatted
}

/// A deserializer, a seed or an option's visitor, with the tracker.
struct Tracked<'t, 'a, T>(T, &'t mut Tracker<'a>);

macro_rules! scalars {
    ($($method:ident => $via:ident $wrap:expr;)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
            self.0.$via(($wrap)(visitor))
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Tracked<'_, '_, D> {
    type Error = D::Error;

    scalars! {
        deserialize_any => deserialize_any std::convert::identity;
        deserialize_ignored_any => deserialize_ignored_any std::convert::identity;
        deserialize_f32 => deserialize_f32 std::convert::identity;
        deserialize_u16 => deserialize_any Whole::from_zero(u16::MAX.into());
        deserialize_u32 => deserialize_any Whole::from_zero(u32::MAX);
        deserialize_i32 => deserialize_any Whole::signed;
        deserialize_i64 => deserialize_any Whole::signed;
        deserialize_bool => deserialize_any Flag;
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_option(Tracked(visitor, self.1))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        self.0.deserialize_seq(Array { inner: visitor, tracker: self.1, read: 0, has_ended: false })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, D::Error> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, D::Error> {
        self.0.deserialize_map(Object { inner: visitor, tracker: self.1, keys })
    }

    serde::forward_to_deserialize_any! {
        i8 i16 u8 u64 f64 char str string bytes byte_buf unit unit_struct newtype_struct tuple_struct map enum identifier
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Tracked<'_, '_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<S::Value, D::Error> {
        self.0.deserialize(Tracked(json, self.1))
    }
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Tracked<'_, '_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.expecting(f)
    }

    fn visit_none<E: de::Error>(self) -> Result<V::Value, E> {
        self.0.visit_none()
    }

    fn visit_some<D: Deserializer<'de>>(self, json: D) -> Result<V::Value, D::Error> {
        self.0.visit_some(Tracked(json, self.1))
    }
}

/// First an array's visitor, then the access to its entries.
struct Array<'t, 'a, T> {
    inner: T,
    tracker: &'t mut Tracker<'a>,
    read: usize,
    has_ended: bool,
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Array<'_, '_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.inner.expecting(f)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, entries: A) -> Result<V::Value, A::Error> {
        let mut entries = Array { inner: entries, tracker: self.tracker, read: 0, has_ended: false };
        let value = self.inner.visit_seq(&mut entries)?;
        if !entries.has_ended && entries.inner.next_element::<IgnoredAny>()?.is_some() {
            return Err(de::Error::custom(format!("the array has more than {} entries", entries.read)));
        }
        Ok(value)
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Array<'_, '_, A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        self.tracker.path.push(Step::Index(self.read));
        let entry = self.inner.next_element_seed(Tracked(seed, self.tracker))?;
        self.tracker.path.pop();
        self.read += 1;
        self.has_ended = entry.is_none();
        Ok(entry)
    }
}

/// First an object's visitor, then the access to its members.
struct Object<'t, 'a, T> {
    inner: T,
    tracker: &'t mut Tracker<'a>,
    keys: &'static [&'static str],
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Object<'_, '_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, members: A) -> Result<V::Value, A::Error> {
        self.inner.visit_map(Object { inner: members, tracker: self.tracker, keys: self.keys })
    }
}

#[derive(serde::Deserialize)]
struct KeyText<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Object<'_, '_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        while let Some(KeyText(key)) = self.inner.next_key()? {
            if let Some(known) = self.keys.iter().find(|known| known.eq_ignore_ascii_case(&key)) {
                self.tracker.path.push(Step::Key(known));
                return seed.deserialize(StrDeserializer::new(known)).map(Some);
            }
            self.tracker.unknown(&key, self.keys);
            self.inner.next_value::<IgnoredAny>()?;
        }
        Ok(None)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        let value = self.inner.next_value_seed(Tracked(seed, self.tracker))?;
        self.tracker.path.pop();
        Ok(value)
    }
}

/// Passes on a whole number, however it is spelled.
struct Whole<V> {
    inner: V,
    /// The largest value of an unsigned type.
    max: Option<u32>,
}

impl<V> Whole<V> {
    fn signed(inner: V) -> Self {
        Self { inner, max: None }
    }

    /// What describes the range once the inner visitor is used up.
    fn without_visitor(&self) -> Whole<IgnoredAny> {
        Whole { inner: IgnoredAny, max: self.max }
    }

    fn from_zero(max: u32) -> impl FnOnce(V) -> Self {
        move |inner| Self { inner, max: Some(max) }
    }
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Whole<V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a whole number")?;
        self.max.map_or(Ok(()), |max| write!(f, " from 0 to {max}"))
    }

    // Where the number is out of range, the inner visitor's error would name a Rust type.
    fn visit_u64<E: de::Error>(self, number: u64) -> Result<V::Value, E> {
        let expected = self.without_visitor();
        self.inner.visit_u64(number).map_err(|_: E| E::invalid_value(Unexpected::Unsigned(number), &expected))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<V::Value, E> {
        let expected = self.without_visitor();
        self.inner.visit_i64(number).map_err(|_: E| E::invalid_value(Unexpected::Signed(number), &expected))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<V::Value, E> {
        if number.fract() == 0.0 {
            self.visit_i64(number as i64)
        } else {
            Err(E::invalid_value(Unexpected::Float(number), &self))
        }
    }
}

struct Flag<V>(V);

impl<'de, V: Visitor<'de>> Visitor<'de> for Flag<V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("true, false, 0 or 1")
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<V::Value, E> {
        self.0.visit_bool(flag)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<V::Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<V::Value, E> {
        if number == 0.0 || number == 1.0 {
            self.0.visit_bool(number == 1.0)
        } else {
            Err(E::invalid_value(Unexpected::Float(number), &self))
        }
    }
}

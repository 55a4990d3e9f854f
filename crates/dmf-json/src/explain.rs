//! serde_json's errors in the terms of JSON.
//!
//! serde_json turns what was found and what was expected into one sentence, with Rust's names for types. So a text
//! that it refuses is read a second time through [`JsonValue`], whose error keeps the two apart.

use dmf_types::text::{cut, foreign_syntax, parser_offset, position};
use dmf_types::{Code, Diagnostic};
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, Deserializer, Expected, IntoDeserializer, Unexpected, Visitor};
use serde_json::error::Category;
use serde_json::value::RawValue;
use std::{fmt, iter};

/// A longer message is cut, since it may quote a string of any length.
const MESSAGE_BYTES: usize = 200;
/// The nesting at which serde_json gives up too. It bounds the recursion.
const MAX_DEPTH: usize = 128;

/// The diagnostic for an `error` that serde_json gave on `text`, with its line and column.
///
/// `read_again` must read the same type as the call that failed.
pub fn explain_json<'de, T>(
    text: &'de str,
    error: &serde_json::Error,
    read_again: impl FnOnce(JsonValue<'de>) -> Result<T, ValueError>,
) -> Diagnostic {
    let (line, column) = (error.line(), error.column());
    let offset = parser_offset(text, line, column);
    let code = if error.is_data() { Code::ValueInvalid } else { Code::JsonSyntax };
    let reworded = match serde_json::from_str::<&RawValue>(text) {
        Ok(root) => match read_again(JsonValue { text: root.get(), depth: 0 }) {
            Err(ValueError::Unexpected { found, expected }) => {
                Some(code.found(format!("found {}", cut(&found, MESSAGE_BYTES))).expected(expected))
            }
            Err(ValueError::Other(message)) => Some(code.found(cut(&message, MESSAGE_BYTES))),
            Err(ValueError::Unparsed) | Ok(_) => None,
        },
        Err(_) => match error.classify() {
            Category::Eof => Some(code.found("the text ends too soon")),
            Category::Syntax => text.get(offset..).and_then(foreign_syntax),
            Category::Data | Category::Io => None,
        },
    };
    let mut diagnostic = reworded.unwrap_or_else(|| {
        // serde_json appends a position whose column counts bytes. The diagnostic has one in characters.
        let message = error.to_string();
        let message = message.strip_suffix(&format!(" at line {line} column {column}")).unwrap_or(&message);
        code.found(cut(message, MESSAGE_BYTES))
    });
    diagnostic.place.position = Some(position(text, offset));
    diagnostic
}

/// Why a [`JsonValue`] is not of the type that was asked for.
#[derive(Debug)]
#[non_exhaustive]
pub enum ValueError {
    /// The value has the wrong type, range or length.
    Unexpected {
        /// Such as `an object`.
        found: String,
        /// Such as `a number`.
        expected: String,
    },
    /// Any other reason, as a sentence.
    Other(String),
    /// serde_json itself refuses the value, such as a number that is out of range.
    Unparsed,
}

impl ValueError {
    /// Replaces what a visitor says that it expects, where that would be the name of a Rust type.
    fn expecting(self, what: &str) -> Self {
        match self {
            Self::Unexpected { found, .. } => Self::Unexpected { found, expected: what.into() },
            other => other,
        }
    }
}

impl fmt::Display for ValueError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unexpected { found, expected } => write!(f, "found {found}; expected {expected}"),
            Self::Other(message) => f.write_str(message),
            Self::Unparsed => f.write_str("the value cannot be parsed"),
        }
    }
}

impl std::error::Error for ValueError {}

impl de::Error for ValueError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::Other(message.to_string())
    }

    fn invalid_type(value: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_value(value, expected)
    }

    fn invalid_value(value: Unexpected, expected: &dyn Expected) -> Self {
        let found = match value {
            Unexpected::Unit => "null".into(),
            Unexpected::Bool(flag) => format!("`{flag}`"),
            Unexpected::Unsigned(number) => format!("`{number}`"),
            Unexpected::Signed(number) => format!("`{number}`"),
            Unexpected::Float(number) => format!("`{number:?}`"),
            Unexpected::Str(string) => format!("the string {:?}", cut(string, MESSAGE_BYTES)),
            Unexpected::Seq => "an array".into(),
            Unexpected::Map => "an object".into(),
            other => other.to_string(),
        };
        Self::Unexpected { found, expected: expected.to_string() }
    }

    fn invalid_length(length: usize, expected: &dyn Expected) -> Self {
        Self::Unexpected { found: format!("an array of length {length}"), expected: expected.to_string() }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::Other(format!("the key `{key}` is missing"))
    }

    fn duplicate_field(key: &'static str) -> Self {
        Self::Other(format!("the key `{key}` is repeated"))
    }
}

/// One well-formed JSON value, as a deserializer whose errors are typed. It is slow, and builds no tree.
#[derive(Clone, Copy, Debug)]
pub struct JsonValue<'de> {
    /// With no white space around it.
    text: &'de str,
    depth: usize,
}

impl<'de> JsonValue<'de> {
    /// The entries of an array, or the keys and values of an object in turn.
    fn children(self) -> impl Iterator<Item = Self> {
        let mut rest = &self.text[1..];
        iter::from_fn(move || {
            rest = rest.trim_start_matches([',', ':', ' ', '\t', '\r', '\n']);
            let text = <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(rest)).ok()?.get();
            rest = &rest[text.len()..];
            Some(Self { text, depth: self.depth + 1 })
        })
    }

    fn parse<T: Deserialize<'de>>(self) -> Result<T, ValueError> {
        serde_json::from_str(self.text).map_err(|_| ValueError::Unparsed)
    }

    /// Visits an array or an object that must start with `bracket`. An error from within it is left as it is.
    fn container<V: Visitor<'de>>(
        self,
        bracket: char,
        what: &str,
        visitor: V,
    ) -> Result<V::Value, ValueError> {
        if self.text.starts_with(bracket) {
            return self.deserialize_any(visitor);
        }
        match self.text.as_bytes()[0] {
            b'[' if bracket == '{' => Err(de::Error::invalid_type(Unexpected::Seq, &what)),
            _ => self.deserialize_any(visitor).map_err(|error| error.expecting(what)),
        }
    }
}

impl<'de> IntoDeserializer<'de, ValueError> for JsonValue<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Methods for numbers, each with what it expects.
macro_rules! numbers {
    ($($method:ident $expected:literal)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
            self.deserialize_any(visitor).map_err(|error| error.expecting($expected))
        }
    )*};
}

impl<'de> Deserializer<'de> for JsonValue<'de> {
    type Error = ValueError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        match self.text.as_bytes()[0] {
            _ if self.depth >= MAX_DEPTH => Err(ValueError::Unparsed),
            b'[' => {
                let mut entries = SeqDeserializer::new(self.children());
                let value = visitor.visit_seq(&mut entries)?;
                entries.end().map_err(|_: ValueError| de::Error::custom("the array has too many entries"))?;
                Ok(value)
            }
            b'{' => {
                let mut children = self.children();
                visitor
                    .visit_map(MapDeserializer::new(iter::from_fn(|| children.next().zip(children.next()))))
            }
            b'"' if self.text.contains('\\') => visitor.visit_string(self.parse()?),
            b'"' => visitor.visit_borrowed_str(self.parse()?),
            b'n' => visitor.visit_unit(),
            b't' | b'f' => visitor.visit_bool(self.parse()?),
            _ => match (self.text.parse(), self.text.parse()) {
                (Ok(unsigned), _) => visitor.visit_u64(unsigned),
                (_, Ok(signed)) => visitor.visit_i64(signed),
                _ => visitor.visit_f64(self.parse()?),
            },
        }
    }

    numbers! {
        deserialize_f32 "a number"
        deserialize_f64 "a number"
        deserialize_u8 "a whole number from 0 to 255"
        deserialize_u16 "a whole number from 0 to 65535"
        deserialize_u32 "a whole number from 0 to 4294967295"
        deserialize_i8 "a whole number"
        deserialize_i16 "a whole number"
        deserialize_i32 "a whole number"
        deserialize_i64 "a whole number"
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        if self.text == "null" { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        self.container('[', "an array", visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        self.container('{', "an object", visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, ValueError> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, ValueError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ValueError> {
        visitor.visit_unit()
    }

    // `u64` is here so that a visitor of indices can state its range.
    serde::forward_to_deserialize_any! {
        bool u64 char str string bytes byte_buf unit unit_struct tuple tuple_struct enum identifier
    }
}

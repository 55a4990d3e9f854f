//! JSON Schemas, generated from the types that are read and written.

use crate::spelling::{Spelled, Word};
use crate::values::{Css, DataUri, Slots};
use crate::{v2, v15};
use dmf_types::dash::Version;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema, schema_for};
use serde_json::Value;
use std::borrow::Cow;

/// The JSON Schema (draft 2020-12) of a whole model in the version's ordinary spellings.
pub fn schema(version: Version) -> String {
    let schema = if version == Version::V15 { schema_for!(v15::Document) } else { schema_for!(v2::Document) };
    format!("{:#}", schema.as_value())
}

macro_rules! inline_schema {
    ([$($generics:tt)*] $type:ty, $name:literal, |$generator:ident| $body:expr) => {
        impl<$($generics)*> JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                $name.into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema($generator: &mut SchemaGenerator) -> Schema {
                $body
            }
        }
    };
}

inline_schema!([T: Spelled, const IS_V15: bool] Word<T, IS_V15>, "Word", |_generator| {
    let words = T::words(Self::VERSION).iter().map(|&word| Value::from(word));
    let numbers = T::numbering(Self::VERSION).1.iter().map(|value| Value::from(value.number(Self::VERSION)));
    json_schema!({ "enum": words.chain(numbers).collect::<Vec<_>>() })
});

inline_schema!([const ALWAYS_ALPHA: bool] Css<ALWAYS_ALPHA>, "Color", |_generator| {
    json_schema!({ "type": "string", "pattern": r"^rgba?\( *[0-9]+ *, *[0-9]+ *, *[0-9]+ *(, *[0-9.]+ *)?\)$" })
});

inline_schema!([] DataUri, "DataUri", |_generator| {
    json_schema!({ "type": "string", "pattern": "^data:image/[a-z]+;base64," })
});

inline_schema!([T: JsonSchema] Slots<T>, "Slots", |generator| {
    json_schema!({ "type": "array", "items": generator.subschema_for::<T>(), "maxItems": 4 })
});

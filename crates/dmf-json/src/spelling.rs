//! The strings that stand for enumerations.

use dmf_types::dash::{Equation15, Numbered, Version};
use dmf_types::{BlendEquation, BlendFactor, Blending, Channel, Shader, Side, Wrap};
use serde::de::{self, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, marker::PhantomData};

pub(crate) trait Spelled: Numbered {
    /// In the order of [`Numbered::numbering`]. A value past the end has only its number.
    fn words(version: Version) -> &'static [&'static str];

    /// Other spellings on the format's pages.
    fn also(_word: &str) -> Option<Self> {
        None
    }
}

macro_rules! spelled_alike {
    ($($name:ty: $words:expr;)*) => {$(
        impl Spelled for $name {
            fn words(_: Version) -> &'static [&'static str] {
                &$words
            }
        }
    )*};
}

spelled_alike! {
    Shader: ["basic", "lambert", "phong"];
    Side: ["front", "back", "double"];
    Channel: ["position", "rotation", "scale"];
    Blending: ["none", "normal", "additive", "subtractive", "multiply", "custom"];
    Equation15: ["norm", "add", "sub", "mult"];
}

impl Spelled for Wrap {
    fn words(version: Version) -> &'static [&'static str] {
        if version == Version::V15 { &["clamp", "mirror", "repeat"] } else { &["repeat", "clamp", "mirror"] }
    }
}

impl Spelled for BlendEquation {
    fn words(_: Version) -> &'static [&'static str] {
        &["add", "subtract", "reverseSubtract", "min", "max"]
    }

    fn also(word: &str) -> Option<Self> {
        word.eq_ignore_ascii_case("additive").then_some(Self::Add)
    }
}

impl Spelled for BlendFactor {
    fn words(version: Version) -> &'static [&'static str] {
        if version == Version::V15 {
            &[
                "zero",
                "one",
                "src",
                "one_minus_src",
                "src_alpha",
                "one_minus_src_alpha",
                "dst_alpha",
                "one_minus_dst_alpha",
                "dst",
                "one_minus_dst",
            ]
        } else {
            &[
                "zero",
                "one",
                "srcColor",
                "oneMinusSrcColor",
                "srcAlpha",
                "oneMinusSrcAlpha",
                "dstAlpha",
                "oneMinusDstAlpha",
                "dstColor",
                "oneMinusDstColor",
                "srcAlphaSaturate",
            ]
        }
    }

    fn also(word: &str) -> Option<Self> {
        let word = word.to_ascii_lowercase().replace("aplha", "alpha");
        by_word(word.strip_suffix("factor").unwrap_or(&word), Version::V2)
    }
}

fn by_word<T: Spelled>(word: &str, version: Version) -> Option<T> {
    let index = T::words(version).iter().position(|known| known.eq_ignore_ascii_case(word))?;
    Some(T::numbering(version).1[index])
}

/// An enumeration as one version spells it: a string, or its number in the binary encoding.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Word<T, const IS_V15: bool>(pub(crate) T);

impl<T, const IS_V15: bool> Word<T, IS_V15> {
    pub(crate) const VERSION: Version = if IS_V15 { Version::V15 } else { Version::V2 };
}

impl<T: Spelled, const IS_V15: bool> Serialize for Word<T, IS_V15> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let number = self.0.number(Self::VERSION);
        match T::words(Self::VERSION).get((number - T::numbering(Self::VERSION).0) as usize) {
            Some(word) => out.serialize_str(word),
            None => out.serialize_u32(number),
        }
    }
}

impl<'de, T: Spelled, const IS_V15: bool> Deserialize<'de> for Word<T, IS_V15> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(WordVisitor(Self::VERSION, PhantomData)).map(Self)
    }
}

struct WordVisitor<T>(Version, PhantomData<T>);

impl<T: Spelled> Visitor<'_> for WordVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "one of {}", T::words(self.0).join(", "))
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<T, E> {
        let value = by_word(word.trim(), self.0).or_else(|| T::also(word.trim()));
        value.ok_or_else(|| E::invalid_value(Unexpected::Str(word), &self))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<T, E> {
        let value = u32::try_from(number).ok().and_then(|number| T::from_number(number, self.0));
        value.ok_or_else(|| E::invalid_value(Unexpected::Unsigned(number), &self))
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        if number >= 0.0 && number.fract() == 0.0 {
            self.visit_u64(number as u64)
        } else {
            Err(E::invalid_value(Unexpected::Float(number), &self))
        }
    }
}

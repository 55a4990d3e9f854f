//! Values with a syntax of their own: colours, images, and short lists.

use base64::Engine;
use base64::display::Base64Display;
use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT};
use dmf_types::Image;
use serde::de::{self, SeqAccess, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, marker::PhantomData};

/// Parses a string where it lies.
struct Text<T>(&'static str, fn(&str) -> Result<T, String>);

impl<T> Visitor<'_> for Text<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        self.1(text).map_err(|description| E::invalid_value(Unexpected::Other(&description), &self))
    }
}

/// A CSS colour. Version 1.5 always writes its alpha; version 2 only below 255.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Css<const ALWAYS_ALPHA: bool>(pub(crate) [u8; 4]);

impl<const ALWAYS_ALPHA: bool> Css<ALWAYS_ALPHA> {
    pub(crate) fn is_white(&self) -> bool {
        *self == Self::default()
    }
}

impl<const ALWAYS_ALPHA: bool> Default for Css<ALWAYS_ALPHA> {
    fn default() -> Self {
        Self([255; 4])
    }
}

impl<const ALWAYS_ALPHA: bool> Serialize for Css<ALWAYS_ALPHA> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            [255, 255, 255, 255] if ALWAYS_ALPHA => out.serialize_str("rgba(255, 255, 255, 1.0)"),
            [r, g, b, 255] if ALWAYS_ALPHA => out.collect_str(&format_args!("rgba({r}, {g}, {b}, 1.0)")),
            [r, g, b, 255] => out.collect_str(&format_args!("rgb({r}, {g}, {b})")),
            // Three decimals are finer than half of a 255th.
            [r, g, b, a] => {
                out.collect_str(&format_args!("rgba({r}, {g}, {b}, {:.3})", f32::from(a) / 255.0))
            }
        }
    }
}

impl<'de, const ALWAYS_ALPHA: bool> Deserialize<'de> for Css<ALWAYS_ALPHA> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        let expected = "a colour such as \"rgb(255, 128, 0)\" or \"rgba(255, 128, 0, 0.5)\"";
        json.deserialize_str(Text(expected, |text| {
            parse_color(text).map(Self).ok_or_else(|| format!("{text:?}"))
        }))
    }
}

fn parse_color(text: &str) -> Option<[u8; 4]> {
    let (function, arguments) = text.trim().strip_suffix(')')?.split_once('(')?;
    ["rgb", "rgba"].iter().find(|known| known.eq_ignore_ascii_case(function.trim()))?;
    // The version 1.5 page has a stray quote after the bracket.
    let mut numbers =
        arguments.trim_start().trim_start_matches('\'').split(',').map(|part| part.trim().parse::<f32>());
    let mut color = [255; 4];
    for component in &mut color[..3] {
        *component =
            numbers.next()?.ok().filter(|n| (0.0..=255.0).contains(n) && f32::from(*n as u8) == *n)? as u8;
    }
    if let Some(alpha) = numbers.next() {
        color[3] = dmf_types::dash::color_byte(alpha.ok().filter(|alpha| (0.0..=1.0).contains(alpha))?);
    }
    numbers.next().is_none().then_some(color)
}

/// An image as `data:image/...;base64,...`.
#[derive(Clone, Debug)]
pub(crate) struct DataUri(pub(crate) Image);

impl Serialize for DataUri {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let (kind, payload) = (self.0.encoding.extension(), Base64Display::new(&self.0.bytes, &STANDARD));
        out.collect_str(&format_args!("data:image/{kind};base64,{payload}"))
    }
}

impl<'de> Deserialize<'de> for DataUri {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_str(Text("an image as \"data:image/...;base64,...\"", |text| {
            let is_base64 = |head: &str| head.starts_with("data:") && head.ends_with(";base64");
            let parts = text.trim().split_once(',').filter(|(head, _)| is_base64(&head.to_ascii_lowercase()));
            let (_, payload) = parts.ok_or_else(|| format!("{:?}", dmf_types::text::cut(text, 40)))?;
            let bytes = STANDARD_PAD_INDIFFERENT
                .decode(payload)
                .map_err(|error| format!("the image is not valid base64 ({error})"))?;
            Ok(Self(Image::new(bytes)))
        }))
    }
}

/// Up to four numbers; the others are zero.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slots<T> {
    pub(crate) values: [T; 4],
    pub(crate) given: u8,
}

impl<T> Slots<T> {
    pub(crate) fn full(values: [T; 4]) -> Self {
        Self { values, given: 4 }
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.given == 0
    }
}

impl<T: Serialize> Serialize for Slots<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.values.serialize(out)
    }
}

impl<'de, T: Deserialize<'de> + Default> Deserialize<'de> for Slots<T> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        struct Fill<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de> + Default> Visitor<'de> for Fill<T> {
            type Value = Slots<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an array of up to 4 numbers")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Slots<T>, A::Error> {
                let mut slots = Slots::default();
                for value in &mut slots.values {
                    let Some(entry) = entries.next_element()? else { break };
                    (*value, slots.given) = (entry, slots.given + 1);
                }
                Ok(slots)
            }
        }

        json.deserialize_seq(Fill(PhantomData))
    }
}

/// A document's large list as it is read. It is written as a [`Lazy`].
pub(crate) trait List<'de>: Deserialize<'de> + Default {}

impl<'de, T: Deserialize<'de> + Default> List<'de> for T {}

/// A list that is converted while it is written, so that no second copy of a large model is held.
pub(crate) struct Lazy<'a, T, R>(pub(crate) &'a [T], pub(crate) fn(usize, &T) -> R);

impl<T, R: Serialize> Serialize for Lazy<'_, T, R> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(self.0.iter().enumerate().map(|(i, item)| self.1(i, item)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_alpha_reads_back() {
        for alpha in 0..=255 {
            let text = serde_json::to_string(&Css::<false>([1, 2, 3, alpha])).unwrap();
            assert_eq!(serde_json::from_str::<Css<false>>(&text).unwrap().0, [1, 2, 3, alpha]);
        }
    }

    #[test]
    fn colours_take_any_spacing_and_nothing_out_of_range() {
        assert_eq!(parse_color(" RGBA ( '1,2 ,  3.0, 1.0 ) "), Some([1, 2, 3, 255]));
        for bad in
            ["rgb(1, 2)", "rgb(1, 2, 256)", "rgba(1, 2, 3, 2)", "rgb(0.5, 0, 0)", "rgba(1,2,3,1,1)", "red"]
        {
            assert_eq!(parse_color(bad), None, "{bad}");
        }
    }
}

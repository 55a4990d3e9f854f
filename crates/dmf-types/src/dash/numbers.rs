//! The numbers that stand for enumerations.

use super::Version;
use crate::{BlendEquation, BlendFactor, Blending, Channel, Shader, Side, Wrap, dash::Equation15};

/// An enumeration that Dash stores as consecutive numbers.
pub trait Numbered: Copy + PartialEq + 'static {
    /// The first number, and the values in order.
    fn numbering(version: Version) -> (u32, &'static [Self]);

    /// The number that a writer stores.
    fn number(self, version: Version) -> u32 {
        let (first, values) = Self::numbering(version);
        first + values.iter().take_while(|&&value| value != self).count() as u32
    }

    /// The value that a number stands for. Version 1.5 also accepts version 2's numbers, none of which
    /// has another meaning there.
    fn from_number(number: u32, version: Version) -> Option<Self> {
        [version, Version::V2].into_iter().find_map(|version| {
            let (first, values) = Self::numbering(version);
            values.get(number.checked_sub(first)? as usize).copied()
        })
    }
}

macro_rules! numbered {
    ($($name:ident from $v15:literal, $v2:literal: $($value:ident)*;)*) => {$(
        impl Numbered for $name {
            fn numbering(version: Version) -> (u32, &'static [Self]) {
                (if version == Version::V15 { $v15 } else { $v2 }, &[$(Self::$value),*])
            }
        }
    )*};
}

numbered! {
    Shader from 0, 0: Basic Lambert Phong;
    Side from 0, 0: Front Back Double;
    Channel from 1, 1: Position Rotation Scale;
    Blending from 0, 0: None Normal Additive Subtractive Multiply Custom;
    BlendEquation from 100, 100: Add Subtract ReverseSubtract Min Max;
    Equation15 from 0, 0: Norm Add Sub Mult;
    BlendFactor from 0, 200: Zero One SrcColor OneMinusSrcColor SrcAlpha OneMinusSrcAlpha DstAlpha
        OneMinusDstAlpha DstColor OneMinusDstColor SrcAlphaSaturate;
}

impl Numbered for Wrap {
    fn numbering(version: Version) -> (u32, &'static [Self]) {
        match version {
            Version::V15 => (0, &[Self::Clamp, Self::Mirror, Self::Repeat]),
            Version::V2 => (1000, &[Self::Repeat, Self::Clamp, Self::Mirror]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_versions_number_wraps_differently() {
        assert_eq!([Wrap::Repeat.number(Version::V15), Wrap::Repeat.number(Version::V2)], [2, 1000]);
        assert_eq!(Wrap::from_number(1002, Version::V15), Some(Wrap::Mirror));
        assert_eq!(Wrap::from_number(0, Version::V2), None);
        assert_eq!(BlendFactor::SrcAlphaSaturate.number(Version::V15), 10);
        assert_eq!(BlendFactor::from_number(205, Version::V2), Some(BlendFactor::OneMinusSrcAlpha));
    }
}

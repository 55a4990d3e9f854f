//! What the records of both versions are made of, and how they are found in a file.

use crate::{F32, ViewError};
use core::fmt;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// Declares file records. Each size and field offset is asserted at compile time.
macro_rules! records {
    ($($(#[$doc:meta])* $name:ident: $size:literal {
        $($(#[$field_doc:meta])* $offset:literal $field:ident: $type:ty,)*
    })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[derive(zerocopy::FromBytes, zerocopy::IntoBytes, zerocopy::KnownLayout, zerocopy::Immutable, zerocopy::Unaligned)]
        #[repr(C)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        const _: () = {
            assert!(size_of::<$name>() == $size);
            $(assert!(core::mem::offset_of!($name, $field) == $offset);)*
        };
    )*};
}
pub(crate) use records;

/// A name of up to 32 bytes, padded with NUL.
#[derive(Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(transparent)]
pub struct Name(pub [u8; 32]);

impl Name {
    /// The bytes before the first NUL.
    pub fn to_bytes(&self) -> &[u8] {
        self.0.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// The name, if it is UTF-8.
    pub fn to_str(&self) -> Option<&str> {
        core::str::from_utf8(self.to_bytes()).ok()
    }

    pub(crate) fn new(name: &str) -> Self {
        Self(padded(name))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.to_bytes().escape_ascii())
    }
}

pub(crate) fn padded<const N: usize>(text: &str) -> [u8; N] {
    core::array::from_fn(|i| text.as_bytes().get(i).copied().unwrap_or(0))
}

pub(crate) fn load<const N: usize>(stored: [F32; N]) -> [f32; N] {
    stored.map(F32::get)
}

pub(crate) fn store<const N: usize>(numbers: [f32; N]) -> [F32; N] {
    numbers.map(F32::new)
}

/// Tags are compared without regard to case, and with a space for a NUL.
pub(crate) fn same_tag(a: &[u8; 4], b: &[u8; 4]) -> bool {
    let fold = |byte: u8| if byte == b' ' { 0 } else { byte.to_ascii_uppercase() };
    a.map(fold) == b.map(fold)
}

/// The six sections, in the order that writers use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    Texture,
    Material,
    Vertex,
    Face,
    Bone,
    Animation,
}

impl Section {
    pub(crate) fn of(tag: &[u8; 4]) -> Option<Self> {
        use Section::*;
        let tags = [
            (b"TEX\0", Texture),
            (b"MAT\0", Material),
            (b"VERT", Vertex),
            (b"FACE", Face),
            (b"SKEL", Bone),
            (b"BONE", Bone),
            (b"ANIM", Animation),
        ];
        tags.into_iter().find_map(|(known, section)| same_tag(tag, known).then_some(section))
    }

    /// This section's records, given each row of the table as tag, offset and count. The first row counts.
    pub(crate) fn records<'a, T: FromBytes + Immutable + Unaligned>(
        self,
        file: &'a [u8],
        mut rows: impl Iterator<Item = (&'a [u8; 4], u32, u32)>,
    ) -> Result<&'a [T], ViewError> {
        const NAMES: [&str; 6] = [
            "texture section",
            "material section",
            "vertex section",
            "face section",
            "bone section",
            "animation section",
        ];
        let (_, offset, count) =
            rows.find(|(tag, ..)| Self::of(tag) == Some(self)).unwrap_or((&[0; 4], 0, 0));
        slice(file, NAMES[self as usize], offset, count)
    }
}

/// `count` records at `offset`. The offset of no records does not matter.
pub(crate) fn slice<'a, T: FromBytes + Immutable + Unaligned>(
    file: &'a [u8],
    what: &'static str,
    offset: u32,
    count: u32,
) -> Result<&'a [T], ViewError> {
    let rest = file.get(offset as usize..).unwrap_or_default();
    <[T]>::ref_from_prefix_with_elems(rest, count as usize).map(|(records, _)| records).map_err(|_| {
        let start = u64::from(offset);
        let end = start + u64::from(count) * size_of::<T>() as u64;
        ViewError::Truncated { what, start, end, length: file.len() as u64 }
    })
}

/// A whole slice as records.
pub(crate) fn bare<T: FromBytes + Immutable + Unaligned>(bytes: &[u8]) -> Result<&[T], ViewError> {
    <[T]>::ref_from_bytes(bytes)
        .map_err(|_| ViewError::PartialRecord { length: bytes.len(), record: size_of::<T>() })
}

/// Where a part of `file` starts.
pub(crate) fn offset_in<T>(file: &[u8], part: &T) -> usize {
    core::ptr::from_ref(part).addr() - file.as_ptr().addr()
}

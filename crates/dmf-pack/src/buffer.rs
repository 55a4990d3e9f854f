//! Arrays that stay in the pack's bytes.

use dmf_math::bytemuck::{self, Pod};
use std::borrow::Cow;
use std::fmt;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// An array that lies in the bytes which the pack was opened from. Opening never copies it.
///
/// It starts a multiple of 16 bytes into the file, or a whole number of values past that. Uploading needs only
/// [`Buffer::bytes`], which work at any address.
#[derive(Clone, Copy)]
pub struct Buffer<'a, T> {
    bytes: &'a [u8],
    decode: fn(&[u8]) -> T,
}

impl<'a, T: Pod> Buffer<'a, T> {
    /// A record is its value in little-endian byte order, and so has the same size.
    pub(crate) fn new<R: FromBytes + IntoBytes + Immutable + Into<T>>(records: &'a [R]) -> Self {
        const { assert!(size_of::<R>() == size_of::<T>()) };
        let decode = |bytes: &[u8]| R::read_from_bytes(bytes).map_or_else(|_| T::zeroed(), Into::into);
        Self { bytes: records.as_bytes(), decode }
    }

    /// The values as the file has them: laid out as `T`, with little-endian numbers.
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.bytes.len() / size_of::<T>()
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// Each value. It allocates nothing.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + Clone + use<'a, T> {
        self.bytes.chunks_exact(size_of::<T>()).map(self.decode)
    }

    /// The values as a slice. It is borrowed if the pack's bytes start at a multiple of 4, as a memory map does and a
    /// `Vec<u8>` usually does. It is a copy if they do not, or if the processor is big-endian.
    pub fn to_slice(&self) -> Cow<'a, [T]> {
        match bytemuck::try_cast_slice(self.bytes) {
            Ok(values) if cfg!(target_endian = "little") => Cow::Borrowed(values),
            _ => Cow::Owned(self.iter().collect()),
        }
    }
}

impl<T> fmt::Debug for Buffer<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Buffer({} bytes)", self.bytes.len())
    }
}

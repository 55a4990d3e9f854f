//! What the records of all three formats are made of, and how they are found in a file.

use dmf_types::{Code, Diagnostic};
pub(crate) use zerocopy::little_endian::{F32, I32, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, Unaligned};

/// An index that names nothing.
pub(crate) const NONE: u32 = u32::MAX;
/// The largest buffer that DirectXTK loads by default.
const BUFFER_BYTES: usize = 128 << 20;

/// Declares file records. Each size is asserted at compile time.
macro_rules! records {
    ($($name:ident: $size:literal { $($(#[$doc:meta])* $field:ident: $type:ty,)* })*) => {$(
        #[derive(Clone, Copy)]
        #[derive(zerocopy::FromBytes, zerocopy::IntoBytes, zerocopy::KnownLayout, zerocopy::Immutable, zerocopy::Unaligned)]
        #[repr(C)]
        pub(crate) struct $name {
            $($(#[$doc])* pub(crate) $field: $type,)*
        }

        const _: () = assert!(size_of::<$name>() == $size);
    )*};
}
pub(crate) use records;

pub(crate) trait Record: FromBytes + Immutable + Unaligned {}

impl<T: FromBytes + Immutable + Unaligned> Record for T {}

pub(crate) fn load<const N: usize>(stored: [F32; N]) -> [f32; N] {
    stored.map(F32::get)
}

pub(crate) fn store<const N: usize>(numbers: [f32; N]) -> [F32; N] {
    numbers.map(F32::new)
}

/// A stored size or offset. One that memory cannot hold is past the end of any file.
pub(crate) fn usize_of_u64(number: U64) -> usize {
    number.get().try_into().unwrap_or(usize::MAX)
}

pub(crate) fn usize_of_u32(number: U32) -> usize {
    number.get() as usize
}

/// `count` records from `offset`. `what` names them in the error.
pub(crate) fn table<'a, T: Record>(
    file: &'a [u8],
    offset: usize,
    count: usize,
    what: &str,
) -> Result<&'a [T], Diagnostic> {
    let rest = file.get(offset..).unwrap_or_default();
    <[T]>::ref_from_prefix_with_elems(rest, count).map(|(records, _)| records).map_err(|_| {
        let (size, length) = (count.saturating_mul(size_of::<T>()), file.len());
        let message = format!(
            "the file is cut short or damaged: it has {length} bytes, and {what} would take {size} from here"
        );
        Code::FileTruncated.found(message).at_byte(offset)
    })
}

/// The item that a stored index names. `what` is the kind of item.
pub(crate) fn item<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T, Diagnostic> {
    list.get(index).ok_or_else(|| no_item(index, list.len(), what))
}

pub(crate) fn no_item(index: usize, count: usize, what: &str) -> Diagnostic {
    Code::IndexRange.found(format!("there is no {what} {index}")).expected(format!("an index below {count}"))
}

pub(crate) fn check_buffer(bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= BUFFER_BYTES {
        return Ok(());
    }
    let error = Code::TargetLimit.found(format!("a vertex or index buffer would have {bytes} bytes"));
    Err(error.expected("at most 128 MiB, the limit of DirectXTK's loaders"))
}

//! The layout of a written file: the header, the six sections, then the images and the keys.

use alloc::{format, vec::Vec};
use dmf_types::{Code, Diagnostic};
use zerocopy::{Immutable, IntoBytes};

/// Every block starts at a multiple of this many bytes.
const ALIGNMENT: usize = 16;
/// Both versions have a 16-byte header and six 16-byte rows.
const HEADER_BYTES: u64 = 112;

/// The offsets of blocks of these lengths, laid one after another behind the header. An empty block is at 0.
pub(crate) fn offsets(lengths: impl Iterator<Item = usize>) -> Result<Vec<u32>, Diagnostic> {
    let mut end = HEADER_BYTES;
    let allocate = |length| {
        let start = if length == 0 { 0 } else { end.next_multiple_of(ALIGNMENT as u64) };
        end = end.max(start + length as u64);
        start as u32
    };
    let offsets = lengths.map(allocate).collect();
    if end > u64::from(u32::MAX) {
        let diagnostic = Code::TargetLimit.found(format!("the file would have {end} bytes"));
        return Err(diagnostic.expected("under 4 GiB, the limit of Dash's offsets"));
    }
    Ok(offsets)
}

/// Writes blocks where [`offsets`] says they are.
pub(crate) struct Output<S> {
    sink: S,
    written: usize,
}

impl<E, S: FnMut(&[u8]) -> Result<(), E>> Output<S> {
    pub(crate) fn new(sink: S) -> Self {
        Self { sink, written: 0 }
    }

    pub(crate) fn block<T: IntoBytes + Immutable>(
        &mut self,
        records: impl IntoIterator<Item = T>,
    ) -> Result<(), E> {
        let mut records = records.into_iter();
        if let Some(first) = records.next() {
            self.bytes(first.as_bytes())?;
        }
        records.try_for_each(|record| self.put(record.as_bytes()))
    }

    pub(crate) fn bytes(&mut self, block: &[u8]) -> Result<(), E> {
        self.put(&[0; ALIGNMENT][..self.written.next_multiple_of(ALIGNMENT) - self.written])?;
        self.put(block)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<(), E> {
        self.written += bytes.len();
        (self.sink)(bytes)
    }
}

//! The records of a binary file, walked without decoding their arrays, and its legacy strings rewritten as UTF-8.
//!
//! A record has three numbers (the offset of its end, its count of values and their length in bytes), then its name,
//! its values and its children. A header of zeros ends a list of records.

use dmf_types::text::CodePage;
use std::ops::Range;

pub(super) const SIGNATURE: &[u8] = b"Kaydara FBX Binary";
const BYTE_ORDER_AT: usize = 22;
const VERSION_AT: usize = 23;
const FIRST_RECORD_AT: usize = 27;
/// From this version on, the numbers in a record's header have 8 bytes and not 4.
const FIRST_WITH_WIDE_HEADERS: usize = 7500;
/// The width of a version, and of the length of a string or an array.
const WORD: usize = 4;

struct Record<'a> {
    /// The offset of its header.
    start: usize,
    end: usize,
    name: &'a [u8],
    values: Range<usize>,
}

pub(super) struct Binary<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    /// Of each number in a record's header, in bytes.
    width: usize,
}

impl<'a> Binary<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let is_big_endian = bytes.get(BYTE_ORDER_AT).is_some_and(|&flag| flag != 0);
        let narrow = Self { bytes, is_big_endian, width: WORD };
        let is_wide =
            narrow.number(VERSION_AT, WORD).is_some_and(|version| version >= FIRST_WITH_WIDE_HEADERS);
        if is_wide { Self { width: 2 * WORD, ..narrow } } else { narrow }
    }

    /// The offset of the first record that does not fit in its parent or in the file.
    pub(super) fn broken_record(&self) -> Option<usize> {
        self.walk(|_| {})
    }

    /// The file with all its strings in UTF-8, their code page, and those that changed. `None` if none did.
    pub(super) fn transcoded(&self) -> Option<(Vec<u8>, CodePage, Vec<String>)> {
        let mut legacy = Vec::new();
        // Old files store an embedded image as a string.
        self.walk(|record| {
            if record.name != b"Content" {
                self.find_legacy_strings(record, &mut legacy);
            }
        });
        if legacy.is_empty() {
            return None;
        }
        let code_page = CodePage::likeliest(legacy.iter().map(|range| &self.bytes[range.clone()]));
        let (mut out, mut strings, mut copied) = (Vec::with_capacity(self.bytes.len()), Vec::new(), 0);
        // Where each string ends, in the old file and in the new.
        let mut ends = vec![(0, 0)];
        for range in legacy {
            let string = code_page.decode(&self.bytes[range.clone()]).into_owned();
            out.extend(&self.bytes[copied..range.start]);
            let length_at = out.len() - WORD;
            self.store(&mut out[length_at..], string.len());
            out.extend(string.as_bytes());
            copied = range.end;
            ends.push((copied, out.len()));
            strings.push(string);
        }
        out.extend(&self.bytes[copied..]);
        let moved = |offset: usize| {
            let (old, new) = ends[ends.partition_point(|&(old, _)| old <= offset) - 1];
            new + (offset - old)
        };
        self.walk(|record| {
            let header = &mut out[moved(record.start)..];
            self.store(&mut header[..self.width], moved(record.end));
            let length = moved(record.values.end) - moved(record.values.start);
            self.store(&mut header[2 * self.width..3 * self.width], length);
        });
        Some((out, code_page, strings))
    }

    /// Visits the records in the file's order. It stops at a broken one, and gives its offset.
    fn walk(&self, mut visit: impl FnMut(&Record)) -> Option<usize> {
        let (mut at, mut open_ends) = (FIRST_RECORD_AT, Vec::new());
        loop {
            while open_ends.pop_if(|end| *end <= at).is_some() {}
            if self.number(at, self.width) == Some(0) {
                at = open_ends.pop()?;
                continue;
            }
            let most = open_ends.last().copied().unwrap_or(self.bytes.len());
            let Some(record) = self.record(at).filter(|record| record.end <= most) else { return Some(at) };
            visit(&record);
            open_ends.push(record.end);
            at = record.values.end;
        }
    }

    fn record(&self, start: usize) -> Option<Record<'a>> {
        let (end, length) =
            (self.number(start, self.width)?, self.number(start + 2 * self.width, self.width)?);
        let name_at = start + 3 * self.width + 1;
        let values_at = name_at + self.number(name_at - 1, 1)?;
        let values = values_at..values_at.checked_add(length).filter(|&values_end| values_end <= end)?;
        Some(Record { start, end, name: self.bytes.get(name_at..values_at)?, values })
    }

    /// Adds the record's strings that are not UTF-8, up to any value that is malformed.
    fn find_legacy_strings(&self, record: &Record, legacy: &mut Vec<Range<usize>>) {
        let mut at = record.values.start;
        while let Some(value) = self.value(at).filter(|value| value.end <= record.values.end) {
            if self.bytes[at] == b'S' && str::from_utf8(&self.bytes[value.clone()]).is_err() {
                legacy.push(value.clone());
            }
            at = value.end;
        }
    }

    /// The payload of the value whose type letter is at this offset.
    fn value(&self, at: usize) -> Option<Range<usize>> {
        let (header, length) = match self.bytes.get(at)? {
            b'B' | b'C' | b'Z' => (0, 1),
            b'Y' => (0, 2),
            b'I' | b'F' => (0, 4),
            b'L' | b'D' => (0, 8),
            b'S' | b'R' => (WORD, self.number(at + 1, WORD)?),
            // An array has a count, an encoding and a stored length.
            b'b' | b'c' | b'i' | b'l' | b'f' | b'd' => (3 * WORD, self.number(at + 1 + 2 * WORD, WORD)?),
            _ => return None,
        };
        let start = at + 1 + header;
        Some(start..start.checked_add(length)?)
    }

    fn number(&self, at: usize, width: usize) -> Option<usize> {
        let (bytes, join) =
            (self.bytes.get(at..)?.get(..width)?, |sum: u64, &byte: &u8| sum << 8 | u64::from(byte));
        let number =
            if self.is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rfold(0, join) };
        usize::try_from(number).ok()
    }

    fn store(&self, field: &mut [u8], number: usize) {
        field.copy_from_slice(&(number as u64).to_le_bytes()[..field.len()]);
        if self.is_big_endian {
            field.reverse();
        }
    }
}

//! Checks on single fields, with errors that say where the field is.

use crate::format::Section;
use crate::format::records::{self, NONE, Record};
use dmf_math::Aabb;
use dmf_types::{Code, Diagnostic};
use zerocopy::little_endian::{F32, U32};

/// One record in the file.
#[derive(Clone, Copy)]
pub(super) struct Location {
    tag: [u8; 4],
    pub(super) index: usize,
    byte: usize,
}

impl Location {
    pub(super) fn of<R: Record>(section: &Section<R>, index: usize) -> Self {
        Self { tag: R::TAG, index, byte: section.offset + index * size_of::<R>() }
    }

    /// An error in a field, or in the whole record if `field` is empty.
    #[cold]
    pub(super) fn error(self, code: Code, field: &str, message: String) -> Diagnostic {
        self.locate(code.found(message), field)
    }

    /// Says that an error is in a field.
    pub(super) fn locate(self, error: Diagnostic, field: &str) -> Diagnostic {
        let dot = if field.is_empty() { "" } else { "." };
        let path = format!("{}[{}]{dot}{field}", self.tag.escape_ascii(), self.index);
        error.at(path).at_byte(self.byte)
    }

    /// An index into a list of `count` items.
    pub(super) fn index(self, field: &str, index: impl Into<u32>, count: usize) -> Result<u32, Diagnostic> {
        let index = index.into();
        if (index as usize) < count { Ok(index) } else { Err(self.out_of_range(field, index, count)) }
    }

    #[cold]
    fn out_of_range(self, field: &str, index: u32, count: usize) -> Diagnostic {
        self.error(Code::IndexRange, field, format!("the index {index} is past the end of its list"))
            .expected(format!("an index below {count}"))
    }

    pub(super) fn optional_index(
        self,
        field: &str,
        index: U32,
        count: usize,
    ) -> Result<Option<u32>, Diagnostic> {
        if index.get() == NONE { Ok(None) } else { self.index(field, index, count).map(Some) }
    }

    /// The value of an enumeration that has this number.
    pub(super) fn choice<T: Clone>(
        self,
        field: &str,
        number: impl Into<u32>,
        list: &[T],
    ) -> Result<T, Diagnostic> {
        let number = number.into();
        list.get(number as usize).cloned().ok_or_else(|| {
            self.error(Code::ValueInvalid, field, format!("the number {number} stands for no value"))
                .expected(format!("a number below {}", list.len()))
        })
    }

    pub(super) fn finite<const N: usize>(
        self,
        field: &str,
        numbers: [F32; N],
    ) -> Result<[f32; N], Diagnostic> {
        let numbers = records::get(numbers);
        numbers.iter().find(|number| !number.is_finite()).map_or(Ok(numbers), |bad| {
            Err(self
                .error(Code::NumberNotFinite, field, format!("a number is {bad}"))
                .expected("a finite number"))
        })
    }

    pub(super) fn aabb(self, field: &str, aabb: records::Aabb) -> Result<Aabb, Diagnostic> {
        Ok(Aabb { min: self.finite(field, aabb.min)?, max: self.finite(field, aabb.max)? })
    }

    pub(super) fn number(self, field: &str, number: F32) -> Result<f32, Diagnostic> {
        self.finite(field, [number]).map(|[number]| number)
    }
}

/// The section `TEXT`.
pub(super) struct Texts<'a> {
    bytes: &'a [u8],
    /// Texts do not share bytes, so together they are no longer than the section. This bounds the work on them.
    unclaimed: usize,
}

impl<'a> Texts<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, unclaimed: bytes.len() }
    }

    pub(super) fn get(
        &mut self,
        text: records::Text,
        at: Location,
        field: &str,
    ) -> Result<&'a str, Diagnostic> {
        let (offset, length) = (text.offset.get() as usize, text.length.get() as usize);
        let bytes = self.bytes.get(offset..).and_then(|rest| rest.get(..length));
        let bytes = bytes.filter(|_| length <= self.unclaimed).ok_or_else(|| {
            let message = format!("the section TEXT has no room for a text of {length} bytes at {offset}");
            at.error(Code::FileTruncated, field, message)
        })?;
        self.unclaimed -= length;
        str::from_utf8(bytes).map_err(|_| at.error(Code::ValueInvalid, field, "the text is not UTF-8".into()))
    }

    /// `None` for an empty text.
    pub(super) fn optional(
        &mut self,
        text: records::Text,
        at: Location,
        field: &str,
    ) -> Result<Option<&'a str>, Diagnostic> {
        Ok(Some(self.get(text, at, field)?).filter(|text| !text.is_empty()))
    }
}

/// A section whose records are handed out in runs, to the records of another that own them.
pub(super) struct Runs<'a, R> {
    section: Section<'a, R>,
    taken: usize,
}

impl<'a, R: Record> Runs<'a, R> {
    pub(super) fn new(section: Section<'a, R>) -> Self {
        Self { section, taken: 0 }
    }

    /// The next `count` records, which the field of `owner` asks for.
    pub(super) fn take(&mut self, count: usize, owner: Location, field: &str) -> Result<&'a [R], Diagnostic> {
        let rest = &self.section.records[self.taken..];
        let run = rest.get(..count).ok_or_else(|| {
            let message =
                format!("{count} records run past the end of the section {}", R::TAG.escape_ascii());
            owner.error(Code::FileTruncated, field, message).expected(format!("at most {}", rest.len()))
        })?;
        self.taken += count;
        Ok(run)
    }

    /// [`Self::take`], with each record turned into a value.
    pub(super) fn decode<T>(
        &mut self,
        count: usize,
        owner: Location,
        field: &str,
        mut decode: impl FnMut(&'a R, Location) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let first = self.taken;
        let run = self.take(count, owner, field)?;
        run.iter()
            .zip(first..)
            .map(|(record, index)| decode(record, Location::of(&self.section, index)))
            .collect()
    }

    /// Fails if some records have no owner.
    pub(super) fn finish(self) -> Result<(), Diagnostic> {
        match self.section.records.len() - self.taken {
            0 => Ok(()),
            left => {
                let message = format!("{left} records at the end of the section belong to nothing");
                Err(Location::of(&self.section, self.taken).error(Code::ValueInvalid, "", message))
            }
        }
    }
}

/// Checks an index in every record of a large section, against a list of `count` items.
pub(super) fn check_indices<R: Record>(
    section: &Section<R>,
    field: &str,
    count: usize,
    index_of: impl Fn(&R) -> u32,
) -> Result<(), Diagnostic> {
    // With no early exit, the compiler vectorises this. The search for the culprit runs only if there is one.
    let end = u32::try_from(count).unwrap_or(u32::MAX);
    if section.records.iter().fold(true, |all_fit, record| all_fit & (index_of(record) < end)) {
        return Ok(());
    }
    let check = |(i, record)| Location::of(section, i).index(field, index_of(record), count).map(drop);
    section.records.iter().enumerate().try_for_each(check)
}

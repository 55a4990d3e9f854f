//! Little-endian numbers and LEB128 counts, in and out.

use dmf_types::{Code, Diagnostic};
use std::fmt::Display;

/// The error is boxed to keep the results of the many small reads in registers.
pub(super) type Read<T> = Result<T, Box<Diagnostic>>;

/// In each byte of a count: the bits of the number, and the flag that says that another byte follows.
const DIGIT_BITS: u32 = 7;
const HAS_MORE: u8 = 1 << DIGIT_BITS;

pub(super) fn put_count(out: &mut Vec<u8>, mut count: usize) {
    while count >= usize::from(HAS_MORE) {
        out.push(count as u8 | HAS_MORE);
        count >>= DIGIT_BITS;
    }
    out.push(count as u8);
}

pub(super) fn put_floats(out: &mut Vec<u8>, numbers: &[f32]) {
    out.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
}

/// Takes values from the front of a blob. `what` names the value for an error, with its article.
pub(super) struct Reader<'a> {
    left: &'a [u8],
    length: usize,
    /// The offset of the value that was taken last.
    last_offset: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { left: bytes, length: bytes.len(), last_offset: 0 }
    }

    #[inline(always)]
    pub(super) fn offset(&self) -> usize {
        self.length - self.left.len()
    }

    /// An error in the value that was taken last.
    #[cold]
    pub(super) fn invalid(&self, found: impl Display, expected: impl Display) -> Box<Diagnostic> {
        let diagnostic = Code::ValueInvalid.found(found.to_string()).expected(expected.to_string());
        Box::new(diagnostic.at_byte(self.last_offset))
    }

    #[cold]
    fn truncated(&self, what: &str, needed: usize) -> Box<Diagnostic> {
        let message = format!("only {} bytes of clip data are left for {what}", self.left.len());
        Box::new(Code::FileTruncated.found(message).expected(needed.to_string()).at_byte(self.offset()))
    }

    #[inline(always)]
    pub(super) fn bytes(&mut self, count: usize, what: &str) -> Read<&'a [u8]> {
        let Some((taken, left)) = self.left.split_at_checked(count) else {
            return Err(self.truncated(what, count));
        };
        self.last_offset = self.offset();
        self.left = left;
        Ok(taken)
    }

    /// `count` records of `N` bytes.
    #[inline(always)]
    pub(super) fn records<const N: usize>(&mut self, count: usize, what: &str) -> Read<&'a [[u8; N]]> {
        Ok(self.bytes(count.saturating_mul(N), what)?.as_chunks().0)
    }

    #[inline(always)]
    pub(super) fn array<const N: usize>(&mut self, what: &str) -> Read<[u8; N]> {
        Ok(self.records(1, what)?[0])
    }

    #[inline(always)]
    pub(super) fn byte(&mut self, what: &str) -> Read<u8> {
        Ok(self.array::<1>(what)?[0])
    }

    /// `count` numbers, all finite.
    #[inline]
    pub(super) fn floats(&mut self, count: usize, what: &str) -> Read<&'a [[u8; 4]]> {
        let numbers = self.records(count, what)?;
        if numbers.iter().fold(true, |all, &number| all & f32::from_le_bytes(number).is_finite()) {
            return Ok(numbers);
        }
        Err(self.invalid(format_args!("there is an infinity or a NaN in {what}"), "finite numbers"))
    }

    #[inline(always)]
    pub(super) fn count(&mut self, what: &str) -> Read<usize> {
        let (start, mut count) = (self.offset(), 0u64);
        for shift in (0..u32::BITS).step_by(DIGIT_BITS as usize) {
            let byte = self.byte(what)?;
            self.last_offset = start;
            count |= u64::from(byte % HAS_MORE) << shift;
            if byte < HAS_MORE && count <= u32::MAX.into() {
                return Ok(count as usize);
            }
        }
        Err(self.invalid(format_args!("{what} is too large"), "at most 32 bits"))
    }

    /// A count of things that each take at least a byte of what follows.
    pub(super) fn item_count(&mut self, what: &str) -> Read<usize> {
        let count = self.count(what)?;
        if count <= self.left.len() { Ok(count) } else { Err(self.truncated(what, count)) }
    }

    /// A count that is below `end`.
    #[inline(always)]
    pub(super) fn index(&mut self, end: usize, what: &str) -> Read<usize> {
        let index = self.count(what)?;
        if index < end { Ok(index) } else { Err(self.out_of_range(index, end, what)) }
    }

    #[cold]
    fn out_of_range(&self, index: usize, end: usize, what: &str) -> Box<Diagnostic> {
        let diagnostic = Code::IndexRange.found(format!("{what} is {index}"));
        Box::new(diagnostic.expected(format!("less than {end}")).at_byte(self.last_offset))
    }

    pub(super) fn finish(mut self) -> Read<()> {
        self.last_offset = self.offset();
        match self.left.len() {
            0 => Ok(()),
            count => Err(self.invalid(format_args!("{count} bytes follow the last clip"), "none")),
        }
    }
}

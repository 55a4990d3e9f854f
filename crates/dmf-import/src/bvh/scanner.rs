//! Words, names and numbers, and where they are.

use dmf_types::{Code, Diagnostic, text};
use std::borrow::Cow;

/// The file as UTF-8, or as it is if it is in a legacy code page, which only its names would show.
pub(super) fn ascii_compatible(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Diagnostic> {
    const NO_BREAK_SPACE: char = '\u{A0}';
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    Ok(match text::decode(bytes) {
        Ok(text) if text.contains(NO_BREAK_SPACE) => text.replace(NO_BREAK_SPACE, " ").into_bytes().into(),
        Ok(Cow::Borrowed(text)) => text.as_bytes().into(),
        Ok(Cow::Owned(text)) => text.into_bytes().into(),
        Err(error) if is_wide => return Err(error),
        Err(_) => bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes).into(),
    })
}

/// A run of text, which is empty at the end of the file.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) offset: usize,
}

impl Word<'_> {
    /// In any letter case.
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.bytes.eq_ignore_ascii_case(keyword.as_bytes())
    }

    pub(super) fn is_end_of_file(&self) -> bool {
        self.bytes.is_empty()
    }

    fn quoted(&self) -> String {
        const SHOWN_BYTES: usize = 40;
        format!("{:?}", String::from_utf8_lossy(&self.bytes[..self.bytes.len().min(SHOWN_BYTES)]))
    }
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Control characters count, since old tools end a file with NUL or Ctrl-Z.
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

fn is_punctuation(byte: u8) -> bool {
    matches!(byte, b'{' | b'}' | b':')
}

fn starts_comment(text: &[u8]) -> bool {
    matches!(text, [b'#', ..] | [b'/', b'/', ..])
}

/// Whether the text starts with a word such as `#12`, with which 3ds Max numbers its objects, that ends a name.
fn is_last_numbering(text: &[u8]) -> bool {
    let Some(rest) = text.strip_prefix(b"#") else { return false };
    let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let blanks = rest[digits..].iter().take_while(|&&byte| is_blank(byte) && !is_line_end(byte)).count();
    let after = &rest[digits + blanks..];
    digits > 0
        && (after.first().is_none_or(|&next| is_line_end(next) || next == b'{') || starts_comment(after))
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a [u8],
    offset: usize,
    /// The point or the comma, whichever came first. In a file with both, a comma might group thousands.
    decimal_mark: Option<u8>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, offset: 0, decimal_mark: None }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text[self.offset..]
    }

    fn take(&mut self, length: usize) -> Word<'a> {
        let word = Word { bytes: &self.rest()[..length], offset: self.offset };
        self.offset += length;
        word
    }

    fn take_while(&mut self, is_taken: impl Fn(u8) -> bool) -> Word<'a> {
        self.take(self.rest().iter().take_while(|&&byte| is_taken(byte)).count())
    }

    /// How many of the lines that are left have a word.
    pub(super) fn count_lines(mut self) -> usize {
        std::iter::from_fn(|| self.seek_word().map(|_| self.skip_line())).count()
    }

    fn skip_line(&mut self) {
        self.take_while(|byte| !is_line_end(byte));
    }

    /// Passes blanks and a comment. Returns whether the line has more.
    pub(super) fn line_goes_on(&mut self) -> bool {
        self.take_while(|byte| is_blank(byte) && !is_line_end(byte));
        if starts_comment(self.rest()) {
            self.skip_line();
        }
        self.rest().first().is_some_and(|&byte| !is_line_end(byte))
    }

    /// Moves to the next word, on any line, and returns its offset.
    pub(super) fn seek_word(&mut self) -> Option<usize> {
        while !self.line_goes_on() {
            if self.take_while(is_line_end).bytes.is_empty() {
                return None;
            }
        }
        Some(self.offset)
    }

    /// The next word, on any line. A brace or a colon is a word of its own.
    pub(super) fn word(&mut self) -> Word<'a> {
        self.seek_word();
        if self.rest().first().is_some_and(|&byte| is_punctuation(byte)) {
            return self.take(1);
        }
        self.take_while(|byte| !is_blank(byte) && !is_punctuation(byte))
    }

    /// Passes the next word if it is this one.
    pub(super) fn accept(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let is_there = ahead.word().is(keyword);
        if is_there {
            *self = ahead;
        }
        is_there
    }

    /// The rest of the line, or what of it comes before an opening brace or a comment. A comment starts with a word,
    /// so `Bone#1` is a name. So is `Bone #1`, if nothing else follows.
    pub(super) fn name(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let opens = |i: usize| {
            rest[i] == b'{'
                && (rest.get(i + 1).is_none_or(|&next| is_blank(next)) || starts_comment(&rest[i + 1..]))
        };
        let is_comment = |i: usize| {
            i > 0 && is_blank(rest[i - 1]) && starts_comment(&rest[i..]) && !is_last_numbering(&rest[i..])
        };
        let ends = |&i: &usize| is_line_end(rest[i]) || opens(i) || is_comment(i);
        let length = (0..rest.len()).find(ends).unwrap_or(rest.len());
        self.take(length).bytes.trim_ascii()
    }

    /// A whole number, 0 or more.
    pub(super) fn count(&mut self, expected: &str) -> Result<usize, Diagnostic> {
        let word = self.word();
        let digits = str::from_utf8(word.bytes).unwrap_or_default();
        // Some exporters print every number as a float.
        let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
        let count = digits.parse().ok().filter(is_whole).map(|number: f64| number as usize);
        count.ok_or_else(|| self.unexpected(word, expected))
    }

    /// A number that is finite in single precision.
    pub(super) fn number(&mut self, expected: &str) -> Result<f64, Diagnostic> {
        let word = self.word();
        let digits = str::from_utf8(word.bytes).unwrap_or_default();
        let mark = word.bytes.iter().copied().find(|byte| matches!(byte, b'.' | b','));
        let parsed = if mark == Some(b',') { digits.replacen(',', ".", 1).parse() } else { digits.parse() };
        let number: f64 = parsed.map_err(|_| self.unexpected(word, expected))?;
        if mark.is_some_and(|mark| mark != *self.decimal_mark.get_or_insert(mark)) {
            let message = format!("the numbers mix decimal points and commas, from {} on", word.quoted());
            let diagnostic = Code::ValueInvalid.found(message).expected("decimal points throughout");
            return Err(self.locate(diagnostic, word.offset));
        }
        if !(number as f32).is_finite() {
            let diagnostic = Code::NumberNotFinite.found(format!("found {}", word.quoted()));
            return Err(self.locate(diagnostic.expected("a finite number"), word.offset));
        }
        Ok(number)
    }

    pub(super) fn unexpected(&self, word: Word, expected: &str) -> Diagnostic {
        let diagnostic = if word.is_end_of_file() {
            Code::FileTruncated.found("the file ends too soon")
        } else {
            Code::ValueInvalid.found(format!("found {}", word.quoted()))
        };
        self.locate(diagnostic.expected(expected), word.offset)
    }

    /// Gives a diagnostic its line and column. This reads all the text before `offset`.
    pub(super) fn locate(&self, mut diagnostic: Diagnostic, offset: usize) -> Diagnostic {
        let before = String::from_utf8_lossy(&self.text[..offset]);
        diagnostic.place.position = Some(text::position(&before, before.len()));
        diagnostic
    }
}

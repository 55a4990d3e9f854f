//! Unicode encodings and line numbers.

use super::Transcoded;
use crate::{Code, Diagnostic, Position, Report};
use alloc::{borrow::Cow, format, string::String};

/// Detects the encoding. Returns the bytes in a code unit, whether they are big-endian, and the text after any
/// byte-order mark.
///
/// Without a mark, the zero bytes of the first character tell, since in JSON it is ASCII (RFC 4627, section 3).
fn sniff(bytes: &[u8]) -> (usize, bool, &[u8]) {
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => (1, false, rest),
        [0xFF, 0xFE, 0, 0, rest @ ..] => (4, false, rest),
        [0, 0, 0xFE, 0xFF, rest @ ..] => (4, true, rest),
        [0xFF, 0xFE, rest @ ..] => (2, false, rest),
        [0xFE, 0xFF, rest @ ..] => (2, true, rest),
        [0, 0, 0, 1..=255, ..] => (4, true, bytes),
        [1..=255, 0, 0, 0, ..] => (4, false, bytes),
        [0, 1..=255, ..] => (2, true, bytes),
        [1..=255, 0, ..] => (2, false, bytes),
        _ => (1, false, bytes),
    }
}

fn units(bytes: &[u8], width: usize, big_endian: bool) -> impl Iterator<Item = u32> {
    let join = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    bytes
        .chunks_exact(width)
        .map(move |u| if big_endian { u.iter().fold(0, join) } else { u.iter().rfold(0, join) })
}

/// Whether the bytes start as a JSON object or array does, in any Unicode encoding.
pub fn looks_like_json(bytes: &[u8]) -> bool {
    let (width, big_endian, text) = sniff(bytes);
    let mut marks =
        units(text, width, big_endian).filter(|unit| !matches!(unit, 0x20 | 9 | 10 | 13 | 0xFEFF));
    matches!(marks.next(), Some(0x7B | 0x5B)) && marks.next() != Some(0)
}

/// The text of a UTF-8, UTF-16 or UTF-32 file, without byte-order marks. UTF-8 is borrowed.
///
/// # Errors
/// [`Code::TextEncoding`]. A legacy code page is refused, since the file does not say which it is.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Diagnostic> {
    let (width, big_endian, body) = sniff(bytes);
    if width == 1 {
        return core::str::from_utf8(body).map(|text| text.trim_start_matches('\u{FEFF}').into()).map_err(|error| {
            let before = core::str::from_utf8(&body[..error.valid_up_to()]).unwrap_or_default();
            let byte = body[before.len()];
            let what = format!("byte 0x{byte:02X} is not UTF-8: the file may be in a legacy encoding such as Windows-1252");
            encoding_error(before, what)
        });
    }
    let mut text = String::with_capacity(body.len() / width);
    let units = units(body, width, big_endian);
    let whole = if width == 2 {
        char::decode_utf16(units.map(|unit| unit as u16)).all(|c| c.map(|c| text.push(c)).is_ok())
    } else {
        units.map(char::from_u32).all(|c| c.map(|c| text.push(c)).is_some())
    };
    if !whole || body.len() % width != 0 {
        return Err(encoding_error(&text, format!("the UTF-{} encoding breaks off here", width * 8)));
    }
    Ok(text.into())
}

/// [`decode`] for a JSON document. Its strings may be in a legacy code page, which is reported.
///
/// # Errors
/// [`Code::TextEncoding`], for broken UTF-16 or UTF-32.
pub fn decode_json<'a>(bytes: &'a [u8], report: &mut Report) -> Result<Cow<'a, str>, Diagnostic> {
    match (decode(bytes), sniff(bytes)) {
        (Err(error), (1, _, body)) => {
            let Transcoded { text, code_page, strings } = Transcoded::new(body);
            let what = format!("strings that are not UTF-8 were read as {}", code_page.label());
            let mut warning = Code::NameEncoding.found(what).naming(strings).expected("UTF-8");
            warning.place = error.place;
            report.push(warning);
            Ok(text.into())
        }
        (decoded, _) => decoded,
    }
}

fn encoding_error(before: &str, what: String) -> Diagnostic {
    let mut diagnostic = Code::TextEncoding.found(what).expected("a file saved as UTF-8");
    diagnostic.place.position = Some(position(before, before.len()));
    diagnostic
}

/// The line and column of a byte offset. LF, CRLF and a lone CR each end a line.
pub fn position(text: &str, offset: usize) -> Position {
    let bytes = text.as_bytes();
    let (mut line, mut column) = (1u32, 1u32);
    for (i, &byte) in bytes.iter().enumerate().take(offset) {
        if byte == b'\n' || (byte == b'\r' && bytes.get(i + 1) != Some(&b'\n')) {
            (line, column) = (line.saturating_add(1), 1);
        } else if byte & 0xC0 != 0x80 {
            column = column.saturating_add(1);
        }
    }
    Position::Text { line, column }
}

/// The byte offset of a parser's line and column. It counts both from 1, lines by LF and columns in bytes.
pub fn parser_offset(text: &str, line: usize, column: usize) -> usize {
    let line_start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    line_start + column.saturating_sub(1)
}

/// The error for text that starts with something that other languages allow, and JSON does not.
pub fn foreign_syntax(text: &str) -> Option<Diagnostic> {
    let code = Code::JsonSyntax;
    if text.starts_with(['/', '#']) {
        Some(code.found("JSON has no comments"))
    } else if text.starts_with(['\'', '‘', '’', '“', '”', '„']) {
        Some(code.found("JSON has no single or curly quotation marks").expected("a straight, double one"))
    } else if text.starts_with("NaN") || text.starts_with("Inf") {
        Some(code.found("JSON has no NaN or Infinity").expected("a finite number"))
    } else {
        None
    }
}

/// A JSON parser's error as a diagnostic. `line` and `column` are the parser's.
///
/// The message keeps the parser's wording. `dmf-json` can word it in the terms of JSON.
pub fn json_fault(code: Code, message: &str, text: &str, line: usize, column: usize) -> Diagnostic {
    let message = message.strip_suffix(&format!(" at line {line} column {column}")).unwrap_or(message);
    let offset = parser_offset(text, line, column);
    let foreign = text.get(offset..).and_then(foreign_syntax).filter(|_| code == Code::JsonSyntax);
    let mut diagnostic = foreign.unwrap_or_else(|| code.found(message));
    diagnostic.place.position = Some(position(text, offset));
    diagnostic
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::vec::Vec;

    #[test]
    fn every_unicode_encoding_gives_the_same_text_with_or_without_a_mark() {
        let text = "{\"é𝄞\": 1}";
        for marked in [format!("\u{FEFF}{text}"), text.into()] {
            let forms: [Vec<u8>; 5] = [
                marked.as_bytes().into(),
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
                marked.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            ];
            for bytes in forms {
                assert!(looks_like_json(&bytes));
                assert_eq!(decode(&bytes).unwrap(), text);
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = decode(b"{\r\n\"caf\xE9\"}").unwrap_err();
        assert_eq!(error.place.position, Some(Position::Text { line: 2, column: 5 }));
        assert!(error.message.contains("0xE9"));
    }

    #[test]
    #[cfg(feature = "legacy-names")]
    fn legacy_strings_in_json_are_read_and_named() {
        let mut report = Report::new();
        assert_eq!(decode_json(b"[\"caf\xE9\", \"tea\"]", &mut report).unwrap(), "[\"café\", \"tea\"]");
        let warning = report.iter().next().unwrap();
        assert_eq!((warning.code, &*warning.names), (Code::NameEncoding, &["café".into()][..]));
    }

    #[test]
    fn a_count_that_spells_a_bracket_is_not_json() {
        assert!(!looks_like_json(b"[\0\0\0\0\0\0\0"));
    }
}

//! Names in fixed-size fields, and in file names.

use super::code_page::{CodePage, before_nul};
use crate::{Code, Report};
use alloc::{format, string::String};

/// The longest start of `text` that has at most `bytes` bytes and splits no character.
pub fn cut(text: &str, bytes: usize) -> &str {
    (0..=bytes.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

/// The name in a NUL-padded field. One that is not UTF-8 is kept legible and reported at `path`.
pub fn decode_name(field: &[u8], report: &mut Report, path: impl FnOnce() -> String) -> String {
    CodePage::likeliest([field]).decode_name(field, report, path)
}

impl CodePage {
    /// [`decode_name`] in the code page of the field's file.
    pub fn decode_name(self, field: &[u8], report: &mut Report, path: impl FnOnce() -> String) -> String {
        let bytes = before_nul(field);
        let (name, read_as): (String, _) = match core::str::from_utf8(bytes) {
            Ok(name) => return name.into(),
            // A writer that counts bytes can cut the last character of a full field in half.
            Err(error) if error.error_len().is_none() && bytes.len() + 1 >= field.len() => (
                String::from_utf8_lossy(&bytes[..error.valid_up_to()]).into(),
                "UTF-8 whose last character was cut",
            ),
            Err(_) => (self.decode(bytes).into(), self.label()),
        };
        report.push_with(Code::NameEncoding, |code| {
            code.found(format!("the name {name:?} was read as {read_as}")).at(path()).expected("UTF-8")
        });
        name
    }
}

/// A name made safe as part of a file name on any system: no separator, dot or control character,
/// no Windows device, never empty, and at most 64 bytes.
pub fn file_name(name: &str) -> String {
    let legal = |c: char| if c.is_alphanumeric() || " -_+()".contains(c) { c } else { '_' };
    let safe: String = cut(name, 64).trim().chars().map(legal).collect();
    if safe.is_empty() || is_device_name(&safe) { safe + "_" } else { safe }
}

/// Whether Windows takes a file's name for a device. Letter case, extensions and spaces before them do not matter.
pub fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(field: &[u8]) -> (String, bool) {
        let mut report = Report::new();
        (decode_name(field, &mut report, String::new), report.has(Code::NameEncoding))
    }

    #[test]
    fn a_name_ends_at_its_first_nul_or_with_its_field() {
        assert_eq!(read(b"hip\0\xFFjunk"), ("hip".into(), false));
        assert_eq!(read(b"full"), ("full".into(), false));
        assert_eq!(read(b"ab\xE8\x82"), ("ab".into(), true));
    }

    #[test]
    #[cfg(feature = "legacy-names")]
    fn legacy_code_pages_are_told_apart() {
        assert_eq!(read(b"\x8D\xB6\x98\x72\0\0\0"), ("左腕".into(), true));
        assert_eq!(read(b"\xE9paule\0\0\0"), ("épaule".into(), true));
        assert_eq!(read(b"Fu\xDF\0\0\0"), ("Fuß".into(), true));
    }

    #[test]
    fn cutting_splits_no_character() {
        assert_eq!([cut("aé", 2), cut("aé", 3), cut("é", 1)], ["a", "aé", ""]);
    }

    #[test]
    fn file_names_lead_nowhere() {
        assert_eq!(
            ["../../x", "C:\\a", "", "nul", "Com¹", "COM10", "骨\n1"].map(file_name),
            ["______x", "C__a", "_", "nul_", "Com¹_", "COM10", "骨_1"]
        );
    }
}

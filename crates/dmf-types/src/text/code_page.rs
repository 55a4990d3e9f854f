//! The one decoder of text that is not Unicode.

use alloc::{borrow::Cow, string::String, vec::Vec};

/// The encoding of a file's names that are not UTF-8. No format states it, so it is guessed, once for a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodePage {
    /// Western European.
    #[default]
    Windows1252,
    /// Japanese.
    ShiftJis,
}

impl CodePage {
    /// The code page that most of these names speak for. Each ends at its first NUL. UTF-8 names have no say.
    pub fn likeliest<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let legacy = names.into_iter().map(before_nul).filter(|name| str::from_utf8(name).is_err());
        if legacy.map(japanese_vote).sum::<i64>() > 0 { Self::ShiftJis } else { Self::Windows1252 }
    }

    /// What a message calls it.
    pub fn label(self) -> &'static str {
        match self {
            _ if cfg!(not(feature = "legacy-names")) => "ASCII with its other bytes in hexadecimal",
            Self::Windows1252 => "Windows-1252",
            Self::ShiftJis => "Shift-JIS",
        }
    }

    /// The text of one name. UTF-8 stays as it is, since tools mix it with their system's code page.
    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        str::from_utf8(bytes).map_or_else(|_| self.decode_legacy(bytes), Cow::Borrowed)
    }

    #[cfg(feature = "legacy-names")]
    fn decode_legacy(self, bytes: &[u8]) -> Cow<'_, str> {
        let encoding = match self {
            Self::Windows1252 => encoding_rs::WINDOWS_1252,
            Self::ShiftJis => encoding_rs::SHIFT_JIS,
        };
        encoding.decode_without_bom_handling(bytes).0
    }

    #[cfg(not(feature = "legacy-names"))]
    fn decode_legacy(self, bytes: &[u8]) -> Cow<'_, str> {
        let spell = |&byte: &u8| -> String {
            if byte.is_ascii() { char::from(byte).into() } else { alloc::format!("%{byte:02X}") }
        };
        bytes.iter().map(spell).collect::<String>().into()
    }
}

/// A text file whose names are in double quotes, after its legacy names were decoded.
#[derive(Debug)]
#[non_exhaustive]
pub struct Transcoded {
    /// The whole text.
    pub text: String,
    /// What the names were read as.
    pub code_page: CodePage,
    /// The strings that were not UTF-8, decoded.
    pub strings: Vec<String>,
}

impl Transcoded {
    /// Decodes each string, and each line between strings, that is not UTF-8.
    pub fn new(bytes: &[u8]) -> Self {
        // None of these is ever the second byte of a Shift-JIS character. A backslash can be.
        const ENDS: [char; 3] = ['"', '\n', '\r'];
        let pieces = || bytes.split_inclusive(|&byte| ENDS.contains(&char::from(byte)));
        let code_page = CodePage::likeliest(pieces());
        let (mut text, mut strings) = (String::with_capacity(bytes.len()), Vec::new());
        for piece in pieces() {
            let decoded = code_page.decode(piece);
            text += &decoded;
            if let Cow::Owned(string) = decoded {
                strings.extend(string.strip_suffix('"').map(String::from));
            }
        }
        Self { text, code_page, strings }
    }
}

pub(super) fn before_nul(field: &[u8]) -> &[u8] {
    field.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// 1 for a name that looks Japanese, -1 for one that looks Western, and 0 for one that could be either.
///
/// An accented Latin letter and the letter after it can pass for a rare kanji. Common kana and kanji lead with 0x81
/// to 0x9F, where Windows-1252 has little but punctuation.
fn japanese_vote(name: &[u8]) -> i64 {
    /// Those of that range that Windows-1252 has inside words: Š Œ Ž ’ š œ ž.
    const IN_WORDS: [u8; 7] = [0x8A, 0x8C, 0x8E, 0x92, 0x9A, 0x9C, 0x9E];
    let at = |i: usize| name.get(i).copied().unwrap_or(b' ');
    let is_in_word = |i: usize| {
        IN_WORDS.contains(&name[i])
            && at(i + 1).is_ascii_lowercase()
            && (at(i.wrapping_sub(1)).is_ascii_alphabetic() || at(i + 2).is_ascii_lowercase())
    };
    let leads_kanji = |i: usize| (0x81..=0x9F).contains(&name[i]) && !is_in_word(i);
    let is_lone_accent =
        |i: usize| !name[i].is_ascii() && at(i.wrapping_sub(1)).is_ascii() && at(i + 1).is_ascii();
    if CodePage::ShiftJis.decode_legacy(name).contains(char::REPLACEMENT_CHARACTER) {
        -1
    } else if (0..name.len()).any(leads_kanji) {
        1
    } else {
        -i64::from((0..name.len()).any(is_lone_accent))
    }
}

#[cfg(all(test, feature = "legacy-names"))]
mod tests {
    use super::*;

    fn read<const N: usize>(names: [&[u8]; N]) -> [String; N] {
        names.map(|name| CodePage::likeliest(names).decode(name).into())
    }

    #[test]
    fn a_file_has_one_code_page() {
        // Alone, the half-width kana would be read as Latin letters, and the dash as part of a kanji.
        assert_eq!(read([b"\x8D\xB6\x98\x72", b"\xBE\xDD\xC0\xB0"]), ["左腕", "ｾﾝﾀｰ"]);
        assert_eq!(read([b"T\xEAte", b"\xC9paule", b"a\x96b"]), ["Tête", "Épaule", "a–b"]);
        assert_eq!(read([b"\x8Cil", "é".as_bytes()]), ["Œil", "é"]);
    }

    #[test]
    fn a_backslash_inside_a_kanji_is_no_escape() {
        let transcoded = Transcoded::new(b"{\"name\": \"\x95\x5C\"}");
        assert_eq!(transcoded.text, "{\"name\": \"表\"}");
        assert_eq!(transcoded.strings, ["表"]);
    }
}

//! Numbers, sizes and names as they are printed.

use std::fmt::Display;

/// Control characters, line separators, and the marks that reorder text.
pub(crate) fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: impl Display) -> String {
    let mut escaped = String::new();
    for c in text.to_string().chars() {
        if steers_terminal(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped
}

/// Such as `1 clip` and `3 clips`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `812 bytes` and `1.4 MB`.
pub(crate) fn size(bytes: u64) -> String {
    match bytes {
        0..1000 => counted(bytes as usize, "byte"),
        1000..999_950 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// Five significant digits, with no trailing zeros.
pub(crate) fn number(value: impl Into<f64>) -> String {
    let rounded = format!("{:.4e}", value.into()).parse().unwrap_or(f64::NAN) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&f64::abs(rounded)) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Such as `(1, 0.5, 0)`.
pub(crate) fn point(coordinates: [impl Into<f64>; 3]) -> String {
    format!("({})", coordinates.map(number).join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short() {
        assert_eq!(
            [0.1, -0.0, 1234.5678, 2.5e-9, 3e12].map(number),
            ["0.1", "0", "1234.6", "2.5e-9", "3e12"]
        );
        assert_eq!(
            [1, 999, 1000, 999_949, 999_950].map(size),
            ["1 byte", "999 bytes", "1.0 kB", "999.9 kB", "1.0 MB"]
        );
    }

    #[test]
    fn only_what_steers_a_terminal_is_escaped() {
        assert_eq!(escape("骨\x1b[2J\n\u{9b}\u{202e}\\"), r"骨\u{1b}[2J\n\u{9b}\u{202e}\");
    }
}

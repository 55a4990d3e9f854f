//! The text that writers produce: compact, with one record to a line.

use serde::Serialize;
use serde_json::ser::Formatter;
use std::io::{self, Write};

pub(crate) fn write(document: &impl Serialize, ascii_only: bool, out: impl Write) -> io::Result<()> {
    let mut out = io::BufWriter::with_capacity(1 << 16, out);
    let lines = Lines { ascii_only, objects: 0, in_array: false };
    document.serialize(&mut serde_json::Serializer::with_formatter(&mut out, lines))?;
    out.write_all(b"\n")?;
    out.flush()
}

struct Lines {
    ascii_only: bool,
    /// How many objects are open.
    objects: usize,
    /// Whether the next value is an array's entry.
    in_array: bool,
}

impl Formatter for Lines {
    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.in_array = true;
        if first { Ok(()) } else { out.write_all(b",") }
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects += 1;
        if self.in_array { out.write_all(b"\n{") } else { out.write_all(b"{") }
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects -= 1;
        if self.objects == 0 { out.write_all(b"\n}") } else { out.write_all(b"}") }
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.in_array = false;
        if !first {
            out.write_all(b",")?;
        }
        if self.objects == 1 { out.write_all(b"\n") } else { Ok(()) }
    }

    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        if !self.ascii_only || text.is_ascii() {
            return out.write_all(text.as_bytes());
        }
        text.encode_utf16().try_for_each(|unit| {
            if unit < 0x80 { out.write_all(&[unit as u8]) } else { write!(out, "\\u{unit:04x}") }
        })
    }
}

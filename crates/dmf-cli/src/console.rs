//! Everything that reaches the terminal. Text from a file is escaped here, and a closed pipe is no fault.

use crate::failure::{Failure, Outcome};
use crate::findings::{self, Line, Tally};
use anstyle::{AnsiColor, Style};
use dmf::{Code, Diagnostic, Report, Severity};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

/// Control characters, line separators, and the marks that reorder text.
fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn escape(text: impl Display) -> String {
    let mut escaped = String::new();
    for c in text.to_string().chars() {
        if steers_terminal(c) { escaped.extend(c.escape_default()) } else { escaped.push(c) }
    }
    escaped
}

/// Lines of text, gathered so that they go out in one piece.
#[derive(Default)]
pub(crate) struct Page(String);

impl Page {
    pub(crate) fn line(&mut self, text: impl Display) {
        self.0 += &escape(text);
        self.0.push('\n');
    }

    /// What is worth telling of a report, each line led by its file.
    pub(crate) fn report(&mut self, path: Option<&Path>, report: &Report) {
        self.findings(path, report, findings::threshold(report));
    }

    /// The same, for the findings of severity `least` and above.
    pub(crate) fn findings<'a>(
        &mut self,
        path: Option<&Path>,
        found: impl IntoIterator<Item = &'a Diagnostic>,
        least: Severity,
    ) {
        let file = path.map(|path| escape(path.display()) + ": ").unwrap_or_default();
        findings::lines(found, least).iter().for_each(|line| self.labelled(&file, line));
    }

    /// A line for each code that some of many models have.
    pub(crate) fn tally(&mut self, tally: &Tally) {
        let lines = tally.lines();
        if !lines.is_empty() {
            let hint = if findings::flags().verbose { "" } else { " (--verbose lists each model's own)" };
            self.line(format_args!("diagnostics by code{hint}:"));
        }
        lines.iter().for_each(|line| self.labelled("  ", line));
    }

    fn labelled(&mut self, lead: &str, Line { severity, codes, text }: &Line) {
        let (style, codes) =
            (style(*severity), if codes.is_empty() { String::new() } else { format!("[{codes}]") });
        writeln!(self.0, "{lead}{style}{severity}{codes}{style:#}: {}", escape(text)).ok();
    }

    /// To standard output. The stream takes the colours out, or gives them to an older Windows console in its terms.
    pub(crate) fn print(&self) -> Outcome {
        let mut out = anstream::stdout();
        unless_closed(out.write_all(self.0.as_bytes()).and_then(|()| out.flush())).map_err(unprintable)
    }

    /// The same for news of what was done, which `--quiet` leaves out.
    pub(crate) fn announce(&self) -> Outcome {
        if findings::flags().quiet { Ok(()) } else { self.print() }
    }

    /// To standard error, where a failure has nowhere to be told.
    pub(crate) fn tell(&self) {
        anstream::stderr().write_all(self.0.as_bytes()).ok();
    }
}

fn style(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default().bold(),
        Severity::Note => AnsiColor::Cyan.on_default(),
    }
}

/// Findings, to standard error.
pub(crate) fn report(path: Option<&Path>, report: &Report) {
    let mut page = Page::default();
    page.report(path, report);
    page.tell();
}

/// Standard output. What is written after its reader has left is dropped.
pub(crate) struct StandardOutput;

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(io::stdout().flush())
    }
}

fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|why| if why.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(why) })
}

/// Whether an output is `-`, or another name of standard output such as `/dev/stdout`.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::fs::{File, Metadata};
        use std::os::{fd::AsFd, unix::fs::MetadataExt};
        let identity = |file: Metadata| (file.dev(), file.ino());
        let own = io::stdout().as_fd().try_clone_to_owned().and_then(|own| File::from(own).metadata());
        // Discarding both the output and the summary does not make them one stream.
        if let (Ok(own), Ok(named)) = (own.map(identity), path.metadata().map(identity))
            && own == named
            && path != Path::new("/dev/null")
        {
            return true;
        }
    }
    crate::reading::is_stream(path)
}

/// Bytes of our own making, to standard output.
pub(crate) fn write_result(bytes: &[u8]) -> Outcome {
    StandardOutput.write_all(bytes).and_then(|()| StandardOutput.flush()).map_err(unprintable)
}

fn unprintable(why: io::Error) -> Failure {
    Code::FileUnwritable.found(format!("standard output cannot be written: {why}")).into()
}

/// One line of JSON, to standard output.
pub(crate) fn print_json(value: &impl Serialize) -> Outcome {
    print_json_text(serde_json::to_string(value))
}

/// JSON that is meant to be edited, with a line to each member.
pub(crate) fn print_indented_json(value: &impl Serialize) -> Outcome {
    print_json_text(serde_json::to_string_pretty(value))
}

fn print_json_text(json: serde_json::Result<String>) -> Outcome {
    let json = json.map_err(|why| Code::FileUnwritable.found(why.to_string()))?;
    let mut escaped = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        // JSON itself escapes only those below U+0020, so a line break here is layout.
        if c != '\n' && steers_terminal(c) {
            escaped += &format!("\\u{:04x}", u32::from(c))
        } else {
            escaped.push(c)
        }
    }
    write_result((escaped + "\n").as_bytes())
}

/// A bar on standard error, which draws only on a terminal.
pub(crate) fn progress_bar(total: usize, unit: &str) -> ProgressBar {
    if findings::flags().quiet {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{eta}} left"));
    ProgressBar::new(total as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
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

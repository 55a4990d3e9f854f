//! Everything that reaches the terminal. Text from a file is escaped here, and a closed pipe is no error.

use crate::diagnostics::{self, Line, Tally};
use crate::failure::{Failure, Outcome};
use crate::text::{escape, steers_terminal};
use anstyle::{AnsiColor, Style};
use dmf::{Code, Diagnostic, Report, Severity};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::path::Path;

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
        self.diagnostics(path, report, diagnostics::threshold(report));
    }

    /// The same, for the diagnostics of severity `least` and above.
    pub(crate) fn diagnostics<'a>(
        &mut self,
        path: Option<&Path>,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
        least: Severity,
    ) {
        let file = path.map(|path| escape(path.display()) + ": ").unwrap_or_default();
        diagnostics::lines(diagnostics, least).iter().for_each(|line| self.labelled(&file, line));
    }

    /// A line for each code that some of many models have.
    pub(crate) fn tally(&mut self, tally: &Tally) {
        let lines = tally.lines();
        if !lines.is_empty() {
            let hint = if diagnostics::flags().verbose { "" } else { " (--verbose lists each model's own)" };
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
        if diagnostics::flags().quiet { Ok(()) } else { self.print() }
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

/// A report, to standard error.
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

/// Whether a path stands for standard input or output.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether an output is `-`, or another name of standard output such as `/dev/stdout`.
pub(crate) fn is_standard_output(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::fs::{File, Metadata};
        use std::os::{fd::AsFd, unix::fs::MetadataExt};
        let identity = |file: Metadata| (file.dev(), file.ino());
        let stdout =
            io::stdout().as_fd().try_clone_to_owned().and_then(|stdout| File::from(stdout).metadata());
        // Discarding both the output and the summary does not make them one stream.
        if let (Ok(stdout), Ok(named)) = (stdout.map(identity), path.metadata().map(identity))
            && stdout == named
            && path != Path::new("/dev/null")
        {
            return true;
        }
    }
    is_stream(path)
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
    if diagnostics::flags().quiet {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{eta}} left"));
    ProgressBar::new(total as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

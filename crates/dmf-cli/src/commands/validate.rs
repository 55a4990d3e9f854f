//! `dmf validate`.

use crate::advice::with_advice;
use crate::console::{self, Page, counted};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, with_input};
use dmf::types::Position;
use dmf::{Diagnostic, Report, Severity};
use serde::Serialize;
use std::borrow::Cow;
use std::path::PathBuf;

/// List everything that is wrong or odd about files
///
/// An error makes a model unusable. A warning is something that can be repaired, or that reading loses.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dmf validate robot.glb robot.dmx\n  dmf validate robot.dmx --strict --json"
)]
pub(crate) struct Args {
    /// The models, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Exit 1 on a warning too
    #[arg(long)]
    strict: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Verdicts<'a> {
    files: Vec<Verdict<'a>>,
}

#[derive(Serialize)]
struct Verdict<'a> {
    file: Cow<'a, str>,
    valid: bool,
    diagnostics: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    code: &'static str,
    severity: String,
    path: String,
    byte: Option<u64>,
    line: Option<u32>,
    column: Option<u32>,
    message: String,
    expected: Option<String>,
    count: usize,
    names: Box<[String]>,
}

impl From<Diagnostic> for Finding {
    fn from(Diagnostic { code, place, message, expected, count, names, .. }: Diagnostic) -> Self {
        let (byte, line, column) = match place.position {
            Some(Position::Byte(byte)) => (Some(byte), None, None),
            Some(Position::Text { line, column }) => (None, Some(line), Some(column)),
            None => (None, None, None),
        };
        let (code, severity) = (code.name(), code.severity().to_string());
        Self { code, severity, path: place.path, byte, line, column, message, expected, count, names }
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (fatal, mut files) = (if args.strict { Severity::Warning } else { Severity::Error }, Vec::new());
    for path in &args.files {
        let report = with_input(path, |input| dmf::validate(input, &args.reading.options()));
        let valid = report.worst() < Some(fatal);
        if !args.json {
            let mut page = Page::default();
            page.report(Some(path), &report);
            page.line(format_args!(
                "{}: {}{}",
                path.display(),
                if valid { "valid" } else { "not valid" },
                tally(&report)
            ));
            page.print()?;
        }
        files.push(Verdict {
            file: path.to_string_lossy(),
            valid,
            diagnostics: report.into_iter().map(with_advice).map(Into::into).collect(),
        });
    }
    let are_valid = files.iter().all(|file| file.valid);
    if args.json {
        console::print_json(&Verdicts { files })?;
    }
    if are_valid { Ok(()) } else { Err(Failure::Told) }
}

/// Such as `, 1 error, 2 warnings`.
fn tally(report: &Report) -> String {
    let counts = [Severity::Error, Severity::Warning].map(|severity| {
        let found = report.iter().filter(|found| found.severity() == severity);
        match found.fold(0, |count, found| found.count.saturating_add(count)) {
            0 => String::new(),
            count => format!(", {}", counted(count, &severity.to_string())),
        }
    });
    counts.concat()
}

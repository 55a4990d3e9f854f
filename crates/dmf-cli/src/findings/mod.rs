//! Diagnostics on their way to a person or a script: which are shown, and in what form.

mod advice;
mod folding;
mod json;
mod tally;

pub(crate) use json::Findings;
pub(crate) use tally::Tally;

use crate::console::counted;
use crate::values;
use dmf::{Code, Diagnostic, Remedy, Report, Severity};
use std::sync::OnceLock;

/// The flags that every command takes.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Messages", next_display_order = 100)]
pub(crate) struct Flags {
    /// Print only results and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,

    /// Print every warning and note, each on its own line
    #[arg(short, long, global = true)]
    pub(crate) verbose: bool,

    /// Accept a warning such as texture-missing: it is not printed, and --strict passes it (repeatable)
    #[arg(long, global = true, value_name = "CODE", value_delimiter = ',', value_parser = values::allowed_code)]
    pub(crate) allow: Vec<Code>,
}

static FLAGS: OnceLock<Flags> = OnceLock::new();

impl Flags {
    /// Makes them those of this run.
    pub(crate) fn install(self) {
        FLAGS.get_or_init(|| self);
    }
}

pub(crate) fn flags() -> &'static Flags {
    FLAGS.get_or_init(Flags::default)
}

/// The findings that the user has not allowed.
fn counting(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    report.iter().filter(|found| !flags().allow.contains(&found.code))
}

/// The highest severity among them.
pub(crate) fn worst(report: &Report) -> Option<Severity> {
    counting(report).map(Diagnostic::severity).max()
}

/// Such as `2 warnings`, if there are any. Repeats count.
pub(crate) fn count(report: &Report, severity: Severity) -> Option<String> {
    let found = counting(report).filter(|found| found.severity() == severity);
    let count = found.fold(0, |count, found| found.count.saturating_add(count));
    (count > 0).then(|| counted(count, &severity.to_string()))
}

/// The lowest severity that is worth a line. After a failure, that is only what may explain it.
pub(crate) fn threshold(report: &Report) -> Severity {
    let fault = report.first_error();
    match fault.map(|fault| fault.code) {
        Some(Code::StrictFailed) => Severity::Warning,
        _ if flags().quiet => Severity::Error,
        None => Severity::Note,
        // Even a note keeps a model from replacing its own file.
        Some(Code::OutputConflict) if fault.is_some_and(|error| error.remedy == Some(Remedy::KeepInput)) => {
            Severity::Note
        }
        Some(Code::ClipNotFound) if !report.has(Code::ClipFileSkipped) => Severity::Error,
        Some(Code::BoneNotFound | Code::PartNotFound | Code::NotHumanoid | Code::OptionInvalid) => {
            Severity::Error
        }
        Some(_) => Severity::Warning,
    }
}

/// One line of output: `severity[codes]: text`.
pub(crate) struct Line {
    pub(crate) severity: Severity,
    pub(crate) codes: String,
    pub(crate) text: String,
}

impl Line {
    fn new(code: Code, text: String) -> Self {
        Self { severity: code.severity(), codes: code.name().into(), text }
    }
}

/// The lines for the findings of severity `least` and above, the most severe last. `--verbose` shows all, as met.
pub(crate) fn lines<'a>(findings: impl IntoIterator<Item = &'a Diagnostic>, least: Severity) -> Vec<Line> {
    let advised = findings.into_iter();
    if flags().verbose {
        return advised.map(|found| Line::new(found.code, folding::describe(found))).collect();
    }
    let shown = advised.filter(|found| found.severity() >= least && !flags().allow.contains(&found.code));
    let mut lines = folding::fold(&shown.collect::<Vec<_>>());
    lines.sort_by_key(|line| line.severity);
    lines
}

/// How many things a line names.
const NAMED: usize = 4;

/// Such as `a, b and 7 more`, for the first few of `total` things.
fn first_few(names: impl IntoIterator<Item = String>, total: usize) -> String {
    let names: Vec<String> = names.into_iter().take(NAMED).collect();
    match total.saturating_sub(names.len()) {
        0 => names.join(", "),
        others if names.is_empty() => format!("{others} more"),
        others => format!("{} and {others} more", names.join(", ")),
    }
}

//! Diagnostics on their way to a person or a script: which are shown, and in what form.

mod advice;
mod flags;
mod folding;
mod json;
mod line;
mod tally;

pub(crate) use flags::{Flags, flags};
pub(crate) use json::JsonReport;
pub(crate) use line::Line;
pub(crate) use tally::Tally;

use crate::text::counted;
use dmf::{Code, Diagnostic, Remedy, Report, Severity};
use flags::counting;

/// The highest severity among those that the user has not allowed.
pub(crate) fn worst(report: &Report) -> Option<Severity> {
    counting(report).map(Diagnostic::severity).max()
}

/// Such as `2 warnings`, if there are any. Repeats count.
pub(crate) fn count(report: &Report, severity: Severity) -> Option<String> {
    let of_severity = counting(report).filter(|diagnostic| diagnostic.severity() == severity);
    let count = of_severity.fold(0, |count, diagnostic| diagnostic.count.saturating_add(count));
    (count > 0).then(|| counted(count, &severity.to_string()))
}

/// The lowest severity that is worth a line. After a failure, that is only what may explain it.
pub(crate) fn threshold(report: &Report) -> Severity {
    let error = report.first_error();
    match error.map(|error| error.code) {
        Some(Code::StrictFailed) => Severity::Warning,
        _ if flags().quiet => Severity::Error,
        None => Severity::Note,
        // Even a note keeps a model from replacing its own file.
        Some(Code::OutputConflict) if error.is_some_and(|error| error.remedy == Some(Remedy::KeepInput)) => {
            Severity::Note
        }
        Some(Code::ClipNotFound) if !report.has(Code::ClipFileSkipped) => Severity::Error,
        Some(Code::BoneNotFound | Code::PartNotFound | Code::NotHumanoid | Code::OptionInvalid) => {
            Severity::Error
        }
        Some(_) => Severity::Warning,
    }
}

/// The lines for the diagnostics of severity `least` and above, the most severe last. `--verbose` shows all, as met.
pub(crate) fn lines<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, least: Severity) -> Vec<Line> {
    let diagnostics = diagnostics.into_iter();
    if flags().verbose {
        return diagnostics
            .map(|diagnostic| Line::new(diagnostic.code, folding::describe(diagnostic)))
            .collect();
    }
    let shown = diagnostics
        .filter(|diagnostic| diagnostic.severity() >= least && !flags().allow.contains(&diagnostic.code));
    let mut lines = folding::fold(&shown.collect::<Vec<_>>());
    lines.sort_by_key(|line| line.severity);
    lines
}

//! The diagnostics of many models, summed up by code.

use super::flags::{counting, flags};
use super::line::{Line, first_few};
use crate::text::counted;
use dmf::{Code, Report, Severity};
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

/// For each code, the models that have it.
#[derive(Default)]
pub(crate) struct Tally(HashMap<Code, BTreeSet<PathBuf>>);

impl Tally {
    /// Counts a model's diagnostics of severity `least` and above.
    pub(crate) fn add(&mut self, model: &Path, report: &Report, least: Severity) {
        for diagnostic in counting(report).filter(|diagnostic| diagnostic.severity() >= least) {
            self.0.entry(diagnostic.code).or_default().insert(model.into());
        }
    }

    /// A line for each code, the most severe last. Errors and warnings name their first few models, and
    /// the notes share a line.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let shown = Code::ALL.iter().filter(|_| !flags().quiet);
        let mut codes: Vec<_> = shown.filter_map(|code| self.0.get_key_value(code)).collect();
        codes.sort_by_key(|(code, models)| (code.severity(), std::cmp::Reverse(models.len())));
        let line = |(&code, models): (&Code, &BTreeSet<PathBuf>)| {
            let names =
                models.iter().map(|path| path.file_name().unwrap_or(path.as_os_str()).display().to_string());
            let names = match code.severity() {
                Severity::Note => String::new(),
                _ => format!(" ({})", first_few(names, models.len())),
            };
            Line::new(code, format!("{}{names}: {}", counted(models.len(), "model"), code.meaning()))
        };
        let notes =
            codes.iter().take_while(|(code, _)| code.severity() == Severity::Note && !flags().verbose);
        let notes: Vec<String> = notes.map(|(code, models)| format!("{code} in {}", models.len())).collect();
        let of_notes = Line { severity: Severity::Note, codes: String::new(), text: notes.join(", ") };
        let others = codes.into_iter().skip(notes.len()).map(line);
        (!notes.is_empty()).then_some(of_notes).into_iter().chain(others).collect()
    }
}

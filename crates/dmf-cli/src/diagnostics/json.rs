//! Diagnostics as JSON. It has them all, whatever the flags say.

use super::advice::advice;
use dmf::types::Position;
use dmf::{Diagnostic, Report};
use serde::Serialize;

#[derive(Serialize)]
pub(crate) struct JsonReport(Vec<JsonDiagnostic>);

impl From<&Report> for JsonReport {
    fn from(report: &Report) -> Self {
        Self(report.iter().cloned().map(Into::into).collect())
    }
}

#[derive(Serialize)]
struct JsonDiagnostic {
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

impl From<Diagnostic> for JsonDiagnostic {
    fn from(diagnostic: Diagnostic) -> Self {
        let advice = advice(&diagnostic);
        let Diagnostic { code, place, mut message, mut expected, count, names, .. } = diagnostic;
        *expected.as_mut().unwrap_or(&mut message) += &advice;
        let (byte, line, column) = match place.position {
            Some(Position::Byte(byte)) => (Some(byte), None, None),
            Some(Position::Text { line, column }) => (None, Some(line), Some(column)),
            None => (None, None, None),
        };
        let (code, severity) = (code.name(), code.severity().to_string());
        Self { code, severity, path: place.path, byte, line, column, message, expected, count, names }
    }
}

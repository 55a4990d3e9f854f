//! `dmf convert --out-dir`.

use super::Conversion;
use super::results::{self, Record, summary};
use crate::console::{Page, is_stream, progress_bar};
use crate::diagnostics::{self, Tally};
use crate::failure::{Failure, Outcome};
use crate::reading::no_models;
use crate::text::counted;
use dmf::batch::{Batch, Job};
use dmf::{Format, Saved, Severity};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
struct Totals {
    failed: usize,
    warned: usize,
    tally: Tally,
    records: Vec<Record>,
}

pub(super) fn run(inputs: &[PathBuf], out_dir: &Path, format: Format, conversion: &Conversion) -> Outcome {
    if inputs.iter().any(|input| is_stream(input)) {
        let message = "--out-dir names each output after its input, and standard input has no name";
        return Err(Failure::usage(message, "files or folders"));
    }
    let batch = Batch::plan(inputs, out_dir, format, &conversion.options);
    let total = batch.jobs().len();
    if total == 0 {
        return Err(Failure::of(&inputs[0])(no_models()));
    }
    // One model's diagnostics are as short as their sum, and say more.
    let is_summed = total > 1 && !diagnostics::flags().verbose;
    let (bar, totals) = (progress_bar(total, "files"), Mutex::new(Totals::default()));
    batch.run(|job, mut result| {
        let (mut told, mut written) = (Page::default(), Page::default());
        match &mut result {
            Ok(saved) => {
                if !is_summed && !conversion.json {
                    told.report(Some(&job.input), &saved.report);
                }
                written.line(summary(&job.output, saved));
            }
            Err(error) => {
                conversion.explain(&job.input, &job.output, error, &mut told);
                written.line(format_args!("failed {}", job.input.display()));
            }
        }
        totals.lock().unwrap_or_else(PoisonError::into_inner).add(job, &result, conversion.json);
        bar.suspend(|| {
            told.tell();
            if !conversion.json {
                // If standard output is broken, the last line says so.
                written.announce().ok();
            }
        });
        bar.inc(1);
    });
    bar.finish_and_clear();
    let Totals { failed, warned, tally, records } =
        totals.into_inner().unwrap_or_else(PoisonError::into_inner);
    if conversion.json {
        results::print_json(records, batch.passed_over())?;
    } else {
        let (mut sums, mut page) = (Page::default(), Page::default());
        if total > 1 {
            sums.tally(&tally);
        }
        sums.tell();
        let (done, total, others) =
            (total - failed, counted(total, "model"), counted(batch.passed_over(), "other file"));
        page.line(format_args!(
            "converted {done} of {total} ({warned} with warnings), {failed} failed, {others} passed over"
        ));
        page.announce()?;
    }
    if failed == 0 { Ok(()) } else { Err(Failure::Told) }
}

impl Totals {
    fn add(&mut self, job: &Job, result: &Result<Saved, dmf::Error>, json: bool) {
        match result {
            Ok(Saved { report, .. }) => {
                self.warned += usize::from(diagnostics::worst(report) == Some(Severity::Warning));
                self.tally.add(&job.input, report, Severity::Note);
            }
            Err(error) => {
                self.failed += 1;
                self.tally.add(&job.input, &error.report, diagnostics::threshold(&error.report));
            }
        }
        self.records.extend(json.then(|| Record::new(&job.input, Some(&job.output), result.as_ref())));
    }
}

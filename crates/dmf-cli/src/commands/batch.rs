//! `dmf convert --out-dir`.

use super::convert::summary;
use crate::console::{Page, counted, progress_bar};
use crate::failure::{Failure, Outcome};
use crate::reading::is_stream;
use dmf::batch::Batch;
use dmf::{Code, ConvertOptions, Format, Severity};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub(super) fn run(inputs: &[PathBuf], out_dir: &Path, format: Format, options: &ConvertOptions) -> Outcome {
    if inputs.iter().any(|input| is_stream(input)) {
        return Err(Failure::usage("standard input has no name to keep in --out-dir", "files or folders"));
    }
    let batch = Batch::plan(inputs, out_dir, format, options);
    let total = batch.jobs().len();
    if total == 0 {
        return Err(Code::FileUnreadable.found("there is no model in the given folders").into());
    }
    let (bar, failed, warned) = (progress_bar(total, "files"), AtomicUsize::new(0), AtomicUsize::new(0));
    batch.run(|job, result| {
        let (mut findings, mut written) = (Page::default(), Page::default());
        match result {
            Ok(saved) => {
                warned.fetch_add(usize::from(saved.report.worst() == Some(Severity::Warning)), Relaxed);
                findings.report(Some(&job.input), &saved.report);
                written.line(summary(&job.output, &saved));
            }
            Err(error) => {
                failed.fetch_add(1, Relaxed);
                findings.report(Some(&job.input), &error.report);
                let elsewhere = error.path.filter(|path| *path != job.input);
                let at = elsewhere.map(|path| format!(" (at {})", path.display())).unwrap_or_default();
                written.line(format_args!("failed {}{at}", job.input.display()));
            }
        }
        bar.suspend(|| {
            findings.tell();
            // If standard output is broken, the summary says so.
            written.print().ok();
        });
        bar.inc(1);
    });
    bar.finish_and_clear();
    let (failed, warned, mut page) = (failed.into_inner(), warned.into_inner(), Page::default());
    let (done, total, others) =
        (total - failed, counted(total, "model"), counted(batch.passed_over(), "other file"));
    page.line(format_args!(
        "converted {done} of {total} ({warned} with warnings), {failed} failed, {others} passed over"
    ));
    page.print()?;
    if failed == 0 { Ok(()) } else { Err(Failure::Told) }
}

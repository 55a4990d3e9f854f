//! `dmf validate`.

use crate::console::{self, Page};
use crate::diagnostics::{self, JsonReport, Tally};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, no_models, with_input};
use crate::text::counted;
use crate::wildcards;
use dmf::{LoadOptions, Report, Severity};
use serde::Serialize;
use std::path::PathBuf;

/// List everything that is wrong or odd about models
///
/// An error makes a model unusable. A warning is something that can be repaired, or that reading loses.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dmf validate robot.glb robot.dmx\n  dmf validate models\n  dmf validate robot.dmx --strict --json"
)]
pub(crate) struct Args {
    /// The models, folders of them, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    files: Vec<PathBuf>,

    /// Exit 1 on a warning too, unless --allow names it
    #[arg(long)]
    strict: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Verdicts {
    files: Vec<Verdict>,
}

#[derive(Serialize)]
struct Verdict {
    file: String,
    valid: bool,
    diagnostics: JsonReport,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (options, paths) = (args.reading.options(), wildcards::expand(&args.files));
    let (fatal, quiet) =
        (if args.strict { Severity::Warning } else { Severity::Error }, diagnostics::flags().quiet);
    let models: Vec<_> = paths.iter().flat_map(|path| models_at(path.clone(), &options)).collect();
    let is_summed = models.len() > 1 && paths.iter().any(|path| path.is_dir());
    let (mut files, mut tally) = (Vec::new(), Tally::default());
    for (path, refusal) in models {
        let report = refusal.unwrap_or_else(|| with_input(&path, |input| dmf::validate(input, &options)));
        let valid = diagnostics::worst(&report) < Some(fatal);
        if !(args.json || quiet && valid) {
            let mut page = Page::default();
            page.diagnostics(Some(&path), &report, if is_summed || quiet { fatal } else { Severity::Note });
            let counts =
                [Severity::Error, Severity::Warning].map(|severity| diagnostics::count(&report, severity));
            let counts: String = counts.iter().flatten().map(|count| format!(", {count}")).collect();
            page.line(format_args!(
                "{}: {}{counts}",
                path.display(),
                if valid { "valid" } else { "not valid" }
            ));
            page.print()?;
        }
        tally.add(&path, &report, Severity::Note);
        files.push(Verdict { file: path.display().to_string(), valid, diagnostics: (&report).into() });
    }
    let (valid, total) = (files.iter().filter(|file| file.valid).count(), files.len());
    if args.json {
        console::print_json(&Verdicts { files })?;
    } else if is_summed {
        let mut page = Page::default();
        page.tally(&tally);
        page.line(format_args!("{valid} of {} valid, {} not valid", counted(total, "model"), total - valid));
        page.announce()?;
    }
    if valid == total { Ok(()) } else { Err(Failure::Told) }
}

/// A file, or the models in a folder. A folder that gives none comes with the reason.
fn models_at(path: PathBuf, options: &LoadOptions) -> Vec<(PathBuf, Option<Report>)> {
    if !path.is_dir() {
        return vec![(path, None)];
    }
    match dmf::find_models(&path, options) {
        Ok(models) if models.is_empty() => vec![(path, Some(no_models().into()))],
        Ok(models) => models.into_iter().map(|model| (model, None)).collect(),
        Err(error) => vec![(error.path.unwrap_or(path), Some(error.report))],
    }
}

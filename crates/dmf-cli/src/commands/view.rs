//! `dmf view`.

mod browser;
mod model;

use super::edits::EditFlags;
use crate::console::{self, Page, is_stream};
use crate::failure::{Failure, Outcome};
use crate::reading::Reading;
use crate::text;
use crate::{values, wildcards};
use dmf::{Code, ConvertOptions, Format};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// See a model in the browser, with its clips, bones, weights, parts and morphs
///
/// The model is put into one HTML page, which needs no server and no network. Without -o, the page is a new
/// temporary file, and opens in the program that BROWSER names or else in the system's browser.
#[derive(clap::Args)]
#[command(mut_arg("split_clips", |flag| flag.hide(true)))]
#[command(after_help = "\
Examples:
  dmf view robot.glb -o robot.html
  dmf view lanky.glb -o hero.html --retarget robot.glb --compare robot.glb")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// Only write the page: an .html file, or - for standard output
    #[arg(short, long, value_name = "PAGE")]
    output: Option<PathBuf>,

    /// Show only what this version of Dash would hold [default: the whole model]
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|format| matches!(format, Format::Dmx | Format::Dmf)), ignore_case = true)]
    to: Option<Format>,

    /// Show this model beside it, unedited, with clips of one name in step
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,

    #[command(flatten)]
    edits: EditFlags,

    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let output = args.output.as_deref();
    let is_piped = output.is_some_and(console::is_standard_output) && !io::stdout().is_terminal();
    if let Some(output) = output.filter(|output| !is_piped && !is_html(output)) {
        let message = format!("a page cannot be written to {}", output.display());
        return Err(Failure::usage(message, "a name that ends in .html, or - with a pipe"));
    }
    if is_stream(&args.file) && args.compare.as_deref().is_some_and(is_stream) {
        return Err(Failure::usage("standard input holds only one model", "a file's name after --compare"));
    }
    let input = &wildcards::expand_one(&args.file)?;
    let mut options = ConvertOptions::default();
    options.load = args.reading.options();
    options.save.fit.limits = options.load.limits;
    options.save.format = args.to;
    let (edits, option_files) = args.edits.read(&options.load.limits)?;
    if edits.split_clips {
        return Err(Failure::usage(
            "--split-clips writes many files, and a page shows one",
            "--skeleton-only",
        ));
    }
    options.edits = edits;
    options.other_sources = option_files.paths();

    let (shown, mut sources) = model::prepare(input, &options, None).map_err(|mut error| {
        option_files.claim(&mut error);
        error
    })?;
    let mut compared = None;
    if let Some(path) = &args.compare {
        let path = &wildcards::expand_one(path)?;
        let mut unedited = ConvertOptions::default();
        unedited.load = options.load.clone();
        // `--from` names the format of the first model.
        unedited.load.format = None;
        let (model, its_sources) = model::prepare(path, &unedited, Some(path))?;
        compared = Some(model);
        sources.extend(its_sources);
    }
    let html = shown.page(compared.as_ref());
    let mut page = Page::default();
    match output {
        _ if is_piped => console::write_result(html.as_bytes()),
        Some(output) => {
            let length = dmf::write_file(output, html.as_bytes(), &sources)?.length;
            page.line(format_args!("wrote {} ({})", output.display(), text::size(length)));
            page.announce()
        }
        None => show(&html),
    }
}

fn is_html(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("html") || extension.eq_ignore_ascii_case("htm")
    })
}

/// Opens the page, and prints its path.
fn show(html: &str) -> Outcome {
    let path = write_temporary(html).map_err(|why| {
        let message = Code::FileUnwritable.found(format!("the page cannot be written: {why}"));
        message.expected("a temporary folder with room, or -o PAGE.html")
    })?;
    if !browser::open(&path) {
        let mut advice = Page::default();
        advice.line("no browser was started, so open this page in one:");
        advice.tell();
    }
    let mut page = Page::default();
    page.line(path.display());
    page.print()
}

/// A new file with a random name, which only its owner can read. It stays, since a browser reads it later.
fn write_temporary(html: &str) -> io::Result<PathBuf> {
    let mut file = tempfile::Builder::new().prefix("dmf-view-").suffix(".html").tempfile()?;
    file.write_all(html.as_bytes())?;
    Ok(file.keep()?.1)
}

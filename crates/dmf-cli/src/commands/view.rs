//! `dmf view`.

mod browser;

use super::edits::EditFlags;
use crate::console::{self, Page, is_stream};
use crate::failure::{Failure, Outcome};
use crate::option_files::OptionFiles;
use crate::reading::{Reading, with_input};
use crate::text;
use crate::{values, wildcards};
use dmf::types::dash::Version;
use dmf::{Code, ConvertOptions, Format, Output};
use dmf_render::viewer::{self, PageOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// See a model in the browser, with its clips, bones and weights
///
/// The model is fitted to Dash and put into one HTML page, which needs no server and no network. Without -o, the
/// page is a new temporary file, and opens in the program that BROWSER names or else in the system's browser.
#[derive(clap::Args)]
#[command(mut_arg("split_clips", |flag| flag.hide(true)))]
#[command(after_help = "\
Examples:
  dmf view robot.glb -o robot.html
  dmf view lanky.glb -o hero.html --retarget robot.glb --in-place")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// Only write the page: an .html file, or - for standard output
    #[arg(short, long, value_name = "PAGE")]
    output: Option<PathBuf>,

    /// The version of Dash to show the model as [default: dmf for a .dmf file, otherwise dmx]
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|format| matches!(format, Format::Dmx | Format::Dmf)), ignore_case = true)]
    to: Option<Format>,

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
    let input = &wildcards::expand_one(&args.file)?;
    let mut options = ConvertOptions::default();
    options.load = args.reading.options();
    options.save.fit.limits = options.load.limits;
    let named = options.load.format.or_else(|| Format::from_path(input));
    let is_v15 = named.and_then(Format::version) == Some(Version::V15);
    options.save.format = args.to.or(Some(if is_v15 { Format::Dmf } else { Format::Dmx }));
    let (edits, option_files) = args.edits.read(&options.load.limits)?;
    if edits.split_clips {
        return Err(Failure::usage(
            "--split-clips writes many files, and a page shows one",
            "--skeleton-only",
        ));
    }
    options.edits = edits;
    options.other_sources = option_files.paths();

    let (html, sources) = make_page(input, &options, &option_files)?;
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

/// The page, and the canonical paths of the files that were read for it.
fn make_page(
    input: &Path,
    options: &ConvertOptions,
    option_files: &OptionFiles,
) -> Outcome<(String, Vec<PathBuf>)> {
    let mut dash = Vec::new();
    let saved = with_input(input, |input| dmf::convert(input, Output::Stream(&mut dash), options));
    let saved = saved.map_err(|mut error| {
        option_files.claim(&mut error);
        error
    })?;
    console::report(None, &saved.report);
    let mut page = PageOptions::default();
    // The page may be sent to someone, so it names no folder of the model's.
    let name = input.file_name().filter(|_| !is_stream(input));
    (page.name, page.report) = (name.unwrap_or_default().to_string_lossy().into(), saved.report);
    Ok((viewer::page(&dash, &page), saved.sources))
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

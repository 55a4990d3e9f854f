//! `dmf convert`.

mod batch;
mod help;
mod pack;
mod results;
mod web;

use super::assembly::AssemblyFlags;
use super::edits::EditFlags;
use crate::console::{self, Page, StandardOutput, is_stream};
use crate::failure::{Failure, Outcome};
use crate::option_files::OptionFiles;
use crate::reading::{Reading, with_input};
use crate::{diagnostics, values, wildcards};
use dmf::{Code, ConvertOptions, Format, Output, Severity};
use pack::PackFlags;
use results::{Record, summary};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use web::WebFlags;

/// Convert a model, or whole folders, and list what changed or was lost
///
/// The input is recognised by its content. The output's format comes from --to, or else from its extension. An
/// output file appears whole or not at all. Edits are applied in the order in which they are listed.
#[derive(clap::Args)]
#[command(
    override_usage = "dmf convert [OPTIONS] <IN> <OUT>\n       dmf convert [OPTIONS] <IN> -o <OUT>\n       dmf convert [OPTIONS] <IN>... --out-dir <DIR> --to <FORMAT>"
)]
#[command(mut_args(help::shorten), after_help = help::SHORT, after_long_help = help::LONG)]
pub(crate) struct Args {
    /// The input and the output, where - is standard input or output; with --out-dir, files and folders to read
    #[arg(required = true, value_name = "PATHS")]
    paths: Vec<PathBuf>,

    /// The output, if it is not given after the input
    #[arg(short, long, value_name = "OUT", conflicts_with = "out_dir")]
    output: Option<PathBuf>,

    /// The output's format
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|format| format.target().is_some()), ignore_case = true)]
    to: Option<Format>,

    /// Convert every input into this folder, on all cores, keeping the folder structure
    #[arg(long, value_name = "DIR", requires = "to")]
    out_dir: Option<PathBuf>,

    /// Write nothing, and exit 1, if there is a warning that --allow does not name
    #[arg(long)]
    strict: bool,

    /// Print JSON: for each input, the files that were written and every diagnostic
    #[arg(long)]
    json: bool,

    /// Frames a second at which clips are baked for cmo and sdkmesh [default: 60]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    fps: Option<u16>,

    #[command(flatten)]
    assembly: AssemblyFlags,

    #[command(flatten)]
    edits: EditFlags,

    #[command(flatten)]
    web: WebFlags,

    #[command(flatten)]
    pack: PackFlags,

    #[command(flatten)]
    reading: Reading,
}

/// What is done to each input.
struct Conversion {
    options: ConvertOptions,
    option_files: OptionFiles,
    json: bool,
}

pub(crate) fn run(args: &Args) -> Outcome {
    match convert(args) {
        // Even a run that fails before its first model answers a script in JSON.
        Err(Failure::Error(error)) if args.json && !error.report.has(Code::OptionInvalid) => {
            results::print_json(vec![Record::new(&args.paths[0], None, Err(&error))], 0).ok();
            Err(error.into())
        }
        outcome => outcome,
    }
}

fn convert(args: &Args) -> Outcome {
    let mut options = ConvertOptions::default();
    options.load = args.reading.options();
    (options.save.strict, options.save.allowed) = (args.strict, diagnostics::flags().allow.clone());
    options.save.fit.limits = options.load.limits;
    options.save.fit.fps = args.fps.unwrap_or(options.save.fit.fps);
    options.save.is_fps_chosen = args.fps.is_some();
    options.save.pack = args.pack.options();
    args.web.apply(&mut options.save);
    let (edits, option_files) = args.edits.read(&options.load.limits)?;
    options.edits = edits;
    args.assembly.add_to(&mut options.edits);
    options.other_sources = option_files.paths();
    let mut conversion = Conversion { options, option_files, json: args.json };
    if let Some((out_dir, format)) = args.out_dir.as_ref().zip(args.to) {
        return batch::run(&wildcards::expand(&args.paths), out_dir, format, &conversion);
    }
    let (input, output) = input_and_output(args)?;
    conversion.options.save.format = Some(output_format(output, args.to)?);
    conversion.options.output_may_be_input = args.output.is_none();
    conversion.run(&input, output)
}

fn input_and_output(args: &Args) -> Outcome<(PathBuf, &Path)> {
    const FOR_MANY: &str = "--out-dir DIR --to FORMAT";
    let (inputs, output) = match (&args.paths[..], &args.output) {
        (inputs, Some(output)) => (wildcards::expand(inputs), Some(output)),
        ([inputs @ .., output], None) if !inputs.is_empty() => (wildcards::expand(inputs), Some(output)),
        (inputs, None) => (wildcards::expand(inputs), None),
    };
    match (&inputs[..], output) {
        ([input], _) if input.is_dir() => {
            let message = format!("{} is a folder", input.display());
            Err(Failure::usage(message, format!("a file, or {FOR_MANY} to convert the models in it")))
        }
        ([input], Some(output)) => Ok((input.clone(), output)),
        ([input], None) => {
            let example = if Format::from_path(input) == Some(Format::Dmx) { "out.glb" } else { "out.dmx" };
            let expected = format!("a file to write, as in `dmf convert {} {example}`", input.display());
            Err(Failure::usage("no output was given", expected))
        }
        _ => Err(Failure::usage(
            "several inputs were given",
            format!("one input and one output, or {FOR_MANY} to convert them all"),
        )),
    }
}

fn output_format(output: &Path, named: Option<Format>) -> Outcome<Format> {
    let written = || Format::all().filter(|format| format.target().is_some());
    let name = output.display();
    let is_vrm = output
        .extension()
        .is_some_and(|extension| ["vrm", "vrma"].iter().any(|vrm| extension.eq_ignore_ascii_case(vrm)));
    let format = named.or_else(|| Format::from_path(output));
    let message = if let Some(format) = format {
        if format.target().is_some() {
            return Ok(format);
        }
        format!("{name} cannot be written, since {} is only read", format.title())
    } else if is_vrm {
        let message = format!("{name} cannot be written, since VRM is only read");
        return Err(Failure::usage(message, format!("the name {}", output.with_extension("glb").display())));
    } else if is_stream(output) {
        let names: Vec<&str> = written().map(Format::name).collect();
        let expected = format!("--to and one of {}", names.join(", "));
        return Err(Failure::usage("standard output has no extension to choose a format by", expected));
    } else if output.is_dir() {
        let expected = "a file's name, or --out-dir DIR --to FORMAT";
        return Err(Failure::usage(format!("the output {name} is a folder"), expected));
    } else if output.extension().is_none() {
        format!("the output {name} has no extension to choose a format by")
    } else {
        format!("the extension of {name} is not that of a format which dmf writes")
    };
    let whole = written().filter(|format| !format.holds_only_bones());
    let extensions: Vec<String> = whole.map(|format| format!(".{}", format.extension())).collect();
    Err(Failure::usage(message, format!("one of {}, or --to FORMAT", extensions.join(", "))))
}

impl Conversion {
    fn run(&self, input: &Path, output: &Path) -> Outcome {
        let is_piped = console::is_standard_output(output);
        let is_text = self.options.save.format.is_some_and(Format::is_text);
        if is_piped && self.json {
            let message = "the model and the report of --json would both go to standard output";
            return Err(Failure::usage(message, "a file for the model"));
        } else if is_piped && !is_text && io::stdout().is_terminal() {
            return Err(Failure::usage("binary data would be printed to the terminal", "a file or a pipe"));
        }
        let mut result = with_input(input, |input| {
            let stdout = &mut StandardOutput;
            dmf::convert(
                input,
                if is_piped { Output::Stream(stdout) } else { Output::File(output) },
                &self.options,
            )
        });
        let (mut told, mut written) = (Page::default(), Page::default());
        match &mut result {
            Ok(_) if self.json => {}
            Ok(saved) => {
                told.report(None, &saved.report);
                if !diagnostics::flags().quiet {
                    if is_piped { &mut told } else { &mut written }.line(summary(output, saved));
                }
            }
            Err(error) => self.explain(input, output, error, &mut told),
        }
        told.tell();
        written.print()?;
        if self.json {
            results::print_json(vec![Record::new(input, Some(output), result.as_ref())], 0)?;
        }
        result.map(drop).map_err(|error| Failure::told(&error))
    }

    /// Tells a failure, each line led by the file that it is about.
    fn explain(&self, input: &Path, output: &Path, error: &mut dmf::Error, page: &mut Page) {
        let edits = &self.options.edits;
        let clip_sources = || edits.add_clips.iter().chain(&edits.retarget);
        let is_clip_source =
            |path: &&Path| *path != output && clip_sources().any(|source| path.starts_with(source));
        // What was found on the way is about the model that was being read, even when the error is the output's.
        let read = error.path.as_deref().filter(is_clip_source).unwrap_or(input).to_owned();
        self.option_files.claim(error);
        let least = diagnostics::threshold(&error.report);
        let (errors, others): (Vec<_>, Vec<_>) =
            error.report.iter().partition(|diagnostic| diagnostic.severity() == Severity::Error);
        page.diagnostics(Some(&*read).filter(|path| !is_stream(path)), others, least);
        page.diagnostics(error.path.as_deref(), errors, least);
    }
}

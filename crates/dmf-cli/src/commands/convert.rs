//! `dmf convert`.

use super::edits::EditFlags;
use crate::console::{self, Page, StandardOutput, counted, size};
use crate::failure::{Failure, Outcome};
use crate::pairs::PairFile;
use crate::reading::{Reading, is_stream, with_input};
use crate::values;
use dmf::edit::FitOptions;
use dmf::{Code, ConvertOptions, Format, Output, Report, Saved, Severity};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

/// Convert a model, or whole folders, and list what changed or was lost
///
/// The input is recognised by its content. The output's format comes from --to, or else from its extension. An
/// output file appears whole or not at all. Edits are applied in the order in which they are listed.
#[derive(clap::Args)]
#[command(
    override_usage = "dmf convert [OPTIONS] <IN> <OUT>\n       dmf convert [OPTIONS] <IN>... --out-dir <DIR> --to <FORMAT>"
)]
#[command(after_help = "\
Examples:
  dmf convert robot.glb robot.dmx
  dmf convert robot.glb robot.json --to dmf-json
  dmf convert robot.glb small.glb --scale 0.01 --keep-clip Walk --reduce 0.0005
  dmf convert lanky.glb hero.glb --retarget robot.glb --in-place
  dmf convert models --out-dir converted --to dmx")]
pub(crate) struct Args {
    /// The input and the output, where - is standard input or output; with --out-dir, files and folders to read
    #[arg(required = true, value_name = "PATHS")]
    paths: Vec<PathBuf>,

    /// The output's format
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|format| format.target().is_some()), ignore_case = true)]
    to: Option<Format>,

    /// Convert every input into this folder, on all cores, keeping the folder structure
    #[arg(long, value_name = "DIR", requires = "to")]
    out_dir: Option<PathBuf>,

    /// Write nothing, and exit 1, if there is a warning
    #[arg(long)]
    strict: bool,

    /// Frames a second at which clips are baked for cmo and sdkmesh
    #[arg(long, value_name = "N", default_value_t = FitOptions::default().fps, value_parser = clap::value_parser!(u16).range(1..))]
    fps: u16,

    #[command(flatten)]
    edits: EditFlags,

    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let mut options = ConvertOptions::default();
    options.load = args.reading.options();
    (options.save.format, options.save.strict) = (args.to, args.strict);
    (options.save.fit.fps, options.save.fit.limits) = (args.fps, options.load.limits);
    let (edits, pair_files) = args.edits.read(&options.load.limits)?;
    options.edits = edits;
    match (&args.paths[..], &args.out_dir, args.to) {
        (inputs, Some(out_dir), Some(format)) => super::batch::run(inputs, out_dir, format, &options),
        ([input, output], ..) => convert_one(input, output, args, options, &pair_files),
        (paths, ..) => {
            Err(Failure::usage(counted(paths.len(), "path"), "an input and an output, or --out-dir"))
        }
    }
}

fn convert_one(
    input: &Path,
    output: &Path,
    args: &Args,
    mut options: ConvertOptions,
    pair_files: &[PairFile],
) -> Outcome {
    if pair_files.iter().any(|file| file.is_at(output)) {
        let conflict = Code::OutputConflict.found("bone names were read from this file");
        return Err(Failure::of(output)(conflict.expected("another name")));
    }
    let format = args.to.or_else(|| Format::from_path(output)).ok_or_else(|| {
        Failure::usage(
            format!("the name {} tells no format", output.display()),
            "--to FORMAT, or an extension such as .dmx",
        )
    })?;
    if input.is_dir() {
        return Err(Failure::usage(format!("{} is a folder", input.display()), "a file, or --out-dir"));
    }
    let is_text = matches!(format, Format::DmxJson | Format::DmfJson | Format::Gltf);
    let is_piped = console::is_standard_output(output);
    if is_piped && !is_text && io::stdout().is_terminal() {
        return Err(Failure::usage(
            format!("{format} is binary, and the output is a terminal"),
            "a file or a pipe",
        ));
    }
    options.save.format = Some(format);
    let saved = with_input(input, |input| {
        let stdout = &mut StandardOutput;
        dmf::convert(input, if is_piped { Output::Stream(stdout) } else { Output::File(output) }, &options)
    });
    let saved = saved.map_err(|mut error| {
        // What was found on the way is about the input, even when the fault is the output's.
        pair_files.iter().for_each(|file| file.claim(&mut error));
        let donors = || options.edits.add_clips.iter().chain(&options.edits.retarget);
        let is_donor = |path: &Path| path != output && donors().any(|own| path.starts_with(own));
        if !error.path.as_ref().is_some_and(|path| path == input || is_donor(path)) {
            let (mut faults, mut findings) = (Report::new(), Report::new());
            for found in error.report {
                if found.severity() == Severity::Error { faults.push(found) } else { findings.push(found) }
            }
            console::report(Some(input).filter(|input| !is_stream(input)), &findings);
            error.report = faults;
        }
        error
    })?;
    console::report(None, &saved.report);
    let mut page = Page::default();
    page.line(summary(output, &saved));
    if is_piped {
        page.tell();
        return Ok(());
    }
    page.print()
}

/// The one line on what was written.
pub(super) fn summary(output: &Path, saved: &Saved) -> String {
    let Saved { model, format, files, .. } = saved;
    // Split clips are written in place of the output that was named.
    let first = files.first().map(|file| &*file.path).filter(|path| !path.as_os_str().is_empty());
    let name =
        if is_stream(output) { "standard output".into() } else { first.unwrap_or(output).to_string_lossy() };
    let beside = if files.len() > 1 {
        format!(" and {} beside it", counted(files.len() - 1, "file"))
    } else {
        String::new()
    };
    let counts = [
        (model.faces.len(), "triangle"),
        (model.bones.len(), "bone"),
        (model.clips.len(), "clip"),
        (model.textures.len(), "texture"),
    ];
    let (counts, size) = (
        counts.map(|(count, noun)| counted(count, noun)).join(", "),
        size(files.iter().map(|file| file.length).sum()),
    );
    format!("wrote {name}{beside} ({format}, {size}): {counts}")
}

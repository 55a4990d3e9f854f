//! `dmf convert`.

use crate::console::{self, Page, StandardOutput, counted, size};
use crate::failure::{Failure, Outcome};
use crate::pairs::PairFile;
use crate::reading::{Reading, is_stream, with_input};
use crate::values;
use dmf::edit::{Axis, BoneMap, FitOptions};
use dmf::{Code, ConvertOptions, Format, Output, Report, Saved, Severity};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

/// Convert a model, or whole folders, and list what changed or was lost
///
/// The input is recognised by its content. The output's format comes from --to, or else from its extension. An
/// output file appears whole or not at all.
#[derive(clap::Args)]
#[command(
    override_usage = "dmf convert [OPTIONS] <IN> <OUT>\n       dmf convert [OPTIONS] <IN>... --out-dir <DIR> --to <FORMAT>"
)]
#[command(after_help = "\
Examples:
  dmf convert robot.glb robot.dmx
  dmf convert robot.glb robot.json --to dmf-json
  dmf convert robot.glb small.glb --scale 0.01 --keep-clip Walk --reduce 0.0005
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
    edits: Edits,

    #[command(flatten)]
    reading: Reading,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Edits, applied in this order")]
struct Edits {
    /// Take the clips of another file, or of the files in a folder, by bone name (repeatable)
    #[arg(long, value_name = "PATH")]
    add_clips: Vec<PathBuf>,

    /// Take the clips of any other humanoid, from a file or a folder (repeatable)
    #[arg(long, value_name = "PATH")]
    retarget: Vec<PathBuf>,

    /// The pairs of bones for --retarget, as `dmf bonemap --json` prints them; serves any kind of rig
    #[arg(long, value_name = "FILE", requires = "retarget")]
    bone_map: Option<PathBuf>,

    /// Keep only this part, by its node's or its mesh's name, where * is any text (repeatable)
    #[arg(long, value_name = "NAME")]
    keep_part: Vec<String>,

    /// Drop this part, with the materials and textures that only it uses (repeatable)
    #[arg(long, value_name = "NAME")]
    drop_part: Vec<String>,

    /// Keep only this clip, by name or index (repeatable)
    #[arg(long, value_name = "NAME")]
    keep_clip: Vec<String>,

    /// Keep only the bones, and the clips that --keep-clip names
    #[arg(long)]
    skeleton_only: bool,

    /// The axis that points up in the input; z is turned to y
    #[arg(long, value_name = "AXIS", value_parser = ["y", "z"], ignore_case = true)]
    up: Option<String>,

    /// Mirror along an axis
    #[arg(long, value_name = "AXIS", ignore_case = true)]
    mirror: Option<MirrorAxis>,

    /// Multiply every length
    #[arg(long, value_name = "S", value_parser = values::positive, allow_negative_numbers = true)]
    scale: Option<f32>,

    /// Drop keys while no vertex moves by more than T times the model's size
    #[arg(long, value_name = "T", value_parser = values::share, allow_negative_numbers = true)]
    reduce: Option<f64>,

    /// Shrink images to at most N pixels a side
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_texture: Option<u32>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MirrorAxis {
    X,
    Y,
    Z,
}

impl Args {
    fn options(&self) -> ConvertOptions {
        let mut options = ConvertOptions::default();
        let ConvertOptions { load, edits, save, .. } = &mut options;
        *load = self.reading.options();
        (save.format, save.strict) = (self.to, self.strict);
        (save.fit.fps, save.fit.limits) = (self.fps, load.limits);
        edits.add_clips.clone_from(&self.edits.add_clips);
        edits.retarget.clone_from(&self.edits.retarget);
        edits.keep_clips.clone_from(&self.edits.keep_clip);
        edits.keep_parts.clone_from(&self.edits.keep_part);
        edits.drop_parts.clone_from(&self.edits.drop_part);
        edits.max_texture = self.edits.max_texture;
        edits.skeleton_only = self.edits.skeleton_only;
        edits.z_up = self.edits.up.as_ref().is_some_and(|axis| axis.eq_ignore_ascii_case("z"));
        edits.mirror = self.edits.mirror.map(|axis| [Axis::X, Axis::Y, Axis::Z][axis as usize]);
        (edits.scale, edits.reduce) = (self.edits.scale, self.edits.reduce);
        options
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let mut options = args.options();
    let read = |path: &PathBuf| PairFile::read(path, &options.load.limits);
    let map = args.edits.bone_map.as_ref().map(read).transpose()?;
    if let Some(file) = &map {
        options.edits.bone_map.insert(BoneMap::default()).bones.clone_from(&file.pairs);
    }
    match (&args.paths[..], &args.out_dir, args.to) {
        (inputs, Some(out_dir), Some(format)) => super::batch::run(inputs, out_dir, format, &options),
        ([input, output], ..) => convert_one(input, output, args, options, map.as_slice()),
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
        let donors = || args.edits.add_clips.iter().chain(&args.edits.retarget);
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
    let name = if is_stream(output) { "standard output".into() } else { output.to_string_lossy() };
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

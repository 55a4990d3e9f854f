//! `dmf diff`.

use crate::console::{self, Page, is_stream};
use crate::diagnostics::{self, JsonReport};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, load};
use crate::text::{counted, number};
use crate::values;
use dmf::Loaded;
use dmf::diff::{Diff, DiffOptions};
use serde::Serialize;
use std::path::PathBuf;

/// How many of the things that were not compared get a line.
const LISTED: usize = 4;

/// Compare how two models move and look, whatever their formats
///
/// It exits 0 when the posed surface and its look agree within the tolerance, however the bones were renamed, sorted
/// or added to, and 1 otherwise.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  dmf diff robot.glb robot.dmx\n  dmf diff robot.glb robot.dmx --tolerance 0.01 --json"
)]
pub(crate) struct Args {
    /// The original
    a: PathBuf,

    /// The model that is compared with it
    b: PathBuf,

    /// How far a point may be from its place, as a fraction of the model's size
    #[arg(long, value_name = "T", default_value_t = DiffOptions::default().tolerance, value_parser = values::fraction, allow_negative_numbers = true)]
    tolerance: f64,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Comparison<'a> {
    agrees: bool,
    moves_alike: bool,
    looks_alike: bool,
    tolerance: f64,
    size: f64,
    poses: usize,
    deviation: Option<Deviation<'a>>,
    changes: Vec<Change<'a>>,
    unchecked: &'a [String],
    diagnostics: [JsonReport; 2],
}

#[derive(Serialize)]
struct Deviation<'a> {
    distance: f64,
    share: f64,
    clip: Option<&'a str>,
    time: f32,
}

#[derive(Serialize)]
struct Change<'a> {
    part: String,
    name: &'a str,
    kind: String,
    detail: &'a str,
}

pub(crate) fn run(args: &Args) -> Outcome {
    if is_stream(&args.a) && is_stream(&args.b) {
        return Err(Failure::usage(
            "standard input can hold only one of the two models",
            "a file for the other",
        ));
    }
    // What reading dropped is part of the result.
    let read = |path| load(path, &args.reading.options(), None);
    let (a, b) = (read(&args.a)?, read(&args.b)?);
    let mut options = DiffOptions::default();
    (options.tolerance, options.limits) = (args.tolerance, args.reading.limits());
    let diff = dmf::diff::diff_loaded(&a, &b, &options)?;
    let comparison = gather(&diff, [&a, &b], args.tolerance);
    if args.json { console::print_json(&comparison) } else { describe(&comparison).print() }?;
    if diff.agrees() { Ok(()) } else { Err(Failure::Told) }
}

fn gather<'a>(diff: &'a Diff, files: [&'a Loaded; 2], tolerance: f64) -> Comparison<'a> {
    let &Diff { moves_alike, looks_alike, size, poses, .. } = diff;
    let deviation = diff.deviation.map(|worst| Deviation {
        distance: worst.distance,
        share: worst.distance / size,
        clip: worst.clip.map(|clip| &*files[0].model.clips[clip].name),
        time: worst.time,
    });
    let changes = diff.changes.iter().map(|change| Change {
        part: change.part.to_string(),
        name: &change.name,
        kind: change.kind.to_string(),
        detail: &change.detail,
    });
    Comparison {
        agrees: diff.agrees(),
        moves_alike,
        looks_alike,
        tolerance,
        size,
        poses,
        deviation,
        changes: changes.collect(),
        unchecked: &diff.unchecked,
        diagnostics: files.map(|file| (&file.report).into()),
    }
}

fn describe(comparison: &Comparison) -> Page {
    let mut page = Page::default();
    for Change { part, name, kind, detail } in &comparison.changes {
        let name = if part == "surface" { String::new() } else { format!(" {name:?}") };
        page.line(format_args!("{kind} {part}{name}{}{detail}", if detail.is_empty() { "" } else { ": " }));
    }
    if let Some(Deviation { distance, share, clip, time }) = comparison.deviation {
        let when = clip.map_or("at rest".into(), |clip| format!("in clip {clip:?} at {} s", number(time)));
        let (poses, distance, percent) = (counted(comparison.poses, "pose"), number(distance), 100.0 * share);
        page.line(format_args!(
            "largest difference in {poses}: {distance} ({percent:.4}% of the size), {when}"
        ));
    }
    let shown = if diagnostics::flags().verbose { usize::MAX } else { LISTED };
    comparison.unchecked.iter().take(shown).for_each(|what| page.line(format_args!("not compared: {what}")));
    if comparison.unchecked.len() > shown {
        page.line(format_args!(
            "not compared: {} more, which --verbose lists",
            comparison.unchecked.len() - shown
        ));
    }
    let verdict = match (comparison.moves_alike, comparison.looks_alike) {
        (true, true) if comparison.unchecked.is_empty() => "agree",
        (true, true) => "could not be compared in full; no difference was found in the rest",
        (false, true) => "differ in shape or motion",
        (true, false) => "differ in look",
        (false, false) => "differ in shape or motion, and in look",
    };
    page.line(format_args!("the models {verdict} (tolerance {}%)", number(100.0 * comparison.tolerance)));
    page
}

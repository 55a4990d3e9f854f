//! `dmf pose`.

use super::info::BoneInfo;
use crate::console::{self, Page};
use crate::diagnostics::JsonReport;
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, load};
use crate::text::point;
use crate::values;
use dmf::math::Poser;
use dmf::types::Matrix;
use dmf::{Code, Diagnostic, Loaded, Model, Subject};
use serde::Serialize;
use std::path::PathBuf;

/// Print each bone's world matrix, at rest or at a time in a clip
///
/// This works on the file as it is, with none of the changes that converting it would make. The text gives each matrix as its four columns: the
/// position, and the bone's three axes.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf pose robot.glb\n  dmf pose robot.glb --clip Wave --time 0.3 --json")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// The clip to play
    #[arg(long, value_name = "NAME_OR_INDEX")]
    clip: Option<String>,

    /// The time in the clip; outside it, the nearest keys hold [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "clip", value_parser = values::finite, allow_negative_numbers = true)]
    time: Option<f32>,

    /// Print JSON, with each matrix as 16 numbers, column by column
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Posed<'a> {
    bones: Vec<PosedBone<'a>>,
    diagnostics: JsonReport,
}

#[derive(Serialize)]
struct PosedBone<'a> {
    #[serde(flatten)]
    bone: BoneInfo<'a>,
    world: Matrix,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let Loaded { model, report, .. } = load(&args.file, &args.reading.options(), Some(Subject::Motion))?;
    let poser = pose(&model, args).map_err(Failure::of(&args.file))?;
    let posed = model.bones.iter().zip(poser.world());
    if args.json {
        return console::print_json(&Posed {
            bones: posed.map(|(bone, world)| PosedBone { bone: bone.into(), world: world.0 }).collect(),
            diagnostics: (&report).into(),
        });
    }
    let mut page = Page::default();
    let width = model.bones.iter().map(|bone| bone.name.chars().count()).max().unwrap_or(0).min(40);
    for (bone, world) in posed {
        // Rounding noise is hidden: it lies a millionth below the rest of its column.
        let [x, y, z, at] = [0, 4, 8, 12].map(|first| {
            let column = [0, 1, 2].map(|row| world.0[first + row]);
            let noise = 1e-6 * column.iter().fold(0.0, |most, c| c.abs().max(most));
            point(column.map(|c| if c.abs() < noise { 0.0 } else { c }))
        });
        page.line(format_args!("{:width$}  at {at}  x {x}  y {y}  z {z}", bone.name));
    }
    if model.bones.is_empty() {
        page.line("the model has no bones");
    }
    page.print()
}

fn pose(model: &Model, args: &Args) -> Result<Poser, Diagnostic> {
    let clip = args.clip.as_deref().map(|name| values::one_clip(model, name)).transpose()?;
    let mut poser = Poser::new(&model.bones)?;
    poser.play(clip.map(|clip| &model.clips[clip]), &args.reading.limits())?;
    poser.seek(args.time.unwrap_or(0.0))?;
    match poser.world().iter().position(|world| !world.0.iter().all(|c| c.is_finite())) {
        Some(bone) => Err(Code::NumberNotFinite
            .found("its world matrix is too large for 32-bit floats")
            .at(format!("bone[{bone}]"))),
        None => Ok(poser),
    }
}

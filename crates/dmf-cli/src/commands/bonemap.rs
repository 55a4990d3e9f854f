//! `dmf bonemap`.

use crate::console::{self, Page};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, load};
use dmf::edit::{BoneMap, bone_map, draft_bone_map};
use dmf::{Code, Topic};
use serde::{Serialize, Serializer};
use std::path::PathBuf;

/// Print which bone of a source each bone of a target follows under --retarget, and what is left out
///
/// If a rig is not recognised as a humanoid, it prints a draft to edit, which pairs bones by name, and exits 1.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dmf bonemap lanky.glb robot.glb
  dmf bonemap lanky.glb robot.glb --json > map.json
  dmf convert lanky.glb out.glb --retarget robot.glb --bone-map map.json")]
pub(crate) struct Args {
    /// The character that is to take the clips
    target: PathBuf,

    /// The file that has them
    source: PathBuf,

    /// Print JSON, which --bone-map takes back after editing
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Map<'a> {
    #[serde(serialize_with = "in_order")]
    bones: &'a [(String, String)],
    unmapped_target: &'a [String],
    unmapped_source: &'a [String],
}

fn in_order<S: Serializer>(pairs: &[(String, String)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(pairs.iter().map(|(target, source)| (target, source)))
}

pub(crate) fn run(args: &Args) -> Outcome {
    let (mut options, label) = (args.reading.options(), args.source.file_stem().unwrap_or_default());
    let target = load(&args.target, &options, None)?.model;
    // As in a conversion, --from is about the target alone.
    options.format = None;
    let source = load(&args.source, &options, None)?.model;
    match bone_map(&target, &source, &label.to_string_lossy()) {
        Ok(map) => print(&map, args.json),
        Err(error) if error.code == Code::NotHumanoid => {
            print(&draft_bone_map(&target, &source)?, args.json)?;
            let is_of_target = error.topics().any(|topic| topic == Topic::Skeleton);
            let error =
                error.expected("a humanoid; the map that was printed is a draft, which pairs bones by name");
            Err(Failure::of(if is_of_target { &args.target } else { &args.source })(error))
        }
        Err(error) => Err(error.into()),
    }
}

fn print(map: &BoneMap, as_json: bool) -> Outcome {
    let (bones, unmapped_target, unmapped_source) = (&map.bones, &map.unmapped_target, &map.unmapped_source);
    if as_json {
        return console::print_indented_json(&Map { bones, unmapped_target, unmapped_source });
    }
    let mut page = Page::default();
    let width = bones.iter().map(|pair| pair.0.chars().count()).max().unwrap_or(0).min(40);
    bones.iter().for_each(|(target, source)| page.line(format_args!("{target:width$}  <-  {source}")));
    for (side, names) in [("target", unmapped_target), ("source", unmapped_source)] {
        let names = if names.is_empty() { "none".into() } else { names.join(", ") };
        page.line(format_args!("left out of the {side}: {names}"));
    }
    page.print()
}

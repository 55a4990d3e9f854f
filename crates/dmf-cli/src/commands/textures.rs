//! `dmf textures`.

use crate::console::{self, Page};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, load};
use crate::text;
use dmf::{Report, Subject};
use std::path::PathBuf;

/// Extract a model's images as PNG files
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf textures robot.glb --out-dir images")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// The folder to write into, which is created
    #[arg(long, value_name = "DIR")]
    out_dir: PathBuf,

    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let loaded = load(&args.file, &args.reading.options(), Some(Subject::Images))?;
    let (mut report, mut page) = (Report::new(), Page::default());
    let written = dmf::extract_textures(&loaded, &args.out_dir, &args.reading.limits(), &mut report);
    console::report(Some(&args.file), &report);
    let written = written?;
    for file in &written {
        page.line(format_args!("wrote {} ({})", file.path.display(), text::size(file.length)));
    }
    if loaded.model.textures.is_empty() {
        page.line("the model has no textures");
    }
    page.announce()?;
    if !report.has(dmf::Code::TextureUnreadable) { Ok(()) } else { Err(Failure::Told) }
}

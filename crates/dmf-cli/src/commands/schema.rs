//! `dmf schema`.

use crate::failure::Outcome;
use crate::{console, values};
use dmf::Format;

/// Print the JSON Schema of a JSON encoding
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf schema dmx-json > dmx.schema.json")]
pub(crate) struct Args {
    /// The encoding
    #[arg(value_parser = values::format(|format| matches!(format, Format::DmxJson | Format::DmfJson)), ignore_case = true)]
    format: Format,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let schema = args.format.version().map(dmf::json::schema).unwrap_or_default();
    console::write_result(format!("{}\n", schema.trim_end()).as_bytes())
}

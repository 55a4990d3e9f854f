//! `dmf view`.

use crate::failure::Outcome;

/// See a model in the browser (not built yet)
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf view --help")]
pub(crate) struct Args {}

pub(crate) fn run(_: &Args) -> Outcome {
    Ok(())
}

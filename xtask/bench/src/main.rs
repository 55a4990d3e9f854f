//! What `cargo xtask bench` and `cargo xtask scale` call.

mod scale;

use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Time the runtime against its peers
    Bench {
        /// Only the workload of this name
        filter: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Measure the command's time and memory on large models
    Scale {
        /// A character to convert once and ten times over [default: the sample]
        model: Option<PathBuf>,
        /// The release build of `dmf`
        #[arg(long, hide = true)]
        command: PathBuf,
        /// A folder to fill and then remove
        #[arg(long, hide = true)]
        scratch: PathBuf,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench { filter, json } => {
            xtask_bench::print(json, filter.as_deref()).map_err(anyhow::Error::msg)
        }
        Task::Scale { model, command, scratch } => scale::print(model.as_deref(), command, scratch),
    }
}

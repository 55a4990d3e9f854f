//! What `cargo xtask bench` and `cargo xtask scale` call.

mod scale;

use clap::Parser;
use std::path::PathBuf;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Time the runtime against its peers
    Bench {
        /// Characters to time whole frames on [default: the sample], and names of the only workloads to run
        #[arg(value_name = "MODEL or WORKLOAD")]
        arguments: Vec<PathBuf>,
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
        Task::Bench { arguments, json } => xtask_bench::print(json, &arguments),
        Task::Scale { model, command, scratch } => scale::print(model.as_deref(), command, scratch),
    }
}

//! `cargo xtask`.

use anyhow::Result;
use clap::Parser;
use std::path::PathBuf;
use xtask::shell::{cargo, run};
use xtask::{bench, ci, fixtures, fuzz, scale};

/// The project's own tasks
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every check and test
    Ci,
    /// Write the fixtures, the sample character and the table of diagnostics
    Fixtures {
        /// Write nothing, and fail if one is stale
        #[arg(long)]
        check: bool,
    },
    /// Draw the README's picture
    Picture,
    /// Run the seeded round-trip tests
    Roundtrip,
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
    },
    /// Run a coverage-guided fuzzer on the readers; it needs a C++ compiler
    Fuzz {
        /// The formats to fuzz [default: all]
        formats: Vec<dmf::Format>,
        /// How long each one runs
        #[arg(long, default_value_t = 180)]
        seconds: u32,
    },
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Ci => ci::run_all(),
        Task::Fixtures { check: true } => fixtures::check(),
        Task::Fixtures { check: false } => fixtures::write(),
        Task::Picture => fixtures::picture(),
        Task::Roundtrip => run(&mut cargo("test --package xtask --test roundtrip")),
        Task::Bench { .. } if cfg!(debug_assertions) => {
            run(cargo("run --quiet --release --package xtask --").args(std::env::args_os().skip(1)))
        }
        Task::Bench { filter, json } => bench::print(json, filter.as_deref()).map_err(anyhow::Error::msg),
        Task::Scale { model } => scale::print(model.as_deref()),
        Task::Fuzz { formats, seconds } => fuzz::run_each(&formats, seconds),
    }
}

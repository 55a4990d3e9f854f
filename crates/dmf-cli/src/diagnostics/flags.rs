//! The flags that say which diagnostics are shown, and which are allowed.

use crate::values;
use dmf::{Code, Diagnostic, Report};
use std::sync::OnceLock;

/// The flags that every command takes.
#[derive(clap::Args, Default)]
#[command(next_help_heading = "Messages", next_display_order = 100)]
pub(crate) struct Flags {
    /// Print only results and errors
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub(crate) quiet: bool,

    /// Print every warning and note, each on its own line
    #[arg(short, long, global = true)]
    pub(crate) verbose: bool,

    /// Accept a warning such as texture-missing: it is not printed, and --strict passes it (repeatable)
    #[arg(long, global = true, value_name = "CODE", value_delimiter = ',', value_parser = values::allowed_code)]
    pub(crate) allow: Vec<Code>,
}

static FLAGS: OnceLock<Flags> = OnceLock::new();

impl Flags {
    /// Makes them those of this run.
    pub(crate) fn install(self) {
        FLAGS.get_or_init(|| self);
    }
}

pub(crate) fn flags() -> &'static Flags {
    FLAGS.get_or_init(Flags::default)
}

/// The diagnostics that the user has not allowed.
pub(super) fn counting(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    report.iter().filter(|diagnostic| !flags().allow.contains(&diagnostic.code))
}

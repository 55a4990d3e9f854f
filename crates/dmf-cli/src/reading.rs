//! The flags that every command which reads a model shares.

use crate::failure::Outcome;
use crate::{console, values};
use dmf::{Format, Input, Limit, Limits, LoadOptions, Loaded};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct Reading {
    /// The input's format, where its content is not to decide
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|_| true), ignore_case = true)]
    from: Option<Format>,

    /// Also read buffers and textures below this folder, besides the model's own
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,

    /// Raise or lower a limit on the input, such as bones=2M or file-size=4G (repeatable)
    #[arg(long, value_name = "NAME=N", value_parser = values::limit)]
    limit: Vec<(Limit, u64)>,
}

impl Reading {
    pub(crate) fn limits(&self) -> Limits {
        self.limit.iter().fold(Limits::default(), |limits, &(limit, value)| limits.with(limit, value))
    }

    pub(crate) fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        (options.format, options.root, options.limits) = (self.from, self.root.clone(), self.limits());
        options
    }

    /// Loads a model, and tells what was found on the way.
    pub(crate) fn load(&self, path: &Path) -> Outcome<Loaded> {
        let loaded = with_input(path, |input| dmf::load_with(input, &self.options()))?;
        console::report(Some(path), &loaded.report);
        Ok(loaded)
    }
}

/// Whether a path stands for standard input or output.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn with_input<T>(path: &Path, read: impl FnOnce(Input) -> T) -> T {
    if is_stream(path) { read(Input::Stream(&mut std::io::stdin().lock())) } else { read(Input::File(path)) }
}

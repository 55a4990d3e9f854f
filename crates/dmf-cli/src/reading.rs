//! The flags that every command which reads a model shares.

use crate::console::{Page, is_stream};
use crate::failure::Outcome;
use crate::{diagnostics, values, wildcards};
use dmf::{Code, Diagnostic, Format, Input, Limit, Limits, LoadOptions, Loaded, Severity, Subject};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub(crate) struct Reading {
    /// Read the input as this format, whatever its content looks like
    #[arg(long, value_name = "FORMAT", value_parser = values::format(|_| true), ignore_case = true)]
    from: Option<Format>,

    /// Also read buffers and textures below this folder, besides the model's own, and search it for textures
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,

    /// Search this folder, at any depth, for textures that are not where the model says (repeatable)
    #[arg(long, value_name = "DIR")]
    texture_dir: Vec<PathBuf>,

    /// Keep all the keys of an FBX clip, also those outside the span that it states
    #[arg(long)]
    all_keys: bool,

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
        options.all_keys = self.all_keys;
        options.texture_dirs = self.texture_dir.clone();
        options.share_texture_listing();
        options
    }

    /// Loads a model that is to be drawn.
    pub(crate) fn load(&self, path: &Path) -> Outcome<Loaded> {
        load(path, &self.options(), Some(Subject::Appearance))
    }
}

/// Loads a model, and tells the warnings that bear on a subject. `--verbose` tells all that was found.
pub(crate) fn load(path: &Path, options: &LoadOptions, subject: Option<Subject>) -> Outcome<Loaded> {
    let path = wildcards::expand_one(path)?;
    let (loaded, mut page) = (with_input(&path, |input| dmf::load_with(input, options))?, Page::default());
    if diagnostics::flags().verbose {
        page.report(Some(&path), &loaded.report);
    } else if let Some(subject) = subject.filter(|_| !diagnostics::flags().quiet) {
        page.diagnostics(Some(&path), &loaded.findings_on(subject), Severity::Warning);
    }
    page.tell();
    Ok(loaded)
}

/// The error for a folder in which there is nothing to do.
pub(crate) fn no_models() -> Diagnostic {
    let expected =
        "glTF, FBX, BVH, Dash, CMO, SDKMESH or pack files in it or below it, under their usual extensions";
    Code::FileUnreadable.found("there is no model in the folder").expected(expected)
}

pub(crate) fn with_input<T>(path: &Path, read: impl FnOnce(Input) -> T) -> T {
    if is_stream(path) { read(Input::Stream(&mut std::io::stdin().lock())) } else { read(Input::File(path)) }
}

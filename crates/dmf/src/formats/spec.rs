//! What the table says of a format.

use crate::{Format, LoadOptions, SaveOptions};
use dmf_edit::Target;
use dmf_types::{Diagnostic, Files, Model, Report, SideFile};
use std::io::Write;

/// One row of the table.
pub(crate) struct Spec {
    pub(crate) name: &'static str,
    pub(crate) extension: &'static str,
    pub(crate) title: &'static str,
    pub(crate) holds: Holds,
    pub(crate) is_text: bool,
    pub(crate) signature: Signature,
    /// `None` where its Cargo feature is off.
    pub(crate) reader: Option<Reader>,
    /// Adds positions in the file to the diagnostics of a model that was read from it.
    pub(crate) locate: Option<fn(&[u8], &mut Report)>,
    /// `None` for a format that is only read.
    pub(crate) target: Option<Target>,
    /// `None` for a format that is only read, or where its Cargo feature is off.
    pub(crate) writer: Option<Writer>,
    pub(crate) side_files: SideFiles,
    pub(crate) authorship: Authorship,
}

impl Spec {
    /// Whether a model may be written as several files.
    pub(crate) fn has_side_files(&self) -> bool {
        !matches!(self.side_files, SideFiles::None)
    }

    /// Whether its clips are called after their files, and so may not keep their names.
    pub(crate) fn names_clips_by_file(&self) -> bool {
        matches!(self.side_files, SideFiles::NamedAndClips(_))
    }
}

/// What one file holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holds {
    Model,
    /// A skeleton and nothing else, which may have no bones and then no bytes.
    Bones,
    /// One clip of a model in this other format, with which it is loaded and written.
    ClipOf(Format),
}

/// How a file is recognised by its content.
#[derive(Clone, Copy)]
pub(crate) enum Signature {
    /// By a test that no other file passes. A file that fails it is not of this format, whatever its name.
    Magic(Test),
    /// By such a test, which a damaged file may fail. If nothing else recognises a file with this format's
    /// extension, the reader gets to say what is wrong with it.
    Header(Option<Test>),
    /// As `Header`, but other files may pass the test too, so it is tried last.
    Plausible(Option<Test>),
    /// By the keys of its top-level object.
    Json,
    /// Not at all. It must be named, or have its extension.
    None,
}

pub(crate) type Test = fn(&[u8]) -> bool;

/// What a reader is given.
pub(crate) struct Source<'a> {
    pub(crate) bytes: &'a [u8],
    /// What the file is taken for.
    pub(crate) format: Format,
    /// The file's name without its extension.
    #[cfg_attr(not(any(feature = "directx", feature = "bvh", feature = "fbx")), expect(dead_code))]
    pub(crate) stem: &'a str,
    #[cfg_attr(not(any(feature = "gltf", feature = "directx", feature = "fbx")), expect(dead_code))]
    pub(crate) files: &'a dyn Files,
    pub(crate) options: &'a LoadOptions,
}

/// The model, which is not validated yet, and the format that the file turned out to have.
pub(crate) type Decoded = Result<(Model, Format), Diagnostic>;

pub(crate) type Reader = fn(&Source, &mut Report) -> Decoded;

/// A model's own file, and those that go beside it.
pub(crate) type Encoded = Result<(Vec<u8>, Vec<SideFile>), Diagnostic>;

/// Each takes a model that has been fitted to the format's target.
#[derive(Clone, Copy)]
pub(crate) enum Writer {
    /// It is also given the stem that starts the names of its side files.
    InMemory(fn(&Model, &str, &mut Report) -> Encoded),
    /// As that, and it has options of its own.
    #[cfg_attr(not(any(feature = "gltf", feature = "pack")), expect(dead_code))]
    Configured(fn(&Model, &str, &SaveOptions, &mut Report) -> Encoded),
    /// It writes one file piece by piece, so that a large model is never in memory twice.
    Streaming(fn(&Model, &mut dyn Write) -> Result<(), Diagnostic>),
}

/// The files that are written beside a model.
#[derive(Clone, Copy)]
pub(crate) enum SideFiles {
    None,
    /// Buffers and textures, which the model names.
    Named,
    /// Those, and a file for each clip, which is found and called by its file name. The function picks a model's clip
    /// files from the names in its folder, given the model's stem.
    #[cfg_attr(not(feature = "directx"), expect(dead_code))]
    NamedAndClips(fn(&str, &[String]) -> Vec<String>),
}

/// How to tell whether we wrote a file.
#[derive(Clone, Copy)]
pub(crate) enum Authorship {
    /// We leave a mark in it, which this finds.
    Marked(Test),
    /// Writing its model again gives the same bytes, which an edit by hand or another program's layout would not.
    Reproducible,
    /// There is no way.
    Unknown,
}

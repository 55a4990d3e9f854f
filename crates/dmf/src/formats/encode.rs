//! From a fitted model to the bytes of its files.

use super::spec::Writer;
use super::{Format, names};
use crate::SaveOptions;
use crate::error::unwritable;
use dmf_types::{Diagnostic, Model, Report, SideFile};
use std::io::Write;

/// A model's files, ready to be written.
pub(crate) struct Contents {
    main_file: MainFile,
    pub(crate) side_files: Vec<SideFile>,
}

enum MainFile {
    Bytes(Vec<u8>),
    /// It is encoded as it is written.
    Streamed(fn(&Model, &mut dyn Write) -> Result<(), Diagnostic>),
}

impl Contents {
    /// `stem` starts the names of the side files.
    pub(crate) fn encode(
        model: &Model,
        format: Format,
        stem: &str,
        options: &SaveOptions,
        report: &mut Report,
    ) -> Result<Self, Diagnostic> {
        let in_memory = |(bytes, side_files)| Self { main_file: MainFile::Bytes(bytes), side_files };
        match format.spec().writer.ok_or_else(|| format.not_built())? {
            Writer::InMemory(write) => write(model, stem, report).map(in_memory),
            Writer::Configured(write) => write(model, stem, options, report).map(in_memory),
            Writer::Streaming(write) => {
                Ok(Self { main_file: MainFile::Streamed(write), side_files: Vec::new() })
            }
        }
    }

    /// The same files, with buffers and textures named after `stem`. Clips keep the name that they are found by.
    pub(crate) fn renamed(
        self,
        model: &Model,
        format: Format,
        stem: &str,
        options: &SaveOptions,
    ) -> Result<Self, Diagnostic> {
        let mut renamed = Self::encode(model, format, stem, options, &mut Report::new())?;
        renamed.side_files.retain(|file| !names::is_clip_file(&file.name));
        renamed.side_files.extend(self.side_files.into_iter().filter(|file| names::is_clip_file(&file.name)));
        Ok(renamed)
    }

    /// Writes the model's own file. `model` is the one that was encoded.
    pub(crate) fn write_main_file(&self, model: &Model, out: &mut dyn Write) -> Result<(), Diagnostic> {
        match &self.main_file {
            MainFile::Bytes(bytes) => out.write_all(bytes).map_err(unwritable),
            MainFile::Streamed(write) => write(model, out),
        }
    }

    /// The bytes of the model's own file, and its side files. `model` is the one that was encoded.
    pub(crate) fn into_files(self, model: &Model) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
        let mut bytes = Vec::new();
        match self.main_file {
            MainFile::Bytes(whole) => bytes = whole,
            MainFile::Streamed(write) => write(model, &mut bytes)?,
        }
        Ok((bytes, self.side_files))
    }
}

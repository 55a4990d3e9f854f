//! Which paths a run may write. Every file goes through a [`Plan`], and none appears until all are settled.

use super::staged::{Content, Staged};
use super::system::System;
use super::{paths, provenance, spelling};
use crate::error::unwritable;
use crate::formats::names;
use crate::formats::spec::Signature;
use crate::{Error, Format, LoadOptions, Written, load};
use dmf_edit::Target;
use dmf_types::{Code, Diagnostic, Limits, Remedy, SideFile};
use std::cell::OnceCell;
use std::fs;
use std::path::{Path, PathBuf};

/// What is at a path that some bytes are meant for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Occupant {
    Nothing,
    /// A file of those very bytes.
    Same,
    /// A file that the model was read from.
    Source,
    /// A link, which may lead anywhere.
    Link,
    Other,
}

/// Whether a path names one of these canonical ones.
pub(crate) fn is_among(path: &Path, canonical: &[PathBuf]) -> bool {
    path.canonicalize().is_ok_and(|path| canonical.contains(&path))
}

pub(crate) fn conflict(message: impl Into<String>) -> Diagnostic {
    Code::OutputConflict.found(message).expected("another name or folder")
}

pub(crate) fn replaces_source() -> Diagnostic {
    conflict("the output would replace a file that the model was read from")
}

pub(crate) fn leads_elsewhere() -> Diagnostic {
    conflict("this name is taken by a link, which may lead out of the folder")
}

/// The inputs of a whole batch.
pub(crate) trait BatchInputs {
    /// Whether one of them reads the file at this canonical path.
    fn reads(&self, file: &Path) -> bool;
}

/// Files that are written and have no name yet. Dropping the plan leaves the disk as it was.
pub(crate) struct Plan<'a> {
    /// Canonical.
    sources: &'a [PathBuf],
    batch: Option<&'a dyn BatchInputs>,
    system: System,
    staged: Vec<Staged>,
    files: Vec<Written>,
}

impl<'a> Plan<'a> {
    pub(crate) fn new(sources: &'a [PathBuf]) -> Self {
        Self { sources, batch: None, system: System::HOST, staged: Vec::new(), files: Vec::new() }
    }

    /// In a batch, what the other conversions read is kept too.
    pub(crate) fn among(self, batch: Option<&'a dyn BatchInputs>) -> Self {
        Self { batch, ..self }
    }

    pub(crate) fn is_read_by_sibling(&self, path: &Path) -> bool {
        self.batch.is_some_and(|batch| batch.reads(&paths::destination(path)))
    }

    pub(crate) fn occupant(&self, path: &Path, bytes: &[u8]) -> Occupant {
        let Ok(entry) = path.symlink_metadata() else { return Occupant::Nothing };
        let is_as_long =
            fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() == bytes.len() as u64);
        if is_as_long && fs::read(path).is_ok_and(|old| old == bytes) {
            Occupant::Same
        } else if is_among(path, self.sources) {
            Occupant::Source
        } else if entry.is_symlink() {
            Occupant::Link
        } else {
            Occupant::Other
        }
    }

    /// Whether a model's side files can have their names. They cannot if another model uses a file of such a name.
    ///
    /// # Errors
    /// When a name is that of a source, of a link, or of a file that no model there accounts for.
    pub(crate) fn has_room(&self, place: &Neighbourhood, side_files: &[SideFile]) -> Result<bool, Error> {
        let (output, mut refusal) = (place.output, None);
        let needed = || {
            conflict(format!(
                "{} needs a file of this name beside it, and another file is there",
                output.display()
            ))
        };
        for file in side_files {
            let path = output.with_file_name(&file.name);
            let error = match self.occupant(&path, &file.bytes) {
                _ if self.system.file_key(&path) == self.system.file_key(output) => needed(),
                Occupant::Nothing | Occupant::Same => continue,
                Occupant::Source => replaces_source(),
                Occupant::Link => leads_elsewhere(),
                Occupant::Other if place.another_model_uses(&path) || self.is_read_by_sibling(&path) => {
                    // A clip is found by its model's name, so it can have no other.
                    if !names::is_clip_file(&path) {
                        return Ok(false);
                    }
                    return Err(Error::at(&path, needed()));
                }
                Occupant::Other if place.older_output_uses(&path) => continue,
                Occupant::Other => needed(),
            };
            refusal.get_or_insert(Error::at(&path, error));
        }
        refusal.map_or(Ok(true), Err)
    }

    /// Adds a file whose name is settled.
    pub(crate) fn add(&mut self, path: &Path, content: Content) -> Result<(), Error> {
        let staged = Staged::new(path, content).map_err(|error| Error::at(path, error))?;
        self.files.push(Written { path: path.into(), length: staged.length });
        self.staged.push(staged);
        Ok(())
    }

    /// [`Plan::add`], but a file that has these bytes already is left alone.
    pub(crate) fn add_bytes(&mut self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        match self.occupant(path, bytes) {
            Occupant::Same => {
                self.files.push(Written { path: path.into(), length: bytes.len() as u64 });
                Ok(())
            }
            Occupant::Source => Err(Error::at(path, replaces_source())),
            _ => self.add(path, &|out| out.write_all(bytes).map_err(unwritable)),
        }
    }

    /// Gives the files their names. The first comes last, so that a model appears after what it needs.
    pub(crate) fn commit(mut self) -> Result<Vec<Written>, Error> {
        self.staged.reverse();
        Staged::commit_all(&mut self.staged)?;
        Ok(self.files)
    }
}

/// The models in an output's folder. They are read only when a side file would replace something.
pub(crate) struct Neighbourhood<'a> {
    output: &'a Path,
    options: LoadOptions,
    /// The canonical paths that the older output reads.
    own_files: OnceCell<Vec<PathBuf>>,
    others: OnceCell<Vec<Neighbour>>,
}

struct Neighbour {
    path: PathBuf,
    /// Folded.
    stem: String,
    files: OnceCell<Vec<PathBuf>>,
}

impl<'a> Neighbourhood<'a> {
    pub(crate) fn of(output: &'a Path, limits: &Limits) -> Self {
        let options = LoadOptions { limits: *limits, ..LoadOptions::default() };
        Self { output, options, own_files: OnceCell::new(), others: OnceCell::new() }
    }

    fn older_output_uses(&self, path: &Path) -> bool {
        is_among(path, self.own_files.get_or_init(|| load::own_files_of(self.output, &self.options)))
    }

    /// Only the models that the file could be named after are asked.
    fn another_model_uses(&self, path: &Path) -> bool {
        let name = spelling::fold(path.file_name().unwrap_or_default());
        let others = self.others.get_or_init(|| self.list_others()).iter();
        others.filter(|model| spelling::stems_in(&name).any(|stem| stem == model.stem)).any(|model| {
            is_among(path, model.files.get_or_init(|| load::side_files_of(&model.path, &self.options)))
        })
    }

    fn list_others(&self) -> Vec<Neighbour> {
        let output = paths::destination(self.output);
        let entries = fs::read_dir(paths::parent(self.output)).into_iter().flatten().flatten();
        entries
            .map(|entry| entry.path())
            .filter(|path| Format::from_path(path).is_some_and(|format| format.spec().has_side_files()))
            .filter(|path| paths::destination(path) != output)
            .map(|path| Neighbour { stem: spelling::fold(names::stem(&path)), path, files: OnceCell::new() })
            .collect()
    }
}

/// Refuses an output that looks like a second input, as when a shell pattern matches two files: it exists, and
/// neither its name nor its content is of the format that is to be written.
pub(crate) fn refuse_second_input(
    input: &Path,
    output: &Path,
    format: Format,
    limits: &Limits,
) -> Result<(), Error> {
    let named = Format::from_path(output).or(names::is_vrm(output).then_some(Format::Glb));
    let are_named_alike = input.extension().map(spelling::fold) == output.extension().map(spelling::fold);
    // A plain `.json` is taken for Dash 2, but suits the other JSON formats too.
    let is_json_for_json =
        named == Some(Format::DmxJson) && matches!(format.spec().signature, Signature::Json);
    let name_allows_it = named == Some(format) || (named.is_none() || is_json_for_json) && !are_named_alike;
    let has_content = fs::metadata(output).is_ok_and(|file| file.is_file() && file.len() > 0);
    if name_allows_it || !has_content || paths::destination(input) == paths::destination(output) {
        return Ok(());
    }
    let Some(held) = load::format_of(output, format, limits).or(named).filter(|&held| held != format) else {
        return Ok(());
    };
    let conflict = Code::OutputConflict
        .found(format!("this {held} file would be replaced by one in another format, {format}"))
        .expected("another name, or an output folder if both files are inputs");
    Err(Error::at(output, conflict.with_remedy(Remedy::UseOutputFolder)))
}

/// Refuses what `*.glb` gives when it matches two files: an output with the input's folder and extension, which
/// another program wrote. Only glTF is held to this, since each of our releases has marked it.
pub(crate) fn refuse_original(input: &Path, output: &Path, limits: &Limits) -> Result<(), Error> {
    let [input_file, output_file] = [input, output].map(paths::destination);
    let are_siblings = input_file != output_file
        && paths::parent(input) == paths::parent(output)
        && input.extension().map(spelling::fold) == output.extension().map(spelling::fold);
    let held = (are_siblings && output.is_file()).then(|| load::format_of(output, Format::Glb, limits));
    let gltf = held.flatten().filter(|format| format.target() == Some(Target::Gltf));
    if gltf.is_some_and(|format| !provenance::may_be_ours(output, format, limits)) {
        let conflict = Code::OutputConflict
            .found("another program wrote this model, so it looks like a second input, and was not replaced")
            .expected("an output that is named as such, or an output folder if both files are inputs");
        return Err(Error::at(output, conflict.with_remedy(Remedy::ConfirmOutput)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_side_file_may_differ_from_its_model_in_case_only_where_case_counts() {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("a.BIN");
        let buffer = [SideFile { name: "a.bin".into(), bytes: [0].into() }];
        for (system, has_room) in [(System::Unix, true), (System::Mac, false), (System::Windows, false)] {
            let plan = Plan { system, ..Plan::new(&[]) };
            assert_eq!(
                plan.has_room(&Neighbourhood::of(&output, &Limits::default()), &buffer).is_ok(),
                has_room
            );
        }
    }
}

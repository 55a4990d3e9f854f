//! Finding the models in a folder.

use super::read::read_file;
use super::{paths, spelling, system};
use crate::formats::names;
use crate::{Error, Format, LoadOptions};
use dmf_types::{Code, Diagnostic, NoFiles, text};
use foldhash::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

/// What is in a folder and those below it.
#[derive(Default)]
pub(crate) struct Listing {
    /// Sorted.
    pub(crate) models: Vec<PathBuf>,
    /// The folders that cannot be read, and why.
    pub(crate) unreadable: Vec<(PathBuf, Diagnostic)>,
    /// The SDKMESH clips, which count among the `others`.
    clip_files: Vec<PathBuf>,
    /// How many files are not models.
    pub(crate) others: usize,
}

/// The models in a folder and below it that a [`Batch`](crate::batch::Batch) would convert, in the order of their paths.
///
/// # Errors
/// When one of the folders cannot be read.
pub fn find_models(folder: impl AsRef<Path>, options: &LoadOptions) -> Result<Vec<PathBuf>, Error> {
    let mut listing = Listing::of(folder.as_ref(), None, options);
    listing.require_readable().map(|()| listing.models)
}

impl Listing {
    /// Hidden entries, links to folders and the canonical folder `excluded` are not entered.
    pub(crate) fn of(top: &Path, excluded: Option<&Path>, options: &LoadOptions) -> Self {
        let (mut listing, mut folders) = (Self::default(), vec![top.to_owned()]);
        while let Some(folder) = folders.pop() {
            let entries = match fs::read_dir(&folder).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
                Ok(entries) => entries,
                Err(why) => {
                    let error = Code::FileUnreadable.found(format!("the folder cannot be read: {why}"));
                    listing.unreadable.push((folder, error));
                    continue;
                }
            };
            for entry in entries.iter().filter(|entry| !system::is_hidden(entry)) {
                let path = entry.path();
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    if excluded.is_none() || path.canonicalize().ok().as_deref() != excluded {
                        folders.push(path);
                    }
                } else if path.is_file() && is_model(&path, options) {
                    listing.models.push(path);
                } else {
                    listing.others += 1;
                    if names::is_clip_file(&path) && path.is_file() {
                        listing.clip_files.push(path);
                    }
                }
            }
        }
        listing.models.sort();
        listing
    }

    fn require_readable(&mut self) -> Result<(), Error> {
        self.unreadable.pop().map_or(Ok(()), |(folder, error)| Err(Error::at(&folder, error)))
    }

    /// The models, and the SDKMESH clips that load with none of them. Sorted.
    pub(crate) fn into_clip_sources(mut self) -> Result<Vec<PathBuf>, Error> {
        self.require_readable()?;
        let meshes = self
            .models
            .iter()
            .filter(|path| Format::from_path(path).is_some_and(|format| format.spec().names_clips_by_file()));
        let meshes: HashSet<(&Path, String)> =
            meshes.map(|path| (paths::parent(path), spelling::fold(names::stem(path)))).collect();
        self.clip_files.retain(|path| {
            let name = spelling::fold(path.file_name().unwrap_or_default());
            let mut stems = name.match_indices('.').map(|(end, _)| &name[..end]);
            !stems.any(|stem| meshes.contains(&(paths::parent(path), stem.into())))
        });
        self.models.append(&mut self.clip_files);
        self.models.sort();
        Ok(self.models)
    }
}

fn is_model(path: &Path, options: &LoadOptions) -> bool {
    let Some(format) = Format::from_path(path) else {
        let expects_bones = options.format.is_some_and(Format::holds_only_bones);
        return names::is_vrm(path) || expects_bones && names::has_extension(path, "bin");
    };
    let is_plain_json =
        format == Format::DmxJson && names::stem(path) == path.file_stem().unwrap_or_default();
    if is_plain_json {
        return is_dash_json(path, options);
    }
    // A clip file loads with its model. A source file is often beside its export, and is no error if it cannot be read.
    !names::is_clip_file(path) && (format.spec().reader.is_some() || format.target().is_some())
}

/// Whether a `.json` names a Dash version, or is a skeleton and nothing else.
fn is_dash_json(path: &Path, options: &LoadOptions) -> bool {
    let Ok(bytes) = read_file(path, &options.limits) else { return true };
    let text = text::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes));
    let is_skeleton = || {
        let loaded = crate::read(&bytes, "", &NoFiles, options);
        loaded.is_ok_and(|loaded| !loaded.model.bones.is_empty() && !loaded.report.has(Code::KeyUnknown))
    };
    text.contains("\"DashModelExchange\"")
        || text.contains("\"DASH\"")
        || (text.contains("\"parent") && is_skeleton())
}

//! From a file to a valid model.

use crate::formats::detect::detect;
use crate::formats::names;
use crate::formats::spec::{Decoded, Signature, Source};
use crate::fs::file_index::FileIndex;
use crate::fs::folder::{Folder, Opened};
use crate::fs::read::{read_file, read_stream};
use crate::fs::{paths, spelling};
use crate::{Error, Format};
use dmf_types::{Code, Diagnostic, FileError, Files, Limit, Limits, Model, NoFiles, Report, Rules};
use std::io::Read;
use std::path::{Path, PathBuf};

/// Where a model is read from. A reference to any kind of path converts into one.
#[non_exhaustive]
pub enum Input<'a> {
    /// A file, with the files beside it.
    File(&'a Path),
    /// A stream. Its side files are looked for in [`LoadOptions::root`].
    Stream(&'a mut dyn Read),
}

impl<'a, P: AsRef<Path> + ?Sized> From<&'a P> for Input<'a> {
    fn from(path: &'a P) -> Self {
        Self::File(path.as_ref())
    }
}

impl<'a> Input<'a> {
    pub(crate) fn path(&self) -> Option<&'a Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

/// How a model is read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format, where its content is not to decide.
    pub format: Option<Format>,
    /// A folder below which buffers and textures may be read, besides the model's own. It is searched like
    /// [`Self::texture_dirs`], after them.
    pub root: Option<PathBuf>,
    /// Folders that are searched, in order and at any depth, for a texture that is not where the model says. Files
    /// below them may be read.
    pub texture_dirs: Vec<PathBuf>,
    /// Bounds on what the file may ask for.
    pub limits: Limits,
    /// Widens each FBX clip to all of its keys. Otherwise a clip is the span that its animation stack states.
    pub all_keys: bool,
    /// `None`: each load lists the searched folders anew.
    pub(crate) shared_index: Option<FileIndex>,
}

impl LoadOptions {
    /// Has all loads with these options, or with a clone of them, share one listing of the folders that are searched
    /// for textures. That saves time over many models, but the search misses files that are added after it first ran.
    pub fn share_texture_listing(&mut self) {
        self.shared_index = Some(FileIndex::default());
    }
}

/// A valid model as its file has it, before any fitting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The model.
    pub model: Model,
    /// What the file turned out to be.
    pub format: Format,
    /// What is odd about the file, and what the model has no place for. It holds no error.
    pub report: Report,
    /// The canonical paths of the files that were read, the model's own first.
    pub sources: Vec<PathBuf>,
    /// For a pack, how it stores each of the model's clips. Empty for any other format.
    #[cfg(feature = "pack")]
    pub clip_stats: Vec<dmf_pack::ClipStats>,
}

/// Loads a model of any format, with the buffers, textures and clips that lie beside it.
///
/// # Errors
/// When the file cannot be read, is damaged or over a limit, or its model is not valid.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded, Error> {
    load_with(&path, &LoadOptions::default())
}

/// [`load`] with options, or from a stream.
///
/// # Errors
/// As [`load`].
pub fn load_with<'a>(input: impl Into<Input<'a>>, options: &LoadOptions) -> Result<Loaded, Error> {
    let mut sources = Vec::new();
    let loaded = load_noting(input.into(), options, &mut sources)?;
    Ok(Loaded { sources: sources.into_iter().map(|file| file.path).collect(), ..loaded })
}

/// The canonical paths of the files that a model on disk reads, as far as it can be loaded.
pub(crate) fn side_files_of(path: &Path, options: &LoadOptions) -> Vec<PathBuf> {
    files_opened_by(path, options).map(|file| file.path).collect()
}

/// Those of its [`side_files_of`] that it names, and that therefore belong to it.
pub(crate) fn own_files_of(path: &Path, options: &LoadOptions) -> Vec<PathBuf> {
    files_opened_by(path, options).filter(|file| !file.is_substitute).map(|file| file.path).collect()
}

fn files_opened_by(path: &Path, options: &LoadOptions) -> impl Iterator<Item = Opened> {
    let mut sources = Vec::new();
    if path.is_file() {
        load_noting(Input::File(path), options, &mut sources).ok();
    }
    sources.into_iter()
}

/// The format of a file's content. Bare bone records are recognised only if they are `likely`.
pub(crate) fn format_of(path: &Path, likely: Format, limits: &Limits) -> Option<Format> {
    let bytes = read_file(path, limits).ok()?;
    let format =
        detect(&bytes, path, Some(likely).filter(|format| format.version().is_some()), limits).ok()?;
    // Only the reader tells one version of JSON Dash from the other, and bone records from any other bytes.
    if format.version().is_some() && !matches!(format.spec().signature, Signature::Magic(_)) {
        let options = LoadOptions { format: Some(format), limits: *limits, ..LoadOptions::default() };
        return read(&bytes, "", &NoFiles, &options).ok().map(|loaded| loaded.format);
    }
    Some(format)
}

/// Adds the files that were read to `sources`, even when it fails.
fn load_noting(input: Input, options: &LoadOptions, sources: &mut Vec<Opened>) -> Result<Loaded, Error> {
    let limits = &options.limits;
    let path = input.path();
    let bytes = match input {
        Input::File(path) => read_file(path, limits),
        Input::Stream(stream) => read_stream(stream, 0, limits),
    };
    let bytes = bytes.map_err(|why| Error::new(path, Report::new(), unreadable(&why, limits)))?;
    let canonical = |folder: &Path| {
        let unusable = |why| Code::FileUnreadable.found(format!("the folder cannot be read: {why}"));
        folder.canonicalize().map_err(|why| Error::at(folder, unusable(why)))
    };
    let all_canonical =
        |folders: &[PathBuf]| folders.iter().map(|folder| canonical(folder)).collect::<Result<Vec<_>, _>>();
    let beside = path.map(paths::parent).map(canonical).transpose()?;
    let (root, texture_dirs) =
        (all_canonical(options.root.as_slice())?, all_canonical(&options.texture_dirs)?);
    let (allowed, searched) =
        ([beside.as_slice(), &root, &texture_dirs].concat(), [texture_dirs, root].concat());
    let name = path.map(name_as_text).unwrap_or_default();
    let stem = spelling::as_text(names::stem(Path::new(&name)));
    let folder = Folder::new(allowed, stem, limits)
        .searching(searched, options.shared_index.clone().unwrap_or_default());
    let mut loaded =
        read(&bytes, &name, &folder, options).map_err(|error| Error { path: path.map(Into::into), ..error });
    match &mut loaded {
        Ok(Loaded { report, .. }) | Err(Error { report, .. }) => report.extend(folder.take_notes()),
    }
    sources.extend(
        path.and_then(|path| path.canonicalize().ok()).map(|path| Opened { path, is_substitute: false }),
    );
    sources.extend(folder.into_opened());
    loaded
}

/// A model's file name, as the names of its clip files spell it.
fn name_as_text(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    // Older clip files have U+FFFD for each byte that is not UTF-8.
    let has_clip = |stem: &str| path.with_file_name(format!("{stem}.sdkmesh_anim")).exists();
    let stem = names::stem(path);
    if name.to_str().is_none() && !has_clip(&spelling::as_text(stem)) && has_clip(&stem.to_string_lossy()) {
        return name.to_string_lossy().into();
    }
    spelling::as_text(name)
}

pub(crate) fn unreadable(why: &FileError, limits: &Limits) -> Diagnostic {
    if let FileError::TooLarge { length } = *why
        && let Err(error) = limits.check(Limit::FileSize, length)
    {
        return error;
    }
    Code::FileUnreadable.found(format!("the file cannot be read: {why}"))
}

/// [`load`] from memory. `name` is the file's name, by which an SDKMESH finds its clips in `files`, and
/// after which the clip of a BVH file is called.
///
/// # Errors
/// As [`load`].
pub fn read(bytes: &[u8], name: &str, files: &dyn Files, options: &LoadOptions) -> Result<Loaded, Error> {
    let mut report = Report::new();
    let (model, format) = match decode(bytes, Path::new(name), files, options, &mut report) {
        Ok(decoded) => decoded,
        Err(error) => return Err(Error::new(None, report, error)),
    };
    let mut validation =
        model.validate(if format.version().is_some() { Rules::Dash } else { Rules::General });
    if let Some(locate) = format.spec().locate.filter(|_| !validation.is_empty()) {
        locate(bytes, &mut validation);
    }
    report.extend(validation);
    if report.first_error().is_some() {
        return Err(Error { path: None, report });
    }
    Ok(Loaded {
        model,
        format,
        report,
        sources: Vec::new(),
        #[cfg(feature = "pack")]
        clip_stats: crate::formats::pack::clip_stats(bytes, format, &options.limits),
    })
}

fn decode(
    bytes: &[u8],
    name: &Path,
    files: &dyn Files,
    options: &LoadOptions,
    report: &mut Report,
) -> Decoded {
    let limits = &options.limits;
    limits.check(Limit::FileSize, bytes.len() as u64)?;
    if bytes.is_empty() && !options.format.is_some_and(Format::holds_only_bones) {
        return Err(Code::FileEmpty.found("the file is empty"));
    }
    let format = options.format.map_or_else(|| detect(bytes, name, Format::from_path(name), limits), Ok)?;
    let read = format.spec().reader.ok_or_else(|| format.not_built())?;
    read(&Source { bytes, format, stem: &names::stem(name).to_string_lossy(), files, options }, report)
}

/// Everything that is wrong or odd about a file. Unlike [`load`], this also decodes its images.
pub fn validate<'a>(input: impl Into<Input<'a>>, options: &LoadOptions) -> Report {
    match load_with(input, options) {
        Ok(Loaded { model, mut report, .. }) => {
            crate::textures::check(&model, &options.limits, &mut report);
            report
        }
        Err(error) => error.report,
    }
}

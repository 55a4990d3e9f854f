//! From a model to a file: fitting, then writing.

use crate::output::{self, Written};
use crate::staged::{self, unwritable};
use crate::{Error, Format, format};
use dmf_edit::FitOptions;
use dmf_types::{Code, Diagnostic, Model, Report, Severity, SideFile};
use std::io::Write;
use std::path::{Path, PathBuf};

/// Where a model is written. A reference to any kind of path converts into one.
#[non_exhaustive]
pub enum Output<'a> {
    /// A file, with its side files beside it.
    File(&'a Path),
    /// A stream, for a model that needs no side files. [`SaveOptions::format`] must be set.
    Stream(&'a mut dyn Write),
}

impl<'a, P: AsRef<Path> + ?Sized> From<&'a P> for Output<'a> {
    fn from(path: &'a P) -> Self {
        Self::File(path.as_ref())
    }
}

impl<'a> Output<'a> {
    fn path(&self) -> Option<&'a Path> {
        if let Self::File(path) = self { Some(path) } else { None }
    }
}

/// How a model is written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SaveOptions {
    /// The format, where the extension is not to decide.
    pub format: Option<Format>,
    /// Whether a warning stops the writing.
    pub strict: bool,
    /// How the model is fitted to the format.
    pub fit: FitOptions,
}

/// The default options for one format.
impl From<Format> for SaveOptions {
    fn from(format: Format) -> Self {
        Self { format: Some(format), ..Self::default() }
    }
}

/// A model's files, in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The model as it was fitted.
    pub model: Model,
    /// The format of `bytes`.
    pub format: Format,
    /// Every change and loss. It holds no error.
    pub report: Report,
    /// The model's own file.
    pub bytes: Vec<u8>,
    /// The buffers, textures and clips that belong beside it.
    pub side_files: Vec<SideFile>,
}

/// What was written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Saved {
    /// The model as it was fitted.
    pub model: Model,
    /// The format that was written.
    pub format: Format,
    /// Every change and loss. It holds no error.
    pub report: Report,
    /// The model's own file, then those beside it. A stream is listed with an empty path.
    pub files: Vec<Written>,
}

/// Fits a model to the format that the path's extension names, and writes it whole or not at all.
///
/// # Errors
/// When the model is invalid, the format cannot hold it, or a file cannot be written.
pub fn save(model: Model, path: impl AsRef<Path>) -> Result<Saved, Error> {
    save_with(model, &path, &SaveOptions::default())
}

/// [`save`] with options, or to a stream.
///
/// # Errors
/// As [`save`]; or in strict mode, when there is a warning.
pub fn save_with<'a>(
    model: Model,
    output: impl Into<Output<'a>>,
    options: &SaveOptions,
) -> Result<Saved, Error> {
    save_loaded(model, Report::new(), &[], output.into(), options)
}

/// [`save_with`] to memory, as [`read`](crate::read) loads from it. `name` is the file's name: its extension
/// chooses the format unless the options do, and its stem starts the names of the side files.
///
/// ```
/// # let model = dmf::Model::default();
/// let written = dmf::write(model, "hero.dmx", &Default::default())?;
/// let loaded = dmf::read(&written.bytes, "hero.dmx", &written.side_files, &Default::default())?;
/// assert_eq!(loaded.model, written.model);
/// # Ok::<(), dmf::Error>(())
/// ```
///
/// # Errors
/// When the model is invalid or the format cannot hold it; or in strict mode, when there is a warning.
pub fn write(mut model: Model, name: &str, options: &SaveOptions) -> Result<Encoded, Error> {
    let (name, mut report) = (Some(Path::new(name)), Report::new());
    let encoded = choose_format(name, options).and_then(|format| {
        fit(&mut model, format, &options.fit, &mut report)?;
        let Contents { whole, side_files } = encode(&model, format, name, &mut report)?;
        approve(&report, None, &[], options)?;
        let mut bytes = Vec::new();
        match whole {
            Some(whole) => bytes = whole,
            None => stream_dash(&model, format, &mut bytes)?,
        }
        Ok((format, bytes, side_files))
    });
    match encoded {
        Ok((format, bytes, side_files)) => Ok(Encoded { model, format, report, bytes, side_files }),
        Err(fault) => Err(Error::new(None, report, fault)),
    }
}

/// Saves a model that was read from `sources`, with `report` as the findings so far.
pub(crate) fn save_loaded(
    mut model: Model,
    mut report: Report,
    sources: &[PathBuf],
    output: Output,
    options: &SaveOptions,
) -> Result<Saved, Error> {
    let path = output.path();
    let prepared = choose_format(path, options).and_then(|format| {
        fit(&mut model, format, &options.fit, &mut report)?;
        let encoded = encode(&model, format, path, &mut report)?;
        #[cfg(feature = "directx")]
        if let Some(path) = path.filter(|_| format == Format::Sdkmesh) {
            report_stale_clips(path, &encoded.side_files, &mut report);
        }
        approve(&report, path, sources, options)?;
        Ok((format, encoded))
    });
    let (format, Contents { whole, side_files }) = match prepared {
        Ok(prepared) => prepared,
        Err(fault) => return Err(Error::new(path, report, fault)),
    };
    let content = |out: &mut dyn Write| match &whole {
        Some(bytes) => out.write_all(bytes).map_err(unwritable),
        None => stream_dash(&model, format, out),
    };
    let files = match output {
        Output::File(path) => output::write_set(path, &content, &side_files, sources),
        Output::Stream(_) if !side_files.is_empty() => {
            let message =
                format!("as {format}, this model needs files beside it, and a stream has no folder");
            Err(Code::OptionInvalid.found(message).expected("a file name, or a format of one file").into())
        }
        Output::Stream(out) => staged::pour(&content, out)
            .map(|length| vec![Written { path: PathBuf::new(), length }])
            .map_err(Error::from),
    };
    match files {
        Ok(files) => Ok(Saved { model, format, report, files }),
        Err(error) => {
            report.extend(error.report);
            Err(Error { report, ..error })
        }
    }
}

fn choose_format(path: Option<&Path>, options: &SaveOptions) -> Result<Format, Diagnostic> {
    let unnamed =
        || Code::OptionInvalid.found("the output's name tells no format").expected("a format to be named");
    options.format.or_else(|| Format::from_path(path?)).ok_or_else(unnamed)
}

fn fit(
    model: &mut Model,
    format: Format,
    options: &FitOptions,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let read_only =
        || Code::FormatUnsupported.found(format!("{format} is not written alone")).expected("sdkmesh");
    let target = format.target().ok_or_else(read_only)?;
    if matches!(format, Format::DmxBones | Format::DmfBones) {
        let Model { faces, vertices, materials, textures, clips, .. } = &model;
        let counts = [faces.len(), vertices.len(), materials.len(), textures.len(), clips.len()];
        for (count, what) in
            counts.into_iter().zip(["triangles", "vertices", "materials", "textures", "clips"])
        {
            report.push(Code::ContentDropped.found(format!("{format} holds no {what}")).times(count));
        }
        dmf_edit::remove_surface(model);
        model.clips.clear();
    }
    dmf_edit::fit(model, target, options, report)
}

/// Whether the findings allow the file to be written.
fn approve(
    report: &Report,
    path: Option<&Path>,
    sources: &[PathBuf],
    options: &SaveOptions,
) -> Result<(), Diagnostic> {
    if options.strict && report.worst() >= Some(Severity::Warning) {
        return Err(Code::StrictFailed.found("there are warnings, so nothing was written"));
    }
    let Some(path) = path.filter(|path| output::is_among(path, sources)) else { return Ok(()) };
    // A model may replace its own file only if that changes nothing but what was asked for.
    let is_faithful = report.iter().all(|found| found.code == Code::KeysReduced);
    if is_faithful && output::is_among(path, &sources[..1]) {
        return Ok(());
    }
    let mut conflict = output::replaces_source();
    conflict.message += ", and writing over it would lose what the output does not keep";
    Err(conflict)
}

#[derive(Default)]
struct Contents {
    /// `None` for whole Dash models, which go out piece by piece.
    whole: Option<Vec<u8>>,
    side_files: Vec<SideFile>,
}

#[cfg_attr(not(feature = "directx"), expect(unused_variables))]
fn encode(
    model: &Model,
    format: Format,
    path: Option<&Path>,
    report: &mut Report,
) -> Result<Contents, Diagnostic> {
    let stem = path.map_or("model".into(), |path| format::stem(path).to_string_lossy());
    let (whole, side_files) = match (format, format.version()) {
        (Format::DmxBones | Format::DmfBones, Some(version)) => {
            (dmf_binary::write_bones(&model.bones, version)?, Vec::new())
        }
        (_, Some(_)) => return Ok(Contents::default()),
        #[cfg(feature = "gltf")]
        (Format::Glb, _) => (dmf_gltf::write_glb(model)?, Vec::new()),
        #[cfg(feature = "gltf")]
        (Format::Gltf, _) => dmf_gltf::write_gltf(model, &stem)?,
        #[cfg(feature = "directx")]
        (Format::Cmo, _) => dmf_directx::write_cmo(model, &stem)?,
        #[cfg(feature = "directx")]
        (Format::Sdkmesh, _) => dmf_directx::write_sdkmesh(model, &stem, report)?,
        _ => return Err(format.not_built()),
    };
    Ok(Contents { whole: Some(whole), side_files })
}

#[cfg(feature = "directx")]
fn report_stale_clips(path: &Path, side_files: &[SideFile], report: &mut Report) {
    let names = crate::folder::list(crate::folder::parent(path));
    for (name, _) in dmf_directx::clip_files(&format::stem(path).to_string_lossy(), &names) {
        if side_files.iter().all(|file| file.name != name) {
            report.push(
                Code::StaleSideFile.found(format!("{name:?} is not of this model, yet will load with it")),
            );
        }
    }
}

fn stream_dash(model: &Model, format: Format, out: &mut dyn Write) -> Result<(), Diagnostic> {
    match (format, format.version()) {
        (Format::Dmx | Format::Dmf, Some(version)) => {
            dmf_binary::write_with(model, version, |bytes| out.write_all(bytes).map_err(unwritable))
        }
        // The JSON writer makes many tiny writes, which a buffer of a known type takes inline.
        #[cfg(feature = "json")]
        (Format::DmxJson | Format::DmfJson, Some(version)) => {
            let mut buffer = std::io::BufWriter::with_capacity(1 << 16, out);
            dmf_json::write(model, version, &mut buffer)?;
            buffer.flush().map_err(unwritable)
        }
        _ => Err(format.not_built()),
    }
}

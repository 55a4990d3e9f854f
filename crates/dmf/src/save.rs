//! From a model to a file: fitting, then writing.

use crate::formats::encode::Contents;
use crate::formats::names;
use crate::formats::spec::SideFiles;
use crate::fs::plan::{self, BatchInputs, Neighbourhood, Plan};
use crate::fs::system::System;
use crate::fs::{paths, provenance, spelling, staged};
use crate::{Error, Format, LoadOptions, Written};
use dmf_edit::images::{ReencodeOptions, reencode};
use dmf_edit::{FitOptions, Target};
use dmf_types::{Code, Diagnostic, Model, Remedy, Report, Severity, SideFile};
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
    pub(crate) fn path(&self) -> Option<&'a Path> {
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
    /// The warnings that do not stop it. They are reported all the same.
    pub allowed: Vec<Code>,
    /// How the model is fitted to the format.
    pub fit: FitOptions,
    /// Whether the user chose [`FitOptions::fps`]. Where that has no effect, a note then says so.
    pub is_fps_chosen: bool,
    /// How a pack stores its clips. For any other format, a note names each option that is set.
    #[cfg(feature = "pack")]
    pub pack: dmf_pack::PackOptions,
    /// Compresses a glTF file's geometry and clips. For any other format, a note says that it has no effect.
    #[cfg(feature = "meshopt")]
    pub compress: Option<dmf_gltf::CompressOptions>,
    /// Encodes the images anew, by [`dmf_edit::images::reencode`], for glTF or a pack. Other formats choose their
    /// images' encoding themselves, and a note says so.
    pub images: Option<ReencodeOptions>,
}

impl SaveOptions {
    /// Whether glTF compression has a maximum error of the caller's choice.
    #[cfg(feature = "pack")]
    fn bounds_compression(&self) -> bool {
        #[cfg(feature = "meshopt")]
        return self.compress.is_some_and(|compress| compress.max_error.is_some());
        #[cfg(not(feature = "meshopt"))]
        false
    }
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
    /// The canonical paths of the files that a conversion read: the model's, and those of its clip sources.
    pub sources: Vec<PathBuf>,
    /// The measurements of each clip that a conversion retargeted between humanoids.
    pub retargeted: Vec<dmf_edit::ClipQuality>,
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
    save_loaded(model, Report::new(), Origin::default(), output.into(), options)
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
        fit(&mut model, format, options, &mut report)?;
        let contents = Contents::encode(&model, format, &stem_of(name), options, &mut report)?;
        approve(&report, None, &Origin::default(), options)?;
        let (bytes, side_files) = contents.into_files(&model)?;
        Ok((format, bytes, side_files))
    });
    match encoded {
        Ok((format, bytes, side_files)) => Ok(Encoded { model, format, report, bytes, side_files }),
        Err(error) => Err(Error::new(None, report, error)),
    }
}

/// Where a model came from.
#[derive(Default)]
pub(crate) struct Origin<'a> {
    /// The input, as the caller spelled it.
    pub(crate) path: Option<&'a Path>,
    /// The canonical paths of the files that were read, the model's own first.
    pub(crate) sources: Vec<PathBuf>,
    /// Whether reading had diagnostics that the report leaves out, since they do not bear on the output.
    pub(crate) has_unlisted_diagnostics: bool,
    /// Why the file at the output may be an original, and how to read it. It is replaced only if it proves to be none.
    pub(crate) doubt: Option<(Doubt, &'a LoadOptions)>,
    pub(crate) batch: Option<&'a dyn BatchInputs>,
}

/// Where a run came upon the file at its output, and passed it over.
#[derive(Clone, Copy)]
pub(crate) enum Doubt {
    /// In a folder of models to convert.
    AmongInputs,
    /// In a folder of files to take clips from.
    AmongClipSources,
}

impl Origin<'_> {
    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan::new(&self.sources).among(self.batch)
    }
}

/// Saves a model that was read, with `report` as the diagnostics so far.
pub(crate) fn save_loaded(
    mut model: Model,
    mut report: Report,
    origin: Origin,
    output: Output,
    options: &SaveOptions,
) -> Result<Saved, Error> {
    let mut plan = origin.plan();
    let staged = stage(&mut model, &mut report, &origin, output, options, &mut plan);
    let written =
        staged.and_then(|(format, stream)| Ok((format, stream.into_iter().chain(plan.commit()?).collect())));
    finish(written, model, report, origin)
}

/// Joins what was written, or the error, with the diagnostics so far.
pub(crate) fn finish(
    written: Result<(Format, Vec<Written>), Error>,
    model: Model,
    mut report: Report,
    origin: Origin,
) -> Result<Saved, Error> {
    match written {
        Ok((format, files)) => {
            Ok(Saved { model, format, report, files, sources: origin.sources, retargeted: Vec::new() })
        }
        Err(error) => {
            report.extend(error.report);
            Err(Error { report, ..error })
        }
    }
}

/// Fits a model and adds its files to a plan. A stream is written at once, and returned.
pub(crate) fn stage(
    model: &mut Model,
    report: &mut Report,
    origin: &Origin,
    output: Output,
    options: &SaveOptions,
    plan: &mut Plan,
) -> Result<(Format, Option<Written>), Error> {
    let path = output.path();
    let blame = |error: Diagnostic| {
        use Code::{FormatUnsupported, OptionInvalid, OutputConflict, TargetLimit};
        let is_of_output =
            matches!(error.code, FormatUnsupported | OptionInvalid | OutputConflict | TargetLimit);
        Error::new(if is_of_output { path } else { origin.path.or(path) }, Report::new(), error)
    };
    let format = choose_format(path, options).map_err(blame)?;
    fit(model, format, options, report).map_err(blame)?;
    let stem = stem_of(path);
    let mut contents = Contents::encode(model, format, &stem, options, report).map_err(blame)?;
    if let Some(path) = path {
        report_stale_clips(path, format, &contents.side_files, report);
    }
    if let Some(title) = path.and_then(names::read_only_title) {
        let message =
            format!("the output is {}, so a program that expects {title} will not open it", format.title());
        report.push(
            Code::ExtensionMisleading
                .found(message)
                .expected(format!("the extension .{}", format.extension())),
        );
    }
    approve(report, path, origin, options).map_err(blame)?;
    if let Some((path, (doubt, load))) = path.zip(origin.doubt) {
        refuse_unless_older_output(path, doubt, model, format, load).map_err(blame)?;
    }
    if let Some(path) = path.filter(|path| path.is_symlink() && plan.is_read_by_sibling(path)) {
        return Err(Error::at(path, plan::replaces_source()));
    }
    // A device or a pipe is a stream with a name.
    let is_stream = |path: &Path| path.metadata().is_ok_and(|entry| !entry.is_file() && !entry.is_dir());
    if let Some(path) = path.filter(|path| !is_stream(path)) {
        let place = Neighbourhood::of(path, &options.fit.limits);
        for other_stem in spelling::numbered(&stem).skip(1) {
            if plan.has_room(&place, &contents.side_files)? {
                break;
            }
            contents = contents.renamed(model, format, &other_stem, options).map_err(blame)?;
        }
    } else if !contents.side_files.is_empty() {
        let message = format!("as {format}, this model needs files beside it, which a stream cannot hold");
        return Err(blame(
            Code::OptionInvalid
                .found(message)
                .expected("a file name, or a format that is one file, such as glb or dmx"),
        ));
    }
    let content = |out: &mut dyn Write| contents.write_main_file(model, out);
    let stream = match output {
        Output::Stream(out) => {
            Some(Written { path: PathBuf::new(), length: staged::write_buffered(&content, out)? })
        }
        Output::File(path) => {
            plan.add(path, &content)?;
            for file in &contents.side_files {
                plan.add_bytes(&path.with_file_name(&file.name), &file.bytes)?;
            }
            None
        }
    };
    Ok((format, stream))
}

fn refuse_unless_older_output(
    path: &Path,
    doubt: Doubt,
    fitted: &Model,
    format: Format,
    load: &LoadOptions,
) -> Result<(), Diagnostic> {
    let message = match doubt {
        Doubt::AmongInputs if !provenance::is_older_conversion(path, fitted, format, load) => {
            "this file is no earlier conversion of the input, so it was not replaced"
        }
        Doubt::AmongClipSources if !provenance::is_older_merge(path, fitted, format, load) => {
            "this file lies among those that give their clips, and is no earlier output, so it was not replaced"
        }
        Doubt::AmongInputs | Doubt::AmongClipSources => return Ok(()),
    };
    Err(plan::conflict(message))
}

/// What the names of the side files start with.
fn stem_of(path: Option<&Path>) -> String {
    path.map_or("model".into(), |path| spelling::as_text(names::stem(path)))
}

pub(crate) fn choose_format(path: Option<&Path>, options: &SaveOptions) -> Result<Format, Diagnostic> {
    let unnamed = || {
        if let Some(title) = path.and_then(names::read_only_title) {
            let diagnostic = Code::OptionInvalid.found(format!("{title} can be read, but not written"));
            return diagnostic.expected("the extension .glb");
        }
        let diagnostic =
            Code::OptionInvalid.found("the format to write was not given, and no extension names it");
        diagnostic.expected("an extension such as .dmx or .glb, or a format")
    };
    options.format.or_else(|| Format::from_path(path?)).ok_or_else(unnamed)
}

fn fit(
    model: &mut Model,
    format: Format,
    options: &SaveOptions,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    let target = format.target().ok_or_else(|| format.not_written())?;
    if format.holds_only_bones() {
        let Model { faces, vertices, materials, textures, clips, .. } = &model;
        let counts = [faces.len(), vertices.len(), materials.len(), textures.len(), clips.len()];
        for (count, what) in
            counts.into_iter().zip(["triangles", "vertices", "materials", "textures", "clips"])
        {
            report.push(
                Code::ContentDropped
                    .found(format!("{format} holds only bones, so the model's {what} were dropped"))
                    .times(count),
            );
        }
        dmf_edit::remove_surface(model);
        model.clips.clear();
    }
    report_unused_options(model, format, target, options, report);
    match &options.images {
        Some(images) if matches!(target, Target::Gltf | Target::Pack) => {
            reencode(model, images, &options.fit.limits, report)?;
        }
        Some(_) => report.push(Code::OptionUnused.found(format!(
            "the encoding of images has no effect, since the output is {format}, and neither glTF nor a pack"
        ))),
        None => {}
    }
    dmf_edit::fit(model, target, &options.fit, report)
}

/// The pack's writer reports its options itself.
fn report_unused_options(
    model: &Model,
    format: Format,
    target: Target,
    options: &SaveOptions,
    report: &mut Report,
) {
    if options.is_fps_chosen && (!target.bakes_clips() || model.clips.is_empty()) {
        let reason = if target.bakes_clips() {
            "the model has no clips".to_owned()
        } else {
            format!("clips are not baked for {format}; resampling changes their rate in any format")
        };
        report.push(
            Code::OptionUnused.found(format!("the frame rate for baking has no effect, since {reason}")),
        );
    }
    #[cfg(feature = "meshopt")]
    if options.compress.is_some() && target != Target::Gltf {
        let message =
            format!("meshopt compression has no effect, since the output is {format}, and not glTF");
        report.push(Code::OptionUnused.found(message));
    }
    #[cfg(feature = "pack")]
    if target != Target::Pack {
        let mut unused = options.pack;
        // One maximum error may be given for both kinds of output.
        unused.max_error.take_if(|_| target == Target::Gltf && options.bounds_compression());
        unused.report_unused(&format!("the output is {format}, and not a pack"), report);
    }
}

/// Whether the diagnostics allow the file to be written.
fn approve(
    report: &Report,
    path: Option<&Path>,
    origin: &Origin,
    options: &SaveOptions,
) -> Result<(), Diagnostic> {
    let is_fatal = |code: &Code| code.severity() >= Severity::Warning && !options.allowed.contains(code);
    let mut fatal =
        Code::ALL.iter().filter(|&&code| options.strict && is_fatal(&code) && report.has(code)).peekable();
    if fatal.peek().is_some() {
        let diagnostic =
            Code::StrictFailed.found("nothing was written, since strict mode met these warnings");
        return Err(diagnostic
            .naming(fatal.map(|code| code.name()))
            .times(1)
            .with_remedy(Remedy::AllowWarnings));
    }
    let sources = &origin.sources;
    let Some(path) = path.filter(|path| plan::is_among(path, sources)) else { return Ok(()) };
    // A model may replace its own file only if that changes nothing but what was asked for.
    let is_faithful = report.iter().all(|diagnostic| {
        matches!(
            diagnostic.code,
            Code::KeysReduced
                | Code::KeysResampled
                | Code::OptionUnused
                | Code::ImageResized
                | Code::ImageCompressed
                | Code::ModelQuantized
        )
    });
    if is_faithful && !origin.has_unlisted_diagnostics && plan::is_among(path, &sources[..1]) {
        return Ok(());
    }
    let mut conflict = plan::replaces_source();
    if plan::is_among(path, &sources[..1]) {
        conflict.message += ", and does not keep all that is in it";
        conflict.remedy = Some(Remedy::KeepInput);
    }
    Err(conflict)
}

/// Warns of the clip files beside the output that are not written again.
fn report_stale_clips(path: &Path, format: Format, side_files: &[SideFile], report: &mut Report) {
    let SideFiles::NamedAndClips(clip_files) = format.spec().side_files else { return };
    let key = |name: &str| System::HOST.name_key(name);
    for name in clip_files(&stem_of(Some(path)), &paths::list(paths::parent(path))) {
        if side_files.iter().all(|file| key(&file.name) != key(&name)) {
            let message = format!(
                "the older clip file {name:?} will load with this model; delete it if it is not wanted"
            );
            report.push(Code::StaleSideFile.found(message).of_item(&name));
        }
    }
}

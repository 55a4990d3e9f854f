//! Running ufbx under the limits, and its errors and warnings in our terms.

use super::binary::{self, Binary};
use super::leftovers::{label, topic_of};
use super::syntax::Survey;
use dmf_types::text::{self, CodePage, Transcoded};
use dmf_types::{Code, Diagnostic, Limit, Limits, Position, Report, Topic};
use foldhash::HashSet;
use std::borrow::Cow;
use std::collections::BTreeSet;
use ufbx::{AllocatorOpts, ErrorType, LoadOpts, Scene, SceneRoot, WarningType};

/// Older files nest their objects, and have no section of connections.
const FIRST_WITH_CONNECTIONS: u32 = 6000;
/// Older files keep their animation in the section `Takes`, which exporters write even when it is empty.
const FIRST_WITH_STACKS: u32 = 7000;

/// The scene, with all its strings in UTF-8.
pub(super) fn scene(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<SceneRoot, Diagnostic> {
    let scene = if bytes.starts_with(binary::SIGNATURE) {
        from_binary(bytes, limits, report)?
    } else {
        from_text(bytes, limits, report)?
    };
    report_warnings(&scene, report);
    Ok(scene)
}

fn from_binary(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<SceneRoot, Diagnostic> {
    let file = Binary::new(bytes);
    let transcoded = file.transcoded();
    let scene = parse(transcoded.as_ref().map_or(bytes, |(utf8, ..)| utf8), limits).map_err(|error| {
        match file.broken_record().filter(|_| error.code != Code::LimitExceeded) {
            Some(offset) => error.at_byte(offset),
            None => error,
        }
    })?;
    if let Some((_, code_page, strings)) = transcoded {
        report_legacy_names(&scene, code_page, &strings, report);
    }
    Ok(scene)
}

fn from_text(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<SceneRoot, Diagnostic> {
    // Text in UTF-16 or UTF-32 has a zero among its first bytes. Any other may hold names in a legacy code page.
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    let (decoded, legacy) = match text::decode(bytes) {
        Ok(decoded) => (decoded, None),
        Err(error) if is_wide => return Err(error),
        Err(_) => {
            let Transcoded { text, code_page, strings, .. } =
                Transcoded::new(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes));
            (text.into(), Some((code_page, strings)))
        }
    };
    let text = tidy(&decoded);
    let survey = Survey::of(&text);
    if survey.open_braces > 0 {
        // A cut can break the last token. An error on an earlier line is what unbalanced the braces.
        let last_line = text.lines().count();
        let is_earlier = |error: &Diagnostic| matches!(error.place.position, Some(Position::Text { line, .. }) if (line as usize) < last_line);
        let cut = || cut_short("inside a section, or a `}` is missing").at_byte(bytes.len());
        return Err(survey.syntax_error.filter(is_earlier).unwrap_or_else(cut));
    }
    let scene = match (parse(text.as_bytes(), limits), survey.decimal_commas) {
        (Ok(scene), None) => scene,
        (Ok(_), Some(commas)) => return Err(commas),
        (Err(error), _) if error.code == Code::LimitExceeded || !survey.has_sections => return Err(error),
        (Err(error), commas) => {
            return Err(survey.syntax_error.or(commas).or(survey.record_error).unwrap_or(error));
        }
    };
    let version = scene.metadata.version;
    if !survey.has_connections && version >= FIRST_WITH_CONNECTIONS {
        let cut = || cut_short("before its section `Connections`").at_byte(bytes.len());
        return Err(survey.syntax_error.filter(|_| text.contains("Connections:")).unwrap_or_else(cut));
    } else if !survey.has_takes && (FIRST_WITH_CONNECTIONS..FIRST_WITH_STACKS).contains(&version) {
        let message = "the file may be cut short: it ends before its section `Takes`, so it has no clips";
        report.push(Code::TrackDropped.found(message).at_byte(bytes.len()));
    }
    if let Some((code_page, strings)) = legacy {
        report_legacy_names(&scene, code_page, &strings, report);
    }
    Ok(scene)
}

/// Undoes what editors and transfers do to text, and ufbx cannot read: lines that end in CR alone, a final Ctrl-Z or
/// padding, and no-break spaces between values. Lines and columns stay as they were.
fn tidy(text: &str) -> Cow<'_, str> {
    const CTRL_Z: char = '\x1A';
    const NO_BREAK_SPACE: char = '\u{A0}';
    let mut text =
        Cow::from(text.trim_start_matches('\u{FEFF}').trim_end_matches([CTRL_Z, '\0', '\r', '\n', ' ']));
    if text.split('\r').skip(1).any(|rest| !rest.starts_with('\n')) {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    if text.contains(NO_BREAK_SPACE) {
        // Every second piece of a line is inside quotes.
        let pieces = text.split_inclusive('\n').flat_map(|line| line.split_inclusive('"').enumerate());
        let plain = |(i, piece): (usize, &str)| {
            if i % 2 == 0 { piece.replace(NO_BREAK_SPACE, " ") } else { piece.to_owned() }
        };
        text = pieces.map(plain).collect::<String>().into();
    }
    text
}

fn parse(bytes: &[u8], limits: &Limits) -> Result<SceneRoot, Diagnostic> {
    let load = |retain_dom| {
        ufbx::load_memory(bytes, LoadOpts { retain_dom, ..options(limits) })
            .map_err(|error| refusal(&error, limits))
    };
    // The raw records show which mesh layers are left over. To keep them, ufbx reads on past the last section that
    // it needs, and damage there is no reason to refuse the file.
    load(true).or_else(|error| if error.code == Code::LimitExceeded { Err(error) } else { load(false) })
}

/// Reports the names and texture paths among the transcoded `strings`. The others are in properties that are not read.
fn report_legacy_names(scene: &Scene, code_page: CodePage, strings: &[String], report: &mut Report) {
    // A name is stored with its class: `Class::name` in text, and `name\0\x01Class` in binary.
    let stored = strings.iter().flat_map(|string| {
        let names = [string.split_once("::").map(|parts| parts.1), string.split('\0').next()];
        names.into_iter().flatten()
    });
    let stored: HashSet<&str> = stored.filter(|name| !name.is_ascii()).collect();
    // The absolute path names the artist's folders, which matter only where there is no other.
    let paths = scene.textures.iter().map(|texture| {
        if texture.relative_filename.is_empty() {
            &*texture.absolute_filename
        } else {
            &*texture.relative_filename
        }
    });
    let names = scene.elements.iter().map(|element| (&*element.name, topic_of(element.type_)));
    let names = names.chain(paths.map(|path| (path, Topic::Images)));
    let (names, topics): (BTreeSet<&str>, BTreeSet<Topic>) =
        names.filter(|(name, _)| stored.contains(name)).unzip();
    let what = format!("names that are not UTF-8 were read as {}", code_page.label());
    report.push(Code::NameEncoding.found(what).naming(names).about_each(topics).expected("UTF-8"));
}

fn report_warnings(scene: &Scene, report: &mut Report) {
    for warning in &scene.metadata.warnings {
        let code = match warning.type_ {
            // Most such text is in properties that are not read.
            WarningType::BadUnicode => continue,
            WarningType::DuplicateConnection | WarningType::BadVertexWAttribute => Code::MetadataDropped,
            WarningType::DuplicateObjectId | WarningType::BadElementConnectedToRoot => {
                Code::LinksInconsistent
            }
            WarningType::BadBase64Content => Code::TextureUnreadable,
            WarningType::EmptyFaceRemoved => Code::PointsLinesDropped,
            _ => Code::ValueRange,
        };
        let diagnostic = code
            .found(format!("the file was read despite a fault ({})", warning.description))
            .about(Topic::File);
        report.push(match scene.elements.get(warning.element_id as usize) {
            Some(element) => diagnostic.naming([label(element)]),
            None => diagnostic.one_of_many(),
        });
    }
    let damaged =
        || scene.elements.iter().filter(|element| element.name.contains(char::REPLACEMENT_CHARACTER));
    let replaced = Code::NameEncoding.found("bytes that are not UTF-8 were replaced in");
    let replaced = replaced.naming(damaged().map(|element| &*element.name));
    report.push(replaced.about_each(damaged().map(|element| topic_of(element.type_))));
}

fn options(limits: &Limits) -> LoadOpts<'static> {
    // To ufbx, 0 means no limit.
    let memory_limit = usize::try_from(limits.get(Limit::DecodedSize)).unwrap_or(usize::MAX).max(1);
    LoadOpts {
        temp_allocator: AllocatorOpts { memory_limit, ..Default::default() },
        result_allocator: AllocatorOpts { memory_limit, ..Default::default() },
        // It would also take OBJ.
        file_format: ufbx::FileFormat::Fbx,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        // A left-handed file is mirrored along this axis. Direct3D's axes then need no rotation.
        handedness_conversion_axis: ufbx::MirrorAxis::Z,
        target_unit_meters: 1.0,
        space_conversion: ufbx::SpaceConversion::ModifyGeometry,
        // Geometric transforms go into the vertices, and need no node.
        geometry_transform_handling: ufbx::GeometryTransformHandling::Preserve,
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        generate_missing_normals: true,
        use_blender_pbr_material: true,
        skip_mesh_parts: true,
        ..Default::default()
    }
}

/// `Error::info` is left alone: it panics on text that is not UTF-8.
fn refusal(error: &ufbx::Error, limits: &Limits) -> Diagnostic {
    match error.type_ {
        ErrorType::EmptyFile => Code::FileEmpty.found("the file is empty"),
        ErrorType::TruncatedFile | ErrorType::Io => cut_short("inside a record"),
        ErrorType::MemoryLimit | ErrorType::AllocationLimit | ErrorType::OutOfMemory => {
            let (name, most) = (Limit::DecodedSize.name(), limits.get(Limit::DecodedSize));
            let diagnostic = Code::LimitExceeded
                .found(format!("the FBX scene is over the limit `{name}`"))
                .over_limit(Limit::DecodedSize);
            diagnostic.expected(format!("at most {most} bytes"))
        }
        ErrorType::UnrecognizedFileFormat => Code::FormatUnknown.found("the content is not FBX"),
        ErrorType::UnsupportedVersion => {
            Code::FormatUnsupported.found("this version of FBX cannot be read").expected("6100 to 7700")
        }
        ErrorType::Unknown => Code::DataCorrupt
            .found("the FBX file is damaged: a record is malformed, or an index points nowhere"),
        _ => Code::DataCorrupt.found(format!("the FBX file is damaged or cut short ({})", error.description)),
    }
}

fn cut_short(ending: &str) -> Diagnostic {
    Code::FileTruncated.found(format!("the FBX file is cut short: it ends {ending}"))
}

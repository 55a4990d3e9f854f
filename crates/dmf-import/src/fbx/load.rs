//! Running ufbx under the limits, and its errors and warnings in our terms.

use dmf_types::{Code, Diagnostic, Limit, Limits, Report};
use ufbx::{AllocatorOpts, ErrorType, LoadOpts, SceneRoot, WarningType};

const BINARY_SIGNATURE: &[u8] = b"Kaydara FBX Binary";
/// Older files nest their objects, and have no section of connections.
const FIRST_WITH_CONNECTIONS: u32 = 6000;
/// Older files keep their animation in the section `Takes`, which exporters write even when it is empty.
const FIRST_WITH_STACKS: u32 = 7000;

pub(super) fn scene(bytes: &[u8], limits: &Limits, report: &mut Report) -> Result<SceneRoot, Diagnostic> {
    // Text in UTF-16 or UTF-32 has a zero among its first bytes. Any other may hold names in a legacy code page.
    let is_wide = bytes.iter().take(4).any(|&byte| byte == 0);
    let text = is_wide.then(|| dmf_types::text::decode(bytes)).transpose()?;
    let bytes = text.as_deref().map_or(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes), str::as_bytes);
    let outline = (!bytes.starts_with(BINARY_SIGNATURE)).then(|| Outline::of(bytes));
    if outline.as_ref().is_some_and(|outline| outline.open_braces > 0) {
        return Err(cut_short("inside a section").at_byte(bytes.len()));
    }
    let scene = ufbx::load_memory(bytes, options(limits)).map_err(|error| refusal(&error, limits))?;
    if let Some(Outline { has_connections, has_takes, .. }) = outline {
        let version = scene.metadata.version;
        if !has_connections && version >= FIRST_WITH_CONNECTIONS {
            return Err(cut_short("before its section `Connections`").at_byte(bytes.len()));
        } else if !has_takes && (FIRST_WITH_CONNECTIONS..FIRST_WITH_STACKS).contains(&version) {
            let message = "the file may be cut short: it ends before its section `Takes`, so it has no clips";
            report.push(Code::TrackDropped.found(message).at_byte(bytes.len()));
        }
    }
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
        let found = code.found(format!("the file was read despite a fault ({})", warning.description));
        report.push(match scene.elements.get(warning.element_id as usize) {
            Some(element) => found.naming([super::leftovers::label(element)]),
            None => found,
        });
    }
    let names = scene.elements.iter().map(|element| &*element.name);
    let found = Code::NameEncoding.found("bytes that are not UTF-8 were replaced in");
    report.push(found.naming(names.filter(|name| name.contains(char::REPLACEMENT_CHARACTER))));
    Ok(scene)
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
            let found = Code::LimitExceeded.found(format!("the FBX scene is over the limit `{name}`"));
            found.expected(format!("at most {most} bytes"))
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

fn cut_short(place: &str) -> Diagnostic {
    Code::FileTruncated.found(format!("the FBX file is cut short: it ends {place}"))
}

/// What shows that a text file is whole. ufbx takes the end of the text for that of every open section.
struct Outline {
    open_braces: usize,
    has_connections: bool,
    has_takes: bool,
}

impl Outline {
    fn of(mut text: &[u8]) -> Self {
        let mut outline = Self { open_braces: 0, has_connections: false, has_takes: false };
        while let Some(at) = text.iter().position(|byte| matches!(byte, b'{' | b'}' | b'"' | b';')) {
            let (before, rest) = (&text[..at], &text[at + 1..]);
            let after =
                |end: u8| rest.iter().position(|&byte| byte == end).map_or(&[][..], |at| &rest[at + 1..]);
            text = match text[at] {
                b'"' => after(b'"'),
                b';' => after(b'\n'),
                b'{' => {
                    let opens = |section: &[u8]| before.trim_ascii_end().ends_with(section);
                    outline.has_connections |= opens(b"Connections:");
                    outline.has_takes |= opens(b"Takes:");
                    outline.open_braces += 1;
                    rest
                }
                _ => {
                    outline.open_braces = outline.open_braces.saturating_sub(1);
                    rest
                }
            };
        }
        outline
    }
}

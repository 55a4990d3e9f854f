//! Recognising a format by its content.

use super::spec::Signature;
use super::{Format, foreign};
use dmf_types::text::{self, Outline};
use dmf_types::{Code, Diagnostic, Limits, Model, Remedy, Report, Rules};
use std::path::Path;

/// The format of a file that is not empty. JSON that is not glTF is given as [`Format::DmxJson`], and its reader
/// tells the version.
///
/// `by_extension` only chooses the reader that explains a file which nothing recognises, and vouches for bare
/// bone records: they have no signature, and start with a name that may look like any.
pub(crate) fn detect(
    bytes: &[u8],
    name: &Path,
    by_extension: Option<Format>,
    limits: &Limits,
) -> Result<Format, Diagnostic> {
    if let Some(format) = by_extension.filter(|&format| is_skeleton(bytes, format, limits)) {
        return Ok(format);
    } else if let Some(format) = by_signature(bytes) {
        return Ok(format);
    } else if text::looks_like_json(bytes) {
        let text = text::decode_json(bytes, &mut Report::new())?;
        let outline = Outline::of(&text, limits)?;
        let is_gltf = outline.has_any(&["asset", "accessors", "bufferViews", "nodes", "scenes"])
            && !outline.has_any(&["type", "format"]);
        return Ok(if is_gltf { Format::Gltf } else { Format::DmxJson });
    }
    if let Some(refusal) = foreign::refusal(bytes, name) {
        return Err(refusal);
    }
    let text = text::decode(bytes.get(..256).unwrap_or(bytes)).unwrap_or_default();
    let first_character = text.trim_start().chars().next();
    if first_character.is_none() && bytes.len() <= 256 && text::decode(bytes).is_ok() {
        return Err(Code::FileEmpty.found("the file is empty, apart from white space"));
    }
    let Some(format) = by_extension else { return Err(unknown(bytes)) };
    match format.spec().signature {
        Signature::Header(_) | Signature::Plausible(_) | Signature::None => Ok(format),
        // The JSON reader explains a leading comment.
        Signature::Magic(_) | Signature::Json if matches!(first_character, Some('/' | '#')) => {
            Ok(Format::DmxJson)
        }
        Signature::Magic(_) | Signature::Json => Err(unknown(bytes)),
    }
}

fn unknown(bytes: &[u8]) -> Diagnostic {
    let start = bytes[..bytes.len().min(8)].escape_ascii();
    Code::FormatUnknown
        .found(format!("the file is of no known format: it starts \"{start}\""))
        .at_byte(0)
        .expected("Dash, glTF, CMO, SDKMESH, FBX, BVH or a pack (bare bone records need their format named)")
        .with_remedy(Remedy::NameFormat)
}

/// Whether `format` is one of bare bone records, and the bytes are a valid skeleton in it.
fn is_skeleton(bytes: &[u8], format: Format, limits: &Limits) -> bool {
    let Some(version) = format.version().filter(|_| format.holds_only_bones()) else { return false };
    dmf_binary::read_bones(bytes, version, limits, &mut Report::new()).is_ok_and(|bones| {
        let mut model = Model::default();
        model.bones = bones;
        model.validate(Rules::General).first_error().is_none()
    })
}

fn by_signature(bytes: &[u8]) -> Option<Format> {
    let mut plausible = Vec::new();
    for format in Format::all() {
        match format.spec().signature {
            Signature::Magic(test) | Signature::Header(Some(test)) if test(bytes) => return Some(format),
            Signature::Plausible(Some(test)) => plausible.push((format, test)),
            _ => {}
        }
    }
    plausible.into_iter().find(|(_, test)| test(bytes)).map(|(format, _)| format)
}

pub(super) fn is_bvh(bytes: &[u8]) -> bool {
    first_word(bytes).is_some_and(|word| word == "hierarchy")
}

pub(super) fn is_fbx(bytes: &[u8]) -> bool {
    bytes.starts_with(b"Kaydara FBX")
        || first_word(bytes).is_some_and(|word| word == ";" || word == "fbxheaderextension")
}

/// In lower case, from text in any encoding, after any blank lines and comments. The comment `; FBX` counts as text.
fn first_word(bytes: &[u8]) -> Option<String> {
    /// Room for a long comment, even in UTF-16.
    const HEAD_BYTES: usize = 4096;
    // This drops byte-order marks, and the zeros that widen ASCII to UTF-16 or UTF-32.
    let ascii = bytes.iter().take(HEAD_BYTES).filter(|&&byte| byte != 0 && byte.is_ascii());
    let head: String = ascii.map(|byte| char::from(byte.to_ascii_lowercase())).collect();
    let is_comment = |line: &str| line.starts_with([';', '#']) || line.starts_with("//");
    let mut lines = head.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let line = lines.find(|line| line.starts_with("; fbx") || !is_comment(line))?;
    line.split([' ', '\t', ':']).next().map(Into::into)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(bytes: &[u8]) -> Result<Format, Diagnostic> {
        detect(bytes, Path::new("a.dmx"), Some(Format::Dmx), &Limits::default())
    }

    #[test]
    fn content_outranks_the_extension() {
        assert_eq!(of(b"glTF\x02\0\0\0"), Ok(Format::Glb));
        assert_eq!(of(b"\xEF\xBB\xBF {\"asset\": {}}"), Ok(Format::Gltf));
        assert_eq!(of(br#"{"type": "DashModelExchange", "asset": 1}"#), Ok(Format::DmxJson));
        assert_eq!(of(br#"[{"name": "asset"}]"#), Ok(Format::DmxJson));
    }

    #[test]
    fn fbx_and_bvh_are_known_however_their_text_was_saved() {
        assert_eq!(of(b"Kaydara FBX Binary  \0\x1a\0"), Ok(Format::Fbx));
        let texts = [
            ("; FBX 7.5.0 project file\n", Format::Fbx),
            ("; Made by hand\r\n\r\nFBXHeaderExtension:  {", Format::Fbx),
            ("HIERARCHY\nROOT a", Format::Bvh),
            ("\u{FEFF}\r# take 3\r  Hierarchy \rroot a", Format::Bvh),
        ];
        for (text, format) in texts {
            assert_eq!(of(text.as_bytes()), Ok(format));
            assert_eq!(of(&text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()), Ok(format));
        }
        assert_eq!(of(b"; settings\nhierarchy_depth=2").unwrap_err().code, Code::FormatUnknown);
    }

    #[test]
    fn other_formats_and_blank_files_are_refused_as_such() {
        assert_eq!(of(b"# exported\nv 0 0 0").unwrap_err().code, Code::FormatUnsupported);
        assert_eq!(of(b" \r\n").unwrap_err().code, Code::FileEmpty);
    }
}

//! Files that people mistake for a model that can be read, and the step that turns each into one.

use super::names;
use dmf_types::{Code, Diagnostic, Encoding};
use std::path::Path;

const LFS_SIGNATURE: &[u8] = b"version https://git-lfs";
const LFS_POINTER: &str = "a Git LFS pointer, not the file that it stands for";
const LFS_PULL: &str = "run `git lfs pull` in its repository, or download the file itself";

const BLENDER: (&str, &str) = ("a Blender project", "in Blender, choose File > Export > glTF 2.0");
const IMPORT: &str = "import it into a program such as Blender, and export it as glTF";
const UNPACK: &str = "unpack it, and use the model inside";
const UNRELATED: &str = "only Dash's .dmx and .dmf files are read";

/// How a file starts, what it then is, and what to do about it.
const SIGNATURES: [(&[u8], (&str, &str)); 17] = [
    (
        b"<!-- dmx encoding",
        ("Valve's Data Model Exchange format, which only shares the extension", UNRELATED),
    ),
    (b"DMF\0", ("the 2018 block-list revision of Dash (signature DMF)", "only Dash 1.5 and 2 are read")),
    (b"DDMF", ("an X-Tracker music module, which only shares the extension", UNRELATED)),
    (b".DelekDefleMask.", ("a DefleMask music module, which only shares the extension", UNRELATED)),
    (LFS_SIGNATURE, (LFS_POINTER, LFS_PULL)),
    (b"BLENDER", BLENDER),
    (b"//Maya ASCII", ("a Maya scene", "in Maya, export it as FBX")),
    (b"xof ", ("a DirectX .x model", IMPORT)),
    (b"PMX ", ("a MikuMikuDance model", IMPORT)),
    (b"PXR-USDC", ("a USD scene", IMPORT)),
    (b"#usda", ("a USD scene", IMPORT)),
    (b"PK\x03\x04", ("a ZIP archive", UNPACK)),
    (b"PK\x05\x06", ("an empty ZIP archive", "download it again")),
    (b"Rar!\x1a\x07", ("a RAR archive", UNPACK)),
    (b"7z\xbc\xaf\x27\x1c", ("a 7-Zip archive", UNPACK)),
    (b"\x1f\x8b", ("compressed with gzip", UNPACK)),
    (b"\x28\xb5\x2f\xfd", ("compressed with Zstandard", UNPACK)),
];

/// Room for the comments with which a text format may start.
const HEAD_BYTES: usize = 4096;

/// The error for a file of another kind that is known. `name` tells apart those that start alike.
pub(crate) fn refusal(bytes: &[u8], name: &Path) -> Option<Diagnostic> {
    let has = |extension| names::has_extension(name, extension);
    let signed = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)).map(|row| row.1);
    let (what, step) = match signed {
        // Blender compresses its projects with gzip or Zstandard, and a USDZ is a ZIP archive.
        Some((what, _)) if has("blend") && what.starts_with("compressed") => BLENDER,
        Some((_, UNPACK)) if has("usdz") => ("a USD scene", IMPORT),
        Some(known) => known,
        None if Encoding::sniff(bytes) != Encoding::Unknown => ("an image", "name the model that uses it"),
        None => by_text(&String::from_utf8_lossy(&bytes[..bytes.len().min(HEAD_BYTES)]), has("obj"))?,
    };
    Some(Code::FormatUnsupported.found(format!("the file is {what}; {step}")))
}

fn by_text(head: &str, is_named_obj: bool) -> Option<(&'static str, &'static str)> {
    let head = head.trim_start_matches('\u{FEFF}').trim_start();
    if head.starts_with('<') {
        return Some(match head.to_ascii_lowercase() {
            text if text.contains("<collada") => ("a COLLADA model", IMPORT),
            text if text.contains("<html") || text.starts_with("<!doctype html") => {
                ("a web page (HTML)", "download the model itself, with the page's Raw or Download link")
            }
            _ => ("XML", "if it is a model, export it as glTF or FBX from the program that made it"),
        });
    }
    let statements = head.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let mut keywords = statements.filter_map(|line| line.split_whitespace().next());
    // Names of objects, groups and materials may come before the first vertex.
    let is_obj = match keywords.find(|word| !["o", "g", "s", "usemtl"].contains(word)) {
        Some(word) => ["v", "vt", "vn", "mtllib"].contains(&word),
        None => is_named_obj && head.starts_with('#'),
    };
    is_obj.then_some(("a Wavefront OBJ model, which has no bones or clips and is not read", IMPORT))
}

/// Why a buffer or texture of these bytes is of no use, if it only stands for the real one.
pub(crate) fn stand_in(bytes: &[u8]) -> Option<String> {
    bytes.starts_with(LFS_SIGNATURE).then(|| format!("it is {LFS_POINTER}; {LFS_PULL}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_named_with_its_next_step() {
        let cases: [(&[u8], &str, [&str; 2]); 12] = [
            (b"<!-- dmx encoding binary 9", "a.dmx", ["Valve", "Dash"]),
            (b"DMF\0....", "a.dmf", ["2018", "1.5"]),
            (b"version https://git-lfs.github.com/spec/v1", "a.blend", ["Git LFS", "git lfs pull"]),
            (b"\x89PNG\r\n", "a.glb", ["image", "the model"]),
            (b"PK\x03\x04", "a.glb", ["ZIP", "unpack"]),
            (b"PK\x03\x04", "a.usdz", ["USD", "export"]),
            (b"BLENDER-v402", "a", ["Blender", "Export"]),
            (b"\x28\xb5\x2f\xfd", "a.BLEND", ["Blender", "Export"]),
            (b"\x1f\x8b", "a.glb.gz", ["gzip", "unpack"]),
            (b"\xEF\xBB\xBF# A cube\r\n\r\no Cube\r\nv 1 1 1", "a.txt", ["OBJ", "export"]),
            (b"<?xml version=\"1.0\"?>\n<COLLADA>", "a.dae", ["COLLADA", "export"]),
            (b"\n\n<!DOCTYPE html>", "a.glb", ["web page", "download"]),
        ];
        for (bytes, name, words) in cases {
            let message = refusal(bytes, Path::new(name)).unwrap().message;
            assert!(words.iter().all(|word| message.contains(word)), "{message}");
        }
    }

    #[test]
    fn other_text_is_not_taken_for_obj() {
        for text in ["# a comment\n{}", "various notes", "o what a day", "# only a comment"] {
            assert_eq!(refusal(text.as_bytes(), Path::new("a.dmx")), None, "{text}");
        }
    }
}

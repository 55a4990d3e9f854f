//! The formats, by name and by extension.

use dmf_edit::Target;
use dmf_types::dash::Version;
use dmf_types::{Code, Diagnostic};
use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// A kind of file. Every one is listed, whichever features are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Dash 2, binary.
    Dmx,
    /// Dash 2, JSON.
    DmxJson,
    /// Dash 1.5, binary.
    Dmf,
    /// Dash 1.5, JSON.
    DmfJson,
    /// Binary glTF, and VRM.
    Glb,
    /// glTF text, with its buffer and images beside it.
    Gltf,
    /// DirectXTK's CMO, with its textures beside it.
    Cmo,
    /// DirectXTK's SDKMESH, with its textures and clips beside it.
    Sdkmesh,
    /// A bare array of Dash 2 bone records. It is read only when it is named, or by its extension.
    DmxBones,
    /// A bare array of Dash 1.5 bone records. It is read only when it is named, or by its extension.
    DmfBones,
    /// One clip of an SDKMESH. It is read alone as a source of clips, and written only with its model.
    SdkmeshAnim,
    /// Biovision motion capture: a skeleton and one clip. It is only read.
    Bvh,
    /// Autodesk FBX, binary or text. It is only read.
    Fbx,
}

/// The name, extension and title of each format, in the order of [`Format`].
const TABLE: [(Format, &str, &str, &str); 13] = [
    (Format::Dmx, "dmx", "dmx", "Dash 2, binary"),
    (Format::DmxJson, "dmx-json", "dmx.json", "Dash 2, JSON"),
    (Format::Dmf, "dmf", "dmf", "Dash 1.5, binary"),
    (Format::DmfJson, "dmf-json", "dmf.json", "Dash 1.5, JSON"),
    (Format::Glb, "glb", "glb", "glTF 2.0, binary"),
    (Format::Gltf, "gltf", "gltf", "glTF 2.0, text"),
    (Format::Cmo, "cmo", "cmo", "DirectXTK CMO"),
    (Format::Sdkmesh, "sdkmesh", "sdkmesh", "DirectXTK SDKMESH"),
    (Format::DmxBones, "dmx-bones", "dmx-bones", "Dash 2 bone records"),
    (Format::DmfBones, "dmf-bones", "dmf-bones", "Dash 1.5 bone records"),
    (Format::SdkmeshAnim, "sdkmesh-anim", "sdkmesh_anim", "DirectXTK SDKMESH clip"),
    (Format::Bvh, "bvh", "bvh", "BVH motion capture"),
    (Format::Fbx, "fbx", "fbx", "Autodesk FBX"),
];

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// Its stable name, such as `dmx-json`.
    pub const fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// Its usual extension, without the first dot.
    pub const fn extension(self) -> &'static str {
        TABLE[self as usize].2
    }

    /// What it is, in a few words.
    pub const fn title(self) -> &'static str {
        TABLE[self as usize].3
    }

    /// What a model is fitted to before it is written. `None` for a format that is only read.
    pub const fn target(self) -> Option<Target> {
        Some(match self {
            Self::Dmx | Self::DmxJson | Self::DmxBones => Target::Dash(Version::V2),
            Self::Dmf | Self::DmfJson | Self::DmfBones => Target::Dash(Version::V15),
            Self::Glb | Self::Gltf => Target::Gltf,
            Self::Cmo => Target::Cmo,
            Self::Sdkmesh => Target::Sdkmesh,
            Self::SdkmeshAnim | Self::Bvh | Self::Fbx => return None,
        })
    }

    /// The format that a path's extension names, in any letter case. `.dmf.json` is Dash 1.5, and any other
    /// `.json` is Dash 2.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_lowercase();
        let has = |extension: &str| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
        Self::all().find(|format| has(format.extension())).or(has("json").then_some(Self::DmxJson))
    }

    /// The Dash version, for the Dash formats.
    pub const fn version(self) -> Option<Version> {
        match self.target() {
            Some(Target::Dash(version)) => Some(version),
            _ => None,
        }
    }

    /// Whether a model of this format may be written as several files.
    pub(crate) const fn has_side_files(self) -> bool {
        matches!(self, Self::Gltf | Self::Cmo | Self::Sdkmesh)
    }

    /// The error for writing a format that has no [`Format::target`].
    pub(crate) fn not_written(self) -> Diagnostic {
        if self == Self::SdkmeshAnim {
            return Code::FormatUnsupported
                .found(format!("{self} is written only with its model"))
                .expected("the format sdkmesh");
        }
        let written: Vec<&str> = Self::all().filter(|own| own.target().is_some()).map(Self::name).collect();
        Code::FormatUnsupported
            .found(format!("{self} can be read, but not written"))
            .expected(format!("one of {}", written.join(", ")))
    }

    /// The error for a format whose feature is off.
    pub(crate) fn not_built(self) -> Diagnostic {
        Code::FormatUnsupported
            .found(format!("this program was built without the Cargo feature for {}", self.title()))
    }
}

/// In any letter case.
pub(crate) fn has_extension(path: &Path, name: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name))
}

/// Whether a path is named as a VRM avatar or a VRM animation, both of which are read as GLB.
pub(crate) fn is_vrm(path: &Path) -> bool {
    has_extension(path, "vrm") || has_extension(path, "vrma")
}

/// The title of the format that a path's extension promises, if that is a format which is only read.
pub(crate) fn read_only_title(path: &Path) -> Option<&'static str> {
    let read_only = Format::from_path(path).filter(|format| format.target().is_none());
    read_only.map(Format::title).or(is_vrm(path).then_some("VRM"))
}

/// A file's name without its extension, of which `.dmf.json` and `.dmx.json` count as one.
pub(crate) fn stem(path: &Path) -> &std::ffi::OsStr {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    if has_extension(path, "json") && (has_extension(stem, "dmf") || has_extension(stem, "dmx")) {
        stem.file_stem().unwrap_or_default()
    } else {
        stem.as_os_str()
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        Self::all().find(|format| format.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = Self::all().map(Self::name).collect();
            Code::OptionInvalid
                .found(format!("no format is called {name:?}"))
                .expected(format!("one of {}", names.join(", ")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_format_is_found_by_its_name_and_its_extension() {
        for format in Format::all() {
            assert_eq!(format.name().parse(), Ok(format));
            let path = format!("a.b/My Model.{}", format.extension().to_uppercase());
            assert_eq!(Format::from_path(&path), Some(format));
            assert_eq!(stem(Path::new(&path)), "My Model");
        }
        assert_eq!(Format::from_path("model.v2.json"), Some(Format::DmxJson));
        assert_eq!(Format::from_path("dmx"), None);
    }
}

//! The file formats. `table` says all that the rest of the crate needs to know of each, and every family of formats
//! has a file with its readers and writers.

mod dash;
pub(crate) mod detect;
#[cfg(feature = "directx")]
mod directx;
pub(crate) mod encode;
pub(crate) mod foreign;
#[cfg(feature = "gltf")]
mod gltf;
#[cfg(any(feature = "bvh", feature = "fbx"))]
mod import;
pub(crate) mod names;
#[cfg(feature = "pack")]
pub(crate) mod pack;
pub(crate) mod spec;
mod table;

use dmf_edit::Target;
use dmf_types::dash::Version;
use dmf_types::{Code, Diagnostic};
use spec::Holds;
use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// Declares the enum and the list of its variants together, so that the list cannot miss one.
macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident,)*) => {
        /// A kind of file. Every one is listed, whichever features are on.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$doc])* $variant,)*
        }

        const ALL: &[Format] = &[$(Format::$variant),*];
    };
}

// A new format goes last, so that every released one keeps its discriminant.
formats! {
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
    /// The runtime pack: a character as a game loads it, with compressed clips.
    Dmfpack,
}

impl Format {
    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        ALL.iter().copied()
    }

    /// Its stable name, such as `dmx-json`.
    pub const fn name(self) -> &'static str {
        self.spec().name
    }

    /// Its usual extension, without the first dot.
    pub const fn extension(self) -> &'static str {
        self.spec().extension
    }

    /// What it is, in a few words.
    pub const fn title(self) -> &'static str {
        self.spec().title
    }

    /// What a model is fitted to before it is written. `None` for a format that is only read.
    pub const fn target(self) -> Option<Target> {
        self.spec().target
    }

    /// The Dash version, for the Dash formats.
    pub const fn version(self) -> Option<Version> {
        if let Some(Target::Dash(version)) = self.target() { Some(version) } else { None }
    }

    /// Whether its files are always text.
    pub const fn is_text(self) -> bool {
        self.spec().is_text
    }

    /// Whether it holds a skeleton and nothing else.
    pub const fn holds_only_bones(self) -> bool {
        matches!(self.spec().holds, Holds::Bones)
    }

    /// The format that a path's extension names, in any letter case. `.dmf.json` is Dash 1.5, and any other
    /// `.json` is Dash 2.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy().to_lowercase();
        let has = |extension: &str| name.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'));
        Self::all().find(|format| has(format.extension())).or(has("json").then_some(Self::DmxJson))
    }

    /// The error for writing a format that has no [`Format::target`].
    pub(crate) fn not_written(self) -> Diagnostic {
        if let Holds::ClipOf(model_format) = self.spec().holds {
            return Code::FormatUnsupported
                .found(format!("{self} is written only with its model"))
                .expected(format!("the format {model_format}"));
        }
        let written: Vec<&str> =
            Self::all().filter(|format| format.target().is_some()).map(Self::name).collect();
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
            assert_eq!(names::stem(Path::new(&path)), "My Model");
        }
        assert_eq!(Format::from_path("model.v2.json"), Some(Format::DmxJson));
        assert_eq!(Format::from_path("dmx"), None);
    }
}

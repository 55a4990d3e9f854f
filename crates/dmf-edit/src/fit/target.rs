//! The formats that a model can be fitted to.

use dmf_types::dash::Version;
use std::fmt;

/// A group of formats that hold the same models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Binary or JSON.
    Dash(Version),
    /// `.gltf` or `.glb`.
    Gltf,
    /// DirectXTK's CMO.
    Cmo,
    /// DirectXTK's SDKMESH, with its clip files.
    Sdkmesh,
    /// The runtime pack, `.dmfpack`.
    Pack,
}

impl Target {
    /// Whether its players do not interpolate, so that clips are baked at [`FitOptions::fps`](super::FitOptions::fps).
    pub const fn bakes_clips(self) -> bool {
        match self {
            Self::Cmo | Self::Sdkmesh => true,
            Self::Dash(_) | Self::Gltf | Self::Pack => false,
        }
    }
}

/// Its name as people write it, such as `Dash 2`.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Dash(version) => version.fmt(f),
            Self::Gltf => f.write_str("glTF"),
            Self::Cmo => f.write_str("CMO"),
            Self::Sdkmesh => f.write_str("SDKMESH"),
            Self::Pack => f.write_str("a pack"),
        }
    }
}

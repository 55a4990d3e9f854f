//! The lists of records in a Dash file.

use crate::{MaterialIndex, Report, TextureIndex, Topic};
use core::fmt;

/// A list of records. It displays as its name in the path of a diagnostic, which is its key in Dash 2 JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    /// Textures.
    Texture,
    /// Materials.
    Material,
    /// Vertices.
    Vertex,
    /// Triangles.
    Face,
    /// Bones.
    Bone,
    /// Clips.
    Animation,
}

impl List {
    const fn name(self) -> &'static str {
        match self {
            Self::Texture => "texture",
            Self::Material => "material",
            Self::Vertex => "vertex",
            Self::Face => "face",
            Self::Bone => "bone",
            Self::Animation => "animation",
        }
    }

    /// What a diagnostic in the record at `index` is about.
    pub const fn topic(self, index: usize) -> Topic {
        match self {
            Self::Texture => Topic::Image(TextureIndex::new(index)),
            Self::Material => Topic::Material(MaterialIndex::new(index)),
            Self::Vertex | Self::Face => Topic::Surface,
            Self::Bone => Topic::Skeleton,
            Self::Animation => Topic::Clip(index),
        }
    }

    /// Reports a record whose stored id is not its index.
    #[inline]
    pub fn check_id(self, index: usize, stored: i64, report: &mut Report) {
        if stored != index as i64 {
            report.about(self.topic(index), |report| super::check_id(self.name(), index, stored, report));
        }
    }
}

impl fmt::Display for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

//! A borrowed version 1.5 file.

use super::*;
use crate::ViewError;
use crate::record::{self, Section, offset_in};

/// A longer table is refused, which keeps opening in constant time.
const MAX_ROWS: u32 = 256;

/// A version 1.5 file whose sections are known to lie within it.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    file: &'a [u8],
    rows: &'a [Row],
    textures: &'a [Texture],
    materials: &'a [Material],
    vertices: &'a [Vertex],
    faces: &'a [Face],
    bones: &'a [Bone],
    animations: &'a [Animation],
}

impl<'a> View<'a> {
    /// Opens the bytes, in constant time.
    ///
    /// # Errors
    /// When the header is not version 1.5's or a section runs past the end.
    pub fn new(file: &'a [u8]) -> Result<Self, ViewError> {
        if let Some(&found) = file.first_chunk().filter(|found| !record::same_tag(found, &SIGNATURE)) {
            return Err(ViewError::Signature { found });
        }
        let header: &Header = &record::slice(file, "header", 0, 1)?[0];
        if header.major != 1 || header.minor != 5 {
            return Err(ViewError::Version { major: header.major.into(), minor: header.minor.into() });
        }
        if header.table_rows > MAX_ROWS {
            return Err(ViewError::TableRows { rows: header.table_rows.get() });
        }
        let rows: &[Row] =
            record::slice(file, "section table", header.table_offset.get(), header.table_rows.get())?;
        let table = || rows.iter().map(|row| (&row.tag, row.offset.get(), row.count.get()));
        Ok(Self {
            file,
            rows,
            textures: Section::Texture.records(file, table())?,
            materials: Section::Material.records(file, table())?,
            vertices: Section::Vertex.records(file, table())?,
            faces: Section::Face.records(file, table())?,
            bones: Section::Bone.records(file, table())?,
            animations: Section::Animation.records(file, table())?,
        })
    }

    /// The table of sections, unknown rows included.
    pub fn rows(&self) -> &'a [Row] {
        self.rows
    }

    /// The textures.
    pub fn textures(&self) -> &'a [Texture] {
        self.textures
    }

    /// The materials.
    pub fn materials(&self) -> &'a [Material] {
        self.materials
    }

    /// The vertices.
    pub fn vertices(&self) -> &'a [Vertex] {
        self.vertices
    }

    /// The triangles.
    pub fn faces(&self) -> &'a [Face] {
        self.faces
    }

    /// The bones.
    pub fn bones(&self) -> &'a [Bone] {
        self.bones
    }

    /// The clips.
    pub fn animations(&self) -> &'a [Animation] {
        self.animations
    }

    /// A texture's PNG image.
    ///
    /// # Errors
    /// When it runs past the end.
    pub fn image(&self, texture: &Texture) -> Result<&'a [u8], ViewError> {
        record::slice(self.file, "image", texture.image_offset.get(), texture.image_length.get())
    }

    /// A clip's keys.
    ///
    /// # Errors
    /// When they run past the end.
    pub fn tracks(&self, animation: &Animation) -> Result<&'a [Track], ViewError> {
        record::slice(self.file, "list of tracks", animation.track_offset.get(), animation.track_count.get())
    }

    pub(super) fn offset<T>(&self, part: &T) -> usize {
        offset_in(self.file, part)
    }

    /// The offset of the field that a diagnostic names, or else of its record.
    pub(crate) fn offset_of(&self, list: &str, index: usize, field: &str) -> Option<usize> {
        Some(match (list, field) {
            ("table", _) => self.offset(self.rows.get(index)?),
            ("texture", _) => self.offset(self.textures.get(index)?),
            ("material", _) => self.offset(self.materials.get(index)?),
            ("vertex", "skinIndex") => self.offset(&self.vertices.get(index)?.skin_index),
            ("vertex", "skinWeight") => self.offset(&self.vertices.get(index)?.skin_weight),
            ("vertex", _) => self.offset(self.vertices.get(index)?),
            ("face", _) => self.offset(self.faces.get(index)?),
            ("bone", "parentIndex") => self.offset(&self.bones.get(index)?.parent_id),
            ("bone", "matrix") => self.offset(&self.bones.get(index)?.matrix),
            ("bone", _) => self.offset(self.bones.get(index)?),
            ("animation", _) => self.offset(self.animations.get(index)?),
            _ => return None,
        })
    }
}

/// Views a bare array of bone records.
///
/// # Errors
/// When the length is not a multiple of 112.
pub fn bones(bytes: &[u8]) -> Result<&[Bone], ViewError> {
    record::bare(bytes)
}

//! A borrowed version 2 file.

use super::*;
use crate::ViewError;
use crate::record::{self, Section, offset_in};

/// A version 2 file whose sections are known to lie within it.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    file: &'a [u8],
    header: &'a Header,
    textures: &'a [Texture],
    materials: &'a [Material],
    vertices: &'a [Vertex],
    faces: Faces<'a>,
    bones: &'a [Bone],
    animations: &'a [Animation],
}

/// The triangles, in whichever of their two sizes the file has.
#[derive(Clone, Copy, Debug)]
pub enum Faces<'a> {
    /// 96 bytes each.
    Padded(&'a [PaddedFace]),
    /// 92 bytes each.
    Packed(&'a [Face]),
}

impl<'a> Faces<'a> {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.iter().len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The triangles in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &'a Face> + use<'a> {
        let (padded, packed): (&[PaddedFace], &[Face]) = match *self {
            Self::Padded(faces) => (faces, &[]),
            Self::Packed(faces) => (&[], faces),
        };
        (0..padded.len() + packed.len())
            .map(|i| padded.get(i).map_or_else(|| &packed[i], |record| &record.face))
    }
}

impl<'a> View<'a> {
    /// Opens the bytes, in constant time.
    ///
    /// # Errors
    /// When the header is not version 2's or a section runs past the end.
    pub fn new(file: &'a [u8]) -> Result<Self, ViewError> {
        if let Some(&found) = file.first_chunk().filter(|found| !record::same_tag(found, &SIGNATURE)) {
            return Err(ViewError::Signature { found });
        }
        let header: &Header = &record::slice(file, "header", 0, 1)?[0];
        if header.major != 2 {
            return Err(ViewError::Version { major: header.major.get(), minor: header.minor.get() });
        }
        let rows = || header.rows.iter().map(|row| (&row.tag, row.offset.get(), row.count.get()));
        let face_row = header.rows.iter().find(|row| Section::of(&row.tag) == Some(Section::Face));
        let is_packed = face_row.is_some_and(|row| {
            row.count != 0
                && u64::from(row.length.get()) == u64::from(row.count.get()) * size_of::<Face>() as u64
        });
        Ok(Self {
            file,
            header,
            textures: Section::Texture.records(file, rows())?,
            materials: Section::Material.records(file, rows())?,
            vertices: Section::Vertex.records(file, rows())?,
            faces: if is_packed {
                Faces::Packed(Section::Face.records(file, rows())?)
            } else {
                Faces::Padded(Section::Face.records(file, rows())?)
            },
            bones: Section::Bone.records(file, rows())?,
            animations: Section::Animation.records(file, rows())?,
        })
    }

    /// The header.
    pub fn header(&self) -> &'a Header {
        self.header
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
    pub fn faces(&self) -> Faces<'a> {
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

    /// A texture's QOI image.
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
    pub fn keys(&self, animation: &Animation) -> Result<&'a [Key], ViewError> {
        record::slice(self.file, "list of keys", animation.key_offset.get(), animation.key_count.get())
    }

    pub(super) fn offset<T>(&self, part: &T) -> usize {
        offset_in(self.file, part)
    }

    /// The offset of the field that a diagnostic names, or else of its record.
    pub(crate) fn offset_of(&self, list: &str, index: usize, field: &str) -> Option<usize> {
        Some(match (list, field) {
            ("table", _) => self.offset(self.header.rows.get(index)?),
            ("texture", _) => self.offset(self.textures.get(index)?),
            ("material", _) => self.offset(self.materials.get(index)?),
            ("vertex", "position") => self.offset(&self.vertices.get(index)?.position),
            ("vertex", "skinIndex") => self.offset(&self.vertices.get(index)?.skin_index),
            ("vertex", "skinWeight") => self.offset(&self.vertices.get(index)?.skin_weight),
            ("vertex", _) => self.offset(self.vertices.get(index)?),
            ("face", _) => self.offset(self.faces.iter().nth(index)?),
            ("bone", "parentIndex") => self.offset(&self.bones.get(index)?.parent_index),
            ("bone", "position") => self.offset(&self.bones.get(index)?.position),
            ("bone", "rotation") => self.offset(&self.bones.get(index)?.rotation),
            ("bone", "scale") => self.offset(&self.bones.get(index)?.scale),
            ("bone", _) => self.offset(self.bones.get(index)?),
            ("animation", _) => self.offset(self.animations.get(index)?),
            _ => return None,
        })
    }
}

/// Views a bare array of bone records.
///
/// # Errors
/// When the length is not a multiple of 80.
pub fn bones(bytes: &[u8]) -> Result<&[Bone], ViewError> {
    record::bare(bytes)
}

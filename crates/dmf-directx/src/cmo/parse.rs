//! Walking the stream. Nothing is copied but names.

use super::records::{
    Bone, Extents, Keyframe, MaterialConstants, SkinVertex, Span, Submesh, TEXTURE_SLOTS, Vertex,
};
use crate::record::{Record, U16, U32, table, usize_of_u32};
use dmf_types::{Budget, Code, Diagnostic, Limits, Report};

/// More meshes or materials than this mean that the bytes are some other format.
const LIKELY_COUNT: usize = 65535;
/// So does a longer name, in UTF-16 units.
const LIKELY_NAME_UNITS: usize = 1024;

pub(super) struct Mesh<'a> {
    pub(super) name: String,
    pub(super) materials: Vec<Material<'a>>,
    pub(super) submeshes: &'a [Submesh],
    pub(super) index_buffers: Vec<&'a [U16]>,
    pub(super) vertex_buffers: Vec<&'a [Vertex]>,
    pub(super) skin_buffers: Vec<&'a [SkinVertex]>,
    pub(super) bones: Vec<(String, &'a Bone)>,
    pub(super) clips: Vec<Clip<'a>>,
}

pub(super) struct Material<'a> {
    pub(super) name: String,
    pub(super) constants: &'a MaterialConstants,
    pub(super) shader: String,
    pub(super) textures: Vec<String>,
}

pub(super) struct Clip<'a> {
    pub(super) name: String,
    pub(super) span: &'a Span,
    pub(super) keyframes: &'a [Keyframe],
}

/// Whether the bytes start as a CMO does, which has no signature: a count of meshes, a name, and a count of
/// materials, all of likely sizes.
pub fn is_cmo(bytes: &[u8]) -> bool {
    let mut stream = Stream { file: bytes, at: 0, budget: &mut Budget::new(&Limits::default()) };
    let mut head = || {
        let meshes = stream.count("").ok()?;
        let name = stream.counted::<U16>("").ok()?;
        // UTF-32 text also starts with two small numbers.
        let is_name =
            name.len() <= LIKELY_NAME_UNITS && name.iter().rev().skip(1).all(|unit| unit.get() != 0);
        let is_terminated = name.last().is_none_or(|unit| unit.get() == 0);
        Some(
            (1..=LIKELY_COUNT).contains(&meshes)
                && (is_name || is_terminated && name.len() < 3)
                && stream.count("").ok()? <= LIKELY_COUNT,
        )
    };
    head() == Some(true)
}

pub(super) fn meshes<'a>(
    file: &'a [u8],
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Vec<Mesh<'a>>, Diagnostic> {
    let mut stream = Stream { file, at: 0, budget };
    let mut index = 0..;
    let meshes = stream.list("the meshes", |stream| {
        let index = index.next().unwrap_or(0usize);
        stream.mesh().map_err(|error| error.at(format!("mesh[{index}]")))
    })?;
    if meshes.is_empty() {
        return Err(Code::ValueInvalid.found("the file has no mesh").at_byte(0).expected("at least one"));
    } else if stream.at < file.len() {
        let message = format!("{} bytes follow the last mesh, and were skipped", file.len() - stream.at);
        report.push(Code::SectionUnknown.found(message).at_byte(stream.at));
    }
    Ok(meshes)
}

struct Stream<'a, 'b> {
    file: &'a [u8],
    at: usize,
    budget: &'b mut Budget,
}

impl<'a> Stream<'a, '_> {
    fn take<T: Record>(&mut self, count: usize, what: &str) -> Result<&'a [T], Diagnostic> {
        table(self.file, self.at, count, what).inspect(|records| self.at += size_of_val(*records))
    }

    fn one<T: Record>(&mut self, what: &str) -> Result<&'a T, Diagnostic> {
        Ok(&self.take(1, what)?[0])
    }

    fn count(&mut self, what: &str) -> Result<usize, Diagnostic> {
        self.one::<U32>(what).copied().map(usize_of_u32)
    }

    fn counted<T: Record>(&mut self, what: &str) -> Result<&'a [T], Diagnostic> {
        self.count(what).and_then(|count| self.take(count, what))
    }

    /// The list grows as it is read, so a false count allocates nothing.
    fn list<T>(
        &mut self,
        what: &str,
        mut read: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let mut items = Vec::new();
        for _ in 0..self.count(what)? {
            self.budget.spend_on::<[T; 2]>(1)?;
            items.push(read(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> Result<String, Diagnostic> {
        let units =
            self.counted::<U16>("a name")?.iter().map(|unit| unit.get()).take_while(|&unit| unit != 0);
        Ok(char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    }

    fn buffers<T: Record>(&mut self, what: &str) -> Result<Vec<&'a [T]>, Diagnostic> {
        self.list(what, |stream| stream.counted(what))
    }

    fn mesh(&mut self) -> Result<Mesh<'a>, Diagnostic> {
        let (name, materials) = (self.name()?, self.list("the materials", Self::material)?);
        let has_skeleton = *self.one::<u8>("the skeleton flag")? != 0;
        let mut mesh = Mesh {
            name,
            materials,
            submeshes: self.counted("the submeshes")?,
            index_buffers: self.buffers("an index buffer")?,
            vertex_buffers: self.buffers("a vertex buffer")?,
            skin_buffers: self.buffers("a skin buffer")?,
            bones: Vec::new(),
            clips: Vec::new(),
        };
        self.one::<Extents>("the bounding box")?;
        if has_skeleton {
            mesh.bones = self.list("the bones", |stream| Ok((stream.name()?, stream.one("a bone")?)))?;
            mesh.clips = self.list("the clips", |stream| {
                Ok(Clip {
                    name: stream.name()?,
                    span: stream.one("a clip")?,
                    keyframes: stream.counted("the keyframes")?,
                })
            })?;
        }
        Ok(mesh)
    }

    fn material(&mut self) -> Result<Material<'a>, Diagnostic> {
        Ok(Material {
            name: self.name()?,
            constants: self.one("a material")?,
            shader: self.name()?,
            textures: (0..TEXTURE_SLOTS).map(|_| self.name()).collect::<Result<_, _>>()?,
        })
    }
}

//! The header and its tables.

use super::records::{
    Frame, Header, IndexBuffer, Material, Mesh, Subset, VERSION, VERSION_PBR, VertexBuffer,
};
use crate::record::{Record, table, usize_of_u32, usize_of_u64};
use dmf_types::{Code, Diagnostic};

/// Whether the bytes start as an SDKMESH does, of either byte order.
pub fn is_sdkmesh(bytes: &[u8]) -> bool {
    let Some(&[a, b, c, d, order]) = bytes.first_chunk() else { return false };
    let version =
        if order == 0 { u32::from_le_bytes([a, b, c, d]) } else { u32::from_be_bytes([a, b, c, d]) };
    // A CMO of 101 or 200 meshes has the length of a name where the byte order would be.
    matches!(version, VERSION | VERSION_PBR) && order <= 1 && !super::is_sdkmesh_anim(bytes)
}

pub(super) fn check_version(version: u32, is_big_endian: u8, known: &[u32]) -> Result<(), Diagnostic> {
    if is_big_endian != 0 {
        return Err(Code::FormatUnsupported
            .found("the file is big-endian")
            .at_byte(4)
            .expected("little-endian"));
    } else if !known.contains(&version) {
        let known: Vec<String> = known.iter().map(u32::to_string).collect();
        return Err(Code::FormatUnsupported
            .found(format!("SDKMESH version {version} cannot be read"))
            .at_byte(0)
            .expected(known.join(" or ")));
    }
    Ok(())
}

pub(super) struct File<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) is_pbr: bool,
    pub(super) vertex_buffers: &'a [VertexBuffer],
    pub(super) index_buffers: &'a [IndexBuffer],
    pub(super) meshes: &'a [Mesh],
    pub(super) subsets: &'a [Subset],
    pub(super) frames: &'a [Frame],
    pub(super) materials: &'a [Material],
}

impl<'a> File<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self, Diagnostic> {
        fn nth<'a, T: Record>(
            bytes: &'a [u8],
            header: &Header,
            n: usize,
            what: &str,
        ) -> Result<&'a [T], Diagnostic> {
            table(bytes, usize_of_u64(header.offsets[n]), usize_of_u32(header.counts[n]), what)
        }
        let header: &Header = &table(bytes, 0, 1, "the header")?[0];
        check_version(header.version.get(), header.is_big_endian, &[VERSION, VERSION_PBR])?;
        let file = Self {
            bytes,
            is_pbr: header.version == VERSION_PBR,
            vertex_buffers: nth(bytes, header, 0, "the vertex buffers")?,
            index_buffers: nth(bytes, header, 1, "the index buffers")?,
            meshes: nth(bytes, header, 2, "the meshes")?,
            subsets: nth(bytes, header, 3, "the subsets")?,
            frames: nth(bytes, header, 4, "the frames")?,
            materials: nth(bytes, header, 5, "the materials")?,
        };
        let size = size_of::<Header>() + size_of_val(file.vertex_buffers) + size_of_val(file.index_buffers);
        if usize_of_u64(header.header_size) != size {
            let error = Code::ValueInvalid
                .found(format!("the header gives its size as {} bytes", header.header_size));
            return Err(error.at_byte(8).expected(format!("{size}, for the buffers that it lists")));
        }
        Ok(file)
    }
}

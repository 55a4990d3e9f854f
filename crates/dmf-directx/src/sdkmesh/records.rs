//! The records of SDKMESH and SDKMESH_ANIM. Offsets count from the start of the file.

use crate::colors::Color;
use crate::record::{F32, U16, U32, U64, records};

pub(super) const VERSION: u32 = 101;
pub(super) const VERSION_PBR: u32 = 200;

pub(super) type Name = [u8; 100];
pub(super) type Path = [u8; 260];

/// Text that is known to be shorter than its field.
pub(super) fn field<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|i| text.as_bytes().get(i).copied().filter(|_| i + 1 < N).unwrap_or(0))
}

/// An element's `usage`.
pub(super) mod usage {
    pub(crate) const POSITION: u8 = 0;
    pub(crate) const WEIGHTS: u8 = 1;
    pub(crate) const INDICES: u8 = 2;
    pub(crate) const NORMAL: u8 = 3;
    pub(crate) const UV: u8 = 5;
    pub(crate) const TANGENT: u8 = 6;
    pub(crate) const BINORMAL: u8 = 7;
    pub(crate) const COLOR: u8 = 10;
}

/// Ends a declaration.
pub(super) const END: Element =
    Element { stream: U16::new(255), offset: U16::ZERO, kind: 17, method: 0, usage: 0, set: 0 };

records! {
    Header: 104 {
        version: U32,
        is_big_endian: u8,
        padding: [u8; 3],
        header_size: U64,
        tables_size: U64,
        data_size: U64,
        /// Of vertex buffers, index buffers, meshes, subsets, frames and materials.
        counts: [U32; 6],
        /// Of the same tables.
        offsets: [U64; 6],
    }
    Element: 8 {
        stream: U16,
        offset: U16,
        kind: u8,
        method: u8,
        usage: u8,
        set: u8,
    }
    VertexBuffer: 288 {
        count: U64,
        size: U64,
        stride: U64,
        declaration: [Element; 32],
        offset: U64,
    }
    IndexBuffer: 32 {
        count: U64,
        size: U64,
        /// 0 for 16 bits, 1 for 32.
        kind: U32,
        padding: [u8; 4],
        offset: U64,
    }
    Mesh: 224 {
        name: Name,
        vertex_buffer_count: u8,
        padding: [u8; 3],
        vertex_buffers: [U32; 16],
        index_buffer: U32,
        subset_count: U32,
        influence_count: U32,
        center: [F32; 3],
        half_size: [F32; 3],
        more_padding: [u8; 4],
        subsets_offset: U64,
        influences_offset: U64,
    }
    Subset: 144 {
        name: Name,
        material: U32,
        primitive: U32,
        padding: [u8; 4],
        index_start: U64,
        index_count: U64,
        base_vertex: U64,
        vertex_count: U64,
    }
    Frame: 184 {
        name: Name,
        mesh: U32,
        parent: U32,
        first_child: U32,
        next_sibling: U32,
        local: [F32; 16],
        track: U32,
    }
    Material: 1256 {
        name: Name,
        /// Unused in version 101; a texture in 200.
        instance: Path,
        diffuse_texture: Path,
        other_textures: [Path; 2],
        /// Version 200 has its opacity in the place of red, and no other colour.
        diffuse: Color,
        ambient: Color,
        specular: Color,
        emissive: Color,
        power: F32,
        pointers: [u8; 48],
    }
    AnimHeader: 40 {
        version: U32,
        is_big_endian: u8,
        padding: [u8; 3],
        /// 0 when keys are relative to the parent, 1 when absolute.
        transform_kind: U32,
        tracks: U32,
        keys: U32,
        fps: U32,
        size: U64,
        tracks_offset: U64,
    }
    AnimTrack: 112 {
        name: Name,
        padding: [u8; 4],
        /// Counts from the end of the header.
        keys_offset: U64,
    }
    AnimKey: 40 {
        position: [F32; 3],
        rotation: [F32; 4],
        scale: [F32; 3],
    }
}

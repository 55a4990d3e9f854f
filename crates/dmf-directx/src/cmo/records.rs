//! The fixed-size parts of a CMO.

use crate::colors::Color;
use crate::record::{F32, I32, U32, records};

pub(super) const TEXTURE_SLOTS: usize = 8;

records! {
    MaterialConstants: 132 {
        ambient: Color,
        diffuse: Color,
        specular: Color,
        power: F32,
        emissive: Color,
        uv_transform: [F32; 16],
    }
    Submesh: 20 {
        material: U32,
        index_buffer: U32,
        vertex_buffer: U32,
        first_index: U32,
        triangles: U32,
    }
    Vertex: 52 {
        position: [F32; 3],
        normal: [F32; 3],
        tangent: [F32; 4],
        color: [u8; 4],
        uv: [F32; 2],
    }
    SkinVertex: 32 {
        bones: [U32; 4],
        weights: [F32; 4],
    }
    Extents: 40 {
        center: [F32; 3],
        radius: F32,
        min: [F32; 3],
        max: [F32; 3],
    }
    Bone: 196 {
        /// Negative for a root.
        parent: I32,
        inverse_bind: [F32; 16],
        bind: [F32; 16],
        local: [F32; 16],
    }
    Span: 8 {
        start: F32,
        end: F32,
    }
    Keyframe: 72 {
        bone: U32,
        time: F32,
        local: [F32; 16],
    }
}

/// The texture slot that the DGSL effects take as a normal map.
pub(super) const NORMAL_SLOT: usize = 2;

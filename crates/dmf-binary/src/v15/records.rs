//! The records of version 1.5, each field after its offset.

use crate::record::records;
use crate::{F32, I16, Name, U16, U32};

records! {
    /// The start of a file.
    Header: 16 {
        /// `DASH`.
        0x00 signature: [u8; 4],
        /// 1.
        0x04 major: U16,
        /// 5.
        0x06 minor: U16,
        /// Where the table of sections starts.
        0x08 table_offset: U32,
        /// Its number of rows.
        0x0C table_rows: U32,
    }

    /// One row of the table of sections.
    Row: 16 {
        /// `tex\0`, `mat\0`, `vert`, `face`, `bone` or `anim`.
        0x00 tag: [u8; 4],
        /// 0.
        0x04 flags: U32,
        /// From the start of the file; 0 when there are no records.
        0x08 offset: U32,
        /// The number of records.
        0x0C count: U32,
    }

    /// A texture. [`View::image`](super::View::image) gives its PNG image.
    Texture: 64 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 id: I16,
        /// 1: `v = 0` is the image's bottom row.
        0x22 flip_y: U16,
        /// From the start of the file.
        0x24 image_offset: U32,
        /// In bytes.
        0x28 image_length: U32,
        /// In pixels.
        0x2C width: U16,
        /// In pixels.
        0x2E height: U16,
        /// Along `u`: 0 clamp, 1 mirror, 2 repeat.
        0x30 wrap_s: U16,
        /// Along `v`.
        0x32 wrap_t: U16,
        /// Zeros.
        0x34 padding: [u8; 12],
    }

    /// A material. Flags are 0 or 1, and colours sRGB.
    Material: 112 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 id: I16,
        /// Its texture, or -1.
        0x22 texture: I16,
        /// Whether the next three fields count.
        0x24 use_blending: U16,
        /// 0 norm, 1 add, 2 sub, 3 mult.
        0x26 blend_equation: U16,
        /// 0 to 10.
        0x28 blend_src: U16,
        /// 0 to 10.
        0x2A blend_dst: U16,
        /// Whether its shader needs bone matrices.
        0x2C skinning: U16,
        /// 0 basic, 1 lambert, 2 phong.
        0x2E shader_type: U16,
        /// 0 front, 1 back, 2 double.
        0x30 face_side: U16,
        /// The sides that cast a shadow.
        0x32 shadow_side: U16,
        /// Whether it is drawn unlit.
        0x34 ignore_lights: U16,
        /// Whether corner colours count.
        0x36 vertex_color: U16,
        /// Whether alpha blends it.
        0x38 use_alpha: U16,
        /// Whether it is hidden.
        0x3A skip_render: U16,
        /// Alpha below this is not drawn.
        0x3C alpha_test: F32,
        /// RGB and alpha.
        0x40 diffuse: [F32; 4],
        /// RGB and intensity.
        0x50 emissive: [F32; 4],
        /// RGB and shininess.
        0x60 specular: [F32; 4],
    }

    /// A vertex.
    Vertex: 36 {
        /// In model space.
        0x00 pos: [F32; 3],
        /// Its bones. Weight on bone -1 keeps the vertex still.
        0x0C skin_index: [I16; 4],
        /// Their weights.
        0x14 skin_weight: [F32; 4],
    }

    /// A triangle.
    Face: 88 {
        /// Its material.
        0x00 material: U16,
        /// Zeros.
        0x02 padding: [u8; 2],
        /// Counter-clockwise.
        0x04 vertices: [U32; 3],
        /// RGBA at each corner.
        0x10 colors: [[u8; 4]; 3],
        /// At each corner, in model space.
        0x1C normals: [[F32; 3]; 3],
        /// At each corner.
        0x40 uvs: [[F32; 2]; 3],
    }

    /// A bone.
    Bone: 112 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 id: I16,
        /// Its parent, or -1.
        0x22 parent_id: I16,
        /// Zeros.
        0x24 padding: [u8; 12],
        /// Relative to the parent, column by column.
        0x30 matrix: [F32; 16],
    }

    /// A clip. [`View::tracks`](super::View::tracks) gives its keys.
    Animation: 48 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 id: I16,
        /// The rate it was authored at.
        0x22 fps: U16,
        /// From the start of the file.
        0x24 track_offset: U32,
        /// The number of tracks.
        0x28 track_count: U32,
        /// Seconds.
        0x2C duration: F32,
    }

    /// One key of one bone.
    Track: 48 {
        /// The bone.
        0x00 bone_id: I16,
        /// Which values count: 1 position, 2 rotation, 4 scale.
        0x02 prs_flags: I16,
        /// Seconds.
        0x04 time: F32,
        /// The position.
        0x08 pos: [F32; 3],
        /// The rotation, `x y z w`.
        0x14 rot: [F32; 4],
        /// The scale.
        0x24 scl: [F32; 3],
    }
}

/// The index that an id stands for, or `None` for -1. Other negative ids come out beyond any list.
pub(super) fn index(id: I16) -> Option<u32> {
    (id != -1).then_some(i32::from(id.get()) as u32)
}

impl Bone {
    /// Its parent.
    pub fn parent(&self) -> Option<dmf_types::BoneIndex> {
        index(self.parent_id).map(dmf_types::BoneIndex)
    }
}

//! The records of version 2, each field after its offset.

use crate::record::records;
use crate::{F32, Name, U32};

records! {
    /// One row of the table of sections.
    Row: 16 {
        /// `TEX\0`, `MAT\0`, `VERT`, `FACE`, `SKEL` or `ANIM`.
        0x00 tag: [u8; 4],
        /// The number of records.
        0x04 count: U32,
        /// From the start of the file; 0 when there are no records.
        0x08 offset: U32,
        /// Bytes of records, without images and keys.
        0x0C length: U32,
    }

    /// The start of a file.
    Header: 112 {
        /// `DMX\0`.
        0x00 signature: [u8; 4],
        /// 2.
        0x04 major: U32,
        /// 0.
        0x08 minor: U32,
        /// 1 when there are bones.
        0x0C is_skinned: U32,
        /// The sections.
        0x10 rows: [Row; 6],
    }

    /// A texture. [`View::image`](super::View::image) gives its QOI image.
    Texture: 64 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 index: U32,
        /// 1: `v = 0` is the image's bottom row.
        0x24 flip_y: U32,
        /// In pixels.
        0x28 width: U32,
        /// In pixels.
        0x2C height: U32,
        /// Along `u`: 1000 repeat, 1001 clamp, 1002 mirror.
        0x30 wrap_s: U32,
        /// Along `v`.
        0x34 wrap_t: U32,
        /// From the start of the file.
        0x38 image_offset: U32,
        /// In bytes.
        0x3C image_length: U32,
    }

    /// A material. Flags are 0 or 1, and colours sRGB.
    Material: 144 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 index: U32,
        /// `basic`, `lambert` or `phong`, padded with NUL.
        0x24 shader: [u8; 12],
        /// Whether it is drawn.
        0x30 visible: U32,
        /// Whether alpha blends it.
        0x34 transparent: U32,
        /// Whether corner colours count.
        0x38 vertex_colors: U32,
        /// Whether triangles' planes replace the normals.
        0x3C flat_shading: U32,
        /// 0 front, 1 back, 2 double.
        0x40 render_side: U32,
        /// Alpha below this is not drawn.
        0x44 alpha_test: F32,
        /// Whether `map_index` counts.
        0x48 use_map: U32,
        /// Its texture.
        0x4C map_index: U32,
        /// 0 none, 1 normal, 2 additive, 3 subtractive, 4 multiply, 5 custom.
        0x50 blending: U32,
        /// 100 to 104.
        0x54 blend_equation: U32,
        /// 200 to 210.
        0x58 blend_src: U32,
        /// 200 to 210.
        0x5C blend_dst: U32,
        /// The diffuse colour.
        0x60 color: [F32; 3],
        /// Counts only when `transparent`.
        0x6C opacity: F32,
        /// The highlight's colour.
        0x70 specular: [F32; 3],
        /// The highlight's exponent.
        0x7C shininess: F32,
        /// Light given off.
        0x80 emissive: [F32; 3],
        /// Multiplies `emissive`.
        0x8C emissive_intensity: F32,
    }

    /// A vertex.
    Vertex: 48 {
        /// Its index in its list, as a reading aid.
        0x00 index: U32,
        /// In model space.
        0x04 position: [F32; 3],
        /// Its bones.
        0x10 skin_index: [U32; 4],
        /// Their weights.
        0x20 skin_weight: [F32; 4],
    }

    /// A triangle's corner.
    Corner: 28 {
        /// Its vertex.
        0x00 vertex: U32,
        /// RGBA.
        0x04 color: [u8; 4],
        /// In model space.
        0x08 normal: [F32; 3],
        /// Texture coordinates.
        0x14 uv: [F32; 2],
    }

    /// A triangle, without the padding that follows it in most files.
    Face: 92 {
        /// Its index in its list, as a reading aid.
        0x00 index: U32,
        /// Its material.
        0x04 material: U32,
        /// Counter-clockwise.
        0x08 corners: [Corner; 3],
    }

    /// A triangle as writers store it.
    PaddedFace: 96 {
        /// The triangle.
        0x00 face: Face,
        /// Zeros.
        0x5C padding: [u8; 4],
    }

    /// A bone.
    Bone: 80 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 index: U32,
        /// See [`Bone::parent`].
        0x24 parent_index: U32,
        /// Relative to the parent.
        0x28 position: [F32; 3],
        /// `x y z w`.
        0x34 rotation: [F32; 4],
        /// Along its own axes.
        0x44 scale: [F32; 3],
    }

    /// A clip. [`View::keys`](super::View::keys) gives its keys.
    Animation: 48 {
        /// Its name.
        0x00 name: Name,
        /// Its index in its list, as a reading aid.
        0x20 index: U32,
        /// Seconds.
        0x24 duration: F32,
        /// From the start of the file.
        0x28 key_offset: U32,
        /// The number of keys.
        0x2C key_count: U32,
    }

    /// One channel of one bone at one time.
    Key: 32 {
        /// Its index in its clip, as a reading aid.
        0x00 index: U32,
        /// The bone.
        0x04 bone_index: U32,
        /// 1 position, 2 rotation, 3 scale.
        0x08 channel: U32,
        /// Seconds.
        0x0C time: F32,
        /// `w` counts only for a rotation.
        0x10 value: [F32; 4],
    }
}

impl Bone {
    /// The parent of the bone at `index`. Bone 0 has none, whatever it stores; nor has one that stores all ones.
    pub fn parent(&self, index: usize) -> Option<dmf_types::BoneIndex> {
        Some(self.parent_index.get())
            .filter(|&parent| index > 0 && parent != u32::MAX)
            .map(dmf_types::BoneIndex)
    }

    /// Its rest transform.
    pub fn trs(&self) -> dmf_types::Trs {
        use crate::record::load;
        dmf_types::Trs {
            position: load(self.position),
            rotation: load(self.rotation),
            scale: load(self.scale),
        }
    }
}

//! Vertices and triangles.

use crate::{BoneIndex, MaterialIndex, VertexIndex};
use bytemuck::{Pod, Zeroable};

/// A position and the bones that move it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// In the space that the bones' inverse bind matrices start from: model space, unless they are explicit.
    pub position: [f32; 3],
    /// A slot whose weight is zero means nothing. [`BoneIndex::STILL`] is allowed.
    pub bones: [BoneIndex; 4],
    /// Divided by their sum when skinning. All zero: the vertex does not move.
    pub weights: [f32; 4],
}

impl Vertex {
    /// A vertex that no bone moves.
    pub const fn still(position: [f32; 3]) -> Self {
        Self { position, bones: [BoneIndex(0); 4], weights: [0.0; 4] }
    }

    /// A vertex that follows one bone.
    pub const fn rigid(position: [f32; 3], bone: BoneIndex) -> Self {
        let unused = BoneIndex(0);
        Self { position, bones: [bone, unused, unused, unused], weights: [1.0, 0.0, 0.0, 0.0] }
    }

    /// The slots with a positive weight, as stored.
    pub fn influences(&self) -> impl Iterator<Item = (BoneIndex, f32)> + Clone + use<> {
        self.bones.into_iter().zip(self.weights).filter(|&(_, weight)| weight > 0.0)
    }

    /// The normalised weights of the four slots: positive, and adding up to 1 unless there are none.
    #[doc(alias = "normalized_weights")]
    pub fn shares(&self) -> impl Iterator<Item = (BoneIndex, f64)> + Clone + use<> {
        let sum: f64 = self.influences().map(|(_, weight)| f64::from(weight)).sum();
        self.influences().map(move |(bone, weight)| (bone, f64::from(weight) / sum))
    }
}

/// One corner of a triangle.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Corner {
    /// The vertex that gives its position and weights.
    pub vertex: VertexIndex,
    /// RGBA, the colour sRGB-encoded. It counts only with [`Material::vertex_colors`](crate::Material).
    pub color: [u8; 4],
    /// In the space of the vertex's position. It may be zero.
    pub normal: [f32; 3],
    /// [`Texture::flip_y`](crate::Texture) says which edge `v = 0` is.
    pub uv: [f32; 2],
}

impl Corner {
    /// A white corner.
    pub const fn new(vertex: VertexIndex, normal: [f32; 3], uv: [f32; 2]) -> Self {
        Self { vertex, color: [255; 4], normal, uv }
    }
}

/// A triangle.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Face {
    /// The material that it is drawn with.
    pub material: MaterialIndex,
    /// Counter-clockwise seen from the front, once skinned.
    pub corners: [Corner; 3],
}

impl Face {
    /// Swaps front and back, leaving the normals.
    pub fn reverse(&mut self) {
        self.corners.swap(1, 2);
    }
}

//! Moving vertices with bones, on the CPU.

use crate::kernels::{self, SkinPair};
use crate::{Error, Mat4};
use bytemuck::{Pod, Zeroable};
use dmf_types::{BoneIndex, Code, Model, Vertex};

/// A vertex after skinning, laid out for upload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct SkinnedVertex {
    /// `x y z 1`.
    pub position: [f32; 4],
    /// `x y z 0`, of length 1 unless it is zero.
    pub normal: [f32; 4],
}

/// Vertices made ready to skin. It never changes, so threads can share it.
///
/// Normals turn with the blended matrix, as in the usual vertex shaders. That is exact unless bones scale unevenly.
#[derive(Clone, Debug)]
pub struct Skin {
    len: usize,
    bones: usize,
    pairs: Vec<SkinPair>,
    /// The vertices with a share that no bone moves, and that share. The kernel has no such notion.
    partly_still: Vec<(usize, f32)>,
}

impl Skin {
    /// From vertices with their normals, for palettes of `bones` matrices. Weights are divided by their sum.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`] if a weight is for a bone past the palette. With no bones at all, nothing moves.
    pub fn new(vertices: impl IntoIterator<Item = (Vertex, [f32; 3])>, bones: usize) -> Result<Self, Error> {
        let mut skin = Self { len: 0, bones, pairs: Vec::new(), partly_still: Vec::new() };
        for (i, (vertex, normal)) in vertices.into_iter().enumerate() {
            let (mut slots, mut weights, mut still) = ([0; 4], [0.0; 4], 0.0);
            for (slot, (bone, share)) in vertex.shares().enumerate() {
                if bone == BoneIndex::STILL || bones == 0 {
                    still += share as f32;
                } else {
                    (slots[slot], weights[slot]) = (Error::unless_bone(bone, bones)? as u32, share as f32);
                }
            }
            if weights == [0.0; 4] {
                still = 1.0;
            }
            if still > 0.0 {
                skin.partly_still.push((i, still));
            }
            skin.len = i + 1;
            skin.pairs.resize(skin.len.div_ceil(2), SkinPair::zeroed());
            skin.pairs[i / 2].set(i % 2, vertex.position, normal, slots, weights);
        }
        Ok(skin)
    }

    /// A model's triangles: three vertices for each, in order.
    ///
    /// # Errors
    /// When a corner names no vertex, or a vertex no bone.
    pub fn of_corners(model: &Model) -> Result<Self, Error> {
        let corners = model.faces.iter().flat_map(|face| &face.corners);
        if let Some(corner) = corners.clone().find(|corner| corner.vertex.get() >= model.vertices.len()) {
            return Err(Code::IndexRange.found(format!("there is no vertex {}", corner.vertex)).into());
        }
        Self::new(
            corners.map(|corner| (model.vertices[corner.vertex.get()], corner.normal)),
            model.bones.len(),
        )
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Skins every vertex, in the order they were given. It allocates nothing.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if the palette is short or `out` is not of this skin's length.
    pub fn apply(&self, palette: &[Mat4], out: &mut [SkinnedVertex]) -> Result<(), Error> {
        Error::unless_at_least("palette", self.bones, palette.len())?;
        Error::unless_exactly("skinned vertices", self.len, out.len())?;
        // Unused slots name matrix 0, so there has to be one.
        let palette = if self.bones == 0 { &[Mat4::IDENTITY] } else { palette };
        kernels::skin(&self.pairs, palette, out);
        for &(i, still) in &self.partly_still {
            out[i] = kernels::skin_partly_still(&self.pairs[i / 2], i % 2, still, palette);
        }
        Ok(())
    }
}

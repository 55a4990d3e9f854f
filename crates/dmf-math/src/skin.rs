//! Moving vertices with bones, on the CPU.

use crate::kernels::SkinTable;
use crate::{Error, Mat4};
use bytemuck::{Pod, Zeroable};
use dmf_types::{BoneIndex, Code, Model, Vertex};

/// A vertex after skinning, laid out for upload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct SkinnedVertex {
    /// `x y z 1`, in the world space of the palette.
    pub position: [f32; 4],
    /// `x y z 0`, in the same space, and of length 1 unless it is zero.
    pub normal: [f32; 4],
}

/// Vertices made ready to skin. It never changes, so threads can share it.
///
/// Normals are transformed by the blended matrix, as in the usual vertex shaders. That is exact unless bones scale
/// unevenly. A vertex depends only on the matrices of the bones that it gives weight to, whatever the others hold.
///
/// ```
/// use dmf_math::types::{BoneIndex, Trs, Vertex};
/// use dmf_math::{Mat4, Skin, SkinnedVertex};
///
/// let (vertex, normal) = (Vertex::rigid([1.0, 0.0, 0.0], BoneIndex(0)), [0.0, 0.0, 1.0]);
/// let skin = Skin::new([(vertex, normal)], 1)?;
/// let mut skinned = vec![SkinnedVertex::default(); skin.len()];
/// skin.apply(&[Mat4::from(Trs::at([0.0, 2.0, 0.0]))], &mut skinned)?;
/// assert_eq!(skinned[0].position, [1.0, 2.0, 0.0, 1.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("SkinningJob", "linear_blend_skinning"))]
pub struct Skin {
    /// The number of matrices that a palette needs.
    bones: usize,
    table: SkinTable,
    /// The index, vertex and normal of each vertex that has some weight on no bone, or no weight at all. They are
    /// redone after the kernel.
    partly_still: Vec<(usize, Vertex, [f32; 3])>,
}

impl Skin {
    /// From vertices with their normals, for palettes of `bones` matrices. Weights are divided by their sum.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`] if a weight is for a bone past the palette. With no bones at all, nothing moves.
    pub fn new(vertices: impl IntoIterator<Item = (Vertex, [f32; 3])>, bones: usize) -> Result<Self, Error> {
        let mut skin = Self { bones, table: SkinTable::default(), partly_still: Vec::new() };
        for (i, (vertex, normal)) in vertices.into_iter().enumerate() {
            let is_moved = |&(bone, _): &(BoneIndex, f64)| bone != BoneIndex::STILL && bones > 0;
            let moving = vertex.shares().filter(is_moved);
            moving.clone().try_for_each(|(bone, _)| Error::unless_bone(bone, bones).map(drop))?;
            skin.table.push(
                vertex.position,
                normal,
                moving.clone().map(|(bone, weight)| (bone, weight as f32)),
            );
            if moving.count() == 0 || !vertex.shares().all(|influence| is_moved(&influence)) {
                skin.partly_still.push((i, vertex, normal));
            }
        }
        Ok(skin)
    }

    /// A model's triangles: three vertices for each, in order. [`MeshSkin`](crate::MeshSkin) skins each distinct vertex
    /// once, and is several times as fast.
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
        self.table.len()
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Skins every vertex, in the order they were given. It allocates nothing.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if the palette is short or `out` is not of this skin's length.
    pub fn apply(&self, palette: &[Mat4], out: &mut [SkinnedVertex]) -> Result<(), Error> {
        Error::unless_at_least("palette", self.bones, palette.len())?;
        Error::unless_exactly("skinned vertices", self.len(), out.len())?;
        // The kernel reads matrix 0 for vertices with no bone, so there has to be one.
        let palette = if self.bones == 0 { &[Mat4::IDENTITY] } else { palette };
        self.table.skin(palette, out);
        for (i, vertex, normal) in &self.partly_still {
            out[*i] = skin_one(vertex, *normal, &palette[..self.bones]);
        }
        Ok(())
    }
}

/// A weight for no bone of the palette stays where it is.
fn skin_one(vertex: &Vertex, normal: [f32; 3], palette: &[Mat4]) -> SkinnedVertex {
    let part = |(bone, weight): (BoneIndex, f64)| {
        palette.get(bone.get()).unwrap_or(&Mat4::IDENTITY).0.map(|n| n * weight as f32)
    };
    let blend = vertex
        .shares()
        .map(part)
        .reduce(|a, b| std::array::from_fn(|i| a[i] + b[i]))
        .map_or(Mat4::IDENTITY, Mat4);
    let ([x, y, z], [a, b, c]) = (blend.transform_point(vertex.position), blend.transform_vector(normal));
    let length = (a * a + b * b + c * c).max(f32::MIN_POSITIVE).sqrt();
    SkinnedVertex { position: [x, y, z, 1.0], normal: [a / length, b / length, c / length, 0.0] }
}

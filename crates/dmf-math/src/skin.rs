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
    irregular: Vec<Irregular>,
}

/// A vertex that the kernel cannot skin, and that is redone after it: one with over four weights, some weight on no bone,
/// or no weight at all.
#[derive(Clone, Debug)]
struct Irregular {
    index: usize,
    position: [f32; 3],
    normal: [f32; 3],
    /// The weights add up to 1.
    influences: Box<[(BoneIndex, f32)]>,
}

impl Skin {
    /// From vertices with their normals, for palettes of `bones` matrices. Weights are divided by their sum.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`] if a weight is for a bone past the palette. With no bones at all, nothing moves.
    pub fn new(vertices: impl IntoIterator<Item = (Vertex, [f32; 3])>, bones: usize) -> Result<Self, Error> {
        let mut skin = Self::empty(bones);
        for (vertex, normal) in vertices {
            skin.push(vertex.position, normal, vertex.influences())?;
        }
        Ok(skin)
    }

    fn empty(bones: usize) -> Self {
        Self { bones, table: SkinTable::default(), irregular: Vec::new() }
    }

    fn push(
        &mut self,
        position: [f32; 3],
        normal: [f32; 3],
        influences: impl Iterator<Item = (BoneIndex, f32)> + Clone,
    ) -> Result<(), Error> {
        /// The most weights that the kernel takes.
        const KERNEL_WEIGHTS: usize = 4;
        let (index, bones) = (self.len(), self.bones);
        let sum: f64 = influences.clone().map(|(_, weight)| f64::from(weight)).sum();
        let influences = influences.map(|(bone, weight)| (bone, (f64::from(weight) / sum) as f32));
        let moving = influences.clone().filter(|&(bone, _)| bone != BoneIndex::STILL && bones > 0);
        moving.clone().try_for_each(|(bone, _)| Error::unless_bone(bone, bones).map(drop))?;
        self.table.push(position, normal, moving.clone().take(KERNEL_WEIGHTS));
        let count = moving.count();
        if !(1..=KERNEL_WEIGHTS).contains(&count) || count < influences.clone().count() {
            self.irregular.push(Irregular { index, position, normal, influences: influences.collect() });
        }
        Ok(())
    }

    /// A model's triangles: three vertices for each, in order, with all their weights.
    /// [`MeshSkin`](crate::MeshSkin) skins each distinct vertex once, and is several times as fast.
    ///
    /// # Errors
    /// When a corner names no vertex, or a vertex no bone.
    pub fn of_corners(model: &Model) -> Result<Self, Error> {
        let mut skin = Self::empty(model.bones.len());
        for corner in model.faces.iter().flat_map(|face| &face.corners) {
            let missing = || Code::IndexRange.found(format!("there is no vertex {}", corner.vertex));
            let vertex = model.vertices.get(corner.vertex.get()).ok_or_else(missing)?;
            skin.push(vertex.position, corner.normal, model.influences(corner.vertex))?;
        }
        Ok(skin)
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
        for vertex in &self.irregular {
            out[vertex.index] = skin_one(vertex, &palette[..self.bones]);
        }
        Ok(())
    }
}

/// A weight for no bone of the palette stays where it is.
fn skin_one(vertex: &Irregular, palette: &[Mat4]) -> SkinnedVertex {
    let part = |&(bone, weight): &(BoneIndex, f32)| {
        palette.get(bone.get()).unwrap_or(&Mat4::IDENTITY).0.map(|n| n * weight)
    };
    let blend = vertex
        .influences
        .iter()
        .map(part)
        .reduce(|a, b| std::array::from_fn(|i| a[i] + b[i]))
        .map_or(Mat4::IDENTITY, Mat4);
    let ([x, y, z], [a, b, c]) =
        (blend.transform_point(vertex.position), blend.transform_vector(vertex.normal));
    let length = (a * a + b * b + c * c).max(f32::MIN_POSITIVE).sqrt();
    SkinnedVertex { position: [x, y, z, 1.0], normal: [a / length, b / length, c / length, 0.0] }
}

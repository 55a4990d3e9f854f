//! Morphing and skinning a mesh on the CPU.

use super::{Mesh, influences};
use crate::kernels::{BATCH, GroupedSkin};
use crate::{Error, Mat4, SkinnedVertex};
use dmf_types::{Code, Model};

/// A [`Mesh`]'s vertices made ready to morph and skin. It never changes, so threads can share it.
///
/// It works on each distinct vertex once, sixteen at a time with the bones that those share, and with any number of
/// bones to a vertex. Draw the result with the mesh's indices. Normals are as for [`Skin`](crate::Skin).
///
/// ```
/// use dmf_math::types::{Bone, Corner, Face, Material, MaterialIndex, Model, Morph, Offset, Trs, Vertex, VertexIndex};
/// use dmf_math::{Mat4, Mesh, MeshOptions, MeshSkin, SkinnedVertex};
///
/// let mut model = Model::default();
/// let root = model.push_bone(Bone::new("root", None, Trs::IDENTITY));
/// model.materials.push(Material::default());
/// model.vertices = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]].map(|at| Vertex::rigid(at, root)).into();
/// let corners = [0, 1, 2].map(|vertex| Corner::new(VertexIndex(vertex), [0.0, 0.0, 1.0], [0.0; 2]));
/// model.faces.push(Face { material: MaterialIndex(0), corners });
/// model.morphs.push(Morph::new("taller", None));
/// model.morphs[0].offsets.set(VertexIndex(2), Offset { position: [0.0, 1.0, 0.0], ..Offset::default() });
///
/// let mesh = Mesh::new(&model, &MeshOptions::default())?;
/// let skin = MeshSkin::new(&model, &mesh)?;
/// let mut skinned = vec![SkinnedVertex::default(); skin.len()];
/// skin.apply_morphed(&[Mat4::from(Trs::at([0.0, 0.0, 2.0]))], &[0.5], &mut skinned)?;
/// assert_eq!(skinned[mesh.indices[2] as usize].position, [0.0, 1.5, 2.0, 1.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "SkinnedMesh")]
pub struct MeshSkin {
    /// The number of matrices that a palette needs.
    bones: usize,
    table: GroupedSkin,
    /// For each morph, its offsets with their vertices' indices.
    morphs: Vec<Vec<(usize, Offset)>>,
    /// Each morph's default weight.
    rest_weights: Vec<f32>,
    /// For each batch of vertices: whether any morph moves one of them.
    is_morphed: Vec<bool>,
}

/// What a morph adds to a vertex's position, and to its normal.
type Offset = [[f32; 3]; 2];

impl MeshSkin {
    /// From a model and the mesh that was made of it.
    ///
    /// # Errors
    /// When the mesh names a vertex that the model lacks.
    pub fn new(model: &Model, mesh: &Mesh) -> Result<Self, Error> {
        Error::unless_exactly("mesh's sources", mesh.vertices.len(), mesh.sources.len())?;
        let mut copies = vec![Vec::new(); model.vertices.len()];
        for (i, source) in mesh.sources.iter().enumerate() {
            let missing = || {
                Code::IndexRange.found(format!("the mesh is of another model: this has no vertex {source}"))
            };
            copies.get_mut(source.get()).ok_or_else(missing)?.push(i);
        }
        let mut table = GroupedSkin::default();
        for (vertices, sources) in mesh.vertices.chunks(BATCH).zip(mesh.sources.chunks(BATCH)) {
            table.push(
                vertices
                    .iter()
                    .zip(sources)
                    .map(|(vertex, &source)| ([vertex.position, vertex.normal], influences(model, source))),
            );
        }
        let (mut morphs, mut is_morphed) = (Vec::new(), vec![false; mesh.vertices.len().div_ceil(BATCH)]);
        for morph in &model.morphs {
            let offsets = morph.offsets.iter().flat_map(|(vertex, offset)| {
                copies.get(vertex.get()).into_iter().flatten().map(|&i| (i, [offset.position, offset.normal]))
            });
            morphs.push(offsets.inspect(|(i, _)| is_morphed[i / BATCH] = true).collect());
        }
        let rest_weights = model.morphs.iter().map(|morph| morph.weight).collect();
        Ok(Self { bones: model.bones.len(), table, morphs, rest_weights, is_morphed })
    }

    /// The number of vertices.
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether there are no vertices.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Skins every vertex, in the mesh's order, with each morph at its default weight. It allocates nothing.
    ///
    /// What no bone moves takes the matrix after the last bone's, as in [`Mesh::palette`]. If there is none, it stays.
    ///
    /// # Errors
    /// [`Error::WrongLength`] if the palette is short or `out` is not of this skin's length.
    pub fn apply(&self, palette: &[Mat4], out: &mut [SkinnedVertex]) -> Result<(), Error> {
        self.apply_morphed(palette, &self.rest_weights, out)
    }

    /// [`MeshSkin::apply`] with a weight for each of the model's morphs. Those at 0 cost nothing.
    ///
    /// # Errors
    /// As [`MeshSkin::apply`], and unless there is one weight for each morph.
    pub fn apply_morphed(
        &self,
        palette: &[Mat4],
        weights: &[f32],
        out: &mut [SkinnedVertex],
    ) -> Result<(), Error> {
        Error::unless_at_least("palette", self.bones, palette.len())?;
        Error::unless_exactly("morph weights", self.morphs.len(), weights.len())?;
        Error::unless_exactly("skinned vertices", self.len(), out.len())?;
        let is_morphed = if weights.iter().any(|&weight| weight != 0.0) { &self.is_morphed[..] } else { &[] };
        // The offsets are summed where the results will go.
        for (batch, _) in out.chunks_mut(BATCH).zip(is_morphed).filter(|(_, is_morphed)| **is_morphed) {
            batch.fill(SkinnedVertex::default());
        }
        for (offsets, &weight) in self.morphs.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            for &(i, [position, normal]) in offsets {
                for axis in 0..3 {
                    out[i].position[axis] += weight * position[axis];
                    out[i].normal[axis] += weight * normal[axis];
                }
            }
        }
        self.table.skin(palette, is_morphed, out);
        Ok(())
    }
}

//! A model's triangles as the indexed buffers that a GPU draws.

mod skin;
mod weld;

pub use skin::MeshSkin;

use crate::{Error, Mat4, Rig};
use bytemuck::{Pod, Zeroable};
use dmf_types::{BoneIndex, Code, Corner, MaterialIndex, Model, PartIndex, Report, VertexIndex};
use std::collections::BTreeMap;
use std::hash::RandomState;
use std::ops::Range;

/// One vertex of a [`Mesh`]: 60 bytes with no padding, which `bytemuck` casts for upload.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct MeshVertex {
    /// In the bind pose.
    pub position: [f32; 3],
    /// In the bind pose, and of length 1 unless it is zero.
    pub normal: [f32; 3],
    /// As [`Corner::uv`].
    pub uv: [f32; 2],
    /// sRGB and alpha.
    pub color: [u8; 4],
    /// Indices into the palette. An unused one repeats the first.
    pub bones: [u16; 4],
    /// They add up to 1, and the largest comes first.
    pub weights: [f32; 4],
}

/// What two corners must have in common to be one vertex.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct WeldKey {
    vertex: MeshVertex,
    source: u32,
}

/// Triangles that one call draws.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draw {
    /// Their material.
    pub material: MaterialIndex,
    /// Their part, with [`MeshOptions::named_parts`].
    pub part: Option<PartIndex>,
    /// A range of [`Mesh::indices`].
    pub indices: Range<u32>,
}

/// How a [`Mesh`] is cut into draws.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MeshOptions {
    /// Whether each of the model's named parts gets draws of its own, so that it can be hidden. Off by default.
    pub named_parts: bool,
}

/// One vertex buffer, one index buffer and one palette for a whole model, with a draw for each material.
///
/// Any skinning shader serves: the position is the sum of `weights[i] * palette[bones[i]] * position`. For palettes of a
/// limited size, or 16-bit indices, there is `dmf_edit::draw_batches`.
///
/// ```
/// use dmf_math::types::{Bone, Corner, Face, Material, MaterialIndex, Model, Trs, Vertex, VertexIndex};
/// use dmf_math::{Mesh, MeshOptions, bytemuck};
///
/// let mut model = Model::default();
/// let root = model.push_bone(Bone::new("root", None, Trs::IDENTITY));
/// model.materials.push(Material::default());
/// model.vertices = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.]].map(|at| Vertex::rigid(at, root)).into();
/// let corner = |vertex| Corner::new(VertexIndex(vertex), [0.0, 0.0, 1.0], [0.0; 2]);
/// model.faces = [[0, 1, 2], [0, 2, 3]].map(|face| Face { material: MaterialIndex(0), corners: face.map(corner) }).into();
///
/// let mesh = Mesh::new(&model, &MeshOptions::default())?;
/// assert_eq!(bytemuck::cast_slice::<_, u8>(&mesh.vertices).len(), 4 * 60);
/// assert_eq!((mesh.draws.len(), mesh.draws[0].indices.clone(), mesh.palette.len()), (1, 0..6, 1));
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Each distinct corner once, grouped by the bones that move it.
    pub vertices: Vec<MeshVertex>,
    /// For each vertex, the model's, by which its tangent, further UV sets and morph offsets are found.
    pub sources: Vec<VertexIndex>,
    /// Three for each triangle, counter-clockwise. Within a draw, triangles keep the model's order.
    pub indices: Vec<u32>,
    /// By part, and then by material.
    pub draws: Vec<Draw>,
    /// The palette at rest, for [`Rig::palette`] to overwrite each frame. It has a matrix for each bone. If some weight is
    /// on no bone, one more follows, which is the identity: set that to the root transform, if the others include it.
    pub palette: Vec<Mat4>,
    /// A warning if vertices have more than the four bones that a [`MeshVertex`] holds. [`MeshSkin`] uses them all.
    pub report: Report,
}

impl Mesh {
    /// Welds and indexes a model's triangles.
    ///
    /// # Errors
    /// When the model is invalid, or has more than 65,535 bones or more corners than 32 bits can index.
    pub fn new(model: &Model, options: &MeshOptions) -> Result<Self, Error> {
        model.require_valid()?;
        let too_large = || {
            let message =
                format!("the model has {} bones and {} triangles", model.bones.len(), model.faces.len());
            Code::TargetLimit
                .found(message)
                .expected("16-bit indices of bones, and 32-bit indices of corners")
        };
        // The palette entry after the last bone's is for weights that no bone moves.
        let still_slot = u16::try_from(model.bones.len())
            .ok()
            .filter(|_| model.faces.len() <= u32::MAX as usize / 3)
            .ok_or_else(too_large)?;
        let mut mesh = Self {
            vertices: vec![],
            sources: vec![],
            indices: vec![],
            draws: vec![],
            palette: vec![],
            report: Report::new(),
        };
        mesh.add_triangles(model, options);
        mesh.group_by_bones(model);

        let rig = Rig::new(&model.bones)?;
        let mut world = vec![Mat4::IDENTITY; model.bones.len()];
        let has_still = mesh
            .sources
            .iter()
            .any(|&source| influences(model, source).iter().any(|&(bone, _)| bone == still_slot.into()));
        mesh.palette = vec![Mat4::IDENTITY; rig.len() + usize::from(has_still)];
        rig.world_from_stored(&mut world)?;
        rig.palette(&world, &mut mesh.palette)?;

        let truncated = mesh.sources.iter().filter(|&&source| influences(model, source).len() > 4).count();
        if truncated > 0 {
            mesh.report.push(
                Code::WeightsDropped
                    .found("a vertex has more than four bones, and keeps the four largest weights")
                    .times(truncated),
            );
        }
        Ok(mesh)
    }

    /// Adds a draw for each part and material, and a vertex for each distinct corner.
    fn add_triangles(&mut self, model: &Model, options: &MeshOptions) {
        let parts = if options.named_parts { &model.parts[..] } else { &[] };
        let mut groups: BTreeMap<_, Vec<&[Corner; 3]>> = BTreeMap::new();
        for (i, face) in model.faces.iter().enumerate() {
            let next = parts.partition_point(|part| part.faces.end <= i);
            let part = parts.get(next).filter(|part| part.faces.contains(&i)).map(|_| PartIndex::new(next));
            groups.entry((part, face.material)).or_default().push(&face.corners);
        }
        // Vertices that are equal here may differ in a morph target or in further vertex data. Then the index of the
        // model's vertex is compared too.
        let may_differ = !(model.morphs.is_empty() && model.vertex_data.is_empty());
        let mut weld = Self::welder(RandomState::new());
        let mut keys = Vec::new();
        for ((part, material), faces) in groups {
            let start = self.indices.len() as u32;
            for corner in faces.into_iter().flatten() {
                let vertex = mesh_vertex(model, corner);
                let key = WeldKey { vertex, source: if may_differ { corner.vertex.0 } else { 0 } };
                let index = weld(&key, &keys);
                if index as usize == keys.len() {
                    keys.push(key);
                    self.vertices.push(vertex);
                    self.sources.push(corner.vertex);
                }
                self.indices.push(index);
            }
            self.draws.push(Draw { material, part, indices: start..self.indices.len() as u32 });
        }
    }

    /// Sorts the vertices so that those with the same bones are adjacent, which makes [`MeshSkin`] quick.
    fn group_by_bones(&mut self, model: &Model) {
        let mut order: Vec<usize> = (0..self.vertices.len()).collect();
        order.sort_by_cached_key(|&i| {
            let mut bones: Vec<usize> =
                influences(model, self.sources[i]).iter().map(|&(bone, _)| bone).collect();
            bones.sort_unstable();
            bones
        });
        let mut new_index = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| new_index[old] = new);
        self.indices.iter_mut().for_each(|index| *index = new_index[*index as usize]);
        (self.vertices, self.sources) =
            order.iter().map(|&old| (self.vertices[old], self.sources[old])).unzip();
    }
}

/// A vertex's palette indices, at least one, with weights that add up to 1, the largest first.
/// What no bone moves has the index after the last bone's.
fn influences(model: &Model, vertex: VertexIndex) -> Vec<(usize, f32)> {
    let sum: f64 = model.influences(vertex).map(|(_, weight)| f64::from(weight)).sum();
    let normalised = |(bone, weight): (BoneIndex, f32)| {
        (bone.get().min(model.bones.len()), (f64::from(weight) / sum) as f32)
    };
    let mut influences: Vec<_> = model.influences(vertex).map(normalised).collect();
    influences.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    if influences.is_empty() { vec![(model.bones.len(), 1.0)] } else { influences }
}

fn mesh_vertex(model: &Model, corner: &Corner) -> MeshVertex {
    let influences = influences(model, corner.vertex);
    let sum: f32 = influences.iter().take(4).map(|&(_, weight)| weight).sum();
    let (heaviest_bone, _) = influences[0];
    let four = [0, 1, 2, 3].map(|i| influences.get(i).copied().unwrap_or((heaviest_bone, 0.0)));
    MeshVertex {
        position: model.vertices[corner.vertex.get()].position,
        normal: crate::exact::direction(corner.normal.map(f64::from)).unwrap_or_default(),
        uv: corner.uv,
        color: corner.color,
        bones: four.map(|(bone, _)| bone as u16),
        weights: four.map(|(_, weight)| weight / sum),
    }
}

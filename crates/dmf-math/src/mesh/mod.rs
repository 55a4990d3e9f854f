//! A model's triangles as the indexed buffers that a GPU draws.

mod morphs;
mod skin;
mod tangents;
mod uv_sets;
mod weld;

pub use morphs::{MeshMorph, MorphOffset};
pub use skin::MeshSkin;
pub use uv_sets::MeshUvSet;

use crate::{Error, Mat4, Rig};
use bytemuck::{Pod, Zeroable};
use dmf_types::{
    BoneIndex, Budget, Code, Corner, Limits, Mapping, MaterialIndex, Model, PartIndex, Report, VertexIndex,
};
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
    tangent: [f32; 4],
    /// The model's vertex, or 0 if nothing else depends on it.
    source: u32,
    /// The material, if its mapping changes the corner's further UV sets. Otherwise `u32::MAX`.
    material: u32,
}

/// The first of the model's corners that became a vertex.
#[derive(Clone, Copy)]
struct Origin {
    face: usize,
    /// 0, 1 or 2.
    corner: usize,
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

/// How a [`Mesh`] is made.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MeshOptions {
    /// Whether each of the model's named parts gets draws of its own, so that it can be hidden. Off by default.
    pub named_parts: bool,
    /// Tangents, further UV sets and morph offsets together are held to the limit `decoded-size`.
    pub limits: Limits,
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
    /// For each vertex, the model's.
    pub sources: Vec<VertexIndex>,
    /// One for each vertex, or none if the model has neither tangents nor a normal map. As in glTF, `x y z` has length
    /// 1, and the bitangent `cross(normal, tangent) * w` points up the image.
    ///
    /// They are the model's where it has them, and otherwise computed from the normal map's texture coordinates.
    pub tangents: Vec<[f32; 4]>,
    /// What maps need besides [`MeshVertex::uv`], by ascending number. A map whose mapping equals its material's is
    /// sampled at `uv`. Any other is sampled at its set here, with its transform applied.
    pub uv_sets: Vec<MeshUvSet>,
    /// One for each of the model's morphs, in its order.
    pub morphs: Vec<MeshMorph>,
    /// Three for each triangle, counter-clockwise. Within a draw, triangles keep the model's order.
    pub indices: Vec<u32>,
    /// By part, and then by material.
    pub draws: Vec<Draw>,
    /// With [`MeshOptions::named_parts`], each part's name as [`Model::part_name`] gives it. Otherwise empty.
    pub part_names: Vec<String>,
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
    /// When the model is invalid, has more than 65,535 bones or more corners than 32 bits can index, or needs more than
    /// [`MeshOptions::limits`] allow.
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
            tangents: vec![],
            uv_sets: vec![],
            morphs: vec![],
            indices: vec![],
            draws: vec![],
            part_names: vec![],
            palette: vec![],
            report: Report::new(),
        };
        let mut budget = Budget::new(&options.limits);
        let tangents = tangents::of_faces(model, &mut budget)?;
        let mut origins = mesh.add_triangles(model, &tangents, options);
        mesh.group_by_bones(model, &mut origins);
        mesh.tangents =
            origins.iter().filter_map(|origin| Some(tangents.get(origin.face)?[origin.corner])).collect();
        mesh.uv_sets = uv_sets::uv_sets(model, &origins, &mut budget)?;
        mesh.morphs = morphs::morphs(model, &mesh.sources, &mut budget)?;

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

    /// The first part with exactly this name. There are parts only with [`MeshOptions::named_parts`].
    pub fn find_part(&self, name: &str) -> Option<PartIndex> {
        self.part_names.iter().position(|part_name| part_name == name).map(PartIndex::new)
    }

    /// The draws of one part. To hide the part, leave them out.
    pub fn part_draws(&self, part: PartIndex) -> &[Draw] {
        let from_part = &self.draws[self.draws.partition_point(|draw| draw.part < Some(part))..];
        &from_part[..from_part.partition_point(|draw| draw.part == Some(part))]
    }

    /// Adds a draw for each part and material, and a vertex for each distinct corner. `tangents` is by face, or empty.
    fn add_triangles(
        &mut self,
        model: &Model,
        tangents: &[[[f32; 4]; 3]],
        options: &MeshOptions,
    ) -> Vec<Origin> {
        let parts = if options.named_parts { &model.parts[..] } else { &[] };
        self.part_names = parts.iter().map(|part| model.part_name(part).to_owned()).collect();
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (i, face) in model.faces.iter().enumerate() {
            let next = parts.partition_point(|part| part.faces.end <= i);
            let part = parts.get(next).filter(|part| part.faces.contains(&i)).map(|_| PartIndex::new(next));
            groups.entry((part, face.material)).or_default().push(i);
        }
        // Vertices that are equal here may differ in a morph target or in further vertex data. Then the index of the
        // model's vertex is compared too.
        let may_differ = !(model.morphs.is_empty() && model.vertex_data.is_empty());
        let mut weld = Self::welder(RandomState::new());
        let has_uv_sets = !uv_sets::needed(model).is_empty();
        let (mut keys, mut origins) = (Vec::new(), Vec::new());
        for ((part, material), faces) in groups {
            let start = self.indices.len() as u32;
            let changes_uv_sets =
                has_uv_sets && model.materials[material.get()].mapping != Mapping::default();
            for origin in faces.into_iter().flat_map(|face| [0, 1, 2].map(|corner| Origin { face, corner })) {
                let corner = &model.faces[origin.face].corners[origin.corner];
                let vertex = mesh_vertex(model, corner);
                let key = WeldKey {
                    vertex,
                    tangent: tangents.get(origin.face).map_or([0.0; 4], |face| face[origin.corner]),
                    source: if may_differ { corner.vertex.0 } else { 0 },
                    material: if changes_uv_sets { material.0 } else { u32::MAX },
                };
                let index = weld(&key, &keys);
                if index as usize == keys.len() {
                    keys.push(key);
                    origins.push(origin);
                    self.vertices.push(vertex);
                    self.sources.push(corner.vertex);
                }
                self.indices.push(index);
            }
            self.draws.push(Draw { material, part, indices: start..self.indices.len() as u32 });
        }
        origins
    }

    /// Sorts the vertices so that those with the same bones are adjacent, which makes [`MeshSkin`] quick.
    fn group_by_bones(&mut self, model: &Model, origins: &mut Vec<Origin>) {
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
        *origins = order.iter().map(|&old| origins[old]).collect();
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

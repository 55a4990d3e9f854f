//! Bevy's meshes, each cut from the one vertex buffer that a model has.

use super::uv_channels::second_mapping;
use bevy_asset::RenderAssetUsages;
use bevy_mesh::morph::MorphAttributes;
use bevy_mesh::{Indices, Mesh, PrimitiveTopology, VertexAttributeValues};
use dmf::Diagnostic;
use dmf::math::color::to_linear;
use dmf::math::exact::transform_uv;
use dmf::math::{Draw, Mesh as Buffers};
use dmf::types::{BoneIndex, Budget, MapRole, Material, MaterialIndex, Side};
use std::collections::HashMap;
use std::hash::Hash;

/// The most joints that Bevy skins one mesh with on every platform.
const MAX_JOINTS: usize = 256;

/// The most joints that one triangle needs: four for each corner.
const JOINTS_PER_TRIANGLE: usize = 12;

/// Distinct values, numbered in the order in which they came.
#[derive(Default)]
struct Numbering<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn add(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }
}

/// Triangles of one part and one material, with only the vertices and the joints that they use.
pub(super) struct Primitive {
    pub(super) material: MaterialIndex,
    /// Indices into [`Buffers::vertices`].
    vertices: Numbering<u32>,
    bones: Numbering<u16>,
    indices: Vec<u32>,
}

impl Primitive {
    /// A draw as one primitive, or as several if it needs more joints than a mesh may have.
    pub(super) fn split(buffers: &Buffers, draw: &Draw) -> Vec<Self> {
        let empty = || Self {
            material: draw.material,
            vertices: Numbering::default(),
            bones: Numbering::default(),
            indices: Vec::new(),
        };
        let (mut primitives, mut primitive) = (Vec::new(), empty());
        for triangle in buffers.indices[draw.indices.start as usize..draw.indices.end as usize].chunks(3) {
            if primitive.bones.values.len() + JOINTS_PER_TRIANGLE > MAX_JOINTS {
                primitives.push(std::mem::replace(&mut primitive, empty()));
            }
            for &vertex in triangle {
                primitive.indices.push(primitive.vertices.add(vertex));
                for bone in buffers.vertices[vertex as usize].bones {
                    primitive.bones.add(bone);
                }
            }
        }
        primitives.extend((!primitive.indices.is_empty()).then_some(primitive));
        primitives
    }

    /// The bones that its joint indices stand for.
    pub(super) fn bones(&self) -> impl ExactSizeIterator<Item = BoneIndex> {
        self.bones.values.iter().map(|&bone| BoneIndex(bone.into()))
    }

    /// Its vertices, as indices into [`Buffers::vertices`].
    pub(super) fn vertices(&self) -> impl Iterator<Item = usize> {
        self.vertices.values.iter().map(|&vertex| vertex as usize)
    }

    /// A mesh with neither joints nor morph targets.
    pub(super) fn to_mesh(&self, buffers: &Buffers, material: &Material) -> Mesh {
        let vertices = &buffers.vertices;
        let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default());
        mesh.insert_attribute(Mesh::ATTRIBUTE_POSITION, self.gather(vertices, |vertex| vertex.position));
        mesh.insert_attribute(Mesh::ATTRIBUTE_NORMAL, self.gather(vertices, |vertex| vertex.normal));
        mesh.insert_attribute(Mesh::ATTRIBUTE_UV_0, self.gather(vertices, |vertex| vertex.uv));
        if let Some(mapping) = second_mapping(material)
            && let Some(set) = buffers.uv_sets.iter().find(|set| set.set == mapping.uv_set)
        {
            let uvs = self.gather(&set.uvs, |&uv| transform_uv(mapping.transform, uv));
            mesh.insert_attribute(Mesh::ATTRIBUTE_UV_1, uvs);
        }
        // Given tangents, Bevy flips the normal of a back face only if there is a normal map.
        let suits_tangents = material.side != Side::Double || material.map(&MapRole::Normal).is_some();
        if suits_tangents && !buffers.tangents.is_empty() {
            mesh.insert_attribute(
                Mesh::ATTRIBUTE_TANGENT,
                self.gather(&buffers.tangents, |&tangent| tangent),
            );
        }
        if material.vertex_colors {
            mesh.insert_attribute(
                Mesh::ATTRIBUTE_COLOR,
                self.gather(vertices, |vertex| linear_rgba(vertex.color)),
            );
        }
        // The last 16-bit index restarts a strip.
        mesh.insert_indices(if self.vertices.values.len() <= u16::MAX.into() {
            Indices::U16(self.indices.iter().map(|&index| index as u16).collect())
        } else {
            Indices::U32(self.indices.clone())
        });
        mesh
    }

    /// Adds joint indices, which count [`Self::bones`], and weights.
    pub(super) fn add_skin(&self, buffers: &Buffers, mesh: &mut Mesh) {
        let joints = self
            .gather(&buffers.vertices, |vertex| vertex.bones.map(|bone| self.bones.numbers[&bone] as u16));
        mesh.insert_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, VertexAttributeValues::Uint16x4(joints));
        mesh.insert_attribute(
            Mesh::ATTRIBUTE_JOINT_WEIGHT,
            self.gather(&buffers.vertices, |vertex| vertex.weights),
        );
    }

    /// Adds these of the model's morphs as targets. Bevy stores every vertex of each, so they can be large.
    pub(super) fn add_morphs(
        &self,
        buffers: &Buffers,
        morphs: &[usize],
        budget: &mut Budget,
        mesh: &mut Mesh,
    ) -> Result<(), Diagnostic> {
        let vertex_count = self.vertices.values.len();
        budget.spend_on::<MorphAttributes>(morphs.len().saturating_mul(vertex_count))?;
        let mut targets = vec![MorphAttributes::default(); morphs.len() * vertex_count];
        for (target, &morph) in targets.chunks_mut(vertex_count).zip(morphs) {
            for offset in &buffers.morphs[morph].offsets {
                if let Some(&vertex) = self.vertices.numbers.get(&offset.vertex) {
                    target[vertex as usize] = MorphAttributes::new(
                        offset.position.into(),
                        offset.normal.into(),
                        offset.tangent.into(),
                    );
                }
            }
        }
        mesh.set_morph_targets(targets);
        mesh.set_morph_target_names(morphs.iter().map(|&morph| buffers.morphs[morph].name.clone()).collect());
        Ok(())
    }

    fn gather<T, U>(&self, column: &[T], attribute: impl Fn(&T) -> U) -> Vec<U> {
        self.vertices().map(|vertex| attribute(&column[vertex])).collect()
    }
}

fn linear_rgba(srgba: [u8; 4]) -> [f32; 4] {
    let [red, green, blue, alpha] = srgba.map(|byte| f32::from(byte) / 255.0);
    [to_linear(red), to_linear(green), to_linear(blue), alpha]
}

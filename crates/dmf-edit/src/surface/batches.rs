//! Indexed vertex buffers, ready to draw.

use bytemuck::{Pod, Zeroable};
use dmf_math::Mesh;
use dmf_types::{BoneIndex, Code, Corner, Diagnostic, Face, MaterialIndex, Model, PartIndex};
use foldhash::{HashMap, fast::RandomState};
use std::collections::BTreeMap;

/// How a model is cut into batches.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The most bones in one palette, up to 65,536. The default is 72, which DirectXTK's effects hold.
    pub palette_size: usize,
    /// The most vertices in one batch: 65,535 for 16-bit indices. The default is all that 32 bits can index.
    pub most_vertices: usize,
    /// Whether triangles that follow a single bone get rigid batches, as they do by default.
    pub rigid_parts: bool,
    /// Whether each of the model's named parts gets batches of its own, so that it can be hidden. Off by default.
    pub named_parts: bool,
}

impl Default for BatchOptions {
    fn default() -> Self {
        Self { palette_size: 72, most_vertices: u32::MAX as usize, rigid_parts: true, named_parts: false }
    }
}

/// What moves a batch.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    /// Nothing does.
    Still,
    /// This bone's skinning matrix.
    Rigid(BoneIndex),
    /// A vertex's slot `i` means the skinning matrix of this list's entry `i`.
    /// [`BoneIndex::STILL`] stands for the identity.
    Skinned(Vec<BoneIndex>),
}

/// One vertex of a batch, 60 bytes, castable for upload.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct BatchVertex {
    /// As the model stores it.
    pub position: [f32; 3],
    /// As the model stores it.
    pub normal: [f32; 3],
    /// As the model stores it.
    pub uv: [f32; 2],
    /// sRGB and alpha.
    pub color: [u8; 4],
    /// Indices into the palette. An unused slot has 0.
    pub slots: [u16; 4],
    /// They add up to 1 in a skinned batch, and are 0 in any other.
    pub weights: [f32; 4],
}

/// Triangles that one call can draw.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// Their part, with [`BatchOptions::named_parts`].
    pub part: Option<PartIndex>,
    /// Their material.
    pub material: MaterialIndex,
    /// What moves them.
    pub binding: Binding,
    /// Each distinct corner, once.
    pub vertices: Vec<BatchVertex>,
    /// Three for each triangle, counter-clockwise.
    pub indices: Vec<u32>,
}

/// Splits a model into draw batches, by material and then as the options demand. Every triangle is in exactly one.
///
/// A batch has four weights for each vertex, and no morph targets.
///
/// # Errors
/// When the model is invalid, or a single triangle is beyond the options. A palette of 12 holds any triangle.
pub fn draw_batches(model: &Model, options: &BatchOptions) -> Result<Vec<Batch>, Diagnostic> {
    model.require_valid()?;
    let palette_size = options.palette_size.min(1 << 16);
    let mut groups: BTreeMap<(Option<PartIndex>, MaterialIndex, Binding), Vec<&Face>> = BTreeMap::new();
    let parts = if options.named_parts { &model.parts[..] } else { &[] };
    for (i, face) in model.faces.iter().enumerate() {
        let next = parts.partition_point(|part| part.faces.end <= i);
        let part = parts.get(next).filter(|part| part.faces.contains(&i)).map(|_| PartIndex::new(next));
        let binding = match *bones_of(model, face) {
            [BoneIndex::STILL] => Binding::Still,
            [bone] if options.rigid_parts => Binding::Rigid(bone),
            _ => Binding::Skinned(Vec::new()),
        };
        groups.entry((part, face.material, binding)).or_default().push(face);
    }
    let mut batches = Vec::new();
    for ((part, material, binding), mut faces) in groups {
        let is_skinned = matches!(binding, Binding::Skinned(_));
        // Neighbours in a skeleton have neighbouring numbers, so this order fills palettes well.
        if is_skinned && model.bones.len() > palette_size {
            faces.sort_by_cached_key(|face| bones_of(model, face).last().copied());
        }
        let new_builder = || Builder {
            batch: Batch { part, material, binding: binding.clone(), vertices: vec![], indices: vec![] },
            slots: HashMap::default(),
            weld: Mesh::welder(RandomState::default()),
        };
        let mut builder = new_builder();
        for face in faces {
            let bones = if is_skinned { bones_of(model, face) } else { Vec::new() };
            if bones.len() > palette_size || options.most_vertices < 3 {
                let message = format!("a triangle needs 3 vertices and {} bones", bones.len());
                let limits = format!("at most {} vertices and {palette_size} bones", options.most_vertices);
                return Err(Code::OptionInvalid.found(message).expected(limits));
            }
            let new_bones = bones.iter().filter(|bone| !builder.slots.contains_key(bone)).count();
            if builder.slots.len() + new_bones > palette_size
                || builder.batch.vertices.len() + 3 > options.most_vertices
            {
                batches.push(std::mem::replace(&mut builder, new_builder()).batch);
            }
            face.corners.iter().for_each(|corner| builder.push(model, corner));
        }
        batches.push(builder.batch);
    }
    Ok(batches)
}

/// A corner's bones and their normalised weights. What no bone moves counts as [`BoneIndex::STILL`].
fn weights_of(model: &Model, corner: &Corner) -> impl Iterator<Item = (BoneIndex, f64)> {
    let vertex = &model.vertices[corner.vertex.get()];
    let moves = !model.bones.is_empty() && vertex.influences().next().is_some();
    vertex.shares().filter(move |_| moves).chain((!moves).then_some((BoneIndex::STILL, 1.0)))
}

/// The bones that move a triangle, in ascending order.
fn bones_of(model: &Model, face: &Face) -> Vec<BoneIndex> {
    let mut bones: Vec<BoneIndex> =
        face.corners.iter().flat_map(|c| weights_of(model, c)).map(|(bone, _)| bone).collect();
    bones.sort_unstable();
    bones.dedup();
    bones
}

/// A batch that is being filled.
struct Builder<W> {
    batch: Batch,
    /// Each bone's index in the batch's palette.
    slots: HashMap<BoneIndex, u16>,
    /// From [`Mesh::welder`].
    weld: W,
}

impl<W: FnMut(&BatchVertex, &[BatchVertex]) -> u32> Builder<W> {
    fn push(&mut self, model: &Model, corner: &Corner) {
        let Corner { normal, uv, color, .. } = *corner;
        let position = model.vertices[corner.vertex.get()].position;
        let mut vertex = BatchVertex { position, normal, uv, color, slots: [0; 4], weights: [0.0; 4] };
        if let Binding::Skinned(palette) = &mut self.batch.binding {
            for (i, (bone, weight)) in weights_of(model, corner).enumerate() {
                vertex.weights[i] = weight as f32;
                vertex.slots[i] = *self.slots.entry(bone).or_insert_with(|| {
                    palette.push(bone);
                    (palette.len() - 1) as u16
                });
            }
        }
        let vertices = &mut self.batch.vertices;
        let index = (self.weld)(&vertex, vertices);
        if index as usize == vertices.len() {
            vertices.push(vertex);
        }
        self.batch.indices.push(index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::arm;
    use dmf_types::{Bone, Trs, Vertex, VertexIndex};

    #[test]
    fn two_hundred_bones_split_into_palettes_of_72_with_every_triangle_kept() {
        let mut model = arm();
        (model.faces, model.vertices) = Default::default();
        model.bones.resize(200, Bone::new("", None, Trs::IDENTITY));
        for i in 0..600 {
            let bones = [0, 1, 2, 3].map(|k| BoneIndex((i / 3 + k) % 200));
            model.vertices.push(Vertex {
                position: [i as f32, 0.0, 0.0],
                bones,
                weights: [4.0, 3.0, 2.0, 1.0],
            });
        }
        let corner = |i: u32| Corner::new(VertexIndex(i % 600), [0.0; 3], [0.0; 2]);
        let face = |i| Face { material: MaterialIndex(0), corners: [i, i + 1, i + 7].map(corner) };
        model.faces.extend((0..600).map(|i| face(i * 77 % 600)));

        let batches = draw_batches(&model, &BatchOptions::default()).unwrap();
        assert!((3..=4).contains(&batches.len()), "{}", batches.len());
        let mut triangles = Vec::new();
        for batch in &batches {
            let Binding::Skinned(palette) = &batch.binding else { panic!("{:?}", batch.binding) };
            assert!(palette.len() <= 72);
            for vertex in &batch.vertices {
                assert_eq!(
                    vertex.slots.map(|s| palette[usize::from(s)]),
                    model.vertices[vertex.position[0] as usize].bones
                );
                assert_eq!(vertex.weights, [0.4, 0.3, 0.2, 0.1]);
            }
            let original = |i: u32| batch.vertices[i as usize].position[0] as u32;
            triangles.extend(batch.indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(original)));
        }
        triangles.sort_unstable();
        assert_eq!(triangles, (0..600).map(|i| face(i).corners.map(|c| c.vertex.0)).collect::<Vec<_>>());
    }

    #[test]
    fn parts_are_still_rigid_or_skinned() {
        let mut model = arm();
        for (i, vertex) in model.vertices.iter_mut().enumerate() {
            *vertex = if i < 3 {
                Vertex::still(vertex.position)
            } else {
                Vertex::rigid(vertex.position, BoneIndex(2))
            };
        }
        let batches = draw_batches(&model, &BatchOptions::default()).unwrap();
        let mixed = Binding::Skinned(vec![BoneIndex::STILL, BoneIndex(2)]);
        let summary: Vec<_> =
            batches.iter().map(|b| (b.binding.clone(), b.vertices.len(), b.indices.len())).collect();
        assert_eq!(summary, [(Binding::Still, 3, 3), (Binding::Rigid(BoneIndex(2)), 3, 3), (mixed, 4, 6)]);
    }

    #[test]
    fn options_too_small_for_one_triangle_are_refused() {
        let small = BatchOptions { palette_size: 2, ..BatchOptions::default() };
        assert_eq!(draw_batches(&arm(), &small).unwrap_err().code, Code::OptionInvalid);
        let few = BatchOptions { most_vertices: 3, ..BatchOptions::default() };
        assert_eq!(draw_batches(&arm(), &few).unwrap().len(), 4);
    }
}

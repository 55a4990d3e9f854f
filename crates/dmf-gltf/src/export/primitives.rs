//! One mesh's triangles as indexed primitives, in the mesh's own space.

use super::buffer::{Builder, Element, Usage, whole_bytes};
use super::stream::{Semantic, Stream};
use crate::schema::{self, Component, Shape, Whole};
use crate::space;
use dmf_edit::{GltfMesh, MeshBinding};
use dmf_math::exact::{Affine, corner_color, face_normal, set_uv};
use dmf_types::{BoneIndex, Corner, Face, MaterialIndex, Model, MorphIndex, VertexData, VertexIndex};
use foldhash::HashMap;
use glam::Vec3;
use std::collections::BTreeMap;

/// The cosine, 8 degrees, within which a normal is still that of its triangle.
const FLAT_COSINE: f32 = 0.99;

/// How far a colour may be from a whole 255th, in 255ths, and be stored in 8 bits. It allows for `f32` rounding.
const BYTE_TOLERANCE: f32 = 1e-3;

pub(super) struct Context<'a> {
    model: &'a Model,
    /// For each material, whether some face of it has a colour other than white.
    is_tinted: Vec<bool>,
    written_materials: usize,
}

/// What faces must share to be one primitive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Layout {
    material: MaterialIndex,
    has_normals: bool,
    has_tangents: bool,
    uv_sets: u8,
}

impl<'a> Context<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let mut is_tinted = vec![false; model.materials.len()];
        for face in &model.faces {
            is_tinted[face.material.get()] |= face.corners.iter().any(|corner| corner.color != [255; 4]);
        }
        Self { model, is_tinted, written_materials: super::materials::count(model) }
    }

    fn layout(&self, face: &Face) -> Layout {
        let VertexData { tangents, uv_sets, without_normals, .. } = &self.model.vertex_data;
        let is_still_flat = || {
            let plane =
                face_normal(face.corners.map(|corner| self.model.vertices[corner.vertex.get()].position));
            let cosine = |plane: [f32; 3], corner: &Corner| Vec3::from(plane).dot(corner.normal.into());
            plane.is_none_or(|plane| {
                face.corners.iter().all(|corner| cosine(plane, corner).abs() > FLAT_COSINE)
            })
        };
        let vertices = face.corners.map(|corner| corner.vertex);
        let uses = |set: &dmf_types::Column<_>| vertices.iter().any(|&vertex| set.get(vertex).is_some());
        Layout {
            material: face.material,
            has_normals: !(vertices.iter().all(|&vertex| without_normals.get(vertex).is_some())
                && is_still_flat()),
            has_tangents: vertices.iter().all(|&vertex| tangents.get(vertex).is_some()),
            uv_sets: uv_sets.iter().rposition(uses).map_or(0, |last| last as u8 + 1),
        }
    }
}

/// The bones that a mesh uses, numbered as they are met.
#[derive(Default)]
pub(super) struct Palette {
    pub(super) bones: Vec<BoneIndex>,
    numbers: HashMap<BoneIndex, u32>,
}

impl Palette {
    fn number(&mut self, bone: BoneIndex) -> u32 {
        *self.numbers.entry(bone).or_insert_with(|| {
            self.bones.push(bone);
            self.bones.len() as u32 - 1
        })
    }
}

pub(super) struct Primitive {
    pub(super) material: Option<Whole>,
    pub(super) vertex_count: usize,
    pub(super) indices: Vec<u32>,
    pub(super) streams: Vec<Stream>,
    /// Sets of four numbers in the palette, and their weights.
    pub(super) influences: Vec<(Vec<u32>, Stream)>,
    pub(super) targets: Vec<Vec<Stream>>,
}

pub(super) struct Primitives(pub(super) Vec<Primitive>);

impl Primitives {
    /// `space` takes the model's vertices to the mesh's space. Under a node that mirrors, fronts are clockwise.
    pub(super) fn new(
        context: &Context,
        mesh: &GltfMesh,
        space: Option<Affine>,
        is_mirrored: bool,
        palette: &mut Palette,
    ) -> Self {
        let (model, mut ranks, mut groups) =
            (context.model, HashMap::default(), Vec::<(Layout, Vec<&Face>)>::new());
        for face in mesh.faces.iter().map(|&face| &model.faces[face as usize]) {
            let layout = context.layout(face);
            let rank = *ranks.entry(layout).or_insert(groups.len());
            groups.resize_with(groups.len().max(rank + 1), || (layout, Vec::new()));
            groups[rank].1.push(face);
        }
        let primitive = |(layout, faces): (Layout, Vec<&Face>)| {
            let (corners, indices) = index(&faces, layout, is_mirrored);
            let vertices = Vertices { context, layout, corners: &corners, space };
            Primitive {
                material: Some(Whole(layout.material.get()))
                    .filter(|material| material.0 < context.written_materials),
                vertex_count: corners.len(),
                indices,
                streams: vertices.streams(),
                influences: if mesh.binding == MeshBinding::Skinned {
                    vertices.influences(palette)
                } else {
                    Vec::new()
                },
                targets: vertices.targets(&mesh.morphs),
            }
        };
        Self(groups.into_iter().map(primitive).collect())
    }

    /// Whether the two are one mesh, but for rounding.
    pub(super) fn is_copy(&self, other: &Self) -> bool {
        fn all<T>(a: &[T], b: &[T], is_copy: impl Fn(&T, &T) -> bool) -> bool {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_copy(a, b))
        }
        all(&self.0, &other.0, |a, b| {
            (a.material, &a.indices) == (b.material, &b.indices)
                && all(&a.streams, &b.streams, Stream::is_copy)
                && all(&a.influences, &b.influences, |a, b| a.0 == b.0 && a.1.is_copy(&b.1))
                && all(&a.targets, &b.targets, |a, b| all(a, b, Stream::is_copy))
        })
    }

    /// Takes from a copy whatever numbers it knows better.
    pub(super) fn refine(&mut self, copy: &Self) {
        for (to, from) in self.0.iter_mut().zip(&copy.0) {
            let streams = to.streams.iter_mut().chain(to.targets.iter_mut().flatten());
            streams
                .zip(from.streams.iter().chain(from.targets.iter().flatten()))
                .for_each(|(a, b)| a.refine(b));
        }
    }

    /// `joint_numbers` replaces the palette's own numbers with those of a skin.
    pub(super) fn write(
        self,
        joint_numbers: Option<&[u32]>,
        builder: &mut Builder,
    ) -> Vec<schema::Primitive> {
        self.0.into_iter().map(|primitive| primitive.write(joint_numbers, builder)).collect()
    }
}

/// The distinct corners in the order of their vertices, and three indices into them for each face.
fn index(faces: &[&Face], layout: Layout, is_mirrored: bool) -> (Vec<Corner>, Vec<u32>) {
    let (mut known, mut corners) = (HashMap::<[u32; 7], u32>::default(), Vec::new());
    let order = if is_mirrored { [0, 2, 1] } else { [0, 1, 2] };
    let mut indices = Vec::with_capacity(3 * faces.len());
    for mut corner in faces.iter().flat_map(|face| order.map(|i| face.corners[i])) {
        corner.normal = if layout.has_normals { corner.normal } else { [0.0; 3] };
        indices.push(*known.entry(bytemuck::cast(corner)).or_insert_with(|| {
            corners.push((corner, corners.len()));
            corners.len() as u32 - 1
        }));
    }
    drop(known);
    corners.sort_by_key(|(corner, _)| corner.vertex);
    let mut ranks = vec![0; corners.len()];
    corners.iter().zip(0..).for_each(|(&(_, first_met), rank)| ranks[first_met] = rank);
    indices.iter_mut().for_each(|index| *index = ranks[*index as usize]);
    (corners.into_iter().map(|(corner, _)| corner).collect(), indices)
}

/// A vertex's bones, with weights that add up to 1.
pub(super) fn normalized_influences(
    model: &Model,
    vertex: VertexIndex,
) -> impl Iterator<Item = (BoneIndex, f32)> {
    let sum: f64 = model.influences(vertex).map(|(_, weight)| f64::from(weight)).sum();
    model.influences(vertex).map(move |(bone, weight)| (bone, (f64::from(weight) / sum) as f32))
}

/// A primitive's vertices.
#[derive(Clone, Copy)]
struct Vertices<'a> {
    context: &'a Context<'a>,
    layout: Layout,
    /// Ascending by vertex.
    corners: &'a [Corner],
    space: Option<Affine>,
}

impl Vertices<'_> {
    fn tangent(&self, corner: &Corner) -> [f32; 4] {
        self.context.model.vertex_data.tangents.get(corner.vertex).copied().unwrap_or_default()
    }

    fn streams(&self) -> Vec<Stream> {
        let (Self { layout, space, .. }, model, corners) =
            (*self, self.context.model, || self.corners.iter());
        let (material, mut streams) = (&model.materials[layout.material.get()], Vec::new());
        let positions = corners().map(|corner| model.vertices[corner.vertex.get()].position);
        let local = positions.clone().map(|p| space.map_or(p, |m| m.transform_point(p).map(|c| c as f32)));
        streams.push(Stream::new(Semantic::Position, local).of_lengths(space, positions, true));
        if layout.has_normals {
            let normals =
                corners().map(|corner| space.map_or(corner.normal, |m| m.transform_normal(corner.normal)));
            streams.push(Stream::new(Semantic::Normal, normals).of_directions(space));
        }
        if layout.has_tangents {
            let tangents = corners().map(|corner| self.tangent(corner));
            streams.push(
                Stream::new(
                    Semantic::Tangent,
                    tangents.map(|tangent| space.map_or(tangent, |m| space::tangent(&m, tangent))),
                )
                .of_directions(space),
            );
        }
        let has_base = material.texture.is_some() || corners().any(|corner| corner.uv != [0.0; 2]);
        let sampled = material.maps.iter().map(|map| map.mapping).chain(has_base.then_some(material.mapping));
        for set in 0..sampled.map(|mapping| mapping.uv_set + 1).fold(layout.uv_sets, u8::max) {
            let uvs = corners().map(|corner| set_uv(model, material, corner, set).unwrap_or_default());
            streams.push(Stream::new(Semantic::Uv { set }, uvs));
        }
        // A material that shows colours needs them in one primitive at least.
        let colors = corners().map(|corner| corner_color(model, corner));
        let is_needed = || {
            !self.context.is_tinted[layout.material.get()] || colors.clone().any(|color| color != [1.0; 4])
        };
        if material.vertex_colors && is_needed() {
            streams.push(Stream::new(Semantic::Color, colors));
        }
        streams
    }

    fn influences(&self, palette: &mut Palette) -> Vec<(Vec<u32>, Stream)> {
        let (model, count) = (self.context.model, self.corners.len());
        let most =
            self.corners.iter().map(|corner| model.influences(corner.vertex).count()).max().unwrap_or(0);
        let empty = |set| {
            (vec![0; 4 * count], Stream::new(Semantic::Weights { set }, std::iter::repeat_n([0.0; 4], count)))
        };
        let mut sets: Vec<_> = (0..most.div_ceil(4)).map(empty).collect();
        for (i, corner) in self.corners.iter().enumerate() {
            for (slot, (bone, weight)) in normalized_influences(model, corner.vertex).enumerate() {
                let ((joints, weights), at) = (&mut sets[slot / 4], 4 * i + slot % 4);
                (joints[at], weights.numbers[at]) = (palette.number(bone), weight);
            }
        }
        sets
    }

    fn targets(&self, morphs: &[MorphIndex]) -> Vec<Vec<Stream>> {
        let (corners, model) = (self.corners, self.context.model);
        let target = |morph: &MorphIndex| {
            let mut streams = [Semantic::Position, Semantic::Normal, Semantic::Tangent]
                .map(|semantic| Stream::new::<3>(semantic, std::iter::empty()));
            for (vertex, &offset) in model.morphs[morph.get()].offsets.iter() {
                let first = corners.partition_point(|corner| corner.vertex < vertex);
                for (index, corner) in
                    (first as u32..).zip(corners[first..].iter().take_while(|c| c.vertex == vertex))
                {
                    let local = self
                        .space
                        .map_or(offset, |m| space::offset(&m, offset, corner.normal, self.tangent(corner)));
                    for (stream, vector) in
                        streams.iter_mut().zip([local.position, local.normal, local.tangent])
                    {
                        if vector != [0.0; 3] {
                            stream.vertices.push(index);
                            stream.numbers.extend(vector);
                        }
                    }
                }
            }
            let [positions, normals, tangents] = streams;
            let offsets = model.morphs[morph.get()].offsets.iter().map(|(_, offset)| offset.position);
            [
                positions.of_lengths(self.space, offsets, false),
                normals.of_directions(self.space),
                tangents.of_directions(self.space),
            ]
        };
        let targets: Vec<_> = morphs.iter().map(target).collect();
        // An attribute stands in every target or in none, since three.js misreads a mixture.
        let is_moved = |i: usize| targets.iter().any(|streams| !streams[i].vertices.is_empty());
        let kept = [true, self.layout.has_normals && is_moved(1), self.layout.has_tangents && is_moved(2)];
        let keep = |streams: [Stream; 3]| {
            streams.into_iter().zip(kept).filter_map(|(stream, is_kept)| is_kept.then_some(stream))
        };
        targets.into_iter().map(|streams| keep(streams).collect()).collect()
    }
}

impl Primitive {
    fn write(self, joint_numbers: Option<&[u32]>, builder: &mut Builder) -> schema::Primitive {
        // The largest index of a type is reserved, and 8-bit indices are slow on most GPUs.
        let indices = builder.wholes(
            Shape::Scalar,
            Usage::Indices,
            Component::U16,
            self.vertex_count + 1,
            &self.indices,
        );
        let mut attributes = BTreeMap::new();
        for stream in self.streams {
            let accessor = if stream.semantic == Semantic::Color {
                colors(&stream.numbers, builder)
            } else {
                builder.attribute(indices, &stream)
            };
            if stream.semantic == Semantic::Position {
                builder.bound(accessor, stream.numbers.into_iter());
            }
            attributes.insert(stream.semantic.name(), accessor);
        }
        for (set, (mut joints, weights)) in self.influences.into_iter().enumerate() {
            for (joint, _) in joints.iter_mut().zip(&weights.numbers).filter(|(_, weight)| **weight > 0.0) {
                *joint = joint_numbers.map_or(*joint, |numbers| numbers[*joint as usize]);
            }
            let end = joints.iter().max().map_or(0, |&last| last as usize + 1);
            attributes.insert(
                Semantic::Joints { set }.name(),
                builder.wholes(Shape::Vec4, Usage::Vertices, Component::U8, end, &joints),
            );
            attributes.insert(
                weights.semantic.name(),
                builder.floats(Shape::Vec4, Usage::Vertices, &weights.numbers),
            );
        }
        let mut target = |streams: Vec<Stream>| {
            streams
                .into_iter()
                .map(|stream| {
                    (
                        stream.semantic.name(),
                        builder.offsets(self.vertex_count, &stream.vertices, &stream.numbers),
                    )
                })
                .collect()
        };
        let targets = self.targets.into_iter().map(&mut target).collect();
        let material = self.material;
        schema::Primitive {
            attributes,
            indices: Some(indices),
            material,
            targets,
            ..schema::Primitive::default()
        }
    }
}

fn colors(numbers: &[f32], builder: &mut Builder) -> Whole {
    match whole_colors(numbers) {
        Some((element, wholes)) => {
            builder.accessor(element, Usage::Vertices, &whole_bytes(element.component, &wholes))
        }
        None => builder.floats(Shape::Vec4, Usage::Vertices, numbers),
    }
}

/// In 8 bits where they hold every colour exactly, else in 16. `None` where one lies above 1, and needs floats.
pub(super) fn whole_colors(numbers: &[f32]) -> Option<(Element, Vec<u32>)> {
    let steps = |component: Component| numbers.iter().map(move |number| number * component.one());
    let component = if numbers.iter().any(|&number| number > 1.0) {
        return None;
    } else if steps(Component::U8).all(|step| (step - step.round()).abs() < BYTE_TOLERANCE) {
        Component::U8
    } else {
        Component::U16
    };
    let wholes = steps(component).map(|step| step.round() as u32).collect();
    Some((Element::normalized(component, Shape::Vec4), wholes))
}
